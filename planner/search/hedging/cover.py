"""Whether one product's lots meet its backorder limits and safety stock when each splits exactly by β.

This is a quick, compiled guess that comes with a cut to try. The product's part of the model has the last word.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.model.sub_lots import OPENING_ORDERS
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
    """Classes ascend in size. `by_class` and `in_all` are the m² to have been made by each period, as in `Needs.after`.

    `yields` is a gross m²'s usable part by slot and sub-lot, and `holds` the classes that each slot can make.
    """

    sizes: Floats
    by_class: Floats
    in_all: Floats
    allowed_backlog: Floats
    opening_remnant: float
    period: Ints
    yields: Floats
    holds: Mask


def cover_of(layout: Layout, product: int, x: Floats) -> Cover:
    """For a product that has slots, with its opening stock cut as in x."""
    matrix, case = layout.matrix, layout.matrix.case
    name, places = case.data.products[product], layout.places(product)
    needs, routings = case.needs[name], [layout.routings[r] for r, _ in places]
    opening = np.zeros((len(needs.warehouses), len(needs.sizes)))
    for warehouse, label in case.data.opening_stock[name]:
        orders = x[matrix.locate(OPENING_ORDERS, [(name, warehouse, label, k) for k in needs.classes])]
        opening[needs.warehouses.index(warehouse)] += orders * needs.sizes
    by_class, in_all = needs.after(opening)
    remnant = float(sum(case.data.opening_stock[name].values()) - opening.sum())

    yields = np.zeros((len(places), max(len(routing.shares) for routing in routings)))
    for row, routing in zip(yields, routings, strict=True):
        row[: len(routing.shares)] = np.multiply(routing.shares, case.usable(name))
    plants = [case.data.lines[routing.line].plant for routing in routings]
    holds = np.array([[bool(case.inbound[name, plant, k]) for k in needs.classes] for plant in plants])
    period = np.array([t for _, t in places], np.int64)
    return Cover(
        needs.sizes, np.array(by_class, order="C"), in_all, needs.allowed_backlog, remnant, period, yields, holds
    )


@compiled
def uncovered(cover: Cover, lots: Floats, cut: Floats) -> tuple[float, float]:
    """The m² by which the rules are missed, and those that wait within them, summed over the periods.

    No more than the remnants may wait to keep the safety stock whole: a hedged plan makes the forecast and the safety
    stock, as a classic one does. `cut` is filled in, by slot, sub-lot and class.
    """
    sizes, by_class, in_all, allowed_backlog, remnant, period, yields, holds = cover
    room, made, waiting = np.empty(yields.shape), np.zeros(len(sizes)), np.zeros(len(in_all))
    for i in range(len(lots)):
        for b in range(yields.shape[1]):
            room[i, b] = lots[i] * yields[i, b] + FIT_M2
            for k in range(len(sizes)):
                cut[i, b, k] = 0

    missed = 0.0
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

    so_far, held_back, i = 0.0, 0.0, 0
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
        short, excused = max(0.0, in_all[t] - waiting[t] - so_far - ZERO), max(0.0, min(may_wait, remnant))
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
    strict = cover._replace(allowed_backlog=np.zeros_like(cover.allowed_backlog))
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
