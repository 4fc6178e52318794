"""Write a blank workbook to fill in."""

from __future__ import annotations

import argparse
from pathlib import Path

from planner.cli.console import Exit
from planner.cli.options import check_out, write_out
from planner.data.problems import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=Path, metavar="OUT", help="the .xlsx file to create")
    parser.add_argument("--sample", action="store_true", help="fill it with the invented sample company")


def run(args: argparse.Namespace) -> Exit:
    from planner.examples.sample import sample
    from planner.inputs.workbook.write import template_bytes, workbook_bytes

    check_out(args.out)
    if args.out.exists():
        raise InputError(f"{args.out} exists and may hold data; give another name, or delete it first.")
    write_out(args.out, workbook_bytes(sample()) if args.sample else template_bytes())
    return Exit.OK
