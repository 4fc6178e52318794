"""What a sweep can vary."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from planner.data import adjust
from planner.data.adjust import Scope
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.text import count

MOST_SUB_LOTS = 12
FIVE_POINTS = 0.05
_LEAST_MAIN_SHARE = 0.01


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

    def check(self, value: float) -> None:
        if not (math.isfinite(value) and self.allows(value)):
            raise InputError(f"{self.title}: {value:g} cannot be swept; give {self.allowed}.")

    def apply(self, data: MasterData, value: float, scope: Scope) -> MasterData:
        return data if value == self.today else self.change(data, value, scope)

    def label(self, value: float) -> str:
        return "Today" if value == self.today else self.words(value)


def _shift_main_share(data: MasterData, shift: float, scope: Scope) -> MasterData:
    def shifted(shares: adjust.Shares) -> adjust.Shares:
        return adjust.with_main_share(shares, min(1.0, max(_LEAST_MAIN_SHARE, max(shares) + shift)))

    return adjust.change_shares(data, shifted, scope)


AXES: Mapping[str, Axis] = {
    "main_tone": Axis(
        "Main tone, up or down from today",
        (-0.15, -0.1, -0.05, 0.0, FIVE_POINTS, 0.1, 0.15),
        tuple(step / 40 for step in range(-12, 13)),
        _shift_main_share,
        lambda shift: f"{100 * shift:+g} points".replace("-", "−"),
        lambda shift: -1 < shift < 1,
        "changes of less than 100 points, such as 5% for five more",
        today=0.0,
    ),
    "main_share": Axis(
        "Main sub-lot's share",
        (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0),
        tuple(step / 20 for step in range(4, 21)),
        adjust.set_main_share,
        lambda share: f"{100 * share:g}%",
        lambda share: 0 < share <= 1,
        "shares above 0 and at most 100%",
    ),
    "sub_lots": Axis(
        "Number of equal sub-lots",
        (1.0, 2.0, 3.0, 4.0, 5.0, 6.0),
        tuple(map(float, range(1, MOST_SUB_LOTS + 1))),
        lambda data, number, scope: adjust.set_shares(data, [1.0] * int(number), scope),
        lambda number: count(number, "sub-lot"),
        lambda number: number in range(1, MOST_SUB_LOTS + 1),
        f"whole numbers from 1 to {MOST_SUB_LOTS}",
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
    ),
}
