"""Firm orders: the terms that each takes from its class, and the forecast that they consume."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

    from planner.data.master import MasterData

OrderKey = tuple[str, str]
"""An order's number and its product."""

Series = Mapping[tuple[str, str], Sequence[float]]
"""One product's m² in each period, by (location, order class)."""

_NEGLIGIBLE_M2 = 1e-6
_SAYS_ORDER = re.compile(r"order(?![a-z])", re.IGNORECASE)


class Order(NamedTuple):
    """A row of the sheet orders, with its blanks filled in. `due` is a period's name or an ISO date.

    `period` is the position of the period that it is due in. It is None for an order due after the last, which is
    listed but not planned. One that is `carried_over` consumed the forecast of a period that has closed.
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
    carried_over: bool


def called(order: str, customer: str | None = None, *, capital: bool = False) -> str:
    """As in "order 7 (Olmo)". A number such as "Order 1" does not get the word twice."""
    name = order if _SAYS_ORDER.match(order) else f"{'Order' if capital else 'order'} {order}"
    return f"{name} ({customer})" if customer else name


def order_keys(orders: pd.DataFrame) -> list[OrderKey]:
    return list(zip(orders["order"].tolist(), orders["product"].tolist(), strict=True))


def firm_order(data: MasterData, row: Sequence[Any]) -> Order:
    """A row of the sheet orders, with the terms that it leaves to its class."""
    return next(fill_in(data, [row]))


def fill_in(data: MasterData, rows: Iterable[Sequence[Any]]) -> Iterator[Order]:
    """`firm_order` for many rows, with each look-up made once."""
    when, price_of = cache(data.calendar.when), cache(data.price)
    cheapest, sizes = cache(partial(_cheapest_warehouse, data)), cache(partial(_sizes, data))
    for order, product, m2, due, location, customer, price, promised, carried_over in rows:
        order_class = _nearest(sizes(product), m2)
        location = location or cheapest(product, order_class)
        listed_price, backorder_cost = price_of(product, location, order_class) or (0.0, 0.0)
        period, overdue = when(due) or (None, False)
        terms = (listed_price if price is None else price, backorder_cost, promised == "yes", carried_over == "yes")
        yield Order(order, product, m2, due, period, overdue, location, order_class, customer, *terms)


def nearest_class(data: MasterData, product: str, m2: float) -> str:
    """The class whose order size is nearest by ratio. Of equals, the first."""
    return _nearest(_sizes(data, product), m2)


def _sizes(data: MasterData, product: str) -> dict[str, float]:
    return {order_class: data.order_size(product, order_class) for order_class in data.order_classes}


def _nearest(sizes: Mapping[str, float], m2: float) -> str:
    return min(sizes, key=lambda order_class: round(abs(math.log(m2 / sizes[order_class])), 9))


def _cheapest_warehouse(data: MasterData, product: str, order_class: str) -> str:
    """The one that the product's plants reach at the least cost; where they reach none, one that has it in stock."""
    plants = {data.lines[routing.line].plant for routing in data.routings_of[product]}
    stocked = {warehouse for warehouse, _ in data.opening_stock[product]}

    def rank(warehouse: str) -> tuple[float, bool]:
        rates = (data.lane_cost(plant, warehouse, product, order_class) for plant in plants)
        return min((rate for rate in rates if rate is not None), default=math.inf), warehouse not in stocked

    return min(data.warehouses, key=rank)


def net_of(forecast: Series, orders: Iterable[Order]) -> Series:
    """One product's forecast less its orders. Each takes from its class and period, at its own place first."""
    left = {key: list(series) for key, series in forecast.items()}

    def consume(series: list[float], t: int, m2: float) -> float:
        """What is left of the m²."""
        taken = min(m2, series[t])
        series[t] = series[t] - taken if series[t] - taken > _NEGLIGIBLE_M2 else 0.0
        return m2 - taken

    beyond: dict[tuple[str, int], float] = defaultdict(float)
    for order in orders:
        if order.period is not None and not order.carried_over:
            own = left.get((order.location, order.order_class))
            beyond[order.order_class, order.period] += consume(own, order.period, order.m2) if own else order.m2
    for (order_class, t), m2 in beyond.items():
        for (_, k), series in left.items():
            m2 = consume(series, t, m2) if k == order_class else m2
    return {key: series for key, series in left.items() if any(series)}
