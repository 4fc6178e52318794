"""Formatted Excel files in which text stays text, even if it looks like a formula."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Real
from typing import Any

import pandas as pd
import xlsxwriter

from planner.data.cells import cells_of
from planner.data.problems import InputError

_EXCEL_ROWS = 1_048_576
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E5F", "valign": "vcenter"}


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and some need 17 to read back unchanged."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


def excel_bytes(sheets: Mapping[str, pd.DataFrame], formats: Mapping[str, str] | None = None) -> bytes:
    """A workbook with a sheet for each table. `formats` gives Excel number formats by column name, such as "0.0%"."""
    file = io.BytesIO()
    with new_workbook(file) as book:
        for name, frame in sheets.items():
            add_sheet(book, name, frame, formats or {})
    return file.getvalue()


@contextmanager
def new_workbook(file: io.BytesIO) -> Iterator[Any]:
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        yield book


def add_sheet(book: Any, name: str, frame: pd.DataFrame, formats: Mapping[str, str]) -> Any:
    """Write a table under a frozen header with filters. Blanks and infinities are left empty."""
    if len(frame) >= _EXCEL_ROWS:
        raise InputError(f"The table {name} has {len(frame):,} rows, more than Excel holds; plan fewer periods.")
    sheet = book.add_worksheet(_sheet_name(book, name))
    header = book.add_format(_HEADER)
    for position, (title, column) in enumerate(frame.items()):
        values = cells_of(column)
        style = book.add_format({"num_format": formats.get(str(title)) or _number_format(values)})
        longest = max((len(value) if isinstance(value, str) else 10 for value in values[:1000]), default=10)
        sheet.set_column(position, position, min(max(longest + 2, len(str(title)) + 4), 100), style)
        sheet.write_string(0, position, str(title), header)
        for row, value in enumerate(values, start=1):
            if isinstance(value, bool):
                sheet.write_string(row, position, "yes" if value else "no")
            elif isinstance(value, float | Real):
                if math.isfinite(value):
                    sheet.write_number(row, position, _Exact(value))
            elif value is not None:
                _write_text(sheet, row, position, str(value))
    sheet.freeze_panes(1, 0)
    if len(frame) and len(frame.columns):
        sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)
    return sheet


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)


def _number_format(values: list[Any]) -> str:
    numbers = [value for value in values if isinstance(value, float | int) and math.isfinite(value)]
    if not numbers:
        return "General"
    return "#,##0" if all(abs(number - round(number)) < 1e-6 for number in numbers) else "#,##0.00"


def _sheet_name(book: Any, name: str) -> str:
    """The name, as far as Excel allows it, and unlike the other sheets'."""
    taken = {sheet.name.lower() for sheet in book.worksheets()}
    base = re.sub(r"[\[\]:*?/\\]", " ", name)[:31].strip("' ") or "Sheet"
    candidates = (base if number == 1 else f"{base[:26]} {number}" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate.lower() not in taken)
