"""The Lagrangian of the folded model, at given prices on what ties the products to the lines.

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


class Priced(NamedTuple):
    """`prices` go in, by row and period: the lines, then the routings, then the families. A line's row counts in lots
    of `lot_hours`. Out come each row's `excess` over its limit, each routing's m² `made`, each product's cost `alone`.
    """

    prices: Floats
    lot_hours: float
    excess: Floats
    made: Floats
    alone: Floats


def no_prices(fold: Fold) -> Floats:
    lines = fold.lines
    return np.zeros((len(lines.hours) + len(fold.routings.line) + len(lines.run), lines.hours.shape[1]))


def to_price(fold: Fold, prices: Floats, lot_hours: float) -> Priced:
    made, alone = np.zeros(len(fold.routings.line)), np.zeros(len(fold.products.grain))
    return Priced(prices, lot_hours, np.zeros(prices.shape), made, alone)


@inlined
def lagrangian(fold: Fold, priced: Priced, desk: Desk, board: Board, sizes: int, stopped: Mask) -> float:
    """On a relaxed fold, and with other `sizes` than the likely ones, no plan costs less. `excess` is a subgradient."""
    products, routings, lines = fold
    prices, excess, terms, periods = priced.prices, priced.excess, desk.terms, lines.hours.shape[1]
    of_routings, of_families, value = len(lines.hours), len(lines.hours) + len(routings.line), 0.0
    for t in range(periods):
        for line in range(len(lines.hours)):
            board.price[line, t], board.room[line, t] = prices[line, t] / priced.lot_hours, np.inf
            excess[line, t] = -lines.hours[line, t] / priced.lot_hours
            value += prices[line, t] * excess[line, t]
        for f in range(len(lines.run)):
            board.reward[ON, f, t], board.reward[CARRIED, f, t] = 0.0, prices[of_families + f, t]
        for r in range(len(routings.line)):
            board.reward[ON, routings.family[r], t] += prices[of_routings + r, t]
    for line in range(len(lines.hours)):
        value += cheapest_runs(lines, line, board, lines.runnable)
        for f in range(lines.family[line], lines.family[line + 1]):
            for t in range(periods):
                set_up = board.state[ON, f, t] - board.state[CARRIED, f, t]
                excess[line, t] += set_up * lines.setup_hours[f] / priced.lot_hours
                excess[of_families + f, t] = -board.state[CARRIED, f, t] * lines.runnable

    for p in range(len(products.grain)):
        if stopped[0]:
            return -np.inf
        first = products.routing[p]
        for r in range(first, products.routing[p + 1]):
            k, line, f = r - first, routings.line[r], routings.family[r]
            for t in range(periods):
                price, most = board.price[line, t], routings.most[r, t]
                terms[RATE, k, t] = routings.cost[r, t] + price * routings.hours_per_m2[r]
                terms[FIXED, k, t] = (
                    routings.setup_cost[r] + price * routings.setup_hours[r] + prices[of_routings + r, t]
                )
                terms[FIXED_IF_CARRIED, k, t] = prices[of_routings + r, t] + prices[of_families + f, t]
                terms[ROOM, k, t] = min(
                    most, (lines.hours[line, t] - routings.setup_hours[r]) / routings.hours_per_m2[r]
                )
                terms[ROOM_IF_CARRIED, k, t], terms[MAY_PASS, k, t] = most if routings.carriable[r, t] else -1.0, 1.0
        cost = cheapest(products, routings, p, desk, sizes)
        if cost == np.inf:
            return -np.inf
        value, priced.alone[p] = value + cost, cost
        for r in range(first, products.routing[p + 1]):
            k, line, f = r - first, routings.line[r], routings.family[r]
            for t in range(periods):
                m2, carried = desk.lot[k, t], desk.carried[k, t]
                excess[of_routings + r, t] = (m2 >= 0) - board.state[ON, f, t]
                if m2 >= 0:
                    hours = m2 * routings.hours_per_m2[r] + (1 - carried) * routings.setup_hours[r]
                    excess[line, t] += hours / priced.lot_hours
                    excess[of_families + f, t] += carried * lines.runnable
                    priced.made[r] += m2
    return value
