"""Single-item lot sizing: one product's cheapest lots, by a forward labelling dynamic program.

The stages are the product's slots in time order, with the end of each period after its slots. A label has the output Q
so far in grid steps, the m² L of large orders that it holds, the lines R whose setup could be carried on, and a cost.

    idle         F'(Q, L, R − line)                   ≤ F(Q, L, R)
    lot of d     F'(Q + d, L + large(d), R + line)    ≤ F(Q, L, R) + setup + rate × size(d)
    period t     F'(Q, L, R)                          = F(Q, L, R) + max(shortage(t, Q), large shortage(t, L))

A line in R needs no setup. `rate` includes holding to the end of the horizon. A label is dropped if another dominates
it, or if its lower bound = cost so far + cost-to-go is above a cutoff, which widens until some path ends.

Example: demand is 300, 200 and 400 m², none may wait, a setup costs 50, and the rates are 2.3, 2.2 and 2.1. One lot
costs 50 + 2.3 × 900 = 2,120. The cheapest path has lots of 500 and 400 m² in periods 1 and 3, for 2,090.
"""

from __future__ import annotations

import numpy as np

from planner.search.core.lots import OFF
from planner.search.core.matrix import Floats, Ints
from planner.search.lot_sizing import cost_to_go
from planner.search.lot_sizing.cost_to_go import FIRST, LAST, large_cost, large_state
from planner.search.lot_sizing.instance import Products, Routings
from planner.search.lot_sizing.item_arrays import (
    COLD,
    COST,
    EVERY,
    FIXED,
    LABELS,
    LABELS_FOR_BOUND,
    LARGE,
    LOT,
    LOWER_BOUND,
    MAY_PASS,
    NEXT,
    NONE,
    PARENT,
    RATE,
    READY,
    READY_NEXT,
    READY_NOW,
    STATE,
    TO_MAKE,
    ItemArrays,
)
from planner.simulate.compiled import as_int, bare
from planner.tolerances import ZERO

_WIDER, _SPARE = 3.0, 1.2
"""The cutoff lies some way above the relaxation: so many times further after a miss, and than the last solution."""


@bare
def single_item_lot_sizing(products: Products, routings: Routings, p: int, item: ItemArrays, sizes: int) -> float:
    """The least cost of the product's lots and shortage on `item.terms`, or ∞ if a fixed lot has no room.

    It is exact with `EVERY` size. Trying only the likely sizes is many times quicker.
    """
    least = cost_to_go.of_output(products, routings, p, item)
    for j in range(products.kinds[p]):
        least = max(least, cost_to_go.of_large_orders(products, routings, p, item, j))
    if sizes == NONE:
        return least
    slack, cost = max(item.slack[p], ZERO * abs(least) + ZERO), np.inf
    while least + slack < np.inf and cost == np.inf:
        cost, nearest = _forward(products, routings, p, item, sizes, least + slack)
        if cost < np.inf:
            item.slack[p] = _SPARE * (cost - least)
        slack = max(_WIDER * slack, _SPARE * (nearest - least))
    return cost


@bare
def _forward(
    products: Products, routings: Routings, p: int, item: ItemArrays, sizes: int, cutoff: float
) -> tuple[float, float]:
    """The least cost within the cutoff, or ∞; and the least lower bound of a label that was cut off."""
    first, periods, need, grids = (
        products.routing[p],
        products.level.shape[1],
        products.large_need[p],
        products.large_grid[p],
    )
    count, top, grid = products.routing[p + 1] - first, products.states[p] - 1, products.grid[p]
    terms, steps, values, links, head = item.terms, item.steps, item.values, item.links, item.head
    start, end, nearest, bound = as_int(0), as_int(1), np.inf, sizes == EVERY
    for j in range(values.shape[1]):
        values[0, j] = 0.0
    links[0, STATE], links[0, READY], links[0, LOT] = 0, 0, -1
    for k in range(count):
        links[0, READY] |= (steps[LAST + 1, k, 0] >= 0) << k

    for stage in range((count + 1) * periods):
        t, k = divmod(stage, count + 1)
        after, base, r, n = item.to_go[stage + 1], item.base[t], first + k, end
        if k == count:
            for a in range(start, end):
                i, short = links[a, STATE], 0.0
                spare = max(0.0, i * grid + products.surplus[p, t]) if sizes == TO_MAKE else np.inf
                for j in range(products.kinds[p]):  # the m² that smaller orders take now hold no larger one later
                    values[a, LARGE + j] = min(values[a, LARGE + j], need[j, t] + spare)
                    late, allowed = need[j, t] - values[a, LARGE + j], products.large_allowed[p, j, t]
                    short = max(short, large_cost(late, allowed, products.large_rate[p, j, t], products.penalty))
                short += (base - item.base[t + 1]) * grid * max(0, i - 1)
                values[a, COST] += max(short, item.period[t, i])
            continue
        if steps[LAST, k, t] < 0 and steps[LAST + 1, k, t] < 0:
            continue
        least, step, rate, low = routings.least[r, t], routings.step[r], terms[RATE, k, t] - base, steps[FIRST, k, t]
        onward = (t + 1 < periods and steps[LAST + 1, k, t + 1] >= 0) << k
        for a in range(start, end):
            i, ready = links[a, STATE], links[a, READY]
            for way in range(routings.forced[r, t], 2 + (ready >> k & 1)):  # idle, set up, carried in
                on, fixed, high, options = ready & ~(1 << k), values[a, COST], as_int(-1), as_int(1)
                if way:
                    on |= onward if way == 1 or terms[MAY_PASS, k, t] else 0
                    fixed, high = fixed + terms[FIXED + way - 1, k, t], steps[LAST + way - 1, k, t]
                    options = high + 1 - low
                    if options > 0 and not bound:
                        options = _likely(products, routings, p, step, t, item, a, low, high, item.aim[stage, i])
                ahead = after[READY_NEXT if on & ((2 << k) - 1) else READY_NOW if on else COLD]
                for option in range(options):
                    d, cost = as_int(0), fixed
                    if way:
                        d = low + option if bound else item.tries[option]
                        m2 = max(least, routings.size[step + d])
                        cost += rate * m2 + base * max(0.0, m2 + (i - 1 - top) * grid)
                    state = min(top, i + d)
                    lower_bound = cost + ahead[state]
                    for j in range(products.kinds[p] if lower_bound <= cutoff else 0):
                        m2 = min(need[j, -1], values[a, LARGE + j] + (routings.large[j, step + d] if way else 0.0))
                        owed = item.large_to_go[j, stage + 1, large_state(grids[j], m2)]
                        values[n, LARGE + j], lower_bound = (
                            m2,
                            max(lower_bound, cost + owed + base * grid * max(0, state - 1)),
                        )
                    if lower_bound > cutoff:
                        nearest = min(nearest, lower_bound)
                        continue
                    values[n, COST], values[n, LOWER_BOUND] = cost, lower_bound
                    links[n, STATE], links[n, READY] = state, on
                    links[n, PARENT] = a if way else links[a, PARENT]
                    links[n, LOT] = ((d * count + k) * periods + t) * 2 + way - 1 if way else links[a, LOT]
                    n += _keeps(values, links, head, n, LARGE + products.kinds[p], bound)
        start, end = end, n
        for a in range(start, end):
            head[links[a, STATE]] = -1

    best, cost = as_int(-1), np.inf
    for a in range(start, end):
        if values[a, COST] < cost:
            best, cost = a, values[a, COST]
    if best < 0 or cost > cutoff:
        return np.inf, min(nearest, cost)
    for k in range(count):
        for t in range(periods):
            item.lot[k, t], item.carried[k, t] = OFF, 0.0
    while links[best, LOT] >= 0:
        lot, best = links[best, LOT], links[best, PARENT]
        t, k, d = lot // 2 % periods, lot // 2 // periods % count, lot // 2 // periods // count
        item.lot[k, t] = max(routings.least[first + k, t], routings.size[routings.step[first + k] + d])
        item.carried[k, t] = lot % 2
    return cost, nearest


@bare
def _likely(
    products: Products,
    routings: Routings,
    p: int,
    step: int,
    t: int,
    item: ItemArrays,
    a: int,
    low: int,
    high: int,
    aim: int,
) -> int:
    """List the steps worth trying from a label, and count them: the least, the most, the relaxation's `aim`, and those
    that meet some period's need in all, with its large orders, and with little remnant."""
    tries, i, need = item.tries, item.links[a, STATE], products.large_need[p]
    tries[0], tries[1], tries[2], n, d, last = low, high, max(low, min(aim, high)), as_int(3), low, as_int(-1)
    for u in range(t, products.level.shape[1]):
        in_all = max(low, products.level[p, u] - i)
        if in_all > high:
            break
        d = max(d, in_all)
        for j in range(products.kinds[p]):
            while d < high and routings.large[j, step + d] < need[j, u] - item.values[a, LARGE + j] - ZERO:
                d = min(high, routings.higher[j, step + d])
        if in_all < d:
            tries[n], n = in_all, n + 1
        if d > last:
            tries[n], n, last = d, n + 1, d
            if d < routings.rounder[step + d] <= high:
                tries[n], n = routings.rounder[step + d], n + 1
    return n


@bare
def _keeps(values: Floats, links: Ints, head: Ints, new: int, width: int, merge: bool) -> bool:
    """Whether the new label stays where it is. Or else another dominates it, or it takes another's place."""
    cost, ready = values[new, COST], links[new, READY]
    other, worst, count, beaten = head[links[new, STATE]], as_int(-1), 0, False
    while other >= 0 and not beaten:
        as_good, beaten = values[other, COST] <= cost, values[other, COST] >= cost
        for j in range(LARGE, width):
            as_good &= values[other, j] >= values[new, j]
            beaten &= values[other, j] <= values[new, j]
        if as_good and not ready & ~links[other, READY]:
            return False
        beaten &= not links[other, READY] & ~ready
        if beaten or worst < 0 or values[other, LOWER_BOUND] > values[worst, LOWER_BOUND]:
            worst = other
        other, count = links[other, NEXT], count + 1
    if not beaten and count < (LABELS_FOR_BOUND if merge else LABELS):
        links[new, NEXT], head[links[new, STATE]] = head[links[new, STATE]], new
        return True
    if merge and not beaten:
        values[new, COST], links[new, READY] = min(cost, values[worst, COST]), ready | links[worst, READY]
        for j in range(LARGE, width):
            values[new, j] = max(values[new, j], values[worst, j])
    if merge or beaten or values[new, LOWER_BOUND] < values[worst, LOWER_BOUND]:
        for j in range(width):
            values[worst, j] = values[new, j]
        for j in range(NEXT):
            links[worst, j] = links[new, j]
    return False
