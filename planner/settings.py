"""What to solve, and how long to look."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, get_args

from planner.data.problems import InputError

ModelName = Literal["lhp", "classic"]
Fit = Literal["remnants", "exact"]
Setups = Literal["runnable", "paper"]
Method = Literal["search", "direct"]


@dataclass(frozen=True)
class Settings:
    """The switches of a solve.

    `gap` is the share of the margin within which a plan counts as optimal. `usable_share` below 1 keeps a reserve:
    orders are cut from only that share of each new sub-lot, and the rest is remnant. `workers` is the number of cores
    to use, or None for those there are.
    """

    model: ModelName = "lhp"
    fit: Fit = "remnants"
    setups: Setups = "runnable"
    time_limit: float = 60.0
    gap: float = 1e-4
    method: Method = "search"
    usable_share: float = 1.0
    workers: int | None = None

    def __post_init__(self) -> None:
        for name, kind in (("model", ModelName), ("fit", Fit), ("setups", Setups), ("method", Method)):
            if getattr(self, name) not in get_args(kind):
                raise InputError(f"{name} is {getattr(self, name)!r}; use {' or '.join(get_args(kind))}.")
        if not 0 < self.time_limit < math.inf:
            raise InputError(f"The time limit is {self.time_limit}; give a number of seconds above 0.")
        if not 0 <= self.gap < math.inf:
            raise InputError(f"The gap is {self.gap}; give a share of 0 or more, such as 0.01 for 1%.")
        if not 0 < self.usable_share <= 1:
            raise InputError(f"The usable share is {self.usable_share}; give a share above 0 and at most 1.")
        if self.usable_share < 1 and self.model == "lhp" and self.fit == "exact":
            raise InputError("A reserve leaves remnants, which the exact fit forbids; use the fit 'remnants'.")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"The number of workers is {self.workers}; give 1 or more.")
