"""What a plan does with each firm order."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from planner.data.orders import OrderKey
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import rows, typed_table

ON_TIME, LATE, NOT_SERVED, NOT_PLANNED = "on time", "late", "not served", "not planned"
WHOLE_M2 = 1e-3
"""An order is served once no more than this is missing."""

_COLUMNS = {"order": "str", "product": "str", "customer": "str", "m2": "float", "due": "str", "due_period": "str"}
_COLUMNS |= {"overdue": "bool", "location": "str", "order_class": "str", "promised": "bool"}
_COLUMNS |= {"status": "str", "period": "str", "sub_lot": "str"}


class Delivery(NamedTuple):
    """A row of `Plan.deliveries`."""

    product: str
    order: str
    origin: str
    made: str
    sub_lot: str
    warehouse: str
    period: str
    m2: float

    @property
    def source(self) -> tuple[str, str, str]:
        return self.origin, self.made, self.sub_lot


def sub_lot_name(origin: str, made: str, sub_lot: str | int) -> str:
    """Of a line's lot that is `made` in some period, or of a warehouse's opening stock where that is empty."""
    return f"{origin} / {made} / sub-lot {sub_lot}" if made else f"{origin} / {sub_lot}"


def deliveries(plan: Plan) -> list[Delivery]:
    return list(map(Delivery._make, rows(plan.deliveries, *COLUMNS["deliveries"])))


def firm_orders(plan: Plan) -> pd.DataFrame:
    """Every order of the data, as listed, with its `status`, and the `period` and `sub_lot` that serve it.

    One that is due after the last period is "not planned". An order that a classic plan serves in parts has the period
    of the last, and no sub-lot.
    """
    data, parts = plan.data, defaultdict[tuple[str, str], list[Delivery]](list)
    for delivery in deliveries(plan):
        parts[delivery.order, delivery.product].append(delivery)
    found = []
    for key, order in data.orders.items():
        status, period, sub_lot = NOT_PLANNED if order.period is None else NOT_SERVED, None, None
        if parts[key] and order.m2 - sum(part.m2 for part in parts[key]) <= WHOLE_M2:
            t = max(data.periods.index(part.period) for part in parts[key])
            status, period = ON_TIME if t == order.period else LATE, data.periods[t]
            sub_lot = sub_lot_name(*parts[key][0].source) if len(parts[key]) == 1 else None
        due_period = None if order.period is None else data.periods[order.period]
        terms = (order.overdue, order.location, order.order_class, order.promised)
        found.append((*key, order.customer, order.m2, order.due, due_period, *terms, status, period, sub_lot))
    return typed_table(found, _COLUMNS)


def serving_periods(plan: Plan) -> dict[OrderKey, int]:
    """For each firm order that is served, the position of the period that serves it."""
    served = rows(firm_orders(plan).dropna(subset="period"), "order", "product", "period")
    return {(order, product): plan.data.periods.index(period) for order, product, period in served}
