"""Cells and whole columns that must be filled in, and the ignored columns of the file that may hold them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from planner.data.cells import CURRENCY, name_key, named, quoted
from planner.data.problems import Problem
from planner.data.schema import ALL, Column, Table
from planner.inputs.checks.rows import at_rows
from planner.inputs.columns import TypedTable
from planner.inputs.names import Names, allowed_names
from planner.text import listing


def ignored_columns(sheet: TypedTable) -> tuple[tuple[str, ...], ...]:
    """Each one's header, and then some of its values."""
    return tuple(column for remark in sheet.remarks for column in remark.ignored)


def blank_errors(table: Table, sheet: TypedTable) -> Iterator[Problem]:
    """Columns that are blank in the same rows give one error."""
    frame = sheet.frame
    by_rows: dict[tuple[int, ...], list[Column]] = defaultdict(list)
    for column in table.columns:
        if (column.required or column.wildcard) and (rows := tuple(sheet.blank_rows(column.name))):
            by_rows[rows].append(column)
    for rows, columns in by_rows.items():
        if len(rows) == len(frame) and (len(rows) > 1 or ignored_columns(sheet)):
            yield missing_columns(table.name, sheet, [column.name for column in columns], _wanted(columns[0]))
        else:
            yield from _blank_cells(table, sheet, rows, columns)


def missing_columns(name: str, sheet: TypedTable, columns: Sequence[str], wanted: str) -> Problem:
    """`wanted` is what each row needs, if one column is missing."""
    ignored = ignored_columns(sheet)
    if len(columns) == 1:
        cause, cure = "the column is missing or empty", f"give each row {wanted}"
    else:
        cause, cure = f"the columns {listing(columns, len(columns))} are missing or empty", "fill them in"
    if ignored:
        headers = named((header for header, *_ in ignored), 8)
        cause += f", and the header{'s' * (len(ignored) > 1)} {headers} {'are' if ignored[1:] else 'is'} not known"
        cure = f"change the right header{'s' * (len(columns) > 1)} to {listing(columns, len(columns))}, or {cure}"
    return Problem("error", f"{cause}; {cure}.", name, None, columns[0], ignored=ignored)


def _blank_cells(table: Table, sheet: TypedTable, rows: Sequence[int], columns: list[Column]) -> Iterator[Problem]:
    several = len(columns) > 1
    if several:
        names = listing([column.name for column in columns], len(columns))
        message = f"the cells under {names} are blank; fill them in, or remove the row."
    else:
        message = f"the cell is blank; give {_wanted(columns[0])}."
    return at_rows(rows, lambda _: message, table.name, columns[0].name, excel_row=sheet.excel_row, removable=several)


def _wanted(column: Column) -> str:
    if column.choices:
        return f"one of {', '.join(column.choices)}"
    if column.kind == "date":
        return "a date or a period"
    if column.kind == "name":
        return f"a name{', or * for all' * column.wildcard}"
    return "a number"


def lost_keys(table: Table, sheet: TypedTable, names: Names) -> Iterator[Problem]:
    """An absent key column stands for all, so it is an error if an ignored column may be that key under another name.

    It may be if it holds such names, or if without it the rows repeat or apply to everything.
    """
    ignored, frame = ignored_columns(sheet), sheet.frame
    lacked = [table.column(name) for remark in sheet.remarks for name in remark.absent if name in table.keys]
    absent = [column for column in lacked if column.wildcard and (frame[column.name] == ALL).all()]
    found = False
    for column in absent:
        known = set(map(_loosely, allowed_names(column, names)))
        if holders := [each for each in ignored if not known.isdisjoint(map(_loosely, each[1:]))]:
            found, words = True, column.name.replace("_", " ")
            message = (
                f"there is no such column, so each row would hold for every {words}, yet {quoted(holders[0][0])} "
                f"holds such names; change that header to {column.name}, or delete its column."
            )
            yield Problem("error", message, table.name, None, column.name, ignored=tuple(holders[:1]))
    if absent and not found:
        texts = tuple(
            each for each in ignored if any(map(str.isalpha, CURRENCY.sub("", " ".join(each[1:]).casefold())))
        )
        suspects = ignored if frame.duplicated(list(table.keys)).any() else texts * (len(absent) == len(table.keys))
        if suspects:
            keys = " or ".join(column.name for column in absent)
            message = (
                f"there is no column {keys}, so each row would hold for all, yet "
                f"{' or '.join(quoted(header) for header, *_ in suspects[:4])} may be one; "
                "change its header to that name, or delete its column."
            )
            yield Problem("error", message, table.name, None, absent[0].name, ignored=suspects)


def _loosely(name: str) -> str:
    return name_key(name).lstrip("0")
