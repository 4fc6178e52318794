"""Lower bounds on the cost-to-go of `single_item`, from two relaxations solved by backward dynamic programming.

One follows only the output Q, and the other only the m² of one kind of large orders. With V = 0 after the last stage:

    slot         V(Q) = min(V'(Q), min over d of setup + rate × size(d) + V'(Q + d))
    period t     V(Q) = shortage(t, Q) + V'(Q)

Example, as in `single_item`: before period 3, V(500) = 50 + 2.1 × 400 = 890. Before period 2, V(300) is the lesser of
50 + 2.2 × 200 + 890 = 1,380 and 50 + 2.2 × 600 = 1,370.
"""

from __future__ import annotations

import math

import numpy as np

from planner.search.core.matrix import Floats
from planner.search.lot_sizing.instance import LARGE_STATES, Products, Routings
from planner.search.lot_sizing.item_arrays import (
    COLD,
    FIXED,
    RATE,
    READY_NEXT,
    READY_NOW,
    ROOM,
    ItemArrays,
)
from planner.simulate.compiled import bare
from planner.tolerances import FIT_M2, ROUND_OFF, ZERO

FIRST, LAST = 0, 1
"""In `ItemArrays.steps`: a slot's lowest step, and its highest after a setup and without one; −1 if closed."""


@bare
def _last_step(sizes: Floats, m2: float) -> int:
    """The highest step whose lot is no larger than this."""
    low, high = 0, len(sizes)
    while high - low > 1:
        middle = (low + high) // 2
        if sizes[middle] <= m2 + FIT_M2:
            low = middle
        else:
            high = middle
    return low


@bare
def of_output(products: Products, routings: Routings, p: int, item: ItemArrays) -> float:
    """By stage, readiness and output. It knows no large orders, and a lot's cost is linear in its step."""
    first, periods, cells, grid = products.routing[p], products.level.shape[1], products.cells[p], products.grid[p]
    count, top = products.routing[p + 1] - first, products.states[p] - 1
    terms, to_go, steps, queue, base = item.terms, item.to_go, item.steps, item.queue, item.base
    cheapest = np.inf
    for t in range(periods):  # with rounded states, charge this on the state, or each lot gains a step for nothing
        for k in range(count):
            cheapest = min(cheapest, terms[RATE, k, t])
        base[t] = cheapest if cells > 1 else 0.0
    stage = (count + 1) * periods
    for ready in range(3):
        for i in range(top + 1):
            to_go[stage, ready, i] = 0.0

    for t in range(periods - 1, -1, -1):
        stage -= 1
        here, after, table = (
            to_go[stage],
            to_go[stage + 1],
            products.shortage[products.table[p] + t * (top + 1) * cells :],
        )
        slope = (base[t] - base[t + 1]) * grid / cells
        for i in range(top + 1):
            cost = table[i * cells] + slope * max(0, i - 1) * cells
            for cell in range(1, cells if i else 0):
                cost = min(cost, table[i * cells + cell] + slope * ((i - 1) * cells + cell))
            item.period[t, i] = cost
            here[COLD, i] = here[READY_NOW, i] = cost + after[COLD, i]
            here[READY_NEXT, i] = cost + after[READY_NOW, i]

        for k in range(count - 1, -1, -1):
            stage, r = stage - 1, first + k
            here, after, aim, least = to_go[stage], to_go[stage + 1], item.aim[stage], routings.least[r, t]
            sizes, fixed, if_ready = routings.size[routings.step[r] : routings.step[r + 1]], np.inf, np.inf
            for carried in range(2):
                is_open = terms[ROOM + carried, k, t] >= least - FIT_M2
                steps[LAST + carried, k, t] = (
                    _last_step(sizes, max(least, terms[ROOM + carried, k, t])) if is_open else -1
                )
                if_ready = min(if_ready, terms[FIXED + carried, k, t] if is_open else np.inf)
                fixed = fixed if carried else if_ready
            idle = np.inf if routings.forced[r, t] else 0.0
            for ready in range(3):
                for i in range(top + 1):
                    here[ready, i] = after[ready, i] + idle
            if if_ready == np.inf:
                continue
            steps[FIRST, k, t] = low = max(0, _last_step(sizes, least) - (2 if cells > 1 else 0))
            high, rate, over = max(steps[LAST, k, t], steps[LAST + 1, k, t]), terms[RATE, k, t] - base[t], np.inf
            for d in range(low, high + 1):
                over = min(over, max(least, sizes[d]) - d * grid)
            slope, onward, oldest, newest = rate * grid, after[READY_NEXT], 0, 0
            for i in range(top, -1, -1):  # the least of a sliding window, by a monotone queue
                best, value, new = top, slope * low + onward[top], i + low
                if new <= top:
                    level = onward[new] + slope * new
                    while newest > oldest and onward[queue[newest - 1]] + slope * queue[newest - 1] >= level:
                        newest -= 1
                    queue[newest], newest = new, newest + 1
                    oldest += queue[oldest] > i + high
                    best = queue[oldest]
                    value = slope * (best - i) + onward[best]
                aim[i], value = best - i, value + rate * over
                here[COLD, i] = min(here[COLD, i], value + fixed)
                here[READY_NOW, i] = min(here[READY_NOW, i], value + if_ready)
                here[READY_NEXT, i] = min(here[READY_NEXT, i], value + if_ready)
    return float(to_go[0, READY_NOW, 0])


@bare
def large_state(grid: float, m2: float) -> int:
    return max(0, min(LARGE_STATES, math.ceil(m2 / grid - ROUND_OFF)))


@bare
def large_cost(late: float, allowed: float, rate: float, penalty: float) -> float:
    return max(0.0, rate * min(late, allowed)) + penalty * max(0.0, late - allowed - ZERO)


@bare
def of_large_orders(products: Products, routings: Routings, p: int, item: ItemArrays, j: int) -> float:
    """By stage and the m² of one kind of large orders, rounded up. It knows no others, and every setup is ready.

    Call it after `of_output`.
    """
    first, periods, grid = products.routing[p], products.level.shape[1], products.large_grid[p, j]
    count, top = products.routing[p + 1] - first, large_state(grid, products.large_need[p, j, -1])
    terms, to_go, steps, stage = item.terms, item.large_to_go[j], item.steps, (count + 1) * periods
    for i in range(top + 1):
        to_go[stage, i] = 0.0
    for t in range(periods - 1, -1, -1):
        stage -= 1
        need, allowed, rate = (
            products.large_need[p, j, t],
            products.large_allowed[p, j, t],
            products.large_rate[p, j, t],
        )
        for i in range(top + 1):
            to_go[stage, i] = to_go[stage + 1, i] + large_cost(need - i * grid, allowed, rate, products.penalty)
        for k in range(count - 1, -1, -1):
            stage, r = stage - 1, first + k
            for i in range(top + 1):
                to_go[stage, i] = to_go[stage + 1, i]
            fixed, step = np.inf, routings.step[r]
            for carried in range(2):
                fixed = min(fixed, terms[FIXED + carried, k, t] if steps[LAST + carried, k, t] >= 0 else np.inf)
            d, high, gain = steps[FIRST, k, t], max(steps[LAST, k, t], steps[LAST + 1, k, t]), 0
            while d <= high and gain < top:
                gain = large_state(grid, routings.large[j, step + d])
                cost = fixed + terms[RATE, k, t] * max(routings.least[r, t], routings.size[step + d])
                for i in range(top):
                    to_go[stage, i] = min(to_go[stage, i], cost + to_go[stage + 1, min(top, i + gain)])
                d = routings.higher[j, step + d]
    return float(to_go[0, 0])
