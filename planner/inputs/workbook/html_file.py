"""Tables in a web page, which many programs export and call .xls. As in Excel, all of them make one sheet."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html.parser import HTMLParser

from planner.data.cells import cell_text, quoted
from planner.data.dates import as_date
from planner.data.problems import InputError, Problem
from planner.inputs.workbook.grid import Sheet
from planner.inputs.workbook.spreadsheet import SheetCells, damaged, or_damaged

_WIDEST_SPAN = 1000
"""As in a browser."""


def html_sheet(name: str, title: str, text: str, remarks: Sequence[Problem]) -> Sheet:
    page = _TableParser(SheetCells(title))
    page.cells.remarks += remarks
    with or_damaged(name):
        page.feed(text)
        page.close()
    if not page.row or "<frameset" in text:
        raise InputError(f"{quoted(name)} is a web page with no table in it; open it in Excel and save it as .xlsx.")
    if page.open_tables > 0:
        raise damaged(name)
    return Sheet(title, page.cells.grid)


class _TableParser(HTMLParser):
    def __init__(self, cells: SheetCells) -> None:
        super().__init__()
        self.cells = cells
        self.row = self.open_tables = 0
        self._column = self._next_column = 0
        self._is_in_row = False
        self._texts: list[str] | None = None
        """Those of the cell that is open."""
        self._number = ""
        self._taken_until: dict[int, int] = {}
        """By column, the last row that a cell from above covers."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {key: value or "" for key, value in attrs}
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag == "table":
            self.open_tables += 1
            self._taken_until.clear()
        elif tag == "tr" or (tag in ("td", "th") and not self._is_in_row):
            self.row, self._next_column, self._is_in_row = self.row + 1, 0, True
            if tag == "tr" and re.search(r"display:\s*none", given.get("style", "")):
                self.cells.hidden_rows.append(self.row)
        elif tag in ("br", "p", "div"):
            self.handle_data(" ")
        if tag in ("td", "th"):
            self._start_cell(given)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("table", "tr", "td", "th"):
            self._end_cell()
        if tag in ("table", "thead", "tr"):
            self._is_in_row = False
        if tag == "table":
            self.open_tables -= 1

    def handle_data(self, data: str) -> None:
        if self._texts is not None and not self.cdata_elem:
            self._texts.append(data)

    def _start_cell(self, given: dict[str, str]) -> None:
        column = self._next_column
        while self._taken_until.get(column, 0) >= self.row:
            column += 1
        height, width = _span(given.get("rowspan", "")), min(_span(given.get("colspan", "")), _WIDEST_SPAN)
        self.cells.merge(self.row, column, height, width)
        self._taken_until |= dict.fromkeys(range(column, column + width), self.row + height - 1)
        number = given.get("x:num") or given.get("sdval", "")
        self._column, self._next_column, self._texts, self._number = column, column + width, [], number

    def _end_cell(self) -> None:
        """Beside a number that it shows rounded or grouped, a spreadsheet keeps the number itself."""
        if self._texts is not None:
            text, self._texts = cell_text("".join(self._texts)), None
            is_exact = re.fullmatch(r"-?\d+(\.\d+)?", self._number) and re.fullmatch(r"-?[\d., ]+", text)
            value = float(self._number) if is_exact and not as_date(text, True) else text
            self.cells.put(self.row, self._column, value)


def _span(text: str) -> int:
    return max(1, int(text)) if text.isdecimal() else 1
