"""LibreOffice's spreadsheets. Calamine passes their errors off as blanks, and drops merges."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from planner.inputs.workbook.grid import Sheet
from planner.inputs.workbook.spreadsheet import (
    SheetCells,
    encrypted,
    error_cell,
    iso_date_cell,
    or_damaged,
    unsaved_cell,
)

ODS_TYPE = b"application/vnd.oasis.opendocument.spreadsheet"
_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_ERROR = re.compile(r"#[A-Z/0\xa1\xbf]+[!?]?|Err:\d+")
_MANIFEST = "META-INF/manifest.xml"


def ods_sheets(name: str, archive: zipfile.ZipFile) -> list[Sheet]:
    parts = archive.namelist()
    if _MANIFEST in parts and b"encryption-data" in archive.read(_MANIFEST):
        raise encrypted(name)
    book = _OdsWorkbook()
    with or_damaged(name):
        for part in ("styles.xml", "content.xml") if "styles.xml" in parts else ("content.xml",):
            book.read(archive, part)
    return book.sheets


class _OdsWorkbook:
    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self._month_formats: set[str | None] = set()
        self._formats: dict[str | None, str | None] = {}
        """By style."""
        self._hidden_styles: set[str | None] = set()
        self._cells = SheetCells("")
        self._row = 1
        self._column_styles: list[tuple[int, str | None]] = []
        """Each run of columns: the position after it, and the style of its cells that have none."""

    def read(self, archive: zipfile.ZipFile, part: str) -> None:
        with archive.open(part) as stream:
            for event, element in iterparse(stream, ("start", "end")):
                if event == "end":
                    self._end(element)
                elif element.tag == f"{_TABLE}table":
                    self._cells, self._row, self._column_styles = SheetCells(element.get(f"{_TABLE}name", "")), 1, []

    def _end(self, element: Element) -> None:
        if element.tag == f"{_TABLE}table-row":
            self._add_rows(element)
            element.clear()
        elif element.tag == f"{_TABLE}table-column":
            start = self._column_styles[-1][0] if self._column_styles else 0
            style = element.get(f"{_TABLE}default-cell-style-name")
            self._column_styles.append((start + _count(element, "columns-repeated"), style))
        elif element.tag == f"{_TABLE}table" and self._cells.name:
            hidden = element.get(f"{_TABLE}style-name") in self._hidden_styles
            self.sheets.append(Sheet(self._cells.name, self._cells.grid, hidden))
        elif element.tag == f"{_NUMBER}date-style":
            if element.find(f"{_NUMBER}day") is None and element.find(f"{_NUMBER}month") is not None:
                self._month_formats.add(element.get(f"{_STYLE}name"))
        elif element.tag == f"{_STYLE}style":
            name, parent = element.get(f"{_STYLE}name"), element.get(f"{_STYLE}parent-style-name")
            self._formats[name] = element.get(f"{_STYLE}data-style-name") or self._formats.get(parent)
            if any(each.get(f"{_TABLE}display") == "false" for each in element):
                self._hidden_styles.add(name)

    def _add_rows(self, element: Element) -> None:
        rows = range(self._row, self._row + _count(element, "rows-repeated"))
        self._row = rows.stop
        values = list(self._values(element, rows.start))
        for row in rows if values else ():
            for columns, value in values:
                for column in columns:
                    self._cells.put(row, column, value)
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                self._cells.hidden_rows.append(row)

    def _values(self, element: Element, row: int) -> Iterator[tuple[range, object]]:
        column = 0
        for cell in (each for each in element if each.tag in _CELLS):
            columns = range(column, column + _count(cell, "columns-repeated"))
            self._cells.merge(row, column, _count(cell, "rows-spanned"), _count(cell, "columns-spanned"))
            if (value := self._value(cell, column)) != "":
                yield columns, value
            column = columns.stop

    def _value(self, cell: Element, column: int) -> object:
        kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
        text = "\n".join(map(_text, cell.findall(f"{_TEXT}p")))
        if formula and _ERROR.fullmatch(text):
            return error_cell(text)
        if formula and not kind and not len(cell):
            return unsaved_cell(formula.removeprefix("of:"))
        if kind in ("float", "percentage", "currency"):
            return float(cell.attrib[f"{_OFFICE}value"])
        if kind == "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        if kind == "date":
            usual = next((style for end, style in self._column_styles if column < end), None)
            is_month = self._formats.get(cell.get(f"{_TABLE}style-name", usual)) in self._month_formats
            return iso_date_cell(cell.attrib[f"{_OFFICE}date-value"], is_month, text)
        return cell.get(f"{_OFFICE}string-value") or text


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
