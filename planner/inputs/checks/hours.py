"""Lines that are given more hours than a period is long. It is a warning, so that such data still opens."""

from __future__ import annotations

from collections.abc import Iterator

from planner.data.cells import quoted, rows_of
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.data.schema import ALL, Tables
from planner.inputs.checks.rows import at_rows
from planner.plant.line import lines_of
from planner.text import hours

_CURES = {
    "lines": "lower it, give that period its own hours in line_calendar, or list several kilns as several lines",
    "line_calendar": "lower it",
}


def impossible_hours(data: MasterData, tables: Tables) -> Iterator[Problem]:
    """Each at the row that gives the hours."""
    usual = {line: row for row, line in rows_of(tables["lines"], "line")}
    special = {(line, period): row for row, line, period in rows_of(tables["line_calendar"], "line", "period")}
    found: dict[str, dict[int, str]] = {sheet: {} for sheet in _CURES}
    for name, line in lines_of(data).items():
        for period, given, length in zip(data.periods, line.hours, data.calendar.hours, strict=True):
            if length is not None and given > length:
                keys = ((name, period), (name, ALL), (ALL, period), (ALL, ALL))
                row = next((special[key] for key in keys if key in special), None)
                sheet = "lines" if row is None else "line_calendar"
                found[sheet].setdefault(
                    usual[name] if row is None else row,
                    f"{quoted(name)} is given {hours(given)} in {quoted(period)}, which is only {hours(length)} long, "
                    f"so a plan that uses them cannot be made; {_CURES[sheet]}.",
                )
    for sheet, messages in found.items():
        yield from at_rows(sorted(messages), messages.__getitem__, sheet, "capacity_hours", warning=True)
