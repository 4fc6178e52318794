"""One product's setups and whole orders, by dynamic programming.

A state is how many orders of each class have been made so far. A first pass walks a few *levels* (enough for the need
up to each period, and whatever an earlier solution reached) and finds the lots worth a closer look. A second pass gives
each level a window of whole-order states around it, and prices each lot at the size that its orders really pack into.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from planner.model.strengthen.needs import Needs
from planner.search.core.matrix import Floats, Ints, Random
from planner.search.heuristics.packing import is_nested, pack

_BREACH_COST = 1e7


@dataclass(frozen=True)
class Opening:
    """A line and period in which the product could be made. Sizes are usable first-quality m².

    `room` is the largest lot after a setup, and `room_if_carried` without one; negative where that way is closed.
    `may_pass` says whether a setup carried in may be carried on.
    """

    line: int
    period: int
    shares: tuple[float, ...]
    cost_per_m2: float
    remnant_cost_per_m2: float
    setup_cost: float
    least: float
    room: float
    room_if_carried: float
    may_pass: bool
    forced: bool


class Lot(NamedTuple):
    opening: int
    carried: bool
    orders: Floats
    """By sub-lot and class."""


_Kind = tuple[tuple[float, ...], float]
"""Shares and least size: openings of one kind pack alike."""
_Move = tuple[int, int]
"""From one level to another."""
_Node = tuple[int, frozenset[int]]
"""A stage, and the lines whose setup could be carried on from there."""


class _Edge(NamedTuple):
    tail: _Node
    head: _Node
    opening: int | None = None
    carried: bool = False
    period_ends: int | None = None


class LotSizing:
    """`by_class` and `in_all` are the m² needed by each period. `cut` is "any", "whole" or "exact"."""

    def __init__(self, needs: Needs, by_class: Floats, in_all: Floats, openings: Sequence[Opening], cut: str) -> None:
        self.needs, self.by_class, self.in_all, self.openings, self.cut = needs, by_class, in_all, openings, cut
        self.sizes = needs.sizes
        self.edges = self._edges()

    def best(self, known: dict[int, Floats], lots_to_try: int, rng: Random) -> list[Lot] | None:
        """`known` is an earlier solution, m² by class for each opening it used; its lots are always tried again."""
        reached = np.cumsum([known[i] for i in sorted(known)], axis=0).reshape(-1, len(self.sizes))
        wanted = np.unique(np.vstack([self.by_class, self.in_all]).T.round(6), axis=0)
        wanted = self._with_steps(wanted[wanted[:, -1] > 0], rng)
        floors = np.vstack([np.zeros(len(self.sizes)), reached, wanted[:, :-1]])
        totals = np.concatenate([[0.0], reached.sum(axis=1), wanted[:, -1]])
        points = floors.copy()
        points[:, 0] += totals - floors.sum(axis=1)

        moves = self._promising_moves(points, lots_to_try)
        for step, i in enumerate(sorted(known)):
            moves[i].add((step, step + 1))
        if self.cut == "any":
            return self._cheapest(points[:, None] / self.sizes, moves)
        return self._cheapest(self._windows(floors, totals, len(reached)), moves)

    def _with_steps(self, wanted: Floats, rng: Random) -> Floats:
        """More levels, some way between one period's need and the next, in whole orders of the largest class."""
        if self.cut == "any" or not len(wanted):
            return wanted
        wanted = wanted[np.argsort(wanted[:, -1])]
        lower = np.vstack([np.zeros(wanted.shape[1]), wanted[:-1]])
        gaps = np.floor((wanted - lower)[:, -2] / self.sizes[-1] + 0.5)
        lower, upper, gaps = lower[gaps > 1], wanted[gaps > 1], gaps[gaps > 1]
        steps = [wanted]
        for _ in range(2):
            part = (rng.integers(1, gaps) / gaps)[:, None]
            step = lower + (upper - lower) * (part if rng.random() < 0.5 else 1)
            large = lower[:, -2] + (upper - lower)[:, -2] * part[:, 0]
            step[:, -1] += large - step[:, -2]
            step[:, -2] = large
            steps.append(step)
        return np.unique(np.vstack(steps).round(6), axis=0)

    def _edges(self) -> list[_Edge]:
        """The stages in order: each period's openings, then its end."""
        openings = self.openings
        receives = {(o.line, o.period) for o in openings if o.room_if_carried >= o.least}
        most_ready = 2 if len({line for line, _ in receives}) <= 3 else 1  # or the stages would swell
        layer = {frozenset(line for line, period in receives if period == 0)}
        edges: list[_Edge] = []
        stage = 0
        for t in range(len(self.in_all)):
            for i in (i for i, opening in enumerate(openings) if opening.period == t):
                o, new = openings[i], []
                for ready in sorted(layer, key=sorted):
                    off = ready - {o.line}
                    on = off | {o.line} if (o.line, t + 1) in receives and len(off) < most_ready else off
                    if not o.forced:
                        new.append(_Edge((stage, ready), (stage + 1, off)))
                    if o.room >= o.least:
                        new.append(_Edge((stage, ready), (stage + 1, on), i))
                    if o.line in ready and (o.line, t) in receives:
                        new.append(_Edge((stage, ready), (stage + 1, on if o.may_pass else off), i, True))
                edges += new
                layer, stage = {edge.head[1] for edge in new}, stage + 1
            edges += [_Edge((stage, ready), (stage + 1, ready), period_ends=t) for ready in sorted(layer, key=sorted)]
            stage += 1
        return edges

    def _period_costs(self, m2: Floats) -> Floats:
        """For states in m² by class (last axis): holding, backlog and breach in each period (new first axis)."""
        needs = self.needs
        shape = (-1, *[1] * (m2.ndim - 1), len(self.sizes))
        spare = m2 - self.by_class.T.reshape(shape)
        late, allowed = (-spare).clip(0), needs.allowed_backlog.T.reshape(shape)
        unsafe = (self.in_all.reshape(shape[:-1]) - (m2 + late).sum(axis=-1)).clip(0)
        breach = (late - allowed).clip(0).sum(axis=-1) + (unsafe - (allowed - late).clip(0).sum(axis=-1)).clip(0)
        late = late + unsafe[..., None] * needs.mix
        costs: Floats = spare.clip(0) @ needs.holding_cost + late @ needs.backorder_cost
        costs[-1] += late[-1] @ needs.price
        return costs + _BREACH_COST * (breach - 1e-5).clip(0)

    def _lot_costs(self, edge: _Edge, m2: Floats, used: Floats) -> Floats:
        """The cost of lots of these sizes, of which `used` is in orders; infinite where there is no room."""
        assert edge.opening is not None
        o = self.openings[edge.opening]
        m2 = np.maximum(m2, o.least)
        cost = m2 * o.cost_per_m2 + (m2 - used) * o.remnant_cost_per_m2 + (0 if edge.carried else o.setup_cost)
        return np.where(m2 <= (o.room_if_carried if edge.carried else o.room) + 1e-7, cost, np.inf)

    def _promising_moves(self, points: Floats, how_many: int) -> defaultdict[int, set[_Move]]:
        """For each opening, the moves from level to level that lie on the cheapest paths, with packing estimated."""
        gain = (points[None] - points[:, None]).clip(0)
        totals = points.sum(axis=1)
        used = totals[None] - totals[:, None]
        largest = np.ceil(points[:, -1] / self.sizes[-1] - 0.3)
        large = (largest[None] - largest[:, None]).clip(0).astype(int)
        counts = np.zeros((large.max() + 1, len(self.sizes)))
        counts[:, -1] = np.arange(len(counts))
        size = {}
        for shares in {opening.shares for opening in self.openings}:
            packed = pack(counts, self.sizes, shares)[0][large] if self.cut != "any" and len(counts) < 200 else 0.0
            size[shares] = np.where(used >= 0, np.maximum(gain.sum(axis=-1), packed), 1e18)
        periods = self._period_costs(points)
        costs = {
            (e.opening, e.carried): self._lot_costs(e, size[self.openings[e.opening].shares], used)
            for e in {(e.opening, e.carried): e for e in self.edges}.values()
            if e.opening is not None
        }

        before: dict[_Node, Floats] = defaultdict(lambda: np.full(len(points), np.inf))
        after: dict[_Node, Floats] = defaultdict(lambda: np.full(len(points), np.inf))
        before[self.edges[0].tail][0] = 0
        for e in self.edges:
            if e.opening is not None:
                value = (before[e.tail][:, None] + costs[e.opening, e.carried]).min(axis=0)
            else:
                value = before[e.tail] + (0 if e.period_ends is None else periods[e.period_ends])
            np.minimum(before[e.head], value, out=before[e.head])
        after[self.edges[-1].head][:] = 0
        through = np.full((len(self.openings), *used.shape), np.inf)
        for e in reversed(self.edges):
            if e.opening is not None:
                onward = costs[e.opening, e.carried] + after[e.head]
                np.minimum(through[e.opening], before[e.tail][:, None] + onward, out=through[e.opening])
                value = onward.min(axis=1)
            else:
                value = after[e.head] + (0 if e.period_ends is None else periods[e.period_ends])
            np.minimum(after[e.tail], value, out=after[e.tail])

        moves = defaultdict(set)
        finite = np.sort(through[np.isfinite(through)])
        if len(finite):
            for i, tail, head in np.argwhere(through <= finite[:how_many][-1] + 1e-6)[: 2 * how_many].tolist():
                moves[i].add((tail, head))
        return moves

    def _windows(self, floors: Floats, totals: Floats, reached: int) -> Floats:
        """Whole-order states around each level: from just under a need upwards, and on both sides of a known level."""
        sizes = self.sizes
        middle = 2 if is_nested(sizes) else 3
        spans = [middle, 2, 2][: len(sizes) - 1] + [1] * (len(sizes) - 4)
        width = 21 if self.cut == "exact" else 48 // max(4, math.prod(spans))
        is_known = (np.arange(len(floors)) <= reached)[:, None]
        larger = np.floor(floors[:, 1:] / sizes[1:] + 1e-6) - is_known * (np.array(spans) > 2)
        larger[:, np.array(spans) == 1] = np.ceil(floors[:, 1:] / sizes[1:] - 1e-6)[:, np.array(spans) == 1]
        larger = larger.clip(0)[:, None] + np.array(list(itertools.product(*map(range, spans))))
        rest = np.floor((totals[:, None] - larger @ sizes[1:]) / sizes[0] + 1e-6)
        smallest = (np.maximum(rest, np.floor(floors[:, :1] / sizes[0] + 1e-6)) - is_known * (width // 2 - 1)).clip(0)
        states = np.empty((*smallest.shape, width, len(sizes)))
        states[..., 0], states[..., 1:] = smallest[..., None] + np.arange(width), larger[:, :, None]
        states[0] = 0
        return states.reshape(len(floors), -1, len(sizes))

    def _cheapest(self, states: Floats, moves: dict[int, set[_Move]]) -> list[Lot] | None:
        """The cheapest path through the states (level × window × class) by these moves."""
        sizes = self._lot_sizes(states, moves)
        periods, m2 = self._period_costs(states * self.sizes), states @ self.sizes
        start = np.full(m2.shape, np.inf)
        start[0, 0] = 0
        value = {self.edges[0].tail: start}
        arrivals: dict[_Node, list[tuple[_Edge, Ints, Floats]]] = defaultdict(list)
        for e in self.edges:
            here = value[e.tail]
            came = np.arange(here.size).reshape(here.shape)
            if e.opening is None:
                there = here if e.period_ends is None else here + periods[e.period_ends]
            else:
                there = np.full(here.shape, np.inf)
                for tail, head in moves.get(e.opening, ()):
                    size = sizes[self._kind(e.opening)][tail, head]
                    paths = here[tail][:, None] + self._lot_costs(e, size, m2[head] - m2[tail][:, None])
                    cheapest = paths.min(axis=0)
                    better = cheapest < there[head]
                    there[head, better] = cheapest[better]
                    came[head, better] = tail * here.shape[1] + paths.argmin(axis=0)[better]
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
            if e.opening is not None:
                lots.append(Lot(e.opening, e.carried, self._cut(self.openings[e.opening], orders)))
        return lots

    def _kind(self, opening: int) -> _Kind:
        return self.openings[opening].shares, self.openings[opening].least

    def _lot_sizes(self, states: Floats, moves: dict[int, set[_Move]]) -> dict[_Kind, dict[_Move, Floats]]:
        """By kind of opening and move: the lot that leads from each state of one window to each of the other."""
        pairs = defaultdict[_Kind, set[_Move]](set)
        for opening, these in moves.items():
            pairs[self._kind(opening)] |= these
        found = {}
        for (shares, least), these in pairs.items():
            tails, heads = np.array(sorted(these)).T
            orders = states[heads][:, None] - states[tails][:, :, None]
            possible = orders[..., 0] >= -1e-9
            for k in range(1, len(self.sizes)):
                possible &= orders[..., k] >= -1e-9
            mixes = orders[possible]
            size = np.full(possible.shape, 1e18)
            if self.cut == "any" or not len(mixes):
                size[possible] = mixes @ self.sizes
            else:
                digits = np.cumprod(np.concatenate([[1], mixes.max(axis=0)[:-1] + 1]))
                _, first, back = np.unique(mixes @ digits, return_index=True, return_inverse=True)
                packed = pack(mixes[first], self.sizes, shares, least)[0]
                if self.cut == "exact":
                    packed[packed > mixes[first] @ self.sizes + 1e-7] = 1e18
                size[possible] = packed[back]
            found[shares, least] = dict(zip(sorted(these), size, strict=True))
        return found

    def _cut(self, opening: Opening, orders: Floats) -> Floats:
        """The orders by sub-lot, topped up with the smallest class."""
        if self.cut == "any":
            return orders[None]
        (m2,), (cut,) = pack(orders[None], self.sizes, opening.shares, opening.least)
        cut[:, 0] += np.floor((m2 * np.array(opening.shares) - cut @ self.sizes + 1e-9) / self.sizes[0]).clip(0)
        return np.asarray(cut)
