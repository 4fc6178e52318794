"""List every problem in a workbook, without solving."""

from __future__ import annotations

import argparse

from planner.cli.console import Exit
from planner.cli.options import add_book, print_problems, read_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_book(parser)


def run(args: argparse.Namespace) -> Exit:
    return print_problems(read_files(args.book))
