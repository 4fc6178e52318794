"""The balances of materials, tile and demand: nothing appears or vanishes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from planner.plan.audit.finding import exceeds, imbalances, place
from planner.plan.plan import Plan
from planner.plan.rows import Row, Rows

Sums = defaultdict[Row, float]


def _stock_sides(plan: Plan, stock: list[Row]) -> tuple[Sums, Sums]:
    """Rows that end in (period, amount) as the two sides of a balance: what a period starts with and ends with."""
    following = dict(pairwise(plan.data.periods))
    starts = {(*row[:-2], following[row[-2]]): row[-1] for row in stock if row[-2] in following}
    return defaultdict(float, starts), defaultdict(float, {row[:-1]: row[-1] for row in stock})


def material_balance(plan: Plan, rows: Rows) -> Iterator[str]:
    """Stock = last stock + purchases − recipe × gross lots at that plant (1.2)."""
    data = plan.data
    come, go = _stock_sides(plan, rows["material_stock"])
    for material in data.materials:
        for plant in data.plants:
            come[material, plant, data.periods[0]] += data.material_stock(material, plant).opening_units
    for material, _, plant, period, units in rows["purchases"]:
        come[material, plant, period] += units
    for product, line, period, lot_m2, _ in rows["lots"]:
        for material, units in data.recipes[product].items():
            go[material, data.lines[line].plant, period] += units * lot_m2
    yield from imbalances(come, "last stock and purchases are", go, "use and stock are")


def supplier_capacity(plan: Plan, rows: Rows) -> Iterator[str]:
    """Purchases from a supplier, summed over plants, are within its capacity (1.4)."""
    bought: Sums = defaultdict(float)
    for material, supplier, _, period, units in rows["purchases"]:
        bought[material, supplier, period] += units
    for key, units in bought.items():
        if exceeds(units, capacity := plan.data.supplier_capacity(*key)):
            yield f"{place(key)}: {units:,.4f} units are bought, but the capacity is {capacity:,.4f}."


def plant_shipments(plan: Plan, rows: Rows) -> Iterator[str]:
    """A plant ships, class by class, all that it made in the period, and its remnants too (1.18 to 1.20)."""
    data = plan.data
    made: Sums = defaultdict(float)
    shipped: Sums = defaultdict(float)
    for product, line, period, _, order_class, _, m2 in rows["orders"]:
        made[product, data.lines[line].plant, order_class, period] += m2
    for product, order, line, period, *_, m2 in rows["deliveries"]:
        if period:
            made[product, data.lines[line].plant, data.orders[order, product].order_class, period] += m2
    for product, line, period, _, _, remnant in rows["sub_lots"]:
        made[product, data.lines[line].plant, period] += remnant
    for product, origin, destination, order_class, period, m2 in rows["shipments"]:
        if destination in data.warehouses:
            shipped[product, origin, order_class, period] += m2
    for product, origin, _, period, m2 in rows["remnant_shipments"]:
        shipped[product, origin, period] += m2
    yield from imbalances(made, "the plant makes", shipped, "it ships")


def location_balance(plan: Plan, rows: Rows) -> Iterator[str]:
    """What a place had and receives, it sells, ships or, if it is a warehouse, keeps (1.21, 1.26, 1.27)."""
    data = plan.data
    come, go = _stock_sides(plan, rows["stock"])
    for product, warehouse, _, order_class, _, m2 in rows["opening_orders"]:
        come[product, warehouse, order_class, data.periods[0]] += m2
    for product, origin, destination, order_class, period, m2 in rows["shipments"]:
        come[product, destination, order_class, period] += m2
        if destination not in data.warehouses:
            go[product, origin, order_class, period] += m2
    for row in rows["service"]:
        go[row[:4]] += row[5]
    for product, name, origin, made, _, _, period, m2 in rows["deliveries"]:
        order = data.orders[name, product]
        go[product, order.location, order.order_class, period] += m2
        if not made:
            come[product, origin, order.order_class, data.periods[0]] += m2
    yield from imbalances(come, "last stock and arrivals are", go, "sales, shipments and stock are")


def remnant_balance(plan: Plan, rows: Rows) -> Iterator[str]:
    """A remnant stays in its warehouse to the end."""
    come, stay = _stock_sides(plan, rows["remnant_stock"])
    for product, warehouse, _, _, remnant in rows["opening_stock"]:
        come[product, warehouse, plan.data.periods[0]] += remnant
    for product, _, warehouse, period, m2 in rows["remnant_shipments"]:
        come[product, warehouse, period] += m2
    yield from imbalances(come, "earlier and arriving remnants are", stay, "the stock of remnants is")


def demand_listed(plan: Plan, rows: Rows) -> Iterator[str]:
    """The plan answers the data's demand, all of it and no other."""
    given: dict[Row, float] = {
        (product, location, order_class, period): m2
        for product, demand in plan.data.demand.items()
        for (location, order_class), series in demand.items()
        for period, m2 in zip(plan.data.periods, series, strict=True)
        if m2
    }
    yield from imbalances({row[:4]: row[4] for row in rows["service"]}, "the plan lists", given, "the demand is")


def demand_balance(plan: Plan, rows: Rows) -> Iterator[str]:
    """Sales + backlog − last backlog = demand (1.22, 1.28)."""
    owed, met = _stock_sides(plan, [(*row[:4], row[6]) for row in rows["service"] if row[6]])
    for row in rows["service"]:
        key = row[:4]
        owed[key] += row[4]
        met[key] += row[5]
    yield from imbalances(owed, "demand and last backlog are", met, "sales and backlog are")


CHECKS = (
    material_balance,
    supplier_capacity,
    plant_shipments,
    location_balance,
    remnant_balance,
    demand_listed,
    demand_balance,
)
