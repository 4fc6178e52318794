"""The smallest lot whose sub-lots hold given orders, for thousands of mixes at once."""

from __future__ import annotations

import itertools

import numpy as np

from planner.search.core.matrix import Floats
from planner.tolerances import FIT_M2, ROUND_OFF

_BEAM = 4
"""Partial packings kept for each mix. Two choices at each of two sub-lots make four, so three sub-lots lose none."""
_HOLDBACKS = (1, 4, 2, 2)
"""By class from the smallest: how many counts to try, from as many as fit downwards. The smallest only fills up, a few
orders fewer of the second are what lets it fill well, and the product of all four is the work."""


def pack(counts: Floats, sizes: Floats, shares: tuple[float, ...], least: float = 0.0) -> tuple[Floats, Floats]:
    """For each row of orders by class (sizes ascending): the usable m² needed, and orders by sub-lot and class.

    Sub-lots are filled from the smallest up, each either just under or just over its share of what is left, and the
    main one takes the rest. The answer always fits; it is the least in most cases, and always where there are up to
    three sub-lots and each size divides the next. No answer is below `least`.
    """
    order = np.argsort(shares, kind="stable")
    ascending = np.array(shares)[order]
    rows = np.arange(len(counts))[:, None]
    left, level = counts[:, None, :].astype(float), np.full((len(counts), 1), least)
    taken = np.zeros((len(counts), 1, 0, len(sizes)))
    for b, share in enumerate(ascending[:-1]):
        target = share * np.maximum(level, left @ sizes / ascending[b:].sum())
        options = np.concatenate(_fills(left, sizes, target), axis=1)
        left, level, taken = (np.concatenate([part, part], axis=1) for part in (left, level, taken))
        left, level = left - options, np.maximum(level, options @ sizes / share)
        taken = np.concatenate([taken, options[:, :, None]], axis=2)
        if level.shape[1] > _BEAM:
            promise = np.maximum(level, left @ sizes / ascending[b + 1 :].sum())
            keep = np.argsort(promise, axis=1)[:, :_BEAM]
            left, level, taken = left[rows, keep], level[rows, keep], taken[rows, keep]
    level = np.maximum(level, left @ sizes / ascending[-1])
    best = (rows[:, 0], level.argmin(axis=1))
    return level[best], np.concatenate([taken[best], left[best][:, None]], axis=1)[:, np.argsort(order)]


def _fills(left: Floats, sizes: Floats, target: Floats) -> tuple[Floats, Floats]:
    """From the orders that are left, a fill just under the target and one just over it."""
    fewer = _holdbacks(sizes)
    room = np.repeat(target[None] + FIT_M2, len(fewer), axis=0)
    take = np.zeros((len(sizes), *room.shape))
    excess = np.empty_like(take)
    for k in reversed(range(len(sizes))):
        count = np.minimum(np.floor(room / sizes[k]), left[..., k])
        take[k] = count = np.maximum(count - fewer[:, k, None, None], 0)
        room = room - count * sizes[k]
        excess[k] = np.where((count < left[..., k]) & (room < sizes[k]), sizes[k] - room, np.inf)
    i, j = np.arange(target.shape[0])[:, None], np.arange(target.shape[1])
    under = np.moveaxis(take[:, room.argmin(axis=0), i, j], 0, -1)
    flat = excess[::-1].reshape(-1, *target.shape)  # largest class first, which wins a tie
    choice = flat.argmin(axis=0)
    raised, variant = len(sizes) - 1 - choice // len(fewer), choice % len(fewer)
    classes = np.arange(len(sizes))
    over = np.moveaxis(take[:, variant, i, j], 0, -1) * (classes >= raised[..., None]) + (classes == raised[..., None])
    return under, np.where(np.isfinite(flat[choice, i, j])[..., None], over, under)


def _holdbacks(sizes: Floats) -> Floats:
    """How many fewer than fit to try of each class. Greed alone is best where each size divides the next."""
    if is_nested(sizes):
        return np.zeros((1, len(sizes)))
    spans = [_HOLDBACKS[k] if k < len(_HOLDBACKS) else 1 for k in range(len(sizes))]
    return np.array(list(itertools.product(*map(range, spans))), float)


def is_nested(sizes: Floats) -> bool:
    ratios = sizes[1:] / sizes[:-1]
    return bool(np.allclose(ratios, ratios.round(), rtol=0, atol=ROUND_OFF))
