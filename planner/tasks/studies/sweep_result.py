"""A sweep's figures on paper, with their bounds, beside the answer of its `Sensitivity`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from planner.data.master import MasterData
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.stamp import UNNAMED, Stamp
from planner.plan.figures import headline
from planner.plan.margins import margin_by
from planner.plan.plan import Plan
from planner.plan.rows import records
from planner.settings import Settings
from planner.tasks.studies.axes import FIVE_POINTS, Point, SweepGrid
from planner.tasks.studies.effort import SET_BY_STUDY
from planner.tasks.studies.evidence import NEGLIGIBLE_MONEY, absolute_gap
from planner.tasks.studies.sensitivity import Sensitivity
from planner.tasks.studies.verdict import Verdict
from planner.text import PLAN_NAMES, count, money

FIGURES = ("margin", "bound", "orders_on_time", "on_time_share", "overproduction_m2", "remnant_m2", "breaches")


def figures_of(plan: Plan) -> dict[str, float]:
    glance = headline(plan)
    bound = math.nan if plan.bound is None else plan.bound
    served = glance.orders_on_time, glance.on_time_share
    values = plan.margin, bound, *served, glance.spare_m2, glance.remnant_m2, len(plan.breaches)
    return dict(zip(FIGURES, values, strict=True))


class Solved:
    """The two plans of one point. Their figures are worked out at once, so that a page need not wait for them."""

    def __init__(self, lhp: Plan, classic_replayed: Plan) -> None:
        self.lhp, self.classic_replayed = lhp, classic_replayed
        self.key = lhp.data.fingerprint
        self.figures = {"lhp": figures_of(lhp), "classic_replayed": figures_of(classic_replayed)}

    @cached_property
    def product_margins(self) -> pd.Series:
        return margin_by(self.lhp, "product").set_index("product")["margin"]

    @property
    def is_barely_begun(self) -> bool:
        """The search had the time neither to leave its start, the classic lots, nor to find a bound."""
        return self.lhp.bound is None and abs(self.lhp.margin - self.classic_replayed.margin) < NEGLIGIBLE_MONEY


@dataclass(frozen=True)
class Difference:
    """How much more one tone-aware plan earns than another, and the limits on that for the best possible plans."""

    found: float
    least: float
    most: float
    on_equal_terms: bool

    @classmethod
    def between(cls, before: Plan, after: Plan) -> Difference:
        found = after.margin - before.margin
        return cls(
            found, found - absolute_gap(before), found + absolute_gap(after), not (before.breaches or after.breaches)
        )

    @property
    def is_exact(self) -> bool:
        return self.most - self.least < 2 * NEGLIGIBLE_MONEY

    def __str__(self) -> str:
        if not self.on_equal_terms:
            return "One plan or both miss some rules, so their margins are not like for like."
        if self.is_exact:
            return "Both plans are proved to be the best possible."
        if math.isinf(self.most - self.least):
            return "How far a longer solve could move this is not known."
        least, most = (money(limit, signed=True) for limit in (self.least, self.most))
        return f"For the best possible plans it lies between {least} and {most}."


@dataclass(frozen=True, eq=False)
class Sweep:
    """`points` gives the fingerprint of each point's data, by which `solved` keeps this and earlier sweeps' plans.

    Their figures are on paper. `expected` has those that lead, unless the sweep was stopped.
    """

    data: MasterData
    settings: Settings
    grid: SweepGrid
    classic: Plan
    solved: Mapping[str, Solved]
    expected: Sensitivity | None = None

    @property
    def points(self) -> dict[Point, str]:
        return {point: variant.fingerprint for point, variant in self.grid.variants.items()}

    def adding(self, found: Iterable[Solved]) -> Sweep:
        return replace(self, solved={**self.solved, **{point.key: point for point in found}})

    def answers_for(self, data: MasterData, settings: Settings) -> bool:
        """Whether its plans are of this data and these rules, and were sought at least as hard."""
        own = self.settings
        same = self.data.fingerprint == data.fingerprint and not own.changed_rules(settings, ignoring=SET_BY_STUDY)
        as_long = own.time_limit >= settings.time_limit and own.iterations == settings.iterations
        return same and as_long and own.gap <= settings.gap

    @property
    def done(self) -> dict[Point, Solved]:
        return {point: self.solved[key] for point, key in self.points.items() if key in self.solved}

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each solved point and each of its two plans."""
        rows = [
            (self.grid.label(point), *point, name, *figures.values())
            for point, solved in self.done.items()
            for name, figures in solved.figures.items()
        ]
        return pd.DataFrame(rows, columns=["point", "value", "order_size_factor", "plan", *FIGURES])

    @cached_property
    def promise(self) -> dict[str, float]:
        """The classic plan's figures, on today's order sizes."""
        return figures_of(self.classic)

    @property
    def _five_points(self) -> tuple[Solved, Solved] | None:
        today, more = (self.done.get(Point(value)) for value in (0.0, FIVE_POINTS))
        return (today, more) if self.grid.vary == "main_tone" and today and more else None

    @property
    def worth(self) -> Difference | None:
        """What five more points of main tone are worth, if the sweep holds today and that point."""
        return Difference.between(*(point.lhp for point in pair)) if (pair := self._five_points) else None

    @cached_property
    def worth_by_product(self) -> pd.DataFrame | None:
        """`worth`, split by each product's own margin in the two plans, largest first."""
        if not (pair := self._five_points):
            return None
        table = pd.concat({"margin_today": pair[0].product_margins, "margin_then": pair[1].product_margins}, axis=1)
        table = table.fillna(0.0).assign(worth=lambda both: both["margin_then"] - both["margin_today"])
        return table.sort_values("worth", ascending=False, kind="stable").reset_index()

    @cached_property
    def verdict(self) -> Verdict:
        cautions = list(self._cautions())
        answer = [*self.expected.verdict.sentences, *self._on_paper()] if self.expected else []
        first, *rest = [*cautions, *answer]
        return Verdict(first, tuple(rest))

    def _cautions(self) -> Iterator[str]:
        points = count(len(self.points), "point")
        if begun := sum(point.is_barely_begun for point in self.done.values()):
            yield (
                f"The time was too short to trust these figures: at {begun} of {points} the tone-aware plan got no "
                "further than the classic lots. Raise the time limit."
            )
        if missing := len(self.points) - len(self.done):
            yield f"No plan yet for {missing} of {points}: run it again."
        elif not self.expected:
            yield "The sweep was stopped before it had its answer: run it again."

    def _on_paper(self) -> Iterator[str]:
        if worth := self.worth:
            yield f"On paper, five more points change the margin by {money(worth.found, signed=True)}. {worth}"

    def to_json(self) -> dict[str, Any]:
        worth = None
        if self.worth and self.worth_by_product is not None:
            worth = {**records(pd.DataFrame([asdict(self.worth)]))[0], "products": records(self.worth_by_product)}
        return {
            "vary": self.grid.vary,
            "summary": self.verdict.sentences,
            "classic": records(pd.DataFrame([self.promise]))[0],
            "points": records(self.table),
            "five_more_points": worth,
            "expected": self.expected.to_json() if self.expected else None,
        }

    def to_excel(self, stamp: Stamp = UNNAMED) -> bytes:
        whole = self.table.rename(columns={"bound": "most_possible", "breaches": "rules_missed"})
        sheets = self.expected.sheets() if self.expected else {}
        sheets |= {
            "summary": pd.DataFrame({"summary": [self.grid.title, *self.verdict.sentences]}),
            "points_on_paper": whole.assign(plan=self.table["plan"].map(PLAN_NAMES)),
            "classic_promise": pd.DataFrame([self.promise]),
        }
        return excel_bytes(sheets, {"on_time_share": "0.0%"}, stamp, in_words=True)
