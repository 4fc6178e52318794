"""Where a plan's tables fall short of the five rules that a compromise may breach."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product as each

import pandas as pd

from planner.data.master import MasterData
from planner.data.orders import called
from planner.plan.plan import Breach, Plan
from planner.plan.rows import rows, space_used, totals
from planner.plant.material import materials_of
from planner.plant.product import products_of
from planner.text import quantity

Frames = Mapping[str, pd.DataFrame]


def find_breaches(data: MasterData, tables: Frames) -> tuple[Breach, ...]:
    """Every breach, rule by rule. An amount under 1e-4, or under a millionth of its limit, is rounding."""
    rules = (_promise, _backorder_limit, _safety_stock, _material_safety_stock, _warehouse_capacity)
    return tuple(breach for rule in rules for breach in rule(data, tables))


def extra_breach(plan: Plan, than: Plan, tolerance: float) -> float:
    """How much more `plan` breaches, or 0 within the tolerance. A promise outranks every other rule."""
    for is_promise in (True, False):
        own, other = (
            sum(breach.amount for breach in each.breaches if (breach.rule == "promise") == is_promise)
            for each in (plan, than)
        )
        if abs(own - other) > tolerance:
            return own - other
    return 0.0


def _counts(excess: float, limit: float) -> bool:
    return excess >= 1e-4 and excess >= 1e-6 * limit


def _promise(data: MasterData, tables: Frames) -> Iterator[Breach]:
    """A promised order is served in the period in which it is due."""
    served = totals(tables["deliveries"], "m2", "order", "product", "period")
    for key, order in data.orders.items():
        if not order.promised or order.period is None:
            continue
        period, *later = data.periods[order.period :]
        if _counts(missing := order.m2 - served[(*key, period)], order.m2):
            parts = {then: m2 for then in later if (m2 := served[(*key, then)])}
            fate = "is not served" if _counts(missing - sum(parts.values()), order.m2) else f"comes in {[*parts][-1]}"
            name = called(order.order, capital=True)
            customer = f" for {order.customer}" if order.customer else ""
            yield Breach(
                "promise",
                {"order": order.order, "product": order.product},
                period,
                missing,
                f"{name}{customer}, {quantity(order.m2)} m² of {order.product}, is promised for {period} and {fate}.",
            )


def _backorder_limit(data: MasterData, tables: Frames) -> Iterator[Breach]:
    """Backlog is at most the class's share α of that period's demand (1.23, 1.29)."""
    service = rows(tables["service"], "product", "location", "order_class", "period", "demand_m2", "backlog_m2")
    for product, location, order_class, period, demand, backlog in service:
        if backlog <= 0:
            continue
        if (share := products_of(data)[product].backorder_limit(location, order_class)) == float("inf"):
            continue
        limit = share * demand
        if _counts(backlog - limit, limit):
            yield Breach(
                "backorder_limit",
                {"product": product, "location": location, "order_class": order_class},
                period,
                backlog - limit,
                f"{quantity(backlog)} m² of {order_class} orders for {product} are still waiting at {location} at the "
                f"end of {period}; the limit is {quantity(limit)} m².",
            )


def _safety_stock(data: MasterData, tables: Frames) -> Iterator[Breach]:
    """Stock over all classes is at least the safety stock; remnants do not count (1.24)."""
    held = totals(tables["stock"], "m2", "product", "warehouse", "period")
    for product, warehouse in each(products_of(data).values(), data.warehouses):
        if not (safety := product.safety_stock[warehouse]):
            continue
        for t, period in enumerate(data.periods):
            stock = held[product.name, warehouse, period]
            if _counts(safety - stock, safety) and product.shortfall_cost(warehouse, t) is None:
                yield Breach(
                    "safety_stock",
                    {"product": product.name, "warehouse": warehouse},
                    period,
                    safety - stock,
                    f"{warehouse} holds {quantity(stock)} m² of {product.name} at the end of {period}; its safety "
                    f"stock is {quantity(safety)} m².",
                )


def _material_safety_stock(data: MasterData, tables: Frames) -> Iterator[Breach]:
    """Material stock is at least its safety stock (1.3)."""
    held = totals(tables["material_stock"], "units", "material", "plant", "period")
    for material, plant in each(data.materials, data.plants):
        safety = materials_of(data)[material].safety_units[plant]
        for period in data.periods:
            stock = held[material, plant, period]
            if safety and _counts(safety - stock, safety):
                yield Breach(
                    "material_safety_stock",
                    {"material": material, "plant": plant},
                    period,
                    safety - stock,
                    f"{plant} holds {quantity(stock)} units of {material} at the end of {period}; its safety stock is "
                    f"{quantity(safety)} units.",
                )


def _warehouse_capacity(data: MasterData, tables: Frames) -> Iterator[Breach]:
    """Stock over all products, remnants included, is at most the capacity (1.25)."""
    used = space_used(tables)
    for (warehouse, capacity), period in each(data.warehouses.items(), data.periods):
        stock = used[warehouse, period]
        if _counts(stock - capacity, capacity):
            yield Breach(
                "warehouse_capacity",
                {"warehouse": warehouse},
                period,
                stock - capacity,
                f"{warehouse} holds {quantity(stock)} m² at the end of {period}; it has room for "
                f"{quantity(capacity)} m².",
            )
