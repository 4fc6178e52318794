"""Excel workbooks. Calamine gives the values; the sheet's XML shows what Calamine would pass off as a blank."""

from __future__ import annotations

import html
import io
import posixpath
import re
import zipfile
from collections.abc import Collection, Iterator
from functools import cached_property, partial
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from planner.data import limits
from planner.data.cells import BadCell, quoted
from planner.data.problems import InputError
from planner.workbook.grid import Grid, Merge, Sheet, check_rows

WORKBOOK_PART = "xl/workbook.xml"

_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*[^/>])>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ADDRESS = re.compile(rb'\br="([A-Z]+)(\d+)"')
_FAR_COLUMN = re.compile(rb'r="([A-Z]{2,3})\d+"[^>]*(?<!/)>(?!</)')
_FORMULA = re.compile(rb"<(?:\w+:)?f\b[^>]*>([^<]*)")
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^>]*>([^<]+)")
_VALUE_ENDS = (b"/v>", b":v>", b"/is>", b":is>")


def damaged(name: str) -> InputError:
    return InputError(f"{quoted(name)} is damaged or is not a workbook; open it in Excel and save it again as .xlsx.")


def xlsx_sheets(name: str, content: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    try:
        book = _Workbook(name, content, archive)
    except (CalamineError, ElementTree.ParseError, KeyError):
        raise damaged(name) from None
    return [Sheet(sheet, partial(book.grid, sheet)) for sheet in book.parts]


class _Workbook:
    def __init__(self, name: str, content: bytes, archive: zipfile.ZipFile) -> None:
        self._name = name
        self._archive = archive
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self._index = ElementTree.fromstring(archive.read(WORKBOOK_PART))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {
            link.attrib["Id"]: posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])) for link in links
        }
        self.parts = {
            sheet.name: targets[link].lstrip("/")
            for sheet, entry in zip(self._values.sheets_metadata, self._index.iterfind(".//{*}sheet"), strict=False)
            for key, link in entry.attrib.items()
            if key.endswith("}id") and sheet.typ == SheetTypeEnum.WorkSheet
        }

    def grid(self, sheet: str, labels: Collection[str]) -> Grid:
        try:
            xml = self._archive.read(self.parts[sheet])
            _check_extent(sheet, xml)
            found = self._values.get_sheet_by_name(sheet)
        except (CalamineError, KeyError):
            raise damaged(self._name) from None
        rows: dict[int, list[object]] = {
            number: [*cells]
            for number, cells in enumerate(found.to_python(skip_empty_area=False), start=1)
            if cells.count("") < len(cells)
        }
        for row, column, cell in self._faulty_cells(xml):
            cells = rows.setdefault(row, [])
            cells += [""] * (column + 1 - len(cells))
            cells[column] = cell
        merges = [
            Merge(range(top + 1, bottom + 2), range(left, right + 1))
            for (top, left), (bottom, right) in found.merged_cell_ranges or ()
        ]
        return Grid(dict(sorted(rows.items())), merges)

    def _faulty_cells(self, xml: bytes) -> Iterator[tuple[int, int, BadCell]]:
        """Cells that show an error, and formulas that no spreadsheet has worked out."""
        for attributes, body in _CELL.findall(xml) if _has_formulas(xml) or b't="e"' in xml else ():
            formula, value, address = _FORMULA.search(body), _VALUE.search(body), _ADDRESS.search(attributes)
            saved_as_blank = b't="str"' in attributes and re.search(rb"<(\w+:)?v\b", body)
            if b't="e"' in attributes and value:
                text = value[1].decode(errors="replace")
                message = f"the cell shows the error {text}; mend its formula in Excel, or type the value."
            elif formula and (self._never_calculated if value else not saved_as_blank):
                text = "=" + html.unescape(formula[1].decode(errors="replace"))
                message = (
                    f"the formula {quoted(text)} has no saved value; "
                    "open the file in Excel and save it again, or type the value."
                )
            else:
                continue
            if not address:
                raise InputError(f"{quoted(self._name)}: {message}")
            yield int(address[2]), _column_number(address[1]) - 1, BadCell(text, message)

    @cached_property
    def _never_calculated(self) -> bool:
        """Some programs save 0 for every formula, and ask Excel to work them out on opening."""
        if not any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in self._index.iterfind("{*}calcPr")):
            return False
        sheets = filter(_has_formulas, map(self._archive.read, self.parts.values()))
        formulas = (body for xml in sheets for _, body in _CELL.findall(xml) if _FORMULA.search(body))
        return all(value == b"0" for body in formulas for value in _VALUE.findall(body))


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
    if last and int(last[2]) * _column_number(widest) > limits.SHEET_CELLS:
        raise InputError(
            f"The sheet {quoted(sheet)} has values as far as row {int(last[2]):,} and column {widest.decode()}, "
            f"past the limit of {limits.SHEET_CELLS:,} cells; delete the stray cells outside its table."
        )
