"""A sweep's points, their figures, and what they say in money."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from planner.data.adjust import Scope
from planner.data.master import MasterData
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.stamp import UNNAMED, Stamp
from planner.plan.figures import headline
from planner.plan.margins import SHARED, margin_by
from planner.plan.plan import Plan
from planner.plan.rows import records
from planner.settings import Settings
from planner.tasks.studies.axes import FIVE_POINTS, Point, SweepGrid
from planner.tasks.studies.effort import SET_BY_STUDY
from planner.tasks.studies.evidence import NEGLIGIBLE_MONEY, absolute_gap
from planner.tasks.studies.sensitivity import Sensitivity
from planner.tasks.studies.side_by_side import with_unit
from planner.tasks.studies.verdict import Verdict
from planner.text import PLAN_NAMES, count, money

PLANS = ("lhp", "classic_replayed")
FIGURES = {
    "margin": ("Margin", "money"),
    "bound": ("Most possible", "money"),
    "orders_on_time": ("Orders on time", "orders"),
    "on_time_share": ("Share on time", "share"),
    "overproduction_m2": ("Overproduction", "m²"),
    "remnant_m2": ("Remnants", "m²"),
    "breaches": ("Rules missed", "times"),
}
"""The title and the unit of each figure of a point."""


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

    @property
    def within_gap(self) -> bool:
        return self.least <= 0 <= self.most and not self.is_exact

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

    Their margins are on paper. With a spread in the data, `expected` has what they are expected to be.
    """

    data: MasterData
    settings: Settings
    grid: SweepGrid
    classic: Plan
    solved: Mapping[str, Solved]
    expected: Sensitivity | None = None

    @property
    def vary(self) -> str:
        return self.grid.vary

    @property
    def scope(self) -> Scope:
        return self.grid.scope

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

    def label(self, point: Point) -> str:
        return self.grid.label(point)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each solved point and each of its two plans."""
        rows = [
            (self.label(point), *point, name, *figures.values())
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
        return (today, more) if self.vary == "main_tone" and today and more else None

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
        if self.expected:
            return self.expected.verdict
        if not self.done:
            return Verdict("No point has been solved.", tuple(self._cautions()))
        first, *rest = [*self._on_time(), *self._on_worth(), *self._on_range(), *self._cautions()]
        return Verdict(first, tuple(rest))

    def _on_time(self) -> Iterator[str]:
        if begun := sum(point.is_barely_begun for point in self.done.values()):
            yield (
                f"The time was too short to trust these figures: at {begun} of {count(len(self.done), 'point')} the "
                "tone-aware plan got no further than the classic lots. Raise the time limit."
            )

    def _on_worth(self) -> Iterator[str]:
        worth, products = self.worth, self.worth_by_product
        if worth is None or products is None:
            return
        subject = f"Five more points of main tone, for {self.scope},"
        horizon = self.data.calendar.length_in_words
        if worth.within_gap and worth.on_equal_terms and math.isfinite(worth.most):
            yield f"{subject} are worth at most {money(worth.most)} over {horizon}, and perhaps nothing."
        else:
            yield f"{subject} change the margin by {money(worth.found, signed=True)} over {horizon}."
        yield str(worth)
        leaders = products[(products["worth"] >= NEGLIGIBLE_MONEY) & (products["product"] != SHARED)].head(3)
        if len(leaders):
            gains = zip(leaders["product"], leaders["worth"], strict=True)
            named = ", ".join(f"{product} ({money(gain, signed=True)})" for product, gain in gains)
            doubt = f" {'All' if worth.within_gap else 'Part'} of that may be the luck of the search."
            yield f"In the plans found, five more points pay most on {named}.{'' if worth.is_exact else doubt}"

    def _on_range(self) -> Iterator[str]:
        ranked = sorted(self.done.items(), key=lambda item: item[1].lhp.margin)
        (low, worst), (high, best) = ranked[0], ranked[-1]
        if low == high:
            yield f"At {self.label(low)}, for {self.scope}, the tone-aware plan earns {money(best.lhp.margin)}."
        else:
            spread = Difference.between(worst.lhp, best.lhp)
            yield (
                f"The tone-aware margin runs from {money(worst.lhp.margin)} ({self.label(low)}) to "
                f"{money(best.lhp.margin)} ({self.label(high)}), a difference of {money(spread.found)}. {spread}"
            )

    def _cautions(self) -> Iterator[str]:
        lhp, classic = (sum(bool(getattr(point, name).breaches) for point in self.done.values()) for name in PLANS)
        for points, name in ((lhp, "tone-aware"), (classic, "classic")):
            if points:
                yield (
                    f"The {name} plan misses some rules at {points} of {count(len(self.done), 'point')}. "
                    "Nothing is charged for that, which flatters its margin there."
                )
        if self.data.has_spread and self.done:
            yield "These margins are on paper: they leave out the spread in the data."
        if missing := len(self.points) - len(self.done):
            yield f"No plan yet for {missing} of {count(len(self.points), 'point')}: run it again."

    def as_text(self) -> pd.DataFrame:
        """`table` for reading."""
        shown = {title: [with_unit(v, unit) for v in self.table[name]] for name, (title, unit) in FIGURES.items()}
        return pd.DataFrame({"Point": self.table["point"], "Plan": self.table["plan"].map(PLAN_NAMES), **shown})

    def to_json(self) -> dict[str, Any]:
        worth = None
        if self.worth and self.worth_by_product is not None:
            worth = {**records(pd.DataFrame([asdict(self.worth)]))[0], "products": records(self.worth_by_product)}
        return {
            "vary": self.vary,
            "summary": self.verdict.sentences,
            "classic": records(pd.DataFrame([self.promise]))[0],
            "points": records(self.table),
            "five_more_points": worth,
            "expected": self.expected.to_json() if self.expected else None,
        }

    def to_excel(self, stamp: Stamp = UNNAMED) -> bytes:
        title = f"{self.grid.axis.title}, for {self.scope}."
        whole = self.table.round({"orders_on_time": 0}).rename(
            columns={"bound": "most_possible", "breaches": "rules_missed"}
        )
        sheets = {
            "summary": pd.DataFrame({"summary": [title, *self.verdict.sentences]}),
            "points": whole.assign(plan=self.table["plan"].map(PLAN_NAMES)),
            "classic_promise": pd.DataFrame([self.promise]).round({"orders_on_time": 0}),
        }
        if self.worth_by_product is not None:
            sheets["five_more_points"] = self.worth_by_product
        if self.expected:
            sheets = self.expected.sheets() | {"points_on_paper": sheets["points"]}
        return excel_bytes(sheets, {"on_time_share": "0.0%"}, stamp, in_words=True)
