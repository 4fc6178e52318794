"""A comparison in words, which claim no more than its figures and bounds show."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from planner.plan.plan import Plan
from planner.studies.evidence import NEGLIGIBLE_MONEY, absolute_gap, breach_words
from planner.text import money

ONE_OF_MANY = "This is one classic plan. Another that is as good on paper may fare better or worse with real tones."
_ALWAYS = (
    ONE_OF_MANY,
    "Every lot is taken to split exactly by β. The replay keeps safety stock back from customers, and each warehouse "
    "to itself, which can make the classic lots look worse than they are.",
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
        answer += f" A longer search could add {_up_to(lhp)} to the tone-aware plan."
    if replayed.breaches or lhp.breaches:
        answer += " The two are not on equal terms, because of breaches."
    notes = (*_on_terms(classic, replayed, lhp), *_on_backorders(replayed, lhp), *_on_bounds(classic, replayed, lhp))
    return Verdict(answer, (*notes, *_ALWAYS))


def _outcome(classic: Plan, replayed: Plan, lhp: Plan) -> str:
    gain = lhp.margin - replayed.margin
    if abs(gain) < NEGLIGIBLE_MONEY:
        return "the same: it gains nothing here"
    if gain < 0:
        return f"{money(-gain)} less: it does not win on margin here"
    if gain <= absolute_gap(replayed) + absolute_gap(classic):
        return f"{money(gain)} more, but that is within the solver's gap and so not proved"
    return f"a gain of {money(gain)}"


def _on_terms(classic: Plan, replayed: Plan, lhp: Plan) -> Iterator[str]:
    if replayed.breaches:
        cause = "cannot meet every rule" if replayed.breaches_proved else "did not meet every rule in the time given"
        contrast = "" if lhp.breaches else " The tone-aware plan meets them all."
        yield (
            f"With real tones, the classic lots {cause}: {breach_words(replayed)}.{contrast} "
            "Breaches are kept as small as possible before margin is sought, and nothing is charged for them."
        )
    if lhp.breaches:
        cause = "no plan can meet every rule" if lhp.breaches_proved else "none that meets every rule was found in time"
        yield f"The tone-aware plan is a compromise, as {cause}: {breach_words(lhp)}."
    if classic.breaches:
        yield f"Even on paper, the classic plan is a compromise: {breach_words(classic)}."
    if lhp.settings.fit == "exact":
        yield "The tone-aware plan may leave no remnant, while the classic lots may. That favours the classic lots."


def _on_backorders(replayed: Plan, lhp: Plan) -> Iterator[str]:
    gain, avoided = lhp.margin - replayed.margin, replayed.money.backorder - lhp.money.backorder
    if min(gain, avoided) < NEGLIGIBLE_MONEY:
        return
    if gain - avoided >= NEGLIGIBLE_MONEY:
        yield f"Backorder cost avoided makes up {money(avoided)} of the difference of {money(gain)}."
    else:
        before = f"{money(avoided - gain)} more" if avoided - gain >= NEGLIGIBLE_MONEY else "as much"
        yield (
            f"The whole difference is backorder cost avoided: before that cost, the classic lots earn {before}. "
            "It is only as real as the backorder costs in the data."
        )


def _on_bounds(classic: Plan, replayed: Plan, lhp: Plan) -> Iterator[str]:
    searches = {"the classic promise": classic, "the cut of the classic lots": replayed, "the tone-aware plan": lhp}
    open_ends = [
        f"{_up_to(plan)} to {name}" for name, plan in searches.items() if absolute_gap(plan) >= NEGLIGIBLE_MONEY
    ]
    if open_ends:
        yield f"The solver's gap: a longer search could add {'; '.join(open_ends)}."
    if NEGLIGIBLE_MONEY <= lhp.margin - classic.margin <= absolute_gap(classic):
        yield "That the tone-aware plan beats even the classic promise is within that gap."


def _up_to(plan: Plan) -> str:
    return "an unknown amount" if plan.bound is None else f"up to {money(absolute_gap(plan))}"
