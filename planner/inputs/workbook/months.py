"""Tell a forecast for a month from one for a day. Excel stores a month as its first day, and an ERP as its last."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence

from planner.data.calendar import Calendar
from planner.data.cells import cell_text, label_key, quoted
from planner.data.dates import Month, as_date, as_month, day_orders, spelt
from planner.data.problems import Problem

_MONTH_HEADERS = ("month", "mes", "mese")


def month_named(text: str) -> int | None:
    """The number of the month that a name without a year stands for, as 'Enero' and 'Feb.' do."""
    first = as_month(f"{text} 2000") if text.removesuffix(".").isalpha() else None
    return first.month if first else None


def with_months(
    cells: Sequence[object], calendar: Calendar, title: str = "", header: str = ""
) -> tuple[list[object], list[Problem]]:
    """The times of a forecast, with those that stand for a month as 2027-02; and a warning where that is in doubt.

    A date is a month if its cell shows it as one, or if each date is the first of a month, or each the last, and
    there are several or their `header` says month.
    """
    cells, of_years = _with_years(cells, calendar, title)
    if calendar.periods and not calendar.is_finer_than_months:
        return cells, of_years
    cells, of_days = _days_as_months(cells, calendar, label_key(header) in _MONTH_HEADERS)
    return cells, of_years + of_days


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


def _days_as_months(cells: list[object], calendar: Calendar, are_months: bool) -> tuple[list[object], list[Problem]]:
    cells = [f"{cell:%Y-%m}" if isinstance(cell, Month) else cell for cell in cells]
    texts = {cell_text(cell): cell for cell in dict.fromkeys(cells)}
    dates = [text for text in texts if as_date(text, True)]
    if not dates or (
        not are_months and all(text in calendar.periods and not isinstance(texts[text], dt.date) for text in dates)
    ):
        return cells, []
    readings = [{text: as_date(text, day_first) for text in dates} for day_first in day_orders(dates) or (True, False)]
    for days in [days for days in readings if set(days.values()) <= set(calendar.starts)] or readings:
        ends = {text: day for text, day in days.items() if day}
        end = "first" if all(day.day == 1 for day in ends.values()) else "last"
        if len(ends) < len(dates) or (end == "last" and any((day + dt.timedelta(1)).day > 1 for day in ends.values())):
            continue
        text, day = next(iter(ends.items()))
        month = spelt(day).partition(" ")[2]
        if len(set(ends.values())) > 1 or are_months:
            cells = [f"{ends[text]:%Y-%m}" if (text := cell_text(cell)) in ends else cell for cell in cells]
            message = (
                f"every date is the {end} of a month, so {spelt(day)} was read as all of {month}, and so on; "
                "if single periods are meant, write their names as text."
            )
        else:
            message = f"{quoted(text)} was read as one day; if the forecast is for the whole month, write {month}."
        return cells, [Problem("note" if are_months else "warning", message, "demand", None, "period")]
    return cells, []
