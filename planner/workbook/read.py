"""Read master data, or a single table, from the files that planners bring."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import pandas as pd

from planner.data.cells import cell_text, label_key, quoted
from planner.data.checks.tables import table_errors
from planner.data.columns import RawTable, TypedTable, type_tables
from planner.data.draft import Draft
from planner.data.master import MasterData
from planner.data.names import Names, allowed_names, closest, unify_names
from planner.data.problems import InputError, Problem
from planner.data.schema import HELP_SHEET, SCHEMA, Table
from planner.text import count
from planner.workbook.files import Source, open_sheets
from planner.workbook.grid import Grid, Sheet
from planner.workbook.layout import column_labels, extract, find_header

_LABELS = {label for table in SCHEMA.values() for label in column_labels(table)}


def read_workbook(source: Source) -> MasterData:
    """Master data from a workbook, or from CSV files named after the sheets. Raises InputError with every problem."""
    return read_draft(source).require()


def read_draft(source: Source, onto: Draft | None = None) -> Draft:
    """Like `read_workbook`, but data with errors loads too. A few tables on their own replace just those of `onto`."""
    return read_upload(source, onto).draft


@dataclass(frozen=True)
class Upload:
    """`replaced` names the tables that were put into an earlier draft. It is empty if this is a workbook of its own."""

    draft: Draft
    replaced: tuple[str, ...]


def read_upload(source: Source, onto: Draft | None = None) -> Upload:
    """What has most of the required sheets is a workbook of its own, so that it never mixes with other data."""
    sheets, remarks = open_sheets(source)
    grids = _grids_by_table(sheets, remarks)
    required = {name for name, table in SCHEMA.items() if table.required}
    base = onto if onto and 2 * len(required & set(grids)) < len(required) else None

    raws: dict[str, RawTable] = {}
    periods = base.names["period"] if base else []
    for name in filter(grids.__contains__, SCHEMA):
        raws[name] = extract(grids[name], SCHEMA[name], periods)
        if name == "periods":
            periods = list(map(cell_text, raws[name].cells.get("period", ())))
    typed = dict(zip(raws, type_tables(list(raws.values())), strict=True))
    draft = Draft((base or Draft.blank()).sheets, tuple(remarks)).with_sheets(typed)
    return Upload(draft, tuple(typed) if base else ())


def _table_key(name: str) -> str:
    return label_key(name).replace("classes", "class").removesuffix("s")


def _grids_by_table(sheets: list[Sheet], remarks: list[Problem]) -> dict[str, Grid]:
    """Match sheets to tables by name, or a lone sheet by its header. Adds a remark for each sheet that is ignored."""
    tables = {_table_key(name): name for name in SCHEMA}
    found: dict[str, Sheet] = {}
    others = []
    for sheet in sheets:
        name = tables.get(_table_key(sheet.name))
        if name in found:
            both = f"{quoted(found[name].name)} and {quoted(sheet.name)}"
            raise InputError(f"{both} are both the table {name}; remove or rename one of them.")
        if name:
            found[name] = sheet
        elif sheet.name != HELP_SHEET:
            others.append(sheet)

    if not found and len(others) == 1:
        grid = others[0].load(_LABELS)
        if table := _table_with_header(grid):
            remarks.append(Problem("note", f"{quoted(others[0].name)} was read as {table.name}, going by its columns."))
            return {table.name: grid}
    if not found:
        seen = f" (found: {', '.join(quoted(sheet.name) for sheet in others[:5])})" if others else ""
        raise InputError(f"No sheet or file is named after a table{seen}; name each after one of {', '.join(SCHEMA)}.")

    for sheet in others:
        guess = closest(sheet.name, set(SCHEMA) - set(found), 0.7)
        ending = f"; did you mean {quoted(guess)}?" if guess else "."
        message = f"The sheet {quoted(sheet.name)} is not one of the tables, and was ignored{ending}"
        remarks.append(Problem("warning" if guess else "note", message))
    return {name: sheet.load(_LABELS) for name, sheet in found.items()}


def _fit(grid: Grid, table: Table) -> int:
    """How many of the table's columns the header names."""
    return len(set(find_header(grid, table)[1].values()))


def _table_with_header(grid: Grid) -> Table | None:
    """The one table whose columns the header names best, if it names all that are required."""
    best, second, *_ = sorted(SCHEMA.values(), key=lambda table: -_fit(grid, table))
    named = set(find_header(grid, best)[1].values())
    complete = all(column.name in named for column in best.columns if column.required)
    return best if complete and _fit(grid, best) > _fit(grid, second) else None


def read_table(
    source: Source, table: Table, names: Names | None = None, *, lenient: bool = False
) -> tuple[pd.DataFrame, list[Problem]]:
    """One table that is no part of the workbook, from the sheet whose header fits it best, and its problems.

    Rows are indexed as in Excel, and a cell that cannot be read is blank. References are matched to `names`. With
    `lenient`, the rows that refer to other names are left out with a warning, instead of being errors.
    """
    sheets, problems = open_sheets(source)
    grids = [(sheet.name, sheet.load(column_labels(table))) for sheet in sheets]
    if not grids:
        raise InputError("There is no sheet or CSV file to read; choose an .xlsx or .csv file.")
    title, grid = max(grids, key=lambda each: (_fit(each[1], table), label_key(each[0]) == label_key(table.name)))
    for other, cells in grids:
        if cells is not grid and cells.rows:
            message = f"Only {quoted(title)} was read; {quoted(other)} was ignored."
            problems.append(Problem("warning" if _fit(cells, table) == _fit(grid, table) else "note", message))

    (typed,) = type_tables([extract(grid, table)])
    frame, notes = unify_names(table, typed.frame, names or {})
    typed = replace(typed, frame=frame, remarks=(*typed.remarks, *notes))
    if lenient:
        typed = _without_strangers(table, typed, names or {})
    return typed.frame, [*table_errors(table, typed, names or {}), *typed.remarks, *problems]


def _without_strangers(table: Table, typed: TypedTable, names: Names) -> TypedTable:
    frame, remarks = typed.frame, list(typed.remarks)
    for column in table.columns:
        if known := allowed_names(column, names):
            values = frame[column.name].dropna()
            unknown = values[~values.isin(known)]
            remarks += _left_out(table.name, column.name, unknown, known)
            frame = frame.drop(unknown.index)
    bad_cells = {place: cell for place, cell in typed.bad_cells.items() if place[0] in frame.index}
    return TypedTable(frame, bad_cells, tuple(remarks))


def _left_out(sheet: str, column: str, unknown: pd.Series, known: list[str]) -> Iterable[Problem]:
    counts = unknown.value_counts()
    firsts = unknown.drop_duplicates()
    for row, name in zip(firsts.index.tolist()[:20], firsts, strict=False):
        guess = closest(name, known)
        message = f"no {column.replace('_', ' ')} {quoted(name)}, so {count(counts[name], 'row')} left out"
        yield Problem("warning", message + (f"; did you mean {quoted(guess)}?" if guess else "."), sheet, row, column)
    if len(firsts) > 20:
        message = f"{len(firsts)} unknown names in all, so {count(len(unknown), 'row')} left out."
        yield Problem("warning", message, sheet, None, column)
