"""Tone-aware lots against their fair rival, the padded classic lots, on the same draws."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from planner.data.adjust import USUAL_SPREAD, set_spread
from planner.plan.plan import Plan
from planner.simulate.expected import Estimate, Expected, expected
from planner.simulate.padding import Padded, best_padding
from planner.studies.evidence import NEGLIGIBLE_MONEY, breach_words
from planner.studies.side_by_side import EXPECTED_MARGIN, figure_table
from planner.studies.verdict import ONE_OF_MANY, Verdict
from planner.text import chance, money

LOTS = {
    "classic": "Classic lots",
    "classic_padded": "Classic lots, padded",
    "lhp": "Tone-aware lots",
    "reserve": "Lots with a reserve",
    "lhp_hedged": "Tone-aware lots, hedged",
}
"""The sets of lots that are simulated, in the order in which they are shown."""

_LITTLE = 0.002
"""Of the margin: another classic plan that is as good on paper can differ by more."""


class Entrant(NamedTuple):
    """A set of lots: what the simulation gives, the margin that its plan `promises` if any, and its gross m²."""

    outlook: Expected
    promises: float
    made_m2: float


@dataclass(frozen=True, eq=False)
class Rivalry:
    """`ours` is the tone-aware plan that the verdict is about, and `padding` the share that its rival is padded by.

    For data without a spread, `at_five_points` has the tone-aware and the padded lots' margins if there were one.
    """

    entrants: Mapping[str, Entrant]
    ours: Plan
    padding: float
    at_five_points: tuple[float, float] | None

    @property
    def _ours(self) -> Expected:
        return self.entrants["lhp_hedged" if self.ours.hedged else "lhp"].outlook

    @property
    def gain(self) -> Estimate:
        return self._ours.lead_over(self.entrants["classic_padded"].outlook)

    @cached_property
    def table(self) -> pd.DataFrame:
        return figure_table({name: _figures(entrant) for name, entrant in self.entrants.items()})

    @cached_property
    def verdict(self) -> Verdict:
        ours, rival = self._ours, self.entrants["classic_padded"].outlook
        subject = "Allowing for the spread, planning for tones is expected to earn"
        if self.at_five_points:
            subject = "If every lot splits exactly by β, planning for tones earns"
        padded = f"Classic lots padded by {100 * self.padding:g}%" if self.padding else "Classic lots"
        answer = (
            f"{subject} {money(ours.margin)}, with {chance(ours.orders_on_time)} of orders on time. "
            f"{padded} earn {money(rival.margin)}, with {chance(rival.orders_on_time)}. {self._outcome()}"
        )
        if self.at_five_points:
            lead = self.at_five_points[0] - self.at_five_points[1]
            answer += (
                f" If the main tone strays by five points, these tone-aware lots earn {money(abs(lead))} "
                f"{'more' if lead >= 0 else 'less'} than padded ones: give the data a spread to size them for it."
            )
        return Verdict(answer, tuple(self._notes()))

    def _outcome(self) -> str:
        gain, give_or_take = self.gain
        if abs(gain) <= max(give_or_take, NEGLIGIBLE_MONEY):
            return "Planning for tones gains nothing here."
        amount = money(abs(gain)) + (
            f", give or take {money(give_or_take)}" if give_or_take >= NEGLIGIBLE_MONEY else ""
        )
        if -_LITTLE * abs(self._ours.margin) < gain < 0:
            return f"Planning for tones gains nothing here: the two are level to within {money(-gain)}."
        if gain < 0:
            return f"Planning for tones does not win on margin here: it earns less by {amount}."
        if gain < _LITTLE * abs(self._ours.margin):
            return f"Planning for tones gains little here: {amount}."
        return f"That is a gain of {amount}."

    def _notes(self) -> Iterator[str]:
        classic, lhp, rival = (self.entrants[name] for name in ("classic", "lhp", "classic_padded"))
        yield (
            "Planners make lots larger to be safe, so the fair rival is the classic plan with every lot padded by the "
            f"percentage that does best. Unpadded, it promises {money(classic.promises)} and earns "
            f"{money(classic.outlook.margin)}."
        )
        if self.ours.hedged:
            yield f"Lots cut exactly to β promise {money(lhp.promises)} and earn {money(lhp.outlook.margin)}."
        gain, avoided = self.gain.mean, rival.outlook.money.backorder - self._ours.money.backorder
        if min(gain, avoided) >= NEGLIGIBLE_MONEY:
            part = f"{money(avoided)} of the gain" if avoided < gain else "The whole gain"
            yield f"{part} is backorder cost avoided, which is only as real as the backorder costs in the data."
        if self.ours.breaches:
            yield f"The tone-aware plan is a compromise: {breach_words(self.ours)}."
        elif gain < 0 and rival.outlook.by_draw["breaches"].any():
            yield "The classic lots break backorder limits, at no charge. The tone-aware plan has to keep them."
        yield ONE_OF_MANY


def rivalry(classic: Plan, padding: Padded, padded: Plan | None, lhp: Plan, hedged: Plan | None) -> Rivalry:
    """`padded` is the `padding` as a plan, where one has been made of it."""
    data, at_five_points = classic.data, None
    entrants = {"classic": _entrant(classic)}
    outlook = expected(padded) if padded else padding.expected(data)
    entrants["classic_padded"] = Entrant(outlook, float("nan"), float(padding.lots["lot_m2"].sum()))
    entrants["lhp"] = _entrant(lhp)
    if hedged:
        entrants["lhp_hedged"] = _entrant(hedged)
    if not data.has_spread:
        straying = set_spread(data, USUAL_SPREAD)
        rival = best_padding(classic, straying).expected(straying)
        at_five_points = expected(lhp, spread=USUAL_SPREAD).margin, rival.margin
    return Rivalry(entrants, hedged or lhp, padding.share, at_five_points)


def _entrant(plan: Plan) -> Entrant:
    return Entrant(expected(plan), plan.margin, float(plan.lots["lot_m2"].sum()))


def _figures(entrant: Entrant) -> dict[tuple[str, str], float]:
    outlook = entrant.outlook
    by_class, firm = outlook.on_time_by("order_class"), outlook.firm_orders["chance"]
    classes = zip(by_class["order_class"], by_class["orders_on_time"], strict=True)
    return {
        (EXPECTED_MARGIN, "money"): outlook.margin,
        ("Give or take", "money"): outlook.give_or_take,
        ("Margin in the worst tenth", "money"): outlook.margin_low,
        ("Margin on paper", "money"): entrant.promises,
        ("Backorder cost", "money"): outlook.money.backorder,
        ("m² on time", "share"): outlook.m2_on_time,
        ("Orders on time", "share"): outlook.orders_on_time,
        **{(f"Orders on time: {name}", "share"): share for name, share in classes},
        **({("Firm orders on time", "share"): firm.mean()} if len(firm) else {}),
        ("Made, gross", "m²"): entrant.made_m2,
    }
