"""Read master data, or a single table, from the files that planners bring."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from planner.data.calendar import Calendar
from planner.data.cells import label_key, quoted
from planner.data.master import MasterData
from planner.data.problems import InputError, Problem
from planner.data.schema import SCHEMA, Table
from planner.inputs.assumptions import assumption_warnings
from planner.inputs.checks.tables import table_errors
from planner.inputs.columns import RawTable, TypedTable, type_tables
from planner.inputs.draft import Draft
from planner.inputs.names import allowed_names, closest, unify_names
from planner.inputs.packs import with_packs_converted
from planner.inputs.workbook import remembered
from planner.inputs.workbook.files import Source, open_sheets
from planner.inputs.workbook.gaps import FILLED, fill_columns, with_order_numbers, with_parts_numbered
from planner.inputs.workbook.grid import Grid, Sheet
from planner.inputs.workbook.headings import column_labels, columns_named, find_header
from planner.inputs.workbook.layout import extract
from planner.inputs.workbook.matching import Match, is_workbook, match_remarks, match_sheets
from planner.text import count

_log = logging.getLogger("planner")


def read_workbook(source: Source) -> MasterData:
    """Master data from a workbook, or from CSV files named after the sheets. Raises InputError with every problem.

    What was ignored, guessed or assumed in reading it is logged as a warning.
    """
    return with_doubts_logged(read_draft(source))


def with_doubts_logged(draft: Draft) -> MasterData:
    """For the library, which has no page to show them on. Raises InputError."""
    data = draft.require()
    for doubt in (*draft.doubts, *assumption_warnings(draft.tables)):
        _log.warning("warning: %s", doubt)
    return data


def read_draft(source: Source, onto: Draft | None = None, *, as_remembered: bool = True) -> Draft:
    """Like `read_workbook`, but data with errors loads too. A few tables on their own replace just those of `onto`."""
    sheets, notes = open_sheets(source)
    matches = match_sheets(sheets, remembered.layouts() if as_remembered else ())
    base = onto if onto and not is_workbook(matches) else Draft.blank()
    remarks = (*notes, *match_remarks(matches))
    if any(remark.severity == "error" for remark in remarks):
        raise InputError(remarks)
    grids = {match.table: match.grid for match in matches if match.table}
    return Draft(base.sheets, remarks).with_sheets(read_tables(grids, base))


def read_onto(draft: Draft, name: str, source: Source) -> Draft:
    """The draft with one table replaced by a file of any name. Of several sheets, the one that fits best is read.

    Faults in the table are among the new draft's `problems`. Raises InputError if the file has no such table.
    """
    table, words = SCHEMA[name], name.replace("_", " ")
    sheets, notes = open_sheets(source)
    best, remarks = _best_match(match_sheets(sheets, remembered.layouts()), table)
    if _columns_found(best.grid, table) < 1 + (name != "demand"):
        columns = ", ".join(column.name for column in table.columns if column.required and column.name != FILLED[name])
        raise InputError(
            f"{quoted(best.title)} is not a table of {words}; give it the columns {columns}, "
            "or import it once on the Data page, where you can say which column is which."
        )
    read = read_tables({name: best.grid}, draft)
    if read[name].frame.empty:
        remarks.append(
            Problem("warning", f"{quoted(best.title)} has no rows, so the table {words} is empty; check it.")
        )
    elif best.table not in (None, name) and best.basis != "columns":
        remarks.append(Problem("warning", f"{quoted(best.title)} seems to be {best.table}, but was read as {words}."))
    draft = Draft(draft.sheets, (*notes, *remarks)).with_sheets(read)
    return draft.with_sheets({name: with_parts_numbered(draft.sheets[name])}) if name == "orders" else draft


def read_tables(grids: Mapping[str, Grid], onto: Draft, tables: Mapping[str, Table] = SCHEMA) -> dict[str, TypedTable]:
    """The periods and the places are read first, as the other tables' layout depends on them."""
    raws = {name: extract(grids[name], SCHEMA[name]) for name in ("periods", "locations") if name in grids}
    known = onto.with_sheets(_typed(raws)) if raws else onto
    calendar = Calendar.of(known.tables["periods"])
    for name in filter(grids.__contains__, SCHEMA):
        raws[name] = raws.get(name) or extract(grids[name], tables[name], calendar)
        fill_columns(raws[name], known)
    typed = _typed(raws)
    return typed | ({"orders": with_order_numbers(typed["orders"])} if "orders" in typed else {})


def _typed(raws: Mapping[str, RawTable]) -> dict[str, TypedTable]:
    return dict(zip(raws, type_tables(list(raws.values())), strict=True))


def _columns_found(grid: Grid, table: Table) -> int:
    """How many of the table's columns the header names."""
    return len(columns_named(find_header(grid, table)[1]))


def _best_match(matches: Sequence[Match], table: Table) -> tuple[Match, list[Problem]]:
    """The sheet that is likeliest to be the table, a visible one first, and remarks on those that are passed over."""
    if not matches:
        raise InputError("There is no sheet or CSV file to read; choose an .xlsx or .csv file.")
    fits = [_columns_found(match.grid, table) for match in matches]

    def rank(match: Match, fit: int) -> tuple[bool, bool, bool, int]:
        return fit > 0, not match.hidden, match.table == table.name, fit

    best, best_fit = max(zip(matches, fits, strict=True), key=lambda each: rank(*each))
    return best, [
        Problem(
            "warning" if fit >= best_fit and not other.hidden and other.table in (None, table.name) else "note",
            f"Only {quoted(best.title)} was read; {'the hidden ' * other.hidden}{quoted(other.title)} was ignored.",
        )
        for other, fit in zip(matches, fits, strict=True)
        if other is not best and other.grid.rows
    ]


def read_table(source: Source, table: Table, data: MasterData) -> tuple[pd.DataFrame, list[Problem]]:
    """One table that is no part of the workbook, from the sheet whose header fits it best, and its problems.

    Rows are indexed as in Excel, and a cell that cannot be read is blank. Rows for products or lines that `data`
    lacks are left out with a warning. Boxes and the like are turned into m² by the packing in `data`.
    """
    sheets, notes = open_sheets(source)
    best, remarks = _best_match([_as_named(sheet, table) for sheet in sheets], table)
    names = {"product": data.products, "line": list(data.lines)}
    (typed,) = type_tables([extract(best.grid, table)])
    typed = with_packs_converted(table, unify_names(table, typed, names), data.tables["products"])
    for column in (each for each in table.columns if each.refers_to):
        known, values = allowed_names(column, names), typed.frame[column.name].dropna()
        unknown = values[~values.isin(known)]
        typed = typed.with_frame(typed.frame.drop(unknown.index), *_left_out(table.name, column.name, unknown, known))
    return typed.frame, [*table_errors(table, typed, names), *typed.remarks, *notes, *remarks]


def _as_named(sheet: Sheet, table: Table) -> Match:
    name = table.name if label_key(sheet.name).removesuffix("s") == label_key(table.name).removesuffix("s") else None
    return Match(sheet.name, sheet.load(column_labels(table)), name, hidden=sheet.hidden)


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
