"""The rules of the workbook: everything that must hold before tables can be planned with."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from planner.data.cells import cell_text, quoted
from planner.data.columns import TypedTable
from planner.data.limits import LARGEST_NUMBER, SMALLEST_POSITIVE
from planner.data.names import Names, allowed_names, as_date, closest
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
    for column in map(table.column, typed.frame.columns):
        yield from _column_errors(table, column, typed, names)
    if table.keys and table.name != "demand":
        yield from _repeated_keys(table, typed.frame)
    if any(column.wildcard for column in table.columns):
        yield from _rival_wildcards(table, typed.frame)


def _column_errors(table: Table, column: Column, typed: TypedTable, names: Names) -> Iterator[Problem]:
    values, place = typed.frame[column.name], (table.name, column.name)
    bad = {row: cell.message for (row, name), cell in typed.bad_cells.items() if name == column.name}
    yield from at_rows(bad, bad.__getitem__, *place)

    if column.required or column.key:
        blank = [row for row in values.index[values.isna()] if row not in bad]
        wanted = column.help[0].lower() + column.help[1:] if column.refers_to else f"a value. {column.help}"
        if len(blank) == len(values) > 1:
            yield Problem(
                "error", f"the column is missing or empty; give each row {wanted}", table.name, None, place[1]
            )
        else:
            yield from at_rows(blank, lambda _: f"the cell is blank; give {wanted}", *place)

    if not column.is_text:
        faults = {row: fault for row, value in _suspects(column, values) if (fault := _number_fault(column, value))}
        yield from at_rows(faults, faults.__getitem__, *place)
    elif column.defines:
        yield from at_rows(values.index[values == ALL], lambda _: "'*' stands for all; give a name.", *place)
    elif any(names.get(kind) for kind in column.refers_to) or (column.refers_to and not _told_empty(column, names)):
        known = allowed_names(column, names) + [ALL] * column.wildcard
        unknown = values.index[values.notna() & ~values.isin(known)]
        yield from at_rows(unknown, lambda row: _unknown_name(values[row], column, names), *place)


def _told_empty(column: Column, names: Names) -> bool:
    """Whether references go unchecked: their kind was not given, or its required table is empty, which is told once."""
    kind = column.refers_to[-1]
    if kind not in names:
        return True
    return not names.get("location") if kind in ("warehouse", "shop") else kind not in ("material", "supplier")


def _suspects(column: Column, values: pd.Series) -> Iterable[tuple[Any, float]]:
    """The cells that may be out of range, so that a long column of sound ones costs little."""
    numbers = values.to_numpy()
    low, high = SMALLEST_POSITIVE * column.positive, 1 if column.kind == "ratio" else LARGEST_NUMBER
    return values[(numbers < low) | (numbers >= high) | (column.kind == "whole")].dropna().items()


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
        return f"'*' cannot stand for all here; give a row for each {wanted}."
    actual = next((kind for kind in ("warehouse", "centre", "shop", "plant") if name in names.get(kind, ())), None)
    if actual and column.refers_to[-1] in ("warehouse", "centre", "shop"):
        return f"{quoted(name)} is a {actual}; give a {wanted}."
    known = allowed_names(column, names)
    dates = {as_date(name, day_first) for day_first in (True, False)} - {None}
    if len(dates) == 2 and dates <= {as_date(period, day_first) for period in known for day_first in (True, False)}:
        return f"the date {quoted(name)} is ambiguous, as its day may come first or second; write it as the period is."
    if guess := closest(name, known):
        return f"no {wanted} {quoted(name)}; did you mean {quoted(guess)}?"
    kind = "location" if column.refers_to[-1] in ("warehouse", "shop") else column.refers_to[-1]
    sheets = [table.name for table in SCHEMA.values() if any(other.defines == kind for other in table.columns)]
    return f"no {wanted} {quoted(name)}; correct the name, or add it to the sheet {sheets[-1]}."


def keyed_rows(table: Table, frame: pd.DataFrame) -> Iterator[tuple[int, tuple[str, ...]]]:
    """The row number and key of each row whose key is filled in."""
    keys = frame[list(table.keys)].dropna()
    return zip(keys.index.tolist(), zip(*(keys[name].tolist() for name in table.keys), strict=True), strict=True)


def repeats(table: Table, frame: pd.DataFrame) -> dict[int, str]:
    """For each row with the key of an earlier one, words that say so."""
    first: dict[tuple[str, ...], int] = {}
    return {
        row: f"{', '.join(map(quoted, key))} is also in row {first[key]}"
        for row, key in keyed_rows(table, frame)
        if first.setdefault(key, row) != row
    }


def _repeated_keys(table: Table, frame: pd.DataFrame) -> Iterator[Problem]:
    found = repeats(table, frame)
    return at_rows(found, lambda row: f"{found[row]}; keep one of the two rows.", table.name, table.keys[0])


def _rival_wildcards(table: Table, frame: pd.DataFrame) -> Iterator[Problem]:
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

    found = {}
    for one, other in pairs:
        closer = [pattern for pattern in by_pattern if sum(pattern) < sum(one)]
        for left, right in _overlaps(by_pattern[one], by_pattern[other]):
            if values[rows[left]] == values[rows[right]]:
                continue
            case = tuple(a if b == ALL else b for a, b in zip(left, right, strict=True))
            if open_case := _unsettled(case, closer, rows):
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


def _unsettled(
    case: tuple[str, ...], closer: list[tuple[bool, ...]], rows: Mapping[tuple[str, ...], int]
) -> tuple[str, ...] | None:
    covering = (tuple(ALL if star else part for star, part in zip(p, case, strict=True)) for p in closer)
    return None if any(key in rows for key in covering) else case
