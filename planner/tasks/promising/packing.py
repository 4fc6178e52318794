"""Pack one product's orders, each whole, into its sub-lots, so that the most are on time.

This is a multiple knapsack problem in which an order may use only the sub-lots that are ready by its period and can
reach it. `pack_greedily` gives a packing and an upper bound, which are equal for most products. `pack_exactly` solves
the rest as an integer program. `place_late_orders` then finds room for the orders that are not on time.

Work is counted against a `Budget`, so an answer is the same on any load. Once that is spent, no order that
has a place is moved for the sake of another.
"""

from __future__ import annotations

import heapq
import math
import sys
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from planner.search.core.clock import Clock, IterationClock
from planner.search.core.highs import Status, has_solution, new_highs

TOLERANCE_M2 = 1e-4
"""A sub-lot that the solver sized at 599.99999 m² holds an order of 600."""
_PAIRS_A_SECOND = 10_000
"""The most pairs of order and sub-lot for each second that HiGHS is given. Its presolve cannot be stopped."""
_PAIRS_FOR_SUB_MIPS = 1_000
"""The same for the heuristics that solve sub-MIPs. They find the last order or two, but their work is not counted."""
_SECONDS_A_PAIR = 2e-7
"""What is counted for trying one order in one sub-lot."""
_PAIRS_A_REPACKING, _PAIRS_AN_ORDER = 100, 10
"""The fixed work of a repacking, and that for each of its orders, in the same unit."""


class Quantity(NamedTuple):
    """An order and the period it is due, or a sub-lot and the period it is ready. Periods count from 0.

    `sources` has a bit for each plant and warehouse: where the sub-lot is, or those from which lanes lead to the order.
    """

    m2: float
    period: int
    sources: int = -1


Places = dict[int, int]
"""The sub-lot that serves each order, both by position."""


class PackingProblem(NamedTuple):
    """One product's orders and sub-lots. `start` is a warm start, of which the places that still fit are tried first.

    The first `held` orders have a place in it. They may change sub-lot, but are never left without one.
    """

    orders: Sequence[Quantity]
    sub_lots: Sequence[Quantity]
    start: Mapping[int, int] = {}
    held: int = 0


@dataclass(frozen=True)
class Packing:
    """`places` holds the orders that are on time. No packing has more than `bound` of them."""

    orders: tuple[Quantity, ...]
    sub_lots: tuple[Quantity, ...]
    places: Places
    bound: int
    held: int = 0

    @property
    def proved(self) -> bool:
        return len(self.places) >= self.bound

    def largest_free(self, i: int) -> float:
        """The most m² that are left in any one sub-lot that reaches order `i` in time."""
        room = _room(self.orders, self.sub_lots, self.places)
        return max((room[s] for s, each in enumerate(self.sub_lots) if reaches(each, self.orders[i])), default=0.0)


class Budget(NamedTuple):
    """Work may go on until the clock, which moves only as work is counted, reads `deadline`."""

    clock: Clock
    deadline: float

    @staticmethod
    def of(seconds: float) -> Budget:
        return Budget(IterationClock(sys.maxsize), seconds)

    @property
    def left(self) -> float:
        return max(0.0, self.deadline - self.clock.elapsed)

    @property
    def half(self) -> Budget:
        return self.first(self.left / 2)

    def first(self, seconds: float) -> Budget:
        return Budget(self.clock, self.clock.elapsed + seconds)


def pack_greedily(problem: PackingProblem, budget: Budget) -> Packing:
    """Best fit, first come first served; or smallest order first, if that serves more."""
    orders, sub_lots, start, held = problem
    fixed = {i: start[i] for i in range(held)}
    places, room = dict(fixed), _room(orders, sub_lots, fixed)
    for i, s in start.items():
        if i >= held and _fits(orders[i], sub_lots[s]._replace(m2=room[s])):
            places[i] = s
            room[s] -= orders[i].m2
    possible = [i for i in range(held, len(orders)) if any(_fits(orders[i], sub_lot) for sub_lot in sub_lots)]
    pooled = _most_if_mixed(orders, sub_lots, possible, held)
    places = _add(orders, sub_lots, places, possible, budget.half)
    if len(places) < held + len(pooled):
        smallest_first = sorted(possible, key=lambda i: (i not in pooled, orders[i].m2))
        places = max(places, _add(orders, sub_lots, fixed, smallest_first, budget), key=len)
    return Packing(tuple(orders), tuple(sub_lots), places, held + len(pooled), held)


def pack_exactly(packing: Packing, budget: Budget) -> Packing:
    """Look for a packing with more orders on time, or for proof that there is none."""
    orders, sub_lots = packing.orders, packing.sub_lots
    alike, seconds = Counter(orders), budget.left
    pairs = [(order, s) for order in alike for s, sub_lot in enumerate(sub_lots) if _fits(order, sub_lot)]
    budget.clock.count(_SECONDS_A_PAIR * len(alike) * len(sub_lots))
    if len(pairs) > _PAIRS_A_SECOND * seconds:
        return packing
    highs = _program(packing, alike, pairs)
    budget.clock.limit_branching(highs, seconds)
    for heuristic in ("rins", "rens", "root_reduced_cost"):
        highs.setOptionValue(f"mip_heuristic_run_{heuristic}", len(pairs) <= _PAIRS_FOR_SUB_MIPS * seconds)
    budget.clock.run(highs)
    status = highs.getModelStatus()
    if status == Status.kInfeasible:
        return replace(packing, bound=len(packing.places))
    if not has_solution(highs):
        return packing

    waiting = defaultdict[Quantity, deque[int]](deque)
    for i, order in enumerate(orders):
        waiting[order].append(i)
    counts = map(round, highs.getSolution().col_value)
    places = {waiting[kind].popleft(): s for (kind, s), count in zip(pairs, counts, strict=True) for _ in range(count)}
    if min(_room(orders, sub_lots, places)) < -TOLERANCE_M2:  # HiGHS rounds within a tolerance of its own
        return packing
    bound = len(places) if status == Status.kOptimal else packing.bound
    return replace(packing, places=places, bound=bound)


def _program(packing: Packing, alike: Counter[Quantity], pairs: list[tuple[Quantity, int]]) -> Any:
    """The integer program. Its variable for each pair is the number of these equal orders that this sub-lot serves."""
    highs = new_highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    every = np.arange(len(pairs))
    highs.addVars(len(pairs), np.zeros(len(pairs)), [alike[order] for order, _ in pairs])
    highs.changeColsIntegrality(len(pairs), every, np.ones(len(pairs), np.uint8))
    highs.changeColsCost(len(pairs), every, -np.ones(len(pairs)))

    def add_row(weights: dict[int, float], most: float, least: float = -math.inf) -> None:
        highs.addRow(least, most, len(weights), list(weights), list(weights.values()))

    served: dict[Quantity, dict[int, float]] = defaultdict(dict)
    load: dict[int, dict[int, float]] = defaultdict(dict)
    for column, (order, s) in enumerate(pairs):
        served[order][column], load[s][column] = 1.0, order.m2
    held = Counter(packing.orders[: packing.held])
    for order, columns in served.items():
        add_row(columns, alike[order], held[order])
    for s, sizes in load.items():
        add_row(sizes, packing.sub_lots[s].m2 + TOLERANCE_M2 / 2)
    # Of two orders alike but for size, the smaller can always take the place of the larger.
    free = (order for order in served if order not in held)
    for smaller, larger in pairwise(sorted(free, key=lambda order: (order.period, order.sources, order.m2))):
        if smaller[1:] == larger[1:]:
            add_row(served[larger] | dict.fromkeys(served[smaller], -alike[larger]), 0)
    add_row(dict.fromkeys(range(len(pairs)), 1.0), packing.bound, len(packing.places) + 1)
    return highs


def place_late_orders(packing: Packing, budget: Budget) -> Places:
    """The orders that are on time, and then each other one at the earliest period that still has room for it."""
    orders, sub_lots = list(packing.orders), packing.sub_lots
    places = _favour_earlier(orders, sub_lots, packing.places, budget.half)
    for period in sorted({sub_lot.period for sub_lot in sub_lots}):
        waiting = [i for i, order in enumerate(orders) if i not in places and order.period < period]
        for i in waiting:
            orders[i] = orders[i]._replace(period=period)
        places = _add(orders, sub_lots, places, waiting, budget)
    return _bring_forward(packing.orders, sub_lots, places)


def _fits(order: Quantity, sub_lot: Quantity) -> bool:
    return reaches(sub_lot, order) and order.m2 <= sub_lot.m2 + TOLERANCE_M2


def reaches(sub_lot: Quantity, order: Quantity) -> bool:
    """Whether its tile can be with the customer in time."""
    return sub_lot.period <= order.period and bool(sub_lot.sources & order.sources)


def _room(orders: Sequence[Quantity], sub_lots: Sequence[Quantity], places: Places) -> list[float]:
    room = [sub_lot.m2 for sub_lot in sub_lots]
    for i, s in places.items():
        room[s] -= orders[i].m2
    return room


def _most_if_mixed(
    orders: Sequence[Quantity], sub_lots: Sequence[Quantity], among: Iterable[int], held: int = 0
) -> set[int]:
    """An upper bound: the most orders that could be on time if they might mix sub-lots, by Moore and Hodgson's rule.

    Take the orders by due period, and whenever they exceed the supply so far, drop the largest. Of 900, 600 and 300 m²
    due from 1,000 m², that drops the 900.
    """
    dues = {order.period for order in orders}
    free = {
        due: sum(each.m2 + TOLERANCE_M2 for each in sub_lots if each.period <= due)
        - sum(order.m2 for order in orders[:held] if order.period <= due)
        for due in dues
    }
    supply = {due: min(m2 for later, m2 in free.items() if later >= due) for due in dues}
    kept: list[tuple[float, int]] = []
    total = 0.0
    for i in sorted(among, key=lambda i: orders[i].period):
        heapq.heappush(kept, (-orders[i].m2, -i))
        total += orders[i].m2
        if total > supply[orders[i].period]:
            total += heapq.heappop(kept)[0]
    return {-i for _, i in kept}


def _add(
    orders: Sequence[Quantity], sub_lots: Sequence[Quantity], places: Places, queue: Iterable[int], budget: Budget
) -> Places:
    """Serve, in turn, each order of the queue that there is room for, if need be by moving those already placed."""
    places, room = dict(places), _room(orders, sub_lots, places)
    refused: list[Quantity] = []
    for i in queue:
        order = orders[i]
        if i in places or any(_no_easier(order, other) for other in refused):
            continue
        if (s := _tightest(order, sub_lots, room)) is not None:
            places[i] = s
            room[s] -= order.m2
        elif budget.left and (moved := _repack(orders, sub_lots, [*places, i], budget)) is not None:
            places, room = moved, _room(orders, sub_lots, moved)
        else:
            refused = [order, *(other for other in refused if not _no_easier(other, order))]
    return places


def _no_easier(order: Quantity, other: Quantity) -> bool:
    """Dominance: where `other` finds no room, `order` finds none."""
    return order.m2 >= other.m2 and order.period <= other.period and order.sources == other.sources


def _tightest(order: Quantity, sub_lots: Sequence[Quantity], room: Sequence[float]) -> int | None:
    """The sub-lot with least to spare, which keeps the large homogeneous quantities for large orders."""
    need = order.m2 - TOLERANCE_M2
    fitting = [s for s, left in enumerate(room) if left >= need and reaches(sub_lots[s], order)]
    return min(fitting, key=room.__getitem__, default=None)


def _repack(
    orders: Sequence[Quantity], sub_lots: Sequence[Quantity], chosen: list[int], budget: Budget
) -> Places | None:
    """Places for all the chosen orders, or None if none is found: sub-lots are filled one by one, latest first."""
    budget.clock.count(_SECONDS_A_PAIR * (_PAIRS_A_REPACKING + _PAIRS_AN_ORDER * len(chosen)))
    if len(_most_if_mixed(orders, sub_lots, chosen)) < len(chosen):
        return None
    budget.clock.count(_SECONDS_A_PAIR * len(chosen) * len(sub_lots))
    places: Places = {}
    waiting = sorted(chosen, key=lambda i: -orders[i].m2)
    for s in sorted(range(len(sub_lots)), key=lambda s: (-sub_lots[s].period, sub_lots[s].m2)):
        eligible = [i for i in waiting if _fits(orders[i], sub_lots[s])]
        for position in _fullest([orders[i].m2 for i in eligible], sub_lots[s].m2 + TOLERANCE_M2):
            places[eligible[position]] = s
        waiting = [i for i in waiting if i not in places]
    return None if waiting else places


def _fullest(sizes: list[float], capacity: float) -> list[int]:
    """A greedy subset sum: the positions of descending sizes, tried from each of the four largest."""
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


def _favour_earlier(orders: Sequence[Quantity], sub_lots: Sequence[Quantity], places: Places, budget: Budget) -> Places:
    """Among packings that serve as many, prefer orders higher in the list: swap each left out for a later one."""
    places, room = dict(places), _room(orders, sub_lots, places)
    for i, order in enumerate(orders):
        if i in places or not budget.left:
            continue
        rivals = sorted((j for j in places if j > i), reverse=True)
        swapped = [i, *(j for j in places if j not in rivals[:1])]
        if rivals and (moved := _repack(orders, sub_lots, swapped, budget)) is not None:
            places, room = moved, _room(orders, sub_lots, moved)
            continue
        for later in rivals:
            s = places[later]
            if _fits(order, sub_lots[s]._replace(m2=room[s] + orders[later].m2)):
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
        for i, (m2, due, sources) in enumerate(orders):
            served = sub_lots[places[i]].period if i in places else max(never, due + 1)
            if served > due and (s := _tightest(Quantity(m2, served - 1, sources), sub_lots, room)) is not None:
                if i in places:
                    room[places[i]] += m2
                places[i], moved = s, True
                room[s] -= m2
    return places
