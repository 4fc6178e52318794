"""Today's figures, and how other β, spreads or order sizes would move them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.simulate import words
from planner.simulate.padding import Padder
from planner.tasks.studies.evidence import SEARCH_NOISE, absolute_gap
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.schedules import Poll, Schedules, variant_sample

_KNOWN_TO = 3e-4
"""Of the margin: about twice what the draws and the resizing leave of noise in a change."""
_MOST_GAP = 0.005
"""Of the margin. A wider gap is mostly the bound's weakness, and says little of the plan."""
_CLOSE_ENOUGH = 0.1
"""Of an effect. A variant's own plan that is so close to the estimate gives the margin, as it does on other pages."""
_CLEARLY_BETTER = 2.0
"""Times the noise of a search."""


class Figures(NamedTuple):
    """Of the tone-aware plan, and the margin of the padded classic lots."""

    margin: float
    on_time: float
    classic_margin: float

    @property
    def gain(self) -> float:
        return self.margin - self.classic_margin


class BetterStart(NamedTuple):
    plan: Plan
    gain: float


def _go_on() -> None:
    """Nobody stops the work."""


class WhatIf:
    """A variant's figures are today's, as every page gives them, plus the change that the simulation finds.

    At first there is only today's schedule, which understates what a large change can be made to earn. A plan that is
    solved for a variant adds to the `schedules`. Today is tried on those too, so a schedule that is simply better is
    not taken for an effect. For one thread at a time.
    """

    def __init__(self, paired: PairedComparison) -> None:
        plan = paired.ours
        margin = words.leading_margin(plan)
        self.data, self.paired = plan.data, paired
        self.today = Figures(margin, words.leading_on_time(plan), margin - paired.gain.mean)
        self.noise, self.known_to = SEARCH_NOISE * abs(margin), _KNOWN_TO * abs(margin)
        gap = 0.0 if plan.data.has_spread else min(absolute_gap(plan), _MOST_GAP * abs(margin))
        self.tolerance = max(self.noise, gap)
        """How far a point may lie against the trend by chance."""
        self.plan_earning = {margin: plan}
        """The plans whose own margin is a point's."""
        self.schedules = Schedules(plan)
        self._padder, self._classic_margins = Padder(paired.classic), dict[tuple[str, int], float]()

    def figures(self, variant: MasterData, draws: int, poll: Poll = _go_on) -> Figures:
        if variant.fingerprint == self.data.fingerprint:
            return self.today
        schedule = self.schedules.best(self.data, poll)
        before, tried = schedule.total(self.data, draws, poll), (schedule, self.schedules.best(variant, poll))
        after = max((each.total(variant, draws, poll) for each in dict.fromkeys(tried)), key=lambda each: each.margin)
        classic = [self._classic_margin(data, draws, poll) for data in (self.data, variant)]
        margin = self.today.margin + after.margin - before.margin
        if (own := self.schedules.own(variant)) is None:
            on_time = min(1.0, max(0.0, self.today.on_time + after.on_time - before.on_time))
        else:
            on_time, margin = words.leading_on_time(own.plan), self._near_its_plan(margin, own.plan)
        return Figures(margin, on_time, self.today.classic_margin + classic[1] - classic[0])

    def _classic_margin(self, variant: MasterData, draws: int, poll: Poll) -> float:
        """With the padding that suits the variant."""
        if (key := (variant.fingerprint, draws)) not in self._classic_margins:
            poll()
            lots = self._padder.lots
            samples = {name: variant_sample(self.data, variant, name, lots[name].slots, draws) for name in lots}
            self._classic_margins[key] = self._padder.best(samples, rough=True).margin
        return self._classic_margins[key]

    def _near_its_plan(self, estimate: float, plan: Plan) -> float:
        """Without a spread a plan's margin is exact. It falls short only by noise, and by a wider gap than today's."""
        margin = words.leading_margin(plan)
        if abs(margin - estimate) <= _CLOSE_ENOUGH * abs(estimate - self.today.margin):
            self.plan_earning[margin] = plan
            return margin
        if plan.data.has_spread:
            return estimate
        gap = absolute_gap(plan)
        short_by = min(gap, self.noise + max(0.0, gap - absolute_gap(self.paired.ours))) if gap < math.inf else gap
        return min(max(estimate, plan.margin), plan.margin + short_by)

    def change_by_product(self, variant: MasterData, draws: int, poll: Poll = _go_on) -> Mapping[str, float]:
        """With one schedule for both, so that no product's figure holds another's setups."""
        schedule = self.schedules.best(self.data, poll)
        before, after = (schedule.by_product(data, draws, poll) for data in (self.data, variant))
        return {product: after[product].margin - means.margin for product, means in before.items()}

    def better_start(self, draws: int, poll: Poll = _go_on) -> BetterStart | None:
        """A variant's plan whose schedule would clearly earn more today than today's own does."""
        best, own = self.schedules.best(self.data, poll), self.schedules.own(self.data)
        if own is None or best is own:
            return None
        gain = best.total(self.data, draws, poll).margin - own.total(self.data, draws, poll).margin
        return BetterStart(best.plan, gain) if gain > _CLEARLY_BETTER * self.noise else None
