"""Today's figures, and how other β, spreads or order sizes would move them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.simulate import words
from planner.simulate.market import markets
from planner.simulate.variants import Outcome, PaddedLots, Poll, Schedule
from planner.studies.evidence import SEARCH_LUCK, absolute_gap
from planner.studies.rivalry import Rivalry

FEW_DRAWS, MANY_DRAWS = 32, 192
"""For an answer at once, and for the one that stays."""
_KNOWN_TO = 3e-4
"""Of the margin: about twice what the draws and the resizing leave of noise in a change."""
_MOST_GAP = 0.005
"""Of the margin. A wider gap is mostly the bound's weakness, and says little of the plan."""


class Figures(NamedTuple):
    """Of the tone-aware plan, and the margin of the padded classic lots."""

    margin: float
    on_time: float
    classic_margin: float

    @property
    def gain(self) -> float:
        return self.margin - self.classic_margin


def _go_on() -> None:
    """Nobody stops the work."""


class WhatIf:
    """A variant's figures are today's, as every page gives them, plus the change that the simulation finds.

    At first there is only today's schedule, which understates what a large change can be made to earn. A plan that is
    solved for a variant brings a schedule of its own. Today is tried on that too, and the best for today is tried on
    every variant, so a schedule that is simply better is not taken for an effect. For one thread at a time.
    """

    def __init__(self, rivalry: Rivalry) -> None:
        plan = rivalry.ours
        margin = words.leading_margin(plan)
        self.data, self.rivalry, self._markets = plan.data, rivalry, markets(plan.data)
        self.today = Figures(margin, words.leading_on_time(plan), margin - rivalry.gain.mean)
        self.luck, self.known_to = SEARCH_LUCK * abs(margin), _KNOWN_TO * abs(margin)
        gap = 0.0 if plan.data.has_spread else min(absolute_gap(plan), _MOST_GAP * abs(margin))
        self.doubt = max(self.luck, gap)
        """How far a point may lie against the trend by chance."""
        self._classic = PaddedLots(rivalry.classic, rivalry.padding, self._markets)
        self._plans: dict[str, Plan] = {}
        self._schedules: dict[str, Schedule] = {}
        self.add([plan])

    def add(self, plans: Iterable[Plan]) -> None:
        """Of variants. One that misses more rules than today's plan is left out, as that would flatter it."""
        for plan in plans:
            key = plan.data.fingerprint
            if key not in self._plans and (self.rivalry.ours.breaches or not plan.breaches):
                self._plans[key], self._schedules[key] = plan, Schedule(plan, self._markets)

    def has_plan(self, variant: MasterData) -> bool:
        return variant.fingerprint in self._plans

    def figures(self, variant: MasterData, draws: int, poll: Poll = _go_on) -> Figures:
        if variant.fingerprint == self.data.fingerprint:
            return self.today
        schedule, before = self._best_today(draws, poll)
        schedules = dict.fromkeys([schedule, self._schedules.get(variant.fingerprint, schedule)])
        after = max((each.outcome(variant, draws, poll) for each in schedules), key=lambda outcome: outcome.margin)
        classic = [self._classic.outcome(data, draws, poll).margin for data in (self.data, variant)]
        margin = self.today.margin + after.margin - before.margin
        if (plan := self._plans.get(variant.fingerprint)) is None:
            on_time = min(1.0, max(0.0, self.today.on_time + after.on_time - before.on_time))
        else:
            on_time = words.leading_on_time(plan)
            margin = margin if variant.has_spread else self._near_its_plan(margin, plan)
        return Figures(margin, on_time, self.today.classic_margin + classic[1] - classic[0])

    def _near_its_plan(self, estimate: float, plan: Plan) -> float:
        """Without a spread a plan's margin is exact. It falls short only by luck, and by a wider gap than today's."""
        gap = absolute_gap(plan)
        short_by = min(gap, self.luck + max(0.0, gap - absolute_gap(self.rivalry.ours))) if gap < math.inf else gap
        return min(max(estimate, plan.margin), plan.margin + short_by)

    def change_by_product(self, variant: MasterData, draws: int, poll: Poll = _go_on) -> Mapping[str, float]:
        """With one schedule for both, so that no product's figure holds another's setups."""
        schedule, before = self._best_today(draws, poll)
        after = schedule.outcome(variant, draws, poll).by_product
        return {product: after[product].margin - earned.margin for product, earned in before.by_product.items()}

    def _best_today(self, draws: int, poll: Poll) -> tuple[Schedule, Outcome]:
        best = max(self._schedules.values(), key=lambda each: each.outcome(self.data, FEW_DRAWS, poll).margin)
        return best, best.outcome(self.data, draws, poll)
