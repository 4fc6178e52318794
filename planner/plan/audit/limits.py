"""The five rules that a compromise may breach. Each holds, or the plan lists the breach at its true amount.

The plan's own list comes from `planner.plan.breaches`. Nothing of that is used here.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product as each

from planner.plan.audit.finding import differs, exceeds, place
from planner.plan.plan import Plan, SoftRule
from planner.plan.rows import Row, Rows

_Sides = Mapping[Row, tuple[float, float]]
"""By names and period: the two sides of a rule, of which the first should be no larger."""


def _unlisted(plan: Plan, rule: SoftRule, columns: tuple[str, ...], sides: _Sides) -> Iterator[str]:
    listed: defaultdict[Row, float] = defaultdict(float)
    for breach in plan.breaches:
        if breach.rule == rule:
            listed[(*map(breach.names.get, columns), breach.period)] += breach.amount
    for key in {**sides, **listed}:
        smaller, larger = sides.get(key, (0.0, 0.0))
        if differs(smaller, larger + listed[key]) if key in listed else exceeds(smaller, larger):
            found = max(0.0, smaller - larger)
            yield f"{place((rule, *key))}: the breach is {found:,.4f}, but the plan lists {listed.get(key, 0.0):,.4f}."


def _promise(plan: Plan, rows: Rows) -> Iterator[str]:
    """A promised order is served in the period in which it is due."""
    data, served = plan.data, defaultdict[Row, float](float)
    for product, order, *_, period, m2 in rows["deliveries"]:
        served[order, product, period] += m2
    promised = (order for order in data.orders.values() if order.promised)
    due = {(*order[:2], data.periods[order.period]): order.m2 for order in promised if order.period is not None}
    return _unlisted(plan, "promise", ("order", "product"), {key: (m2, served[key]) for key, m2 in due.items()})


def _backorder_limit(plan: Plan, rows: Rows) -> Iterator[str]:
    """Backlog is at most the class's share α of that period's demand (1.23, 1.29)."""
    sides = {}
    for product, location, order_class, period, demand, _, backlog in rows["service"]:
        if backlog and (share := plan.data.backorder_limit(location, order_class)) < math.inf:
            sides[product, location, order_class, period] = (backlog, share * demand)
    return _unlisted(plan, "backorder_limit", ("product", "location", "order_class"), sides)


def _safety_stock(plan: Plan, rows: Rows) -> Iterator[str]:
    """Stock over all classes is at least any safety stock that has no shortfall cost; remnants do not count (1.24)."""
    data, held = plan.data, defaultdict[Row, float](float)
    for product, warehouse, _, period, m2 in rows["stock"]:
        held[product, warehouse, period] += m2
    wanted = {key: m2 for key in each(data.products, data.warehouses) if (m2 := data.safety_stock(*key))}
    sides = {
        (*key, period): (m2, held[(*key, period)])
        for key, m2 in wanted.items()
        for t, period in enumerate(data.periods)
        if data.shortfall_cost(*key, t) is None
    }
    return _unlisted(plan, "safety_stock", ("product", "warehouse"), sides)


def _material_safety_stock(plan: Plan, rows: Rows) -> Iterator[str]:
    """Material stock is at least its safety stock (1.3)."""
    data, held = plan.data, {row[:3]: row[3] for row in rows["material_stock"]}
    keys = each(data.materials, data.plants, data.periods)
    sides = {key: (data.material_stock(*key[:2]).safety_units, held.get(key, 0.0)) for key in keys}
    return _unlisted(plan, "material_safety_stock", ("material", "plant"), sides)


def _warehouse_capacity(plan: Plan, rows: Rows) -> Iterator[str]:
    """Stock over all products, remnants included, is at most the capacity (1.25)."""
    held = defaultdict[Row, float](float)
    for row in (*rows["stock"], *rows["remnant_stock"]):
        held[row[1], row[-2]] += row[-1]
    sides = {key: (m2, room) for key, m2 in held.items() if (room := plan.data.warehouses[key[0]]) < math.inf}
    return _unlisted(plan, "warehouse_capacity", ("warehouse",), sides)


def breaches(plan: Plan, rows: Rows) -> Iterator[str]:
    for rule in (_promise, _backorder_limit, _safety_stock, _material_safety_stock, _warehouse_capacity):
        yield from rule(plan, rows)


CHECKS = (breaches,)
