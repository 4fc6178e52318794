"""What a sweep can vary."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from planner.data import adjust
from planner.data.adjust import Scope
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.data.trial import NO_TRIAL, Step, Trial
from planner.text import count

MOST_SUB_LOTS, MOST_POINTS = 12, 60
FIVE_POINTS = 0.05
CURVE = tuple(points / 100 for points in range(-20, 21, 5))
"""The shifts of the main tone that Move β draws its curve through."""


@dataclass(frozen=True)
class Axis:
    """`values` are the usual points, and `offered` those to choose from on a page. `allowed` puts `allows` in words.

    `today` is the value that leaves the data as it is, where there is one.
    """

    title: str
    values: tuple[float, ...]
    offered: tuple[float, ...]
    change: Callable[[MasterData, float, Scope], MasterData]
    words: Callable[[float], str]
    allows: Callable[[float], bool]
    allowed: str
    today: float | None = None
    more_is_better: bool = True

    def check(self, value: float) -> None:
        if not (math.isfinite(value) and self.allows(value)):
            raise InputError(f"{self.title}: {value:g} cannot be swept; give {self.allowed}.")

    def apply(self, data: MasterData, value: float, scope: Scope) -> MasterData:
        return data if value == self.today else self.change(data, value, scope)

    def label(self, value: float) -> str:
        return "Today" if value == self.today else self.words(value)


AXES: Mapping[str, Axis] = {
    "main_tone": Axis(
        "Main tone, up or down from today",
        (-0.15, -0.1, -0.05, 0.0, FIVE_POINTS, 0.1, 0.15),
        tuple(step / 40 for step in range(-12, 13)),
        adjust.shift_main_tone,
        lambda shift: f"{'+' if shift > 0 else '−'}{count(abs(100 * shift), 'point')}",
        lambda shift: -1 < shift < 1,
        "changes of less than 100 points, such as 5% for five more",
        today=0.0,
    ),
    "main_share": Axis(
        "Main tone, the same for all",
        (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0),
        tuple(step / 20 for step in range(4, 21)),
        adjust.set_main_share,
        lambda share: f"{100 * share:g}%",
        lambda share: 0 < share <= 1,
        "shares above 0 and at most 100%",
    ),
    "sub_lots": Axis(
        "Number of equal tones",
        (1.0, 2.0, 3.0, 4.0, 5.0, 6.0),
        tuple(map(float, range(1, MOST_SUB_LOTS + 1))),
        lambda data, number, scope: adjust.set_shares(data, [1.0] * int(number), scope),
        lambda number: count(number, "tone"),
        lambda number: number in range(1, MOST_SUB_LOTS + 1),
        f"whole numbers from 1 to {MOST_SUB_LOTS}",
        more_is_better=False,
    ),
    "order_size": Axis(
        "Order sizes",
        (0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0),
        (0.1, 0.25, 0.5, 0.75, 0.9, 1.0, 1.1, 1.25, 1.5, 2.0, 3.0, 4.0),
        adjust.scale_order_sizes,
        lambda factor: f"× {factor:g}",
        lambda factor: 0.001 <= factor <= 100,
        "factors from 0.001 to 100, such as 2 for orders twice as large",
        today=1.0,
        more_is_better=False,
    ),
}


class Point(NamedTuple):
    """The swept value, and the factor on the order sizes in a sweep of β against them."""

    value: float
    order_size: float = 1.0


@dataclass(frozen=True, eq=False)
class SweepGrid:
    """The data at each point of a sweep."""

    data: MasterData
    vary: str
    scope: Scope
    variants: Mapping[Point, MasterData]

    @staticmethod
    def of(
        data: MasterData, vary: str, values: Sequence[float] | None, order_sizes: Sequence[float], scope: Scope
    ) -> SweepGrid:
        """Raises InputError for a sweep that makes no sense."""
        if vary not in AXES:
            raise InputError(f"Cannot vary {vary!r}; use one of {', '.join(AXES)}.")
        if vary == "order_size" and len(order_sizes):
            raise InputError("Order sizes cannot be swept against themselves; vary β as well.")
        if scope.order_class is not None and vary != "order_size" and not len(order_sizes):
            raise InputError("β belongs to lots, not to order classes; leave the class out, or vary the order sizes.")
        if not scope.routings(data):
            raise InputError(f"Nothing is made for {scope}, so there is nothing to vary; widen the scope.")
        columns = _checked(vary, AXES[vary].values if values is None else values)
        rows = _checked("order_size", order_sizes) or [1.0]
        if not 0 < len(columns) * len(rows) <= MOST_POINTS:
            raise InputError(f"The sweep has {len(columns) * len(rows)} points; give from 1 to {MOST_POINTS}.")
        along = {value: AXES[vary].apply(data, value, scope) for value in columns}
        variants = {Point(x, y): AXES["order_size"].apply(along[x], y, scope) for y in rows for x in columns}
        return SweepGrid(data, vary, scope, variants)

    @property
    def axis(self) -> Axis:
        return AXES[self.vary]

    @property
    def title(self) -> str:
        return f"{self.axis.title}, for {self.scope}."

    @property
    def has_two_axes(self) -> bool:
        return any(point.order_size != 1 for point in self.variants)

    def trial(self, point: Point) -> Trial:
        """The one that makes this point of `data`."""
        scope = self.scope if self.vary == "order_size" else replace(self.scope, order_class=None)
        return NO_TRIAL.then(Step(self.vary, scope, point.value)).then(Step("order_size", self.scope, point.order_size))

    def label(self, point: Point) -> str:
        return self.axis.label(point.value) + (f", orders × {point.order_size:g}" if self.has_two_axes else "")


def _checked(axis: str, values: Sequence[float]) -> list[float]:
    for value in values:
        AXES[axis].check(value)
    return sorted({round(float(value), 9) + 0.0 for value in values})
