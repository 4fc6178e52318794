"""One product's lots for the best mean over a sample of draws: iterated local search, compiled.

A kick opens, closes or moves a lot. The descent of `simulate.resizing` then changes the sizes, within the rules.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import random

from planner.search.core import lots as compiled_lots
from planner.search.core.lots import OFF, copy_into
from planner.search.core.matrix import Floats, Mask, Random
from planner.search.hedging import cover
from planner.search.hedging.cover import Cover, uncovered
from planner.search.heuristics import choices as slot_choices
from planner.search.heuristics.choices import Choices, repair_lots
from planner.simulate import kernel, resizing
from planner.simulate.compiled import as_bool, as_int, compiled_with, inner
from planner.simulate.kernel import Sample
from planner.simulate.resizing import Race, StepLimits, descent, new_race, pick_slot, race_trial, smallest_sample

_PATIENCE = 10
"""Failed trials in a row, for each lot, that end a descent."""
_WHOLE_LOT = 0.6
"""How often a kick takes a whole lot away, and not a part."""
_ONE_MORE, _ONE_MORE_SPARE = 0.2, 0.3
"""How often a kick adds a large order, which no small step would pay for, and the most that it adds to spare."""
_KICK_SLACK, _MENDABLE = 1.0, 4.0
"""A kick is not worth a descent if it loses more than the price of so many largest orders, and of so many m² for each
by which it misses the rules. What it misses shows as late orders too, and the descent mends both."""

_LEAST_GAIN = 0.005
"""Of the smallest order's price. A step that gains less only fits the sample."""
_HELD_BACK = 0.1
"""Of the price: the charge for a m² that waits on paper. The simulation may serve it, from the safety stock or from
another warehouse, and the search should lean on that only where it gains much."""


class Objective(NamedTuple):
    """What lots are judged on. `price` is about what a m² sells for, and is charged for each m² of a broken promise.

    `stopped` is the clock's. Once it is set, the best lots so far are handed back.
    """

    sample: Sample
    price: float
    late_order_cost: float
    stopped: Mask

    @property
    def weights(self) -> Floats:
        """Of the columns of the simulation's totals."""
        weights = np.zeros(kernel.COLUMNS)
        weights[[kernel.NET_REVENUE, kernel.LATE_ORDERS, kernel.BROKEN_M2]] = 1, -self.late_order_cost, -self.price
        return weights


class HedgedLots(NamedTuple):
    """By slot: the lot, whether its setup is carried in, and its orders by sub-lot and class at the nominal β."""

    lots: Floats
    carried: Mask
    cut: Floats


class _Rules(NamedTuple):
    """`found` gets the setups and the orders of the lots that were last assessed."""

    needs: Cover
    choices: Choices
    price: float
    found: HedgedLots


@inner
def _assess(rules: _Rules, lots: Floats) -> tuple[float, float]:
    """Bring the lots within their limits. Gives their cost with its penalties, and the m² by which they miss rules."""
    cost = repair_lots(rules.choices, lots, rules.found.carried)
    missed, held_back = uncovered(rules.needs, lots, rules.found.cut)
    return cost + rules.price * (missed + _HELD_BACK * held_back), missed


_descend = descent(_assess)


@inner
def _kick(lots: Floats, needs: Cover, choices: Choices) -> None:
    """Take a lot, or a part of it, to one or two other slots; or make room for one more of the largest orders."""
    period = needs.period
    source = pick_slot(lots, period, choices.most, as_int(-1), as_bool(True))
    if source < 0 or random() < _ONE_MORE:
        target = pick_slot(lots, period, choices.most, as_int(-1), source >= 0 and 2 * random() < 1)
        if target >= 0:
            main = 0.0
            for b in range(needs.yields.shape[1]):
                main = max(main, needs.yields[target, b])
            lots[target] = max(lots[target], 0.0) + (1 + _ONE_MORE_SPARE * random()) * needs.sizes[-1] / main
        return
    share = 1.0 if random() < _WHOLE_LOT else random()
    moved, lots[source] = share * lots[source], OFF if share == 1 else (1 - share) * lots[source]
    for second in range(2):
        target = pick_slot(lots, period, choices.most, source, 2 * random() < 1)
        if target >= 0 and moved > 0:
            there, share = max(lots[target], 0.0), 1.0 if second or 2 * random() < 1 else random()
            taken = max(0.0, min(share * moved, choices.most[target] - there))
            lots[target], moved = there + taken, moved - taken


@compiled_with(compiled_lots, kernel, resizing, cover, slot_choices)
def _iterate(race: Race, limits: StepLimits, rules: _Rules, kicks: int, seed: int) -> bool:
    """Leaves the best lots in `rules.found`, from which it starts. False if no setups allow those."""
    np.random.seed(seed)
    best, best_values = rules.found.lots, race.values.copy()
    for kick in range(kicks + 1):
        if kick and limits.stopped[0]:
            break
        copy_into(best, race.trial)
        if kick:
            _kick(race.trial, rules.needs, rules.choices)
        cost, missed = _assess(rules, race.trial)
        if cost == np.inf:
            if kick:
                continue
            return False
        slack = rules.price * (_KICK_SLACK * limits.largest_order + _MENDABLE * missed) if kick else np.inf
        lead = race_trial(race, cost, slack)
        if lead == -np.inf:
            continue
        if _descend(race, limits, rules, missed, lead if kick else np.inf) > 0:
            copy_into(race.lots, best)
            copy_into(race.values, best_values)
        else:
            copy_into(best_values, race.values)
    _assess(rules, best)
    return True


def improve(
    objective: Objective, needs: Cover, choices: Choices, lots: Floats, kicks: int, rng: Random
) -> HedgedLots | None:
    """The best lots found from these. None if no setups allow them."""
    sample, price, _, stopped = objective
    race = new_race(sample, objective.weights, lots, np.arange(sample.draws, dtype=np.int64))
    smallest, largest = needs.sizes[[0, -1]].tolist()
    least_gain = _LEAST_GAIN * price * smallest
    limits = StepLimits(choices.least, choices.most, smallest, largest, least_gain, _PATIENCE, stopped)
    found = HedgedLots(lots.copy(), np.zeros(len(lots), bool), np.zeros((*needs.yields.shape, len(needs.sizes))))
    seed = int(rng.integers(np.iinfo(np.int32).max))
    return found if _iterate(race, limits, _Rules(needs, choices, price, found), kicks, seed) else None


def compile_now() -> None:
    """That takes seconds the first time after an installation, and is then kept on disk."""
    one, table, first, no = np.ones(1), np.ones((1, 1)), np.zeros(1, np.int64), np.zeros(1, bool)
    needs = Cover(one, table, one, table, 0.0, first, table, table > 0, one, np.ones((0, 4)))
    choices = Choices(one, one, one, one, one, no, no, first - 1, one)
    improve(Objective(smallest_sample(), 1.0, 0.0, no), needs, choices, one, 0, np.random.default_rng(0))
