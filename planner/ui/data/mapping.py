"""Each sheet of an import: the table it is read as, what its columns are, and its first rows."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

from planner import text
from planner.data.schema import ASSUMPTIONS, BETA_PREFIX, is_beta
from planner.inputs.importing.corrections import (
    MappedColumn,
    SheetMapping,
    mapping_of,
    meanings_in,
    with_column,
    with_period_unit,
    with_table,
)
from planner.inputs.importing.importer import TABLES, Import
from planner.inputs.workbook.grid import Heading
from planner.inputs.workbook.headings import PACKS, is_time
from planner.ui import page
from planner.ui.binding import bind
from planner.ui.escape import md

_COLUMNS_ACROSS = 4
_LEFT_OUT, _A_PERIOD = "Leave out", "Forecast for this period"
_TABLE_WORDS = {"demand": "forecast", "opening_stock": "stock", "lines": "lines (kilns)"}
_COLUMN_WORDS = {
    "product": "product code",
    "order": "order number",
    "due": "due date",
    "m2": "quantity",
    "stock_m2": "stock",
    "demand_m2": "forecast",
    "committed_m2": "committed stock",
    "m2_per_hour": "speed",
    "sub_lot": "lot or sub-lot",
}


def table_label(name: str | None) -> str:
    return _TABLE_WORDS.get(name, name.replace("_", " ")).capitalize() if name else _LEFT_OUT


def _label(meaning: Heading) -> str:
    name = meaning.column
    if is_beta(name):
        return f"Share of tone {name.removeprefix(BETA_PREFIX)} (β)"
    if name not in _COLUMN_WORDS:
        words = name.replace("_", " ").replace("m2", "m²")
        return words if words.startswith("m²") else words.capitalize()
    unit = f"m² {meaning.unit or 'per hour'}" if name == "m2_per_hour" else meaning.unit or "m²" * ("m2" in name)
    return _COLUMN_WORDS[name].capitalize() + (f" in {unit}" if unit else "")


def show_sheets(found: Import, opened: dict[int, bool], change: Callable[[Import], None]) -> None:
    """A line for each sheet, which opens to be corrected. Those in doubt are open from the start.

    `opened` says which are open, by number, since an expander forgets that when its label changes.
    """
    mappings = page.workspace().memo.cached(
        "mappings", found.matches, lambda: [mapping_of(found, match) for match in found.matches]
    )
    for number, (match, mapping) in enumerate(zip(found.matches, mappings, strict=True)):
        left_out = [each.header for each in mapping.columns if not (each.meaning or each.is_period)]
        if match.table:
            summary = f"**{table_label(match.table)}**, {text.count(mapping.row_count, 'row')}"
            summary += f" · left out: {md(text.listing(left_out))}" if left_out else ""
            summary += " · as last time" * bool(match.layout)
        else:
            summary = "left out" + " (hidden)" * match.hidden
        is_settled = match.basis in ("chosen", "remembered") or match.hidden or not mapping.row_count
        in_doubt = found.needs(match) or not (match.table or is_settled or found.is_own_workbook)
        icon = ":material/help:" if in_doubt else ":material/check:" if match.table else ":material/remove:"
        is_open, toggle = opened.setdefault(number, bool(in_doubt)), partial(opened.__setitem__, number)
        with bind(st.expander, f"{md(match.title)} → {summary}", is_open, toggle, key=f"sheet {number}", icon=icon):
            if is_open:
                _show_sheet(found, number, mapping, change)


def _show_sheet(found: Import, number: int, mapping: SheetMapping, change: Callable[[Import], None]) -> None:
    match = found.matches[number]
    if match.unreadable:
        st.warning(md(match.unreadable), icon=":material/block:")
        return
    tables = {table_label(name): name for name in (None, *TABLES) if name != ASSUMPTIONS or name == match.table}

    def choose_table(label: str) -> None:
        change(with_table(found, number, tables[label]))

    def choose_unit(unit: str) -> None:
        change(with_period_unit(found, number, unit))

    now = table_label(match.table)
    bind(st.selectbox, "This sheet holds", now, choose_table, key=f"table {number}", options=list(tables), width=260)
    if needed := found.needs(match):
        wanted = text.listing([f"the {_COLUMN_WORDS.get(name, name.replace('_', ' '))}" for name in needed])
        st.warning(f"Say which {'columns hold' if needed[1:] else 'column holds'} {wanted}.", icon=":material/help:")
    if match.table:
        plain = [each for each in mapping.columns if not (each.is_period and is_time(each.header))]
        for at, column in enumerate(plain):
            if at % _COLUMNS_ACROSS == 0:
                across = st.columns(_COLUMNS_ACROSS)
            with across[at % _COLUMNS_ACROSS]:
                _choose_meaning(found, number, column, len(mapping.columns), change)
        if periods := [each.header for each in mapping.columns if each not in plain]:
            label, units = f"The forecast under {md(text.listing(periods))} is in", ["m²", *PACKS]
            bind(st.selectbox, label, mapping.period_unit, choose_unit, key=f"unit {number}", options=units, width=420)
    if mapping.row_count:
        headers = {str(each.position): each.header for each in mapping.columns}
        rows = pd.DataFrame({str(each.position): each.first_cells for each in mapping.columns})
        st.dataframe(rows, hide_index=True, column_config=headers, row_height=28, alt="The first rows of the sheet")


def _choose_meaning(
    found: Import, number: int, column: MappedColumn, width: int, change: Callable[[Import], None]
) -> None:
    match = found.matches[number]
    meanings = {_LEFT_OUT: None} | {_label(each): each for each in meanings_in(TABLES[str(match.table)], width)}
    now = _A_PERIOD if column.is_period else _label(column.meaning) if column.meaning else _LEFT_OUT

    def choose(label: str) -> None:
        change(with_column(found, number, column.position, meanings[label]))

    options = list(dict.fromkeys([*meanings, now]))
    bind(st.selectbox, md(column.header), now, choose, key=f"column {number} {column.position}", options=options)
