"""Valid inequalities from the fact that forecast orders are whole."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, chain
from operator import add
from typing import Any

from pyomo.core import NonNegativeIntegers

from planner.model.case import Case
from planner.model.declare import Model, Owner, Role, Variable, grouped, states, total, weighted
from planner.model.distribution import BACKLOG, EXCESS_BACKLOG, STOCK, missing_safety_stock
from planner.model.lines import LOT, MADE
from planner.model.patterns import common_divisor, envelope, hull, orders_in
from planner.model.sub_lots import OPENING_ORDERS, ORDERS

ORDERS_SO_FAR = Variable("orders_so_far", "product order_class period", Owner.PRODUCT)
"""The period −1 stands for the opening stock."""

_MOST_SLOTS = 6000
"""A larger chain takes its bound from the lot-sizing model, and would only wait for the many rows on large orders."""
_LEAST_FRACTION = 0.01
"""A rounding cut for a fraction this close to whole gains next to nothing, and its coefficients are badly scaled."""


@states(Role.WHOLE_ORDERS)
def cut_known_sub_lots(model: Model, case: Case) -> None:
    """Where a sub-lot's size is known (opening stock, fixed lots), its orders lie in the hull of its patterns."""
    if not case.settings.whole_orders:
        return
    stock = case.data.opening_stock
    known: list[tuple[Any, tuple[Any, ...], float]]
    known = [(model[OPENING_ORDERS], (p, *row), m2) for p in stock for row, m2 in stock[p].items()]
    for slot, (least, most) in case.slots.items():
        if least == most:
            m2 = most * case.usable(slot[0])
            known += [(model[ORDERS], (*slot, b), m2 * share) for b, share in enumerate(case.shares(slot))]
    rows: dict[tuple[str, int], Any] = {}
    for orders, key, m2 in known:
        need = case.needs[key[0]]
        counts = [orders[(*key, k)] for k in need.classes]
        for weights, limit in hull(tuple(need.sizes.tolist()), m2):
            cut = weighted(weights, counts[: len(weights)])
            rows[key[0], len(rows)] = cut <= limit
    model.require("pattern_hull", Owner.PRODUCT, rows)


@states(Role.WHOLE_ORDERS)
def count_orders_so_far(model: Model, case: Case) -> None:
    """With the lots given, the orders of each class made so far are what to branch on: many packings give the same."""
    made = defaultdict[Any, list[Any]](list)
    if case.given is not None:
        made |= grouped(model[ORDERS], lambda p, _, t, b, k: (p, k, t))
        made |= grouped(model[OPENING_ORDERS], lambda p, _, label, k: (p, k, -1))
    keys = sorted(made)
    so_far = model.declare(ORDERS_SO_FAR, keys, NonNegativeIntegers)
    rows = {}
    for last, key in zip([None, *keys], keys, strict=False):
        before = so_far[last] if last and last[:2] == key[:2] else 0
        rows[key] = total([before, *made[key], -so_far[key]]) == 0
    model.require("orders_counted", Owner.PRODUCT, rows)


@states(Role.WHOLE_ORDERS)
def limit_large_orders(model: Model, case: Case) -> None:
    """A lot of q m² holds Σb ⌊β(b) × q ÷ size⌋ orders. For each side of that function's concave envelope:

        orders of the class, and larger ones counted as several ≤ slope × q + base × X

    Stated for each class that, with the larger ones, makes up enough of the demand to strain the sub-lots.
    """
    if not case.settings.whole_orders or len(case.slots) > _MOST_SLOTS:
        return
    orders, lots, made = model[ORDERS], model[LOT], model[MADE]

    @cache
    def strained(product: str, shares: tuple[float, ...]) -> list[tuple[int, float, dict[str, int]]]:
        """Each such class's position and size, and how many of its orders fit in one of each larger class."""
        need, sizes = case.needs[product], case.products[product].sizes
        return [
            (j, size, {k: orders_in(sizes[k], size) for k in need.classes[j:]})
            for j, size in enumerate(need.sizes.tolist())
            if j and need.strains(j, shares)
        ]

    def rows() -> Iterator[tuple[Any, Any]]:
        for slot, (least, most) in case.slots.items():
            p, line, t = slot
            shares, usable, lot, is_made = case.shares(slot), case.usable(p), lots[slot], made[slot]
            least, sub_lots = max(least, case.data.routings[p, line].min_lot_m2), range(len(shares))
            for j, size, counts in strained(p, shares) if least < most else ():
                if sides := envelope(shares, size, least * usable, most * usable):
                    large = total([n * total([orders[p, line, t, b, k] for b in sub_lots]) for k, n in counts.items()])
                    for side, (slope, base) in enumerate(sides):
                        yield (p, line, t, j, side), large <= total([slope * usable * lot, base * is_made])

    model.require("large_orders", Owner.PRODUCT, rows())


@states(Role.WHOLE_ORDERS)
def round_to_whole_orders(model: Model, case: Case) -> None:
    """Output comes in whole orders, so demand that is not a whole number of them leaves either stock or backlog.

    This holds for each class, and for all classes with the safety stock where their sizes have a common divisor
    and no firm order's tile can stand in for it.
    """
    if not case.settings.whole_orders:
        return
    data, stock = case.data, model[STOCK]
    owed = grouped(model[BACKLOG], lambda p, _, k, t: (p, k, t))
    for (product, _, k, t), m2 in model[EXCESS_BACKLOG].items():
        owed[product, k, t].append(m2)

    def rows(product: str) -> Iterator[tuple[Any, Any]]:
        sizes = case.products[product].sizes
        wanted = {k: [0.0] * len(case.periods) for k in sizes}
        for (_, k), demand in case.products[product].forecast.items():
            wanted[k] = list(map(add, wanted[k], accumulate(demand.m2)))
        safety, unit = sum(case.products[product].safety_stock.values()), common_divisor(sizes.values())
        last_due = max((order.period or 0 for order in data.planned_orders[product]), default=0)
        for t in case.periods:
            held = {k: [stock[product, w, k, t] for w in data.warehouses] for k in sizes}
            for k, size in sizes.items():
                yield (product, k, t), _rounding_cut(held[k], owed[product, k, t], wanted[k][t], size)
            if safety and unit and t >= last_due:
                missing = [missing_safety_stock(model, (product, w, t)) for w in data.warehouses]
                spare = [*missing, *chain.from_iterable(held.values()), -safety]
                late = [*missing, *(m2 for k in sizes for m2 in owed[product, k, t])]
                yield (product, t), _rounding_cut(spare, late, safety + sum(wanted[k][t] for k in sizes), unit)

    model.require("whole_orders", Owner.PRODUCT, chain.from_iterable(map(rows, data.products)))


def _rounding_cut(over: list[Any], under: list[Any], wanted: float, unit: float) -> Any:
    """The mixed-integer rounding cut of: a whole number of units − wanted = over − under. True if it is of no use.

    With f the fractional part of wanted ÷ unit: f × over + (1 − f) × under ≥ f × (1 − f) × unit.
    """
    fraction = wanted / unit % 1
    if not _LEAST_FRACTION < fraction < 1 - _LEAST_FRACTION:
        return True
    return total([fraction * total(over), (1 - fraction) * total(under)]) >= fraction * (1 - fraction) * unit
