"""An assignment of one product's firm and forecast orders to its stock and lots, and what it costs. Compiled.

Sources are the rows of opening stock and then the slots' sub-lots, as in `Book`. Classes ascend in size. The smallest
is not placed: it fills whatever room the others leave, and a lot is the least that holds as many as are `wanted` of it.

In a relaxed assignment the smallest class is continuous, and leaves no remnant. That takes out the noise that hides
which lot an order belongs in. What is still left over, as the larger orders fit the sub-lots badly, is `excess`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.model.needs import Rates, Wants
from planner.search.core.lots import OFF
from planner.search.core.matrix import Floats, Mask
from planner.search.heuristics.choices import Choices, repair_lots
from planner.search.heuristics.period_cost import shortage_cost
from planner.simulate.compiled import as_int, bare
from planner.simulate.kernel import Ints
from planner.tolerances import FIT_M2, ZERO

NOWHERE = -1
"""The source of an order that is not served."""

EXACT = -1.0
"""In place of the share of its excess that a relaxed assignment pays for."""

_FIT = FIT_M2 / 2
"""So that what fits here fits in the linear program with something to spare."""


class Supply(NamedTuple):
    """By source: its `slot` (−1 in stock), its `warehouse` if in stock, and its `size`: in m², or for a gross m².

    By slot: its `first` source, with one entry more for the end, its `period`, and the classes that it `holds`.
    """

    slot: Ints
    warehouse: Ints
    size: Floats
    first: Ints
    period: Ints
    holds: Mask


class FirmOrders(NamedTuple):
    """The firm orders. `cost` and the warehouse that its tile `waits_in` are by order and source; the last is nowhere.

    A cost is infinite where there is no way. `by_date` lists the orders as they fall due, the weightiest first.
    """

    m2: Floats
    due: Ints
    cost: Floats
    waits_in: Ints
    by_date: Ints


class Forecast(NamedTuple):
    """`safety` is by warehouse, and `penalty` is for a m² of breach."""

    rates: Rates
    wants: Wants
    safety: Floats
    penalty: float


class Assignment(NamedTuple):
    """All are views of `values`, so that an assignment is copied at once.

    By order its `source`; by source its `load` of all but the smallest class, and its `counts` by class; by slot the
    gross lot, or `OFF`, the smallest orders `wanted`, and the `excess`. The forecast's m² are `made` by class and
    period, or `opening` by warehouse and class. Firm orders' tile is `held` by warehouse and period.
    """

    values: Floats
    source: Floats
    load: Floats
    counts: Floats
    lots: Floats
    wanted: Floats
    excess: Floats
    made: Floats
    opening: Floats
    held: Floats
    firm_cost: Floats
    relaxed: Floats


class AssignmentProblem(NamedTuple):
    """In `short`, `cost_of` leaves the m² missing of each class and of the safety stock. The rest is scratch."""

    supply: Supply
    firm: FirmOrders
    forecast: Forecast
    choices: Choices
    short: Floats
    so_far: Floats
    repaired: Floats
    carried: Mask
    open_sources: Ints


def empty_assignment(problem: AssignmentProblem) -> Assignment:
    (warehouses, classes, periods), orders = problem.forecast.wants.tied.shape, len(problem.firm.m2)
    sources, slots = len(problem.supply.slot), len(problem.supply.period)
    shapes = [(orders,), (sources,), (sources, classes), (slots,), (slots,), (slots,)]
    shapes += [(classes, periods), (warehouses, classes), (warehouses, periods), (1,), (1,)]
    ends = np.cumsum([np.prod(shape) for shape in shapes])
    values = np.zeros(ends[-1])
    assignment = Assignment(
        values, *(part.reshape(shape) for part, shape in zip(np.split(values, ends[:-1]), shapes, strict=True))
    )
    assignment.source[:], assignment.lots[:], assignment.firm_cost[0] = (
        NOWHERE,
        OFF,
        problem.firm.cost[:, NOWHERE].sum(),
    )
    assignment.relaxed[0] = EXACT
    return assignment


@bare
def period_of(supply: Supply, source: int) -> int:
    return 0 if supply.slot[source] < 0 else supply.period[supply.slot[source]]


@bare
def place(problem: AssignmentProblem, assignment: Assignment, order: int, target: int) -> None:
    """Move a firm order. The lots are left for `refit`."""
    firm = problem.firm
    for source, sign in ((int(assignment.source[order]), -1.0), (target, 1.0)):
        assignment.firm_cost[0] += sign * firm.cost[order, source]
        if source != NOWHERE:
            assignment.load[source] += sign * firm.m2[order]
            for t in range(period_of(problem.supply, source), firm.due[order]):
                assignment.held[firm.waits_in[order, source], t] += sign * firm.m2[order]
    assignment.source[order] = target


@bare
def add(problem: AssignmentProblem, assignment: Assignment, source: int, k: int, count: float) -> None:
    """So many more forecast orders of a class, or fewer."""
    supply, m2 = problem.supply, count * problem.forecast.rates.sizes[k]
    assignment.counts[source, k] += count
    assignment.load[source] += m2 if k else 0.0
    if supply.slot[source] < 0:
        assignment.opening[supply.warehouse[source], k] += m2
    else:
        assignment.made[k, supply.period[supply.slot[source]]] += m2


@bare
def smallest_orders(problem: AssignmentProblem, assignment: Assignment, slot: int) -> float:
    count = 0.0
    for source in range(problem.supply.first[slot], problem.supply.first[slot + 1]):
        count += assignment.counts[source, 0]
    return count


@bare
def refit(problem: AssignmentProblem, assignment: Assignment, source: int) -> bool:
    """Size the source's lot, and fill it or the row of stock with the smallest orders. False if others overflow."""
    supply, choices, small = problem.supply, problem.choices, problem.forecast.rates.sizes[0]
    if source == NOWHERE:
        return True
    i, size, load, relaxed = supply.slot[source], supply.size, assignment.load, assignment.relaxed[0] != EXACT
    first, end, lot, left = source, source + 1, 1.0, np.inf
    if i >= 0:
        first, end, last = supply.first[i], supply.first[i + 1], choices.before[i]
        wanted = assignment.wanted[i] if supply.holds[i, 0] else 0.0
        lot, m2, share = 0.0, wanted * small, 0.0
        for s in range(first, end):
            lot, m2, share = max(lot, load[s] / size[s]), m2 + load[s], share + size[s]
        by_area = max(choices.least[i], m2 / share)
        lot = max(lot, by_area)
        while wanted and not relaxed:
            count, next_lot = 0.0, np.inf
            for s in range(first, end):
                fitting = np.floor((lot * size[s] - load[s] + _FIT) / small)
                count, next_lot = count + fitting, min(next_lot, (load[s] + (fitting + 1) * small) / size[s])
            if count >= wanted or next_lot <= lot:
                break
            lot = next_lot
        may_carry = last < 0 or assignment.lots[last] >= 0
        lot = max(0.0, min(lot, max(choices.room[i], choices.room_if_carried[i]) if may_carry else choices.room[i]))
        assignment.lots[i], assignment.excess[i] = lot, max(0.0, lot - by_area) if relaxed else 0.0
        left = wanted if relaxed or not supply.holds[i, 0] else np.inf
    for s in range(first, end):
        free = lot * size[s] - load[s] + _FIT
        if free < 0:
            return False
        count = min(left, free / small if relaxed else np.floor(free / small))
        add(problem, assignment, s, as_int(0), count - assignment.counts[s, 0])
        left -= count
    return True


@bare
def set_relaxed(problem: AssignmentProblem, assignment: Assignment, relaxed: float) -> None:
    """Relax it, paying for this share of its excess, or make it `EXACT`. Each lot keeps its smallest orders."""
    for i in range(len(assignment.lots)):
        assignment.wanted[i] = np.floor(smallest_orders(problem, assignment, i) + ZERO)
    assignment.relaxed[0] = relaxed
    for source in range(len(assignment.load)):
        i = problem.supply.slot[source]
        if i < 0 or (assignment.lots[i] >= 0 and source == problem.supply.first[i]):
            refit(problem, assignment, source)


@bare
def cost_of(problem: AssignmentProblem, assignment: Assignment, periods: int) -> float:
    """As if the horizon ended after so many periods; ∞ if the lines cannot make the lots.

    The warehouses are followed as in `Wants.after`, and shortages priced as in `WholeOrderDP`. That pools
    the backlog allowed, so the breach is at least what each warehouse by itself lacks, less the new tile.
    """
    rates, (tied, pooled, allowed, tied_allowed), safety, penalty = problem.forecast
    sizes = rates.sizes
    short, so_far, repaired = problem.short, problem.so_far, problem.repaired
    for i in range(len(repaired)):
        repaired[i] = assignment.lots[i]
    cost = assignment.firm_cost[0] + repair_lots(problem.choices, repaired, problem.carried)
    for i in range(len(repaired)):
        if assignment.lots[i] >= 0:
            cost -= (1 - assignment.relaxed[0]) * assignment.excess[i] * problem.choices.cost_per_m2[i]
        if repaired[i] < assignment.lots[i] - _FIT:
            return np.inf

    for t in range(periods):
        unsafe = drawn = above_safety = breach_apart = new_spare = unsafe_apart = 0.0
        for k in range(len(sizes)):
            so_far[k] = assignment.made[k, t] + (so_far[k] if t else 0.0)
            lack = spare = overdue = 0.0
            for w in range(len(safety)):
                left = assignment.opening[w, k] - tied[w, k, t]
                lack, spare = lack + max(-left, 0.0), spare + max(left, 0.0)
                overdue += max(-left - tied_allowed[w, k, t], 0.0)
            breach_apart, new_spare = (
                breach_apart + max(overdue - so_far[k], 0.0),
                new_spare + max(so_far[k] - overdue, 0.0),
            )
            missing = lack + max(pooled[k, t] - spare, 0.0) - so_far[k]
            short[k] = late = max(missing, 0.0)
            drawn, unsafe = drawn + min(pooled[k, t], spare), unsafe + missing - late
        for w in range(len(safety)):
            above = at_best = -max(safety[w] - assignment.held[w, t], 0.0)
            for k in range(len(sizes)):
                above += max(assignment.opening[w, k] - tied[w, k, t], 0.0)
                at_best += max(assignment.opening[w, k] - tied[w, k, t] + tied_allowed[w, k, t], 0.0)
            unsafe_apart += max(-at_best, 0.0)
            unsafe, above_safety = unsafe + max(-above, 0.0), above_safety + max(above, 0.0)
        short[-1] = unsafe = max(unsafe + max(drawn - above_safety, 0.0), 0.0)
        paid, breach, dipped = shortage_cost(rates, allowed, t, t == periods - 1, short, unsafe)
        breach = max(breach, breach_apart + max(unsafe_apart - new_spare - dipped, 0.0))
        cost += paid + penalty * max(breach - ZERO, 0.0)
    return cost
