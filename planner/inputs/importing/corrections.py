"""How an import reads each sheet, for the user to see, and the user's corrections to that."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from planner.data.calendar import Calendar
from planner.data.cells import cell_text, name_key, quoted
from planner.data.problems import InputError
from planner.data.schema import BETA_PREFIX, Table
from planner.inputs.importing.importer import TABLES, Import
from planner.inputs.workbook.grid import Grid, Heading
from planner.inputs.workbook.headings import is_time, likely_header_row, units_of
from planner.inputs.workbook.layout import SheetLayout
from planner.inputs.workbook.matching import Match
from planner.inputs.workbook.wide import PeriodColumn

IGNORE = "ignore"
_PREVIEW_ROWS = 5
_FEWEST_BETAS = 6


class MappedColumn(NamedTuple):
    """A column of a sheet. With no `meaning` it is ignored, unless it holds the forecast for a period."""

    position: int
    header: str
    meaning: Heading | None
    is_period: bool
    first_cells: list[str]


class SheetMapping(NamedTuple):
    columns: list[MappedColumn]
    row_count: int
    period_unit: str


def mapping_of(found: Import, match: Match) -> SheetMapping:
    table = TABLES.get(match.table or "")
    header_row = likely_header_row(match.grid, table)
    header = list(map(cell_text, match.grid.rows.get(header_row, ())))
    rows = [row for row in match.grid.rows if row > header_row]
    meanings: dict[int, Heading] = {}
    periods: dict[int, PeriodColumn] = {}
    if table:
        present = None if found.is_whole or "periods" in found.grids else found.present
        layout = SheetLayout(match.grid, table, Calendar.of(present.tables["periods"]) if present else None)
        if layout.columns:
            header, meanings, periods, rows = layout.texts, layout.used_headings, layout.periods, list(layout.rows)
    first_rows = [match.grid.rows[row] for row in rows[:_PREVIEW_ROWS]]
    columns = [
        MappedColumn(
            at,
            text,
            meanings[at]._replace(doubt=0) if at in meanings else None,
            at in periods,
            [cell_text(cells[at]) if at < len(cells) else "" for cells in first_rows],
        )
        for at, text in enumerate(header)
        if text
    ]
    return SheetMapping(columns, len(rows), next((each.unit for each in periods.values() if each.unit), "m²"))


def meanings_in(table: Table, width: int = 0) -> list[Heading]:
    """All that a column can be, in a sheet of this width."""
    betas = [f"{BETA_PREFIX}{n + 1}" for n in range(max(width, _FEWEST_BETAS) * table.has_betas)]
    columns = (*table.columns, *map(table.column, betas))
    return [Heading(column.name, unit) for column in columns for unit in (None, *units_of(column))]


def meaning_text(meaning: Heading | None) -> str:
    """As it is written on the command line."""
    return IGNORE if meaning is None else f"{meaning.column} ({meaning.unit})" if meaning.unit else meaning.column


def with_table(found: Import, sheet: int, table: str | None) -> Import:
    """Say which table a sheet is. Another sheet that was only guessed to be this table is then ignored."""
    matches = [
        replace(match, table=None, likely=(table,))
        if table and match.table == table and match.basis != "chosen"
        else match
        for match in found.matches
    ]
    grid = replace(matches[sheet].grid, header_row=None, chosen={}, period_unit=None)
    matches[sheet] = replace(matches[sheet], grid=grid, table=table, basis="chosen", likely=())
    return replace(found, matches=matches)


def with_column(found: Import, sheet: int, position: int, meaning: Heading | None) -> Import:
    """Say what a column means. Any other column that had this meaning loses it."""
    match = found.matches[sheet]
    taken = meaning and meaning.column
    chosen = {at: each for at, each in match.grid.chosen.items() if not each or each.column != taken}
    header_row = likely_header_row(match.grid, TABLES[str(match.table)])
    return _with_grid(found, match, replace(match.grid, header_row=header_row, chosen={**chosen, position: meaning}))


def with_period_unit(found: Import, sheet: int, unit: str) -> Import:
    match = found.matches[sheet]
    return _with_grid(found, match, replace(match.grid, period_unit=unit))


def _with_grid(found: Import, match: Match, grid: Grid) -> Import:
    return replace(found, matches=[replace(match, grid=grid) if each is match else each for each in found.matches])


def with_earlier_corrections(found: Import, earlier: Import) -> Import:
    """Carry over the corrections of an `earlier` import of some of the same files, where a sheet is unchanged."""

    def corrected(match: Match) -> Match:
        same = (old for old in earlier.matches if (old.title, old.grid.rows) == (match.title, match.grid.rows))
        return next((old for old in same if old.basis == "chosen" or old.grid.is_corrected), match)

    matches = list(map(corrected, found.matches))
    return replace(found, matches=matches, afresh=earlier.afresh, answers={**found.answers, **earlier.answers})


def with_table_named(found: Import, sheet: str, table: str) -> Import:
    names = [*TABLES, IGNORE]
    name = names[_position("table", table, names)]
    return with_table(found, _sheet(found, sheet), None if name == IGNORE else name)


def with_column_named(found: Import, sheet: str, header: str, meaning: str) -> Import:
    match = found.matches[number := _sheet(found, sheet)]
    if match.table is None:
        raise InputError(f"Say which table {quoted(match.title)} is before saying what its columns are.")
    columns = mapping_of(found, match).columns
    column = columns[_position("header", header, [column.header for column in columns])]
    meanings = [None, *meanings_in(TABLES[match.table], len(columns))]
    meant = meanings[_position("column", meaning, list(map(meaning_text, meanings)))]
    if column.is_period and meant and meant.column == "demand_m2" and is_time(column.header):
        return with_period_unit(found, number, meant.unit or "m²")
    return with_column(found, number, column.position, meant)


def _sheet(found: Import, title: str) -> int:
    return _position("sheet", title, [match.title for match in found.matches])


def _position(kind: str, name: str, names: list[str]) -> int:
    keys = [name_key(each) for each in names]
    if (key := name_key(cell_text(name))) not in keys:
        raise InputError(f"There is no {kind} {quoted(name)}; give one of {', '.join(map(quoted, names))}.")
    return keys.index(key)
