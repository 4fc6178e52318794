"""The days that the periods cover, and the period that a name or a date stands for."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple

from planner.data.names import as_date

_WEEK = dt.timedelta(7)


class When(NamedTuple):
    """`period` is a position, or None for a day after the last period. An `overdue` day is before the first."""

    period: int | None
    overdue: bool = False


class Calendar:
    """`starts` has each period's first day, and then the day after the last. It is empty for periods with no dates."""

    def __init__(self, periods: Sequence[str], starts: Sequence[str | None]) -> None:
        self.periods = tuple(periods)
        self._position = {period: t for t, period in enumerate(periods)}
        days = [as_date(start or period, day_first=True) for period, start in zip(periods, starts, strict=True)]
        known = [day for day in days if day]
        self.starts: tuple[dt.date, ...] = ()
        if known and len(known) == len(days):
            self.starts = (*known, known[-1] + (known[-1] - known[-2] if len(known) > 1 else _WEEK))

    def when(self, text: str) -> When | None:
        """For a period's name or a date. None for anything else."""
        if text in self._position:
            return When(self._position[text])
        if not self.starts or (day := as_date(text, day_first=True)) is None:
            return None
        t = bisect_right(self.starts, day) - 1
        return When(max(t, 0) if t < len(self.periods) else None, overdue=t < 0)
