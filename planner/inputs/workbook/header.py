"""A table's header, which may take several rows: groups above it, and names or units below."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from planner.data.calendar import Calendar
from planner.data.cells import CellError, cell_text, label_key, read_choice, unit_named
from planner.data.schema import Column, Table
from planner.inputs.workbook.grid import Grid
from planner.inputs.workbook.headings import find_header, heading_of, is_time, units_of
from planner.inputs.workbook.months import month_named
from planner.inputs.workbook.units import is_kind, is_unit, unit_for

_MOST_ROWS_BELOW = 2
"""A row of names, and one of units."""
_LAST_WEEK = 53
_FEWEST_WORDS = 3
"""A row with fewer unknown words may as well be mistyped data as a header."""


def is_filled(cell: object) -> bool:
    return (cell[:1].isalnum() or bool(cell_text(cell))) if isinstance(cell, str) else cell is not None


class Header:
    """`cells` has each column's name, put together from the header's `rows` as they stand. `row` is the last of them.

    `groups` are the labels over the columns. `units` are those of a row of units that no heading accounts for.
    """

    def __init__(self, grid: Grid, table: Table, calendar: Calendar) -> None:
        self._grid, self._table = grid, table
        self._periods = set(map(label_key, calendar.periods))
        self.row, self.headings = find_header(grid, table)
        self.cells = list(grid.rows.get(self.row, ()))
        self.rows = [list(self.cells)]
        self.groups: dict[int, str] = {}
        self.units: dict[int, str] = {}
        above = itertools.takewhile(lambda item: item[0] < self.row, grid.rows.items())
        self.title = " ".join(cell_text(cell) for _, cells in above for cell in cells)
        self.title += f" {grid.name}"
        if self.headings:
            self._take_groups()
            self._take_rows_below()
            self._take_units()

    def _take_groups(self) -> None:
        """A row above adds to the names that say too little alone, as 'Setup' does to 'cost'. A title does not."""
        upper = self._grid.rows.get(self.row - 1, ())
        first = next((at for at, cell in enumerate(self.cells) if is_filled(cell)), 0)
        labels = [cell_text(cell) for cell in upper]
        if not any(labels[first + 1 :]) or any(label.endswith(":") for label in labels):
            return
        self.rows.append(list(upper))
        self.cells += [""] * (len(upper) - len(self.cells))
        for at, label in self._spread(upper, self.row - 1, self.cells).items():
            cell = self.cells[at]
            self.groups[at] = cell_text(label)
            if is_unit(label) and at in self.headings:
                if at < len(upper) and labels[at] and not unit_named(cell):
                    self.units[at] = labels[at]
            elif (at not in self.headings or unit_named(cell)) and (name := self._joined(label, cell)):
                self.cells[at] = name
        self._find_headings()

    def _take_rows_below(self) -> None:
        top = self.row
        merged = [m for m in self._grid.merges if m.rows.start == top and m.columns.start in self.headings]
        last = max((merge.rows[-1] for merge in merged), default=top)
        below = ((row, cells) for row, cells in self._grid.rows.items() if row > top)
        for row, lower in itertools.islice(below, _MOST_ROWS_BELOW):
            upper = self._spread(self.cells, self.row, lower)
            if self._is_units_row(lower):
                self.cells += [""] * (len(lower) - len(self.cells))
                for at in (at for at, cell in enumerate(lower) if is_filled(cell)):
                    self.cells[at], self.units[at] = upper.get(at, ""), cell_text(lower[at])
            elif row <= last or self._is_lower_half(upper, lower):
                self._join(upper, lower)
            else:
                self._take_units_of_second_header(lower)
                break
            self.row = row
            self.rows.append(list(lower))
            self._find_headings()

    def _spread(self, upper: Sequence[object], row: int, lower: Sequence[object]) -> dict[int, object]:
        """The label over each column. It reaches as far as it is merged, or else over the names that follow."""
        ends = {m.columns.start: m.columns.stop for m in self._grid.merges if m.rows.start == row}
        labels: dict[int, object] = {}
        label, end = None, 0
        for at, (own, under) in enumerate(itertools.zip_longest(upper, lower, fillvalue="")):
            if is_filled(own):
                labels[at], label, end = own, own, ends.get(at, len(lower))
            elif at < end and is_filled(under):
                labels[at] = label
        return labels

    def _joined(self, upper: object, lower: object) -> object:
        """The name that two cells make together, if it is a column's or a period's. Else None."""
        one, other = cell_text(upper), cell_text(lower)
        both = f"{one} {other}".strip()
        if self._table.name == "demand" and other:
            if label_key(other) in self._periods:
                return lower
            if is_time(lower) and (label_key(one) in self._periods or (month_named(other) and is_time(upper))):
                return upper
            if is_time(lower) and not month_named(other):
                return lower
            if time := next(filter(is_time, (both, f"{other} {one}", other)), None):
                return time
        if heading_of(both, self._table) or (self._table.has_betas and re.fullmatch(r"\D+ (\w|\d\d)", both)):
            return both
        return None

    def _join(self, upper: Mapping[int, object], lower: Sequence[object]) -> None:
        self.cells += [""] * (len(lower) - len(self.cells))
        for at, cell in enumerate(lower):
            if is_filled(cell):
                self.groups[at] = cell_text(upper.get(at))
                if name := self._joined(upper.get(at), cell):
                    self.cells[at] = name
                elif is_unit(cell) and at in upper:
                    self.cells[at], self.units[at] = upper[at], cell_text(cell)
                else:
                    self.cells[at] = cell

    def _names(self) -> list[int]:
        return [at for at, each in self.headings.items() if self._table.column(each.column).is_text]

    def _is_units_row(self, cells: Sequence[object]) -> bool:
        filled = {at: cell for at, cell in enumerate(cells) if is_filled(cell)}
        names = self._names()
        says_more = any(at not in names and cell_text(cell) not in "-–—" for at, cell in filled.items())
        return says_more and all(is_kind(cell) if at in names else is_unit(cell) for at, cell in filled.items())

    def _is_lower_half(self, upper: Mapping[int, object], lower: Sequence[object]) -> bool:
        """Whether a row completes the header: it is blank under the keys, and any numbers in it only number columns."""
        filled = {at: cell for at, cell in enumerate(lower) if is_filled(cell)}
        names = [at for at in self._names() if self.headings[at].column != "period"]  # 'Week' may stand over 1, 2, 3.
        if not names or any(at in filled for at in names):
            return False
        numbers = [text for text in map(cell_text, filled.values()) if re.fullmatch(r"-?\d[\d ,]*(\.\d*)?", text)]
        is_grouped = any(at >= len(self.cells) or not is_filled(self.cells[at]) for at in filled)
        if numbers and not (is_grouped and all(text.isdecimal() and float(text) <= _LAST_WEEK for text in numbers)):
            return False
        return any(self._joined(upper.get(at), cell) for at, cell in filled.items())

    def _take_units_of_second_header(self, cells: Sequence[object]) -> None:
        for at, first in self.headings.items() if self.is_repeated_by(cells) else ():
            second = heading_of(cells[at], self._table) if at < len(cells) else None
            if second and second.column == first.column and second.unit:
                self.units.setdefault(at, second.unit)

    def _find_headings(self) -> None:
        joined = replace(self._grid, rows={self.row: self.cells}, header_row=self.row)
        self.headings = find_header(joined, self._table)[1]

    def _take_units(self) -> None:
        """Add each unit to its column's name if that gives a known header, and otherwise to its heading."""
        for at, unit in list(self.units.items()):
            name = f"{cell_text(self.cells[at])} ({unit.strip('()[]')})"
            if heading_of(name, self._table) or "%" in unit:
                self.cells[at] = name
                del self.units[at]
        self._find_headings()
        for at in self.units.keys() & self.headings.keys():
            found, column = self.headings[at], self._table.column(self.headings[at].column)
            meant = None if at in self._grid.chosen else unit_for(column, self.units[at])
            if meant in units_of(column):
                self.headings[at] = found._replace(unit=meant, doubt=found.doubt + 1)
            if meant is None or meant in units_of(column):
                del self.units[at]

    def is_repeated_by(self, cells: Sequence[object]) -> bool:
        """Whether a row says in other words what the header says, as one in another language does."""
        matches = {}
        for at, first in self.headings.items():
            if at < len(cells) and is_filled(cell := cells[at]):
                second = heading_of(cell, self._table)
                matches[at] = second is not None and second.column == first.column
                if not matches[at] and _is_value(cell, self._table.column(first.column)):
                    return False
        numbers = self.headings.keys() - self._names()
        if numbers and numbers.isdisjoint(matches):
            return False
        return 2 * sum(matches.values()) > len(matches) or (
            sum(matches.values()) > 1 and any(map(matches.get, numbers))
        )

    def may_be_repeated_by(self, cells: Sequence[object], others: Iterable[Sequence[object]]) -> bool:
        """Whether a row has only words, even where numbers belong, and none of them is in the `others`."""
        words = {at: cells[at] for at in self.headings}
        return (
            len(words) >= _FEWEST_WORDS
            and len(words) > len(self._names())
            and all(isinstance(word, str) and re.fullmatch(r"\D+", word.strip()) for word in words.values())
            and not any(other[at] == word for other in others for at, word in words.items())
        )


def _is_value(cell: object, column: Column) -> bool:
    text = cell_text(cell)
    if not column.choices:
        return any(map(str.isdigit, text)) and not is_unit(cell)
    try:
        return bool(read_choice(text, column))
    except CellError:
        return False
