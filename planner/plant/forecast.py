"""The orders that a forecast stands for. The simulation serves them, and a plan's tables count the same ones."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_WHOLE = 1e-4
"""A forecast this close to a whole number of orders is that number, as exports round their m²."""
_LEAST_REST = 0.01
"""Of an order. Less than this, left at the end of the forecast, is nobody's order."""


class ForecastOrders(NamedTuple):
    """In time order: the period in which each is `due`, and its part of the usual size."""

    due: NDArray[np.intp]
    parts: NDArray[np.float64]


def forecast_orders(so_far: NDArray[np.float64]) -> ForecastOrders:
    """From a cumulative forecast by period, counted in orders.

    An order comes when half of it has been forecast, and what the whole ones leave is one smaller order. So the order
    size changes neither the m² nor, on average, their dates. The smaller order is the last, as in the model, which may
    find that it does not pay for a whole order's tile.
    """
    whole = math.floor(so_far[-1] + _WHOLE)
    rest = float(so_far[-1] - whole)
    parts = np.append(np.ones(whole), [rest] * (rest > _LEAST_REST))
    return ForecastOrders(np.searchsorted(so_far + _WHOLE, parts.cumsum() - parts / 2), parts)
