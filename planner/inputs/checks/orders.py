"""Firm orders that cannot be planned with, fit no sub-lot, or lie outside the periods."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence

import pandas as pd

from planner.data.cells import quoted
from planner.data.dates import spelt
from planner.data.master import MasterData
from planner.data.orders import Order, called
from planner.data.problems import Problem, Severity
from planner.data.schema import Tables
from planner.inputs.checks.forecast import no_price
from planner.inputs.checks.routings import largest_sub_lot
from planner.inputs.checks.rows import at_cells, at_rows, refs
from planner.text import count, m2


def _by_row(data: MasterData, frame: pd.DataFrame) -> dict[int, Order]:
    return dict(zip(frame.index.tolist(), data.orders.values(), strict=True))


def order_errors(data: MasterData, frame: pd.DataFrame) -> list[Problem]:
    """For data with no other error. `frame` is its table orders, indexed by row number."""
    if len(frame) and not data.warehouses:
        return [Problem("error", "there is no warehouse to serve the orders from; add one.", "locations", None, "kind")]
    blank = set(frame.index[frame["price_per_m2"].isna()])
    found = {
        row: (order.product, order.location, order.order_class)
        for row, order in _by_row(data, frame).items()
        if row in blank and order.period is not None
        if data.price(order.product, order.location, order.order_class) is None
    }
    if not found:
        return []
    own = f"the {len(found):,} orders their own" if len(found) > 1 else "the order its own"
    message = f"{no_price(dict.fromkeys(found.values()))}; give {own}, or add a row to the sheet prices."
    return [at_cells("error", message, refs("orders", found, "price_per_m2"))]


def order_warnings(data: MasterData, tables: Tables) -> Iterator[Problem]:
    orders = _by_row(data, tables["orders"])
    if overdue := [row for row, order in orders.items() if order.overdue]:
        first = f"{spelt(data.calendar.starts[0])}, and now due in {quoted(data.periods[0])}"
        message = f"{_amount([orders[row] for row in overdue])} overdue: due before {first}."
        yield Problem("note", message, "orders", overdue[0], "due")
    if later := [row for row, order in orders.items() if order.period is None]:
        last = spelt(data.calendar.starts[-1] - dt.timedelta(1))
        message = f"{_amount([orders[row] for row in later])} due after {last}, when the last period ends"
        severity: Severity = "warning" if len(later) == len(orders) else "note"
        yield Problem(severity, f"{message}: listed, but not planned.", "orders", later[0], "due")


def oversize_firm_orders(data: MasterData, tables: Tables) -> Iterator[Problem]:
    orders = _by_row(data, tables["orders"])

    def message(row: int) -> str:
        order = orders[row]
        return (
            f"{called(order.order)} needs {m2(order.m2)} of {quoted(order.product)} in one tone, and the largest "
            f"sub-lot that a line can make is {m2(largest_sub_lot(data, order.product))}, so no lot can hold it; "
            f"{how_to_fit(data, order)}."
        )

    rows = [row for row, order in orders.items() if order.period is not None and fits_no_sub_lot(data, order)]
    return at_rows(rows, message, "orders", "m2", warning=True, cause=lambda row: orders[row].product)


def fits_no_sub_lot(data: MasterData, order: Order) -> bool:
    """Whether it is larger than any in stock, and any that a line can make. False for a product that no line makes."""
    made = largest_sub_lot(data, order.product)
    return made > 0 and order.m2 > max([made, *data.opening_stock[order.product].values()]) + 1e-6


def how_to_fit(data: MasterData, order: Order) -> str:
    """The cure for an order that `fits_no_sub_lot`."""
    hours_help = order.m2 <= largest_sub_lot(data, order.product, round_the_clock=True)
    return f"split it into smaller orders{', or add line hours' if hours_help else ''}"


def _amount(orders: Sequence[Order]) -> str:
    return f"{count(len(orders), 'order')} for {m2(sum(order.m2 for order in orders))} {'are' if orders[1:] else 'is'}"
