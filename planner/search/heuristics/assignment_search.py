"""The cheapest assignment of one product's orders: iterated ruin and recreate, with simulated annealing. Compiled.

A kick opens, closes or moves a lot, and empties the lots around it. Best insertion fills them again, period by period.
Annealing then moves and swaps orders: first in the relaxed assignment, until each is in the right lot, and then in the
exact one, until the sub-lots leave little over.
"""

from __future__ import annotations

import numpy as np
from numpy.random import random

from planner.model.needs import Rates, Wants
from planner.search.core import lots as compiled_lots
from planner.search.core.lots import OFF, copy_into
from planner.search.core.matrix import Floats, Ints, Random
from planner.search.heuristics import assignment as assignments
from planner.search.heuristics import choices as slot_choices
from planner.search.heuristics import period_cost
from planner.search.heuristics.assignment import (
    EXACT,
    NOWHERE,
    Assignment,
    AssignmentProblem,
    FirmOrders,
    Forecast,
    Supply,
    add,
    cost_of,
    empty_assignment,
    place,
    refit,
    set_relaxed,
    smallest_orders,
)
from planner.search.heuristics.choices import Choices
from planner.simulate import resizing
from planner.simulate.compiled import as_bool, as_int, bare, compiled_with
from planner.simulate.resizing import pick_slot
from planner.tolerances import ZERO

_TRIALS, _MOST_TRIALS = 50, 4000
"""In one annealing, for each source and firm order that it may move, and in all. Many orders pack well anyway."""

_CARE = 3
"""How many times longer the first and the last annealing are. One after a kick only has to show if it has promise."""

_HOT, _COOLING = 0.12, 0.03
"""The first temperature, in what the smallest order costs to make, which is more than any remnant; and the last, as a
share of the first."""

_ACROSS_LOTS = 0.15
"""Of the temperature, for a move between the lots of an exact assignment. More would undo the relaxed one's work."""

_SAME_LOT, _SAME_RELAXED_LOT, _FROM_NOWHERE, _TO_NOWHERE = 0.6, 0.15, 0.06, 0.06
"""How often a trial stays in its lot, when exact and when relaxed, and how often it adds an order or drops one."""

_SWAP, _ONLY_SMALLEST = 0.5, 0.25
"""How often a trial takes one more order back, and how often it moves only the smallest orders."""

_WITH_STOCK = 0.3
"""How often a kick that reaches the first lot empties the opening stock too."""

_PROMISE_TURN = 6
"""While a promise is broken, one round in so many assigns all anew with the promised orders first."""


@bare
def _is_open(problem: AssignmentProblem, assignment: Assignment, source: int) -> bool:
    return problem.supply.slot[source] < 0 or assignment.lots[problem.supply.slot[source]] >= 0


@bare
def _empty(problem: AssignmentProblem, assignment: Assignment, first: int, end: int) -> None:
    """The sources from `first` up to `end`, which hold whole lots."""
    for order in range(len(assignment.source)):
        if first <= assignment.source[order] < end:
            place(problem, assignment, order, as_int(NOWHERE))
    for source in range(first, end):
        for k in range(assignment.counts.shape[1]):
            add(problem, assignment, source, k, -assignment.counts[source, k])
        assignment.load[source] = 0.0
        if problem.supply.slot[source] >= 0:
            assignment.wanted[problem.supply.slot[source]] = 0.0
    for source in range(first, end):
        if _is_open(problem, assignment, source):
            refit(problem, assignment, source)


@bare
def _ruin(problem: AssignmentProblem, assignment: Assignment, low: int, high: int, with_stock: bool) -> tuple[int, int]:
    """Empty the slots from `low` to `high`, and on to the lots before and after. Gives the range of their sources."""
    low, high, first = low - 1, high + 1, problem.supply.first
    while low >= 0 and assignment.lots[low] < 0:
        low -= 1
    while high < len(assignment.lots) - 1 and assignment.lots[high] < 0:
        high += 1
    start, end = 0 if low < 0 and with_stock else first[max(low, 0)], first[min(high + 1, len(assignment.lots))]
    _empty(problem, assignment, start, end)
    return start, end


@bare
def _insert(
    problem: AssignmentProblem,
    assignment: Assignment,
    trial: Assignment,
    best: Floats,
    t: int,
    order: int,
    k: int,
    count: float,
) -> bool:
    """Put a firm order, or else forecast orders of a class, where that costs least up to period t, if it pays."""
    supply, found = problem.supply, False
    least = cost_of(problem, assignment, t + 1) - ZERO
    for source in range(len(supply.slot)):
        i = supply.slot[source]
        if order >= 0:
            may_take = problem.firm.cost[order, source] < np.inf
        elif i < 0:
            may_take = k > 0
        else:
            may_take = supply.period[i] <= t and supply.holds[i, k] and (k > 0 or source == supply.first[i])
        if not (may_take and _is_open(problem, assignment, source)):
            continue
        copy_into(assignment.values, trial.values)
        if order >= 0:
            place(problem, trial, order, source)
        elif k:
            add(problem, trial, source, k, count)
        else:
            trial.wanted[i] = smallest_orders(problem, assignment, i) + count
        cost = cost_of(problem, trial, t + 1) if refit(problem, trial, source) else np.inf
        if cost < least:
            found, least = True, cost
            copy_into(trial.values, best)
    if found:
        copy_into(best, assignment.values)
    return found


@bare
def _recreate(
    problem: AssignmentProblem, assignment: Assignment, trial: Assignment, spare: Floats, promises_first: bool
) -> None:
    """Period by period: the firm orders, what the forecast lacks from the largest class down, and safety stock."""
    firm, sizes, turn, none = problem.firm, problem.forecast.rates.sizes, 0, as_int(-1)
    for order in firm.by_date:
        if promises_first and _is_broken(problem, assignment, order):
            _insert(problem, assignment, trial, spare, firm.due[order], order, none, np.float64(0))
    for t in range(assignment.made.shape[1]):
        while turn < len(firm.due) and firm.due[firm.by_date[turn]] == t:
            if assignment.source[firm.by_date[turn]] == NOWHERE:
                _insert(problem, assignment, trial, spare, t, firm.by_date[turn], none, np.float64(0))
            turn += 1
        for short in range(len(sizes) - 1, -2, -1):
            k, most = max(short, 0), np.inf
            while cost_of(problem, assignment, t + 1) < np.inf and problem.short[short] > ZERO and most >= 1:
                lacking = np.ceil((problem.short[short] - ZERO) / sizes[k])
                count = min(most, np.ceil(lacking / 4) if k else lacking)
                if not _insert(problem, assignment, trial, spare, t, none, k, count):
                    most = np.floor(count / 2)


@bare
def _is_broken(problem: AssignmentProblem, assignment: Assignment, order: int) -> bool:
    """Whether it is promised and not on time. Nothing else costs as much as the penalty for each m²."""
    return problem.firm.cost[order, int(assignment.source[order])] > problem.forecast.penalty * problem.firm.m2[order]


@bare
def _move(problem: AssignmentProblem, assignment: Assignment, source: int, target: int) -> float:
    """One firm order, or forecast orders of one class but the smallest, chosen at random. Gives their m²."""
    supply, firm, sizes = problem.supply, problem.firm, problem.forecast.rates.sizes
    chosen, seen = 0, 0
    for k in range(1, len(sizes)):
        held = target == NOWHERE or supply.slot[target] < 0 or supply.holds[supply.slot[target], k]
        if held and (source == NOWHERE or assignment.counts[source, k] > 0):
            seen += 1
            chosen = -k if seen == 1 or random() * seen < 1 else chosen
    for order in range(len(firm.m2)):
        if assignment.source[order] == source and firm.cost[order, target] < np.inf:
            seen += 1
            chosen = order if seen == 1 or random() * seen < 1 else chosen
    if not seen:
        return 0.0
    if chosen >= 0:
        place(problem, assignment, chosen, target)
        return firm.m2[chosen]
    count = 1.0 if source == NOWHERE else np.ceil(assignment.counts[source, -chosen] * random() ** 4)
    if source != NOWHERE:
        add(problem, assignment, source, -chosen, -count)
    if target != NOWHERE:
        add(problem, assignment, target, -chosen, count)
    return count * sizes[-chosen]


@bare
def _change(problem: AssignmentProblem, assignment: Assignment, source: int, target: int) -> bool:
    """A random trial between two sources. The smallest orders often make up for what is moved. False if it is none."""
    slot, moved, smallest = problem.supply.slot, 0.0, 0.0
    i, j = -1 if source == NOWHERE else slot[source], -1 if target == NOWHERE else slot[target]
    if random() < _ONLY_SMALLEST:
        smallest = np.ceil((1 + (smallest_orders(problem, assignment, j) if j >= 0 else 0.0)) * random() ** 4)
        i = -1 if i == j else i
        if max(i, j) < 0:
            return False
        if j >= 0 and i < 0 and 2 * random() < 1:
            smallest = -smallest
    else:
        moved = _move(problem, assignment, source, target) if source != target else 0.0
        if not moved:
            return False
        while moved > 0 and random() < _SWAP:
            moved -= _move(problem, assignment, target, source)
        if i != j and 2 * random() < 1:
            smallest = np.floor(moved / problem.forecast.rates.sizes[0] + random())
        elif i == j and i >= 0 and 4 * random() < 1:
            i, smallest = -1, 1.0 if 2 * random() < 1 else -1.0
    if smallest and i >= 0:
        assignment.wanted[i] = max(0.0, smallest_orders(problem, assignment, i) + smallest)
    if smallest and j >= 0:
        assignment.wanted[j] = max(0.0, smallest_orders(problem, assignment, j) - smallest)
    return refit(problem, assignment, source) and refit(problem, assignment, target)


@bare
def _anneal(
    problem: AssignmentProblem,
    assignment: Assignment,
    trial: Assignment,
    best: Floats,
    first: int,
    end: int,
    care: int,
    unit: float,
) -> float:
    """Trials among the sources from `first` up to `end`. The assignment ends as the best one met; gives its cost."""
    supply, periods = problem.supply, assignment.made.shape[1]
    sources, count = problem.open_sources, 0
    for source in range(first, end):
        if _is_open(problem, assignment, source):
            sources[count] = source
            count += 1
    items, relaxed = count, assignment.relaxed[0] != EXACT
    for order in range(len(assignment.source)):
        items += first <= assignment.source[order] < end
    cost = least = cost_of(problem, assignment, periods)
    copy_into(assignment.values, best)
    trials = care * min(_TRIALS * items, _MOST_TRIALS) if count and cost < np.inf else 0
    temperature, cooling = unit * _HOT, _COOLING ** (1 / max(trials, 1))
    for _ in range(trials):
        temperature *= cooling
        at, kind = int(random() * count), random()
        source = sources[at]
        i = supply.slot[source]
        if kind < (_SAME_RELAXED_LOT if relaxed else _SAME_LOT) and i >= 0:
            target = supply.first[i] + int(random() * (supply.first[i + 1] - supply.first[i]))
        elif kind > 1 - _FROM_NOWHERE - _TO_NOWHERE:
            target = NOWHERE
        else:  # mostly a neighbour in time
            reach = 1 + int(count * random() ** 2)
            target = sources[(at + (reach if 2 * random() < 1 else -reach)) % count]
        if (kind > 1 - _FROM_NOWHERE) if target == NOWHERE else 2 * random() < 1:
            source, target = target, source
        copy_into(assignment.values, trial.values)
        now = cost_of(problem, trial, periods) if _change(problem, trial, source, target) else np.inf
        within_lot = min(source, target) != NOWHERE and supply.slot[source] == supply.slot[target]
        if now < cost - temperature * np.log(random()) * (1.0 if relaxed or within_lot else _ACROSS_LOTS):
            cost = now
            copy_into(trial.values, assignment.values)
            if cost < least:
                least = cost
                copy_into(assignment.values, best)
    copy_into(best, assignment.values)
    return least


@bare
def _kick(problem: AssignmentProblem, assignment: Assignment) -> tuple[int, int]:
    """Close a lot, open one, do both or do neither. Gives the first and the last slot concerned."""
    period, choices, kind = problem.supply.period, problem.choices, int(4 * random())
    one = pick_slot(assignment.lots, period, choices.most, as_int(-1), as_bool(True))
    other = pick_slot(assignment.lots, period, choices.most, as_int(one), as_bool(False)) if kind % 2 or one < 0 else -1
    if one >= 0 and kind >= 2 and not choices.forced[one]:
        assignment.lots[one] = OFF
    elif other >= 0:
        one = other
    if other < 0:
        return one, one
    assignment.lots[other] = 0.0
    return min(one, other), max(one, other)


@bare
def _load(problem: AssignmentProblem, assignment: Assignment, sources: Ints, counts: Floats) -> tuple[int, int]:
    """An earlier assignment, into the lots that are open. Gives the first and last slot where it does not fit."""
    supply, low, high = problem.supply, len(assignment.lots), -1
    for order in range(len(sources)):
        if problem.firm.cost[order, sources[order]] < np.inf:
            place(problem, assignment, order, sources[order])
    for source in range(len(supply.slot)):
        for k in range(counts.shape[1]):
            add(problem, assignment, source, k, counts[source, k])
    for source in range(supply.first[0]):
        if not refit(problem, assignment, source):
            _empty(problem, assignment, source, source + 1)
    for i in range(len(assignment.lots)):
        assignment.wanted[i] = m2 = smallest_orders(problem, assignment, i)
        for source in range(supply.first[i], supply.first[i + 1]):
            m2 += assignment.load[source]
        if (assignment.lots[i] >= 0) != (m2 > 0) or (m2 > 0 and not refit(problem, assignment, supply.first[i])):
            low, high = min(low, i), i
    return low, high


@compiled_with(compiled_lots, assignments, slot_choices, period_cost, resizing)
def _search(
    problem: AssignmentProblem,
    assignment: Assignment,
    trial: Assignment,
    sources: Ints,
    counts: Floats,
    kicks: int,
    afresh: bool,
    unit: float,
    seed: int,
) -> bool:
    """The first round improves the start, the last one polishes the best, and the others begin with a kick."""
    np.random.seed(seed)
    periods, every = assignment.made.shape[1], len(problem.supply.slot)
    best, spare = np.empty(len(assignment.values)), np.empty(len(assignment.values))
    low, high = _load(problem, assignment, sources, counts)
    if high >= 0 and not afresh:
        _ruin(problem, assignment, low, high, as_bool(False))
    if afresh or cost_of(problem, assignment, periods) == np.inf:
        _empty(problem, assignment, as_int(0), every)
    least = cost_of(problem, assignment, periods)
    if least == np.inf:
        return False
    copy_into(assignment.values, best)
    for kick in range(kicks + 2):
        first, end, care, promises_first = 0, every, _CARE, False
        for order in range(len(sources) if kick % _PROMISE_TURN == 1 else 0):
            promises_first |= _is_broken(problem, assignment, order)
        if promises_first:  # or earlier orders, which could wait, would take the stock again
            _empty(problem, assignment, first, end)
        elif 0 < kick <= kicks and len(assignment.lots):
            low, high = _kick(problem, assignment)
            first, end = _ruin(problem, assignment, max(low, 0), high, as_bool(random() < _WITH_STOCK))
            care = 1
        cost = cost_of(problem, assignment, periods)
        for relaxed in (random(), EXACT):  # insertion pays for only some excess, as later orders may fill it
            if cost < np.inf and (relaxed == EXACT or kick <= kicks):
                set_relaxed(problem, assignment, relaxed)
                _recreate(problem, assignment, trial, spare, as_bool(promises_first))
                assignment.relaxed[0] = EXACT if relaxed == EXACT else 1.0
                cost = _anneal(problem, assignment, trial, spare, first, end, care, unit)
                if relaxed != EXACT and cost > least:  # remnants could only add to it
                    cost = np.inf
        if cost < least:
            least = cost
            copy_into(assignment.values, best)
        copy_into(best, assignment.values)
    cost_of(problem, assignment, periods)
    return True


def best_assignment(
    problem: AssignmentProblem, on: Floats, sources: Ints, counts: Floats, kicks: int, afresh: bool, rng: Random
) -> Assignment | None:
    """From lots in the slots that are `on`, and unless `afresh` from the earlier orders. None if they cannot be made.

    `problem.carried` then says which of its lots have their setup carried in.
    """
    assignment, trial = empty_assignment(problem), empty_assignment(problem)
    assignment.lots[on > 0] = 0.0
    costs = problem.choices.cost_per_m2 if len(on) else problem.forecast.rates.price
    unit = float(problem.forecast.rates.sizes[0] * max(np.median(costs), ZERO))
    seed = int(rng.integers(np.iinfo(np.int32).max))
    return assignment if _search(problem, assignment, trial, sources, counts, kicks, bool(afresh), unit, seed) else None


def compile_now() -> None:
    """Cut a lot for one order. That takes seconds the first time after an installation, and is then kept on disk."""
    one, table, first, no = np.ones(1), np.ones((1, 1)), np.zeros(1, np.int64), np.zeros(1, bool)
    cube = np.ones((1, 1, 1))
    supply = Supply(first, first, one, np.arange(2, dtype=np.int64), first, table > 0)
    firm = FirmOrders(one, first, np.zeros((1, 2)), np.zeros((1, 2), np.int64), first)
    forecast = Forecast(Rates(one, one, one, one, one, one, 0.0), Wants(cube, table, table, cube), one, 1.0)
    choices = Choices(one, one, one, one, one, no, no, first - 1, one)
    problem = AssignmentProblem(
        supply, firm, forecast, choices, np.zeros(2), one.copy(), one.copy(), no.copy(), first.copy()
    )
    best_assignment(problem, one, first, table, 0, True, np.random.default_rng(0))
