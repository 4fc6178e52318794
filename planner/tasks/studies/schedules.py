"""What a plan's setups would earn with other β, spreads or order sizes, and whose setups suit those best.

A variant is data that differs from today's only in those. All variants meet the same draws and get the same search, so
the difference between two is the effect of the change. A lot may grow only into its own share of the free hours and
materials. That makes products independent, and one that a change does not touch is not worked out again.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.plant.product import products_of
from planner.processes.cores import cores
from planner.simulate.expected import SEARCH_SEED, ProductLots, lots_by_product, paper_costs
from planner.simulate.kernel import LATE_ORDERS, NET_REVENUE, Floats, OrderBatches, PooledRates, Sample, simulate
from planner.simulate.market import Market, Slots, markets_of
from planner.simulate.padding import Padder
from planner.simulate.resizing import StepLimits, resize
from planner.tolerances import CENT

FEW_DRAWS, MANY_DRAWS = 32, 192
"""For an answer at once, and for the one that stays."""
_MOST_GROWTH = 2.0
"""Of a lot's size."""
_PATIENCE = 25
"""Of the resizing. What a descent leaves undone for today would show as an effect of every change."""
_STAND_IN_SPREAD = 0.02
"""For a product with no spread. Each draw then gets lots of its own, as in a plan that knows β, and the mean smooths
the jumps in margin where an order just fits."""
_KEPT_ORDERS = 256
"""Products whose drawn orders are kept. Drawing them takes as long as resizing, and no β changes them."""

Poll = Callable[[], None]
"""Called between products. It may raise to end the work."""


class Means(NamedTuple):
    """Over the draws, for one product or for all. A product's margin is its net revenue less the cost of resizing."""

    margin: float
    late_orders: float
    orders: int

    @property
    def on_time(self) -> float:
        return 1 - self.late_orders / (self.orders or 1)


class Schedule:
    """A plan's setups, with lots that are resized for each variant of the data of `today`."""

    def __init__(self, plan: Plan, today: MasterData) -> None:
        self.plan, self._today, self._lots = plan, today, lots_by_product(plan)
        self._found: defaultdict[Hashable, list[Floats]] = defaultdict(list)
        """The lots of every variant so far, by product, order sizes and draws."""
        self._best: dict[Hashable, tuple[Means, int]] = {}
        """What a product earns in a variant, and how many of those lots it has tried."""

    @cached_property
    def _largest(self) -> Mapping[str, ProductLots]:
        return lots_by_product(Padder(self.plan).padded(_MOST_GROWTH))

    def total(self, variant: MasterData, draws: int, poll: Poll) -> Means:
        margin, late, orders = np.sum([*self.by_product(variant, draws, poll).values()], axis=0).tolist()
        return Means(margin - sum(paper_costs(self.plan).values()), late, int(orders))

    def by_product(self, variant: MasterData, draws: int, poll: Poll) -> dict[str, Means]:
        """Each variant also tries the lots found for the others, so asking again evens out the noise of the search."""

        def resized(product: str) -> Means:
            poll()
            return self._resized(product, variant, draws)

        with ThreadPoolExecutor(cores()) as threads:  # The resizing leaves the GIL free.
            return dict(zip(self._lots, threads.map(resized, self._lots), strict=True))

    def _resized(self, product: str, variant: MasterData, draws: int) -> Means:
        changed, (slots, planned) = products_of(variant)[product], self._lots[product]
        sizes, strays = tuple(changed.sizes.values()), _strays(product, variant)
        key, found = (tuple(changed.routings), product, sizes, strays, draws), self._found[product, sizes, draws]
        best, tried = self._best.get(key, (None, 0))
        if best and (tried == len(found) or not strays):
            return best
        sample, limits = variant_sample(self._today, variant, product, slots, draws), self._limits(product, sizes)
        cost_per_m2 = np.array([changed.making_cost(line) for line, _ in slots], float)

        def means(lots: Floats, totals: Floats | None = None) -> Means:
            mean = (simulate(sample, lots).totals if totals is None else totals).mean(axis=0)
            margin = float(mean[NET_REVENUE] - (lots - planned) @ cost_per_m2)
            return Means(margin, float(mean[LATE_ORDERS]), int(sample.orders.number.sum()))

        search, every = partial(resize, sample, cost_per_m2, limits), np.arange(draws, dtype=np.int64)
        if not strays:
            lots, totals = zip(*(search(planned, draw) for draw in every[:, None]), strict=True)
            best = means(np.mean(lots, axis=0), np.vstack(totals))
        elif best is None:
            found.append(search(max([planned, *found], key=means), every)[0])
            best = means(found[-1])
        else:
            best = max([best, *map(means, found[tried:])])
        self._best[key] = best, len(found)
        return best

    def _limits(self, product: str, sizes: tuple[float, ...]) -> StepLimits:
        data, (slots, planned) = self.plan.data, self._lots[product]
        least = [
            m2 if data.fixed_lot(product, line, data.periods[t]) else min(m2, data.routings[product, line].min_lot_m2)
            for (line, t), m2 in zip(slots, planned, strict=True)
        ]
        most, never_stopped = self._largest[product].m2, np.zeros(1, bool)
        return StepLimits(np.array(least, float), most, min(sizes), max(sizes), CENT, _PATIENCE, never_stopped)


def variant_sample(today: MasterData, variant: MasterData, product: str, slots: Slots, draws: int) -> Sample:
    """Today's demand and rates, with the variant's order sizes and splits."""
    market, changed = markets_of(today)[product], products_of(variant)[product]
    routings = changed.routings
    if not _strays(product, variant):
        routings = [routing._replace(beta_spread=_STAND_IN_SPREAD) for routing in routings]
    orders, rates = _orders(market, tuple(changed.sizes.items()), draws)
    return Sample(orders, rates, market.drawn_yields(slots, draws, SEARCH_SEED, routings))


@lru_cache(_KEPT_ORDERS)
def _orders(market: Market, sizes: tuple[tuple[str, float], ...], draws: int) -> tuple[OrderBatches, PooledRates]:
    resized = market.with_sizes(dict(sizes))
    return resized.orders(draws, SEARCH_SEED, rough=True, exact_mean=True), resized.rates


def _strays(product: str, data: MasterData) -> bool:
    spreads = (routing.beta_spread for routing in products_of(data)[product].routings)
    return any(spreads) or any(map(data.size_spread, data.order_classes))


def tightness(data: MasterData) -> float:
    """The mean logarithm of the lot whose main tone just holds the largest order.

    Larger orders and a smaller main tone both call for fewer and larger lots, so variants that are close in this suit
    the same schedules.
    """
    products = products_of(data).values()
    lots = [max(each.sizes.values()) / max(routing.shares) for each in products for routing in each.routings]
    return sum(map(math.log, lots)) / (len(lots) or 1)


class Schedules:
    """Today tries them all. A variant tries today's best, its own, and those that won on either side of it."""

    def __init__(self, today: Plan) -> None:
        self._today = today
        self._own: dict[str, Schedule] = {}
        self._winners: dict[str, tuple[float, Schedule]] = {}
        """By variant, with its tightness."""
        self.add(today)

    def add(self, plan: Plan) -> None:
        """One that misses more rules than today's plan is left out, as that would flatter it."""
        key = plan.data.fingerprint
        if key not in self._own and (self._today.breaches or not plan.breaches):
            self._own[key] = Schedule(plan, self._today.data)
            self._winners[key] = tightness(plan.data), self._own[key]

    def own(self, variant: MasterData) -> Schedule | None:
        return self._own.get(variant.fingerprint)

    def best(self, variant: MasterData, poll: Poll) -> Schedule:
        key = variant.fingerprint
        here, last = self._winners.get(key) or (tightness(variant), None)
        if key == self._today.data.fingerprint:
            tried = list(self._own.values())
        else:
            known = [self.best(self._today.data, poll), self.own(variant), last, *self._neighbours(key, here)]
            tried = [schedule for schedule in dict.fromkeys(known) if schedule]
        best = max(tried, key=lambda each: each.total(variant, FEW_DRAWS, poll).margin) if tried[1:] else tried[0]
        self._winners[key] = here, best
        return best

    def _neighbours(self, key: str, here: float) -> list[Schedule]:
        others = sorted((found for other, found in self._winners.items() if other != key), key=lambda found: found[0])
        below = sum(there < here for there, _ in others)
        return [schedule for _, schedule in others[max(0, below - 1) : below + 1]]
