"""Find a table in a sheet: its columns, their units, and its rows."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from planner.data.calendar import Calendar
from planner.data.cells import BadCell, cell_text, label_key, named, quoted
from planner.data.problems import Problem, Severity
from planner.data.schema import BETA_PREFIX, Table, is_beta
from planner.inputs.checks.rows import likewise
from planner.inputs.columns import RawTable
from planner.inputs.workbook.grid import Grid, Heading, Merge
from planner.inputs.workbook.header import Header, is_filled
from planner.inputs.workbook.headings import PACKS, column_labels, tone_columns, words_of
from planner.inputs.workbook.ignored import ignored_remarks
from planner.inputs.workbook.months import with_months
from planner.inputs.workbook.totals import Totals, says_total
from planner.inputs.workbook.units import heads_units, scale_in, unit_in, write_units
from planner.inputs.workbook.wide import PeriodColumn, period_columns, second_units, unpivoted


def extract(grid: Grid, table: Table, calendar: Calendar | None = None) -> RawTable:
    """The table's cells. The `calendar` tells the headers to expect where demand has a column for each period."""
    return SheetLayout(grid, table, calendar).raw_table()


class SheetLayout:
    """How a sheet is read. By position, `texts` has the headers, `columns` the table's columns that were found, and
    `periods` the columns that each hold one period's forecast. `rows` has the rows of data.
    """

    def __init__(self, grid: Grid, table: Table, calendar: Calendar | None = None) -> None:
        self.grid, self.table, self.calendar = grid, table, calendar or Calendar((), ())
        self.remarks = [replace(remark, sheet=table.name) for remark in grid.remarks]
        self.header = Header(grid, table, self.calendar)
        self.headings = self.header.headings
        self.rows = {row: list(cells) for row, cells in grid.rows.items() if row > self.header.row}
        self.columns = {at: each.column for at, each in self.headings.items()}
        self.periods: dict[int, PeriodColumn] = {}
        self._in_hundreds: list[int] = []
        if self.columns:
            self._flag_overlong_rows()
            self._square()
        self.texts = list(map(cell_text, self.header.cells))
        if self.columns:
            self._lay_out()

    def _lay_out(self) -> None:
        redundant = self._find_periods()
        self._choose_columns()
        self._find_tones()
        units = next(filter(self._holds_units, self._unread()), None)
        if not any(column.takes_packs for column in self.table.columns):
            units = None
        elif units is not None and self._is_unit_column_redundant():
            redundant, units = [*redundant, units], None
        for merge in self.grid.merges:
            self._fill(merge)
        self._keep_data_rows()
        others = [at for at in self._unread() if at != units]
        self.remarks += ignored_remarks(self.table, self.header, self.rows, self.columns, others, redundant)
        self._add_units(units)
        self._add_percent()

    @property
    def used_headings(self) -> dict[int, Heading]:
        return {at: self.headings[at] for at in self.columns}

    def raw_table(self) -> RawTable:
        raw = RawTable(self.table, [], {}, self.remarks, self.grid.usual_mark, {}, self.grid.usually_day_first)
        if not self.columns:
            if first := next((cells for cells in self.rows.values() if any(map(cell_text, cells))), None):
                names = ", ".join(column.name for column in self.table.columns)
                seen = named(filter(None, map(cell_text, first)))
                self._remark("error", f"no header row was found ({seen} name no column); head the columns {names}.")
            return raw

        raw.rows = list(self.rows)
        for at, name in self.columns.items():
            cells = [cells[at] for cells in self.rows.values()]
            if name not in raw.cells:
                raw.cells[name] = cells
            elif cells != raw.cells[name] and any(map(cell_text, cells)):
                self._remark("error", f"there are two columns for {name}; remove or rename one.", self.header.row, name)
            if name == "period" and self.table.name == "demand":
                raw.cells[name], warnings = with_months(cells, self.calendar, self.header.title, self.texts[at])
                self.remarks += warnings
        if self.periods:
            return unpivoted(raw, self.header, self.rows, self.periods, max(self.grid.rows) + 1)
        return raw

    def _remark(self, severity: Severity, message: str, row: int | None = None, column: str | None = None) -> None:
        self.remarks.append(Problem(severity, message, self.table.name, row, column))

    def _unread(self) -> list[int]:
        """The columns that are not read, apart from those that the user chose to ignore."""
        known = {*self.columns, *self.periods, *self.grid.chosen}
        return [at for at in range(len(self.texts)) if at not in known]

    def _flag_overlong_rows(self) -> None:
        """In a CSV file, an unquoted 12,5 shifts the rest of its row one cell to the right."""
        width = len(self.header.cells)
        if not self.grid.is_csv or self.grid.usual_mark != ".":
            return
        for cells in self.rows.values():
            if len(cells) > width and any(map(cell_text, cells[width:])):
                last = max(self.columns)
                text = ",".join(map(str, cells[last:]))
                cause = f"the row has {len(cells)} cells under {width} headers and ends in {quoted(text)}"
                cells[last:] = [BadCell(text, f"{cause}; put quotation marks around values that hold a comma.")]

    def _square(self) -> None:
        every = [self.header.cells, *self.header.rows, *self.rows.values()]
        width = max(max(self.columns) + 1, *map(len, every))
        for cells in every:
            cells += [""] * (width - len(cells))

    def _find_periods(self) -> list[int]:
        """Find the period columns. Returns those that add nothing: totals, and a period repeated in another unit."""
        is_long = (
            "period" in self.columns.values()
            or "demandm2" in map(label_key, self.texts)
            or any(each and each.column == "demand_m2" for each in self.grid.chosen.values())
        )
        if self.table.name != "demand" or is_long:
            return []
        found, warnings = period_columns(self.header, {*self.columns, *self.grid.chosen}, self.calendar)
        self.remarks += warnings
        again = second_units(found)
        unit = self.grid.period_unit
        self.periods = {at: each._replace(unit=unit or each.unit) for at, each in found.items() if at not in again}
        return again + [at for at, text in enumerate(self.texts) if found and says_total(text)]

    def _choose_columns(self) -> None:
        """Of the headers that stand for one column, keep the surest. One with nothing under it comes last."""
        ranks = {
            at: (not any(is_filled(cells[at]) for cells in self.rows.values()), at in self.header.units, heading.doubt)
            for at, heading in self.headings.items()
        }
        self.columns = {
            at: name
            for at, name in self.columns.items()
            if not (self.periods and name == "demand_m2")
            and ranks[at] == min(ranks[other] for other in ranks if self.columns[other] == name)
        }

    def _find_tones(self) -> None:
        if not self.table.has_betas:
            return
        tones, in_hundreds = tone_columns(self.texts, self.headings, self.grid.chosen, self.rows.values())
        self.headings |= tones
        self.columns |= {at: each.column for at, each in tones.items()}
        self._in_hundreds = [at for at, name in self.columns.items() if in_hundreds and is_beta(name)]
        if tones:
            headers = named((self.texts[at] for at in tones), 8)
            self._remark("note", f"the shares under {headers} add up to a whole, and were read as the β shares.")

    def _holds_units(self, at: int) -> bool:
        """Whether the column gives each row's unit. One headed 'Units' may hold counts instead."""
        if not heads_units(self.texts[at]):
            return False
        labels = [text for text in map(cell_text, {cells[at] for cells in self.rows.values()}) if text]
        return not labels or any(map(str.isalpha, "".join(labels)))

    def _is_unit_column_redundant(self) -> bool:
        """Beside a quantity in m² and a second one, the column of units describes the second, which is not read."""
        packed = [at for at, each in self.headings.items() if self.table.column(each.column).takes_packs]
        return any(at not in self.columns for at in packed) and any(
            self._says_m2(at) for at in packed if at in self.columns
        )

    def _says_m2(self, at: int) -> bool:
        return bool(re.search("m2|sqm|mq|metros", label_key(self.texts[at]))) or "m²" in words_of(self.texts[at])

    def _fill(self, merge: Merge) -> None:
        """A merged cell's value holds for all that it covers. For a quantity of demand that would be a guess."""
        first = self.rows.get(merge.rows.start)
        if not first or merge.columns.start >= len(first) or not cell_text(value := first[merge.columns.start]):
            return
        is_demand = merge.columns.start in self.periods or self.columns.get(merge.columns.start) == "demand_m2"
        if is_demand and not isinstance(value, BadCell):
            cause = f"{quoted(cell_text(value))} is in a merged cell, so it may be a total or hold for each"
            value = BadCell(cell_text(value), f"{cause}; unmerge it and give each its own demand.")
        for row in filter(self.rows.__contains__, merge.rows):
            for at in merge.columns[: len(first) - merge.columns.start]:
                self.rows[row][at] = value

    def _keep_data_rows(self) -> None:
        """Drop empty rows, repeats of the header, and totals."""
        used = [*self.columns, *self.periods]
        if not used:
            return
        amounts = [*(at for at, name in self.columns.items() if self.table.column(name).unit == "m²"), *self.periods]
        totals, translated = Totals(self.table, self.columns, amounts), self._second_headers()
        starts = {cells[used[0]] for cells in self.header.rows}
        kept: list[list[object]] = []
        found: dict[tuple[Severity, str], list[int]] = defaultdict(list)
        for row, cells in list(self.rows.items()):
            if not any(is_filled(cells[at]) for at in used):
                del self.rows[row]
                continue
            if cells[used[0]] in starts and any(all(cells[at] == top[at] for at in used) for top in self.header.rows):
                found["note", "the row repeats the header, and was ignored."].append(row)
            elif row in translated:
                cure = "delete it, or rename what it names"
                found["warning", f"the row was taken for a second header, and ignored; {cure}."].append(row)
            elif totals.includes(cells, kept):
                found["note", "the row is a total, and was ignored."].append(row)
            else:
                if totals.may_include(cells, kept):
                    doubt = "the row was read, though it is the sum of those above; if it is a total, delete it."
                    found["warning", doubt].append(row)
                kept.append(cells)
                continue
            del self.rows[row]
        for (severity, message), rows in found.items():
            self._remark(severity, message + likewise(rows), rows[0])

    def _second_headers(self) -> set[int]:
        """The rows that repeat the header in other words. A table's only row is never one."""
        if len(self.rows) < 2:
            return set()
        labels, found = column_labels(self.table), set()
        for at in [at for at, name in self.columns.items() if self.table.column(name).kind == "name"][:2]:
            if words := {cell for cell in {cells[at] for cells in self.rows.values()} if label_key(cell) in labels}:
                found |= {row for row, cells in self.rows.items() if cells[at] in words}
        found = {row for row in found if self.header.is_repeated_by(self.rows[row])}
        (first, cells), others = next(iter(self.rows.items())), itertools.islice(self.rows.values(), 1, None)
        return found | {first} if self.header.may_be_repeated_by(cells, others) else found

    def _add_units(self, units: int | None) -> None:
        """Write its unit after each number that is not in its column's own, as in '12 pallets' and '4200 per day'."""
        quantities = [*(at for at, name in self.columns.items() if self.table.column(name).takes_packs), *self.periods]
        stated = {at: self.headings[at].unit or self.header.units.get(at) for at in self.columns}
        stated |= {at: each.unit for at, each in self.periods.items()}
        if units is None:
            stated |= self._units_by_title([at for at in quantities if not stated[at]])
        if (word := scale_in(self.header.title)) and quantities:
            message = f"the title says {quoted(word)}, but the quantities were read as they stand"
            self._remark("warning", f"{message}; write them out in full if they are in thousands.")
        is_packed = False
        for at, unit in stated.items():
            is_quantity = at in quantities
            is_packed |= write_units(self.rows.values(), at, unit, units if is_quantity else None) and is_quantity
        for at, name in self.columns.items():
            if is_packed and name == "price_per_m2" and not self._says_m2(at):
                message = f"{quoted(self.texts[at])} was read as the price of a m², not of a box or pallet"
                self._remark("warning", f"{message}; check that this is meant.", column=name)

    def _units_by_title(self, quantities: Sequence[int]) -> dict[int, str]:
        silent = [at for at in quantities if at not in self.grid.chosen and not self._says_m2(at)]
        unit = unit_in(self.header.title) if silent else None
        if unit is None or unit not in PACKS:
            return {}
        message = f"the title speaks of {unit}, so the quantities were read as {unit}"
        self._remark("warning", f"{message}; if they are m², write m² in their headers.")
        self.headings |= {at: self.headings[at]._replace(unit=unit) for at in silent if at in self.columns}
        self.periods |= {at: self.periods[at]._replace(unit=unit) for at in silent if at in self.periods}
        return dict.fromkeys(silent, unit)

    def _add_percent(self) -> None:
        """Read percentages. The β columns are judged together, as the smallest may hold no number above 1."""
        shares: dict[str, list[int]] = {}
        for at, name in self.columns.items():
            if self.table.column(name).kind == "ratio" and ("%" in self.texts[at] or at in self._in_hundreds):
                shares.setdefault(BETA_PREFIX if is_beta(name) else name, []).append(at)
        for columns in shares.values():
            self._write_percent(columns, self.columns[columns[0]])

    def _write_percent(self, columns: list[int], name: str) -> None:
        """Under a header such as 'loss_ratio (%)', 4 is 4%. If no number is above 1, they may as well be shares."""
        texts = {cell_text(cells[at]) for cells in self.rows.values() for at in columns}
        bare = {text for text in texts if re.fullmatch(r"[\d.,]*[1-9][\d.,]*", text)}
        if any(re.match(r"0*([2-9]|1\d|1[.,]0*[1-9])", text) for text in bare):
            self._remark("note", "the numbers were read as percentages.", column=name)
            for cells, at in itertools.product(self.rows.values(), columns):
                cells[at] = f"{text}%" if (text := cell_text(cells[at])) in bare else cells[at]
        elif bare:
            message = "the header says %, but no number is above 1, so 0.5 was read as 50%; check that this is meant."
            self._remark("warning", message, column=name)
