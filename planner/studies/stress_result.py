"""A stress test's draws, their spread, and what they say about each plan and about a reserve."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd
from scipy.special import stdtrit

from planner.plan.plan import Plan
from planner.settings import Settings
from planner.studies.evidence import NEGLIGIBLE_MONEY, absolute_gap
from planner.studies.side_by_side import as_text, records
from planner.studies.verdict import Verdict
from planner.text import count, money, percent
from planner.workbook.excel import excel_bytes

ASSUMPTIONS = (
    "Each lot splits at random around its planned β, on its own, and β is right on average. A kiln that drifts for "
    "weeks, or a β that is simply wrong, would do more harm.",
    "A lot keeps its number of sub-lots, so a lot planned as one sub-lot never splits. Its size, loss and "
    "first-quality share, the opening stock and the demand do not vary.",
    "Lots and setups stay as planned. A real planner would see a bad split and change later lots, and so lose less.",
    "Cutting and distribution are chosen again with every split known in advance, which is better than anyone "
    "could do week by week. A reserve is then free to use.",
    "All plans meet the same draws: a lot of the same product, line and period splits alike in each.",
    "An order is missed if it is not served in its own period. Orders are counted as m² over the class's order size.",
)

LOTS = {"lhp": "Tone-aware lots", "classic": "Classic lots", "reserve": "Lots with a reserve"}

_FIGURES = {
    "margin_on_paper": ("Margin that the plan promises", "money"),
    "margin_as_planned": ("Margin if every lot splits as planned", "money"),
    "margin_mean": ("Average margin", "money"),
    "margin_high": ("Margin in a good draw (1 in 20)", "money"),
    "margin_low": ("Margin in a bad draw (1 in 20)", "money"),
    "margin_worst": ("Margin in the worst draw", "money"),
    "margin_before_backorder_mean": ("Average margin before backorder cost", "money"),
    "gap_mean": ("Most that better cuts could add, on average", "money"),
    "missed_orders_mean": ("Orders missed on average", "orders"),
    "missed_orders_worst": ("Most orders missed in a draw", "orders"),
    "draws_with_breaches": ("Draws with a breach", "draws"),
}


class Outcome(NamedTuple):
    """What one plan's lots yield in one draw. In draw 0 every lot splits as planned."""

    draw: int
    plan: str
    margin: float
    margin_before_backorder: float
    bound: float
    missed_orders: float
    remnant_m2: float
    breaches: int


Draw = tuple[Outcome, ...]


@dataclass(frozen=True)
class Lead:
    """One plan's margin less another's, draw by draw.

    `chance` is half the 95% interval of the mean. `gap` is what better cuts could add, on average, to the one behind.
    """

    mean: float
    chance: float
    gap: float
    wins: int

    def __str__(self) -> str:
        if abs(self.mean) < NEGLIGIBLE_MONEY:
            return "the same on average"
        amount = f"{money(abs(self.mean))} {'more' if self.mean > 0 else 'less'} on average"
        if math.isinf(self.chance + self.gap):
            return f"{amount}, which is not proved on so few draws or so little time"
        if abs(self.mean) <= self.chance + self.gap:
            doubts = f"chance ({money(self.chance)} either way) and the solver's gap ({money(self.gap)})"
            return f"{amount}, which is within {doubts} and so not proved"
        return f"{amount} (give or take {money(self.chance)})"


@dataclass(frozen=True, eq=False)
class Stress:
    """`plans` holds "lhp", "classic" and perhaps "reserve". `wanted` is the number of draws asked for."""

    plans: Mapping[str, Plan]
    spread: float
    seed: int
    wanted: int
    outcomes: tuple[Outcome, ...] = ()

    def adding(self, draws: Iterable[Draw]) -> Stress:
        outcomes = (*self.outcomes, *(outcome for draw in draws for outcome in draw))
        return replace(self, outcomes=tuple(sorted(outcomes, key=lambda outcome: outcome.draw)))

    def reusable(self, settings: Settings) -> list[Plan]:
        """The plans that were sought at least as long as `settings` ask, and so need not be solved again."""
        return [plan for plan in self.plans.values() if plan.settings.time_limit >= settings.time_limit]

    @cached_property
    def draws(self) -> pd.DataFrame:
        """A row for each draw and plan."""
        return pd.DataFrame([outcome for outcome in self.outcomes if outcome.draw], columns=list(Outcome._fields))

    @property
    def count(self) -> int:
        return len(self.draws) // len(self.plans)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each plan. `as_planned` is its lots cut again with no spread; low and high hold 9 draws in 10."""
        as_planned = {outcome.plan: outcome.margin for outcome in self.outcomes if not outcome.draw}
        rows = []
        for name, plan in self.plans.items():
            own = self.draws[self.draws["plan"] == name].drop(columns="plan").astype(float)
            margin, missed = own["margin"], own["missed_orders"]
            rows.append(
                {
                    "plan": name,
                    "margin_on_paper": plan.margin,
                    "margin_as_planned": as_planned.get(name, math.nan),
                    "margin_mean": margin.mean(),
                    "margin_low": margin.quantile(0.05),
                    "margin_high": margin.quantile(0.95),
                    "margin_worst": margin.min(),
                    "margin_before_backorder_mean": own["margin_before_backorder"].mean(),
                    "gap_mean": (own["bound"] - margin).mean(skipna=False),
                    "missed_orders_mean": missed.mean(),
                    "missed_orders_worst": missed.max(),
                    "draws_with_breaches": int((own["breaches"] > 0).sum()),
                }
            )
        return pd.DataFrame(rows)

    def lead(self, name: str, over: str) -> Lead:
        both = self.draws.pivot(index="draw", columns="plan", values=["margin", "bound"])
        ahead = both["margin", name] - both["margin", over]
        behind, n = over if ahead.mean() > 0 else name, len(ahead)
        gap = (both["bound", behind] - both["margin", behind]).fillna(math.inf).clip(lower=0).mean()
        chance = stdtrit(n - 1, 0.975) * ahead.std() / math.sqrt(n) if n > 1 else math.inf
        return Lead(float(ahead.mean()), float(chance), float(gap), int((ahead >= NEGLIGIBLE_MONEY).sum()))

    def figure(self, name: str, column: str) -> float:
        return float(self.table.set_index("plan")[column][name])

    @cached_property
    def verdict(self) -> Verdict:
        if not self.count:
            return Verdict("No draw has been made.")
        lhp, classic = (self._averages(name) for name in ("lhp", "classic"))
        answer = (
            f"Over {count(self.count, 'draw')}, the tone-aware lots earn {lhp}; "
            f"their plan promised {money(self.plans['lhp'].margin)}. The classic lots earn {classic}."
        )
        lead = self.lead("lhp", "classic")
        against = f"The tone-aware lots are ahead in {lead.wins} of {count(self.count, 'draw')}, and earn {lead}."
        return Verdict(answer, (against, *self._on_backorders(lead), *self._on_reserve(), *self._cautions()))

    def _averages(self, name: str) -> str:
        missed = count(self.figure(name, "missed_orders_mean"), "order")
        return f"{money(self.figure(name, 'margin_mean'))} and miss {missed} on average"

    def _on_backorders(self, lead: Lead) -> Iterator[str]:
        lhp, classic = (self.figure(name, "margin_before_backorder_mean") for name in ("lhp", "classic"))
        if min(lead.mean, classic - lhp) >= NEGLIGIBLE_MONEY:
            yield f"That is all backorder cost avoided: before it, the classic lots earn {money(classic - lhp)} more."

    def _on_reserve(self) -> Iterator[str]:
        if "reserve" not in self.plans:
            if self.plans["lhp"].margin - self.figure("lhp", "margin_mean") > 0.01 * abs(self.plans["lhp"].margin):
                yield "Lots cut exactly to β lose part of their promise at this spread. Test a reserve as well."
            return
        lead, reserve = self.lead("reserve", "lhp"), self.plans["reserve"]
        cost = self.figure("lhp", "margin_as_planned") - self.figure("reserve", "margin_as_planned")
        spared = self.figure("lhp", "missed_orders_mean") - self.figure("reserve", "missed_orders_mean")
        sentence = f"Counting on only {percent(reserve.settings.usable_share)} of each sub-lot"
        if not math.isnan(cost):
            saved = cost + lead.mean
            sentence += (
                f" {'costs' if cost >= 0 else 'adds'} {money(abs(cost))} when lots split as planned, and"
                f" {'saves' if saved >= 0 else 'loses'} {money(abs(saved))} when they do not. In all, it"
            )
        orders = count(abs(spared), "fewer order" if spared >= 0 else "more order")
        sentence += f" misses {orders} and earns {lead}."
        if (doubt := max(absolute_gap(reserve), absolute_gap(self.plans["lhp"]))) >= NEGLIGIBLE_MONEY:
            amount = "an unknown amount" if math.isinf(doubt) else f"up to {money(doubt)}"
            sentence += f" The solver's gap on the two plans leaves the cost unsure by {amount}."
        yield sentence

    def _cautions(self) -> Iterator[str]:
        broken = {name: int(self.figure(name, "draws_with_breaches")) for name in self.plans}
        if any(broken.values()):
            listed = ", ".join(f"{draws} for the {LOTS[name].lower()}" for name, draws in broken.items())
            yield (
                f"Draws in which a backorder limit or a stock rule is broken: {listed}. Nothing is charged for a "
                "breach, so those margins are not on equal terms."
            )
        if self.count < self.wanted:
            yield f"Only {self.count} of the {self.wanted:,} draws asked for have been made."

    def as_text(self) -> pd.DataFrame:
        """`table` for reading, with a column for each plan."""
        rows = [(*words, *self.table[name]) for name, words in _FIGURES.items()]
        return as_text(pd.DataFrame(rows, columns=["figure", "unit", *(LOTS[name] for name in self.plans)]))

    def to_json(self) -> dict[str, Any]:
        return {
            "spread": self.spread,
            "seed": self.seed,
            "summary": self.verdict.sentences,
            "plans": records(self.table),
            "draws": records(self.draws),
        }

    def to_excel(self) -> bytes:
        setting = f"Standard deviation of a lot's main share: {100 * self.spread:g} points. Seed: {self.seed}."
        return excel_bytes(
            {
                "summary": pd.DataFrame({"summary": [*self.verdict.sentences, setting]}),
                "plans": self.table,
                "draws": self.draws,
                "assumptions": pd.DataFrame({"assumption": ASSUMPTIONS}),
            }
        )
