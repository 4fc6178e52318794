"""The resizing of one product's lots for the best mean over a sample of draws: a random descent, compiled.

Each trial is raced against the current lots on common draws, and most trials are dropped after a few of them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import random
from numpy.typing import NDArray

from planner.simulate import kernel
from planner.simulate.compiled import as_bool, as_int, bare, compiled_with, inner
from planner.simulate.kernel import (
    COLUMNS,
    LATE_M2,
    NET_REVENUE,
    UNTRACED,
    Floats,
    Ints,
    LotYields,
    OrderBatches,
    PooledRates,
    Sample,
    State,
    Trace,
    empty_state,
    run_draws,
    simulate,
)
from planner.tolerances import ZERO

_WORST = 12
"""The draws with the most m² late always run first. A larger lot may pay in them alone, and a sample would miss it."""
_FIRST_ROUND = 12
"""The other draws before a trial can be dropped. The sample doubles in each further round."""
_STANDARD_ERRORS = 0.8
"""A trial that is further behind is dropped. A good one that is lost will come up again."""
_PATIENCE_BEHIND = 3
"""In place of the `patience` of the limits, for lots that earn less than the best so far."""
_SHIFT = 0.45
"""How often a trial moves m² between two lots. The others change one lot, and so all the stock after it."""
_SHORTEST_STEP, _LONGEST_STEP = 0.1, 2.0
"""In smallest orders and in largest orders. Steps are spread evenly over the logarithms between them."""
_NEAR = 3
"""The most periods between two lots that a move joins, but for the odd one."""


class StepLimits(NamedTuple):
    """By slot, the `least` and the `most` gross m². Steps are scaled by the order sizes, and must gain `least_gain`.

    A descent ends after `patience` failed trials in a row for each lot, or when another thread sets `stopped[0]`.
    """

    least: Floats
    most: Floats
    smallest_order: float
    largest_order: float
    least_gain: float
    patience: int
    stopped: NDArray[np.bool_]


class Race(NamedTuple):
    """The current `lots` and their `values` by draw. A value is a draw's totals times the `weights`, less a cost.

    A lot below 0 stands for a slot with no setup. `draws` is the order in which they are run.
    """

    lots: Floats
    values: Floats
    weights: Floats
    draws: Ints
    trial: Floats
    trial_values: Floats
    state: State
    totals: Floats
    trace: Trace


def new_race(sample: Sample, weights: Floats, lots: Floats, draws: Ints) -> Race:
    """The `trial` starts as a copy of the lots. They have no values until it has been raced with infinite slack."""
    (values, trial_values), totals = np.zeros((2, sample.draws)), np.empty((sample.draws, COLUMNS))
    state = empty_state(sample)
    return Race(lots.copy(), values, weights, draws.copy(), lots.copy(), trial_values, state, totals, UNTRACED)


@bare
def race_trial(race: Race, cost: float, slack: float) -> float:
    """The trial becomes the current lots unless its mean is over `slack` below theirs. Gives the gain, or else −∞."""
    lots, values, weights, draws, trial, trial_values, state, totals, trace = race
    count, done, in_worst, total, squares = len(draws), 0, 0.0, 0.0, 0.0
    while done < count:
        end = min(count, max(_WORST + _FIRST_ROUND, 2 * done))
        run_draws(state, trial, draws[done:end], totals, trace)
        for n in range(done, end):
            draw, value = draws[n], -cost
            for column in range(COLUMNS):
                value += weights[column] * totals[draw, column]
            trial_values[draw], lead = value, value - values[draw]
            if n < _WORST:
                in_worst += lead
            else:
                total, squares = total + lead, squares + lead * lead
        done, seen, others, hope = end, end - _WORST, count - _WORST, total
        if done < count:
            variance = max(0.0, squares / seen - (total / seen) ** 2) / seen * (1 - seen / others)
            hope = others * (total / seen + _STANDARD_ERRORS * math.sqrt(variance))
        if in_worst + hope < -slack * count:
            return -np.inf

    for slot in range(len(lots)):
        lots[slot] = trial[slot]
    for draw in draws:
        values[draw] = trial_values[draw]
    for n in range(min(_WORST, count)):
        worst = n
        for other in range(n, count):
            if totals[draws[other], LATE_M2] > totals[draws[worst], LATE_M2]:
                worst = other
        draws[n], draws[worst] = draws[worst], draws[n]
    return (in_worst + total) / count


@bare
def pick_slot(lots: Floats, period: Ints, most: Floats, around: int, on: bool) -> int:
    """Another slot at random, with a lot or open for one, and mostly near the slot `around`. −1 if there is none."""
    chosen, total = -1, 0.0
    for i in range(len(lots)):
        if i != around and (lots[i] >= 0) == on and (on or most[i] >= 0):
            weight = 1.0 if around < 0 else 1 / (1 + ((period[i] - period[around]) / _NEAR) ** 4)
            total += weight
            if random() * total < weight:
                chosen = i
    return chosen


def descent(assess: Callable[[Any, Floats], tuple[float, float]]) -> Callable[..., float]:
    """The descent, for a compiled `assess(rules, lots)` that gives what lots cost and by how much they miss the rules.

    It may mend the lots in place, and an infinite cost refuses them.
    """

    @inner
    def descend(race: Race, limits: StepLimits, rules: Any, missed: float, lead: float) -> float:
        """Change the current lots until they stop gaining. Their `lead` over the best so far is given back anew.

        A step that gains is doubled, and one that fails is tried the other way. None may add to what is `missed`.
        """
        trial, period = race.trial, race.state.sample.yields.period
        shortest, longest = _SHORTEST_STEP * limits.smallest_order, _LONGEST_STEP * limits.largest_order
        failures, first, second, step = 0, -1, -1, 0.0
        while True:
            count = 0
            for i in range(len(trial)):
                trial[i] = race.lots[i]
                count += trial[i] >= 0
            if limits.stopped[0] or failures >= count * (limits.patience if lead > 0 else _PATIENCE_BEHIND):
                return lead
            if failures % 2:
                step = -step
            elif failures or not step:
                first = pick_slot(trial, period, limits.most, as_int(-1), as_bool(True))
                second = pick_slot(trial, period, limits.most, first, as_bool(True)) if random() < _SHIFT else -1
                step = shortest * (longest / shortest) ** random() * (1 if 2 * random() < 1 else -1)
            failures += 1
            change = max(limits.least[first], min(trial[first] + step, limits.most[first])) - trial[first]
            if abs(change) < ZERO:
                continue
            trial[first] += change
            if second >= 0:
                trial[second] = max(limits.least[second], min(trial[second] - change, limits.most[second]))
            cost, misses = assess(rules, trial)
            if cost < np.inf and misses <= missed + ZERO:
                gain = race_trial(race, cost, -limits.least_gain)
                if gain > -np.inf:
                    lead, missed, failures, step = lead + gain, misses, 0, 2 * step

    return descend


@bare
def _linear_cost(cost_per_m2: Floats, lots: Floats) -> tuple[float, float]:
    cost = 0.0
    for i in range(len(lots)):
        cost += lots[i] * cost_per_m2[i]
    return cost, 0.0


_descend = descent(_linear_cost)


@compiled_with(kernel)
def _resize(race: Race, limits: StepLimits, cost_per_m2: Floats) -> None:
    np.random.seed(0)
    race_trial(race, _linear_cost(cost_per_m2, race.trial)[0], np.inf)
    _descend(race, limits, cost_per_m2, 0.0, np.inf)


def resize(sample: Sample, cost_per_m2: Floats, limits: StepLimits, lots: Floats) -> Floats:
    """The best lots found from these, for the mean net revenue less their cost.

    The setups stay. The seed is fixed, so that the same question gets the same answer.
    """
    race = new_race(sample, np.eye(COLUMNS)[NET_REVENUE], lots, np.arange(sample.draws, dtype=np.int64))
    _resize(race, limits, cost_per_m2)
    return race.lots


def smallest_sample() -> Sample:
    """One slot, one order and one draw, for compiling."""
    one, table, first = np.ones(1), np.ones((1, 1)), np.zeros(1, np.int64)
    rates = PooledRates(1, one, first, one, one, one, table, 0.0, 1.0, 0.0, 0.0)
    return Sample(OrderBatches(first, first, first, table), rates, LotYields(first, first, table[None], table))


def compile_now() -> None:
    """That takes seconds the first time after an installation, and is then kept on disk."""
    one, sample = np.ones(1), smallest_sample()
    simulate(sample, one)
    resize(sample, one, StepLimits(one, one, 1.0, 1.0, 1.0, 1, np.zeros(1, bool)), one)
