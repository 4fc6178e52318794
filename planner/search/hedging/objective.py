"""The sample average approximation: a solution is worth its mean over a fixed sample of draws."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from planner.search.core.clock import Clock
from planner.search.core.incumbent import Incumbent, Score, dot
from planner.search.core.layout import Layout
from planner.search.core.matrix import Floats, Random
from planner.search.hedging.sizing import Sample
from planner.simulate.draws import draw_splits
from planner.simulate.expected import SEARCH_SEED
from planner.simulate.kernel import BROKEN_M2, LATE_ORDERS, live, takings
from planner.simulate.market import Market, tones_of

_STRATUM = 8
"""Splits drawn for each one that is kept. So many already put nearly one in each equally likely range."""
_REMEMBERED = 8
"""Values kept for each product: those of the incumbent, and of the few solutions that the threads have in hand."""


class ProductValue:
    """What one product's lots bring in, less transport, stock and lateness. `columns` are its lots, in time order."""

    def __init__(self, layout: Layout, product: int, market: Market, draws: int, clock: Clock, rng: Random) -> None:
        places = layout.places(product)
        self.columns = np.array([layout.lot[place] for place in places], np.intp)
        routings = [layout.routings[r] for r, _ in places]
        splits = [_stratified(routing.shares, routing.beta_spread, draws, rng) for routing in routings]
        firings = market.firings(
            [(layout.routings[r].line, t) for r, t in places], splits, tones_of(market.data, market.product)
        )
        price = float((market.terms.price + market.terms.backorder_cost).max(initial=1))
        self.sample = Sample(
            market.orders(draws, SEARCH_SEED + draws, rough=True), market.terms, firings, price, 0.0, clock.stopped
        )
        self._draws = draws
        self._mean = lru_cache(_REMEMBERED)(self._mean_of)

    def __call__(self, x: Floats) -> float:
        return self._mean(x[self.columns].tobytes())

    def charge(self, goodwill: float) -> None:
        self.sample = self.sample._replace(goodwill=goodwill)
        self._mean.cache_clear()

    def figures(self, lots: Floats) -> Floats:
        return live(self.sample.orders, self.sample.terms, self.sample.firings, lots, self._draws)[0]

    def _mean_of(self, lots: bytes) -> float:
        figures = self.figures(np.frombuffer(lots).copy())
        charged = self.sample.goodwill * figures[:, LATE_ORDERS] + self.sample.price * figures[:, BROKEN_M2]
        return float((takings(figures) - charged).mean())


class SampledIncumbent(Incumbent):
    """Its margins are means over the sample, less a charge for broken promises and one for each late order.

    `certain` is the part of the margin that no draw changes: materials, production and setups.
    """

    def __init__(self, layout: Layout, clock: Clock, markets: Sequence[Market], draws: int) -> None:
        super().__init__(matrix := layout.matrix, clock)
        self.certain = matrix.margin * ~matrix.mask(*(variable for variable in matrix.column if variable.aggregated))
        rng = np.random.default_rng([SEARCH_SEED, draws])
        self.values = [ProductValue(layout, n, market, draws, clock, rng) for n, market in enumerate(markets)]

    def rate(self, x: Floats) -> Score:
        margin = dot(self.certain, x) + sum(value(x) for value in self.values)
        return Score(dot(self.matrix.breach, x), margin)

    def charge(self, goodwill: float) -> None:
        """Before any thread is at work."""
        for value in self.values:
            value.charge(goodwill)
        self.score = self.rate(self.solution)

    def figures(self) -> Floats:
        """The incumbent's, by draw, over all products."""
        return np.asarray(sum(value.figures(self.solution[value.columns]) for value in self.values))


def _stratified(shares: tuple[float, ...], spread: float, draws: int, rng: Random) -> Floats:
    """A Latin hypercube on the main share, so that few draws hold the tails in their true proportion."""
    return _by_main_share(shares, spread, draws)[_STRATUM * rng.permutation(draws) + rng.integers(_STRATUM, size=draws)]


@lru_cache
def _by_main_share(shares: tuple[float, ...], spread: float, draws: int) -> Floats:
    splits = draw_splits(shares, spread, _STRATUM * draws, np.random.default_rng([SEARCH_SEED, draws]))
    return splits[splits[:, np.argmax(shares)].argsort()]
