"""A sheet read cell by cell, with openpyxl. It is slow, but knows what each cell is as well as what it holds."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import openpyxl
from openpyxl.styles.numbers import is_date_format

from planner.data.cells import BadCell
from planner.inputs.workbook.spreadsheet import IMPOSSIBLE_DATE, error_cell, unsaved_cell

Cells = dict[tuple[int, int], object]
"""By row, numbered as in Excel, and by column from 0."""


def read_cells(content: bytes, sheet: str, *, placeholders: bool, blanks_are_saved: bool) -> Cells:
    """Each cell that is not empty. An error, an impossible date and a formula with no saved value are each a BadCell.

    With `placeholders`, what the formulas have saved is not their value. With `blanks_are_saved`, a formula that is
    marked as text and has none gave a blank.
    """
    cells: Cells = {}
    blanks = set()
    for place, cell in _walk(content, sheet, formulas=False):
        if cell.data_type == "e":
            cells[place] = _error(cell)
        elif cell.value is not None:
            cells[place] = cell.value
        elif blanks_are_saved and cell.data_type == "str":
            blanks.add(place)
    for place, cell in _walk(content, sheet, formulas=True):
        if cell.data_type == "f" and (placeholders if place in cells else place not in blanks):
            cells[place] = unsaved_cell(str(getattr(cell.value, "text", cell.value)))
    return cells


def _walk(content: bytes, sheet: str, formulas: bool) -> Iterator[tuple[tuple[int, int], Any]]:
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of what it would drop if it saved the file
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas, keep_links=False)
        with closing(book):
            found: Any = book[sheet]
            found.reset_dimensions()  # exports often misstate them
            for row, cells in enumerate(found.iter_rows(), start=1):
                yield from (((row, column), cell) for column, cell in enumerate(cells))


def _error(cell: Any) -> BadCell:
    text = str(cell.value)
    is_date = text == "#VALUE!" and is_date_format(cell.number_format)
    return BadCell(text, IMPOSSIBLE_DATE) if is_date else error_cell(text)
