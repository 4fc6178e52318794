"""Every sum of money in a plan, priced from its tables (1.1)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import chain
from itertools import product as each

from planner.data.master import MasterData
from planner.plan.rows import Row, Rows

Entry = tuple[str, str, str | None, str | None, float]
"""The figure it belongs to, the period, the product and the order class where it has them, and the amount."""


def ledger(data: MasterData, rows: Rows) -> Iterator[Entry]:
    """Remnants pay the rates of a small class, but belong to no class."""
    price, lane_cost, holding_cost = cache(data.price), cache(data.lane_cost), cache(data.holding_cost)
    smallest_class, remnant_class = cache(data.smallest_class), cache(data.remnant_class)

    for product, location, order_class, period, _, sales, backlog in rows["service"]:
        if rates := price(product, location, order_class):
            yield "revenue", period, product, order_class, sales * rates.price_per_m2
            if backlog:
                yield "backorder", period, product, order_class, backlog * rates.backorder_cost_per_m2
    for material, supplier, plant, period, units in rows["purchases"]:
        yield "supply", period, None, None, units * data.supply[material, supplier, plant]
    for product, line, period, lot_m2, setup in rows["lots"]:
        routing = data.routings[product, line]
        yield "production", period, product, None, lot_m2 * routing.cost_per_m2
        yield "setup", period, product, None, setup * routing.setup_cost
    for family, line, period, setup in rows["family_runs"]:
        yield "setup", period, None, None, setup * data.family_setup(family, line).setup_cost
    for product, warehouse, order_class, period, m2 in rows["stock"]:
        yield "inventory", period, product, order_class, m2 * holding_cost(product, warehouse, order_class)
    for product, warehouse, period, m2 in rows["remnant_stock"]:
        yield "inventory", period, product, None, m2 * holding_cost(product, warehouse, smallest_class(product))
    for product, origin, destination, order_class, period, m2 in rows["shipments"]:
        rate = lane_cost(origin, destination, product, order_class)
        yield "transport", period, product, order_class, m2 * (rate or 0.0)
    for product, origin, destination, period, m2 in rows["remnant_shipments"]:
        rate = lane_cost(origin, destination, product, remnant_class(product, origin))
        yield "transport", period, product, None, m2 * (rate or 0.0)
    yield from _firm_orders(data, rows)
    yield from _safety_stock_used(data, rows)


def _firm_orders(data: MasterData, rows: Rows) -> Iterator[Entry]:
    """Their transport and holding are in the shipments and the stock."""
    served = defaultdict[Row, float](float)
    for product, name, *_, period, m2 in rows["deliveries"]:
        order = data.orders[name, product]
        served[name, product, period] += m2
        yield "revenue", period, product, order.order_class, m2 * order.price_per_m2
    for order in chain.from_iterable(data.planned_orders.values()):
        key, waiting = order[:2], order.m2
        for period in data.periods[order.period :]:
            if (waiting := waiting - served.get((*key, period), 0.0)) <= 0:
                break
            yield "backorder", period, order.product, order.order_class, waiting * order.backorder_cost_per_m2


def _safety_stock_used(data: MasterData, rows: Rows) -> Iterator[Entry]:
    if data.tables["safety_stock"]["shortfall_cost_per_m2"].isna().all():
        return
    held = defaultdict[Row, float](float)
    for product, warehouse, _, period, m2 in rows["stock"]:
        held[product, warehouse, period] += m2
    for product, warehouse in each(data.products, data.warehouses):
        safety = data.safety_stock(product, warehouse)
        for t, period in enumerate(data.periods):
            missing = safety - held.get((product, warehouse, period), 0.0)
            if missing > 0 and (cost := data.shortfall_cost(product, warehouse, t)):
                yield "inventory", period, product, None, missing * cost
