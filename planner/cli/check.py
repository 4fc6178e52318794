"""List every problem in a workbook, without solving."""

from __future__ import annotations

import argparse

from planner import text
from planner.cli.console import Exit
from planner.cli.options import add_book


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_book(parser)


def run(args: argparse.Namespace) -> Exit:
    from planner.workbook.read import read_draft

    draft = read_draft(args.book)
    for problem in draft.problems:
        print(f"{problem.severity}: {problem}")
    warnings = text.count(sum(problem.severity == "warning" for problem in draft.problems), "warning")
    if (data := draft.data) is None:
        print(f"{text.count(len(draft.errors), 'error')} to mend before a solve, and {warnings}.")
        return Exit.BAD_INPUT
    sizes = {"product": data.products, "line": data.lines, "period": data.periods}
    size = ", ".join(text.count(len(names), noun) for noun, names in sizes.items())
    print(f"Ready to solve: {size}. No errors, {warnings}.")
    return Exit.OK
