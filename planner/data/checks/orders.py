"""Firm orders that cannot be planned with, will not be served, or lie outside the periods."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from functools import cache

import pandas as pd

from planner.data.cells import quoted
from planner.data.checks.tables import at_rows
from planner.data.dates import spelt
from planner.data.master import MasterData
from planner.data.orders import Order
from planner.data.problems import Problem, Severity
from planner.data.routes import Network
from planner.text import count, m2


def _by_row(data: MasterData, frame: pd.DataFrame) -> dict[int, Order]:
    return dict(zip(frame.index.tolist(), data.orders.values(), strict=True))


def order_errors(data: MasterData, frame: pd.DataFrame) -> list[Problem]:
    """For data with no other error. `frame` is its table orders, indexed by row number."""
    if len(frame) and not data.warehouses:
        return [Problem("error", "there is no warehouse to serve the orders from; add one.", "locations", None, "kind")]
    blank = set(frame.index[frame["price_per_m2"].isna()])
    found = {
        row: f"there is no price for {quoted(order.product)} at {quoted(order.location)} in the class "
        f"{quoted(order.order_class)}; give the order its own, or add a row to the sheet prices."
        for row, order in _by_row(data, frame).items()
        if row in blank and order.period is not None
        if data.price(order.product, order.location, order.order_class) is None
    }
    return list(at_rows(found, found.__getitem__, "orders", "price_per_m2"))


def order_outlook(data: MasterData, frame: pd.DataFrame) -> Iterator[Problem]:
    orders = _by_row(data, frame)
    yield from _out_of_reach(data, {row: order for row, order in orders.items() if order.period is not None})
    if overdue := [row for row, order in orders.items() if order.overdue]:
        first = f"{spelt(data.calendar.starts[0])}, and now due in {quoted(data.periods[0])}"
        message = f"{_amount([orders[row] for row in overdue])} overdue: due before {first}."
        yield Problem("note", message, "orders", overdue[0], "due")
    if later := [row for row, order in orders.items() if order.period is None]:
        last = spelt(data.calendar.starts[-1] - dt.timedelta(1))
        message = f"{_amount([orders[row] for row in later])} due after {last}, when the last period ends"
        severity: Severity = "warning" if len(later) == len(orders) else "note"
        yield Problem(severity, f"{message}: listed, but not planned.", "orders", later[0], "due")


def _amount(orders: Sequence[Order]) -> str:
    return f"{count(len(orders), 'order')} for {m2(sum(order.m2 for order in orders))} {'are' if orders[1:] else 'is'}"


def _out_of_reach(data: MasterData, orders: dict[int, Order]) -> Iterator[Problem]:
    """Orders that no new lot can serve, unless there is a sub-lot in stock that can."""
    network = Network(data)
    plants = {product: {data.lines[r.line].plant for r in routings} for product, routings in data.routings_of.items()}

    @cache
    def largest_within_reach(product: str, location: str, order_class: str) -> float:
        if not plants[product].isdisjoint(network.from_plants(product, location, order_class)):
            return float("inf")
        routes = network.outbound(product, location, order_class)
        return max((m2 for (warehouse, _), m2 in data.opening_stock[product].items() if warehouse in routes), default=0)

    stuck = {row: o for row, o in orders.items() if o.m2 > largest_within_reach(o.product, o.location, o.order_class)}

    def unmade(row: int) -> str:
        return (
            f"no line makes {quoted(stuck[row].product)}, and no sub-lot in stock can serve the "
            f"{m2(stuck[row].m2)} of order {quoted(stuck[row].order)}; add a row to routings."
        )

    def unreached(row: int) -> str:
        order = stuck[row]
        return (
            f"no lanes bring {quoted(order.product)} from a plant to {quoted(order.location)} for "
            f"{quoted(order.order_class)} orders, so order {quoted(order.order)} cannot be served; "
            "add the missing rows to lanes."
        )

    yield from at_rows((row for row in stuck if not plants[stuck[row].product]), unmade, "orders", "product", True)
    yield from at_rows((row for row in stuck if plants[stuck[row].product]), unreached, "orders", "location", True)
