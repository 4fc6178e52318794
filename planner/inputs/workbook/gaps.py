"""Fill in what an export from another program leaves out, where only one thing can be meant."""

from __future__ import annotations

import itertools
from collections import Counter
from dataclasses import replace

import pandas as pd

from planner.data.cells import cells_of, quoted
from planner.data.problems import Problem
from planner.inputs.checks.rows import at_rows
from planner.inputs.columns import RawTable, TypedTable
from planner.inputs.draft import Draft
from planner.inputs.names import Names, allowed_names, distinct
from planner.text import count

FILLED = {"orders": "order", "opening_stock": "warehouse", "demand": "location"}
"""The required column that each of these tables can do without."""


def fill_place(raw: RawTable, names: Names) -> None:
    """A stock list or a forecast need not name the place, if there is only one."""
    name = FILLED.get(raw.table.name)
    if name and raw.rows and name not in raw.cells and len(only := allowed_names(raw.table.column(name), names)) == 1:
        raw.cells[name] = only * len(raw.rows)
        raw.remarks.append(
            Problem("note", f"there is no such column, so all is at {quoted(only[0])}.", raw.table.name, None, name)
        )


def fill_usual_place(raw: RawTable, present: Draft) -> None:
    """Nor need a forecast or a list of orders name it, where all of the one that it replaces is at one shop."""
    if raw.table.name in ("demand", "orders") and raw.rows and "location" not in raw.cells:
        places = present.tables[raw.table.name]["location"]
        if places.notna().all() and len(only := distinct(places)) == 1 and only == present.names["shop"]:
            raw.cells["location"] = only * len(raw.rows)


def fill_sub_lots(stock: RawTable) -> None:
    if stock.rows and "stock_m2" in stock.cells and stock.cells.keys().isdisjoint(("sub_lot", "tone", "gage")):
        stock.cells["sub_lot"] = [f"row {row}" for row in stock.rows]
        message = (
            "no column gives the tone or the lot, so each row is taken to be of one tone and gage; add one if not."
        )
        stock.remarks.append(Problem("warning", message, stock.table.name, None, "sub_lot"))


def with_order_numbers(orders: TypedTable) -> TypedTable:
    """Each order without a number gets the next one that is free."""
    numbers = cells_of(orders.frame["order"])
    blank = [row for row in orders.frame.index[orders.frame["order"].isna()] if (row, "order") not in orders.bad_cells]
    if not blank:
        return orders
    taken = set(numbers)
    free = (name for number in itertools.count(1) if (name := f"Order {number}") not in taken)
    given = pd.Series(list(itertools.islice(free, len(blank))), blank, "str")
    message = f"{count(len(blank), 'order')} had no number, and got one, from {quoted(given.iloc[0])} on."
    note = Problem("note", message, "orders", int(blank[0]), "order")
    frame = orders.frame.assign(order=orders.frame["order"].fillna(given))
    return replace(orders, frame=frame, remarks=(*orders.remarks, note))


def with_parts_numbered(orders: TypedTable) -> TypedTable:
    """An order that lists a product again, as for a second delivery, becomes '1042 (2)' in that row."""
    frame = orders.frame.copy()
    seen: Counter[tuple[str, str]] = Counter()
    parts = frame[frame.duplicated(["order", "product"]) & frame["order"].notna() & frame["product"].notna()]
    for row, order, product in zip(parts.index, parts["order"], parts["product"], strict=True):
        seen[order, product] += 1
        frame.at[row, "order"] = f"{order} ({seen[order, product] + 1})"

    def message(row: int) -> str:
        return (
            f"order {quoted(parts['order'][row])} has this product in an earlier row too, so this one is "
            f"{quoted(frame['order'][row])} and may get another tone; if they must match, add them up in one row."
        )

    warnings = at_rows(parts.index, message, "orders", "order", warning=True)
    return replace(orders, frame=frame, remarks=(*orders.remarks, *warnings))
