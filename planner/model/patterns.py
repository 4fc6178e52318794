"""The ways to cut a sub-lot of known size into whole orders."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull, QhullError

from planner.tolerances import DECIMALS, FIT_M2, ROUND_OFF

_MOST_PATTERNS = 3000
"""A sub-lot with more holds so many orders that rounding hardly limits it, and listing them would be slow."""
_MOST_HULL_CLASSES = 4
"""A hull's facets, and the time to find them, grow exponentially with the number of classes."""
_MOST_STEPS = 100
"""A function with more steps is within a hundredth of a straight line."""
PARTS_OF_A_M2 = 100
"""Sizes are taken as whole numbers of hundredths of a m² where they are, which is how boxes are labelled."""

_MOST_PARTS = 200_000
"""A sub-lot of more hundredths can be filled in so many ways that one of them leaves next to nothing."""

_remembered = lru_cache(maxsize=65536)
"""Products share order sizes and β, so the same question comes up in many slots."""


def orders_in(m2: float, size: float) -> int:
    return math.floor((m2 + FIT_M2) / size)


def _full_patterns(sizes: tuple[float, ...], m2: float) -> NDArray[np.float64] | None:
    """Every mix of the larger classes, filled up with the first and smallest. None if there are too many."""
    counts, room = np.zeros((1, 0)), np.array([m2 + FIT_M2])
    for size in sizes[:0:-1]:
        choices = np.floor(room / size).astype(int) + 1
        if choices.sum() > _MOST_PATTERNS:
            return None
        parent = np.repeat(np.arange(len(room)), choices)
        count = np.arange(len(parent)) - (np.cumsum(choices) - choices)[parent]
        counts, room = np.column_stack([count, counts[parent]]), room[parent] - count * size
    return np.column_stack([np.floor(room / sizes[0]), counts])


@_remembered
def best_fill(sizes: tuple[float, ...], m2: float) -> float:
    """An upper limit, exact for all but very large sub-lots, on the m² that whole orders take. Sizes ascend."""
    patterns = _full_patterns(sizes, m2)
    return m2 if patterns is None else min(m2, float((patterns @ sizes).max()))


def in_parts(sizes: Iterable[float]) -> list[int] | None:
    """None unless each is a whole number of `PARTS_OF_A_M2`."""
    parts = [size * PARTS_OF_A_M2 for size in sizes]
    return list(map(round, parts)) if all(abs(part - round(part)) < ROUND_OFF for part in parts) else None


def common_divisor(sizes: Iterable[float]) -> float:
    """The largest m² that divides every size; 0 if there is none."""
    return math.gcd(*in_parts(sizes) or ()) / PARTS_OF_A_M2


def best_fill_with(orders: Sequence[float], sizes: Sequence[float], m2: float) -> float:
    """As `best_fill`, where each of these `orders` may be taken too, once. It is a subset sum, kept as bits.

    Each size adds to the reachable sums: S ← S or S + size. In 700 m², an order of 250 and a class of 300 reach 250,
    300, 550 and 600, so the fill is 600.
    """
    most, sums = math.floor((m2 + FIT_M2) * PARTS_OF_A_M2), 1
    once, often = (in_parts(size for size in group if orders_in(m2, size)) for group in (orders, sizes))
    if once is None or often is None or most > _MOST_PARTS:
        return m2
    doubled = (size << power for size in often for power in range((most // size).bit_length()))
    for size in (*once, *doubled):
        sums = (sums | sums << size) & ((2 << most) - 1)
    return (sums.bit_length() - 1) / PARTS_OF_A_M2


@_remembered
def hull(sizes: tuple[float, ...], m2: float) -> tuple[tuple[tuple[float, ...], float], ...]:
    """Rows (weights, limit) with weights · orders ≤ limit for every way to cut the sub-lot. Sizes ascend.

    With up to four classes that fit they are the facets of the convex hull, and otherwise only the best fill. Each
    limit is taken over the patterns themselves, so a row is valid whatever the rounding in its weights.
    """
    fitting = tuple(size for size in sizes if orders_in(m2, size))
    patterns = _full_patterns(fitting, m2) if len(fitting) > 1 else None
    if patterns is None:
        return ()
    normals = np.array([fitting])
    if len(fitting) <= _MOST_HULL_CLASSES:
        corners = np.array(list(itertools.product((0, 1), repeat=len(fitting))))
        try:
            normals = ConvexHull((patterns[:, None] * corners).reshape(-1, len(fitting))).equations[:, :-1]
        except QhullError:
            normals = np.array([fitting])
    normals = normals[(normals > ROUND_OFF).sum(axis=1) > 1].clip(0)
    normals /= normals.max(axis=1, keepdims=True)
    distinct = {tuple(row.round(DECIMALS)): row * (row > ROUND_OFF) for row in normals}.values()
    return tuple((tuple(row.tolist()), float((patterns @ row).max())) for row in distinct)


@_remembered
def envelope(shares: tuple[float, ...], size: float, least: float, most: float) -> tuple[tuple[float, float], ...]:
    """Lines (slope, intercept) above the number of orders of one size that a lot of `least` to `most` m² holds.

    The number is a step function of the lot's size, and these are the sides of its upper hull. Empty for many steps,
    which is nearly a straight line.
    """
    if most / size > _MOST_STEPS:
        return ()
    steps = {count * size / share for share in shares for count in range(1, orders_in(most * share, size) + 1)}
    corners: list[tuple[float, int]] = []
    for m2 in sorted({least, most, *(step for step in steps if least < step < most)}):
        point = (m2, sum(orders_in(m2 * share, size) for share in shares))
        while len(corners) > 1 and _slope(corners[-2], corners[-1]) <= _slope(corners[-2], point) * (1 + ROUND_OFF):
            corners.pop()
        if not corners or m2 > corners[-1][0] + ROUND_OFF:
            corners.append(point)
    slopes = [_slope(left, right) for left, right in itertools.pairwise(corners)]
    return tuple((slope, count - slope * m2) for slope, (m2, count) in zip(slopes, corners, strict=False))


def _slope(left: tuple[float, int], right: tuple[float, int]) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


@_remembered
def large_order_loss(shares: tuple[float, ...], usual: int) -> float:
    """In order sizes: what is left over, on average, in the smallest lots that hold from one to `usual` orders."""
    usual = min(usual, _MOST_STEPS)
    steps = sorted(count / share for share in shares for count in range(1, usual + 1))[:usual]
    return sum(steps) / usual - (usual + 1) / 2
