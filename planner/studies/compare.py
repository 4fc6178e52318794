"""Tone-aware against classic planning: what each is expected to earn, and the paper's Table 1.5."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Literal

import pandas as pd

from planner.data.adjust import set_spread
from planner.data.master import MasterData
from planner.data.problems import NoPlanError
from planner.plan.figures import in_order, service_by
from planner.plan.plan import Plan
from planner.processes.pool import ShouldStop
from planner.search.solve import Progress, hedge, replay, solve
from planner.settings import Settings
from planner.simulate.padding import best_padding
from planner.simulate.words import ASSUMPTIONS
from planner.studies.attempts import padded_plan
from planner.studies.rivalry import Rivalry, rivalry
from planner.studies.side_by_side import side_by_side
from planner.studies.verdict import Verdict, comparison_verdict
from planner.text import PLAN_NAMES
from planner.workbook.excel import excel_bytes
from planner.workbook.stamp import UNNAMED, Stamp

MEANINGS = {
    "classic": "Planned as if every lot came out in one tone: the margin that it promises.",
    "classic_replayed": "The classic plan's lots and setups, split into tones, cut into whole orders and distributed "
    "as well as possible: the margin that it really earns.",
    "lhp": "Planned for tones and gages from the start, so that every order comes from one sub-lot.",
}

_HEADINGS = {
    "order_class": "Class",
    "failed_orders": "Failed",
    "classic_on_time": "On time: promised",
    "classic_replayed_on_time": "On time: real",
    "lhp_on_time": "On time: tone-aware",
    "late_m2": "Late, m²",
    "unserved_m2": "Never served, m²",
    "classic_lot_m2": "Classic lot, m²",
    "lhp_lot_m2": "Tone-aware lot, m²",
    "difference_m2": "Difference, m²",
    "classic_remnant_m2": "Classic remnants, m²",
    "lhp_remnant_m2": "Tone-aware remnants, m²",
    "message": "Breach",
}

_BRIDGE = {
    "revenue": ("revenue",),
    "backorder cost": ("backorder",),
    "material and production": ("supply", "production"),
    "setup, stock and transport": ("setup", "inventory", "transport"),
}


@dataclass(frozen=True, eq=False)
class Comparison:
    """The plans of one set of data, and the tables that set them against each other.

    `verdict` and `expected_table` rest on the simulation. `gain` and the other tables are of the paper's three plans.
    Only data with a spread has `lhp_hedged` and `classic_padded`.
    """

    classic: Plan
    lhp: Plan
    classic_replayed: Plan
    rivalry: Rivalry
    lhp_hedged: Plan | None = None
    classic_padded: Plan | None = None

    @property
    def paper_plans(self) -> dict[str, Plan]:
        return {name: getattr(self, name) for name in MEANINGS}

    @property
    def plans(self) -> dict[str, Plan]:
        more = {"lhp_hedged": self.lhp_hedged, "classic_padded": self.classic_padded}
        return self.paper_plans | {name: plan for name, plan in more.items() if plan}

    @property
    def gain(self) -> float:
        """What planning for tones earns over the replay, on paper. `paper_verdict` says how far that holds."""
        return self.lhp.margin - self.classic_replayed.margin

    @property
    def verdict(self) -> Verdict:
        return self.rivalry.verdict

    @property
    def expected_table(self) -> pd.DataFrame:
        """A row for each figure of the simulation, with its unit and a column for each set of lots."""
        return self.rivalry.table

    @cached_property
    def paper_verdict(self) -> Verdict:
        return comparison_verdict(self.classic, self.classic_replayed, self.lhp)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each figure, with its unit and a column for each plan."""
        return side_by_side(self.paper_plans)

    @cached_property
    def bridge(self) -> pd.DataFrame:
        """From the promise to the replay, and on to the tone-aware plan. A row with a `plan` is that plan's margin."""
        steps = [("classic", PLAN_NAMES["classic"], self.classic.margin, self.classic.margin)]
        for start, name in ((self.classic, "classic_replayed"), (self.classic_replayed, "lhp")):
            end, level = self.plans[name], start.margin
            before, after = asdict(start.money), asdict(end.money)
            for step, figures in _BRIDGE.items():
                rise = sum(after[figure] - before[figure] for figure in figures)
                change = rise if step == "revenue" else -rise
                level += change
                if abs(change) > 1e-6:
                    steps.append(("", f"{'More' if rise > 0 else 'Less'} {step}", change, level))
            steps.append((name, PLAN_NAMES[name], end.margin, end.margin))
        return pd.DataFrame(steps, columns=["plan", "step", "amount", "margin"])

    @cached_property
    def failed_orders(self) -> pd.DataFrame:
        """Where the classic lots serve fewer orders on time than the classic plan promised."""
        keys = ["product", "order_class", "period"]
        served = {name: service_by(plan, *keys).set_index(keys) for name, plan in self.paper_plans.items()}
        replayed = served["classic_replayed"]
        on_time = {
            f"{name}_on_time": table["orders_on_time"].reindex(replayed.index, fill_value=0.0)
            for name, table in served.items()
        }
        failed = on_time["classic_on_time"] - replayed["orders_on_time"]
        table = replayed[["orders"]].assign(failed_orders=failed, **on_time).join(replayed[["late_m2", "unserved_m2"]])
        return table[failed > 1e-3].reset_index()

    @cached_property
    def lots(self) -> pd.DataFrame:
        """The gross lots of both plans, and the remnants that each leaves."""
        keys = ["product", "line", "period"]
        plans = {"classic": self.classic_replayed, "lhp": self.lhp}
        sizes = {f"{name}_lot_m2": plan.lots.set_index(keys)["lot_m2"] for name, plan in plans.items()}
        left = {f"{name}_remnant_m2": plan.sub_lots.groupby(keys)["remnant_m2"].sum() for name, plan in plans.items()}
        table = pd.concat(sizes | left, axis="columns").fillna(0.0)
        table.insert(2, "difference_m2", table["lhp_lot_m2"] - table["classic_lot_m2"])
        return in_order(self.lhp, table[table[list(sizes)].sum(axis="columns") > 0].reset_index(), *keys)

    def readable(self, name: Literal["failed_orders", "lots", "breaches"]) -> pd.DataFrame:
        """One of the long tables, with headings and plan names for people."""
        table: pd.DataFrame = getattr(self, name)
        if name == "breaches":
            table = table[["plan", "message"]].assign(plan=table["plan"].map(PLAN_NAMES))
        return table.rename(columns=lambda column: _HEADINGS.get(column, column.capitalize()))

    @property
    def breaches(self) -> pd.DataFrame:
        rows = [
            (name, breach.rule, breach.period, breach.amount, breach.message)
            for name, plan in self.paper_plans.items()
            for breach in plan.breaches
        ]
        return pd.DataFrame(rows, columns=["plan", "rule", "period", "amount", "message"])

    def to_excel(self, stamp: Stamp = UNNAMED) -> bytes:
        meanings = [f"{name}: {meaning}" for name, meaning in MEANINGS.items()]
        return excel_bytes(
            {
                "summary": pd.DataFrame({"summary": self.verdict.sentences}),
                "expected": self.expected_table,
                "assumptions": pd.DataFrame({"assumption": ASSUMPTIONS}),
                "paper_summary": pd.DataFrame({"summary": [*self.paper_verdict.sentences, *meanings]}),
                "figures": self.table,
                "bridge": self.bridge,
                "failed_orders": self.failed_orders,
                "lots": self.lots,
                "breaches": self.breaches,
            },
            stamp=stamp,
        )


def compare(
    data: MasterData,
    settings: Settings | None = None,
    *,
    spread: float | None = None,
    on_progress: Callable[[tuple[str, Progress]], None] | None = None,
    should_stop: ShouldStop = None,
    **changes: Any,
) -> Comparison:
    """Solve the classic plan, replay it, and offer the replay to the tone-aware search as a start.

    With a spread, the classic lots are also padded and the tone-aware ones hedged. `spread` replaces every routing's.
    Each plan gets the whole time limit, and none keeps a reserve. `on_progress` is given the name of the plan in hand
    and its progress.
    """
    data = set_spread(data, spread)
    hedging = replace(settings or Settings(), **{**changes, "model": "lhp", "usable_share": 1.0})
    settings = replace(hedging, hedge=False)

    def following(name: str) -> dict[str, Any]:
        def report(progress: Progress) -> None:
            if on_progress:
                on_progress((name, replace(progress, plan=None)))

        report(Progress(0.0, None, None, None, None))
        return {"on_progress": report, "should_stop": should_stop}

    classic = solve(data, settings, model="classic", **following("classic"))
    replayed = replay(data, classic, settings, **following("classic_replayed"))
    lhp = solve(data, settings, start=replayed, **following("lhp"))
    padding, padded, hedged = best_padding(classic, data), None, None
    if data.has_spread:
        with suppress(NoPlanError):  # once stopped
            padded = padded_plan(classic, padding, settings, following("classic_padded")["should_stop"])
        if hedging.may_hedge:
            hedged = hedge(lhp, hedging, [padded or replayed], **following("lhp_hedged"))
            hedged = hedged if hedged.hedged else None
    return Comparison(classic, lhp, replayed, rivalry(classic, padding, padded, lhp, hedged), hedged, padded)


def stages(data: MasterData) -> list[str]:
    """The names that `compare` reports progress under, in order."""
    return [*MEANINGS, "classic_padded", "lhp_hedged"] if data.has_spread else list(MEANINGS)
