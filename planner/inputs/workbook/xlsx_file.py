"""Excel workbooks. Calamine reads their values quickly, but passes some faults off as blanks and fails on others.

A glance at a sheet's XML tells whether it may have any. If so, it is read again cell by cell.
"""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections.abc import Collection, Iterator
from functools import cached_property, partial
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from planner.data import limits
from planner.data.cells import BadCell
from planner.data.dates import Month
from planner.inputs.workbook.grid import Grid, Merge, Sheet, check_extent, check_rows, hidden_rows_note
from planner.inputs.workbook.spreadsheet import BUILT_IN_FORMATS, linked_parts, or_damaged, shown_as

WORKBOOK_PART = "xl/workbook.xml"
_STYLES_PART = "xl/styles.xml"

_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')
_ROW = re.compile(rb"<(?:\w+:)?row\b[^>]*")
_FAR_COLUMN = re.compile(rb'r="([A-Z]{2,3})\d+"[^>]*(?<!/)>(?!</)')
_AFTER_FORMULA = rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)\s*+"
_NO_VALUE = re.compile(_AFTER_FORMULA + rb"(?!<(?:\w+:)?v\b)")
_EMPTY_VALUE = re.compile(_AFTER_FORMULA + rb"<(?:\w+:)?v\b[^>]*(?:/>|></)")
_REAL_VALUE = re.compile(_AFTER_FORMULA + rb"<(?:\w+:)?v\b[^>]*(?<!/)>(?!0?<)")
_HUGE_NEGATIVE = re.compile(rb"v>-(?:\d{11}|[\d.]+[eE]\+?\d\d)")
"""Formatted as a date, such a number makes Calamine panic, and print that it has."""
_VALUE_ENDS = (b"/v>", b":v>", b"/is>", b":is>")
_Rows = dict[int, list[object]]


def xlsx_sheets(name: str, content: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    with or_damaged(name):
        book = _XlsxWorkbook(name, content, archive)
    return [Sheet(sheet, partial(book.grid, sheet), sheet in book.hidden) for sheet in book.parts]


class _XlsxWorkbook:
    def __init__(self, name: str, content: bytes, archive: zipfile.ZipFile) -> None:
        self._name, self._content = name, content
        self._archive = archive
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self._index = ElementTree.fromstring(archive.read(WORKBOOK_PART))
        targets = linked_parts(archive.read("xl/_rels/workbook.xml.rels"))
        self.parts = {
            sheet.name: targets[link]
            for sheet, entry in zip(self._values.sheets_metadata, self._index.iterfind(".//{*}sheet"), strict=False)
            for key, link in entry.attrib.items()
            if key.endswith("}id") and sheet.typ == SheetTypeEnum.WorkSheet
        }
        self.hidden = {
            sheet.name for sheet in self._values.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible
        }

    def grid(self, sheet: str, labels: Collection[str]) -> Grid:
        with or_damaged(self._name):
            xml = self._archive.read(self.parts[sheet])
            _check_extent(sheet, xml)
            found = self._values.get_sheet_by_name(sheet)
            rows = None if _HUGE_NEGATIVE.search(xml) else _quick_rows(found)
            if rows is None or b't="e"' in xml or self._may_lack_values(xml):
                rows = self._with_faults(sheet, xml, rows)
            self._mark_months(xml, rows)
        merges = [
            Merge(range(top + 1, bottom + 2), range(left, right + 1))
            for (top, left), (bottom, right) in found.merged_cell_ranges or ()
        ]
        return Grid(dict(sorted(rows.items())), merges, remarks=hidden_rows_note(_hidden_rows(xml), rows))

    @cached_property
    def _month_styles(self) -> list[bytes]:
        """The styles that show a date's month and no day."""
        if _STYLES_PART not in self._archive.namelist():
            return []
        styles = ElementTree.fromstring(self._archive.read(_STYLES_PART))
        codes: dict[str | None, str] = {str(number): code for number, code in BUILT_IN_FORMATS.items()}
        codes |= {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
        months = {number for number, code in codes.items() if shown_as(code) == "month"}
        used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        return [b"%d" % style for style, each in used if each.get("numFmtId") in months]

    def _mark_months(self, xml: bytes, rows: _Rows) -> None:
        for style in self._month_styles:
            for letters, row in re.findall(rb'\br="([A-Z]+)(\d+)"[^>]*? s="%b"' % style, xml):
                cells, at = rows.get(int(row), []), _column_number(letters) - 1
                if at < len(cells) and isinstance(day := cells[at], dt.date) and day.day == 1:
                    cells[at] = Month(day.year, day.month, 1)

    def _may_lack_values(self, xml: bytes) -> bool:
        return _has_formulas(xml) and bool(self._never_calculated or _NO_VALUE.search(xml) or _EMPTY_VALUE.search(xml))

    def _with_faults(self, sheet: str, xml: bytes, quick: _Rows | None) -> _Rows:
        """The rows that Calamine read, with each faulty cell marked; or, where it read none, all the cells."""
        from planner.inputs.workbook.xlsx_cells import read_cells  # Few sheets need openpyxl, which is slow to load.

        rows = {} if quick is None else quick
        found = read_cells(
            self._content, sheet, placeholders=self._never_calculated, blanks_are_saved=not _NO_VALUE.search(xml)
        )
        for (row, column), cell in found.items():
            if quick is None or isinstance(cell, BadCell):
                cells = rows.setdefault(row, [])
                cells += [""] * (column + 1 - len(cells))
                cells[column] = cell
        return rows

    @cached_property
    def _never_calculated(self) -> bool:
        """Some programs save 0 for every formula, and ask Excel to work them out on opening."""
        if not any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in self._index.iterfind("{*}calcPr")):
            return False
        sheets = filter(_has_formulas, map(self._archive.read, self.parts.values()))
        return not any(map(_REAL_VALUE.search, sheets))


def _quick_rows(sheet: CalamineSheet) -> _Rows | None:
    """The rows that are not empty. None if a time is too large for Python."""
    try:
        rows = enumerate(sheet.to_python(skip_empty_area=False), start=1)
    except (OverflowError, ValueError):
        return None
    return {number: [*cells] for number, cells in rows if cells.count("") < len(cells)}


def _hidden_rows(xml: bytes) -> Iterator[int]:
    """A row that gives no number follows the last."""
    row = 0
    for tag in _ROW.findall(xml) if xml.rfind(b" hidden=") > xml.find(b"sheetData") else ():
        row = int(number[1]) if (number := re.search(rb'\br="(\d+)"', tag)) else row + 1
        if b' hidden="1"' in tag or b' hidden="true"' in tag:
            yield row


def _has_formulas(xml: bytes) -> bool:
    return any(tag in xml for tag in (b"<f>", b"<f ", b":f>", b":f "))


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters)))


def _check_extent(sheet: str, xml: bytes) -> None:
    """Refuse a sheet too large to hold, before it is read. Cells that are only formatted do not count."""
    if xml.count(b"row>") > limits.ROWS:
        check_rows(sheet, sum(any(end in row for end in _VALUE_ENDS) for row in xml.split(b"row>")) - 1)
    last_value = max(xml.rfind(end) for end in _VALUE_ENDS)
    last = _ADDRESS.search(xml, max(0, xml.rfind(b' r="', 0, max(0, last_value))))
    widest = max(set(_FAR_COLUMN.findall(xml)), key=_column_number, default=b"Z")
    if last:
        check_extent(sheet, int(last[2]), _column_number(widest))
