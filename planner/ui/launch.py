"""Start the dashboard's server, from any folder."""

from __future__ import annotations

import os
import socket
import sys
from collections.abc import Sequence

import psutil

from planner.paths import shipped

_THIS_COMPUTER = ("localhost", "127.0.0.1", "::1")
_ANY = "*"


def launch(
    host: str | None = None, port: int | None = None, open_browser: bool = True, names: Sequence[str] = ()
) -> int:
    """Serve until interrupted. Streamlit reads the .streamlit/config.toml beside app.py, which names localhost."""
    from streamlit.web import cli

    options = {"server.port": port, "server.address": host, "server.headless": None if open_browser else "true"}
    flags = [f"--{name}={value}" for name, value in options.items() if value is not None]
    allowed = allowed_hosts(host or os.environ.get("STREAMLIT_SERVER_ADDRESS"), names)
    if _ANY in allowed:
        print("The dashboard answers to any host name. Give the proxy's own with --host-name.", file=sys.stderr)
    elif allowed != list(_THIS_COMPUTER):
        print(f"The dashboard answers to {', '.join(allowed)}. Add other names with --host-name.", file=sys.stderr)
    flags += [f"--server.allowedHosts={name}" for name in allowed]
    cli.main(["run", str(shipped("app.py")), *flags], prog_name="streamlit", standalone_mode=False)
    return 0


def allowed_hosts(address: str | None, names: Sequence[str]) -> list[str]:
    """The names under which a browser may reach the server.

    Any other is refused, or a web page could point a name of its own at this computer and read the dashboard.
    A login proxy that is not named is still served, since it passes on a name that cannot be known here.
    """
    named = [*names, *os.environ.get("STREAMLIT_SERVER_ALLOWED_HOSTS", "").split()]
    if not named and os.environ.get("STREAMLIT_SERVER_TRUSTED_USER_HEADERS"):
        return [_ANY]
    if address and address not in _THIS_COMPUTER:
        named += [socket.gethostname(), f"{socket.gethostname()}.local", socket.getfqdn(), *_listened_on(address)]
    return list(dict.fromkeys(name.lower() for name in (*_THIS_COMPUTER, *named)))


def _listened_on(address: str) -> list[str]:
    """The address; for 0.0.0.0 or ::, also every address that this computer has."""
    if address not in ("0.0.0.0", "::"):
        return [address]
    cards = psutil.net_if_addrs().values()
    found = (entry.address for card in cards for entry in card if entry.family in (socket.AF_INET, socket.AF_INET6))
    return [address, *(own.partition("%")[0] for own in found)]
