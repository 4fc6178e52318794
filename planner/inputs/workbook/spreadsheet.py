"""What the readers of all spreadsheet formats share: faults, and what a cell's format makes of its number."""

from __future__ import annotations

import datetime as dt
import posixpath
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Literal
from xml.etree import ElementTree

from planner.data import limits
from planner.data.cells import BadCell, cell_text, quoted
from planner.data.dates import Month
from planner.data.problems import InputError, Problem
from planner.inputs.workbook.grid import Grid, Merge, check_extent, check_rows, hidden_rows_note

BUILT_IN_FORMATS = (
    dict.fromkeys((14, 15, 16, 22, *range(27, 32), 36, *range(50, 59)), "d-m-y")
    | dict.fromkeys((18, 19, 20, 21, 32, 33, 45, 46, 47), "h:mm")
    | {17: "mmm-yy"}
)
"""Excel's built-in date and time formats by number, reduced to whether they show a day, a month or a time."""
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
"""Error values by their codes in Excel's binary formats."""
IMPOSSIBLE_DATE = "the cell holds no possible date or time; type it again, or format the cell as a number."
_LITERALS = re.compile(r'"[^"]*"|\[[^]]*]|[\\_*].')


def damaged(name: str) -> InputError:
    return InputError(f"{quoted(name)} is damaged or is not a workbook; open it in Excel and save it again as .xlsx.")


def encrypted(name: str) -> InputError:
    return InputError(f"{quoted(name)} is encrypted; remove its password and save it again.")


@contextmanager
def or_damaged(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # No reader names all the ways in which a file can be broken.
        raise damaged(name) from error


def error_cell(error: str | int) -> BadCell:
    text = error if isinstance(error, str) else _ERRORS.get(error, "#N/A")
    return BadCell(text, f"the cell shows the error {text}; mend its formula in Excel, or type the value.")


def unsaved_cell(formula: str) -> BadCell:
    cure = "open the file in Excel and save it again, or type the value"
    return BadCell(formula, f"the formula {quoted(formula)} has no saved value; {cure}.")


@lru_cache(maxsize=1024)
def shown_as(code: str) -> Literal["number", "day", "month", "time"]:
    """What a number format displays. Excel shows a month and no day once 2027-02 or Feb 2027 is typed."""
    letters = set(_LITERALS.sub("", code).lower())
    if "d" not in letters and not letters.isdisjoint("hs"):
        return "time"
    return "day" if "d" in letters else "month" if "m" in letters else "day" if "y" in letters else "number"


def _date_cell(moment: dt.datetime, is_month: bool) -> dt.date:
    if is_month and moment.day == 1:
        return Month(moment.year, moment.month, 1)
    return moment.date() if moment.time() == dt.time() else moment


def iso_date_cell(text: str, is_month: bool, shown: str) -> object:
    """A date that is stored as text. `shown` is the text that the cell displays."""
    try:
        return _date_cell(dt.datetime.fromisoformat(text), is_month)
    except ValueError:
        return BadCell(shown, IMPOSSIBLE_DATE)


def number_cell(number: float, code: str, from_1904: bool) -> object:
    """Excel stores a date as a number of days."""
    shown = shown_as(code)
    if shown == "number":
        return number
    try:
        span = dt.timedelta(seconds=round(number * 86_400))
        zero = dt.datetime(1904, 1, 1) if from_1904 else dt.datetime(1899, 12, 30)
        return span if shown == "time" else _date_cell(zero + span, shown == "month")
    except (OverflowError, ValueError):
        return BadCell(cell_text(number), IMPOSSIBLE_DATE)


def linked_parts(links: bytes, kind: str = "") -> dict[str, str]:
    """The paths of the parts in an Excel workbook's list of links, by link. `kind` is how their type ends."""
    return {
        link.attrib["Id"]: posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")
        for link in ElementTree.fromstring(links)
        if link.get("Type", "").endswith(kind)
    }


class SheetCells:
    """A sheet, gathered cell by cell within the limits. Rows are numbered as in Excel, and columns from 0."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.hidden_rows: list[int] = []
        self.remarks: list[Problem] = []
        self._rows: dict[int, list[object]] = {}
        self._merges: list[Merge] = []
        self._height = self._width = 0

    def put(self, row: int, column: int, value: object) -> None:
        if value == "":
            return
        if row > self._height or column >= self._width:
            self._height, self._width = max(self._height, row), max(self._width, column + 1)
            check_extent(self.name, self._height, self._width)
        if row not in self._rows:
            check_rows(self.name, len(self._rows))
        cells = self._rows.setdefault(row, [])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = value

    def merge(self, row: int, column: int, height: int, width: int) -> None:
        if height > 1 or width > 1:
            self._merges.append(Merge(range(row, row + min(height, limits.ROWS)), range(column, column + width)))

    def grid(self, labels: Collection[str] = ()) -> Grid:
        remarks = [*self.remarks, *hidden_rows_note(self.hidden_rows, self._rows)]
        return Grid(dict(sorted(self._rows.items())), self._merges, remarks=remarks)
