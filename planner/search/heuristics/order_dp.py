"""One product's setups and whole orders, by dynamic programming.

The stages are its slots in time order, with the end of each period after its slots. A state is n, the orders of each
class made so far, and R, the lines whose setup could be carried on. A line in R needs no setup.

    idle         F'(n, R − line)        ≤ F(n, R)
    lot of d     F'(n + d, R + line)    ≤ F(n, R) + setup + cost × q + remnant cost × (q − m² of d)
    period t     F'(n, R)               = F(n, R) + holding + backlog + breach, as in `period_cost`

Here q is the least lot whose sub-lots hold the orders d (`packing`), and must fit the room that other products leave.

Example: β is 50/30/20, one period wants three orders of 100 m² and two of 600 m², a setup costs 100, a m² 2, a remnant
0.1 and a lost sale 11. For d = (3, 1), q = 1,200 and F = 100 + 2,400 + 30 + 6,600 = 9,130. For d = (3, 2), the second
large order needs 0.3 × q ≥ 600, so q = 2,000 and F = 100 + 4,000 + 50 = 4,150, which is the least.

It is exact over the states that it visits. A first pass over the levels of `states` finds the lots worth a closer look,
and a second prices them exactly. So it can miss a lot between two needs that suits β better.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from planner.model.needs import Rates
from planner.search.core.matrix import Floats, Ints, Random
from planner.search.heuristics.packing import holdbacks, new_beam, pack
from planner.search.heuristics.paths import (
    NONE,
    REMEMBERED,
    Edges,
    Packer,
    Requirements,
    cheapest_paths,
    cheapest_through,
    price_periods,
)
from planner.search.heuristics.states import need_levels, windows, with_levels_between
from planner.tolerances import FIT_M2, ROUND_OFF, ZERO

Fit = Literal["any", "whole", "exact"]
"""Orders may be fractions; or they are whole and leave remnants; or they are whole and must fill each sub-lot."""

_FEW_LINES = 3
"""With up to this many lines, two may hold the product's setup at once; with more, one. Each subset is a node."""
_SMALL_REST = 0.3
"""In the first pass, a need of less than this part of a large order is taken to wait for the next lot."""
_MANY_LARGE_ORDERS = 200
"""With this many in a lot, packing them hardly adds to their m², and the first pass does not work it out."""
_NO_KEY = np.iinfo(np.int64).min


class Candidate(NamedTuple):
    """A slot in which the product could be made. Sizes are usable first-quality m².

    `holds` says of each class whether a lot here can have its orders. `room` is the largest lot after a setup, and
    `room_if_carried` without one; negative where that way is closed. `may_pass` says whether a setup that is carried in
    may be carried on.
    """

    line: int
    period: int
    shares: tuple[float, ...]
    holds: tuple[bool, ...]
    cost_per_m2: float
    remnant_cost_per_m2: float
    setup_cost: float
    least: float
    room: float
    room_if_carried: float
    may_pass: bool
    forced: bool


class PackedLot(NamedTuple):
    slot: int
    carried: bool
    orders: Floats
    """By sub-lot and class."""


class _Edge(NamedTuple):
    """Between nodes, each of which is a stage and the lines whose setup could be carried on from there."""

    tail: int
    head: int
    slot: int = NONE
    period: int = NONE
    carried: bool = False


class WholeOrderDP:
    """`slots` are in time order."""

    def __init__(self, needed: Requirements, slots: Sequence[Candidate], cut: Fit) -> None:
        self.needed, self.slots, self.cut, self.sizes = needed, slots, cut, needed.rates.sizes
        self._kinds = list(dict.fromkeys((slot.shares, slot.least, slot.holds) for slot in slots))
        self._stages = _stages(slots, len(needed.in_all))

    def solve(self, known: Mapping[int, Floats], lots_to_try: int, rng: Random) -> list[PackedLot] | None:
        """`known` is an earlier solution, m² by class for each slot it used; its lots are always tried again."""
        if not self._stages:
            return None
        if not self.slots:
            return []
        used = sorted(known)
        paths = [np.cumsum([known[i] for i in used], axis=0).reshape(-1, len(self.sizes))]
        if self.cut == "whole" and used:
            paths.append(self._cut_greedily(used, paths[0]))
        reached = np.vstack(paths)
        wanted = need_levels(self.needed.by_class, self.needed.in_all, self.needed.rates.may_dip)
        if self.cut != "any":
            wanted = with_levels_between(wanted, self.sizes[-1], rng)
        floors = np.vstack([np.zeros(len(self.sizes)), reached, wanted[:, :-1]])
        totals = np.concatenate([[0.0], reached.sum(axis=1), wanted[:, -1]])
        points = floors.copy()
        points[:, 0] += totals - floors.sum(axis=1)

        edges = self._edges()
        transitions = self._promising(edges, points, lots_to_try)
        for step, slot in enumerate(used):
            levels = range(step + 1, len(reached) + 1, len(used))
            transitions |= {(slot, level - 1 if step else 0, level) for level in levels}
        if self.cut == "any":
            return self._cheapest(edges, points[:, None] / self.sizes, transitions)
        states = windows(floors, totals, len(reached), self.sizes, self.cut == "exact")
        return self._cheapest(edges, states, transitions)

    def _cut_greedily(self, slots: Sequence[int], wanted: Floats) -> Floats:
        """The m² by class that whole orders reach after each of these slots, as near to the `wanted` as there is room.

        On full lines no other path may be open. What a class falls short goes to the next smaller that has the need.
        """
        sizes, needed = self.sizes.tolist(), self.needed.by_class[:, -1].tolist()
        made, reached, before = [0.0] * len(sizes), [], 0.0
        for i, targets in zip(slots, wanted.tolist(), strict=True):
            slot, m2, before, short = self.slots[i], sum(targets) - before, sum(targets), 0.0
            room = slot.room if m2 <= slot.room + ZERO else max(slot.room, slot.room_if_carried)
            left = [share * room + FIT_M2 for share in sorted(slot.shares)]
            for k in reversed(range(len(sizes))):
                most = min(targets[k] + short, max(targets[k], needed[k])) if slot.holds[k] else 0.0
                for b, free in enumerate(left):
                    taken = max(0, min(free, most - made[k] + ZERO) // sizes[k]) * sizes[k]
                    left[b], made[k] = free - taken, made[k] + taken
                short = max(0.0, short + targets[k] - made[k])
            reached.append(made.copy())
        return np.array(reached)

    def _edges(self) -> Edges:
        tail, head, slot, period, carried = np.array(self._stages, np.int64).T.copy()
        kind = np.array([self._kinds.index((s.shares, s.least, s.holds)) for s in self.slots], np.int64)
        figures = [
            (s.setup_cost, s.cost_per_m2, s.remnant_cost_per_m2, s.least, s.room, s.room_if_carried) for s in self.slots
        ]
        setup, cost, remnant, least, room, room_if_carried = np.array(figures, float)[slot].T.copy()
        fixed, room = np.where(carried, 0.0, setup), np.where(carried, room_if_carried, room)
        return Edges(tail, head, slot, period, kind[slot], fixed, cost + remnant, remnant, least, room)

    def _period_costs(self, m2: Floats) -> Floats:
        price_periods(self.needed, m2, np.empty(len(self.sizes)), costs := np.empty((len(self.needed.in_all), len(m2))))
        return costs

    def _promising(self, edges: Edges, points: Floats, how_many: int) -> set[tuple[int, int, int]]:
        """The lots on the cheapest paths, with packing estimated: each a slot, and the levels before and after it."""
        order = np.argsort(points.sum(axis=1), kind="stable")
        points = points[order]
        totals = points.sum(axis=1)
        before, after = np.full((2, edges.head[-1] + 1, len(points)), np.inf)
        before[0, order.argmin()] = after[-1] = 0
        through = np.full((len(self.slots), len(points), len(points)), np.inf)
        cheapest_through(edges, totals, self._rough_lots(points), self._period_costs(points), before, after, through)

        found = np.flatnonzero(through < np.inf)
        costs = through.ravel()[found]
        if len(found) > how_many > 0:
            found = found[costs <= np.partition(costs, how_many - 1)[how_many - 1] + ZERO]
        slots, tails, heads = np.unravel_index(found[: 2 * how_many], through.shape)  # there may be many ties
        return set(zip(slots.tolist(), order[tails].tolist(), order[heads].tolist(), strict=True))

    def _rough_lots(self, points: Floats) -> Floats:
        """By kind and pair of levels: about the lot that leads from one to the other."""
        gain = sum((m2 - m2[:, None]).clip(0) for m2 in points.T)
        lots = np.repeat(np.asarray(gain)[None], len(self._kinds), axis=0)
        largest = np.ceil(points[:, -1] / self.sizes[-1] - _SMALL_REST)
        large = (largest - largest[:, None]).clip(0).astype(int)
        if self.cut != "any" and large.max() < _MANY_LARGE_ORDERS:
            for lot, (shares, _, _) in zip(lots, self._kinds, strict=True):
                np.maximum(lot, self.sizes[-1] * _lots_of_one_class(shares)[large], out=lot)
        return lots

    def _cheapest(
        self, edges: Edges, by_level: Floats, transitions: set[tuple[int, int, int]]
    ) -> list[PackedLot] | None:
        """The cheapest path through the states (level × window × class) by these transitions."""
        slots, *ends = np.array(sorted(transitions), np.int64).reshape(-1, 3).T
        levels, width = np.union1d([0], ends), by_level.shape[1]
        tails, heads = np.searchsorted(levels, ends) * width
        ranges = np.column_stack([slots, tails, tails + width, heads, heads + width])
        states = by_level[levels].reshape(-1, len(self.sizes))
        value, came = (
            np.full((edges.head[-1] + 1, len(states)), np.inf),
            np.empty((edges.head[-1] + 1, len(states)), np.int64),
        )
        value[0, 0] = 0
        m2, periods = states @ self.sizes, self._period_costs(states * self.sizes)
        cheapest_paths(edges, self._packer(), states, m2, self._hashes(states), ranges, periods, value, came)

        node, state, lots = len(value) - 1, int(value[-1].argmin()), []
        if value[node, state] == np.inf:
            return None
        while node:
            e, before = divmod(int(came[node, state]), len(states))
            edge = self._stages[e]
            if edge.slot != NONE:
                lots.append(
                    PackedLot(edge.slot, edge.carried, self._cut(self.slots[edge.slot], states[state] - states[before]))
                )
            node, state = edge.tail, before
        return lots

    def _hashes(self, states: Floats) -> Ints:
        """Two pairs of states differ by the same hash only if they differ by the same orders."""
        if self.cut == "any":
            return _random_words(len(states))
        return np.asarray(states.astype(np.int64) @ _random_words(len(self.sizes)))

    def _packer(self) -> Packer:
        most, classes = max(len(shares) for shares, _, _ in self._kinds), len(self.sizes)
        shares = np.array([sorted(shares) + [0.0] * (most - len(shares)) for shares, _, _ in self._kinds], float)
        sub_lots = np.array([0 if self.cut == "any" else len(shares) for shares, _, _ in self._kinds], np.int64)
        holds = np.array([holds for _, _, holds in self._kinds], bool)
        work = (np.empty((most, classes)), new_beam(most, classes), np.full(REMEMBERED, _NO_KEY), np.empty(REMEMBERED))
        return Packer(self.sizes, holdbacks(self.sizes), shares, sub_lots, holds, self.cut == "exact", *work)

    def _cut(self, slot: Candidate, orders: Floats) -> Floats:
        """The orders by sub-lot, topped up with the smallest class."""
        if self.cut == "any":
            return orders[None]
        (m2,), (cut,) = pack(orders[None], self.sizes, slot.shares, slot.least)
        if slot.holds[0]:
            cut[:, 0] += np.floor((m2 * np.array(slot.shares) - cut @ self.sizes + ROUND_OFF) / self.sizes[0]).clip(0)
        return np.asarray(cut)


def _stages(slots: Sequence[Candidate], periods: int) -> list[_Edge]:
    """The edges in order: each period's slots, then its end. There are none if a fixed lot finds no room."""
    receives = {(slot.line, slot.period) for slot in slots if slot.room_if_carried >= slot.least}
    most_ready = 2 if len({line for line, _ in receives}) <= _FEW_LINES else 1
    layer, nodes = {frozenset(line for line, period in receives if period == 0): 0}, itertools.count(1)
    edges, i = [], 0
    for t in range(periods):
        while i < len(slots) and (slot := slots[i]).period == t:
            heads = defaultdict[frozenset[int], int](nodes.__next__)
            for ready, tail in layer.items():
                off = ready - {slot.line}
                on = off | {slot.line} if (slot.line, t + 1) in receives and len(off) < most_ready else off
                if not slot.forced:
                    edges.append(_Edge(tail, heads[off]))
                if slot.room >= slot.least:
                    edges.append(_Edge(tail, heads[on], i))
                if slot.line in ready and (slot.line, t) in receives:
                    edges.append(_Edge(tail, heads[on if slot.may_pass else off], i, carried=True))
            layer, i = heads, i + 1
        heads = defaultdict(nodes.__next__)
        edges += [_Edge(tail, heads[ready], period=t) for ready, tail in layer.items()]
        layer = heads
    return edges if layer else []


@lru_cache
def _lots_of_one_class(shares: tuple[float, ...]) -> Floats:
    """In orders: the smallest lot that holds none of them, one, two and so on. Each goes where it needs the least."""
    needs = np.arange(1, _MANY_LARGE_ORDERS)[:, None] / np.array(shares)
    return np.append(0.0, np.sort(needs, axis=None)[: _MANY_LARGE_ORDERS - 1])


@lru_cache
def _random_words(count: int) -> Ints:
    return np.random.default_rng(0).integers(_NO_KEY, -(_NO_KEY + 1), count)


def compile_now() -> None:
    """Compile the loops, or load them from the disk, by solving the smallest problem."""
    one, slot = np.ones(1), Candidate(0, 0, (1.0,), (True,), 0.0, 0.0, 0.0, 0.0, 1.0, -1.0, False, True)
    needed = Requirements(Rates(one, one, one, one, one, one, 0.0), np.ones((1, 1)), one, np.ones((1, 1)))
    WholeOrderDP(needed, [slot], "whole").solve({}, 1, np.random.default_rng(0))
