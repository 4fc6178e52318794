"""Weekly periods that cover the forecast and the orders."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Sequence
from itertools import pairwise

from planner.data.dates import as_date, as_month, as_week, day_orders, months_later, spelt
from planner.inputs.importing.filling import Filling
from planner.inputs.workbook.months import month_named
from planner.text import count

_WEEK, _DAY = dt.timedelta(7), dt.timedelta(1)
_USUAL_MOST_WEEKS = 13
"""A quarter. Beyond it a forecast says little about lots, and every week slows the search."""
_Span = tuple[dt.date, dt.date]
"""A first day, and the day after the last."""


def add_periods(filling: Filling, forecast: Sequence[str], dues: Sequence[str], today: dt.date) -> None:
    """`forecast` and `dues` are the times in the files, each once, in their order."""
    day_first = _is_day_first([*forecast, *dues])
    due_spans = [span for text in dues if (span := _span(text, day_first))]
    near = min(due_spans)[0] if due_spans else today
    spans = [span for text in forecast if (span := _span(text, day_first))] or _months_without_year(forecast, near)
    if not spans and (forecast or not due_spans):
        _add_named(filling, forecast or dues, near if due_spans else None)
        return

    start, end = min(spans or due_spans)[0], max(end for _, end in [*spans, *due_spans])
    days = sorted({first for first, last in spans if last - first == _DAY})
    is_weekly = len(days) > 1 and all((other - one).days % 7 == 0 for one, other in pairwise(days))
    weekday = days[0].weekday() if is_weekly else 0
    start = today if start < today < end else start
    first = filling.interview.day("first_day", start - _DAY * ((start.weekday() - weekday) % 7))
    weeks = int(filling.interview.number("weeks", min(max(1, math.ceil((end - first) / _WEEK)), _USUAL_MOST_WEEKS)))
    starts = [first + _WEEK * week for week in range(weeks)]
    filling.add("periods", [{"period": f"Week {day.isocalendar().week}", "start": day} for day in starts])
    filling.assume(f"The plan covers {count(weeks, 'week')} from {spelt(first)}.", "periods", "start")


def _is_day_first(texts: Sequence[str]) -> bool:
    """Whether dates have the day first. If none shows it, the reading that keeps them closest together."""

    def reach(day_first: bool) -> dt.timedelta:
        days = [day for text in texts if (day := as_date(text, day_first))]
        return max(days) - min(days) if days else _DAY

    return min(sorted(day_orders(texts)) or (True, False), key=reach)


def _span(text: str, day_first: bool) -> _Span | None:
    if monday := as_week(text):
        return monday, monday + _WEEK
    if day := as_date(text, day_first):
        return day, day + _DAY
    return (first, months_later(first, 1)) if (first := as_month(text)) else None


def _months_without_year(texts: Sequence[str], near: dt.date) -> list[_Span]:
    """Months such as Jan and Feb, taken to follow each other, in the year that brings them nearest to `near`."""
    numbers = [number for text in texts if (number := month_named(text))]

    def spans(year: int) -> list[_Span]:
        firsts = [dt.date(year + (number < numbers[0]), number, 1) for number in numbers]
        return [(first, months_later(first, 1)) for first in firsts]

    years = (near.year, near.year + 1, near.year - 1)
    return min(map(spans, years), key=lambda each: min(abs(first - near) for first, _ in each)) if numbers else []


def _add_named(filling: Filling, names: Sequence[str], near: dt.date | None) -> None:
    """Periods such as Week 1 are taken as they are. They need days only if orders are due on dates, from `near` on."""
    if not names:
        return
    names, number = _numbered_through(names)
    first = near and filling.interview.day("first_day", _monday_of(number, near))
    filling.add("periods", [{"period": name, "start": first and first + _WEEK * t} for t, name in enumerate(names)])
    since = f", from {spelt(first)}" if first else ""
    filling.assume(f"{names[0]} to {names[-1]} are weeks, in that order{since}.", "periods", "period")


def _numbered_through(names: Sequence[str]) -> tuple[Sequence[str], int | None]:
    """Weeks by their numbers, with those between that have no demand, and the first one's number."""
    parts = [re.fullmatch(r"(\D*)(\d\d?)(\D*)", name) for name in names]
    found = {int(part[2]): part for part in parts if part}
    if len(found) < len(names) or len({(part[1], part[3]) for part in found.values()}) > 1:
        return names, None
    numbers = list(range(min(found), max(found) + 1))
    for before, after in pairwise(sorted(found)):
        if after - before > 26:  # Weeks 51, 52, 1 and 2 are around a new year.
            numbers = [*range(after, max(52, *found) + 1), *range(1, before + 1)]
    stem, digits, ending = found[min(found)].groups()
    return [found[n][0] if n in found else f"{stem}{n:0{len(digits)}}{ending}" for n in numbers], numbers[0]


def _monday_of(number: int | None, near: dt.date) -> dt.date:
    """The Monday of the ISO week with this number, if within 13 weeks of `near`; otherwise that of its own week."""
    mondays = [near - _DAY * near.weekday() + _WEEK * away for away in sorted(range(-13, 14), key=abs)]
    return next((monday for monday in mondays if monday.isocalendar().week == number), mondays[0])
