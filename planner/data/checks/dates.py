"""The periods' first days, and the cells that name a period by a date or a month."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import pairwise

import pandas as pd

from planner.data.calendar import Calendar
from planner.data.cells import quoted
from planner.data.checks.tables import at_rows
from planner.data.columns import TypedTable
from planner.data.dates import as_date, as_month, is_ambiguous_date, spelt
from planner.data.names import closest, distinct
from planner.data.problems import Problem
from planner.data.schema import ALL, SCHEMA, Column
from planner.text import count

_EXAMPLE = "2027-02-01"


def date_errors(sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    periods = sheets["periods"].frame.dropna(subset="period")
    calendar = Calendar.of(periods)
    faults = _start_faults(periods, calendar)
    yield from at_rows(sorted(faults), faults.__getitem__, "periods", "start")
    for name, sheet in sheets.items():
        for column in SCHEMA[name].columns:
            if column.takes_dates and name != "periods" and calendar.periods:
                yield from _time_errors(name, column, sheet.frame[column.name], calendar, bool(faults))


def _start_faults(periods: pd.DataFrame, calendar: Calendar) -> dict[int, str]:
    """Periods that are only named by dates need not be in order, as long as nothing depends on their days."""
    given = periods["start"].dropna()
    days = dict(zip(periods.index.tolist(), calendar.stated, strict=True))
    unread = {
        row: _ambiguity(text) or f"{quoted(text)} is not a date; write one such as {_EXAMPLE}."
        for row, text in zip(given.index.tolist(), given, strict=True)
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


def _time_errors(sheet: str, column: Column, cells: pd.Series, calendar: Calendar, is_told: bool) -> Iterator[Problem]:
    """With `is_told`, the periods' starts have errors, so that no date can be placed."""
    read = calendar.spread if sheet == "demand" else calendar.when
    unknown = [text for text in distinct(cells) if read(text) is None and not (text == ALL and column.wildcard)]
    undated = [text for text in unknown if not calendar.starts and (as_date(text, True) or as_month(text))]
    if undated and not is_told:
        rows = cells.index[cells.isin(undated)]
        message = (
            f"{quoted(undated[0])} is no period, and the periods have no dates to place it by "
            f"({count(len(rows), 'row')} in all); in the sheet periods, give each its first day under start."
        )
        yield Problem("error", message, sheet, int(rows[0]), column.name)
    explain = cache(lambda text: _unknown_time(text, calendar))
    rows = cells.index[cells.isin(set(unknown) - set(undated))]
    yield from at_rows(rows, lambda row: explain(cells[row]), sheet, column.name)


def _unknown_time(text: str, calendar: Calendar) -> str:
    if text == ALL:
        return "'*' cannot stand for all here; give a row for each period."
    if ambiguity := _ambiguity(text):
        return ambiguity
    if as_month(text):
        return f"{quoted(text)} is a whole month, which only a forecast can be for; give a day or a period."
    if re.fullmatch(r"\d+[-/.]\w+([-/.]\d+)?", text):
        return f"{quoted(text)} is no period, and no date that exists; give a period, or a date such as {_EXAMPLE}."
    if guess := closest(text, calendar.periods):
        return f"no period {quoted(text)}; did you mean {quoted(guess)}?"
    dated = f", give a date such as {calendar.starts[0]}" if calendar.starts else ""
    return f"no period {quoted(text)}; correct the name{dated}, or add it to the sheet periods."


def _ambiguity(text: str) -> str | None:
    if not is_ambiguous_date(text):
        return None
    one, other = (day for day_first in (True, False) if (day := as_date(text, day_first)))
    return (
        f"the date {quoted(text)} is ambiguous, as its day may come first or second; "
        f"write {one} for {spelt(one)}, or {other} for {spelt(other)}."
    )


def date_notes(sheets: Mapping[str, TypedTable], calendar: Calendar) -> Iterator[Problem]:
    """Starts that were filled in, and rows for days that no period holds."""
    if calendar.starts and None in calendar.stated:
        t = calendar.stated.index(None)
        message = f"blank starts follow from the others, so {quoted(calendar.periods[t])} starts on"
        row = int(sheets["periods"].frame.index[t])
        yield Problem("note", f"{message} {spelt(calendar.starts[t])}.", "periods", row, "start")
    for name in ("line_calendar", "supplier_capacity", "fixed_lots"):
        cells = sheets[name].frame["period"]
        outside = cells[~cells.isin([ALL, *calendar.periods])]
        if len(outside):
            message = f"{quoted(outside.iloc[0])} is outside the periods, so the row is kept but not planned with"
            message += f" ({count(len(outside), 'row')} in all)."
            yield Problem("warning" if name == "fixed_lots" else "note", message, name, int(outside.index[0]), "period")
