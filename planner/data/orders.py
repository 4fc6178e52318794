"""Firm orders: the terms that each takes from its class, and the forecast that they consume."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from planner.data.master import MasterData

Series = Mapping[tuple[str, str], Sequence[float]]
"""One product's m² in each period, by (location, order class)."""

_DUST_M2 = 1e-6


class Order(NamedTuple):
    """A row of the sheet orders, with its blanks filled in. `due` is as it was written.

    `period` is the position of the period that it is due in. It is None for an order due after the last, which is
    listed but not planned.
    """

    order: str
    product: str
    m2: float
    due: str
    period: int | None
    overdue: bool
    location: str
    order_class: str
    customer: str | None
    price_per_m2: float
    backorder_cost_per_m2: float
    promised: bool


def firm_order(data: MasterData, row: Sequence[Any]) -> Order:
    order, product, m2, due, location, customer, price, promised = row
    order_class = nearest_class(data, product, m2)
    location = location or _cheapest_warehouse(data, product, order_class)
    listed_price, backorder_cost = data.price(product, location, order_class) or (0.0, 0.0)
    period, overdue = data.calendar.when(due) or (None, False)
    price = listed_price if price is None else price
    return Order(
        order,
        product,
        m2,
        due,
        period,
        overdue,
        location,
        order_class,
        customer,
        price,
        backorder_cost,
        promised == "yes",
    )


def nearest_class(data: MasterData, product: str, m2: float) -> str:
    """In size, by ratio; the first of equals."""
    return min(data.order_classes, key=lambda k: round(abs(math.log(m2 / data.order_size(product, k))), 9))


def _cheapest_warehouse(data: MasterData, product: str, order_class: str) -> str:
    """The one that the product's plants reach at the least cost; where they reach none, one that has it in stock."""
    plants = {line.plant for name, line in data.lines.items() if (product, name) in data.routings}
    stocked = {warehouse for warehouse, _ in data.opening_stock[product]}

    def rank(warehouse: str) -> tuple[float, bool]:
        rates = (data.lane_cost(plant, warehouse, product, order_class) for plant in plants)
        return min((rate for rate in rates if rate is not None), default=math.inf), warehouse not in stocked

    return min(data.warehouses, key=rank)


def net_of(forecast: Series, orders: Iterable[Order]) -> Series:
    """One product's forecast less its orders. Each takes from its class and period, at its own place first."""
    left = {key: list(series) for key, series in forecast.items()}

    def consume(series: list[float] | None, t: int, m2: float) -> float:
        taken = min(m2, series[t]) if series else 0.0
        if series:
            series[t] = series[t] - taken if series[t] - taken > _DUST_M2 else 0.0
        return m2 - taken

    beyond = [
        (
            order.order_class,
            order.period,
            consume(left.get((order.location, order.order_class)), order.period, order.m2),
        )
        for order in orders
        if order.period is not None
    ]
    for order_class, t, m2 in beyond:
        for (_, k), series in left.items():
            m2 = consume(series, t, m2) if k == order_class else m2
    return {key: series for key, series in left.items() if any(series)}
