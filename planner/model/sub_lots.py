"""Cutting lots and opening stock into sub-lots and whole orders, and shipping them from the plant."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Any

from pyomo.core import NonNegativeIntegers, NonNegativeReals

from planner.model.book import IN_STOCK
from planner.model.case import Case
from planner.model.declare import Model, Owner, Role, Variable, grouped, states, total
from planner.model.firm_orders import FIRM_CUT
from planner.model.lines import LOT
from planner.model.patterns import orders_in

ORDERS = Variable("orders", "product line period sub_lot order_class", Owner.PRODUCT, aggregated=True)
OPENING_ORDERS = Variable("opening_orders", "product warehouse sub_lot order_class", Owner.PRODUCT, aggregated=True)
SHIP = Variable("ship", "product plant warehouse order_class period", Owner.PRODUCT, aggregated=True)
SHIP_REMNANT = Variable("ship_remnant", "product plant warehouse period", Owner.PRODUCT, aggregated=True)


@states(Role.DECISION)
def declare_sub_lots(model: Model, case: Case) -> None:
    """Orders cut from each sub-lot (NKL) and each row of opening stock, and what leaves the plants (CTAK)."""
    data, whole = case.data, case.settings.whole_orders
    domain = NonNegativeIntegers if whole else NonNegativeReals

    def fit(m2: float, size: float) -> tuple[float, float]:
        return 0, orders_in(m2, size) if whole else m2 / size

    @cache
    def fitting(product: str, line: str, most: float, shares: tuple[float, ...]) -> list[tuple[int, str, Any]]:
        """The bounds for each sub-lot and class. A class with no lane from the plant has no orders."""
        plant, usable = data.lines[line].plant, case.usable(product)
        return [
            (b, k, fit(most * share * usable if case.products[product].inbound[plant, k] else 0.0, size))
            for b, share in enumerate(shares)
            for k, size in case.products[product].sizes.items()
        ]

    orders = {
        (p, line, t, b, k): bounds
        for (p, line, t), (_, most) in case.slots.items()
        for b, k, bounds in fitting(p, line, most, case.shares((p, line, t)))
    }
    opening = {
        (product, *row, k): fit(m2, size)
        for product in data.products
        for row, m2 in data.opening_stock[product].items()
        for k, size in case.products[product].sizes.items()
    }
    model.declare(ORDERS, orders, domain, orders)
    model.declare(OPENING_ORDERS, opening, domain, opening)
    outputs = dict.fromkeys((product, data.lines[line].plant, t) for product, line, t in case.slots)
    lanes = [
        (p, plant, w, k, t)
        for p, plant, t in outputs
        for k in case.products[p].sizes
        for w in case.products[p].inbound[plant, k]
    ]
    model.declare(SHIP, lanes)
    remnant_lanes = [(p, plant, w, t) for p, plant, t in outputs for w in case.products[p].remnant_lanes[plant]]
    model.declare(SHIP_REMNANT, remnant_lanes if case.settings.lot_remnants else [])


def opening_cut(model: Model, case: Case, product: str, warehouse: str, label: str) -> Any:
    """The m² of a row of opening stock that are in whole orders, firm or forecast."""
    orders, firm = model[OPENING_ORDERS], model[FIRM_CUT].get((product, warehouse, IN_STOCK, label), 0)
    return total(
        [firm, *(size * orders[product, warehouse, label, k] for k, size in case.products[product].sizes.items())]
    )


@states(Role.RULE)
def cut_sub_lots(model: Model, case: Case) -> None:
    """The orders cut from a sub-lot fit in (1 − loss) × first-quality share × β × lot (1.15–1.17).

    What is left is the remnant. Where there may be none, they fill it.
    """
    orders, firm, fill = model[ORDERS], model[FIRM_CUT], not case.settings.lot_remnants

    def rows() -> Iterator[tuple[Any, Any]]:
        for (p, line, t), lot in model[LOT].items():
            sizes, usable = case.products[p].sizes.items(), case.usable(p)
            for b, share in enumerate(case.shares((p, line, t))):
                key = (p, line, t, b)
                cut = total([firm.get(key, 0), *[size * orders[p, line, t, b, k] for k, size in sizes]])
                yield key, cut == usable * share * lot if fill else cut <= usable * share * lot

    model.require("sub_lot_cut", Owner.PRODUCT, rows())


@states(Role.RULE)
def cut_opening_stock(model: Model, case: Case) -> None:
    """Each row of opening stock is one sub-lot, cut in the same way."""
    rows = {}
    for product, stock in case.data.opening_stock.items():
        for row, m2 in stock.items():
            cut = opening_cut(model, case, product, *row)
            rows[(product, *row)] = cut <= m2 if case.settings.whole_orders else cut == m2
    model.require("opening_cut", Owner.PRODUCT, rows)


@states(Role.RULE)
def ship_all_orders(model: Model, case: Case) -> None:
    """A plant ships, class by class, all the orders that it made in the period (1.18–1.20)."""
    plant_of = {name: line.plant for name, line in case.data.lines.items()}
    made = grouped(model[ORDERS], lambda p, line, t, _, k: (p, plant_of[line], k, t))
    shipped = grouped(model[SHIP], lambda p, plant, _, k, t: (p, plant, k, t))
    rows = (
        (key, total(shipped[key]) == case.products[key[0]].sizes[key[2]] * total(orders))
        for key, orders in made.items()
    )
    model.require("orders_shipped", Owner.PRODUCT, rows)


@states(Role.RULE)
def ship_all_remnants(model: Model, case: Case) -> None:
    """The first quality that is in no order leaves the plant too, as remnant: nothing is thrown away."""
    if not case.settings.lot_remnants:
        return
    data, made = case.data, defaultdict(list)
    for (product, line, t), lot in model[LOT].items():
        made[product, data.lines[line].plant, t].append(data.first_quality[product] * lot)
    orders = grouped(model[SHIP], lambda p, plant, _, k, t: (p, plant, t))
    for (product, line, t, _), m2 in model[FIRM_CUT].items():
        if t != IN_STOCK:
            orders[product, data.lines[line].plant, t].append(m2)
    remnants = grouped(model[SHIP_REMNANT], lambda p, plant, _, t: (p, plant, t))
    rows = ((key, total([*orders[key], *remnants[key]]) == total(lots)) for key, lots in made.items())
    model.require("remnants_shipped", Owner.PRODUCT, rows)
