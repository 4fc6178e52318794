"""The days that the periods cover, and the period that a name or a date stands for."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import pandas as pd

from planner.data.cells import cells_of
from planner.data.dates import ISO_WEEK, as_date, as_month, as_week, day_orders, days_named, months_later
from planner.text import count as counted

_WEEK = dt.timedelta(7)
_SHORTEST_MONTH, _MEAN_MONTH = dt.timedelta(28), dt.timedelta(365.25 / 12)

_Days = Sequence[dt.date | None]


class When(NamedTuple):
    """`period` is a position, or None for a day after the last period. An `overdue` day is before the first."""

    period: int | None
    overdue: bool = False


class Calendar:
    """`starts` has each period's first day, and then the day after the last.

    It is empty unless every period has a day, and they are in order. `stated` has the days as far as they are given.
    """

    def __init__(self, periods: Sequence[str], starts: Sequence[str | None]) -> None:
        self.periods = tuple(periods)
        self._position = {period: t for t, period in enumerate(periods)}
        self.stated = first_days([start or period for period, start in zip(periods, starts, strict=True)])
        if not any(starts) and all(map(ISO_WEEK.fullmatch, periods)):
            self.stated = list(map(as_week, periods))
        days = _continued(self.stated) if any(starts) else self.stated
        known = [day for day in days if day]
        self.starts: tuple[dt.date, ...] = ()
        if known and len(known) == len(days) and all(one < other for one, other in pairwise(known)):
            lone = months_later(known[0], 1) if as_month(periods[0]) == known[0] else known[0] + _WEEK
            self.starts = (*known, _continued([*known, None])[-1] or _continued([*known[-2:], None])[-1] or lone)

    @staticmethod
    def of(periods: pd.DataFrame) -> Calendar:
        """From the table periods, checked or not."""
        named = periods[periods["period"].notna()]
        return Calendar(named["period"].tolist(), cells_of(named["start"]))

    @cached_property
    def hours(self) -> tuple[int | None, ...]:
        """How long each period is, by the dates or else by its name. None where neither says."""
        days = [(end - start).days for start, end in pairwise(self.starts)] or map(days_named, self.periods)
        return tuple(each and 24 * each for each in days)

    @property
    def is_finer_than_months(self) -> bool:
        return any(end - start < _SHORTEST_MONTH for start, end in pairwise(self.starts))

    @property
    def length_in_words(self) -> str:
        """As in "8 weeks", by the dates or else by the periods' names."""
        count = len(self.periods)
        if self.starts and self.is_finer_than_months:
            weeks, days = divmod((self.starts[-1] - self.starts[0]).days, 7)
            return counted(7 * weeks + days, "day") if days else counted(weeks, "week")
        if self.starts:
            return counted(round((self.starts[-1] - self.starts[0]) / _MEAN_MONTH), "month")
        units = (unit for unit in ("week", "month", "day") if all(unit in name.lower() for name in self.periods))
        return counted(count, next(units, "period"))

    def when(self, text: str) -> When | None:
        """For a period's name or a date. None for anything else, and for a date that can be read in two ways."""
        if text in self._position:
            return When(self._position[text])
        day = as_date(text)
        return self.holding(day) if day and self.starts else None

    def holding(self, day: dt.date) -> When:
        t = bisect_right(self.starts, day) - 1
        return When(max(t, 0) if t < len(self.periods) else None, overdue=t < 0)

    def spread(self, text: str) -> dict[int, float] | None:
        """The share of a forecast that falls in each period: a month's goes by days. None if the text is no time."""
        if when := self.when(text):
            return {} if when.period is None else {when.period: 1.0}
        if not self.starts or not (first := as_month(text)):
            return None
        last = months_later(first, 1)
        overlaps = (min(end, last) - max(start, first) for start, end in pairwise(self.starts))
        return {t: overlap / (last - first) for t, overlap in enumerate(overlaps) if overlap.days > 0}


def first_days(texts: Sequence[str]) -> _Days:
    """Each text as a day. A date such as 03/02/2027 is read in the one way, if any, that gives regular periods."""

    def read(day_first: bool | None) -> _Days:
        return [as_date(text, day_first) or as_month(text) for text in texts]

    def is_steady(days: _Days) -> bool:
        gaps = [other - one for one, other in pairwise(filter(None, days))]
        return bool(gaps) and min(gaps) >= _WEEK and max(gaps) < 2 * min(gaps)

    orders = day_orders(texts) or {day_first for day_first in (True, False) if is_steady(read(day_first))}
    return read(orders.pop() if len(orders) == 1 else None)


def _continued(days: _Days) -> _Days:
    """With the blanks filled in, if the other days are a steady number of months or of days apart."""
    known = [(t, day) for t, day in enumerate(days) if day]
    if len(known) < 2 or len(known) == len(days):
        return days
    (t0, first), (t1, second) = known[:2]
    months = (12 * (second.year - first.year) + second.month - first.month) // (t1 - t0)
    step = dt.timedelta((second - first).days // (t1 - t0))
    by_months = first.day == second.day <= _SHORTEST_MONTH.days and (first.day == 1 or step % _WEEK)
    try:
        filled = [
            months_later(first, months * (t - t0)) if by_months else first + step * (t - t0) for t in range(len(days))
        ]
    except (ValueError, OverflowError):
        return days
    return filled if all(filled[t] == day for t, day in known) else days
