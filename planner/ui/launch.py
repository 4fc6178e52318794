"""Start the dashboard's server, from any folder."""

from __future__ import annotations

from planner.paths import shipped


def launch(host: str | None = None, port: int | None = None, open_browser: bool = True) -> int:
    """Serve until interrupted. Streamlit reads the .streamlit/config.toml beside app.py, which names localhost."""
    from streamlit.web import cli

    options = {"server.port": port, "server.address": host, "server.headless": None if open_browser else "true"}
    flags = [f"--{name}={value}" for name, value in options.items() if value is not None]
    cli.main(["run", str(shipped("app.py")), *flags], prog_name="streamlit", standalone_mode=False)
    return 0
