"""Tell a forecast for a month from one for its first day. Excel stores both as the same date."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

from planner.data.calendar import Calendar
from planner.data.cells import cell_text, quoted
from planner.data.dates import Month, as_date, day_orders, spelt
from planner.data.problems import Problem


def with_months(cells: Sequence[object], calendar: Calendar) -> tuple[list[object], list[Problem]]:
    """The times of a forecast, with those that stand for a month as 2027-02; and a warning where that is in doubt.

    A date is a month if its cell shows it as one, or if there are several dates and each is the first of a month.
    """
    if not calendar.is_finer_than_months:
        return list(cells), []
    cells = [f"{cell:%Y-%m}" if isinstance(cell, Month) else cell for cell in cells]
    texts = {cell_text(cell): cell for cell in dict.fromkeys(cells)}
    dates = [text for text in texts if as_date(text, True)]
    if all(text in calendar.periods and not isinstance(texts[text], dt.date) for text in dates):
        return cells, []
    readings = [{text: as_date(text, day_first) for text in dates} for day_first in day_orders(dates) or (True, False)]
    for days in [days for days in readings if set(days.values()) <= set(calendar.starts)] or readings:
        firsts = {text: day for text, day in days.items() if day and day.day == 1}
        if len(firsts) < len(dates):
            continue
        text, day = next(iter(firsts.items()))
        month = spelt(day).removeprefix("1 ")
        if len(set(firsts.values())) == 1:
            message = f"{quoted(text)} was read as one day; if the forecast is for the whole month, write {month}."
        else:
            cells = [f"{firsts[text]:%Y-%m}" if (text := cell_text(cell)) in firsts else cell for cell in cells]
            message = (
                f"every date is the first of a month, so {spelt(day)} was read as all of {month}, and so on; "
                "if single periods are meant, write their names as text."
            )
        return cells, [Problem("warning", message, "demand", None, "period")]
    return cells, []
