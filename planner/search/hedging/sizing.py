"""One product's lots for the best mean over a sample of draws: iterated local search, compiled.

A kick opens, closes or moves a lot, and a descent then changes sizes. A trial is raced against the present lots on
common draws, and most are dropped after a few.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.random import random

from planner.search.core import lots as compiled_lots
from planner.search.core.lots import OFF, copy_into
from planner.search.core.matrix import Floats, Mask, Random
from planner.search.hedging import cover
from planner.search.hedging.cover import Cover, uncovered
from planner.search.heuristics import choices as slot_choices
from planner.search.heuristics.choices import Choices, largest_lot, pick_slot, repair_lots
from planner.simulate import kernel
from planner.simulate.compiled import as_bool, as_int, compiled_with, inner
from planner.simulate.kernel import UNTRACED, Firings, Ints, Orders, Terms, Trace, live_through
from planner.tolerances import ZERO

_WORST = 12
"""The draws with the most m² late always run first. A larger lot may pay in them alone, and a sample would miss it."""
_FIRST_HEAT = 12
"""The other draws before a trial can be dropped. Each further heat is as long as all before it."""
_DOUBT = 0.8
"""In standard errors: a trial that is further behind is dropped. A good one that is lost will come up again."""
_PATIENCE, _PATIENCE_AFTER_KICK = 10, 3
"""Failed trials in a row, for each lot, that end a descent. After a kick, only a new best gets the longer one."""
_SHIFT = 0.45
"""How often a trial moves m² between two lots. The others change one lot, and so all the stock after it."""
_WHOLE_LOT = 0.6
"""How often a kick takes a whole lot away, and not a part."""
_ONE_MORE, _ONE_MORE_SPARE = 0.2, 0.3
"""How often a kick adds a large order, which no small step would pay for, and the most that it adds to spare."""
_LEAST_STEP, _MOST_STEP = 0.1, 2.0
"""In smallest orders and in largest orders. Steps are spread evenly over the logarithms between them."""
_KICK_SLACK, _MENDABLE = 1.0, 4.0
"""A kick is not worth a descent if it loses more than the price of so many largest orders, and of so many m² for each
by which it misses the rules. What it misses shows as late orders too, and the descent mends both."""

_LEAST_GAIN = 0.005
"""Of the smallest order's price. A step that gains less only fits the sample."""
_HELD_BACK = 0.1
"""Of the price: the charge for a m² that waits on paper. The simulation may serve it, from the safety stock or from
another warehouse, and the search should lean on that only where it gains much."""


class Sample(NamedTuple):
    """What lots are judged on. `price` is about what a m² sells for, and is charged for each m² of a broken
    promise. `goodwill` is charged for each late order.

    `stopped` is the clock's. Once it is set, the best lots so far are handed back.
    """

    orders: Orders
    terms: Terms
    firings: Firings
    price: float
    goodwill: float
    stopped: Mask


class Result(NamedTuple):
    """By slot: the lot, whether its setup is carried in, and its orders by sub-lot and class at the nominal β."""

    lots: Floats
    carried: Mask
    cut: Floats


class _State(NamedTuple):
    """The lots that a descent stands on, with their `values` by draw; `draws` is the order in which draws are run."""

    lots: Floats
    values: Floats
    best_values: Floats
    trial_values: Floats
    draws: Ints
    figures: Floats
    trace: Trace


@inner
def _race(sample: Sample, lots: Floats, cost: float, state: _State, slack: float) -> float:
    """Make the lots the state's if their mean is no more than `slack` below it. Gives the gain, or else −∞."""
    _, values, _, trial, draws, figures, trace = state
    count, done, heat = len(draws), 0, _WORST + _FIRST_HEAT
    in_worst = total = squares = 0.0
    while done < count:
        end = min(count, done + heat)
        live_through(sample.orders, sample.terms, sample.firings, lots, draws[done:end], figures, trace)
        for n in range(done, end):
            d = draws[n]
            spent = figures[d, kernel.TRANSPORT] + figures[d, kernel.INVENTORY] + figures[d, kernel.BACKORDER]
            charged = sample.goodwill * figures[d, kernel.LATE_ORDERS] + sample.price * figures[d, kernel.BROKEN_M2]
            trial[d] = figures[d, kernel.REVENUE] - spent - charged - cost
            lead = trial[d] - values[d]
            if n < _WORST:
                in_worst += lead
            else:
                total, squares = total + lead, squares + lead * lead
        done = heat = end
        seen, others = done - _WORST, count - _WORST
        variance = max(0.0, squares / seen - (total / seen) ** 2) / seen * (1 - seen / others)
        if in_worst + others * (total / seen + _DOUBT * math.sqrt(variance)) < -slack * count:
            return -np.inf

    copy_into(lots, state.lots)
    copy_into(trial, values)
    for n in range(_WORST):
        worst = n
        for other in range(n, count):
            if figures[draws[other], kernel.LATE_M2] > figures[draws[worst], kernel.LATE_M2]:
                worst = other
        draws[n], draws[worst] = draws[worst], draws[n]
    return (in_worst + total) / count


@inner
def _kick(lots: Floats, needs: Cover, choices: Choices) -> None:
    """Take a lot, or a part of it, to one or two other slots; or make room for one more of the largest orders."""
    period = needs.period
    source = pick_slot(lots, period, choices, as_int(-1), as_bool(True))
    if source < 0 or random() < _ONE_MORE:
        target = pick_slot(lots, period, choices, as_int(-1), source >= 0 and 2 * random() < 1)
        if target >= 0:
            main = 0.0
            for b in range(needs.yields.shape[1]):
                main = max(main, needs.yields[target, b])
            lots[target] = max(lots[target], 0.0) + (1 + _ONE_MORE_SPARE * random()) * needs.sizes[-1] / main
        return
    share = 1.0 if random() < _WHOLE_LOT else random()
    moved, lots[source] = share * lots[source], OFF if share == 1 else (1 - share) * lots[source]
    for second in range(2):
        target = pick_slot(lots, period, choices, source, 2 * random() < 1)
        if target >= 0 and moved > 0:
            there, share = max(lots[target], 0.0), 1.0 if second or 2 * random() < 1 else random()
            taken = max(0.0, min(share * moved, largest_lot(choices, target) - there))
            lots[target], moved = there + taken, moved - taken


@inner
def _descend(
    sample: Sample, needs: Cover, choices: Choices, state: _State, work: Result, missed: float, lead: float
) -> float:
    """Change the sizes of the state's lots until they stop gaining. `lead`, over the best so far, is given back anew.

    A step that gains is doubled, and one that fails is tried the other way. No step may miss the rules by more.
    """
    trial, period = work.lots, needs.period
    least_step, most_step = _LEAST_STEP * needs.sizes[0], _MOST_STEP * needs.sizes[-1]
    failures, first, second, step = 0, -1, -1, 0.0
    while True:
        count = 0
        for i in range(len(trial)):
            trial[i] = state.lots[i]
            count += trial[i] >= 0
        if sample.stopped[0] or failures >= count * (_PATIENCE if lead > 0 else _PATIENCE_AFTER_KICK):
            return lead
        if failures % 2:
            step = -step
        elif failures or not step:
            first = pick_slot(trial, period, choices, as_int(-1), as_bool(True))
            second = pick_slot(trial, period, choices, first, as_bool(True)) if random() < _SHIFT else -1
            step = least_step * (most_step / least_step) ** random() * (1 if 2 * random() < 1 else -1)
        failures += 1
        change = max(choices.least[first], min(trial[first] + step, largest_lot(choices, first))) - trial[first]
        if abs(change) < ZERO:
            continue
        trial[first] += change
        if second >= 0:
            trial[second] = max(0.0, trial[second] - change)
        cost = repair_lots(choices, trial, work.carried)
        now, held_back = uncovered(needs, trial, work.cut)
        if cost < np.inf and now <= missed + ZERO:
            gain = _race(
                sample,
                trial,
                cost + sample.price * (now + _HELD_BACK * held_back),
                state,
                -_LEAST_GAIN * sample.price * needs.sizes[0],
            )
            if gain > -np.inf:
                lead, missed, failures, step = lead + gain, now, 0, 2 * step


@compiled_with(compiled_lots, kernel, cover, slot_choices)
def _iterate(
    sample: Sample,
    needs: Cover,
    choices: Choices,
    lots: Floats,
    kicks: int,
    seed: int,
    state: _State,
    work: Result,
) -> bool:
    np.random.seed(seed)
    for kick in range(kicks + 1):
        if kick and sample.stopped[0]:
            break
        copy_into(lots, work.lots)
        if kick:
            _kick(work.lots, needs, choices)
        cost = repair_lots(choices, work.lots, work.carried)
        if cost == np.inf:
            if kick:
                continue
            return False
        missed, held_back = uncovered(needs, work.lots, work.cut)
        slack = sample.price * (_KICK_SLACK * needs.sizes[-1] + _MENDABLE * missed) if kick else np.inf
        lead = _race(sample, work.lots, cost + sample.price * (missed + _HELD_BACK * held_back), state, slack)
        if lead == -np.inf:
            continue
        if _descend(sample, needs, choices, state, work, missed, lead if kick else np.inf) > 0:
            copy_into(state.lots, lots)
            copy_into(state.values, state.best_values)
        else:
            copy_into(state.best_values, state.values)
    copy_into(lots, work.lots)
    repair_lots(choices, work.lots, work.carried)
    uncovered(needs, work.lots, work.cut)
    return True


def improve(sample: Sample, needs: Cover, choices: Choices, lots: Floats, kicks: int, rng: Random) -> Result | None:
    """The best lots found from these. None if no setups allow them."""
    draws = sample.firings.yields.shape[1]
    values, best_values, trial_values = np.zeros((3, draws))
    order, figures = np.arange(draws, dtype=np.int64), np.empty((draws, kernel.FIGURES))
    state = _State(lots.copy(), values, best_values, trial_values, order, figures, UNTRACED)
    result = Result(lots.copy(), np.zeros(len(lots), bool), np.zeros((*needs.yields.shape, len(needs.sizes))))
    seed = int(rng.integers(np.iinfo(np.int32).max))
    return result if _iterate(sample, needs, choices, lots.copy(), kicks, seed, state, result) else None


def compile_now() -> None:
    """Hedge a lot of nothing. That takes seconds the first time after an installation, and is then kept on disk."""
    one, table, first, no = np.ones(1), np.ones((1, 1)), np.zeros(1, np.int64), np.zeros(1, bool)
    terms = Terms(1, one, one, one, one, table, 0.0, 1.0, 0.0, 0.0)
    firings = Firings(first, first, np.ones((1, _WORST + _FIRST_HEAT, 1)), table)
    sample = Sample(Orders(first, first, first, table), terms, firings, 1.0, 0.0, no)
    needs = Cover(one, table, one, table, 0.0, first, table, table > 0, one, np.ones((0, 4)))
    improve(sample, needs, Choices(one, one, one, one, one, no, no, first - 1), one, 0, np.random.default_rng(0))
