"""A group's lots and family runs, and how one product is taken out of them and put back at least cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.search.core.lots import OFF
from planner.search.core.matrix import Floats
from planner.search.lot_sizing.family_runs import CARRIED, MUST, ON, RunArrays, family_run_dp
from planner.search.lot_sizing.instance import Instance
from planner.search.lot_sizing.item_arrays import (
    FIXED,
    FIXED_IF_CARRIED,
    MAY_PASS,
    RATE,
    ROOM,
    ROOM_IF_CARRIED,
    TO_MAKE,
    ItemArrays,
)
from planner.search.lot_sizing.single_item import single_item_lot_sizing
from planner.simulate.compiled import as_bool, as_int, bare, inlined

CLOSED, WANTED = -1.0, 1.0
"""Marks on a family's period: no lot may be put there; or the family is on the line even while it has no lot."""


class LotSizingSolution(NamedTuple):
    """All are views of `values`, so that one copy saves or restores it.

    By routing and period: `lot` and `carried`. By line and period: the hours of `lots` and of `family_setups`, the
    number of `products`, and the routing, counted from 1, that is `held` over. By family and period: its `members` that
    have a lot, its `mark`, and its `state` as in `RunArrays`. `cost` is by product, and then by line.
    """

    values: Floats
    lot: Floats
    carried: Floats
    lots: Floats
    family_setups: Floats
    products: Floats
    held: Floats
    members: Floats
    mark: Floats
    state: Floats
    cost: Floats


def empty_solution(instance: Instance) -> LotSizingSolution:
    slots, periods = instance.routings.cost.shape, instance.lines.hours.shape
    families, costs = (len(instance.lines.run), periods[1]), (len(instance.products.grid) + periods[0],)
    shapes = [slots, slots, periods, periods, periods, periods, families, families, (2, *families), costs]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    values = np.zeros(ends[-1])
    views = [part.reshape(shape) for part, shape in zip(np.split(values, ends[:-1]), shapes, strict=True)]
    views[0][:] = OFF
    return LotSizingSolution(values, *views)


@bare
def add_to_lines(instance: Instance, solution: LotSizingSolution, p: int, sign: float) -> None:
    """Add the product's lots to the lines' totals, or with a sign of −1 take them off."""
    routings = instance.routings
    for r in range(instance.products.routing[p], instance.products.routing[p + 1]):
        line = routings.line[r]
        for t in range(solution.lot.shape[1]):
            m2 = solution.lot[r, t]
            if m2 >= 0:
                setup = (1 - solution.carried[r, t]) * routings.setup_hours[r]
                solution.lots[line, t] += sign * (m2 * routings.hours_per_m2[r] + setup)
                solution.products[line, t] += sign
                solution.held[line, t] += sign * solution.carried[r, t] * (r + 1)
                solution.members[routings.family[r], t] += sign


@bare
def remove(instance: Instance, solution: LotSizingSolution, p: int) -> None:
    """Fixed lots stay. So do the families' runs, until `update_family_runs` drops those that are not used."""
    add_to_lines(instance, solution, p, -1.0)
    for r in range(instance.products.routing[p], instance.products.routing[p + 1]):
        for t in range(solution.lot.shape[1]):
            if not instance.routings.forced[r, t]:
                if solution.lot[r, t] >= 0 and not solution.mark[instance.routings.family[r], t]:
                    solution.mark[instance.routings.family[r], t] = WANTED
                solution.lot[r, t] = OFF
            if solution.lot[r, t] < 0 or (t > 0 and solution.lot[r, t - 1] < 0):
                solution.carried[r, t] = 0.0
    add_to_lines(instance, solution, p, 1.0)


@bare
def update_family_runs(instance: Instance, solution: LotSizingSolution, line: int, runs: RunArrays) -> bool:
    """Give the line the cheapest runs for its lots and marks. False, and no change, if none fit."""
    lines, periods = instance.lines, solution.lot.shape[1]
    for t in range(periods):
        held = int(solution.held[line, t]) - 1
        runs.price[line, t], runs.room[line, t] = 0.0, lines.hours[line, t] - solution.lots[line, t]
        for f in range(lines.family[line], lines.family[line + 1]):
            runs.reward[ON, f, t] = MUST if solution.members[f, t] or solution.mark[f, t] == WANTED else 0.0
            runs.reward[CARRIED, f, t] = MUST if held >= 0 and instance.routings.family[held] == f else 0.0
    cost = family_run_dp(lines, line, runs, as_bool(True))
    if cost == np.inf:
        return False
    solution.cost[len(instance.products.grid) + line] = cost
    for t in range(periods):
        solution.family_setups[line, t] = 0.0
        for f in range(lines.family[line], lines.family[line + 1]):
            on, carried = runs.state[ON, f, t], runs.state[CARRIED, f, t]
            solution.state[ON, f, t], solution.state[CARRIED, f, t] = on, carried
            solution.family_setups[line, t] += (on - carried) * lines.setup_hours[f]
    return True


@inlined
def reinsert(
    instance: Instance,
    solution: LotSizingSolution,
    p: int,
    item: ItemArrays,
    runs: RunArrays,
    price: Floats,
    weight: float,
    opening: float,
) -> bool:
    """Give a product that is out its cheapest lots in the free hours, each hour at `weight` times its `price`.

    It may bring its family onto a line, at the part `opening` of that setup's cost; at ∞ it may not.
    False if that leaves a line no way to run, and the product is then to be taken out again.
    """
    routings, lines, terms = instance.routings, instance.lines, item.terms
    first, last, periods = instance.products.routing[p], instance.products.routing[p + 1], solution.lot.shape[1]
    add_to_lines(instance, solution, p, -1.0)
    for r in range(first, last):
        k, line, f = r - first, routings.line[r], routings.family[r]
        for t in range(periods):
            hour, held, most = weight * price[line, t], solution.held[line, t], routings.most[r, t]
            free = lines.hours[line, t] - solution.lots[line, t] - solution.family_setups[line, t]
            fixed = routings.setup_cost[r] + hour * routings.setup_hours[r]
            if not solution.state[ON, f, t]:
                fixed += opening * (lines.setup_cost[f] + hour * lines.setup_hours[f]) if opening < np.inf else 0.0
                free, most = free - lines.setup_hours[f], most if opening < np.inf else -1.0
            passes = held > 0 and t + 1 < periods and held == solution.held[line, t + 1]
            if passes or (solution.mark[f, t] == CLOSED and not routings.forced[r, t]):
                most = -1.0
            carriable = routings.carriable[r, t] and not held and solution.state[CARRIED, f, t] > 0
            terms[RATE, k, t] = routings.cost[r, t] + hour * routings.hours_per_m2[r]
            terms[FIXED, k, t], terms[FIXED_IF_CARRIED, k, t] = fixed, 0.0
            terms[ROOM, k, t] = min(most, (free - routings.setup_hours[r]) / routings.hours_per_m2[r])
            terms[ROOM_IF_CARRIED, k, t] = min(most, free / routings.hours_per_m2[r]) if carriable else -1.0
            terms[MAY_PASS, k, t] = not solution.products[line, t]
            if terms[ROOM_IF_CARRIED, k, t] < routings.least[r, t]:
                terms[ROOM_IF_CARRIED, k, t] = -1.0
    cost = single_item_lot_sizing(instance.products, routings, p, item, as_int(TO_MAKE))
    if cost < np.inf:
        for r in range(first, last):
            for t in range(periods):
                m2, carried = item.lot[r - first, t], item.carried[r - first, t]
                solution.lot[r, t], solution.carried[r, t] = m2, carried
                if m2 >= 0:
                    cost -= m2 * (terms[RATE, r - first, t] - routings.cost[r, t])
                    cost -= (1 - carried) * (terms[FIXED, r - first, t] - routings.setup_cost[r])
    add_to_lines(instance, solution, p, 1.0)
    solution.cost[p] = cost
    for r in range(first, last):
        for t in range(periods):
            is_new = solution.lot[r, t] >= 0 and not solution.state[ON, routings.family[r], t]
            if is_new and not update_family_runs(instance, solution, routings.line[r], runs):
                return False
    return bool(cost < np.inf)
