"""A sweep's points, their figures, and what they say in money."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from planner.data.adjust import Scope
from planner.data.master import MasterData
from planner.plan.figures import headline
from planner.plan.margins import SHARED, margin_by
from planner.plan.plan import Plan
from planner.plan.rows import records
from planner.settings import Settings
from planner.studies.axes import AXES, FIVE_POINTS
from planner.studies.effort import SET_BY_STUDY
from planner.studies.evidence import NEGLIGIBLE_MONEY, absolute_gap, best_of
from planner.studies.side_by_side import with_unit
from planner.studies.verdict import Verdict
from planner.text import PLAN_NAMES, count, money
from planner.workbook.excel import excel_bytes
from planner.workbook.stamp import UNNAMED, Stamp

PLANS = ("lhp", "classic_replayed")
FIGURES = {
    "margin": ("Margin", "money"),
    "bound": ("Most possible", "money"),
    "orders_on_time": ("Orders on time", "orders"),
    "on_time_share": ("Share on time", "share"),
    "overproduction_m2": ("Overproduction", "m²"),
    "remnant_m2": ("Remnants", "m²"),
    "breaches": ("Breaches", "breaches"),
}
"""The title and the unit of each figure of a point."""


class Point(NamedTuple):
    """The swept value, and the factor on the order sizes in a sweep of β against them."""

    value: float
    order_size: float = 1.0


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

    def improved_by(self, other: Plan) -> Solved:
        best = best_of(self.lhp, other)
        return self if best is self.lhp else Solved(best, self.classic_replayed)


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
            return "One plan or both have breaches, so they are not on equal terms."
        if self.is_exact:
            return "Both plans are proved to be the best possible."
        if math.isinf(self.most - self.least):
            return "A plan has no bound yet, so this is not proved; allow more time."
        limits = f"between {money(self.least, signed=True)} and {money(self.most, signed=True)}"
        if self.within_gap:
            return f"That is within the solver's gap, so it is not proved: the true figure lies {limits}."
        return f"Allowing for the solver's gap, the true figure lies {limits}."


@dataclass(frozen=True, eq=False)
class Sweep:
    """`points` gives the fingerprint of each point's data, by which `solved` keeps this and earlier sweeps' plans."""

    data: MasterData
    settings: Settings
    vary: str
    scope: Scope
    classic: Plan
    points: Mapping[Point, str]
    solved: Mapping[str, Solved]

    def adding(self, found: Iterable[Solved]) -> Sweep:
        return replace(self, solved={**self.solved, **{point.key: point for point in found}})

    def answers_for(self, data: MasterData, settings: Settings) -> bool:
        """Whether its plans are of this data and these rules, and were sought at least as hard."""
        own = self.settings
        same = self.data.fingerprint == data.fingerprint and not own.changed_rules(settings, ignoring=SET_BY_STUDY)
        return same and own.time_limit >= settings.time_limit and own.gap <= settings.gap

    @property
    def done(self) -> dict[Point, Solved]:
        return {point: self.solved[key] for point, key in self.points.items() if key in self.solved}

    @property
    def is_grid(self) -> bool:
        return any(point.order_size != 1 for point in self.points)

    def label(self, point: Point) -> str:
        orders = f", orders × {point.order_size:g}" if self.is_grid else ""
        return AXES[self.vary].label(point.value) + orders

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
        if not self.done:
            return Verdict("No point has been solved.", tuple(self._cautions()))
        first, *rest = [*self._on_time(), *self._on_worth(), *self._on_range(), *self._cautions()]
        return Verdict(first, tuple(rest))

    def _on_time(self) -> Iterator[str]:
        if begun := sum(point.is_barely_begun for point in self.done.values()):
            yield (
                f"The time was too short to trust these figures: at {begun} of {count(len(self.done), 'point')} the "
                "tone-aware plan got no further than the classic lots. Run it again with more time for each point."
            )

    def _on_worth(self) -> Iterator[str]:
        worth, products = self.worth, self.worth_by_product
        if worth is None or products is None:
            return
        subject = f"Five more points of main tone, for {self.scope},"
        horizon, found = f"over the {count(len(self.data.periods), 'period')} planned", money(worth.found, signed=True)
        if worth.within_gap and worth.on_equal_terms and math.isfinite(worth.most):
            yield (
                f"{subject} are worth at most {money(worth.most)} {horizon}. The plans found differ by {found}, "
                "which is within the solver's gap: more time for each point would narrow it."
            )
        else:
            yield f"{subject} change the margin by {found} {horizon}. {worth}"
        leaders = products[(products["worth"] >= NEGLIGIBLE_MONEY) & (products["product"] != SHARED)].head(3)
        if len(leaders):
            gains = zip(leaders["product"], leaders["worth"], strict=True)
            named = ", ".join(f"{product} ({money(gain, signed=True)})" for product, gain in gains)
            doubt = f" {'All' if worth.within_gap else 'Part'} of that may be the solver's doing."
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
        if lhp or classic:
            yield (
                f"Of {count(len(self.done), 'point')}, the tone-aware plan has breaches at {lhp} and the classic lots "
                f"at {classic}. Nothing is charged for a breach, so those margins are not on equal terms with the rest."
            )
        if self.data.has_spread and self.done:
            yield "These margins are on paper: they leave out the spread in the data. Compare allows for it."
        if missing := len(self.points) - len(self.done):
            yield f"No plan yet for {missing} of {count(len(self.points), 'point')}: run again, or allow more time."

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
        }

    def to_excel(self, stamp: Stamp = UNNAMED) -> bytes:
        title = f"{AXES[self.vary].title}, for {self.scope}."
        sheets = {
            "summary": pd.DataFrame({"summary": [title, *self.verdict.sentences]}),
            "points": self.table,
            "classic_promise": pd.DataFrame([self.promise]),
        }
        if self.worth_by_product is not None:
            sheets["five_more_points"] = self.worth_by_product
        return excel_bytes(sheets, {"on_time_share": "0.0%"}, stamp)
