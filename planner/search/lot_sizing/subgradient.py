"""Subgradient ascent on the prices, with a step of its own for each, scaled by running means as in Adam.

The price of an hour may have to reach a thousand times that of a family's period, so a step grows with its price.
On full lines all hours have to become dearer together, along a narrow ridge, which only a long memory can follow.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from planner.search.core.matrix import Floats
from planner.search.lot_sizing.relaxation import Multipliers
from planner.tolerances import ROUND_OFF

_FIRST_STEP = 0.2
"""Of the price, plus a `unit` of about a setup's cost."""
_SLOWING = 50
"""After so many steps they are a quarter as long, and they go on falling with the square of their number."""
_QUICK, _SLOW, _SPREAD = 0.3, 0.01, 0.1
"""The weight of the latest subgradient in two running means, and in that of its square."""
_ALONG_RIDGE = 10
"""The slow mean counts so many times the quick one. The zigzag across the ridge cancels in it."""
_LONGEST = 3
"""In usual steps, which the slow mean would exceed without limit once the subgradients grow small."""
_MET = 1e-4
"""The price of a row that is met this closely stays. Fixed lots can meet one at any price, which would then soar."""


class SubgradientAscent:
    """`best` are the prices with the highest `value` so far, and `alone` is what each product costs at them.

    `mean_lots` is the running mean of each routing's m². Two threads that step at once only add noise.
    """

    def __init__(self, priced_at: Callable[[Floats], tuple[float, Multipliers]], start: Floats, unit: float) -> None:
        self._priced_at, self._unit = priced_at, unit
        self.value, self._last = priced_at(start)
        self.best, self.alone, self.mean_lots = start, self._last.alone, self._last.made
        self._quick, self._slow, self._square = np.zeros((3, *start.shape))
        self._steps = 0

    def step(self, steps: int) -> None:
        for _ in range(steps if self.value > -np.inf else 0):
            value, self._last = self._priced_at(prices := self._next_prices())
            self.mean_lots = self.mean_lots + _SPREAD * (self._last.made - self.mean_lots)
            if value > self.value:
                self.value, self.best, self.alone = value, prices, self._last.alone

    def _next_prices(self) -> Floats:
        prices, excess = self._last.prices, self._last.excess
        slope = np.where(prices > 0, excess, excess.clip(0))
        self._quick = self._quick + _QUICK * (slope - self._quick)
        self._slow = self._slow + _SLOW * (slope - self._slow)
        self._square = (1 - _SPREAD) * self._square + _SPREAD * slope**2  # read once, so no race takes it below 0
        self._steps += 1
        length = _FIRST_STEP * (self._unit + prices) / (1 + self._steps / _SLOWING) ** 2
        direction = (self._quick + _ALONG_RIDGE * self._slow) / np.sqrt(self._square + ROUND_OFF)
        return np.where(abs(slope) > _MET, prices + length * direction.clip(-_LONGEST, _LONGEST), prices).clip(0)
