"""Pack one product's orders, each whole, into its sub-lots, so that the most are on time.

This is a multiple knapsack in which an order may use only the sub-lots ready by its period. Greedy packing and a bound
settle most products; `improve` hands the rest to HiGHS.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

TOLERANCE_M2 = 1e-4
"""A sub-lot that the solver sized at 599.99999 m² holds an order of 600."""


class Quantity(NamedTuple):
    """An order and the period it is due, or a sub-lot and the period it is ready. Periods count from 0."""

    m2: float
    period: int


Places = dict[int, int]
"""The sub-lot that serves each order, both by position."""


@dataclass(frozen=True)
class Packing:
    """`places` holds the orders that are on time. No packing has more than `bound` of them."""

    orders: tuple[Quantity, ...]
    sub_lots: tuple[Quantity, ...]
    places: Places
    bound: int

    @property
    def proved(self) -> bool:
        return len(self.places) >= self.bound


def pack(orders: Sequence[Quantity], sub_lots: Sequence[Quantity]) -> Packing:
    """A good packing, at once. It is first come, first served unless another choice serves more orders."""
    largest = {due: max((m2 for m2, ready in sub_lots if ready <= due), default=0.0) for _, due in orders}
    possible = [i for i, (m2, due) in enumerate(orders) if m2 <= largest[due] + TOLERANCE_M2]
    pooled = _most_if_mixed(orders, sub_lots, possible)
    places = _add(orders, sub_lots, {}, possible)
    if len(places) < len(pooled):
        smallest_first = sorted(possible, key=lambda i: (i not in pooled, orders[i].m2))
        places = max(places, _add(orders, sub_lots, {}, smallest_first), key=len)
    return Packing(tuple(orders), tuple(sub_lots), places, len(pooled))


def improve(packing: Packing, seconds: float) -> Packing:
    """Look for a packing with more orders on time, or for proof that there is none."""
    orders, sub_lots = packing.orders, packing.sub_lots
    alike = Counter(orders)
    kinds = sorted(alike, key=lambda order: (order.period, order.m2))
    pairs = [(k, s) for k, kind in enumerate(kinds) for s, sub_lot in enumerate(sub_lots) if _fits(kind, sub_lot)]
    kind_of, sub_lot_of = np.array(pairs).T
    columns, ones = np.arange(len(pairs)), np.ones(len(pairs))
    served = coo_array((ones, (kind_of, columns)), shape=(len(kinds), len(pairs))).tocsr()
    sizes = np.array([kind.m2 for kind in kinds])[kind_of]
    load = coo_array((sizes, (sub_lot_of, columns)), shape=(len(sub_lots), len(pairs)))
    counts = np.array([alike[kind] for kind in kinds])
    rules = [
        LinearConstraint(served, ub=counts),
        LinearConstraint(load, ub=[sub_lot.m2 + TOLERANCE_M2 / 2 for sub_lot in sub_lots]),
        LinearConstraint(ones, len(packing.places) + 1, packing.bound),
    ]
    # Of two orders due together, the smaller can always take the place of the larger.
    smaller = np.array([k for k, (a, b) in enumerate(pairwise(kinds)) if a.period == b.period], dtype=int)
    if len(smaller):
        rules.append(LinearConstraint(served[smaller + 1] - served[smaller] * counts[smaller + 1, None], ub=0))
    result = milp(
        -ones,
        constraints=rules,
        integrality=ones.astype(int),
        bounds=Bounds(0, counts[kind_of]),
        options={"time_limit": seconds, "mip_rel_gap": 0},
    )
    if result.status == 2:
        return Packing(orders, sub_lots, packing.places, len(packing.places))
    if result.x is None:
        return packing
    waiting = {kind: iter([i for i, order in enumerate(orders) if order == kind]) for kind in kinds}
    places = {next(waiting[kinds[k]]): s for (k, s), x in zip(pairs, result.x, strict=True) for _ in range(round(x))}
    if min(_room(orders, sub_lots, places)) < -TOLERANCE_M2:  # HiGHS rounds within a tolerance of its own
        return packing
    bound = len(places) if result.status == 0 else packing.bound
    return Packing(orders, sub_lots, places, bound)


def settle(packing: Packing) -> Places:
    """The orders that are on time, and then each other one at the earliest period that still has room for it."""
    orders, sub_lots = list(packing.orders), packing.sub_lots
    places = _favour_earlier(orders, sub_lots, packing.places)
    for period in sorted({sub_lot.period for sub_lot in sub_lots}):
        waiting = [i for i, order in enumerate(orders) if i not in places and order.period < period]
        for i in waiting:
            orders[i] = Quantity(orders[i].m2, period)
        places = _add(orders, sub_lots, places, waiting)
    return _bring_forward(packing.orders, sub_lots, places)


def _fits(order: Quantity, sub_lot: Quantity) -> bool:
    return sub_lot.period <= order.period and order.m2 <= sub_lot.m2 + TOLERANCE_M2


def _room(orders: Sequence[Quantity], sub_lots: Sequence[Quantity], places: Places) -> list[float]:
    room = [sub_lot.m2 for sub_lot in sub_lots]
    for i, s in places.items():
        room[s] -= orders[i].m2
    return room


def _most_if_mixed(orders: Sequence[Quantity], sub_lots: Sequence[Quantity], among: Iterable[int]) -> set[int]:
    """The most orders that could be on time if they might mix sub-lots, by Moore and Hodgson's rule: a bound."""
    dues = {order.period for order in orders}
    supply = {due: sum(m2 + TOLERANCE_M2 for m2, ready in sub_lots if ready <= due) for due in dues}
    kept: list[tuple[float, int]] = []
    total = 0.0
    for i in sorted(among, key=lambda i: orders[i].period):
        heapq.heappush(kept, (-orders[i].m2, -i))
        total += orders[i].m2
        if total > supply[orders[i].period]:
            total += heapq.heappop(kept)[0]
    return {-i for _, i in kept}


def _add(orders: Sequence[Quantity], sub_lots: Sequence[Quantity], places: Places, queue: Iterable[int]) -> Places:
    """Serve, in turn, each order of the queue that there is room for, if need be by moving those already placed."""
    places, room = dict(places), _room(orders, sub_lots, places)
    refused: list[Quantity] = []
    for i in queue:
        order = orders[i]
        if i in places or any(order.m2 >= m2 and order.period <= due for m2, due in refused):
            continue
        if (s := _tightest(order, sub_lots, room)) is not None:
            places[i] = s
            room[s] -= order.m2
        elif (moved := _repack(orders, sub_lots, [*places, i])) is not None:
            places, room = moved, _room(orders, sub_lots, moved)
        else:
            refused.append(order)
    return places


def _tightest(order: Quantity, sub_lots: Sequence[Quantity], room: Sequence[float]) -> int | None:
    """The sub-lot with least to spare, which keeps the large homogeneous quantities for large orders."""
    need, due = order.m2 - TOLERANCE_M2, order.period
    fitting = [s for s, left in enumerate(room) if left >= need and sub_lots[s].period <= due]
    return min(fitting, key=room.__getitem__, default=None)


def _repack(orders: Sequence[Quantity], sub_lots: Sequence[Quantity], chosen: list[int]) -> Places | None:
    """Places for all the chosen orders, or None if none is found: the last sub-lot is filled first, to the brim."""
    if len(_most_if_mixed(orders, sub_lots, chosen)) < len(chosen):
        return None
    places: Places = {}
    waiting = sorted(chosen, key=lambda i: -orders[i].m2)
    for s in sorted(range(len(sub_lots)), key=lambda s: (-sub_lots[s].period, sub_lots[s].m2)):
        eligible = [i for i in waiting if _fits(orders[i], sub_lots[s])]
        for position in _fullest([orders[i].m2 for i in eligible], sub_lots[s].m2 + TOLERANCE_M2):
            places[eligible[position]] = s
        waiting = [i for i in waiting if i not in places]
    return None if waiting else places


def _fullest(sizes: list[float], capacity: float) -> list[int]:
    """Positions of falling sizes that nearly fill the capacity: greedy, begun from each of the four largest."""
    best: list[int] = []
    least = capacity
    for skip in range(min(len(sizes), 4)):
        taken, room = [], capacity
        for position in range(skip, len(sizes)):
            if sizes[position] <= room:
                taken.append(position)
                room -= sizes[position]
        if room < least:
            best, least = taken, room
    return best


def _favour_earlier(orders: Sequence[Quantity], sub_lots: Sequence[Quantity], places: Places) -> Places:
    """Let an order that is left out take the place of one further down the book: the last, or any it fits."""
    places, room = dict(places), _room(orders, sub_lots, places)
    for i, order in enumerate(orders):
        if i in places:
            continue
        rivals = sorted((j for j in places if j > i), reverse=True)
        if rivals and (moved := _repack(orders, sub_lots, [i, *(j for j in places if j != rivals[0])])) is not None:
            places, room = moved, _room(orders, sub_lots, moved)
            continue
        for later in rivals:
            s = places[later]
            if _fits(order, Quantity(room[s] + orders[later].m2, sub_lots[s].period)):
                places[i] = places.pop(later)
                room[s] += orders[later].m2 - order.m2
                break
    return places


def _bring_forward(orders: Sequence[Quantity], sub_lots: Sequence[Quantity], places: Places) -> Places:
    """Use the room that moving orders about has freed, until no order could be served sooner from what is left."""
    places, room = dict(places), _room(orders, sub_lots, places)
    never = 1 + max((sub_lot.period for sub_lot in sub_lots), default=0)
    moved = True
    while moved:
        moved = False
        for i, (m2, due) in enumerate(orders):
            served = sub_lots[places[i]].period if i in places else max(never, due + 1)
            if served > due and (s := _tightest(Quantity(m2, served - 1), sub_lots, room)) is not None:
                if i in places:
                    room[places[i]] += m2
                places[i], moved = s, True
                room[s] -= m2
    return places
