"""A group's lots and family runs, and how one product is taken out of them and put back at least cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.search.core.lots import OFF
from planner.search.core.matrix import Floats
from planner.search.folded.desk import (
    FIXED,
    FIXED_IF_CARRIED,
    MAY_PASS,
    RATE,
    ROOM,
    ROOM_IF_CARRIED,
    TO_MAKE,
    Desk,
)
from planner.search.folded.fold import Fold
from planner.search.folded.lots import cheapest
from planner.search.folded.runs import CARRIED, MUST, ON, Board, cheapest_runs
from planner.simulate.compiled import as_bool, as_int, bare, inlined

CLOSED, WANTED = -1.0, 1.0
"""Marks on a family's period: no lot may be put there; or the family is on the line even while it has no lot."""


class Schedule(NamedTuple):
    """All are views of `values`, so that one copy saves or restores it.

    By routing and period: `lot` and `carried`. By line and period: the hours of `lots` and of `family_setups`, the
    number of `products`, and the routing, counted from 1, that is `held` over. By family and period: its `members` that
    have a lot, its `mark`, and its `state` as on a `Board`. `cost` is by product, and then by line.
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


def empty_schedule(fold: Fold) -> Schedule:
    slots, periods = fold.routings.cost.shape, fold.lines.hours.shape
    families, costs = (len(fold.lines.run), periods[1]), (len(fold.products.grain) + periods[0],)
    shapes = [slots, slots, periods, periods, periods, periods, families, families, (2, *families), costs]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    values = np.zeros(ends[-1])
    views = [part.reshape(shape) for part, shape in zip(np.split(values, ends[:-1]), shapes, strict=True)]
    views[0][:] = OFF
    return Schedule(values, *views)


@bare
def book(fold: Fold, schedule: Schedule, p: int, sign: float) -> None:
    """Add the product's lots to the lines' totals, or with a sign of −1 take them off."""
    routings = fold.routings
    for r in range(fold.products.routing[p], fold.products.routing[p + 1]):
        line = routings.line[r]
        for t in range(schedule.lot.shape[1]):
            m2 = schedule.lot[r, t]
            if m2 >= 0:
                setup = (1 - schedule.carried[r, t]) * routings.setup_hours[r]
                schedule.lots[line, t] += sign * (m2 * routings.hours_per_m2[r] + setup)
                schedule.products[line, t] += sign
                schedule.held[line, t] += sign * schedule.carried[r, t] * (r + 1)
                schedule.members[routings.family[r], t] += sign


@bare
def take_out(fold: Fold, schedule: Schedule, p: int) -> None:
    """Fixed lots stay. So do the families' runs, which are paid for until `settle` drops those that are not used."""
    book(fold, schedule, p, -1.0)
    for r in range(fold.products.routing[p], fold.products.routing[p + 1]):
        for t in range(schedule.lot.shape[1]):
            if not fold.routings.forced[r, t]:
                if schedule.lot[r, t] >= 0 and not schedule.mark[fold.routings.family[r], t]:
                    schedule.mark[fold.routings.family[r], t] = WANTED
                schedule.lot[r, t] = OFF
            if schedule.lot[r, t] < 0 or (t > 0 and schedule.lot[r, t - 1] < 0):
                schedule.carried[r, t] = 0.0
    book(fold, schedule, p, 1.0)


@bare
def settle(fold: Fold, schedule: Schedule, line: int, board: Board) -> bool:
    """Give the line the cheapest runs for its lots and marks. False, and no change, if none fit."""
    lines, periods = fold.lines, schedule.lot.shape[1]
    for t in range(periods):
        held = int(schedule.held[line, t]) - 1
        board.price[line, t], board.room[line, t] = 0.0, lines.hours[line, t] - schedule.lots[line, t]
        for f in range(lines.family[line], lines.family[line + 1]):
            board.reward[ON, f, t] = MUST if schedule.members[f, t] or schedule.mark[f, t] == WANTED else 0.0
            board.reward[CARRIED, f, t] = MUST if held >= 0 and fold.routings.family[held] == f else 0.0
    cost = cheapest_runs(lines, line, board, as_bool(True))
    if cost == np.inf:
        return False
    schedule.cost[len(fold.products.grain) + line] = cost
    for t in range(periods):
        schedule.family_setups[line, t] = 0.0
        for f in range(lines.family[line], lines.family[line + 1]):
            on, carried = board.state[ON, f, t], board.state[CARRIED, f, t]
            schedule.state[ON, f, t], schedule.state[CARRIED, f, t] = on, carried
            schedule.family_setups[line, t] += (on - carried) * lines.setup_hours[f]
    return True


@inlined
def put_back(
    fold: Fold, schedule: Schedule, p: int, desk: Desk, board: Board, price: Floats, weight: float, opening: float
) -> bool:
    """Give a product that is out its cheapest lots in the free hours, each hour at `weight` times its `price`.

    It may bring its family onto a line, at the part `opening` of that setup's cost; at ∞ it may not.
    False if that leaves a line no way to run, and the product is then to be taken out again.
    """
    routings, lines, terms = fold.routings, fold.lines, desk.terms
    first, last, periods = fold.products.routing[p], fold.products.routing[p + 1], schedule.lot.shape[1]
    book(fold, schedule, p, -1.0)
    for r in range(first, last):
        k, line, f = r - first, routings.line[r], routings.family[r]
        for t in range(periods):
            hour, held, most = weight * price[line, t], schedule.held[line, t], routings.most[r, t]
            free = lines.hours[line, t] - schedule.lots[line, t] - schedule.family_setups[line, t]
            fixed = routings.setup_cost[r] + hour * routings.setup_hours[r]
            if not schedule.state[ON, f, t]:
                fixed += opening * (lines.setup_cost[f] + hour * lines.setup_hours[f]) if opening < np.inf else 0.0
                free, most = free - lines.setup_hours[f], most if opening < np.inf else -1.0
            passes = held > 0 and t + 1 < periods and held == schedule.held[line, t + 1]
            if passes or (schedule.mark[f, t] == CLOSED and not routings.forced[r, t]):
                most = -1.0
            carriable = routings.carriable[r, t] and not held and schedule.state[CARRIED, f, t] > 0
            terms[RATE, k, t] = routings.cost[r, t] + hour * routings.hours_per_m2[r]
            terms[FIXED, k, t], terms[FIXED_IF_CARRIED, k, t] = fixed, 0.0
            terms[ROOM, k, t] = min(most, (free - routings.setup_hours[r]) / routings.hours_per_m2[r])
            terms[ROOM_IF_CARRIED, k, t] = min(most, free / routings.hours_per_m2[r]) if carriable else -1.0
            terms[MAY_PASS, k, t] = not schedule.products[line, t]
            if terms[ROOM_IF_CARRIED, k, t] < routings.least[r, t]:
                terms[ROOM_IF_CARRIED, k, t] = -1.0
    cost = cheapest(fold.products, routings, p, desk, as_int(TO_MAKE))
    if cost < np.inf:
        for r in range(first, last):
            for t in range(periods):
                m2, carried = desk.lot[r - first, t], desk.carried[r - first, t]
                schedule.lot[r, t], schedule.carried[r, t] = m2, carried
                if m2 >= 0:
                    cost -= m2 * (terms[RATE, r - first, t] - routings.cost[r, t])
                    cost -= (1 - carried) * (terms[FIXED, r - first, t] - routings.setup_cost[r])
    book(fold, schedule, p, 1.0)
    schedule.cost[p] = cost
    for r in range(first, last):
        for t in range(periods):
            is_new = schedule.lot[r, t] >= 0 and not schedule.state[ON, routings.family[r], t]
            if is_new and not settle(fold, schedule, routings.line[r], board):
                return False
    return bool(cost < np.inf)
