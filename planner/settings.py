"""What to solve, and how long to look."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from numbers import Integral
from typing import Any, Literal, get_args

from planner.data.problems import InputError

ModelName = Literal["lhp", "classic"]
Fit = Literal["remnants", "exact"]
Setups = Literal["runnable", "paper"]
Method = Literal["search", "direct"]

RULE_SWITCHES = ("model", "fit", "setups", "usable_share", "hedge")
"""The settings that change which plan is sought. The others only say how hard to look."""
_OF_TONES = ("fit", "usable_share", "hedge")
"""Those of them that mean nothing to a classic plan."""
PATIENCE = 1.5
"""A patient solve may take this many times as long as its first plan did, so that it can mend and improve that plan."""


@dataclass(frozen=True)
class Settings:
    """The switches of a solve.

    `gap` is the share of the margin within which a plan counts as optimal. `usable_share` below 1 keeps a reserve:
    orders are cut from only that share of each new sub-lot, and the rest is remnant. `workers` is the number of cores
    to use, or None for those there are. With `hedge`, and a spread in the data, a tone-aware plan is chosen for the
    margin that it is expected to earn, and not for that on paper.

    A `patient` solve goes on past the time limit until it has a first plan. With `ends_when_stalled`, it ends before
    the limit once it has stopped gaining. With `iterations`, it ends so many after the first plan, and the time limit
    does not apply. One worker then gives the same plan for the same `seed`, however busy the machine is.
    """

    model: ModelName = "lhp"
    fit: Fit = "remnants"
    setups: Setups = "runnable"
    time_limit: float = 60.0
    gap: float = 1e-4
    method: Method = "search"
    usable_share: float = 1.0
    workers: int | None = None
    hedge: bool = True
    patient: bool = False
    ends_when_stalled: bool = False
    iterations: int | None = None
    seed: int = 0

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
        if self.iterations is not None and not (isinstance(self.iterations, Integral) and self.iterations >= 1):
            raise InputError(f"The number of iterations is {self.iterations}; give a whole number of 1 or more.")
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"The seed is {self.seed}; give a whole number of 0 or more.")

    @property
    def whole_orders(self) -> bool:
        return self.model == "lhp"

    @property
    def lot_remnants(self) -> bool:
        return self.whole_orders and self.fit == "remnants"

    @property
    def may_hedge(self) -> bool:
        """With the exact fit, no lot can be a little larger."""
        return self.hedge and self.lot_remnants

    @property
    def counted_share(self) -> float:
        """The share of a new sub-lot that orders may be cut from."""
        return self.usable_share if self.whole_orders else 1.0

    @property
    def runnable(self) -> bool:
        return self.setups == "runnable"

    def scaled(self, share: float) -> Settings:
        """With this share of the time limit, and of the iterations."""
        iterations = None if self.iterations is None else math.ceil(share * self.iterations)
        return replace(self, time_limit=share * self.time_limit, iterations=iterations)

    def stored(self) -> dict[str, Any]:
        """As saved scenarios hold them. `iterations` and `seed`, which the dashboard never sets, are left out."""
        return {name: value for name, value in asdict(self).items() if name not in ("iterations", "seed")}

    def changed_rules(self, other: Settings, *, ignoring: tuple[str, ...] = ()) -> list[str]:
        """The switches in which the two differ. With none, a plan for one is a plan for the other."""
        if not (self.whole_orders or other.whole_orders):
            ignoring += _OF_TONES
        return [name for name in RULE_SWITCHES if name not in ignoring and getattr(self, name) != getattr(other, name)]

    def with_rules_of(self, other: Settings, *, ignoring: tuple[str, ...] = ()) -> Settings:
        return replace(self, **{name: getattr(other, name) for name in RULE_SWITCHES if name not in ignoring})
