"""Put the dates in a draft's tables into one spelling, and turn those that stand for a period into its name."""

from __future__ import annotations

import datetime as dt
from collections.abc import Collection, Mapping

from planner.data.calendar import Calendar, first_days
from planner.data.cells import first_row, quoted
from planner.data.dates import ISO_WEEK, as_date, as_month, as_week, day_orders, is_ambiguous_date, months_later, spelt
from planner.data.problems import Problem
from planner.data.schema import SCHEMA, Column
from planner.inputs.columns import TypedTable
from planner.inputs.names import distinct, more_likewise, read_as_note

TAKEN_AS_OVERDUE = "so that forecast is overdue and was added to"
_DATED = {name: column for name, table in SCHEMA.items() for column in table.columns if column.takes_dates}


def with_dates_read(sheets: Mapping[str, TypedTable], together: Collection[str]) -> dict[str, TypedTable]:
    """`together` are the sheets that came in one file. A date that cannot be read is left for the checks."""
    shown = day_orders(
        text
        for name in _DATED.keys() & together
        for column in {_DATED[name].name, "period"} & set(sheets[name].frame)
        for text in distinct(sheets[name].frame[column])
    )
    read = {**sheets, "periods": _with_starts(sheets["periods"], shown)}
    calendar = Calendar.of(read["periods"].frame)
    for name, column in _DATED.items():
        if name != "periods" and calendar.starts:
            read[name] = _with_days(name, column, sheets[name], calendar, shown if name in together else set())
    return read


def _with_starts(sheet: TypedTable, shown: set[bool]) -> TypedTable:
    texts = distinct(sheet.frame["start"])
    day_first = next(iter(shown)) if len(shown) == 1 else None
    days = {
        text: day or as_date(text, day_first) or as_week(text)
        for text, day in zip(texts, first_days(texts), strict=True)
    }
    return _rewritten(sheet, "start", {text: day.isoformat() for text, day in days.items() if day})


def _with_days(name: str, column: Column, sheet: TypedTable, calendar: Calendar, shown: set[bool]) -> TypedTable:
    texts = [text for text in distinct(sheet.frame[column.name]) if text not in calendar.periods]
    remarks = []

    def warn(text: str, message: str) -> None:
        row = first_row(sheet.frame[column.name], text)
        remarks.append(Problem("warning", f"{quoted(text)} {message}", name, row, column.name))

    day_first, doubt = _day_order(texts, calendar, shown, sheet.usually_day_first)
    days = {text: day for text in texts if (day := as_date(text, day_first) or as_week(text))}
    if weeks := [text for text in days if as_week(text) and not ISO_WEEK.fullmatch(text)]:
        message = f"was read as the week from Monday {spelt(days[weeks[0]])}{more_likewise(weeks)}"
        warn(weeks[0], f"{message}; if your weeks are numbered otherwise, write dates.")
    if doubt:
        text = next(filter(is_ambiguous_date, texts))
        warn(text, f"was read as {spelt(days[text])}, {doubt}; check that this is meant.")
    meant = {text: day.isoformat() for text, day in days.items()}
    periods = {text: calendar.periods[t] for text in texts if (t := _whole_month(text, calendar)) is not None}
    if column.refers_to:
        whens = {text: calendar.holding(day) for text, day in days.items()}
        periods |= {text: calendar.periods[t] for text, (t, past) in whens.items() if t is not None and not past}
        if name == "demand" and (past_days := [text for text, when in whens.items() if when.overdue]):
            meant |= dict.fromkeys(past_days, calendar.periods[0])
            message = f"is before the first period{more_likewise(past_days)}, {TAKEN_AS_OVERDUE}"
            warn(past_days[0], f"{message} {quoted(calendar.periods[0])}; remove it if it has been sold.")
    if periods:
        remarks.append(read_as_note(name, sheet.frame[column.name], periods))
    return _rewritten(sheet, column.name, meant | periods, *remarks)


def _day_order(
    texts: Collection[str], calendar: Calendar, shown: Collection[bool], usual: bool
) -> tuple[bool | None, str]:
    """Whether the day comes first in these texts, or None; and on what that rests, if the texts do not show it.

    `shown` are the orders that the rest of the file shows. With `usual`, its kind suggests that the day comes first.
    """
    doubtful = list(filter(is_ambiguous_date, texts))
    if not doubtful:
        return None, ""
    if own := day_orders(texts):
        return (own.pop() if len(own) == 1 else None), ""
    if len(shown) == 1:
        return next(iter(shown)), "as the other dates are written"
    if usual:
        return True, "as is usual in this kind of file"
    for day_first in (True, False):
        if all(
            _is_within(as_date(text, day_first), calendar) and not _is_within(as_date(text, not day_first), calendar)
            for text in doubtful
        ):
            return day_first, "since the other reading is outside the periods"
    return None, ""


def _is_within(day: dt.date | None, calendar: Calendar) -> bool:
    return day is not None and calendar.starts[0] <= day < calendar.starts[-1]


def _whole_month(text: str, calendar: Calendar) -> int | None:
    """The period that is just this month."""
    first = as_month(text)
    if first is None or first not in calendar.starts[:-1]:
        return None
    t = calendar.starts.index(first)
    return t if calendar.starts[t + 1] == months_later(first, 1) else None


def _rewritten(sheet: TypedTable, column: str, meant: Mapping[str, str], *remarks: Problem) -> TypedTable:
    if all(old == new for old, new in meant.items()):
        return sheet
    cells = sheet.frame[column]
    return sheet.with_frame(sheet.frame.assign(**{column: cells.map(meant).fillna(cells).astype("str")}), *remarks)
