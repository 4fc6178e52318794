"""The compiled loops of the dynamic program: what a state costs in a period, and shortest paths through the stages.

Their callers make all arrays, which keeps the time to compile them short.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.model.needs import Rates
from planner.search.core.matrix import Floats, Mask
from planner.search.heuristics import packing, period_cost
from planner.search.heuristics.packing import smallest_lot
from planner.search.heuristics.period_cost import shortage_cost
from planner.simulate.compiled import bare, compiled, compiled_with
from planner.simulate.kernel import Ints
from planner.tolerances import FEASIBILITY, FIT_M2, ROUND_OFF

NONE = -1
"""In place of a slot, a period or an edge."""
_NO_LOT = 1e18
"""The size of a lot that cannot be. It fits no line, and unlike infinity it may be multiplied by a cost of 0."""
REMEMBERED = 8191
"""Packings, in a direct-mapped cache of prime size. Many pairs of states differ by the same orders."""

_BREACH_COST = 1e7
"""For a m²: above any cost of avoiding it, and small enough to keep the cents of the other costs in a float."""


class Requirements(NamedTuple):
    """The m² that lots must give by each period: `by_class`, and `in_all` with the safety stock."""

    rates: Rates
    by_class: Floats
    in_all: Floats
    allowed_backlog: Floats


class Edges(NamedTuple):
    """In topological order, from node 0 to the last. Each makes a lot in a `slot`, ends a `period`, or does neither.

    A lot of q m² with u in orders costs `fixed` + `rate` × q − `refund` × u. Lots of one `kind` pack alike.
    """

    tail: Ints
    head: Ints
    slot: Ints
    period: Ints
    kind: Ints
    fixed: Floats
    rate: Floats
    refund: Floats
    least: Floats
    room: Floats


class Packer(NamedTuple):
    """By kind of lot: its ascending `shares`, the first `sub_lots` of a row, and the classes that it `holds`.

    `cut` and `beam` are room to work in, and `keys` and `lots` the cache. With no `sub_lots`, orders may be fractions.
    """

    sizes: Floats
    fewer: Floats
    shares: Floats
    sub_lots: Ints
    holds: Mask
    exact: bool
    cut: Floats
    beam: Floats
    keys: Ints
    lots: Floats


@compiled_with(period_cost, is_bare=True)
def price_periods(needed: Requirements, m2: Floats, late: Floats, costs: Floats) -> None:
    """For states in m² by class: write the cost of holding, backlog and breach, by period and state."""
    rates, by_class, in_all, allowed_backlog = needed
    for t in range(len(costs)):
        for state in range(len(m2)):
            holding, below_safety = 0.0, in_all[t]
            for k in range(len(late)):
                late[k] = max(by_class[k, t] - m2[state, k], 0.0)
                holding += max(m2[state, k] - by_class[k, t], 0.0) * rates.holding_cost[k]
                below_safety -= m2[state, k] + late[k]
            cost, breach, _ = shortage_cost(
                rates, allowed_backlog, t, t == len(costs) - 1, late, max(below_safety, 0.0)
            )
            costs[t, state] = holding + cost + _BREACH_COST * max(breach - FEASIBILITY, 0.0)


@bare
def _lot_cost(edges: Edges, e: int, m2: float, used: float) -> float:
    m2 = max(m2, edges.least[e])
    return edges.fixed[e] + edges.rate[e] * m2 - edges.refund[e] * used if m2 <= edges.room[e] + FIT_M2 else np.inf


@compiled
def cheapest_through(
    edges: Edges, totals: Floats, lots: Floats, periods: Floats, before: Floats, after: Floats, through: Floats
) -> None:
    """By slot and pair of levels, lower `through` to the cost of the cheapest path that has such a lot.

    Levels ascend in their `totals`, and `lots` are the sizes by kind and pair of levels. `before` and `after` are by
    node and level: the least cost from the start and to the end, given only for the first node and the last.
    """
    levels = len(totals)
    for e in range(len(edges.tail) - 1, -1, -1):
        tail, head, kind, t = edges.tail[e], edges.head[e], edges.kind[e], edges.period[e]
        for i in range(levels):
            if edges.slot[e] == NONE:
                best = after[head, i] + (0.0 if t == NONE else periods[t, i])
            else:
                best = np.inf
                for j in range(i, levels):
                    best = min(best, _lot_cost(edges, e, lots[kind, i, j], totals[j] - totals[i]) + after[head, j])
            after[tail, i] = min(after[tail, i], best)
    for e in range(len(edges.tail)):
        tail, head, kind, t, slot = edges.tail[e], edges.head[e], edges.kind[e], edges.period[e], edges.slot[e]
        for i in range(levels):
            if slot == NONE:
                before[head, i] = min(before[head, i], before[tail, i] + (0.0 if t == NONE else periods[t, i]))
            elif before[tail, i] < np.inf:
                for j in range(i, levels):
                    cost = before[tail, i] + _lot_cost(edges, e, lots[kind, i, j], totals[j] - totals[i])
                    before[head, j] = min(before[head, j], cost)
                    through[slot, i, j] = min(through[slot, i, j], cost + after[head, j])


@compiled_with(packing)
def cheapest_paths(
    edges: Edges,
    packer: Packer,
    states: Floats,
    m2: Floats,
    hashes: Ints,
    transitions: Ints,
    periods: Floats,
    value: Floats,
    came: Ints,
) -> None:
    """By node and state, lower `value` to the least cost of getting there, and note the edge and state it `came` by.

    `states` are order counts, with their `m2` and with `hashes` that are linear in them. Each of the `transitions` is a
    slot, and the start and end of a range of states before its lot and of one after. An optimistic cost spares most
    pairs of states their packing.
    """
    count = len(states)
    for e in range(len(edges.tail)):
        tail, head, kind, t = edges.tail[e], edges.head[e], edges.kind[e], edges.period[e]
        if edges.slot[e] == NONE:
            for i in range(count):
                cost = value[tail, i] + (0.0 if t == NONE else periods[t, i])
                if cost < value[head, i]:
                    value[head, i], came[head, i] = cost, e * count + i
            continue
        for n in range(len(transitions)):
            if transitions[n, 0] != edges.slot[e]:
                continue
            for i in range(transitions[n, 1], transitions[n, 2]):
                if value[tail, i] == np.inf:
                    continue
                for j in range(transitions[n, 3], transitions[n, 4]):
                    used = m2[j] - m2[i]
                    if value[tail, i] + _lot_cost(edges, e, used, used) < value[head, j]:
                        key = hashes[j] - hashes[i] + kind
                        at = key % REMEMBERED
                        if packer.keys[at] != key:
                            packer.keys[at], packer.lots[at] = (
                                key,
                                _lot(packer, kind, states, i, j, edges.least[e], used),
                            )
                        cost = value[tail, i] + _lot_cost(edges, e, packer.lots[at], used)
                        if cost < value[head, j]:
                            value[head, j], came[head, j] = cost, e * count + i


@bare
def _lot(packer: Packer, kind: int, states: Floats, i: int, j: int, least: float, used: float) -> float:
    """The size of the lot that leads from state i to state j."""
    for k in range(len(packer.sizes)):
        packer.cut[0, k] = orders = states[j, k] - states[i, k]
        if orders < -ROUND_OFF or (orders > ROUND_OFF and not packer.holds[kind, k]):
            return _NO_LOT
    if packer.sub_lots[kind] == 0:
        return used
    shares = packer.shares[kind, : packer.sub_lots[kind]]
    m2 = smallest_lot(packer.cut, packer.sizes, packer.fewer, shares, least, packer.beam)
    return _NO_LOT if packer.exact and m2 > used + FIT_M2 else m2
