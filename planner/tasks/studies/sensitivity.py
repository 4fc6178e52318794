"""The expected margin along an axis, or over two, and what it says in money."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from planner import text
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.stamp import UNNAMED, Stamp
from planner.plan.rows import records
from planner.simulate import words
from planner.simulate.expected import expected_by_product
from planner.tasks.studies.axes import AXES, FIVE_POINTS, Point, SweepGrid
from planner.tasks.studies.evidence import NEGLIGIBLE_MONEY
from planner.tasks.studies.schedules import tightness
from planner.tasks.studies.verdict import Verdict
from planner.tasks.studies.what_if import BetterStart, Figures, WhatIf

_WHY_NOT_STEADY = {
    "main_tone": "A larger main tone leaves smaller side tones, which may no longer hold a large order.",
    "main_share": "Once the main tone is small, another is the largest. And a very small side tone is left over.",
    "sub_lots": "With equal tones, what counts is whether a tone holds a whole number of large orders.",
    "order_size": "Larger orders are fewer, and some sizes go into a tone with less left over than others.",
}
_WHY_STRAYING_PAYS = (
    "Here a wider spread earns more on average. That can happen where side tones are too small for a large order: "
    "the more unevenly lots split, the more often one of them holds one after all."
)
_WHY_LUCK = "Two searches can differ by that much by luck."
_NOISE_ON_TIME = 0.005
"""Plans of the same margin differ by about this share of orders on time."""
METHOD = (
    "For an estimate, today's lots are resized for the change and tried on the same run of luck as today's. Where the "
    "change is large, the kilns are planned anew. A point that has a plan of its own shows that plan's figures."
)


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """`found` has the points that are worked out so far. They are `is_rough` until the last refinement.

    `five_more` estimates each product's part of five more points of main tone, where the grid holds that point.
    """

    what_if: WhatIf
    grid: SweepGrid
    found: Mapping[Point, Figures]
    is_rough: bool = False
    five_more: Mapping[str, float] | None = None
    better_start: BetterStart | None = None

    @cached_property
    def figures(self) -> dict[Point, Figures]:
        """In order. An estimate's step against the trend is levelled if it is only noise, as any is while rough."""
        figures = {
            point: self.what_if.updated(self.grid.variants[point], self.found[point]) for point in sorted(self.found)
        }
        noise = np.inf if self.is_rough else self.what_if.tolerance
        for line, origin in self._lines():
            for onward, sign in ((line[origin:], 1), (line[origin::-1], -1)):
                for near, far in (pair for pair in pairwise(onward) if figures[pair[1]].plan is None):
                    before, after = figures[near], figures[far]
                    figures[far] = Figures(
                        on_time=_levelled(before.on_time, after.on_time, sign, _NOISE_ON_TIME),
                        margin=_levelled(before.margin, after.margin, sign, noise),
                        classic_margin=_levelled(before.classic_margin, after.classic_margin, sign, noise),
                    )
        return figures

    def _lines(self) -> Iterator[tuple[list[Point], int]]:
        """Each column and then each row, from its worst point to its best, with the position of today or the best."""
        for along, axis in ((1, AXES["order_size"]), (0, self.grid.axis)):
            for across in sorted({point[1 - along] for point in self.found}):
                line = sorted((p for p in self.found if p[1 - along] == across), reverse=not axis.more_is_better)
                values = [point[along] for point in line]
                yield line, values.index(axis.today) if axis.today in values else len(line) - 1

    def between(self, value: float) -> Figures | None:
        """On the straight line between two points of a single row. None until both are found."""
        values = sorted(point.value for point in self.grid.variants)
        value = min(max(value, values[0]), values[-1])
        ends = Point(max(v for v in values if v <= value)), Point(min(v for v in values if v >= value))
        if not all(end in self.figures for end in ends):
            return None
        if ends[0] == ends[1]:
            return self.figures[ends[0]]
        columns = zip(*(self.figures[end][:3] for end in ends), strict=True)
        margin, on_time, classic = (float(np.interp(value, [end.value for end in ends], each)) for each in columns)
        return Figures(margin, on_time, classic)

    def change(self, amount: float) -> str:
        """A change of margin, as exactly as it is known."""
        if self.counts(amount):
            return text.about(amount, self.what_if.known_to, signed=True)
        return "about the same" if amount else "no change"

    def counts(self, amount: float) -> bool:
        return abs(amount) >= max(self.what_if.known_to, NEGLIGIBLE_MONEY)

    def margin_text(self, figures: Figures) -> str:
        """A plan's reads as on every other page."""
        return words.margin_text(figures.plan) if figures.plan else self.estimate_text(figures.margin)

    def estimate_text(self, margin: float) -> str:
        known_to = max(self.what_if.known_to, words.known_to(self.what_if.paired.ours))
        return f"about {text.money(text.rounded(margin, known_to))}"

    def _gain_text(self, figures: Figures) -> str:
        return f"{'' if figures.has_rival else 'about '}{text.about(figures.gain, self.what_if.known_to)}"

    def _could_be_luck(self, amount: float) -> bool:
        """A point's plan may also have found what a better schedule would add today."""
        return self.what_if.could_be_luck(max(0.0, abs(amount) - (self.better_start.gain if self.better_start else 0)))

    @property
    def has_every_point(self) -> bool:
        return len(self.found) == len(self.grid.variants)

    @property
    def is_flat(self) -> bool:
        margins = [figures.margin for figures in self.figures.values()]
        return self.has_every_point and len(margins) > 1 and max(margins) - min(margins) < self.what_if.noise

    @cached_property
    def table(self) -> pd.DataFrame:
        today = self.what_if.today.margin
        rows = [
            (
                self.grid.label(point),
                *point,
                each.margin,
                each.margin - today,
                each.on_time,
                each.classic_margin,
                each.gain,
                each.plan is None,
            )
            for point, each in self.figures.items()
        ]
        columns = ["point", "value", "order_size_factor", "margin", "change", "on_time_share", "classic_margin", "gain"]
        return pd.DataFrame(rows, columns=[*columns, "is_estimate"])

    @cached_property
    def by_product(self) -> pd.DataFrame | None:
        """What five more points of main tone add to each, the most first. None if the whole is too small to count."""
        point, ours = self.figures.get(Point(FIVE_POINTS)), self.what_if.paired.ours
        if not (self.five_more and point and self.counts(point.margin - self.what_if.today.margin)):
            return None
        worth = pd.Series(self.five_more)
        if point.plan:
            worth = expected_by_product(point.plan).sub(expected_by_product(ours), fill_value=0.0)
        worth = worth.sort_values(ascending=False, kind="stable")
        return worth.rename_axis("product").reset_index(name="worth")

    def as_text(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "Point": self.table["point"],
                "Margin": [self.margin_text(each) for each in self.figures.values()],
                "Against today": self.table["change"].map(self.change),
                "Orders on time": self.table["on_time_share"].map(text.chance),
                "Gain over classic": [self._gain_text(each) for each in self.figures.values()],
                "From": ["Estimate" if each.plan is None else "Its plan" for each in self.figures.values()],
            }
        )

    @cached_property
    def verdict(self) -> Verdict:
        if not self.figures:
            return Verdict("No point has been worked out.")
        return Verdict(self._answer(), (self.range_words, *self.explanations, METHOD))

    def _answer(self) -> str:
        scope, today = self.grid.scope, self.what_if.today.margin
        where, over = f" for {scope}" if scope.is_narrow else "", f"over {self.what_if.paired.horizon}"
        if self.grid.vary == "main_tone" and (five := self.figures.get(Point(FIVE_POINTS))):
            subject, change = f"Five more points of main tone{where}", five.margin - today
            if not self.counts(change):
                return f"{subject} make no difference to speak of {over}."
            verb = "are worth" if change > 0 else "cost"
            doubt = f" {_WHY_LUCK}" if five.plan and self._could_be_luck(change) else ""
            if five.plan and self.better_start and not doubt:
                doubt = f" About {text.about(self.better_start.gain)} of the difference may be a better schedule."
            return f"{subject} {verb} about {text.about(abs(change), self.what_if.known_to)} {over}.{doubt}"
        worst, best = self._ends
        if not self.counts(difference := self.figures[best].margin - self.figures[worst].margin):
            return f"The margin{where} hardly moves {over}."
        amount = text.about(difference, self.what_if.known_to)
        return f"Going from {self.grid.label(worst)} to {self.grid.label(best)}{where} is worth about {amount} {over}."

    @property
    def _ends(self) -> tuple[Point, Point]:
        sign = 1 if self.grid.axis.more_is_better else -1
        ranked = sorted(self.figures, key=lambda point: (self.figures[point].margin, sign * point.value))
        return ranked[0], ranked[-1]

    @property
    def range_words(self) -> str:
        low, high = (f"{self.margin_text(self.figures[p])} ({self.grid.label(p)})" for p in self._ends)
        return f"The margin runs from {low} to {high}."

    @property
    def explanations(self) -> Sequence[str]:
        """Why the margin does not move, or not all one way."""
        missing = [self.grid.label(point) for point, each in self.figures.items() if each.plan and each.plan.breaches]
        if missing and not self.what_if.paired.ours.breaches:
            return [f"The plan misses some rules at {text.listing(missing, 3)}. That costs it nothing here."]
        if self.is_flat and self.grid.vary != "order_size":
            return ["The lots here are large beside the orders, so even a side tone holds whole orders and gets sold."]
        found = {}
        for line, _ in self._lines():
            for worse, better in pairwise(line):
                if self.counts(loss := self.figures[worse].margin - self.figures[better].margin) and loss > 0:
                    why = _WHY_NOT_STEADY[self.grid.vary if worse.order_size == better.order_size else "order_size"]
                    why = _WHY_LUCK if self._could_be_luck(loss) else why
                    found[why] = f"The margin is higher at {self.grid.label(worse)} than at {self.grid.label(better)}."
        return [f"{fact} {why}" for why, fact in found.items()]

    @property
    def surprise(self) -> str | None:
        """For a curve of the main tone at another spread than today's: why the steadier kiln earns less, if it does."""
        data, today, middle = self.grid.data, self.what_if.data, self.found.get(Point(0.0))
        if not (middle and self.counts(change := middle.margin - self.what_if.today.margin)):
            return None
        wider = sum(routing.beta_spread - today.routings[key].beta_spread for key, routing in data.routings.items())
        return _WHY_STRAYING_PAYS if wider * change > 0 and tightness(data) == tightness(today) else None

    def to_json(self) -> dict[str, Any]:
        products = None if self.by_product is None else records(self.by_product)
        return {"summary": self.verdict.sentences, "points": records(self.table), "five_more_points": products}

    def sheets(self) -> dict[str, pd.DataFrame]:
        summary = pd.DataFrame({"summary": [self.grid.title, *self.verdict.sentences]})
        sheets = {"summary": summary, "points": self.table}
        return sheets | ({} if self.by_product is None else {"five_more_points": self.by_product})

    def to_excel(self, stamp: Stamp = UNNAMED) -> bytes:
        return excel_bytes(self.sheets(), {"on_time_share": "0.0%"}, stamp, in_words=True)


def _levelled(before: float, after: float, sign: int, noise: float) -> float:
    return before if 0 < sign * (before - after) < noise else after
