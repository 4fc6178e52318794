"""Open the dashboard in the browser."""

from __future__ import annotations

import argparse

from planner.data.problems import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="the port to serve on (default: the first free one from 8501)")
    parser.add_argument("--address", help="the address to listen on (default: localhost, this computer only)")
    parser.add_argument(
        "--host-name",
        action="append",
        default=[],
        metavar="NAME",
        help="a further name under which browsers reach it, such as a proxy's; may be repeated",
    )
    parser.add_argument("--no-browser", action="store_true", help="start the server and open no browser")


def run(args: argparse.Namespace) -> int:
    from planner.ui.launch import launch

    if args.port is not None and not 0 < args.port < 65536:
        raise InputError(f"The port is {args.port}; give a number from 1 to 65535.")
    for name in args.host_name:
        if "/" in name or name.count(":") == 1:
            raise InputError(f"The host name is {name!r}; give the name alone, such as planner.example.com.")
    return launch(host=args.address, port=args.port, open_browser=not args.no_browser, names=args.host_name)
