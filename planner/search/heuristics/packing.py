"""The smallest lot whose sub-lots hold given orders, by beam search."""

from __future__ import annotations

import itertools
from functools import lru_cache

import numpy as np

from planner.search.core.matrix import Floats
from planner.simulate.compiled import as_int, bare, compiled
from planner.tolerances import FIT_M2, ROUND_OFF

_BEAM = 4
"""Partial packings kept. Two choices at each of two sub-lots make four, so three sub-lots lose none."""
_HOLDBACKS = (1, 4, 2, 2)
"""By class from the smallest: how many counts to try, from as many as fit downwards. The smallest only fills up, a few
orders fewer of the second are what lets it fill well, and the product of all four is the work."""
_LOT, _LEFT_M2, _LOWER_BOUND, _PARENT = range(-4, 0)
"""What a partial packing holds after its orders left: the lot that it needs so far, the m² of those orders, the least
lot that it can lead to, and the position of the one that it came from."""
_SCRATCH = 2 * _BEAM


def pack(counts: Floats, sizes: Floats, shares: tuple[float, ...], least: float = 0.0) -> tuple[Floats, Floats]:
    """For each row of orders by class (sizes ascending): the usable m² needed, and orders by sub-lot and class.

    Sub-lots are filled from the smallest up, each either just under or just over its share of what is left, and the
    main one takes the rest. The answer always fits; it is the least in most cases, and always where there are up to
    three sub-lots and each size divides the next. No answer is below `least`.
    """
    order = np.argsort(shares, kind="stable")
    ascending, fewer, beam = np.array(shares, float)[order], holdbacks(sizes), new_beam(len(shares), len(sizes))
    cuts = np.empty((len(counts), len(shares), len(sizes)))
    cuts[:, 0] = counts
    lots = [smallest_lot(cut, sizes, fewer, ascending, float(least), beam) for cut in cuts]
    return np.array(lots), cuts[:, order.argsort()]


def new_beam(sub_lots: int, classes: int) -> Floats:
    """Room for `smallest_lot` to work in: the partial packings before each sub-lot."""
    return np.empty((sub_lots, _SCRATCH + 1, classes - _LOT))


def holdbacks(sizes: Floats) -> Floats:
    """How many fewer than fit to try of each class. Greed alone is best where each size divides the next."""
    return _holdbacks(len(sizes), is_nested(sizes))


@lru_cache
def _holdbacks(classes: int, nested: bool) -> Floats:
    spans = [_HOLDBACKS[k] if k < len(_HOLDBACKS) and not nested else 1 for k in range(classes)]
    return np.array(list(itertools.product(*map(range, spans))), float)


def is_nested(sizes: Floats) -> bool:
    ratios = (larger / smaller for smaller, larger in itertools.pairwise(sizes.tolist()))
    return all(abs(ratio - round(ratio)) <= ROUND_OFF for ratio in ratios)


@compiled
def smallest_lot(cut: Floats, sizes: Floats, fewer: Floats, shares: Floats, least: float, beam: Floats) -> float:
    """As `pack`, for ascending shares. The orders come in the first row of `cut`, and are shared out over its rows."""
    classes, last, share_left, m2 = len(sizes), len(shares) - 1, 0.0, 0.0
    for b in range(last + 1):
        share_left += shares[b]
    for k in range(classes):
        beam[0, 0, k] = cut[0, k]
        m2 += cut[0, k] * sizes[k]
    beam[0, 0, _LOT], beam[0, 0, _LEFT_M2], beam[0, 0, _LOWER_BOUND] = least, m2, max(least, m2 / share_left)
    width = as_int(1)
    for b in range(last):
        share_left -= shares[b]
        parents = min(width, _BEAM)
        for n in range(parents):
            parent = _least_bound(beam, b, width)
            _fill(beam, b, parent, 2 * n, sizes, fewer, shares[b] * beam[b, parent, _LOWER_BOUND])
            beam[b, parent, _LOWER_BOUND] = np.inf
            for child in range(2 * n, 2 * n + 2):
                m2 = 0.0
                for k in range(classes):
                    m2 += beam[b + 1, child, k] * sizes[k]
                lot = max(beam[b, parent, _LOT], (beam[b, parent, _LEFT_M2] - m2) / shares[b])
                beam[b + 1, child, _LOT], beam[b + 1, child, _LOWER_BOUND] = lot, max(lot, m2 / share_left)
                beam[b + 1, child, _LEFT_M2], beam[b + 1, child, _PARENT] = m2, parent
        width = 2 * parents

    best = _least_bound(beam, last, width)
    lot = beam[last, best, _LOWER_BOUND]
    for k in range(classes):
        cut[last, k] = beam[last, best, k]
    for b in range(last - 1, -1, -1):
        parent = int(beam[b + 1, best, _PARENT])
        for k in range(classes):
            cut[b, k] = beam[b, parent, k] - beam[b + 1, best, k]
        best = parent
    return float(lot)


@bare
def _least_bound(beam: Floats, b: int, width: int) -> int:
    best = 0
    for i in range(1, width):
        if beam[b, i, _LOWER_BOUND] < beam[b, best, _LOWER_BOUND]:
            best = i
    return best


@bare
def _fill(beam: Floats, b: int, parent: int, under: int, sizes: Floats, fewer: Floats, target: float) -> None:
    """Write the orders left after a fill of sub-lot b just under the target, and next to it after one just over."""
    classes, least_room, least_excess = len(sizes), np.inf, np.inf
    for variant in range(len(fewer)):
        room = target + FIT_M2
        for k in range(classes - 1, -1, -1):
            count = min(np.floor(room / sizes[k]), beam[b, parent, k]) - fewer[variant, k]
            if count < 0:
                room = np.inf
                break
            beam[b, _SCRATCH, k] = beam[b, parent, k] - count
            room -= count * sizes[k]
            if beam[b, _SCRATCH, k] > 0 and 0 < sizes[k] - room < least_excess:
                least_excess = sizes[k] - room
                for j in range(classes):
                    beam[b + 1, under + 1, j] = beam[b, parent if j < k else _SCRATCH, j]
                beam[b + 1, under + 1, k] -= 1
        if room < least_room:
            least_room = room
            for k in range(classes):
                beam[b + 1, under, k] = beam[b, _SCRATCH, k]
    if least_excess == np.inf:
        for k in range(classes):
            beam[b + 1, under + 1, k] = beam[b + 1, under, k]
