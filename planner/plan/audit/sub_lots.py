"""The rules of sub-lots, whole orders and remnants."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from planner.plan.audit.finding import differs, exceeds, imbalances, place
from planner.plan.plan import Plan
from planner.plan.rows import Row, Rows

_CUTS = (("sub_lots", "orders"), ("opening_stock", "opening_orders"))
"""New sub-lots and those in stock, each with the table of its orders. Both pairs end in the same columns."""


def _reserve_share(plan: Plan) -> float:
    return 1 - plan.settings.usable_share if plan.settings.model == "lhp" else 0.0


def lot_split(plan: Plan, rows: Rows) -> Iterator[str]:
    """A lot's first quality splits by β; a classic lot stays whole (1.15 to 1.17)."""
    data = plan.data
    expected: dict[Row, float] = {}
    for product, line, period, lot_m2, _ in rows["lots"]:
        shares = plan.splits.get((product, line, period), data.routings[product, line].shares)
        for number, share in enumerate((1.0,) if plan.settings.model == "classic" else shares, start=1):
            expected[product, line, period, number] = lot_m2 * data.first_quality[product] * share
    listed = {row[:4]: row[4] for row in rows["sub_lots"]}
    yield from imbalances(listed, "the sub-lot is", expected, "the lot yields")


def opening_stock(plan: Plan, rows: Rows) -> Iterator[str]:
    """Each row of opening stock is one sub-lot."""
    given: dict[Row, float] = {
        (product, *key): m2 for product, stock in plan.data.opening_stock.items() for key, m2 in stock.items()
    }
    listed = {row[:3]: row[3] for row in rows["opening_stock"]}
    yield from imbalances(listed, "the plan starts with", given, "the data has")


def whole_orders(plan: Plan, rows: Rows) -> Iterator[str]:
    """Orders have their class's size, and but for a classic plan they are whole."""
    order_size = cache(plan.data.order_size)
    for _, table in _CUTS:
        for row in rows[table]:
            order_class, orders, m2 = row[-3:]
            if differs(m2, orders * order_size(row[0], order_class)):
                yield f"{place(row[:-2])}: {orders:,.4f} orders are not {m2:,.4f} m²."
            if plan.settings.model == "lhp" and abs(orders - round(orders)) > 1e-5:
                yield f"{place(row[:-2])} has {orders:,.6f} orders, which is not a whole number."


def sub_lot_cut(plan: Plan, rows: Rows) -> Iterator[str]:
    """A sub-lot is its orders, firm and forecast, and its remnant (1.15 to 1.17)."""
    for sub_lots, orders in _CUTS:
        parts = defaultdict(float, {row[:-2]: row[-1] for row in rows[sub_lots]})
        for row in rows[orders]:
            parts[row[:-3]] += row[-1]
        for product, _, origin, made, sub_lot, _, _, m2 in rows["deliveries"]:
            if bool(made) == (sub_lots == "sub_lots"):
                parts[(product, origin, made, int(sub_lot)) if made else (product, origin, sub_lot)] += m2
        sizes = {row[:-2]: row[-2] for row in rows[sub_lots]}
        yield from imbalances(sizes, "the sub-lot is", parts, "its orders and remnant are")


def reserve(plan: Plan, rows: Rows) -> Iterator[str]:
    """Orders fill at most the usable share of a new sub-lot."""
    usable = 1 - _reserve_share(plan)
    for row in rows["sub_lots"]:
        m2, remnant = row[-2:]
        if usable < 1 and exceeds(m2 - remnant, usable * m2):
            yield f"{place(row[:-2])}: orders fill {m2 - remnant:,.4f} m², but only {usable * m2:,.4f} are usable."


def remnants(plan: Plan, rows: Rows) -> Iterator[str]:
    """A remnant, less any reserve, is smaller than the smallest order. A classic plan or an exact new lot has none.

    It may be larger at a plant that has no lane for the smallest class.
    """
    data, settings = plan.data, plan.settings
    smallest = cache(lambda product: data.order_size(product, data.smallest_class(product)))
    ships_smallest = cache(lambda p, line: data.remnant_class(p, data.lines[line].plant) == data.smallest_class(p))
    for table, _ in _CUTS:
        new = table == "sub_lots"
        reserved = _reserve_share(plan) if new else 0.0
        forbidden = settings.model == "classic" or (new and settings.fit == "exact")
        for row in rows[table]:
            m2, remnant = row[-2:]
            if forbidden and exceeds(m2, m2 - remnant):
                yield f"{place(row[:-2])} leaves a remnant of {remnant:,.4f} m² where none is allowed."
            elif (
                not forbidden and remnant - reserved * m2 >= smallest(row[0]) and (not new or ships_smallest(*row[:2]))
            ):
                yield f"{place(row[:-2])} leaves a remnant of {remnant:,.4f} m², in which a whole order fits."


CHECKS = (lot_split, opening_stock, whole_orders, sub_lot_cut, reserve, remnants)
