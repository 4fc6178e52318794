"""Prices on what ties the products to the lines, by the volume algorithm, and the Lagrangian bound that they give.

The priced rows, each by period: a line's hours; a lot needs its family; a family carries one product at most.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.search.core.matrix import Floats, Mask
from planner.search.folded.desk import FIXED, FIXED_IF_CARRIED, MAY_PASS, RATE, ROOM, ROOM_IF_CARRIED, Desk
from planner.search.folded.fold import Fold
from planner.search.folded.lots import cheapest
from planner.search.folded.runs import CARRIED, ON, Board, cheapest_runs
from planner.simulate.compiled import inlined
from planner.tolerances import ROUND_OFF

_FIRST_PACE, _MOST_PACE, _LEAST_PACE = 0.2, 2.0, 0.002
"""The part of the distance to the target that a step aims to go."""
_FASTER, _SLOWER, _PATIENCE = 1.15, 0.66, 6
"""The pace grows after a good step, and falls after so many steps in a row that gain nothing."""
_NEWEST = 0.12
"""The weight of the latest subgradient in the direction."""
VALUE, _PACE, _MISSES = range(3)


class Prices(NamedTuple):
    """Rows are the lines, then the routings, then the families. A line's row counts in lots of `lot_hours`.

    `mean_lots` is the running mean of the priced solutions, and `alone` each product's cost in the last of them.
    """

    best: Floats
    trial: Floats
    excess: Floats
    direction: Floats
    mean_lots: Floats
    alone: Floats
    progress: Floats
    lot_hours: float


def no_prices(fold: Fold, lot_hours: float) -> Prices:
    routings, lines = fold.routings, fold.lines
    rows = np.zeros((4, len(lines.hours) + len(routings.line) + len(lines.run), lines.hours.shape[1]))
    mean_lots, alone = np.zeros(len(routings.line)), np.zeros(len(fold.products.grain))
    return Prices(rows[0], rows[1], rows[2], rows[3], mean_lots, alone, np.array([-np.inf, _FIRST_PACE, 0]), lot_hours)


@inlined
def ascend(
    fold: Fold, prices: Prices, desk: Desk, board: Board, steps: int, target: float, sizes: int, stopped: Mask
) -> float:
    """Value the best prices anew, and take some steps towards the `target` cost. Gives the highest cost reached.

    On a relaxed fold, and with other `sizes` than the likely ones, no plan costs less than that.
    """
    best, trial, direction, progress = prices.best, prices.trial, prices.direction, prices.progress
    fresh, rows, periods = progress[VALUE] == -np.inf, best.shape[0], best.shape[1]
    for step in range(steps + 1):
        length = ROUND_OFF
        for row in range(rows):
            for t in range(periods):
                length += direction[row, t] ** 2 if direction[row, t] > 0 or best[row, t] > 0 else 0.0
        stride = progress[_PACE] * max(0.0, target - progress[VALUE]) / max(length, 1.0) if step else 0.0
        for row in range(rows):
            for t in range(periods):
                trial[row, t] = max(0.0, best[row, t] + stride * direction[row, t])

        weight, agreement = 1.0 if fresh and not step else _NEWEST, 0.0
        value = _priced(fold, prices, desk, board, sizes, weight, stopped)
        if stopped[0]:
            return progress[VALUE] if step else -np.inf
        gained = not step or value > progress[VALUE]
        for row in range(rows):
            for t in range(periods):
                agreement += (trial[row, t] - best[row, t]) * prices.excess[row, t]
                direction[row, t] += weight * (prices.excess[row, t] - direction[row, t])
                best[row, t] = trial[row, t] if gained else best[row, t]
        progress[_MISSES] = 0 if gained else progress[_MISSES] + 1
        if gained:
            progress[VALUE] = value
            progress[_PACE] = min(_MOST_PACE, progress[_PACE] * (_FASTER if agreement > 0 else 1))
        elif progress[_MISSES] >= _PATIENCE:
            progress[_PACE], progress[_MISSES] = max(_LEAST_PACE, progress[_PACE] * _SLOWER), 0
    return float(progress[VALUE])


@inlined
def _priced(fold: Fold, prices: Prices, desk: Desk, board: Board, sizes: int, weight: float, stopped: Mask) -> float:
    """The Lagrangian at the trial prices. Each row's `excess` over its limit is a subgradient."""
    products, routings, lines = fold
    trial, excess, terms, periods = prices.trial, prices.excess, desk.terms, lines.hours.shape[1]
    of_routings, of_families, value = len(lines.hours), len(lines.hours) + len(routings.line), 0.0
    for t in range(periods):
        for line in range(len(lines.hours)):
            board.price[line, t], board.room[line, t] = trial[line, t] / prices.lot_hours, np.inf
            excess[line, t] = -lines.hours[line, t] / prices.lot_hours
            value += trial[line, t] * excess[line, t]
        for f in range(len(lines.run)):
            board.reward[ON, f, t], board.reward[CARRIED, f, t] = 0.0, trial[of_families + f, t]
        for r in range(len(routings.line)):
            board.reward[ON, routings.family[r], t] += trial[of_routings + r, t]
    for line in range(len(lines.hours)):
        value += cheapest_runs(lines, line, board, lines.runnable)
        for f in range(lines.family[line], lines.family[line + 1]):
            for t in range(periods):
                set_up = board.state[ON, f, t] - board.state[CARRIED, f, t]
                excess[line, t] += set_up * lines.setup_hours[f] / prices.lot_hours
                excess[of_families + f, t] = -board.state[CARRIED, f, t] * lines.runnable

    for p in range(len(products.grain)):
        if stopped[0]:
            break
        first = products.routing[p]
        for r in range(first, products.routing[p + 1]):
            k, line, f = r - first, routings.line[r], routings.family[r]
            for t in range(periods):
                price, most = board.price[line, t], routings.most[r, t]
                terms[RATE, k, t] = routings.cost[r, t] + price * routings.hours_per_m2[r]
                terms[FIXED, k, t] = (
                    routings.setup_cost[r] + price * routings.setup_hours[r] + trial[of_routings + r, t]
                )
                terms[FIXED_IF_CARRIED, k, t] = trial[of_routings + r, t] + trial[of_families + f, t]
                terms[ROOM, k, t] = min(
                    most, (lines.hours[line, t] - routings.setup_hours[r]) / routings.hours_per_m2[r]
                )
                terms[ROOM_IF_CARRIED, k, t], terms[MAY_PASS, k, t] = most if routings.carriable[r, t] else -1.0, 1.0
        cost = cheapest(products, routings, p, desk, sizes)
        if cost == np.inf:
            return -np.inf
        value, prices.alone[p] = value + cost, cost
        for r in range(first, products.routing[p + 1]):
            k, line, f = r - first, routings.line[r], routings.family[r]
            prices.mean_lots[r] *= 1 - weight
            for t in range(periods):
                m2, carried = desk.lot[k, t], desk.carried[k, t]
                excess[of_routings + r, t] = (m2 >= 0) - board.state[ON, f, t]
                if m2 >= 0:
                    hours = m2 * routings.hours_per_m2[r] + (1 - carried) * routings.setup_hours[r]
                    excess[line, t] += hours / prices.lot_hours
                    excess[of_families + f, t] += carried * lines.runnable
                    prices.mean_lots[r] += weight * m2
    return value
