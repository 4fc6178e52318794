"""A forecast with a column for each period."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.data.calendar import Calendar
from planner.data.cells import cell_text, label_key
from planner.data.problems import Problem
from planner.data.schema import SCHEMA
from planner.inputs.columns import RawTable
from planner.inputs.names import closest
from planner.inputs.workbook.grid import check_rows
from planner.inputs.workbook.header import Header, is_filled
from planner.inputs.workbook.headings import PACKS, heading_of, is_time
from planner.inputs.workbook.months import month_named, with_months
from planner.inputs.workbook.totals import says_total
from planner.inputs.workbook.units import unit_for, unit_in, without_unit

_DEMAND = SCHEMA["demand"]


class PeriodColumn(NamedTuple):
    """`unit` is None where the header does not tell it."""

    period: str
    unit: str | None


def period_columns(
    header: Header, taken: Collection[int], calendar: Calendar
) -> tuple[dict[int, PeriodColumn], list[Problem]]:
    """A header that only resembles a period is kept too, so that it is reported and its demand is not lost."""
    exact = {period.casefold(): period for period in calendar.periods}
    by_key = {label_key(period): period for period in calendar.periods}
    parts = {
        at: (cell, None) if not isinstance(cell, str) or cell_text(cell).casefold() in exact else _parted(cell)
        for at, cell in enumerate(header.cells)
        if at not in taken and is_filled(cell)
    }
    times, warnings = with_months([time for time, _ in parts.values()], calendar, header.title)
    found = {}
    for (at, (_, unit)), text in zip(parts.items(), map(cell_text, times), strict=True):
        is_plain = not re.search(r"\d\W+\d", text) and len(by_key) == len(exact)
        period = exact.get(text.casefold()) or (by_key.get(label_key(text)) if is_plain else None)
        if period or (not says_total(text) and _resembles_period(text, calendar)):
            found[at] = PeriodColumn(period or text, unit or _unit_beside(header, at))
    return found, warnings


def _parted(header: str) -> tuple[str, str | None]:
    """The time and the unit in a header such as 'Forecast Jan 2027 (boxes)'."""
    name, unit = without_unit(header)
    word, _, rest = cell_text(name).partition(" ")
    named = heading_of(word, _DEMAND)
    return rest if named and named.column == "demand_m2" and is_time(rest) else name, unit


def _resembles_period(text: str, calendar: Calendar) -> bool:
    """With no periods to be checked against, 'Sales 2026' would become one."""
    if not calendar.periods and re.fullmatch(r"\D+20\d\d", text):
        return is_time(text)
    return bool(re.search(r"\d", text) or month_named(text) or closest(text, calendar.periods, 0.75))


def _unit_beside(header: Header, at: int) -> str | None:
    if at in header.units:
        return unit_for(_DEMAND.column("demand_m2"), header.units[at]) or "m²"
    return unit_in(header.groups.get(at, ""))


def second_units(columns: Mapping[int, PeriodColumn]) -> list[int]:
    """The columns that give a period again, in a less exact unit."""
    ranks = {at: PACKS.index(each.unit) + 1 if each.unit in PACKS else 0 for at, each in columns.items()}
    best: dict[str, int] = {}
    for at, each in columns.items():
        best[each.period] = min(ranks[at], best.get(each.period, ranks[at]))
    return [at for at, each in columns.items() if ranks[at] > best[each.period]]


def unpivoted(
    wide: RawTable,
    header: Header,
    rows: Mapping[int, Sequence[object]],
    columns: Mapping[int, PeriodColumn],
    after: int,
) -> RawTable:
    """Unpivot to a row for each period. Rows are numbered from `after`, so as not to clash with the sheet's own."""
    entries = [
        (position, row, at)
        for position, (row, cells) in enumerate(rows.items())
        for at in columns
        if is_filled(cells[at])
    ]
    check_rows(wide.table.name, len(entries))
    cells: dict[str, Sequence[object]] = {
        name: [column[position] for position, _, _ in entries] for name, column in wide.cells.items()
    }
    cells["period"] = [columns[at].period for _, _, at in entries]
    cells["demand_m2"] = [rows[row][at] for _, row, at in entries]
    texts = {at: cell_text(header.cells[at]) for at in columns}
    twins = Counter(texts.values())
    labels = {
        at: f"{header.groups.get(at, '')} {text}".strip() if twins[text] > 1 else text for at, text in texts.items()
    }
    numbers = range(after, after + len(entries))
    places = {number: (row, labels[at]) for number, (_, row, at) in zip(numbers, entries, strict=True)}
    return replace(wide, rows=numbers, cells=cells, places=places)
