"""One product's setups and whole orders, by dynamic programming. docs/algorithms.md has the recurrence.

A state is how many orders of each class have been made so far. A first pass walks the levels of `states`, and finds the
lots worth a closer look. A second walks their windows, and prices each lot at the size that its orders pack into.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from planner.search.core.matrix import Floats, Ints, Random
from planner.search.heuristics.packing import pack
from planner.search.heuristics.states import need_levels, windows, with_levels_between
from planner.tolerances import FEASIBILITY, FIT_M2, ROUND_OFF, ZERO

Cut = Literal["any", "whole", "exact"]
"""Orders may be fractions; or they are whole and leave remnants; or they are whole and must fill each sub-lot."""

_BREACH_COST = 1e7
"""For a m²: above any cost of avoiding it, and small enough to keep the cents of the other costs in a float."""
_NO_LOT = 1e18
"""The size of a lot that cannot be. It fits no line, and unlike infinity it may be multiplied by a cost of 0."""
_FEW_LINES = 3
"""With up to this many lines, two may hold the product's setup at once; with more, one. Each subset is a node."""
_SMALL_REST = 0.3
"""In the first pass, a need of less than this part of a large order is taken to wait for the next lot."""
_MANY_LARGE_ORDERS = 200
"""With this many in a lot, packing them hardly adds to their m², and the first pass does not work it out."""


@dataclass(frozen=True)
class Demand:
    """What one product's lots are for. Classes ascend in size, and m² are totals so far, by class and period.

    `in_all` is over all classes, safety stock included. Costs are for a m² of each class. In each period, the m² that
    `may_dip` into the safety stock pay `dip_cost` each.
    """

    sizes: Floats
    by_class: Floats
    in_all: Floats
    allowed_backlog: Floats
    mix: Floats
    holding_cost: Floats
    backorder_cost: Floats
    price: Floats
    may_dip: Floats | float = 0.0
    dip_cost: float = 0.0


@dataclass(frozen=True)
class Candidate:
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


class Lot(NamedTuple):
    slot: int
    carried: bool
    orders: Floats
    """By sub-lot and class."""


_Kind = tuple[tuple[float, ...], float, tuple[bool, ...]]
"""Shares, least size and classes held: slots of one kind pack alike."""
_Transition = tuple[int, int]
"""From one level to another."""
_Node = tuple[int, frozenset[int]]
"""A stage, and the lines whose setup could be carried on from there."""


class _Edge(NamedTuple):
    tail: _Node
    head: _Node
    slot: int | None = None
    carried: bool = False
    period_ends: int | None = None


class LotSizing:
    """`slots` are in time order."""

    def __init__(self, demand: Demand, slots: Sequence[Candidate], cut: Cut) -> None:
        self.demand, self.slots, self.cut, self.sizes = demand, slots, cut, demand.sizes
        self.edges = self._edges()

    def solve(self, known: Mapping[int, Floats], lots_to_try: int, rng: Random) -> list[Lot] | None:
        """`known` is an earlier solution, m² by class for each slot it used; its lots are always tried again."""
        if not self.edges:
            return None
        reached = np.cumsum([known[i] for i in sorted(known)], axis=0).reshape(-1, len(self.sizes))
        wanted = need_levels(self.demand.by_class, self.demand.in_all, self.demand.may_dip)
        if self.cut != "any":
            wanted = with_levels_between(wanted, self.sizes[-1], rng)
        floors = np.vstack([np.zeros(len(self.sizes)), reached, wanted[:, :-1]])
        totals = np.concatenate([[0.0], reached.sum(axis=1), wanted[:, -1]])
        points = floors.copy()
        points[:, 0] += totals - floors.sum(axis=1)

        transitions = self._promising(points, lots_to_try)
        for step, i in enumerate(sorted(known)):
            transitions[i].add((step, step + 1))
        if self.cut == "any":
            return self._cheapest(points[:, None] / self.sizes, transitions)
        return self._cheapest(windows(floors, totals, len(reached), self.sizes, self.cut == "exact"), transitions)

    def _edges(self) -> list[_Edge]:
        """The stages in order: each period's slots, then its end. None if a fixed lot finds no room."""
        slots = self.slots
        receives = {(slot.line, slot.period) for slot in slots if slot.room_if_carried >= slot.least}
        most_ready = 2 if len({line for line, _ in receives}) <= _FEW_LINES else 1
        layer = {frozenset(line for line, period in receives if period == 0)}
        edges: list[_Edge] = []
        stage = 0
        for t in range(len(self.demand.in_all)):
            for i in (i for i, slot in enumerate(slots) if slot.period == t):
                slot, new = slots[i], []
                for ready in sorted(layer, key=sorted):
                    off = ready - {slot.line}
                    on = off | {slot.line} if (slot.line, t + 1) in receives and len(off) < most_ready else off
                    if not slot.forced:
                        new.append(_Edge((stage, ready), (stage + 1, off)))
                    if slot.room >= slot.least:
                        new.append(_Edge((stage, ready), (stage + 1, on), i))
                    if slot.line in ready and (slot.line, t) in receives:
                        new.append(_Edge((stage, ready), (stage + 1, on if slot.may_pass else off), i, True))
                edges += new
                layer, stage = {edge.head[1] for edge in new}, stage + 1
            edges += [_Edge((stage, ready), (stage + 1, ready), period_ends=t) for ready in sorted(layer, key=sorted)]
            stage += 1
        return edges if layer else []

    def _period_costs(self, m2: Floats) -> Floats:
        """For states in m² by class (last axis): holding, backlog and breach in each period (new first axis)."""
        demand = self.demand
        shape = (-1, *[1] * (m2.ndim - 1), len(self.sizes))
        spare = m2 - demand.by_class.T.reshape(shape)
        late, allowed = (-spare).clip(0), demand.allowed_backlog.T.reshape(shape)
        unsafe = (demand.in_all.reshape(shape[:-1]) - (m2 + late).sum(axis=-1)).clip(0)
        dipped = np.minimum(unsafe, np.reshape(demand.may_dip, shape[:-1]))
        unsafe = unsafe - dipped
        breach = (late - allowed).clip(0).sum(axis=-1) + (unsafe - (allowed - late).clip(0).sum(axis=-1)).clip(0)
        late = late + unsafe[..., None] * demand.mix
        costs: Floats = spare.clip(0) @ demand.holding_cost + late @ demand.backorder_cost + dipped * demand.dip_cost
        costs[-1] += late[-1] @ demand.price
        return costs + _BREACH_COST * (breach - FEASIBILITY).clip(0)

    def _lot_costs(self, edge: _Edge, m2: Floats, used: Floats) -> Floats:
        """The cost of lots of these sizes, of which `used` is in orders; infinite where there is no room."""
        assert edge.slot is not None
        slot = self.slots[edge.slot]
        m2 = np.maximum(m2, slot.least)
        cost = m2 * slot.cost_per_m2 + (m2 - used) * slot.remnant_cost_per_m2 + (0 if edge.carried else slot.setup_cost)
        return np.where(m2 <= (slot.room_if_carried if edge.carried else slot.room) + FIT_M2, cost, np.inf)

    def _promising(self, points: Floats, how_many: int) -> defaultdict[int, set[_Transition]]:
        """For each slot, the transitions from level to level that lie on the cheapest paths, with packing estimated."""
        gain = (points[None] - points[:, None]).clip(0)
        totals = points.sum(axis=1)
        used = totals[None] - totals[:, None]
        largest = np.ceil(points[:, -1] / self.sizes[-1] - _SMALL_REST)
        large = (largest[None] - largest[:, None]).clip(0).astype(int)
        packs = self.cut != "any" and large.max() < _MANY_LARGE_ORDERS
        counts = np.zeros((large.max() + 1 if packs else 0, len(self.sizes)))
        counts[:, -1] = np.arange(len(counts))
        size = {}
        for shares in {slot.shares for slot in self.slots}:
            packed = pack(counts, self.sizes, shares)[0][large] if packs else 0.0
            size[shares] = np.where(used >= 0, np.maximum(gain.sum(axis=-1), packed), _NO_LOT)
        periods = self._period_costs(points)
        costs = {
            (e.slot, e.carried): self._lot_costs(e, size[self.slots[e.slot].shares], used)
            for e in {(e.slot, e.carried): e for e in self.edges}.values()
            if e.slot is not None
        }

        before: dict[_Node, Floats] = defaultdict(lambda: np.full(len(points), np.inf))
        after: dict[_Node, Floats] = defaultdict(lambda: np.full(len(points), np.inf))
        before[self.edges[0].tail][0] = 0
        for e in self.edges:
            if e.slot is not None:
                value = (before[e.tail][:, None] + costs[e.slot, e.carried]).min(axis=0)
            else:
                value = before[e.tail] + (0 if e.period_ends is None else periods[e.period_ends])
            np.minimum(before[e.head], value, out=before[e.head])
        after[self.edges[-1].head][:] = 0
        through = np.full((len(self.slots), *used.shape), np.inf)
        for e in reversed(self.edges):
            if e.slot is not None:
                onward = costs[e.slot, e.carried] + after[e.head]
                np.minimum(through[e.slot], before[e.tail][:, None] + onward, out=through[e.slot])
                value = onward.min(axis=1)
            else:
                value = after[e.head] + (0 if e.period_ends is None else periods[e.period_ends])
            np.minimum(after[e.tail], value, out=after[e.tail])

        transitions = defaultdict(set)
        finite = np.sort(through[np.isfinite(through)])
        if len(finite):
            for i, tail, head in np.argwhere(through <= finite[:how_many][-1] + ZERO)[: 2 * how_many].tolist():  # ties
                transitions[i].add((tail, head))
        return transitions

    def _cheapest(self, states: Floats, transitions: dict[int, set[_Transition]]) -> list[Lot] | None:
        """The cheapest path through the states (level × window × class) by these transitions."""
        sizes = self._lot_sizes(states, transitions)
        periods, m2 = self._period_costs(states * self.sizes), states @ self.sizes
        start = np.full(m2.shape, np.inf)
        start[0, 0] = 0
        value = {self.edges[0].tail: start}
        arrivals: dict[_Node, list[tuple[_Edge, Ints, Floats]]] = defaultdict(list)
        for e in self.edges:
            here = value[e.tail]
            came = np.arange(here.size).reshape(here.shape)
            if e.slot is None:
                there = here if e.period_ends is None else here + periods[e.period_ends]
            else:
                there = np.full(here.shape, np.inf)
                for tail, head in transitions.get(e.slot, ()):
                    size = sizes[self._kind(e.slot)][tail, head]
                    paths = here[tail][:, None] + self._lot_costs(e, size, m2[head] - m2[tail][:, None])
                    cheapest = paths.min(axis=0)
                    better = cheapest < there[head]
                    there[head, better] = cheapest[better]
                    came[head, better] = tail * len(here[tail]) + paths.argmin(axis=0)[better]
            arrivals[e.head].append((e, came, there))
            value[e.head] = np.minimum(value[e.head], there) if e.head in value else there

        node = self.edges[-1].head
        state = int(value[node].argmin())
        if not np.isfinite(value[node].flat[state]):
            return None
        lots, flat = [], states.reshape(-1, len(self.sizes))
        while node in arrivals:
            e, came, _ = min(arrivals[node], key=lambda arrival: arrival[2].flat[state])
            node, state, orders = e.tail, int(came.flat[state]), flat[state] - flat[came.flat[state]]
            if e.slot is not None:
                lots.append(Lot(e.slot, e.carried, self._cut(self.slots[e.slot], orders)))
        return lots

    def _kind(self, slot: int) -> _Kind:
        return self.slots[slot].shares, self.slots[slot].least, self.slots[slot].holds

    def _lot_sizes(
        self, states: Floats, transitions: dict[int, set[_Transition]]
    ) -> dict[_Kind, dict[_Transition, Floats]]:
        """By kind of slot and transition: the lot that leads from each state of one window to each of the other."""
        pairs = defaultdict[_Kind, set[_Transition]](set)
        for slot, these in transitions.items():
            pairs[self._kind(slot)] |= these
        found = {}
        for kind, these in pairs.items():
            shares, least, holds = kind
            tails, heads = np.array(sorted(these)).T
            orders = states[heads][:, None] - states[tails][:, :, None]
            possible = np.ones(orders.shape[:-1], bool)
            for k, held in enumerate(holds):
                possible &= orders[..., k] >= -ROUND_OFF if held else abs(orders[..., k]) <= ROUND_OFF
            mixes = orders[possible]
            size = np.full(possible.shape, _NO_LOT)
            if self.cut == "any" or not len(mixes):
                size[possible] = mixes @ self.sizes
            else:
                digits = np.cumprod(np.concatenate([[1], mixes.max(axis=0)[:-1] + 1]))
                _, first, back = np.unique(mixes @ digits, return_index=True, return_inverse=True)
                packed = pack(mixes[first], self.sizes, shares, least)[0]
                if self.cut == "exact":
                    packed[packed > mixes[first] @ self.sizes + FIT_M2] = _NO_LOT
                size[possible] = packed[back]
            found[kind] = dict(zip(sorted(these), size, strict=True))
        return found

    def _cut(self, slot: Candidate, orders: Floats) -> Floats:
        """The orders by sub-lot, topped up with the smallest class."""
        if self.cut == "any":
            return orders[None]
        (m2,), (cut,) = pack(orders[None], self.sizes, slot.shares, slot.least)
        if slot.holds[0]:
            cut[:, 0] += np.floor((m2 * np.array(slot.shares) - cut @ self.sizes + ROUND_OFF) / self.sizes[0]).clip(0)
        return np.asarray(cut)
