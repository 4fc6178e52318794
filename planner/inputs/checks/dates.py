"""The periods' first days, and the cells that name a period by a date or a month."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import pandas as pd

from planner.data.calendar import Calendar
from planner.data.cells import quoted, rows_of
from planner.data.dates import as_date, as_month, is_ambiguous_date, spelt
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.data.schema import ALL, SCHEMA, Tables
from planner.inputs.checks.references import unknown_names
from planner.inputs.checks.rows import CellRef, at_cells, at_rows, counted, refs, shape
from planner.inputs.columns import TypedTable
from planner.inputs.names import closest, distinct
from planner.text import count

_EXAMPLE = "2027-02-01"


def date_errors(sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    periods = sheets["periods"].frame.dropna(subset="period")
    calendar = Calendar.of(periods)
    faults = _start_faults(periods, calendar)
    yield from at_rows(sorted(faults), faults.__getitem__, "periods", "start", cause=lambda row: _cure(faults[row]))
    if calendar.periods:
        yield from _time_errors(sheets, calendar, bool(faults))


def _cure(message: str) -> str:
    """The advice that ends a message, up to its first number. Faults with the same advice are reported together."""
    return shape(message.rpartition("; ")[2]).partition("#")[0]


def _start_faults(periods: pd.DataFrame, calendar: Calendar) -> dict[int, str]:
    """Periods that are only named by dates need not be in order, as long as nothing depends on their days."""
    given = periods.dropna(subset="start")
    days = dict(zip(periods.index.tolist(), calendar.stated, strict=True))
    unread = {
        row: _ambiguity(text) or f"{quoted(text)} is not a date; write one such as {_EXAMPLE}."
        for row, text in rows_of(given, "start")
        if not days[row]
    }
    if unread or given.empty or calendar.starts:
        return unread
    disordered = {
        row: f"{spelt(day)} is not after {spelt(before)}, when the period before starts; correct it, or sort the rows."
        for (_, before), (row, day) in pairwise((row, day) for row, day in days.items() if day)
        if day <= before
    }
    blank = "the cell is blank, and the other starts do not tell it; give the period's first day."
    return disordered or {row: blank for row, day in days.items() if not day}


def _unplaced(sheets: Mapping[str, TypedTable], calendar: Calendar) -> Iterator[tuple[str, CellRef]]:
    """The cells that stand for no period and no day, each with its text."""
    for name, sheet in sheets.items():
        read = calendar.spread if name == "demand" else calendar.when
        for column in (each for each in SCHEMA[name].columns if each.takes_dates and name != "periods"):
            cells = sheet.frame[column.name]
            texts = [text for text in distinct(cells) if read(text) is None and not (text == ALL and column.wildcard)]
            for row, text in rows_of(sheet.frame[cells.isin(texts)], column.name) if texts else ():
                yield text, CellRef(name, row, column.name)


def _time_errors(sheets: Mapping[str, TypedTable], calendar: Calendar, bad_starts: bool) -> Iterator[Problem]:
    """With `bad_starts`, the periods' starts have errors, so that no date can be placed."""
    undated: dict[CellRef, str] = {}
    faults: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    unknown = defaultdict(list)
    for text, cell in _unplaced(sheets, calendar):
        if not calendar.starts and (as_date(text, True) or as_month(text)):
            undated[cell] = text
        elif fault := _time_fault(text):
            faults[cell.sheet, cell.column][cell.row] = fault
        else:
            unknown[text].append(cell)
    if undated and not bad_starts:
        message = (
            f"{quoted(next(iter(undated.values())))} is no period, and the periods have no dates to place it by "
            f"({counted(undated, sheets)} in all); in the sheet periods, give each its first day under start."
        )
        yield at_cells("error", message, list(undated))
    for (sheet, column), found in faults.items():
        cures = {row: _cure(fault) for row, fault in found.items()}
        yield from at_rows(found, found.__getitem__, sheet, column, cause=cures.get, excel_row=sheets[sheet].excel_row)

    def guess(text: str, _: CellRef) -> str | None:
        """The numbers must match: Week 1 is a period that has passed, not a misspelling of Week 10."""
        meant = closest(text, calendar.periods)
        return meant if meant and _numbers(meant) == _numbers(text) else None

    correction = "correct the name"
    if calendar.starts and any(cells[0].column == "due" for cells in unknown.values()):
        correction = f"give a date such as {calendar.starts[0]}"
    yield from unknown_names(unknown, "periods", sheets, lambda _: "period", guess, correction=correction)


def _numbers(text: str) -> list[str]:
    return [digits.lstrip("0") for digits in re.findall(r"\d+", text)]


def _time_fault(text: str) -> str | None:
    """None for what may be a period's name."""
    if text == ALL:
        return "'*' cannot stand for all here; give a row for each period."
    if ambiguity := _ambiguity(text):
        return ambiguity
    if as_month(text):
        return f"{quoted(text)} is a whole month, which only a forecast can be for; give a day or a period."
    if re.fullmatch(r"\d+[-/.]\w+([-/.]\d+)?", text):
        return f"{quoted(text)} is no period, and no date that exists; give a period, or a date such as {_EXAMPLE}."
    return None


def _ambiguity(text: str) -> str | None:
    if not is_ambiguous_date(text):
        return None
    one, other = (day for day_first in (True, False) if (day := as_date(text, day_first)))
    return (
        f"the date {quoted(text)} is ambiguous, as its day may come first or second; "
        f"write {one} for {spelt(one)}, or {other} for {spelt(other)}."
    )


def date_notes(data: MasterData, tables: Tables) -> Iterator[Problem]:
    """Starts that were filled in, and rows for days that no period holds."""
    calendar = data.calendar
    if calendar.starts and None in calendar.stated:
        t = calendar.stated.index(None)
        message = f"blank starts follow from the others, so {quoted(calendar.periods[t])} starts on"
        row = int(tables["periods"].index[t])
        yield Problem("note", f"{message} {spelt(calendar.starts[t])}.", "periods", row, "start")
    for name in ("line_calendar", "supplier_capacity", "fixed_lots"):
        cells = tables[name]["period"]
        outside = cells[~cells.isin([ALL, *calendar.periods])]
        if len(outside):
            message = f"{quoted(outside.iloc[0])} is outside the periods, so the row is kept but not planned with"
            message += f" ({count(len(outside), 'row')} in all)."
            yield at_cells("warning" if name == "fixed_lots" else "note", message, refs(name, outside.index, "period"))
