"""The lot sizes of a routing: step d is the least lot that adds d grid steps of output in whole orders."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from planner.search.core.matrix import Floats, Ints
from planner.tolerances import DECIMALS, FIT_M2

_MOST_SUMS = 400
"""A sub-lot that can be filled in more ways than this leaves so little that it counts as full."""
_COARSEST = 3
"""In grid steps. Lots are sized to suit the smallest large orders only if those are below this."""
_LOOK_AHEAD, _EARLY = 8, 0.05
"""A lot may grow by so many steps to leave less remnant. A m² made early costs about this part of one lost."""

_remembered = lru_cache(maxsize=1024)
"""Products share order sizes and β."""


class LotSizes(NamedTuple):
    """By step: the lot in usable m², the m² of each kind of large order that it holds, and the best step just above."""

    size: Floats
    large: Floats
    rounder: Ints


def lot_sizes(
    shares: tuple[float, ...], steps: int, grid: float, unit: float, extra: float, large: list[tuple[float, ...]]
) -> LotSizes:
    """Sub-lots give whole multiples of `unit`, as a grid step is. With no unit, all but `extra` m² count."""
    gain: Floats = grid * np.arange(steps + 1, dtype=np.float64)
    if unit:
        size = np.append(0.0, _thresholds(shares, 1 << round(steps * grid / unit).bit_length()))
        size = unit * size[(gain / unit).round().astype(np.intp)]
    else:
        size = gain + extra * (gain > 0)
        if large and large[-1][0] < _COARSEST * grid:
            size[1:] = _least_wasteful(shares, size[1:], grid, large[-1][0])
    waste = np.append(size - (1 - _EARLY) * gain, np.full(_LOOK_AHEAD, np.inf))
    rounder = np.arange(steps + 1) + sliding_window_view(waste, _LOOK_AHEAD + 1).argmin(axis=1)
    return LotSizes(size, _held(shares, size, large), rounder)


def _least_wasteful(shares: tuple[float, ...], lots: Floats, grid: float, unit: float) -> Floats:
    """Within a grid step above each lot: the one that leaves least over whole units, if any fills a sub-lot."""
    sizes = unit * _thresholds(shares, 1 << math.ceil((lots[-1] + grid) / unit).bit_length())
    step = np.floor((sizes - lots[0]) / grid).astype(np.intp)
    by_waste = np.argsort(unit * np.arange(len(sizes)) - sizes, kind="stable")  # the least comes last, and is kept
    by_waste = by_waste[(step[by_waste] >= 0) & (step[by_waste] < len(lots))]
    chosen = lots.copy()
    chosen[step[by_waste]] = sizes[by_waste]
    return chosen


def optimistic_lot_sizes(
    shares: tuple[float, ...], steps: int, grid: float, large: list[tuple[float, ...]]
) -> LotSizes:
    """For a bound where output is rounded to the grid: each size stands for every lot within a grid step of it."""
    step = np.arange(steps + 1)
    middle: Floats = grid * step.astype(np.float64)
    return LotSizes((middle - grid).clip(0), _held(shares, middle + grid, large), step)


@_remembered
def _thresholds(shares: tuple[float, ...], count: int) -> Floats:
    """In units: the lots at which one more unit fits in some sub-lot."""
    return np.sort(np.concatenate([np.arange(1, count * share + 2) / share for share in shares]))[:count]


def _held(shares: tuple[float, ...], lots: Floats, large: list[tuple[float, ...]]) -> Floats:
    sub_lots = np.outer(shares, lots)
    return np.array([filled(sizes, sub_lots).sum(axis=0) for sizes in large]).reshape(-1, len(lots))


def filled(sizes: tuple[float, ...], m2: Floats) -> Floats:
    """An upper limit on the m² that orders of these ascending sizes take of each sub-lot."""
    if len(sizes) == 1:
        return np.floor((m2 + FIT_M2) / sizes[0]) * sizes[0]
    sums = _sums(sizes)
    return np.where(m2 > sums[-1], m2, sums[sums.searchsorted(m2 + FIT_M2, "right") - 1])


@_remembered
def _sums(sizes: tuple[float, ...]) -> Floats:
    """The smallest totals that such orders can make, none left out."""
    sums = np.zeros(1)
    for size in sizes:
        for power in range(_MOST_SUMS.bit_length()):
            sums = np.union1d(sums, (sums + size * 2**power).round(DECIMALS))[:_MOST_SUMS]
            if len(sums) == _MOST_SUMS and size * 2**power > sums[-1]:
                break
    return sums
