"""The sample average approximation: a solution is worth its mean over a fixed sample of draws."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from planner.search.core.clock import Clock
from planner.search.core.incumbent import Incumbent, Score, dot
from planner.search.core.layout import Layout
from planner.search.core.matrix import Floats, Random
from planner.search.hedging.sizing import Objective
from planner.simulate.draws import draw_splits
from planner.simulate.expected import SEARCH_SEED
from planner.simulate.kernel import Sample, simulate
from planner.simulate.market import markets_of

_STRATUM = 8
"""Splits drawn for each one that is kept. So many already put nearly one in each equally likely range."""
_REMEMBERED = 8
"""Values kept for each product: those of the incumbent, and of the few solutions that the threads have in hand."""


class ProductValue:
    """The mean of one product's `objective` for a solution. `columns` are its lots, in time order."""

    def __init__(self, layout: Layout, product: int, draws: int, clock: Clock, rng: Random) -> None:
        data, places = layout.matrix.case.data, layout.places(product)
        market, slots = markets_of(data)[data.products[product]], [(layout.routings[r], t) for r, t in places]
        splits = [_stratified(routing.shares, routing.beta_spread, draws, rng) for routing, _ in slots]
        orders = market.orders(draws, SEARCH_SEED + draws, rough=True)
        price = float((market.rates.price + market.rates.backorder_cost).max(initial=1))
        self.columns = np.array([layout.lot[place] for place in places], np.intp)
        self.sample = Sample(orders, market.rates, market.yields(slots, splits, draws))
        self.objective = Objective(self.sample, price, 0.0, clock.stopped)
        self._mean = lru_cache(_REMEMBERED)(self._mean_of)

    def __call__(self, x: Floats) -> float:
        return self._mean(x[self.columns].tobytes())

    def charge(self, late_order_cost: float) -> None:
        self.objective = self.objective._replace(late_order_cost=late_order_cost)
        self._mean.cache_clear()

    def _mean_of(self, lots: bytes) -> float:
        totals = simulate(self.sample, np.frombuffer(lots).copy()).totals
        return dot(totals.mean(axis=0), self.objective.weights)


class SampledIncumbent(Incumbent):
    """Its margins are means over the sample, less a charge for broken promises and one for each late order.

    `certain` is the part of the margin that no draw changes: materials, production and setups.
    """

    def __init__(self, layout: Layout, clock: Clock, draws: int) -> None:
        super().__init__(matrix := layout.matrix, clock)
        self.certain = matrix.certain
        rng = np.random.default_rng([SEARCH_SEED, draws])
        self.values = [ProductValue(layout, n, draws, clock, rng) for n in range(len(matrix.case.data.products))]

    def rate(self, x: Floats) -> Score:
        margin = dot(self.certain, x) + sum(value(x) for value in self.values)
        return Score(dot(self.matrix.breach, x), margin)

    def charge(self, late_order_cost: float) -> None:
        """Before any thread is at work."""
        for value in self.values:
            value.charge(late_order_cost)
        self.score = self.rate(self.solution)

    def totals(self) -> Floats:
        """The incumbent's, by draw, over all products."""
        return np.asarray(sum(simulate(value.sample, self.solution[value.columns]).totals for value in self.values))


def _stratified(shares: tuple[float, ...], spread: float, draws: int, rng: Random) -> Floats:
    """A Latin hypercube on the main share, so that few draws hold the tails in their true proportion."""
    return _by_main_share(shares, spread, draws)[_STRATUM * rng.permutation(draws) + rng.integers(_STRATUM, size=draws)]


@lru_cache
def _by_main_share(shares: tuple[float, ...], spread: float, draws: int) -> Floats:
    splits = draw_splits(shares, spread, _STRATUM * draws, np.random.default_rng([SEARCH_SEED, draws]))
    return splits[splits[:, np.argmax(shares)].argsort()]
