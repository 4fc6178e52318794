"""The states that the dynamic program visits. There are far too many to visit all.

A *level* is some m² made so far: enough for the need up to a period, part of the way between two such, or what an
earlier solution reached. A *window* is the whole-order states around a level.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from planner.search.core.matrix import Floats, Random
from planner.search.heuristics.packing import is_nested
from planner.tolerances import ZERO

_LEVEL_DECIMALS = 6
"""Needs that agree this far are one level."""
_LEVELS_BETWEEN = 2
"""Drawn anew for each gap between needs. The first pass takes time in the square of the number of levels."""
_WINDOW_STATES = 48
"""A transition prices every pair of states in two windows, so its time grows with the square of this."""
_MOST_SMALL_COUNTS = 12
"""Counts of the smallest class in a window. This many small orders make up for about one large one."""
_EXACT_SMALL_COUNTS = 21
"""With the exact fit, β in steps of 5% can need the m² to be a multiple of 20 small orders."""
_CLASSES_VARIED = 3
"""Above the smallest. Each one doubles a window, so any larger class takes just the count that covers its need."""


def need_levels(by_class: Floats, in_all: Floats, may_dip: Floats) -> Floats:
    """The distinct needs, a row each: m² by class, and then in all, with and without dipping into the safety stock."""
    totals = (in_all, np.maximum(in_all - may_dip, by_class.sum(axis=0)))
    levels = _distinct(np.hstack([np.vstack([by_class, m2]) for m2 in totals]).T)
    return np.asarray(levels[levels[:, -1] > 0])


def with_levels_between(levels: Floats, largest_size: float, rng: Random) -> Floats:
    """To the `need_levels`, add some that lie between one need and the next, in whole orders of the largest class.

    The other classes go either the same part of the way or all of it.
    """
    if not len(levels):
        return levels
    lower = np.vstack([np.zeros(levels.shape[1]), levels[:-1]])
    gaps = np.round((levels - lower)[:, -2] / largest_size)
    lower, upper, gaps = lower[gaps > 1], levels[gaps > 1], gaps[gaps > 1]
    found = [levels]
    for _ in range(_LEVELS_BETWEEN):
        part = (rng.integers(1, gaps) / gaps)[:, None]
        level = lower + (upper - lower) * (part if rng.integers(2) else 1)
        large = lower[:, -2] + (upper - lower)[:, -2] * part[:, 0]
        level[:, -1] += large - level[:, -2]
        level[:, -2] = large
        found.append(level)
    return _distinct(np.vstack(found))


def _distinct(levels: Floats) -> Floats:
    """In ascending order of their totals."""
    levels = levels.round(_LEVEL_DECIMALS)
    levels = levels[np.lexsort(levels.T)]
    return np.asarray(levels[np.append(True, (levels[1:] != levels[:-1]).any(axis=1))])


def windows(floors: Floats, totals: Floats, known: int, sizes: Floats, exact: bool) -> Floats:
    """Order counts by level, state and class, for levels of at least `floors` m² by class and `totals` in all.

    The first level is nothing made, and the next `known` are an earlier solution's. Their windows lie on both sides
    of them; that of a need runs from just under it upwards.
    """
    spans = np.array([2 if k < _CLASSES_VARIED else 1 for k in range(len(sizes) - 1)], int)
    if not is_nested(sizes):
        spans[0] += 1  # one order more or fewer of the second class changes what the smallest can fill
    width = _EXACT_SMALL_COUNTS if exact else min(_MOST_SMALL_COUNTS, _WINDOW_STATES // math.prod(spans.tolist()))
    is_known = (np.arange(len(floors)) <= known)[:, None]
    under, over = np.floor(floors / sizes + ZERO), np.ceil(floors / sizes - ZERO)
    larger = np.where(spans == 1, over[:, 1:], under[:, 1:] - (is_known & (spans > 2)))
    larger = larger.clip(0)[:, None] + np.array(list(itertools.product(*map(range, spans))))
    rest = np.floor((totals[:, None] - larger @ sizes[1:]) / sizes[0] + ZERO)
    smallest = (np.maximum(rest, under[:, :1]) - is_known * (width // 2 - 1)).clip(0)
    states = np.empty((*smallest.shape, width, len(sizes)))
    states[..., 0], states[..., 1:] = smallest[..., None] + np.arange(width), larger[:, :, None]
    states[0] = 0
    return states.reshape(len(floors), -1, len(sizes))
