"""Read master data, or a single table, from the files that planners bring."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from planner.data.calendar import Calendar
from planner.data.cells import label_key, quoted
from planner.data.checks.tables import table_errors
from planner.data.columns import RawTable, TypedTable, type_tables
from planner.data.draft import Draft
from planner.data.master import MasterData
from planner.data.names import Names, allowed_names, closest, unify_names
from planner.data.problems import InputError, Problem
from planner.data.schema import HELP_SHEET, SCHEMA, Table
from planner.text import count
from planner.workbook.files import Source, open_sheets
from planner.workbook.gaps import FILLED, fill_place, numbered, with_parts_numbered
from planner.workbook.grid import Grid, Sheet
from planner.workbook.headings import column_labels, columns_named, find_header
from planner.workbook.layout import extract

_LABELS = {label for table in SCHEMA.values() for label in column_labels(table)}
_TITLES = {
    "orders": "order|pedido|ordin",
    "demand": "demand|forecast|previsi",
    "opening_stock": "stock|inventar|inventory",
}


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

    draft = _read_grids(grids, Draft((base or Draft.blank()).sheets, tuple(remarks)))
    return Upload(draft, tuple(filter(grids.__contains__, SCHEMA)) if base else ())


def read_onto(draft: Draft, name: str, source: Source) -> Draft:
    """The draft with one table replaced by a file of any name. Of several sheets, the one that fits best is read.

    Faults in the table are among the new draft's `problems`. Raises InputError if the file has no such table.
    """
    table = SCHEMA[name]
    title, grid, remarks = _best_grid(source, table)
    if _fit(grid, table) < 1 + (name != "demand"):
        columns = ", ".join(column.name for column in table.columns if column.required)
        raise InputError(f"{quoted(title)} is not a table of {name.replace('_', ' ')}; give it the columns {columns}.")
    draft = _read_grids({name: grid}, Draft(draft.sheets, tuple(remarks)))
    return draft.with_sheets({name: with_parts_numbered(draft.sheets[name])}) if name == "orders" else draft


def _read_grids(grids: Mapping[str, Grid], onto: Draft) -> Draft:
    """The periods and the places are read first, as the other tables' layout depends on them."""
    raws = {name: extract(grids[name], SCHEMA[name]) for name in ("periods", "locations") if name in grids}
    outline = onto.with_sheets(_typed(raws)) if raws else onto
    calendar = Calendar.of(outline.tables["periods"])
    for name in filter(grids.__contains__, SCHEMA):
        raws[name] = raws.get(name) or extract(grids[name], SCHEMA[name], calendar)
        fill_place(raws[name], outline.names)
    typed = _typed(raws)
    return onto.with_sheets(typed | ({"orders": numbered(typed["orders"])} if "orders" in typed else {}))


def _typed(raws: Mapping[str, RawTable]) -> dict[str, TypedTable]:
    return dict(zip(raws, type_tables(list(raws.values())), strict=True))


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
        if table := _table_with_header(others[0].name, grid):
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
    return len(columns_named(find_header(grid, table)[1]))


def _table_with_header(title: str, grid: Grid) -> Table | None:
    """The table whose columns the header names best, if it names all that are needed.

    Product, week and quantity fit both orders and a forecast. Then the file's name tells, or else it is refused.
    """
    named = {name: columns_named(find_header(grid, table)[1]) for name, table in SCHEMA.items()}
    most = max(1, *map(len, named.values()))
    fitting = [
        name
        for name, table in SCHEMA.items()
        if len(named[name]) == most
        and all(column.name in {*named[name], FILLED.get(name)} for column in table.columns if column.required)
    ]
    headers = {label_key(cell) for name in fitting for cell in grid.rows[find_header(grid, SCHEMA[name])[0]]}
    exact = [name for name in fitting if all(label_key(column) in headers for column in named[name])]
    titled = [name for name, words in _TITLES.items() if re.search(words, label_key(title))]
    found = exact or [name for name in fitting if name in titled] or fitting
    if len(found) > 1:
        raise InputError(f"{quoted(title)} may be the table {' or '.join(found)}; name it after the one that it is.")
    return SCHEMA[found[0]] if found else None


def _best_grid(source: Source, table: Table) -> tuple[str, Grid, list[Problem]]:
    """The name and the cells of the sheet that fits the table best, and remarks on what was passed over."""
    sheets, problems = open_sheets(source)
    grids = [(sheet.name, sheet.load(column_labels(table))) for sheet in sheets]
    if not grids:
        raise InputError("There is no sheet or CSV file to read; choose an .xlsx or .csv file.")

    def rank(title: str, grid: Grid) -> tuple[bool, int]:
        return _fit(grid, table) > 0 and _table_key(title) == _table_key(table.name), _fit(grid, table)

    title, grid = max(grids, key=lambda each: rank(*each))
    for other, cells in grids:
        if cells is not grid and cells.rows:
            message = f"Only {quoted(title)} was read; {quoted(other)} was ignored."
            problems.append(Problem("warning" if _fit(cells, table) >= _fit(grid, table) else "note", message))
    return title, grid, problems


def read_table(
    source: Source, table: Table, names: Names | None = None, *, lenient: bool = False
) -> tuple[pd.DataFrame, list[Problem]]:
    """One table that is no part of the workbook, from the sheet whose header fits it best, and its problems.

    Rows are indexed as in Excel, and a cell that cannot be read is blank. References are matched to `names`. With
    `lenient`, the rows that refer to other names are left out with a warning, instead of being errors.
    """
    _, grid, problems = _best_grid(source, table)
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
