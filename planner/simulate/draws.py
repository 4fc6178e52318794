"""How lots split and how large orders are, at random. A draw depends on the seed and on names, never on a plan."""

from __future__ import annotations

import zlib
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaincinv, ndtri, softmax

from planner.simulate.kernel import Floats

_NO_SPREAD = 1e-7
"""A smaller spread moves nothing that the solver could see."""
_LEAST_CONCENTRATION = 0.1
"""A main share m cannot stray by more than the root of m(1 − m), where a lot falls all in one sub-lot."""
_TINY = 1e-30
_LEAST_SIZE = 1e-3
"""Of the average: no order is drawn smaller, so that none is of no size at all."""


def generator(seed: int, *names: str) -> np.random.Generator:
    return np.random.default_rng([seed, *(zlib.crc32(name.encode()) for name in names)])


def draw_splits(shares: Sequence[float], spread: float, count: int, random: np.random.Generator) -> Floats:
    """By draw and sub-lot: Dirichlet, with the mean `shares` and the standard deviation `spread` on the largest."""
    if spread < _NO_SPREAD or len(shares) == 1:
        return np.tile(shares, (count, 1))
    main = max(shares)
    concentration = max(main * (1 - main) / spread**2 - 1, _LEAST_CONCENTRATION)
    seeds = random.integers(2**32, size=len(shares)).tolist()
    randoms = (np.random.default_rng(seed).random((count, 4)) for seed in seeds)
    logs = np.column_stack([_log_gamma(concentration * share, own) for share, own in zip(shares, randoms, strict=True)])
    return np.asarray(softmax(logs, axis=1))


def _log_gamma(shape: float, uniforms: Floats) -> Floats:
    """The logarithms of gamma draws that move smoothly with `shape`, so that every β meets the same draws.

    Marsaglia and Tsang's method draws for shape + 1, and a power of a uniform draw takes that down to `shape`. The few
    that it rejects are drawn by inversion: trying again, as NumPy does, would put all later draws out of step.
    """
    first, test, scale, spare = uniforms.clip(_TINY).T
    normal, d = ndtri(first), shape + 2 / 3
    cube = (1 + normal / np.sqrt(9 * d)).clip(_TINY) ** 3
    gamma, rejected = d * cube, np.log(test) >= normal**2 / 2 + d * (1 - cube + np.log(cube))
    gamma[rejected] = gammaincinv(shape + 1, spare[rejected])
    return np.asarray(np.log(gamma) + np.log(scale) / shape)


def draw_sizes(size: float, spread: float, orders: int, count: int, random: np.random.Generator) -> Floats:
    """By draw, so many orders, the largest first: gamma, with the mean `size` and the deviation `spread` × size."""
    if spread < _NO_SPREAD:
        return np.full((count, orders), size)
    factors = random.gamma(1 / spread**2, spread**2, (count, orders)).clip(_LEAST_SIZE)
    return size * np.sort(factors)[:, ::-1]
