"""Workbooks of Excel 2003 and before. Calamine would pass their errors off as blanks, and does not tell formats."""

from __future__ import annotations

import io
from collections.abc import Collection
from functools import partial
from typing import Any

import xlrd
from xlrd.biffh import XLRDError
from xlrd.compdoc import SIGNATURE, CompDoc

from planner.inputs.workbook.grid import Grid, Sheet
from planner.inputs.workbook.spreadsheet import (
    BUILT_IN_FORMATS,
    SheetCells,
    encrypted,
    error_cell,
    number_cell,
    or_damaged,
)
from planner.inputs.workbook.text_file import decoded


def xls_sheets(name: str, content: bytes) -> list[Sheet]:
    if "EncryptedPackage".encode("utf-16-le") in content:  # A newer workbook, which a password wraps in the old format.
        raise encrypted(name)
    with or_damaged(name):
        try:
            book = xlrd.open_workbook(
                file_contents=_records(content), logfile=io.StringIO(), formatting_info=True, ragged_rows=True
            )
        except XLRDError as error:
            if "encrypted" in str(error):
                raise encrypted(name) from None
            raise
    return [Sheet(sheet.name, partial(_grid, name, book, sheet), bool(sheet.visibility)) for sheet in book.sheets()]


class _CompoundFile(CompDoc):
    """xlrd follows a damaged chain of sectors round and round, until the memory is full."""

    def _get_stream(
        self, mem: bytes, base: int, sat: list[int], size: int, start: int, /, *rest: Any, **more: Any
    ) -> Any:
        sector = start
        for _ in range(len(sat) + 1):
            if not 0 <= sector < len(sat):
                return super()._get_stream(mem, base, sat, size, start, *rest, **more)  # type: ignore[misc]
            sector = sat[sector]
        raise XLRDError("a chain of sectors has no end")


def _records(content: bytes) -> bytes:
    if not content.startswith(SIGNATURE):
        return content
    file = _CompoundFile(content, logfile=io.StringIO())
    return file.get_named_stream("Workbook") or file.get_named_stream("Book") or b"none"


def _grid(name: str, book: xlrd.Book, sheet: xlrd.sheet.Sheet, labels: Collection[str]) -> Grid:
    cells = SheetCells(sheet.name)
    with or_damaged(name):
        codes = {number: each.format_str or "" for number, each in book.format_map.items()} | BUILT_IN_FORMATS
        styles = {style: codes.get(each.format_key, "") for style, each in enumerate(book.xf_list)}
        texts: dict[object, str] = {}
        if book.codepage is None:  # Old programs state none, and then xlrd gives each byte as a letter.
            given = list({cell.value: None for row in sheet.get_rows() for cell in row if isinstance(cell.value, str)})
            joined, cells.remarks = decoded(name, "\x1f".join(given).encode("latin-1"))
            texts = dict(zip(given, joined.split("\x1f"), strict=False))
        for row in range(sheet.nrows):
            for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
                cell: object = texts.get(value, value)
                if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    code = styles.get(sheet.cell_xf_index(row, column), "")
                    cell = number_cell(float(value), code, bool(book.datemode))
                elif kind == xlrd.XL_CELL_ERROR:
                    cell = error_cell(int(value))
                elif kind == xlrd.XL_CELL_BOOLEAN:
                    cell = bool(value)
                cells.put(row + 1, column, cell)
    for top, below, left, beyond in sheet.merged_cells:
        cells.merge(top + 1, left, below - top, beyond - left)
    cells.hidden_rows = [row + 1 for row, shown in sheet.rowinfo_map.items() if shown.hidden]
    return cells.grid()
