"""Tell a forecast for a month from one for its first day. Excel stores both as the same date."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence

from planner.data.calendar import Calendar
from planner.data.cells import cell_text, label_key, quoted
from planner.data.dates import Month, as_date, as_month, day_orders, spelt
from planner.data.problems import Problem


def month_named(text: str) -> int | None:
    """The number of the month that a name without a year stands for, as 'Enero' and 'Feb.' do."""
    first = as_month(f"{text} 2000") if text.removesuffix(".").isalpha() else None
    return first.month if first else None


def with_months(cells: Sequence[object], calendar: Calendar, title: str = "") -> tuple[list[object], list[Problem]]:
    """The times of a forecast, with those that stand for a month as 2027-02; and a warning where that is in doubt.

    A date is a month if its cell shows it as one, or if there are several dates and each is the first of a month.
    """
    cells, of_years = _with_years(cells, calendar, title)
    if calendar.periods and not calendar.is_finer_than_months:
        return cells, of_years
    cells, of_firsts = _firsts_as_months(cells, calendar)
    return cells, of_years + of_firsts


def _with_years(cells: Sequence[object], calendar: Calendar, title: str) -> tuple[list[object], list[Problem]]:
    """Months without a year follow each other from the title's year, or from that in which most meet the periods."""
    periods = set(map(label_key, calendar.periods))
    texts = [cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and label_key(cell) not in periods]
    numbers = {text: number for text in texts if (number := month_named(cell_text(text)))}
    stated = sorted({int(year) for year in re.findall(r"(?<![\d/.-])20\d\d(?!\d|[/.-]\d\d?[/.-])", title)})
    if not numbers or not (calendar.starts or (stated and not periods)):
        return list(cells), []
    start = next(iter(numbers.values()))

    def months_from(year: int) -> dict[object, str]:
        return {text: f"{year + (number < start)}-{number:02}" for text, number in numbers.items()}

    def planned(year: int) -> int:
        return sum(bool(calendar.spread(month)) for month in months_from(year).values())

    year = stated[0] if stated else max(calendar.starts[0].year, calendar.starts[0].year - 1, key=planned)
    months, first = months_from(year), cell_text(next(iter(numbers)))
    month = spelt(dt.date(year, start, 1)).removeprefix("1 ")
    message = f"{quoted(first)} has no year, and was read as {month}, and so on; if that is wrong, write the years."
    return [months.get(cell, cell) for cell in cells], [Problem("warning", message, "demand", None, "period")]


def _firsts_as_months(cells: list[object], calendar: Calendar) -> tuple[list[object], list[Problem]]:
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
