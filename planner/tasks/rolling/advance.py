"""The change of state: this week's data and its closing state give next week's sheets. Nothing is read or checked."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from planner.data.calendar import Calendar
from planner.data.master import MasterData
from planner.data.orders import OrderKey, order_keys
from planner.data.schema import SCHEMA
from planner.inputs.columns import TypedTable, raw_frame, type_tables
from planner.inputs.draft import Draft, Rows
from planner.plant.material import materials_of
from planner.tasks.rolling.demand import with_overdue
from planner.tasks.rolling.periods import has_gone, next_periods
from planner.tasks.rolling.state import ClosingState

_BY_PERIOD = ("demand", "line_calendar", "supplier_capacity", "fixed_lots")


def advance(old: MasterData, state: ClosingState, reported: Mapping[str, TypedTable]) -> tuple[Draft, set[OrderKey]]:
    """Next week's sheets, and the orders that are now overdue. A sheet that is `reported` replaces the expected one."""
    periods, draft = next_periods(old), Draft.of(old)
    calendar, sheets = Calendar.of(periods), {**draft.sheets, **reported}
    book = sheets["orders"]
    book = book.with_frame(book.frame.loc[[key not in state.shipped for key in order_keys(book.frame)]])
    orders, overdue = with_overdue(book.frame, old, calendar)
    # The dropped period's rows go before the periods change. Afterwards, a name such as 2027-W05 would read as a day
    # that has passed, and its forecast as overdue.
    coming = {name: _still_to_come(sheets[name], old, calendar) for name in _BY_PERIOD}
    draft = draft.with_tables(**_opening_tables(old, state))
    moved = {"periods": type_tables([raw_frame(SCHEMA["periods"], periods)])[0], "orders": replace(book, frame=orders)}
    return draft.with_sheets({**reported, **coming, **moved}), overdue


def _opening_tables(old: MasterData, state: ClosingState) -> dict[str, Rows]:
    stock = [(*key, m2) for key, m2 in state.stock.items()]
    materials = [(m, at, units, materials_of(old)[m].safety_units[at]) for (m, at), units in state.materials.items()]
    setups = (
        (product, None if product else family, periods_left or None)
        for (product, family), periods_left in state.lines.values()
    )
    products, families, periods = zip(*setups, strict=True)
    lines = old.tables["lines"]
    return {
        "opening_stock": pd.DataFrame(stock, columns=["product", "warehouse", "sub_lot", "stock_m2"]),
        "material_stock": pd.DataFrame(
            [row for row in materials if any(row[2:])], columns=["material", "plant", "opening_units", "safety_units"]
        ),
        "lines": lines.assign(opening_product=products, opening_family=families, run_periods_left=periods),
    }


def _still_to_come(sheet: TypedTable, old: MasterData, calendar: Calendar) -> TypedTable:
    gone = {name for name in sheet.frame["period"].dropna().unique() if has_gone(name, old, calendar)}
    return sheet.with_frame(sheet.frame.loc[~sheet.frame["period"].isin(gone)])
