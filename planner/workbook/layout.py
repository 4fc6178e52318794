"""Find a table in a sheet: its header row, its columns and its rows."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.data.calendar import Calendar
from planner.data.cells import BadCell, cell_text, label_key, number_text, quoted, unit_named
from planner.data.columns import RawTable
from planner.data.names import closest
from planner.data.problems import Problem, Severity
from planner.data.schema import Table
from planner.workbook.grid import Grid, Heading, Merge, check_rows
from planner.workbook.headings import find_header
from planner.workbook.months import month_named, with_months
from planner.workbook.units import unit_in, without_unit

_TOTALS = {"total", "totals", "totale", "totales", "totali", "grandtotal", "totalgeneral", "subtotal", "sum", "suma"}
_SORTS = ("sub_lot", "tone", "gage", "quality")
"""The columns in which a subtotal stands beside its product."""
_UNIT_HEADERS = {"unit", "units", "uom", "um", "unitofmeasure", "unidad", "tipounidad", "unita", "unitadimisura"}


def extract(grid: Grid, table: Table, calendar: Calendar | None = None) -> RawTable:
    """The table's cells. The `calendar` tells the headers to expect where demand has a column for each period."""
    return _Layout(grid, table).raw_table(calendar or Calendar((), ()))


class Survey(NamedTuple):
    """How `extract` reads a sheet, by position: the columns that it uses, and those that each hold a period."""

    header: list[str]
    columns: dict[int, Heading]
    period_columns: dict[int, str]
    rows: list[list[object]]


def survey(grid: Grid, table: Table, calendar: Calendar | None = None) -> Survey:
    layout = _Layout(grid, table)
    layout.raw_table(calendar or Calendar((), ()))
    columns = {at: layout.headings[at] for at in layout.columns}
    return Survey(list(map(cell_text, layout.header)), columns, layout.period_columns, list(layout.rows.values()))


class _Layout:
    def __init__(self, grid: Grid, table: Table) -> None:
        self.grid, self.table = grid, table
        self.remarks = [replace(remark, sheet=table.name) for remark in grid.remarks]
        self.header_row, self.headings = _find_header(grid, table)
        self.header = list(grid.rows.get(self.header_row, ()))
        self._join_header_rows()
        self.rows = {row: list(cells) for row, cells in grid.rows.items() if row > self.header_row}
        self.columns = {at: each.column for at, each in self.headings.items()}
        self.period_columns: dict[int, str] = {}

    def raw_table(self, calendar: Calendar) -> RawTable:
        raw = RawTable(self.table, [], {}, self.remarks, self.grid.usual_mark, {}, self.grid.usually_day_first)
        if not self.columns:
            if any(cell_text(cell) for cells in self.rows.values() for cell in cells):
                names = ", ".join(column.name for column in self.table.columns)
                self._remark("error", f"no header row was found; put the column names above the rows: {names}.")
            return raw

        is_demand = self.table.name == "demand"
        is_wide = is_demand and "period" not in self.columns.values() and not self._names_the_demand()
        self._flag_overlong_rows()
        self._square()
        period_columns = self.period_columns = self._period_columns(calendar) if is_wide else {}
        self._choose_columns(without="demand_m2" if period_columns else None)
        units = self._unit_column()
        for merge in self.grid.merges:
            self._fill(merge, period_columns)
        self._mention_others(period_columns, units)
        self._keep_data_rows([*self.columns, *period_columns])

        self._add_units(period_columns, units)

        raw.rows = list(self.rows)
        for at, name in self.columns.items():
            cells = [cells[at] for cells in self.rows.values()]
            if name not in raw.cells:
                raw.cells[name] = self._in_percent(name, cells) if "%" in cell_text(self.header[at]) else cells
            elif cells != raw.cells[name] and any(map(cell_text, cells)):
                self._remark("error", f"there are two columns for {name}; remove or rename one.", self.header_row, name)
        if is_demand and "period" in raw.cells:
            raw.cells["period"] = self._with_months(raw.cells["period"], calendar)
        return self._lengthen(raw, period_columns) if period_columns else raw

    def _names_the_demand(self) -> bool:
        is_chosen = any(each and each.column == "demand_m2" for each in self.grid.chosen.values())
        return is_chosen or "demandm2" in map(label_key, self.header)

    def _remark(self, severity: Severity, message: str, row: int | None = None, column: str | None = None) -> None:
        self.remarks.append(Problem(severity, message, self.table.name, row, column))

    def _join_header_rows(self) -> None:
        """A header that is merged downwards has two rows, and the lower one holds the names that are not merged."""
        merged = [m for m in self.grid.merges if m.rows.start == self.header_row and m.columns.start in self.headings]
        last = max((merge.rows[-1] for merge in merged), default=self.header_row)
        if last > self.header_row:
            pairs = itertools.zip_longest(self.header, self.grid.rows.get(last, ()), fillvalue="")
            self.header = [lower if cell_text(lower) else upper for upper, lower in pairs]
            joined = replace(self.grid, rows={last: self.header}, header_row=last)
            self.header_row, self.headings = find_header(joined, self.table)

    def _flag_overlong_rows(self) -> None:
        """In a CSV file, an unquoted 12,5 shifts the rest of its row one cell to the right."""
        width = len(self.header)
        if not self.grid.is_csv or self.grid.usual_mark != ".":
            return
        for cells in self.rows.values():
            if len(cells) > width and any(map(cell_text, cells[width:])):
                last = max(self.columns)
                text = ",".join(map(str, cells[last:]))
                cause = f"the row has {len(cells)} cells under {width} headers and ends in {quoted(text)}"
                cells[last:] = [BadCell(text, f"{cause}; put quotation marks around values that hold a comma.")]

    def _square(self) -> None:
        width = max(map(len, [self.header, *self.rows.values()]))
        for cells in (self.header, *self.rows.values()):
            cells += [""] * (width - len(cells))

    def _choose_columns(self, without: str | None) -> None:
        """Of the headers that stand for one column, keep the surest. One with nothing under it comes last."""
        ranks = {
            at: (not any(_is_filled(cells[at]) for cells in self.rows.values()), heading.doubt)
            for at, heading in self.headings.items()
        }
        self.columns = {
            at: name
            for at, name in self.columns.items()
            if name != without and ranks[at] == min(ranks[other] for other in ranks if self.columns[other] == name)
        }

    def _unit_column(self) -> int | None:
        """The one that says if a row is in m² or in packs. With two quantities, it is not about the one in m²."""
        packed = [at for at, each in self.headings.items() if self.table.column(each.column).takes_packs]
        is_moot = any(at not in self.columns for at in packed) and any(
            re.search("m2|sqm|mq|metros", label_key(self.header[at])) for at in packed if at in self.columns
        )
        if is_moot or not any(column.takes_packs for column in self.table.columns):
            return None
        return next((at for at, header in enumerate(self.header) if label_key(header) in _UNIT_HEADERS), None)

    def _add_units(self, period_columns: dict[int, str], units: int | None) -> None:
        """Write its unit after each quantity that is not in m², as in '12 pallets'."""
        quantities = [at for at, name in self.columns.items() if self.table.column(name).takes_packs]
        is_packed = False
        for at in (*self.columns, *period_columns):
            by_row = units if at in quantities or at in period_columns else None
            packs = self.headings[at].unit if at in self.columns else self._period_unit(at, by_row)
            for cells in self.rows.values() if packs or by_row is not None else ():
                unit, cell = packs or cell_text(cells[by_row or 0]), cells[at]
                if (
                    unit
                    and unit_named(unit) != "m²"
                    and not isinstance(cell, BadCell)
                    and cell_text(cell)[-1:].isdigit()
                ):
                    number = number_text(cell) if isinstance(cell, float) else cell_text(cell)
                    cells[at] = f"{number} {unit_named(unit) or unit}"
                    is_packed |= at in quantities
        for at, name in self.columns.items():
            if is_packed and name == "price_per_m2" and "m2" not in label_key(self.header[at]):
                message = f"{quoted(cell_text(self.header[at]))} was read as the price of a m², not of a box or pallet"
                self._remark("warning", f"{message}; check that this is meant.", column=name)

    def _period_unit(self, at: int, units: int | None) -> str | None:
        """What its header says; failing that and a column of units, what the title says."""
        own = without_unit(cell_text(self.header[at]))[1]
        return own or (unit_in(self._title()) if units is None else None)

    def _title(self) -> str:
        above = (cells for row, cells in self.grid.rows.items() if row < self.header_row)
        return " ".join(cell_text(cell) for cells in above for cell in cells)

    def _with_months(self, cells: Sequence[object], calendar: Calendar) -> list[object]:
        cells, warnings = with_months(cells, calendar, self._title())
        self.remarks += warnings
        return cells

    def _period_columns(self, calendar: Calendar) -> dict[int, str]:
        """A header that only resembles a period is kept too, so that it is reported and its demand is not lost."""
        periods = calendar.periods
        exact = {period.casefold(): period for period in periods}
        by_key = {label_key(period): period for period in periods}
        found = {}
        names = [
            without_unit(cell)[0] if isinstance(cell, str) and cell_text(cell).casefold() not in exact else cell
            for cell in self.header
        ]
        for at, text in enumerate(map(cell_text, self._with_months(names, calendar))):
            if at in self.columns or at in self.grid.chosen or not text:
                continue
            is_plain = not re.search(r"\d\W+\d", text) and len(by_key) == len(exact)
            if period := exact.get(text.casefold()) or (by_key.get(label_key(text)) if is_plain else None):
                found[at] = period
            elif label_key(text.split()[0]) not in _TOTALS and (
                re.search(r"\d", text) or month_named(text) or closest(text, periods, 0.75)
            ):
                found[at] = text
        return found

    def _fill(self, merge: Merge, period_columns: dict[int, str]) -> None:
        """A merged cell's value holds for all that it covers. For a quantity of demand that would be a guess."""
        first = self.rows.get(merge.rows.start)
        if not first or merge.columns.start >= len(first) or not cell_text(value := first[merge.columns.start]):
            return
        is_demand = merge.columns.start in period_columns or self.columns.get(merge.columns.start) == "demand_m2"
        if is_demand and not isinstance(value, BadCell):
            cause = f"{quoted(cell_text(value))} is in a merged cell, so it may be a total or hold for each"
            value = BadCell(cell_text(value), f"{cause}; unmerge it and give each its own demand.")
        for row in filter(self.rows.__contains__, merge.rows):
            for at in merge.columns[: len(first) - merge.columns.start]:
                self.rows[row][at] = value

    def _mention_others(self, period_columns: dict[int, str], units: int | None) -> None:
        absent = [column.name for column in self.table.columns if column.name not in self.columns.values()]
        for at, text in enumerate(map(cell_text, self.header)):
            if at in self.columns or at in period_columns or at == units or at in self.grid.chosen:
                continue
            filled = next((row for row, cells in self.rows.items() if cell_text(cells[at])), None)
            is_beta = self.table.has_betas and label_key(text).startswith("beta")
            if not text and filled:
                value = quoted(cell_text(self.rows[filled][at]))
                self._remark("warning", f"{value} stands in a column with no header, which was ignored.", filled)
            elif filled and (guess := "beta_1, beta_2, …" if is_beta else closest(text, absent, 0.7)):
                self._remark("warning", f"the column {quoted(text)} was ignored; did you mean {quoted(guess)}?")
            elif text:
                severity: Severity = "warning" if period_columns and label_key(text) not in _TOTALS else "note"
                self._remark(severity, f"the column {quoted(text)} is not used, and was ignored.")

    def _keep_data_rows(self, used: list[int]) -> None:
        """Drop empty rows, repeats of the header, and totals."""
        names = [at for at, name in self.columns.items() if self.table.column(name).kind in ("name", "date")]
        needed = [at for at in names if self.table.column(self.columns[at]).required]
        sorts = [at for at in names if self.columns[at] in _SORTS]
        has_totals = sum(column.required and column.is_text for column in self.table.columns) > 1

        def is_total(cells: list[object]) -> bool:
            """It says so under a tone or the like, or in a row that lacks what others name."""
            if any(_says_total(cells[at]) for at in sorts):
                return True
            if len(names) == 1:
                return label_key(cells[names[0]]) in _TOTALS
            has_sort = not sorts or any(_is_filled(cells[at]) for at in sorts)
            if has_sort and all(_is_filled(cells[at]) for at in needed):
                return False
            filled = [at for at in names if _is_filled(cells[at])]
            return any(_says_total(cells[at]) for at in (filled if len(filled) == 1 else needed))

        for row, cells in list(self.rows.items()):
            if all(cells[at] == self.header[at] for at in used):
                self._remark("note", "the row repeats the header, and was ignored.", row)
            elif has_totals and is_total(cells):
                self._remark("note", "the row is a total, and was ignored.", row)
            elif any(_is_filled(cells[at]) for at in used):
                continue
            del self.rows[row]

    def _in_percent(self, name: str, cells: list[object]) -> list[object]:
        """Under a header such as 'loss_ratio (%)', 4 is 4%. If no number is above 1, they may as well be shares."""
        if self.table.column(name).kind != "ratio":
            return cells
        bare = {text for text in map(cell_text, cells) if re.fullmatch(r"[\d.,]*[1-9][\d.,]*", text)}
        if any(re.match(r"0*([2-9]|1\d|1[.,]0*[1-9])", text) for text in bare):
            self._remark("note", "the numbers were read as percentages, as the header says.", column=name)
            return [f"{cell_text(cell)}%" if cell_text(cell) in bare else cell for cell in cells]
        if bare:
            message = "the header says %, but no number is above 1, so 0.5 was read as 50%; check that this is meant."
            self._remark("warning", message, column=name)
        return cells

    def _lengthen(self, wide: RawTable, period_columns: dict[int, str]) -> RawTable:
        """Demand with a column for each period, as a row for each."""
        entries = list(self._entries(period_columns))
        check_rows(self.table.name, len(entries))
        cells: dict[str, Sequence[object]] = {
            name: [column[position] for position, _, _ in entries] for name, column in wide.cells.items()
        }
        cells["period"] = [period_columns[at] for _, _, at in entries]
        cells["demand_m2"] = [self.rows[row][at] for _, row, at in entries]
        headers = list(map(cell_text, self.header))
        after = max(self.grid.rows) + 1  # Clear of the sheet's own row numbers, which the remarks use.
        numbers = range(after, after + len(entries))
        places = {number: (row, headers[at]) for number, (_, row, at) in zip(numbers, entries, strict=True)}
        return RawTable(self.table, numbers, cells, wide.remarks, wide.usual_mark, places, wide.usually_day_first)

    def _entries(self, period_columns: dict[int, str]) -> Iterator[tuple[int, int, int]]:
        for position, (row, cells) in enumerate(self.rows.items()):
            yield from ((position, row, at) for at in period_columns if _is_filled(cells[at]))


def _find_header(grid: Grid, table: Table) -> tuple[int, dict[int, Heading]]:
    """A title such as 'Forecast in boxes' names a column too, but stands alone in its row."""
    row, headings = find_header(grid, table)
    if len(headings) == 1 and not grid.header_row and sum(map(_is_filled, grid.rows.get(row, ()))) == 1:
        wider = {below: cells for below, cells in grid.rows.items() if sum(map(_is_filled, cells)) > 1}
        if (found := find_header(replace(grid, rows=wider), table))[1]:
            return found
    return row, headings


def _says_total(cell: object) -> bool:
    """As 'Total', 'Total Slate' and 'Slate total' are."""
    words = cell.split() if isinstance(cell, str) else []
    return bool(words) and not _TOTALS.isdisjoint(map(label_key, (cell, words[0], words[-1])))


def _is_filled(cell: object) -> bool:
    return not isinstance(cell, str) or (cell[:1].isalnum() or bool(cell_text(cell)))
