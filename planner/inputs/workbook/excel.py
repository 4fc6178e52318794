"""Formatted Excel files in which text stays text, even if it looks like a formula."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import pandas as pd
import xlsxwriter

from planner.data.cells import cells_of
from planner.data.problems import InputError
from planner.inputs.workbook.stamp import Stamp
from planner.inputs.workbook.titles import title

_EXCEL_ROWS = 1_048_576
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E5F", "valign": "vcenter"}
WARNING = {"bold": True, "font_color": "#B00020"}
_FOOTER_WORDS = 60
"""The most characters for a name, and for a trial. Excel holds 255 in a footer."""
_A4 = 9


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, and some need 17 to read back unchanged."""

    def __format__(self, spec: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


def excel_bytes(
    sheets: Mapping[str, pd.DataFrame],
    formats: Mapping[str, str] | None = None,
    stamp: Stamp | None = None,
    *,
    in_words: bool = False,
) -> bytes:
    """A workbook with a sheet for each table. `formats` gives Excel number formats by column name, such as "0.0%".

    An export has a `stamp`; a blank form to fill in has none. `in_words` names sheets and columns as the screen does.
    """
    file = io.BytesIO()
    with new_workbook(file) as book:
        for name, frame in sheets.items():
            add_sheet(book, name, frame, formats or {}, in_words=in_words)
        if stamp:
            add_about(book, stamp, in_words=in_words)
    return file.getvalue()


def new_workbook(file: io.BytesIO) -> Any:
    """Use it in a `with`, which writes the file at its end."""
    return xlsxwriter.Workbook(file, {"in_memory": True})


def add_sheet(book: Any, name: str, frame: pd.DataFrame, formats: Mapping[str, str], *, in_words: bool = False) -> Any:
    """Write a table under a frozen header with filters. Blanks and infinities are left empty."""
    if len(frame) >= _EXCEL_ROWS:
        raise InputError(f"The table {name} has {len(frame):,} rows, more than Excel holds; plan fewer periods.")
    sheet = book.add_worksheet(sheet_name(book, title(name) if in_words else name))
    header = book.add_format(_HEADER)
    for position, (key, column) in enumerate(frame.items()):
        values, heading = cells_of(column), title(str(key), column.dtype == float) if in_words else str(key)
        style = book.add_format({"num_format": formats.get(str(key)) or _number_format(values)})
        longest = max((len(value) if isinstance(value, str) else 10 for value in values[:1000]), default=10)
        sheet.set_column(position, position, min(max(longest + 2, len(heading) + 4), 100), style)
        sheet.write_string(0, position, heading, header)
        for row, value in enumerate(values, start=1):
            if isinstance(value, bool):
                sheet.write_string(row, position, "yes" if value else "no")
            elif isinstance(value, float | Real):
                if math.isfinite(value):
                    sheet.write_number(row, position, _Exact(value))
            elif value is not None:
                write_text(sheet, row, position, str(value))
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    if len(frame) and len(frame.columns):
        sheet.autofilter(0, 0, len(frame), len(frame.columns) - 1)
    return sheet


def add_about(book: Any, stamp: Stamp, *, in_words: bool = False) -> None:
    """Stamp the sheets so far, and add one that says the same. A trial, or what is out of date, opens on it."""
    sheet = book.add_worksheet(sheet_name(book, "About" if in_words else "about"))
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 12, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 70, book.add_format({"text_wrap": True, **(WARNING if stamp.warns else {})}))
    for row, fact in enumerate(stamp.facts.items()):
        for column, words in enumerate(fact):
            write_text(sheet, row, column, words)
    if stamp.warns:
        sheet.activate()
    stamp_pages(book, stamp)


def stamp_pages(book: Any, stamp: Stamp) -> None:
    """Print every sheet one page wide, with the stamp and the page number at the foot."""
    short = replace(stamp, scenario=_for_footer(stamp.scenario), trial=_for_footer(stamp.trial))
    for sheet in book.worksheets():
        sheet.set_footer(f"&L&8{short}&R&8Page &P of &N")
        sheet.set_paper(_A4)
        sheet.set_landscape()
        sheet.set_margins(left=0.4, right=0.4, top=0.4, bottom=0.6)
        sheet.fit_to_pages(1, 0)


def _for_footer(words: str) -> str:
    words = " ".join(words.replace("&", " and ").split())  # In a footer, & begins a code.
    return words if len(words) <= _FOOTER_WORDS else f"{words[: _FOOTER_WORDS - 1]}…"


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would take it for its own markup
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


def _number_format(values: list[Any]) -> str:
    numbers = [value for value in values if isinstance(value, float | int) and math.isfinite(value)]
    if not numbers:
        return "General"
    return "#,##0" if all(abs(number - round(number)) < 1e-6 for number in numbers) else "#,##0.00"


def sheet_name(book: Any, name: str) -> str:
    """The name, as far as Excel allows it, and unlike the other sheets'."""
    taken = {sheet.name.lower() for sheet in book.worksheets()}
    base = re.sub(r"[\[\]:*?/\\]", " ", name)[:31].strip("' ") or "Sheet"
    candidates = (base if number == 1 else f"{base[:26]} {number}" for number in range(1, len(taken) + 2))
    return next(candidate for candidate in candidates if candidate.lower() not in taken)
