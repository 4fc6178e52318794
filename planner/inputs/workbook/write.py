"""Write master data, or a blank template, as a workbook with help texts and drop-downs."""

from __future__ import annotations

import io
from typing import Any

import pandas as pd
from xlsxwriter.utility import xl_col_to_name

from planner.data.dates import as_date
from planner.data.master import MasterData
from planner.data.schema import ALL, FORMAT_VERSION, HELP_SHEET, SCHEMA, Column
from planner.inputs.draft import Draft
from planner.inputs.names import home_of
from planner.inputs.workbook.excel import add_sheet, new_workbook
from planner.inputs.workbook.reference import RULES, describe, heading
from planner.inputs.workbook.stamp import Stamp

_LAST_ROW = 99_999
"""Drop-downs and help reach this far down."""
_USUAL_SAFETY = {"product": ALL, "warehouse": ALL, "safety_stock_m2": 0, "shortfall_cost_per_m2": 0.5}


def workbook_bytes(data: MasterData | Draft, stamp: Stamp | None = None) -> bytes:
    """An .xlsx file that reads back as the same data. Cells that could not be read are written as they came."""
    draft = data if isinstance(data, Draft) else Draft.of(data)
    file = io.BytesIO()
    with new_workbook(file) as book:
        _add_help(book, stamp)
        text = book.add_format({"num_format": "@"})
        date = book.add_format({"num_format": "yyyy-mm-dd", "align": "left"})
        for table in SCHEMA.values():
            frame = draft.sheets[table.name].with_bad_texts(draft.tables[table.name].astype(object))
            sheet = add_sheet(book, table.name, frame, dict.fromkeys(frame.columns, "General"))
            if table.required:
                sheet.set_tab_color("#C8553D")
            for position, column in enumerate(map(table.column, frame.columns)):
                _add_guidance(sheet, position, column)
                if column.kind == "name":  # As text, Excel leaves a code such as 007 alone.
                    longest = max(map(len, [column.name, *draft.tables[table.name][column.name].dropna().unique()]))
                    sheet.set_column(position, position, min(max(longest + 4, 16), 60), text)
                elif column.kind == "date":
                    _write_dates(sheet, position, frame[column.name], date)
    return file.getvalue()


def template_bytes() -> bytes:
    """A workbook with every sheet, and no rows but one that gives safety stock a shortfall cost."""
    return workbook_bytes(Draft.empty().with_tables(safety_stock=[_USUAL_SAFETY]))


def _write_dates(sheet: Any, position: int, cells: pd.Series, style: Any) -> None:
    """As real dates, so that Excel sorts and filters them as such. A period's name stays text."""
    sheet.set_column(position, position, 16, style)
    for row, text in enumerate(cells, start=1):
        if isinstance(text, str) and (day := as_date(text)) and text == day.isoformat():
            sheet.write_datetime(row, position, day, style)


def _add_guidance(sheet: Any, position: int, column: Column) -> None:
    """Help that shows when a cell is selected, and a drop-down or a range where the column has one."""
    rule: dict[str, Any] = {"validate": "any"}
    if column.choices:
        rule = {"validate": "list", "source": list(column.choices)}
    elif column.refers_to:
        table, name = home_of(column.refers_to[-1])
        letter = xl_col_to_name([other.name for other in table.columns].index(name))
        rule = {  # The list lacks *, the plants and dates, so where those are allowed it only suggests.
            "validate": "list",
            "source": f"=OFFSET({table.name}!${letter}$2,0,0,MAX(1,COUNTA({table.name}!${letter}:${letter})-1),1)",
            "show_error": not column.wildcard and column.name not in ("origin", "period"),
        }
    elif column.kind == "ratio":
        rule = {"validate": "decimal", "criteria": "between", "minimum": 0, "maximum": 1}
    elif not column.is_text:
        kind = "integer" if column.kind == "whole" else "decimal"
        rule = {"validate": kind, "criteria": ">" if column.positive else ">=", "value": 0}
    words = {"input_title": heading(column)[:32], "input_message": describe(column)[:255]}
    sheet.data_validation(0, position, 0, position, {"validate": "any", **words})
    sheet.data_validation(1, position, _LAST_ROW, position, {**rule, **words, "error_message": words["input_message"]})


def _add_help(book: Any, stamp: Stamp | None) -> None:
    sheet = book.add_worksheet(HELP_SHEET)
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 34)
    sheet.set_column(1, 1, 110)
    title, bold = book.add_format({"bold": True, "font_size": 14}), book.add_format({"bold": True, "top": 1})
    sheet.write_string(0, 0, f"Tile Planner master data, format {FORMAT_VERSION}", title)
    if stamp:
        sheet.write_string(1, 0, str(stamp))
    rules = (
        "Fill in the sheets from left to right. Those with a red tab are required; the others may stay empty.",
        *RULES,
    )
    for row, rule in enumerate(rules, start=2):
        sheet.write_string(row, 0, rule)
    row = len(rules) + 3
    for table in SCHEMA.values():
        sheet.write_string(row, 0, f"{table.name} (required)" if table.required else table.name, bold)
        sheet.write_string(row, 1, table.help, bold)
        for column in table.documented_columns:
            row += 1
            sheet.write_string(row, 0, f"    {heading(column)}")
            sheet.write_string(row, 1, describe(column))
        row += 2
