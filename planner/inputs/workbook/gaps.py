"""Fill in what an export from another program leaves out, where only one thing can be meant."""

from __future__ import annotations

import itertools
from collections import Counter

import pandas as pd

from planner.data.cells import quoted, rows_of
from planner.data.problems import Problem
from planner.inputs.checks.rows import at_rows
from planner.inputs.columns import RawTable, TypedTable
from planner.inputs.draft import Draft
from planner.inputs.names import allowed_names, distinct
from planner.text import count

FILLED = {"orders": "order", "opening_stock": "warehouse", "demand": "location"}
"""For these tables, the required column that is filled in if a file lacks it."""


def fill_columns(raw: RawTable, present: Draft) -> None:
    """Add the place or the sub-lot where a file has no such column."""
    table, name = raw.table, FILLED.get(raw.table.name)
    if not raw.rows or not name:
        return
    if name not in raw.cells and len(only := allowed_names(table.column(name), present.names)) == 1:
        raw.cells[name] = only * len(raw.rows)
        message = f"there is no such column, so all is at {quoted(only[0])}."
        raw.remarks.append(Problem("note", message, table.name, None, name))
    if table.has_column("location") and "location" not in raw.cells:
        # All of the table that it replaces may be at the only shop.
        places = present.tables[table.name]["location"]
        if places.notna().all() and len(only := distinct(places)) == 1 and only == present.names["shop"]:
            raw.cells["location"] = only * len(raw.rows)
    if "stock_m2" in raw.cells and raw.cells.keys().isdisjoint(("sub_lot", "tone", "gage")):
        raw.cells["sub_lot"] = [f"row {row}" for row in raw.rows]
        message = (
            "no column gives the tone or the lot, so each row is taken to be of one tone and gage; add one if not."
        )
        raw.remarks.append(Problem("warning", message, table.name, None, "sub_lot"))


def with_order_numbers(orders: TypedTable) -> TypedTable:
    """Each order without a number gets the next one that is free."""
    if not (blank := orders.blank_rows("order")):
        return orders
    taken = set(distinct(orders.frame["order"]))
    free = (name for number in itertools.count(1) if (name := f"Order {number}") not in taken)
    given = pd.Series(list(itertools.islice(free, len(blank))), blank, "str")
    message = f"{count(len(blank), 'order')} had no number, and got one, from {quoted(given.iloc[0])} on."
    note = Problem("note", message, "orders", int(blank[0]), "order")
    return orders.with_frame(orders.frame.assign(order=orders.frame["order"].fillna(given)), note)


def with_parts_numbered(orders: TypedTable) -> TypedTable:
    """An order that lists a product again, as for a second delivery, becomes '1042 (2)' in that row."""
    frame = orders.frame.copy()
    seen: Counter[tuple[str, str]] = Counter()
    parts = frame[frame.duplicated(["order", "product"]) & frame["order"].notna() & frame["product"].notna()]
    for row, order, product in rows_of(parts, "order", "product"):
        seen[order, product] += 1
        frame.at[row, "order"] = f"{order} ({seen[order, product] + 1})"

    def message(row: int) -> str:
        return (
            f"order {quoted(parts['order'][row])} has this product in an earlier row too, so this one is "
            f"{quoted(frame['order'][row])} and may get another tone; if they must match, add them up in one row."
        )

    return orders.with_frame(frame, *at_rows(parts.index, message, "orders", "order", warning=True))
