"""The rules of the workbook: everything that must hold before tables can be planned with."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence

import pandas as pd

from planner.data.cells import cell_text, quoted, rows_of
from planner.data.limits import LARGEST_NUMBER, SMALLEST_POSITIVE
from planner.data.problems import Problem
from planner.data.schema import ALL, SCHEMA, Column, Table, is_beta
from planner.inputs.checks.blanks import blank_errors, lost_keys
from planner.inputs.checks.references import reference_errors
from planner.inputs.checks.rows import at_rows, shape
from planner.inputs.columns import TypedTable
from planner.inputs.names import Names, allowed_names
from planner.inputs.packs import awaited_unit, packing_errors


def workbook_errors(sheets: Mapping[str, TypedTable], names: Names) -> Iterator[Problem]:
    """What is wrong within each table of the workbook, and with its references to the others."""
    for name, sheet in sheets.items():
        table = SCHEMA[name]
        yield from table_errors(table, sheet, names, but_packing=True)
        is_reported = any(remark.severity == "error" for remark in sheet.remarks)
        if table.required and table.columns[0].defines and sheet.frame.empty and not is_reported:
            yield Problem("error", f"there are no rows; add at least one {table.keys[0].replace('_', ' ')}.", name)
    yield from reference_errors(sheets, names)
    yield from packing_errors(sheets)


def table_errors(table: Table, typed: TypedTable, names: Names, *, but_packing: bool = False) -> Iterator[Problem]:
    """What is wrong within one table. With `but_packing`, quantities that lack only a packing figure are skipped."""
    if typed.frame.empty:
        return
    yield from blank_errors(table, typed)
    betas = list(filter(is_beta, typed.frame.columns))
    for columns in (*([name] for name in typed.frame.columns if name not in betas), betas):
        yield from _cell_errors(table, columns, typed, but_packing)
    if lost := list(lost_keys(table, typed, names)):
        yield from lost
        return
    if table.keys and not table.adds_up:
        yield from _repeated_keys(table, typed.frame)
    if any(column.wildcard for column in table.columns) and table.name != "routings":  # Their rows are ranked.
        yield from _conflicting_wildcards(table, typed.frame, names)


def _cell_errors(table: Table, columns: Sequence[str], typed: TypedTable, but_packing: bool) -> Iterator[Problem]:
    """Faults that differ only in their numbers have one cause. Of several columns, a row's first fault is reported."""
    faults: dict[str, dict[int, str]] = {name: {} for name in columns}
    for (row, name), cell in typed.bad_cells.items():
        if name in faults and not (but_packing and awaited_unit(cell)):
            faults[name][row] = cell.message
    reported: set[int] = set()
    for name in columns:
        found = faults[name] | _value_faults(table.column(name), typed.frame[name])
        shapes = {row: shape(found[row]) for row in sorted(found.keys() - reported)}
        yield from at_rows(shapes, found.__getitem__, table.name, name, cause=shapes.get, excel_row=typed.excel_row)
        reported.update(found)


def _value_faults(column: Column, cells: pd.Series) -> dict[int, str]:
    """A negative demand is a return, which is checked with the forecast."""
    if column.is_text and not column.defines:
        return {}
    values = cells.tolist()
    if column.is_text:
        faults = {ALL: "'*' stands for all; give a name."} if ALL in values else {}
    else:
        least = 0 if column.name == "demand_m2" else -math.inf
        faults = {value: fault for value in set(values) if value >= least and (fault := _number_fault(column, value))}
    rows = zip(cells.index.tolist(), values, strict=True) if faults else ()
    return {row: faults[value] for row, value in rows if value in faults}


def _number_fault(column: Column, value: float) -> str | None:
    text = cell_text(value)
    if value < 0:
        return f"{text} is negative; give {'a number above 0' if column.positive else '0 or more'}."
    if column.positive and value < SMALLEST_POSITIVE:
        return f"{text} is too small; give a number {'above 0' if value == 0 else f'of {SMALLEST_POSITIVE} or more'}."
    if column.kind == "ratio" and value > 1:
        cure = f"for {text}% write {text}% or {value / 100:g}" if value <= 100 else "give one such as 70% or 0.7"
        return f"{text} is not a share from 0 to 1; {cure}."
    if column.name == "loss_ratio" and value == 1:
        return "a loss of 1 leaves no tile; give a share below 1."
    if value > LARGEST_NUMBER:
        return f"{text} is too large to plan with; give at most {LARGEST_NUMBER:,.0f}."
    if column.kind == "whole" and value % 1:
        return f"{text} is not a whole number; round it."
    return None


def keyed_rows(table: Table, frame: pd.DataFrame) -> Iterator[tuple[int, tuple[str, ...]]]:
    """The row number and key of each row whose key is filled in."""
    return ((row[0], row[1:]) for row in rows_of(frame, *table.keys) if None not in row)


def _repeated_keys(table: Table, frame: pd.DataFrame) -> Iterator[Problem]:
    first: dict[tuple[str, ...], int] = {}
    defines = table.column(table.keys[0]).defines
    renaming = ", or rename one: upper and lower case do not tell names apart" if defines else ""
    found = {
        row: f"{', '.join(map(quoted, key))} is also in row {first[key]}; keep one of the two rows{renaming}."
        for row, key in keyed_rows(table, frame)
        if first.setdefault(key, row) != row
    }
    return at_rows(found, found.__getitem__, table.name, table.keys[0])


def _conflicting_wildcards(table: Table, frame: pd.DataFrame, names: Names) -> Iterator[Problem]:
    """Two rows with equally many * that cover the same case and disagree, where no row with fewer * covers it."""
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
            if open_case := next((case for case in cases if not _is_covered(case, closer, rows)), None):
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


def _is_covered(case: tuple[str, ...], closer: list[tuple[bool, ...]], keys: Container[tuple[str, ...]]) -> bool:
    return any(tuple(ALL if star else part for star, part in zip(p, case, strict=True)) in keys for p in closer)
