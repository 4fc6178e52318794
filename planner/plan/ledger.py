"""Every sum of money in a plan, priced from its tables (1.1)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from planner.data.master import MasterData
from planner.plan.rows import Rows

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
