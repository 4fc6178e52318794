"""The horizon, one period on: the first is dropped, and the new last one is named and dated as the others are."""

from __future__ import annotations

import datetime as dt
import itertools
import re
from collections.abc import Sequence

import pandas as pd

from planner.data.calendar import Calendar
from planner.data.dates import as_date, as_month, months_later
from planner.data.master import MasterData

_WEEK = dt.timedelta(7)
_MONTHS = ("%Y-%m", "%Y/%m", "%m/%Y", "%m-%Y", "%b %Y", "%B %Y", "%b-%Y", "%b %y", "%b-%y", "%b", "%B")
_DAYS = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d/%m/%y", "%m/%d/%y", "%d %b %Y", "%d %B %Y")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")
_YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)")
_NUMBER = re.compile(r"\d+")
_QUARTER = re.compile(r"(?<![a-z])q[1-4](?!\d)", re.IGNORECASE)
_REPEAT = re.compile(r" \(\d+\)$")
"""What tells a name from an equal one that is still in view, as next January from this."""


def next_periods(data: MasterData) -> pd.DataFrame:
    """The sheet periods. A frozen period stays so, and the new one is free."""
    table, starts = data.tables["periods"], data.calendar.starts
    added = {"period": next_name(data.periods, starts)}
    moved = pd.DataFrame([*table.to_dict("records")[1:], added], columns=table.columns)
    is_named_by_dates = table["start"].isna().all() and Calendar.of(moved).starts[:-1] == starts[1:]
    return moved.assign(start=list(map(str, starts[1:]))) if starts and not is_named_by_dates else moved


def has_gone(name: str, old: MasterData, now: Calendar) -> bool:
    """Whether a row is for the period that was dropped, or for a day or a month before the new first."""
    if name in old.periods:
        return name == old.periods[0]
    if when := now.when(name):
        return when.overdue
    month = as_month(name)
    return bool(month and now.starts and months_later(month, 1) <= now.starts[0])


def next_name(periods: Sequence[str], starts: Sequence[dt.date] = ()) -> str:
    """It is unlike all of `periods`. `starts` are as in their calendar."""
    names = [_REPEAT.sub("", period) for period in periods]
    is_weekly = bool(starts) and starts[-1] - starts[-2] == _WEEK
    name = (
        _next_date(names)
        or (None if is_weekly else _next_month(names))
        or _next_in_year(names[-1], starts[-2] if is_weekly else None)
        or _next_number(names)
        or f"Period {len(names) + 1}"
    )
    taken = {period.casefold() for period in periods}
    candidates = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
    return next(candidate for candidate in candidates if candidate.casefold() not in taken)


def _next_date(names: Sequence[str]) -> str | None:
    """For names that are dates or, like "w/c 1/2/2027", hold one."""
    dates = [found[0] if (found := _DATE.search(name)) else name for name in names]
    days = Calendar(dates, [None] * len(dates)).starts
    if not days or not as_date(dates[-1], day_first=True):
        return None
    form = next((form for form in _DAYS if _read(dates, form) == list(days[:-1])), _DAYS[0])
    return names[-1].replace(dates[-1], days[-1].strftime(form))


def _next_month(names: Sequence[str]) -> str | None:
    for form in _MONTHS:
        if months := _read(names[-2:], form):
            step = (months[-1].month - months[0].month) % 12 or 1
            name = months_later(months[-1], step).strftime(form)
            return name.upper() if names[-1].isupper() else name.lower() if names[-1].islower() else name
    month = as_month(names[-1])
    return months_later(month, 1).strftime(_MONTHS[0]) if month else None


def _read(names: Sequence[str], form: str) -> list[dt.date] | None:
    try:
        return [dt.datetime.strptime(name, form).date() for name in names]
    except ValueError:
        return None


def _next_in_year(name: str, week_start: dt.date | None) -> str | None:
    """A week of the ISO calendar, which a year or its date shows the name to be, or a quarter."""
    year = _YEAR.search(name)
    numbers = [match for match in _NUMBER.finditer(name) if not year or match.span() != year.span()]
    if len(numbers) != 1:
        return None
    number, old_year = int(numbers[0][0]), int(year[0]) if year else 0
    if _QUARTER.search(name):
        new_year, new = old_year + number // 4, number % 4 + 1
    elif week_start and week_start.isocalendar().week == number:
        new_year, new, _ = (week_start + _WEEK).isocalendar()
    elif year and number == dt.date(old_year, 12, 28).isocalendar().week:
        new_year, new = old_year + 1, 1
    else:
        return None
    width = len(numbers[0][0]) if year or numbers[0][0].startswith("0") else 1
    renumbered = f"{name[: numbers[0].start()]}{new:0{width}}{name[numbers[0].end() :]}"
    return _YEAR.sub(str(new_year), renumbered)


def _next_number(names: Sequence[str]) -> str | None:
    """Each number goes up as it last did, as in "Weeks 3-4"; failing that, the last goes up by one."""
    before, last = ([int(number) for number in _NUMBER.findall(name)] for name in [*names[:1], *names][-2:])
    if not last:
        return None
    steps = [new - old for old, new in zip(before, last, strict=False)]
    if len(before) != len(last) or min(steps) < 0 or not any(steps):
        counts = [n for n, number in enumerate(last) if not _YEAR.fullmatch(str(number))] or [len(last) - 1]
        steps = [int(n == counts[-1]) for n in range(len(last))]
    return _NUMBER.sub(lambda number: f"{int(number[0]) + steps.pop(0):0{len(number[0])}}", names[-1])
