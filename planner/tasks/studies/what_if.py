"""Today's figures, and those at other β, spreads or order sizes: a plan's where there is one, or else an estimate."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import NamedTuple

from planner.data.adjust import in_one_tone
from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.plant.product import products_of
from planner.simulate import words
from planner.simulate.expected import SEARCH_SEED
from planner.simulate.market import markets_of
from planner.simulate.padding import Padder
from planner.tasks.studies.evidence import NEGLIGIBLE_MONEY, SEARCH_NOISE, absolute_gap
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.schedules import Poll, Schedule, Schedules, smoothed

_KNOWN_TO = 3e-4
"""Of the margin: about twice what the draws and the resizing leave of noise in a change."""
_MOST_GAP = 0.005
"""Of the margin. A wider gap is mostly the bound's weakness, and says little of the plan."""
_CLEARLY_BETTER = 2.0
"""Times the noise of a search."""

Known = Callable[[MasterData], PairedComparison | Plan | None]
"""What has been solved for a variant: its tone-aware plan, or that and its rival."""


class Figures(NamedTuple):
    """Of the tone-aware `plan`, and the margin of the padded classic lots. With no plan they are an estimate.

    So is the classic margin, and with it the gain, unless the plan `has_rival`.
    """

    margin: float
    on_time: float
    classic_margin: float = 0.0
    plan: Plan | None = None
    has_rival: bool = False

    @classmethod
    def of(cls, solved: PairedComparison | Plan, classic_margin: float = 0.0) -> Figures:
        """As every page gives them. `classic_margin` is for a plan without its rival."""
        if isinstance(solved, Plan):
            return cls(words.leading_margin(solved), words.leading_on_time(solved), classic_margin, solved)
        return cls.of(solved.ours, words.leading_margin(solved.ours) - solved.gain.mean)._replace(has_rival=True)

    @property
    def gain(self) -> float:
        return self.margin - self.classic_margin


class BetterStart(NamedTuple):
    plan: Plan
    gain: float


def _go_on() -> None:
    """Nobody stops the work."""


def _sizes(data: MasterData) -> Hashable:
    return tuple(tuple(product.sizes.values()) for product in products_of(data).values())


class WhatIf:
    """An estimate is today's figure plus the change that the evaluation finds, with lots resized for both.

    At first there is only today's schedule, which understates what a large change can be made to earn. A plan that is
    solved for a variant adds to the `schedules`. Today is tried on those too, so a schedule that is simply better is
    not taken for an effect. Only one thread at a time may ask for estimates.
    """

    def __init__(self, paired: PairedComparison, known: Known = lambda _: None) -> None:
        plan, self._known = paired.ours, known
        self.data, self.paired, self.today = plan.data, paired, Figures.of(paired)
        margin = abs(self.today.margin)
        self.noise, self.known_to = SEARCH_NOISE * margin, _KNOWN_TO * margin
        self.tolerance = max(self.noise, 0.0 if plan.data.has_spread else min(absolute_gap(plan), _MOST_GAP * margin))
        """How far a point may lie against the trend by the luck of the search."""
        self.schedules = Schedules(plan)
        self._rival = Schedule(paired.classic)
        self._padders: dict[Hashable, Padder] = {None: Padder(paired.classic)}
        self._classic_margins: dict[Hashable, float] = {}

    def figures(self, variant: MasterData, draws: int, poll: Poll = _go_on, *, at_once: bool = False) -> Figures:
        """For an answer `at_once`, the rival keeps its lots whatever the order sizes."""
        if variant.fingerprint == self.data.fingerprint:
            return self.today
        if isinstance(solved := self._known(variant), PairedComparison):
            return Figures.of(solved)
        ours = Figures.of(solved) if solved else self._estimate(variant, draws, poll)
        if in_one_tone(variant) is variant:
            return ours._replace(classic_margin=ours.margin)
        resized = not at_once and _sizes(variant) != _sizes(self.data)
        before, after = (self._classic_margin(data, draws, resized, poll) for data in (self.data, variant))
        return ours._replace(classic_margin=self.today.classic_margin + after - before)

    def updated(self, variant: MasterData, figures: Figures) -> Figures:
        """An estimate gives way to a plan that has been solved since."""
        solved = self._known(variant)
        return Figures.of(solved, figures.classic_margin) if solved and figures is not self.today else figures

    def could_be_luck(self, amount: float) -> bool:
        """Whether two searches can differ by so much. They cannot where today's plan is proved to be the best."""
        is_proved = not self.data.has_spread and absolute_gap(self.paired.ours) < NEGLIGIBLE_MONEY
        return abs(amount) < self.tolerance and not is_proved

    def _estimate(self, variant: MasterData, draws: int, poll: Poll) -> Figures:
        schedule, changed = self.schedules.best(self.data, poll), smoothed(variant, self.data)
        before = schedule.outlook(smoothed(self.data, variant), draws, poll)
        tried = dict.fromkeys((schedule, self.schedules.best(variant, poll)))
        after = max((each.outlook(changed, draws, poll) for each in tried), key=lambda each: each.margin)
        on_time = min(1.0, max(0.0, self.today.on_time + after.orders_on_time - before.orders_on_time))
        return Figures(self.today.margin + after.margin - before.margin, on_time)

    def _classic_margin(self, data: MasterData, draws: int, resized: bool, poll: Poll) -> float:
        """With the padding that suits the data. The rival knows order sizes, so its lots are `resized` for others."""
        if (key := (data.fingerprint, draws, resized)) not in self._classic_margins:
            poll()
            if (lots_key := (_sizes(data), draws) if resized else None) not in self._padders:
                self._padders[lots_key] = Padder(self._rival.resized(in_one_tone(data), draws, poll))
            padder, markets = self._padders[lots_key], markets_of(data)
            samples = {p: markets[p].sample(padder.lots[p].slots, draws, SEARCH_SEED, rough=True) for p in markets}
            self._classic_margins[key] = padder.best(samples, rough=True).margin
        return self._classic_margins[key]

    def change_by_product(self, variant: MasterData, draws: int, poll: Poll = _go_on) -> Mapping[str, float]:
        """An estimate, with one schedule for both, so that no product's figure holds another's setups."""
        schedule, both = self.schedules.best(self.data, poll), (self.data, variant)
        before, after = (schedule.by_product(smoothed(*pair), draws, poll) for pair in (both, both[::-1]))
        return {product: after[product] - margin for product, margin in before.items()}

    def better_start(self, draws: int, poll: Poll = _go_on) -> BetterStart | None:
        """A variant's plan whose schedule would clearly earn more today than today's own does."""
        best, own = self.schedules.best(self.data, poll), self.schedules.own(self.data)
        if own is None or best is own:
            return None
        gain = best.outlook(self.data, draws, poll).margin - own.outlook(self.data, draws, poll).margin
        return BetterStart(best.plan, gain) if gain > _CLEARLY_BETTER * self.noise else None
