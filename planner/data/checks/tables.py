"""The rules of the workbook: everything that must hold before tables can be planned with."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from functools import cache
from typing import Any

import pandas as pd

from planner.data.cells import cell_text, cells_of, quoted
from planner.data.columns import TypedTable
from planner.data.limits import LARGEST_NUMBER, SMALLEST_POSITIVE
from planner.data.names import Names, allowed_names, closest, home_of
from planner.data.problems import Problem
from planner.data.schema import ALL, SCHEMA, Column, Table

MOST_OF_A_KIND = 50
"""One fault repeated down a column is listed for this many rows, and counted for the rest."""


def at_rows(
    rows: Iterable[Any], message: Callable[[int], str], sheet: str, column: str | None = None, warning: bool = False
) -> Iterator[Problem]:
    """One problem for each row, up to MOST_OF_A_KIND."""
    rows = list(dict.fromkeys(map(int, rows)))
    for count, row in enumerate(rows[: MOST_OF_A_KIND + 1]):
        more = len(rows) - count - 1 if count == MOST_OF_A_KIND else 0
        text = message(row) + (f" Likewise in {more:,} more rows." if more else "")
        yield Problem("warning" if warning else "error", text, sheet, row, column)


def table_errors(table: Table, typed: TypedTable, names: Names) -> Iterator[Problem]:
    """What is wrong within one table, and with its references to the kinds of thing in `names`."""
    if typed.frame.empty:
        return
    for column in map(table.column, typed.frame.columns):
        yield from _column_errors(table, column, typed, names)
    if table.keys and not table.adds_up:
        yield from _repeated_keys(table, typed.frame)
    if any(column.wildcard for column in table.columns) and table.name != "routings":  # They have an order of rank.
        yield from _rival_wildcards(table, typed.frame, names)


def _column_errors(table: Table, column: Column, typed: TypedTable, names: Names) -> Iterator[Problem]:
    cells = dict(zip(typed.frame.index.tolist(), cells_of(typed.frame[column.name]), strict=True))
    values, place = set(cells.values()), (table.name, column.name)
    bad = {row: cell.message for (row, name), cell in typed.bad_cells.items() if name == column.name}
    yield from at_rows(bad, bad.__getitem__, *place)

    if None in values and (column.required or column.wildcard):
        blank = [row for row, cell in cells.items() if cell is None and row not in bad]
        wanted = _wanted(column)
        if len(blank) == len(cells) > 1:
            message = f"the column is missing or empty; give each row {wanted}"
            yield Problem("error", message, table.name, None, column.name)
        else:
            yield from at_rows(blank, lambda _: f"the cell is blank; give {wanted}", *place)

    def rows_with(faulty: Container[object]) -> list[int]:
        return [row for row, cell in cells.items() if cell in faulty] if faulty else []

    values.discard(None)
    if not column.is_text:
        faults = {value: fault for value in values if (fault := _number_fault(column, value))}
        yield from at_rows(rows_with(faults), lambda row: faults[cells[row]], *place)
    elif column.defines:
        yield from at_rows(rows_with(values & {ALL}), lambda _: "'*' stands for all; give a name.", *place)
    elif column.refers_to and _can_check(column, names) and not (column.takes_dates and table.name in SCHEMA):
        unknown = values.difference(allowed_names(column, names), [ALL] * column.wildcard)
        explain = cache(lambda name: _unknown_name(name, column, names))
        yield from at_rows(rows_with(unknown), lambda row: explain(cells[row]), *place)


def _wanted(column: Column) -> str:
    if column.choices:
        return f"one of {', '.join(column.choices)}."
    if column.kind == "date":
        return "a date or a period."
    if column.kind == "name":
        return f"a name{', or * for all' * column.wildcard}."
    return "a number."


def _can_check(column: Column, names: Names) -> bool:
    """A required table that is empty is reported once, and not again by each row that refers to it."""
    table, defining = home_of(column.refers_to[-1])
    return column.refers_to[-1] in names and (
        not table.required or bool(allowed_names(column, names) or names.get(defining))
    )


def _number_fault(column: Column, value: float) -> str | None:
    text = cell_text(value)
    if value < 0:
        return f"{text} is negative; give {'a number above 0' if column.positive else '0 or more'}."
    if column.positive and value < SMALLEST_POSITIVE:
        return f"{text} is too small; give a number {'above 0' if value == 0 else f'of {SMALLEST_POSITIVE} or more'}."
    if column.kind == "ratio" and value > 1:
        cure = f"; for {text}% write {text}% or {value / 100:g}" if value <= 100 else ""
        return f"{text} is not a share from 0 to 1{cure}."
    if column.name == "loss_ratio" and value == 1:
        return "a loss of 1 leaves no tile; give a share below 1."
    if value > LARGEST_NUMBER:
        return f"{text} is too large to plan with; give at most {LARGEST_NUMBER:,.0f}."
    if column.kind == "whole" and value % 1:
        return f"{text} is not a whole number; round it."
    return None


def _unknown_name(name: str, column: Column, names: Names) -> str:
    *others, last = (kind.replace("_", " ") for kind in column.refers_to)
    wanted = f"{', '.join(others)} or {last}" if others else last
    if name == ALL:
        blank = f", or leave the cell blank for {column.if_blank}" if column.if_blank else ""
        return f"'*' cannot stand for all here; give a row for each {wanted}{blank}."
    actual = next((kind for kind in ("warehouse", "centre", "shop", "plant") if name in names.get(kind, ())), None)
    if actual and column.refers_to[-1] in ("warehouse", "centre", "shop"):
        return f"{quoted(name)} is a {actual}; give a {wanted}."
    known = allowed_names(column, names)
    if guess := closest(name, known):
        return f"no {wanted} {quoted(name)}; did you mean {quoted(guess)}?"
    home, _ = home_of(column.refers_to[-1])
    return f"no {wanted} {quoted(name)}; correct the name, or add it to the sheet {home.name}."


def keyed_rows(table: Table, frame: pd.DataFrame) -> Iterator[tuple[int, tuple[str, ...]]]:
    """The row number and key of each row whose key is filled in."""
    keys = zip(*(cells_of(frame[name]) for name in table.keys), strict=True)
    return ((row, key) for row, key in zip(frame.index.tolist(), keys, strict=True) if None not in key)


def _repeated_keys(table: Table, frame: pd.DataFrame) -> Iterator[Problem]:
    first: dict[tuple[str, ...], int] = {}
    found = {
        row: f"{', '.join(map(quoted, key))} is also in row {first[key]}; keep one of the two rows."
        for row, key in keyed_rows(table, frame)
        if first.setdefault(key, row) != row
    }
    return at_rows(found, found.__getitem__, table.name, table.keys[0])


def _rival_wildcards(table: Table, frame: pd.DataFrame, names: Names) -> Iterator[Problem]:
    """Two rows with equally many * that cover the same case and disagree, where no closer row settles it."""
    rows = {key: row for row, key in keyed_rows(table, frame)}
    by_pattern: dict[tuple[bool, ...], list[tuple[str, ...]]] = defaultdict(list)
    for key in rows:
        by_pattern[tuple(part == ALL for part in key)].append(key)
    pairs = [(one, other) for one, other in itertools.combinations(by_pattern, 2) if sum(one) == sum(other)]
    if not pairs:
        return
    columns = [column for column in table.columns if not column.key]
    filled = frame.fillna({column.name: column.default or 0 for column in columns})
    values = dict(zip(frame.index, filled[[column.name for column in columns]].to_numpy().tolist(), strict=True))

    members = [allowed_names(table.column(key), names) for key in table.keys]
    found = {}
    for one, other in pairs:
        closer = [pattern for pattern in by_pattern if sum(pattern) < sum(one)]
        for left, right in _overlaps(by_pattern[one], by_pattern[other]):
            if values[rows[left]] == values[rows[right]]:
                continue
            parts = (a if b == ALL else b for a, b in zip(left, right, strict=True))
            cases = itertools.product(
                *(every if part == ALL else [part] for part, every in zip(parts, members, strict=True))
            )
            if open_case := next((case for case in cases if not _is_settled(case, closer, rows)), None):
                earlier, later = sorted((rows[left], rows[right]))
                found[later] = (
                    f"rows {earlier} and {later} both cover {', '.join(map(quoted, open_case))} and disagree; "
                    "add a row for just that case, or make them agree."
                )
    yield from at_rows(sorted(found), found.__getitem__, table.name)


def _overlaps(ones: list[tuple[str, ...]], others: list[tuple[str, ...]]) -> Iterator[tuple[tuple[str, ...], ...]]:
    """The pairs of keys, from two patterns of *, that cover some case in common."""
    named = [i for i, parts in enumerate(zip(ones[0], others[0], strict=True)) if ALL not in parts]
    index = defaultdict(list)
    for key in others:
        index[tuple(key[i] for i in named)].append(key)
    return ((key, other) for key in ones for other in index[tuple(key[i] for i in named)])


def _is_settled(case: tuple[str, ...], closer: list[tuple[bool, ...]], keys: Container[tuple[str, ...]]) -> bool:
    return any(tuple(ALL if star else part for star, part in zip(p, case, strict=True)) in keys for p in closer)
