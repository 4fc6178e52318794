"""The XML spreadsheets of Excel 2003, which many programs export and call .xls."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from xml.etree import ElementTree

from planner.data.problems import Problem
from planner.inputs.workbook.grid import Sheet
from planner.inputs.workbook.spreadsheet import (
    SheetCells,
    error_cell,
    iso_date_cell,
    or_damaged,
    shown_as,
    unsaved_cell,
)

XML_SPREADSHEET = re.compile(r"<(\w+:)?Workbook\b[^>]*urn:schemas-microsoft-com:office:spreadsheet")
_SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
_BARE_AMPERSAND = re.compile(r"(<!\[CDATA\[.*?]]>)|&(?!#?\w+;)", re.DOTALL)
"""Exports write 'Smith & Sons' as it is."""


def xml_sheets(name: str, text: str, remarks: Sequence[Problem]) -> list[Sheet]:
    with or_damaged(name):
        book = ElementTree.fromstring(_BARE_AMPERSAND.sub(lambda found: found[1] or "&amp;", text.strip()))
        formats = {
            _get(style, "ID"): _get(shown, "Format")
            for style in book.iter(f"{_SS}Style")
            for shown in style.iter(f"{_SS}NumberFormat")
        }
        return [_sheet(sheet, formats, remarks) for sheet in book.iter(f"{_SS}Worksheet")]


def _get(element: ElementTree.Element, name: str) -> str:
    return element.get(f"{_SS}{name}") or element.get(name, "")


def _sheet(sheet: ElementTree.Element, formats: Mapping[str, str], remarks: Sequence[Problem]) -> Sheet:
    cells, row = SheetCells(_get(sheet, "Name")), 0
    cells.remarks += remarks
    for line in sheet.iter(f"{_SS}Row"):
        row, column = int(_get(line, "Index") or row + 1), 0
        if _get(line, "Hidden") == "1":
            cells.hidden_rows.append(row)
        for cell in line.findall(f"{_SS}Cell"):
            column = max(column, int(_get(cell, "Index") or 0) - 1)
            height, width = (1 + int(_get(cell, way) or 0) for way in ("MergeDown", "MergeAcross"))
            cells.put(row, column, _value(cell, formats.get(_get(cell, "StyleID"), "")))
            cells.merge(row, column, height, width)
            column += width
        row += int(_get(line, "Span") or 0)
    return Sheet(cells.name, cells.grid, "Hidden" in sheet.findtext("{*}WorksheetOptions/{*}Visible", ""))


def _value(cell: ElementTree.Element, code: str) -> object:
    data = cell.find(f"{_SS}Data")
    if data is None:
        return unsaved_cell(formula) if (formula := _get(cell, "Formula")) else ""
    kind, text = _get(data, "Type"), "".join(data.itertext())
    if kind == "Error":
        return error_cell(text)
    if kind == "Boolean":
        return text == "1"
    if kind == "Number" and re.fullmatch(r"-?\d*\.?\d+([eE][+-]?\d+)?", text.strip()):
        return float(text)
    if kind == "DateTime" and text:
        return iso_date_cell(text.strip(), shown_as(code) == "month", text)
    return text
