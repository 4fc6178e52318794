"""The plans of a comparison, and the paper's Table 1.5 that they make."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Literal

import pandas as pd

from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.stamp import UNNAMED, Stamp
from planner.plan.figures import in_order, service_by
from planner.plan.plan import Plan
from planner.simulate.words import ASSUMPTIONS
from planner.tasks.studies.paired import LOTS, PairedComparison
from planner.tasks.studies.side_by_side import in_words, side_by_side
from planner.tasks.studies.verdict import Verdict, comparison_verdict
from planner.text import PLAN_NAMES

MEANINGS = {
    "classic": "Planned in square metres, with no tones and no whole orders: the margin that it promises.",
    "classic_replayed": "The same lots once they come out in tones, shared among the orders as well as possible: the "
    "margin that it really earns.",
    "lhp": "Planned for tones and gages from the start, so that every order comes from one sub-lot.",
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

    `verdict` and `expected_table` rest on the simulation, with the plan for `one_tone` as the rival. `gain` and the
    other tables are of the paper's three plans. Only data with a spread has `lhp_hedged`, and `classic_padded`, which
    is the replay of the rival's padded lots.
    """

    classic: Plan
    lhp: Plan
    classic_replayed: Plan
    lhp_hedged: Plan | None = None
    classic_padded: Plan | None = None
    one_tone: Plan | None = None

    @cached_property
    def paired(self) -> PairedComparison:
        return PairedComparison.of(self.lhp_hedged or self.lhp, self.one_tone or self.classic, self.lhp)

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
        return self.paired.verdict

    @property
    def expected_table(self) -> pd.DataFrame:
        """A row for each figure of the simulation, with its unit and a column for each set of lots."""
        return self.paired.table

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
        """One of the long tables for people: with plans by their names, and the most failed first."""
        table: pd.DataFrame = getattr(self, name)
        if name == "breaches":
            return table[["plan", "message"]].assign(plan=table["plan"].map(PLAN_NAMES))
        if name == "lots":
            return table
        return table.sort_values(["failed_orders", "unserved_m2", "late_m2"], ascending=False, kind="stable")

    @property
    def breaches(self) -> pd.DataFrame:
        rows = [
            (name, breach.rule, breach.period, breach.amount, breach.message)
            for name, plan in self.paper_plans.items()
            for breach in plan.breaches
        ]
        return pd.DataFrame(rows, columns=["plan", "rule", "period", "amount", "message"])

    def to_excel(self, stamp: Stamp = UNNAMED) -> bytes:
        return comparison_excel(self.paired, self, stamp)


def comparison_excel(paired: PairedComparison, paper: Comparison, stamp: Stamp) -> bytes:
    meanings = [f"{PLAN_NAMES[name]}: {meaning}" for name, meaning in MEANINGS.items()]
    sheets = {
        "summary": pd.DataFrame({"summary": paired.verdict.sentences}),
        "figures": in_words(paired.table).rename(columns=LOTS),
        "gain_by_product": paired.by_product,
        "late_with_classic": paired.losses,
        "assumptions": pd.DataFrame({"assumption": ASSUMPTIONS}),
        "Table 1.5 in words": pd.DataFrame({"summary": [*paper.paper_verdict.sentences, *meanings]}),
        "Table 1.5": in_words(paper.table),
        "from_plan_to_plan": paper.bridge.drop(columns="plan"),
        "failed_orders": paper.readable("failed_orders"),
        "lots": paper.readable("lots"),
        "rules_missed": paper.readable("breaches"),
    }
    formats = dict.fromkeys(("classic_on_time_share", "lhp_on_time_share"), "0%")
    return excel_bytes(sheets, formats, stamp, in_words=True)
