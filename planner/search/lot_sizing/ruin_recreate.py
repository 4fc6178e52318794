"""Ruin and recreate, under simulated annealing: a few products that share a line are taken out and put back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import randint, random

from planner.search.core.lots import copy_into
from planner.search.core.matrix import Floats, Ints, Mask
from planner.search.lot_sizing.family_runs import ON, RunArrays
from planner.search.lot_sizing.instance import Instance
from planner.search.lot_sizing.item_arrays import ItemArrays
from planner.search.lot_sizing.solution import (
    CLOSED,
    WANTED,
    LotSizingSolution,
    add_to_lines,
    reinsert,
    remove,
    update_family_runs,
)
from planner.simulate.compiled import as_int, bare, inlined
from planner.tolerances import ZERO

_MOST_NEIGHBOURS = 4
"""Taken out beside the product in focus. More seldom go back better."""
_MOST_MEMBERS = 12
"""Of a family whose run changes: as many are invited to a new period, and a period with more is not closed."""
_CHANGE_RUN = 0.3
"""How often a move opens or closes a period for a family, which no single product would pay for."""
_OTHER_LINE, _OTHER_FAMILY, _RUN_CHANGES = 2, 3, 5
"""Of five changes to a run, two shift it in time, one to another line and one to another family. One is alone."""
_MOST_OPENING = 1.5
"""A product that brings its family onto a line pays a random part of that setup, drawn up to this and cut at 1."""
_TOURNAMENT = 8
"""In every other move, the focus is the one of so many products that pays most for sharing the lines."""
_COOLED = 0.03
"""The part of the first temperature that is left at the end of a run."""
_MOST_WEIGHT = 1.3
"""On the price of an hour. It keeps a product from taking hours that are worth more to those still to come."""


class Annealing(NamedTuple):
    """`kept` are the values of the solution before the move in hand, and `best` those of the cheapest so far.

    `price` is that of an hour by line and period, and `alone` what each product would cost on lines of its own.
    """

    solution: LotSizingSolution
    kept: Floats
    best: Floats
    price: Floats
    alone: Floats
    out: Ints
    lines: Mask


def annealing_of(solution: LotSizingSolution, order: Ints) -> Annealing:
    """An empty solution takes the products in this `order`."""
    kept, best, lines = solution.values.copy(), solution.values.copy(), np.zeros(len(solution.lots), bool)
    return Annealing(solution, kept, best, np.zeros(solution.lots.shape), np.zeros(len(order)), order, lines)


@bare
def _total(costs: Floats) -> float:
    total = 0.0
    for cost in costs:
        total += cost
    return total


@inlined
def anneal(
    instance: Instance,
    annealing: Annealing,
    item: ItemArrays,
    runs: RunArrays,
    work: int,
    temperature: float,
    stopped: Mask,
) -> float:
    """From the best solution, until `work` products have been put back. Gives the cost of the best.

    With no `temperature`, all products are put into an empty solution in the order of `out`, around its fixed lots.
    """
    solution, done = annealing.solution, 0
    cost = least = _total(solution.cost) if temperature else np.inf
    for p in range(0 if temperature else len(annealing.out)):
        add_to_lines(instance, solution, p, 1.0)
    for line in range(0 if temperature else len(annealing.lines)):
        annealing.lines[line] = True
        if not update_family_runs(instance, solution, line, runs):
            return np.inf
    copy_into(solution.values, annealing.kept)
    copy_into(solution.values, annealing.best)
    while done < work and not stopped[0]:
        count = _ruin(instance, annealing, runs) if temperature else len(annealing.out)
        done += max(1, count)
        weight, opening = _MOST_WEIGHT * random() if temperature else 1.0, min(1.0, _MOST_OPENING * random())
        found = _recreate(instance, annealing, item, runs, count, weight, opening) if count else np.inf
        if found < cost - temperature * _COOLED ** (done / work) * np.log(random()):
            cost = found
            copy_into(solution.values, annealing.kept)
            if cost < least - ZERO:
                least = cost
                copy_into(solution.values, annealing.best)
        else:
            copy_into(annealing.kept, solution.values)
    copy_into(annealing.best, solution.values)
    return least


@inlined
def _recreate(
    instance: Instance,
    annealing: Annealing,
    item: ItemArrays,
    runs: RunArrays,
    count: int,
    weight: float,
    opening: float,
) -> float:
    """The first `count` that are out, in their order. The last pays nothing for its hours, as no other wants them."""
    solution, routings = annealing.solution, instance.routings
    for n in range(count):
        p, paid = annealing.out[n], weight if n + 1 < count else 0.0
        for attempt in range(2):
            if reinsert(instance, solution, p, item, runs, annealing.price, paid, np.inf if attempt else opening):
                break
            if attempt:
                return np.inf
            remove(instance, solution, p)
            for r in range(instance.products.routing[p], instance.products.routing[p + 1]):
                for t in range(solution.lot.shape[1]):
                    if not solution.state[ON, routings.family[r], t]:
                        solution.mark[routings.family[r], t] = min(0.0, solution.mark[routings.family[r], t])
        for r in range(instance.products.routing[p], instance.products.routing[p + 1]):
            annealing.lines[routings.line[r]] = True
    for f in range(len(solution.mark)):
        for t in range(solution.lot.shape[1]):
            solution.mark[f, t] = 0.0
    for line in range(len(annealing.lines)):
        if annealing.lines[line] and not update_family_runs(instance, solution, line, runs):
            return np.inf
        annealing.lines[line] = False
    return _total(solution.cost)


@inlined
def _ruin(instance: Instance, annealing: Annealing, runs: RunArrays) -> int:
    """Take out a product and some that are made near it, in random order. Gives their number; 0 for a dead end."""
    solution, routings, out = annealing.solution, instance.routings, annealing.out
    periods, r = solution.lot.shape[1], randint(0, len(routings.line))
    for _ in range(_TOURNAMENT * randint(0, 2)):
        p, other = routings.product[r], randint(0, len(routings.line))
        q = routings.product[other]
        r = other if solution.cost[q] - annealing.alone[q] > solution.cost[p] - annealing.alone[p] else r
    line, f, t = routings.line[r], routings.family[r], randint(0, periods)
    out[0], count, changed = routings.product[r], as_int(1), random() < _CHANGE_RUN

    if changed:
        other, u = f, t
        kind = randint(0, _RUN_CHANGES)
        if kind < _OTHER_LINE:
            u = min(periods - 1, max(0, t + 2 * randint(0, 2) - 1))
        elif kind == _OTHER_LINE:
            other = routings.family[randint(instance.products.routing[out[0]], instance.products.routing[out[0] + 1])]
        elif kind == _OTHER_FAMILY:
            other = randint(instance.lines.family[line], instance.lines.family[line + 1])
        for turn in range(1 + (other != f or u != t)):
            g, at = (other, u) if turn else (f, t)
            closing = solution.members[g, at] > 0
            if solution.members[g, at] > _MOST_MEMBERS:
                return 0
            solution.mark[g, at] = CLOSED if closing else WANTED
            first, last = (at, at) if closing else (at - 2, at + 2)
            count = _gather(instance, annealing, count, routings.family, g, first, last, as_int(_MOST_MEMBERS))
    reach = randint(0, 2)
    count = _gather(
        instance, annealing, count, routings.line, line, t - reach, t + reach, randint(0, _MOST_NEIGHBOURS + 1)
    )

    for n in range(count):
        remove(instance, solution, out[n])
        other = randint(0, n + 1)
        out[n], out[other] = out[other], out[n]
    for line in range(len(annealing.lines) if changed else 0):
        for g in range(instance.lines.family[line], instance.lines.family[line + 1]):
            for t in range(periods):
                annealing.lines[line] |= solution.mark[g, t] != 0
        if annealing.lines[line] and not update_family_runs(instance, solution, line, runs):
            return 0
    return count


@bare
def _gather(
    instance: Instance, annealing: Annealing, count: int, of: Ints, key: int, first: int, last: int, most: int
) -> int:
    """Add to those out at most so many at random, of the products with a lot in these periods where `of` is `key`."""
    lot, out, start, seen = annealing.solution.lot, annealing.out, count, 0
    for r in range(len(of)):
        made = False
        for t in range(max(0, first), min(last + 1, lot.shape[1]) if of[r] == key else 0):
            made |= lot[r, t] >= 0
        for n in range(count if made else 0):
            made &= out[n] != instance.routings.product[r]
        if made:
            seen += 1
            if seen <= most:
                out[count], count = instance.routings.product[r], count + 1
            elif randint(0, seen) < most:
                out[start + randint(0, most)] = instance.routings.product[r]
    return count
