"""A stress test's draws, their spread, and what they say about each plan."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from planner.data.adjust import without_spreads
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.stamp import UNNAMED, Stamp
from planner.plan.plan import Plan
from planner.plan.rows import records, rows
from planner.simulate.expected import Estimate, evaluate, expected
from planner.simulate.words import ASSUMPTIONS
from planner.tasks.studies.evidence import NEGLIGIBLE_MONEY
from planner.tasks.studies.paired import LOTS
from planner.tasks.studies.side_by_side import as_text, in_words
from planner.tasks.studies.verdict import Verdict
from planner.text import about, count, money, orders, percent

_RIVALS = (("lhp_hedged", "lhp"), ("classic_padded", "classic"))
_IN_A_SENTENCE = {
    "classic": "the classic plan",
    "classic_padded": "the classic plan with larger lots",
    "lhp": "the tone-aware plan",
    "reserve": "the plan with a reserve",
    "lhp_hedged": "the tone-aware plan with room for straying",
}

_DRAW_COLUMNS = [
    "draw", "plan", "margin", "margin_before_backorder", "bound", "missed_orders", "remnant_m2", "breaches",
]  # fmt: skip
_FIGURES = {
    "margin_on_paper": ("Margin that the plan promises", "money"),
    "margin_as_planned": ("Margin if every lot splits as planned", "money"),
    "margin_mean": ("Average margin", "money"),
    "margin_high": ("Margin in a good run (1 in 20)", "money"),
    "margin_low": ("Margin in a bad run (1 in 20)", "money"),
    "margin_worst": ("Margin in the worst run", "money"),
    "margin_before_backorder_mean": ("Average margin before backorder cost", "money"),
    "missed_orders_mean": ("Orders late on average", "orders"),
    "missed_orders_worst": ("Most orders late in one run", "orders"),
    "draws_with_breaches": ("Runs over a backorder limit", "draws"),
}


@dataclass(frozen=True)
class Lead:
    """One plan's margin less another's, draw by draw. `chance` is half the 95% interval of the mean."""

    mean: float
    chance: float
    wins: int

    def __str__(self) -> str:
        return self.against()

    def against(self, other: str = "") -> str:
        """As in "about €4,000 more than the other"."""
        if abs(self.mean) < NEGLIGIBLE_MONEY:
            return f"the same as {other}" if other else "the same"
        amount = f"about {about(abs(self.mean), self.chance)} {'more' if self.mean > 0 else 'less'}"
        amount += f" than {other}" if other else ""
        return f"{amount}, which could be chance" if abs(self.mean) <= self.chance else amount


@dataclass(frozen=True, eq=False)
class Stress:
    """`plans` has keys of `LOTS`. `spread` is None for the data's own. Of the draws `wanted`, it holds `count`."""

    plans: Mapping[str, Plan]
    spread: float | None
    seed: int
    wanted: int
    count: int

    @cached_property
    def by_draw(self) -> pd.DataFrame:
        """A row for each draw and plan. In draw 0 nothing strays. No draw is solved, so none has a `bound`."""
        tables = []
        for name, plan in self.plans.items():
            results = [evaluate(without_spreads(plan.data), plan, 1)]
            results += [expected(plan, spread=self.spread, draws=self.wanted, seed=self.seed)] if self.count else []
            table = pd.concat([result.by_draw for result in results], ignore_index=True).head(self.count + 1)
            tables.append(table.assign(draw=table.index, plan=name, bound=math.nan, missed_orders=table["late_orders"]))
        table = pd.concat(tables).sort_values("draw", kind="stable", ignore_index=True)
        return table.assign(margin_before_backorder=table["margin"] + table["backorder"])[_DRAW_COLUMNS]

    @cached_property
    def draws(self) -> pd.DataFrame:
        """The same without draw 0."""
        return self.by_draw[len(self.plans) :].reset_index(drop=True)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each plan. `as_planned` is with no spread; low and high hold 9 draws in 10."""
        as_planned: dict[str, float] = dict(rows(self.by_draw.head(len(self.plans)), "plan", "margin"))
        found = []
        for name, plan in self.plans.items():
            own = self.draws[self.draws["plan"] == name].drop(columns="plan").astype(float)
            margin, missed = own["margin"], own["missed_orders"]
            found.append(
                {
                    "plan": name,
                    "margin_on_paper": plan.margin,
                    "margin_as_planned": as_planned[name],
                    "margin_mean": margin.mean(),
                    "margin_low": margin.quantile(0.05),
                    "margin_high": margin.quantile(0.95),
                    "margin_worst": margin.min(),
                    "margin_before_backorder_mean": own["margin_before_backorder"].mean(),
                    "gap_mean": math.nan,
                    "missed_orders_mean": missed.mean(),
                    "missed_orders_worst": missed.max(),
                    "draws_with_breaches": int((own["breaches"] > 0).sum()),
                }
            )
        return pd.DataFrame(found)

    def lead(self, name: str, over: str) -> Lead:
        margins = self.draws.pivot(index="draw", columns="plan", values="margin")
        ahead = (margins[name] - margins[over]).to_numpy()
        return Lead(*Estimate.of(ahead), int((ahead >= NEGLIGIBLE_MONEY).sum()))

    def figure(self, name: str, column: str) -> float:
        return float(self.table.set_index("plan")[column][name])

    @cached_property
    def verdict(self) -> Verdict:
        if not self.count:
            return Verdict("No trial run has been made.")
        ours, rival = (name if name in self.plans else bare for name, bare in _RIVALS)
        lead, late = self.lead(ours, rival), [orders(self.figure(name, "missed_orders_mean")) for name in (ours, rival)]
        answer = (
            f"The tone-aware plan earns {lead.against('the classic one')}. "
            f"It is ahead in {lead.wins:,} of {count(self.count, 'trial run')}."
        )
        service = f"On average {_IN_A_SENTENCE[ours]} has {late[0]} late, and {_IN_A_SENTENCE[rival]} {late[1]}."
        notes = (*self._on_backorders(ours, rival, lead), *self._on_hedging(), *self._on_reserve(), *self._cautions())
        return Verdict(answer, (service, *notes))

    def _on_backorders(self, ours: str, rival: str, lead: Lead) -> Iterator[str]:
        behind = self.figure(rival, "margin_before_backorder_mean") - self.figure(ours, "margin_before_backorder_mean")
        if min(lead.mean, behind) >= NEGLIGIBLE_MONEY:
            yield f"That is all lateness avoided: before its cost, classic earns about {about(behind)} more."

    def _on_hedging(self) -> Iterator[str]:
        if "lhp" not in self.plans:
            return
        promised = self.plans["lhp"].margin
        if "lhp_hedged" in self.plans:
            yield f"Room for straying makes the tone-aware plan earn {self.lead('lhp_hedged', 'lhp')}."
        elif promised - self.figure("lhp", "margin_mean") > 0.01 * abs(promised):
            yield (
                "The tone-aware lots leave no room for straying, and so earn less than their plan promises. Give the "
                "data this spread, and the lots are sized for it."
            )

    def _on_reserve(self) -> Iterator[str]:
        if "reserve" not in self.plans:
            return
        lead, reserve = self.lead("reserve", "lhp"), self.plans["reserve"]
        cost = self.figure("lhp", "margin_as_planned") - self.figure("reserve", "margin_as_planned")
        spared = self.figure("lhp", "missed_orders_mean") - self.figure("reserve", "missed_orders_mean")
        saved = cost + lead.mean
        sentence = (
            f"Counting on only {percent(reserve.settings.usable_share)} of each sub-lot"
            f" {'costs' if cost >= 0 else 'adds'} {money(abs(cost))} when lots split as planned, and"
            f" {'saves' if saved >= 0 else 'loses'} {money(abs(saved))} when they do not. In all, it"
        )
        late = orders(abs(spared), "fewer order" if spared >= 0 else "more order")
        yield f"{sentence} has {late} late and earns {lead}."

    def _cautions(self) -> Iterator[str]:
        broken = {name: int(self.figure(name, "draws_with_breaches")) for name in self.plans}
        if any(broken.values()):
            listed = ", ".join(f"{draws:,} for {_IN_A_SENTENCE[name]}" for name, draws in broken.items())
            yield f"Runs in which more orders wait than your limits allow: {listed}. Nothing is charged for that."
        if self.count < self.wanted:
            yield f"Only {self.count} of the {self.wanted:,} runs asked for have been made."

    @property
    def _by_figure(self) -> pd.DataFrame:
        rows = [(*words, *self.table[name]) for name, words in _FIGURES.items()]
        table = pd.DataFrame(rows, columns=["figure", "unit", *(LOTS[name] for name in self.plans)])
        return table[["figure", "unit", *(LOTS[name] for name in LOTS if name in self.plans)]]

    def as_text(self) -> pd.DataFrame:
        """`table` for reading, with a column for each plan."""
        return as_text(self._by_figure)

    def to_json(self) -> dict[str, Any]:
        return {
            "spread": self.spread,
            "seed": self.seed,
            "summary": self.verdict.sentences,
            "plans": records(self.table),
            "draws": records(self.draws),
        }

    def to_excel(self, stamp: Stamp = UNNAMED) -> bytes:
        spread = "as in the data" if self.spread is None else f"{100 * self.spread:g} points"
        setting = f"How far the main tone strays: {spread}. Seed: {self.seed}."
        runs = self.draws.drop(columns="bound").rename(columns={"draw": "run", "missed_orders": "late_orders"})
        return excel_bytes(
            {
                "summary": pd.DataFrame({"summary": [*self.verdict.sentences, setting]}),
                "figures": in_words(self._by_figure),
                "trial_runs": runs.assign(plan=runs["plan"].map(LOTS)),
                "assumptions": pd.DataFrame({"assumption": ASSUMPTIONS}),
            },
            stamp=stamp,
            in_words=True,
        )
