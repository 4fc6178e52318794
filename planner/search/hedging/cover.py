"""Whether one product's lots meet its backorder limits and safety stock when each splits exactly by β.

This is a quick greedy check, which also assigns the orders to sub-lots. Lots that pass it are then checked against the
model's constraints.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.model.book import IN_STOCK
from planner.model.sub_lots import OPENING_ORDERS
from planner.search.core.firm import FirmColumns
from planner.search.core.layout import Layout
from planner.search.core.matrix import Floats, Mask
from planner.simulate.compiled import compiled
from planner.simulate.kernel import Ints
from planner.tolerances import FIT_M2, ZERO

_ROUNDING = 0.25
"""In smallest orders: so little to spare is left by the steps of the search, and is not called safety."""
_HALVINGS = 14
"""Enough to find a lot of 10,000 m² to the m²."""


class Cover(NamedTuple):
    """Classes ascend in size. `by_class` and `in_all` are the m² to have been made by each period, as in `Wants.after`.

    `yields` is a gross m²'s usable part by slot and sub-lot, and `holds` the classes that each slot can make.
    `firm` has the firm orders that come from lots, the largest first: their m², the last period in which they may be
    made, the one in which they are due, and 1 for a promise.
    """

    sizes: Floats
    by_class: Floats
    in_all: Floats
    allowed_backlog: Floats
    opening_remnant: float
    period: Ints
    yields: Floats
    holds: Mask
    may_dip: Floats
    firm: Floats


def cover_of(layout: Layout, product: int, x: Floats) -> Cover:
    """For a product that has slots, with the orders that x takes from its opening stock."""
    matrix, case = layout.matrix, layout.matrix.case
    name, places = case.data.products[product], layout.places(product)
    needs, routings = case.needs[name], [layout.routings[r] for r, _ in places]
    opening = np.zeros((len(needs.warehouses), len(needs.sizes)))
    for warehouse, label in case.data.opening_stock[name]:
        orders = x[matrix.locate(OPENING_ORDERS, [(name, warehouse, label, k) for k in needs.classes])]
        opening[needs.warehouses.index(warehouse)] += orders * needs.sizes
    remnant = float(sum(case.data.opening_stock[name].values()) - opening.sum())
    safety, from_lots = np.outer(needs.safety, np.ones(len(case.periods))), []
    if name in case.books:
        firm = FirmColumns(matrix, case.books[name])
        for part in firm.parts(x):
            batch, way = firm.way(part)
            if firm.book.sources[part.source].made == IN_STOCK:
                safety[needs.warehouses.index(way.warehouse), : way.served] -= part.m2
                remnant -= part.m2
            else:
                from_lots.append((part.m2, way.served, batch.due, batch.terms.promised))
    by_class, in_all = needs.forecast.after(opening, safety.clip(0))

    yields = np.zeros((len(places), max(len(routing.shares) for routing in routings)))
    for row, routing in zip(yields, routings, strict=True):
        row[: len(routing.shares)] = np.multiply(routing.shares, case.usable(name))
    plants = [case.data.lines[routing.line].plant for routing in routings]
    holds = np.array([[bool(case.products[name].inbound[plant, k]) for k in needs.classes] for plant in plants])
    period = np.array([t for _, t in places], np.int64)
    wanted = (np.array(by_class, order="C"), in_all, needs.forecast.allowed_backlog)
    orders = np.array(sorted(from_lots, reverse=True), float).reshape(-1, 4)
    return Cover(needs.sizes, *wanted, remnant, period, yields, holds, needs.rates.may_dip, orders)


@compiled
def uncovered(cover: Cover, lots: Floats, cut: Floats) -> tuple[float, float]:
    """The m² by which the rules are missed, and those that wait within them, summed over the periods.

    No more than the remnants may wait to keep the safety stock whole: a hedged plan makes the forecast and the safety
    stock, as a classic one does. `cut` is filled with the numbers of orders, by slot, sub-lot and class.
    """
    sizes, by_class, in_all, allowed_backlog, remnant, period, yields, holds, may_dip, firm = cover
    room, made, waiting = np.empty(yields.shape), np.zeros(len(sizes)), np.zeros(len(in_all))
    for i in range(len(lots)):
        for b in range(yields.shape[1]):
            room[i, b] = lots[i] * yields[i, b] + FIT_M2
            for k in range(len(sizes)):
                cut[i, b, k] = 0

    missed, held_back, in_stock = 0.0, 0.0, np.zeros(len(in_all))
    for n in range(len(firm)):
        m2, slot, sub_lot = firm[n, 0], -1, -1
        for i in range(len(lots)):  # the latest lot that has room, and in it the tightest sub-lot
            for b in range(yields.shape[1] if lots[i] > 0 and period[i] <= firm[n, 1] else 0):
                if m2 <= room[i, b] and (slot < 0 or period[i] > period[slot] or room[i, b] < room[slot, sub_lot]):
                    slot, sub_lot = i, b
        if slot < 0:
            missed, held_back = missed + m2 * firm[n, 3], held_back + m2
            continue
        room[slot, sub_lot] -= m2
        for t in range(period[slot], int(firm[n, 2])):
            in_stock[t] += m2

    for t in range(len(in_all)):
        for k in range(len(sizes) - 1, -1, -1):
            while by_class[k, t] - made[k] > ZERO:
                slot, sub_lot, least = -1, -1, np.inf
                for i in range(len(lots)):
                    if lots[i] > 0 and period[i] <= t and holds[i, k]:
                        for b in range(yields.shape[1]):
                            if sizes[k] <= room[i, b] < least:
                                slot, sub_lot, least = i, b, room[i, b]
                if slot < 0:
                    waiting[t] += by_class[k, t] - made[k]
                    missed += max(0.0, by_class[k, t] - made[k] - allowed_backlog[k, t])
                    break
                orders = min(int(least / sizes[k]), int((by_class[k, t] - made[k] - ZERO) / sizes[k]) + 1)
                cut[slot, sub_lot, k] += orders
                room[slot, sub_lot] -= orders * sizes[k]
                made[k] += orders * sizes[k]

    so_far, i = 0.0, 0
    for t in range(len(in_all)):
        while i < len(lots) and period[i] == t:
            for b in range(yields.shape[1]):
                for k in range(len(sizes)):
                    if holds[i, k] and room[i, b] >= sizes[k]:  # spare orders, which the safety stock is made of
                        spare = int(room[i, b] / sizes[k])
                        cut[i, b, k] += spare
                        room[i, b] -= spare * sizes[k]
                    so_far += cut[i, b, k] * sizes[k]
                remnant += max(0.0, room[i, b])
            i += 1
        may_wait = -waiting[t]
        for k in range(len(sizes)):
            may_wait += allowed_backlog[k, t]
        short = max(0.0, in_all[t] - may_dip[t] - waiting[t] - so_far - in_stock[t] - ZERO)
        excused = max(0.0, min(may_wait, remnant))
        missed, held_back = missed + max(0.0, short - excused), held_back + min(short, excused) + waiting[t]
    return missed, held_back


def safety_m2(layout: Layout, x: Floats) -> dict[tuple[str, str, str], float]:
    """How much of each lot would not be needed if nothing strayed, by (product, line, period)."""
    data, added = layout.matrix.case.data, {}
    for product in range(len(data.products)):
        if not (places := layout.places(product)):
            continue
        columns = [layout.lot[place] for place in places]
        least = np.array([layout.routings[r].min_lot_m2 for r, _ in places])
        cover = cover_of(layout, product, x)
        rounding = _ROUNDING * float(cover.sizes[0])
        bare = _bare_lots(cover, x[columns], least, layout.matrix.lower[columns] > 0)
        for (r, t), m2, needed in zip(places, x[columns].tolist(), bare.tolist(), strict=True):
            if m2 > FIT_M2:
                added[layout.routings[r].product, layout.routings[r].line, data.periods[t]] = (
                    m2 - needed if m2 - needed > rounding else 0.0
                )
    return added


def _bare_lots(cover: Cover, lots: Floats, least: Floats, forced: Mask) -> Floats:
    """Each lot in turn, made as small as serves no worse at the nominal β, or left out."""
    promised = np.column_stack([cover.firm[:, :-1], np.ones(len(cover.firm))])
    strict = cover._replace(allowed_backlog=0 * cover.allowed_backlog, may_dip=0 * cover.may_dip, firm=promised)
    bare, cut = lots.copy(), np.empty((*cover.yields.shape, len(cover.sizes)))
    missed = [uncovered(rules, bare, cut)[0] for rules in (strict, cover)]

    def will_do(i: int, m2: float) -> bool:
        bare[i] = m2
        return all(
            uncovered(rules, bare, cut)[0] <= m2 + ZERO for rules, m2 in zip((strict, cover), missed, strict=True)
        )

    for i in np.flatnonzero((lots > 0) & ~forced).tolist():
        if will_do(i, 0.0) or will_do(i, min(least[i], lots[i])):
            continue
        low, high = least[i], lots[i]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if will_do(i, middle) else (middle, high)
        bare[i] = high
    return bare
