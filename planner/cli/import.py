"""Turn an ERP's exports into a workbook, and remember how they were read."""

from __future__ import annotations

import argparse
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from planner import text
from planner.cli import options
from planner.cli.console import Exit, tell
from planner.data.problems import InputError
from planner.inputs.importing.wording import TOPICS

if TYPE_CHECKING:
    from planner.inputs.importing.importer import Import


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="spreadsheets, CSV files, folders or zips")
    parser.add_argument("--out", type=Path, metavar="BOOK.xlsx", help="the workbook to write; without it, a preview")
    parser.add_argument("--onto", type=Path, metavar="BOOK", help="a workbook in which the files replace some tables")
    parser.add_argument(
        "--sheet",
        nargs=2,
        action="append",
        default=[],
        metavar=("SHEET", "TABLE"),
        help="say which table a sheet is, or 'ignore'",
    )
    parser.add_argument(
        "--column",
        nargs=3,
        action="append",
        default=[],
        metavar=("SHEET", "HEADER", "COLUMN"),
        help="say which column a header is, such as 'stock_m2 (boxes)', or 'ignore'",
    )
    for name, topic in TOPICS.items():
        parser.add_argument(
            options.flag(name),
            metavar="TEXT" if name in ("beta", "first_day") else "N",
            help=topic.label.replace("%", "%%"),
        )


def run(args: argparse.Namespace) -> Exit:
    options.check_out(args.out, *args.files, *filter(None, [args.onto]))

    from planner.inputs.importing.corrections import with_column_named, with_table_named
    from planner.inputs.importing.importer import Import
    from planner.inputs.workbook.read import read_draft
    from planner.inputs.workbook.write import workbook_bytes
    from planner.workspace.replacing import Replacement
    from planner.workspace.scenario import Scenario
    from planner.workspace.workspace import Workspace

    present = args.onto and read_draft(args.onto)
    found = Import.of(args.files, present)
    for sheet, table in args.sheet:
        found = with_table_named(found, sheet, table)
    for sheet, header, column in args.column:
        found = with_column_named(found, sheet, header, column)
    given = {name: answer for name in TOPICS if (answer := getattr(args, name)) is not None}
    found = replace(found, answers={**found.answers, **given}, afresh=False if present else None)
    _print_mapping(found)

    draft = options.answered(found)
    if present:
        workspace = Workspace(Scenario(present), args.onto.name)
        replacement = Replacement(workspace, draft, args.onto.name, found.result.tables, whole=found.is_whole)
        draft, changes = replacement.outcome(replacement.usual)
        kept = [f"Kept: {each.label.removeprefix('Keep ')}." for each in replacement.choices if each.usual]
        for line in (*kept, *(f"Not kept: {loss}" for loss in replacement.losses), *(each.message for each in changes)):
            print(line)
    status = options.print_problems(draft)
    if args.out:
        options.write_out(args.out, workbook_bytes(draft, options.stamp(args.out)))
        try:
            found.remember()
        except InputError as error:
            tell(f"warning: {error}")
    else:
        tell("Nothing was written or remembered; add --out BOOK.xlsx for that.")
    return status


def _print_mapping(found: Import) -> None:
    from planner.inputs.importing.corrections import mapping_of, meaning_text

    for match in found.matches:
        if match.table is None:
            print(f"{match.title}: ignored")
            continue
        mapping = mapping_of(found, match)
        print(f"{match.title}: {match.table}, {text.count(mapping.row_count, 'row')}")
        period = f"that period's forecast, in {mapping.period_unit}"
        for column in mapping.columns:
            print(f"  {column.header} → {period if column.is_period else meaning_text(column.meaning)}")
