"""The Lagrangian of the lot-sizing model, at given prices on what ties the products to the lines.

The priced rows, each by period: a line's hours; a lot needs its family; a family carries one product at most.
What is left falls apart into `single_item` for each product and `family_runs` for each line.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.search.core.matrix import Floats, Mask
from planner.search.lot_sizing.family_runs import CARRIED, ON, RunArrays, family_run_dp
from planner.search.lot_sizing.instance import Instance
from planner.search.lot_sizing.item_arrays import (
    FIXED,
    FIXED_IF_CARRIED,
    MAY_PASS,
    RATE,
    ROOM,
    ROOM_IF_CARRIED,
    ItemArrays,
)
from planner.search.lot_sizing.single_item import single_item_lot_sizing
from planner.simulate.compiled import inlined


class Multipliers(NamedTuple):
    """`prices` go in, by row and period: the lines, then the routings, then the families. A line's row counts in lots
    of `lot_hours`. Out come each row's `excess` over its limit, each routing's m² `made`, each product's cost `alone`.
    """

    prices: Floats
    lot_hours: float
    excess: Floats
    made: Floats
    alone: Floats


def no_prices(instance: Instance) -> Floats:
    lines = instance.lines
    return np.zeros((len(lines.hours) + len(instance.routings.line) + len(lines.run), lines.hours.shape[1]))


def multipliers_for(instance: Instance, prices: Floats, lot_hours: float) -> Multipliers:
    made, alone = np.zeros(len(instance.routings.line)), np.zeros(len(instance.products.grid))
    return Multipliers(prices, lot_hours, np.zeros(prices.shape), made, alone)


@inlined
def lagrangian(
    instance: Instance, multipliers: Multipliers, item: ItemArrays, runs: RunArrays, sizes: int, stopped: Mask
) -> float:
    """A lower bound on the cost, on a relaxed instance with `EVERY` size or `NONE`. `excess` is a subgradient."""
    products, routings, lines = instance
    prices, excess, terms, periods = multipliers.prices, multipliers.excess, item.terms, lines.hours.shape[1]
    of_routings, of_families, value = len(lines.hours), len(lines.hours) + len(routings.line), 0.0
    for t in range(periods):
        for line in range(len(lines.hours)):
            runs.price[line, t], runs.room[line, t] = prices[line, t] / multipliers.lot_hours, np.inf
            excess[line, t] = -lines.hours[line, t] / multipliers.lot_hours
            value += prices[line, t] * excess[line, t]
        for f in range(len(lines.run)):
            runs.reward[ON, f, t], runs.reward[CARRIED, f, t] = 0.0, prices[of_families + f, t]
        for r in range(len(routings.line)):
            runs.reward[ON, routings.family[r], t] += prices[of_routings + r, t]
    for line in range(len(lines.hours)):
        value += family_run_dp(lines, line, runs, lines.runnable)
        for f in range(lines.family[line], lines.family[line + 1]):
            for t in range(periods):
                set_up = runs.state[ON, f, t] - runs.state[CARRIED, f, t]
                excess[line, t] += set_up * lines.setup_hours[f] / multipliers.lot_hours
                excess[of_families + f, t] = -runs.state[CARRIED, f, t] * lines.runnable

    for p in range(len(products.grid)):
        if stopped[0]:
            return -np.inf
        first = products.routing[p]
        for r in range(first, products.routing[p + 1]):
            k, line, f = r - first, routings.line[r], routings.family[r]
            for t in range(periods):
                price, most = runs.price[line, t], routings.most[r, t]
                terms[RATE, k, t] = routings.cost[r, t] + price * routings.hours_per_m2[r]
                terms[FIXED, k, t] = (
                    routings.setup_cost[r] + price * routings.setup_hours[r] + prices[of_routings + r, t]
                )
                terms[FIXED_IF_CARRIED, k, t] = prices[of_routings + r, t] + prices[of_families + f, t]
                terms[ROOM, k, t] = min(
                    most, (lines.hours[line, t] - routings.setup_hours[r]) / routings.hours_per_m2[r]
                )
                terms[ROOM_IF_CARRIED, k, t], terms[MAY_PASS, k, t] = most if routings.carriable[r, t] else -1.0, 1.0
        cost = single_item_lot_sizing(products, routings, p, item, sizes)
        if cost == np.inf:
            return -np.inf
        value, multipliers.alone[p] = value + cost, cost
        for r in range(first, products.routing[p + 1]):
            k, line, f = r - first, routings.line[r], routings.family[r]
            for t in range(periods):
                m2, carried = item.lot[k, t], item.carried[k, t]
                excess[of_routings + r, t] = (m2 >= 0) - runs.state[ON, f, t]
                if m2 >= 0:
                    hours = m2 * routings.hours_per_m2[r] + (1 - carried) * routings.setup_hours[r]
                    excess[line, t] += hours / multipliers.lot_hours
                    excess[of_families + f, t] += carried * lines.runnable
                    multipliers.made[r] += m2
    return value
