"""The rules of firm orders. That they fit in their sub-lots is checked with the other orders."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from planner.plan.audit.finding import differs, exceeds, place
from planner.plan.plan import Plan
from planner.plan.rows import Row, Rows


def served_whole(plan: Plan, rows: Rows) -> Iterator[str]:
    """An order is served once, whole, from one sub-lot. A classic plan may serve it in parts, but no more than it."""
    parts = defaultdict(list)
    for product, name, *_, m2 in rows["deliveries"]:
        parts[name, product].append(m2)
    for key, m2 in parts.items():
        wanted = plan.data.orders[key].m2
        if exceeds(sum(m2), wanted) or (plan.settings.model == "lhp" and (len(m2) > 1 or differs(sum(m2), wanted))):
            yield f"{place(key)} is for {wanted:,.4f} m², but gets {' + '.join(f'{part:,.4f}' for part in m2)}."


def served_when_due(plan: Plan, rows: Rows) -> Iterator[str]:
    """An order is served as soon as it is due and its sub-lot is made."""
    data = plan.data
    for product, name, _, made, _, _, period, _ in rows["deliveries"]:
        soonest = data.periods[max(data.orders[name, product].period or 0, data.periods.index(made) if made else 0)]
        if period != soonest:
            yield f"{place((name, product))} is served in {period}, but is due and made by {soonest}."


def tile_kept(plan: Plan, rows: Rows) -> Iterator[str]:
    """An order's tile reaches its warehouse, stays there until it is served, and leaves from there.

    So it cannot be lent to the forecast meanwhile, and made up from another sub-lot.
    """
    data = plan.data
    needed, found = defaultdict[Row, float](float), defaultdict[Row, float](float)
    for product, name, origin, made, _, warehouse, period, m2 in rows["deliveries"]:
        order = data.orders[name, product]
        key = (product, warehouse, order.order_class)
        if made:
            needed[f"arrive from {data.lines[origin].plant}", *key, made] += m2
        elif origin != warehouse:
            yield f"{place((name, product))} leaves {warehouse}, but its tile lies in {origin}."
        for waits in data.periods[data.periods.index(made) if made else 0 : data.periods.index(period)]:
            needed["are in stock", *key, waits] += m2
        if order.location != warehouse:
            needed["leave", *key, period] += m2
    if not needed:
        return
    for *stock, m2 in rows["stock"]:
        found["are in stock", *stock] += m2
    for product, origin, destination, *when, m2 in rows["shipments"]:
        what, warehouse = (
            (f"arrive from {origin}", destination) if destination in data.warehouses else ("leave", origin)
        )
        found[what, product, warehouse, *when] += m2
    for (what, *where), m2 in needed.items():
        if exceeds(m2, found[what, *where]):
            yield f"{place(tuple(where))}: firm orders need {m2:,.4f} m², but only {found[what, *where]:,.4f} {what}."


CHECKS = (served_whole, served_when_due, tile_kept)
