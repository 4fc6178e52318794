"""Workbooks of Excel 2003 and before. Calamine would pass their errors off as blanks, and does not tell formats."""

from __future__ import annotations

import io
from collections.abc import Collection
from functools import partial

import xlrd

from planner.workbook.grid import Grid, Sheet
from planner.workbook.spreadsheet import (
    BUILT_IN_FORMATS,
    ERRORS,
    SheetCells,
    encrypted,
    error_cell,
    number_cell,
    or_damaged,
)


def xls_sheets(name: str, content: bytes) -> list[Sheet]:
    if "EncryptedPackage".encode("utf-16-le") in content:  # A newer workbook, which a password wraps in the old format.
        raise encrypted(name)
    with or_damaged(name):
        try:
            book = xlrd.open_workbook(
                file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
            )
        except xlrd.XLRDError as error:
            if "encrypted" in str(error):
                raise encrypted(name) from None
            raise
    return [Sheet(sheet.name, partial(_grid, name, book, sheet), bool(sheet.visibility)) for sheet in book.sheets()]


def _grid(name: str, book: xlrd.Book, sheet: xlrd.sheet.Sheet, labels: Collection[str]) -> Grid:
    cells = SheetCells(sheet.name)
    with or_damaged(name):
        codes = {number: each.format_str or "" for number, each in book.format_map.items()} | BUILT_IN_FORMATS
        styles = {style: codes.get(each.format_key, "") for style, each in enumerate(book.xf_list)}
        for row in range(sheet.nrows):
            for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
                cell: object = value
                if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    code = styles.get(sheet.cell_xf_index(row, column), "")
                    cell = number_cell(float(value), code, bool(book.datemode))
                elif kind == xlrd.XL_CELL_ERROR:
                    cell = error_cell(ERRORS.get(int(value), "#N/A"))
                elif kind == xlrd.XL_CELL_BOOLEAN:
                    cell = bool(value)
                cells.put(row + 1, column, cell)
    for top, below, left, beyond in sheet.merged_cells:
        cells.merge(top + 1, left, below - top, beyond - left)
    cells.hidden_rows = [row + 1 for row, shown in sheet.rowinfo_map.items() if shown.hidden]
    return cells.grid()
