"""A comparison in words, which claim no more than its figures and bounds show."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from planner.plan.plan import Plan
from planner.tasks.studies.evidence import NEGLIGIBLE_MONEY, absolute_gap, breach_words
from planner.text import listing, money

ONE_OF_MANY = "This is one classic plan. Another that looks as good on paper may do better or worse with real tones."
_ALWAYS = (
    ONE_OF_MANY,
    "Here every lot splits exactly as planned, the classic lots are not made larger, and no customer is served from "
    "the safety stock or from another warehouse. So this gain is usually larger than the one you would see.",
)


@dataclass(frozen=True)
class Verdict:
    """A study's answer, and what must be read with it."""

    answer: str
    notes: tuple[str, ...] = ()

    @property
    def sentences(self) -> list[str]:
        return [self.answer, *self.notes]

    def __str__(self) -> str:
        return "\n- ".join(self.sentences)


def comparison_verdict(classic: Plan, replayed: Plan, lhp: Plan) -> Verdict:
    answer = (
        f"The classic plan promises a margin of {money(classic.margin)}. "
        f"Once tones are counted, it earns {money(replayed.margin)}. "
        f"Planning for tones earns {money(lhp.margin)}, {_outcome(classic, replayed, lhp)}."
    )
    if absolute_gap(lhp) > max(abs(lhp.margin - replayed.margin), NEGLIGIBLE_MONEY):
        answer += f" A longer solve could add {_up_to(lhp)} to the tone-aware plan."
    notes = (*_on_terms(classic, replayed, lhp), *_on_backorders(replayed, lhp), *_on_bounds(classic, replayed, lhp))
    return Verdict(answer, (*notes, *_ALWAYS))


def _outcome(classic: Plan, replayed: Plan, lhp: Plan) -> str:
    gain = lhp.margin - replayed.margin
    if abs(gain) < NEGLIGIBLE_MONEY:
        return "the same: it gains nothing here"
    if gain < 0:
        return f"{money(-gain)} less: it does not win on margin here"
    if gain <= absolute_gap(replayed) + absolute_gap(classic):
        return f"{money(gain)} more, which is too close to call"
    return f"a gain of {money(gain)}"


def _on_terms(classic: Plan, replayed: Plan, lhp: Plan) -> Iterator[str]:
    if replayed.breaches:
        contrast = "" if lhp.breaches else " The tone-aware plan keeps every rule."
        yield (
            f"With real tones, the classic plan {breach_words(replayed)}.{contrast} "
            "Nothing is charged for a missed rule, so the two margins are not like for like."
        )
    if lhp.breaches:
        cause = "no plan can keep every rule" if lhp.breaches_proved else "none was found that keeps every rule"
        yield f"The tone-aware plan is a compromise, as {cause}: it {breach_words(lhp)}."
    if classic.breaches:
        yield f"Even on paper, the classic plan {breach_words(classic)}."
    if lhp.settings.fit == "exact":
        yield "The tone-aware plan may leave no remnant, while the classic lots may. That favours the classic lots."


def _on_backorders(replayed: Plan, lhp: Plan) -> Iterator[str]:
    gain, avoided = lhp.margin - replayed.margin, replayed.money.backorder - lhp.money.backorder
    if min(gain, avoided) < NEGLIGIBLE_MONEY:
        return
    if gain - avoided >= NEGLIGIBLE_MONEY:
        yield f"Of the difference, {money(avoided)} is the cost of late deliveries avoided."
    else:
        before = f"{money(avoided - gain)} more" if avoided - gain >= NEGLIGIBLE_MONEY else "as much"
        yield (
            f"The whole difference is the cost of late deliveries avoided: before that cost, the classic lots earn "
            f"{before}. It is only as real as the backorder costs in your data."
        )


def _on_bounds(classic: Plan, replayed: Plan, lhp: Plan) -> Iterator[str]:
    plans = {"the classic promise": classic, "the classic plan with real tones": replayed, "the tone-aware plan": lhp}
    open_ends = [f"{_up_to(plan)} to {name}" for name, plan in plans.items() if absolute_gap(plan) >= NEGLIGIBLE_MONEY]
    if open_ends:
        yield f"A longer solve could add {listing(open_ends)}."


def _up_to(plan: Plan) -> str:
    return "an unknown amount" if plan.margin_bound is None else f"up to {money(absolute_gap(plan))}"
