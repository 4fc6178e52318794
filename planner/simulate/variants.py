"""What given setups, and the classic lots, would earn with other β, spreads or order sizes. No solver is used.

A variant is data that differs from today's only in those. All variants meet the same draws and get the same search, so
the difference between two is the effect of the change. A lot may grow only into its own share of the free hours and
materials. That makes products independent, and one that a change does not touch is not worked out again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

import numpy as np

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.processes.cores import cores
from planner.simulate import kernel
from planner.simulate.expected import SEARCH_SEED, lots_by_product
from planner.simulate.kernel import UNTRACED, Floats, Ints, Orders, Terms, live_through, takings
from planner.simulate.market import Lot, Market, making_cost, tones_of
from planner.simulate.padding import PERCENTS, Padder
from planner.simulate.resizing import Demand, Sizes, resize

FEW_DRAWS, MANY_DRAWS = 32, 192
"""For an answer at once, and for the one that stays."""
_MOST_GROWTH = 2.0
"""Of a lot's size."""
_BLUR = 0.02
"""The spread that stands in for none. Each draw then gets lots of its own, as in a plan that knows β, and the mean
smooths the knife edges on which such a plan stands."""
_LAST_STEP = 0.1
"""In smallest orders."""
_KEPT_ORDERS = 256
"""Products whose drawn orders are kept. Drawing them takes as long as resizing, and no β changes them."""

Poll = Callable[[], None]
"""Called between products. It may raise to end the work."""


class Earned(NamedTuple):
    """A product's means over the draws. The margin is before setups, and with materials at their lowest price."""

    margin: float
    late_orders: float
    orders: int


class Outcome(NamedTuple):
    margin: float
    by_product: Mapping[str, Earned]

    @property
    def on_time(self) -> float:
        late, orders = (sum(earned[part] for earned in self.by_product.values()) for part in (1, 2))
        return 1 - late / (orders or 1)


class Schedule:
    """A plan's setups, with lots that are resized for each variant. `markets` are today's."""

    def __init__(self, plan: Plan, markets: Mapping[str, Market]) -> None:
        data = plan.data
        self.plan, self._markets, self._lots = plan, markets, lots_by_product(data, plan.lots)
        making = sum(_m2(lots) @ _costs(data, product, lots) for product, lots in self._lots.items())
        self._fixed_cost = plan.money.setup + plan.money.supply + plan.money.production - float(making)
        self._found: defaultdict[Hashable, list[Floats]] = defaultdict(list)
        """The lots of every variant so far, by product, order sizes and draws."""
        self._best: dict[Hashable, tuple[Earned, int]] = {}
        """What a variant earns, and how many of those lots it has tried."""

    @cached_property
    def _largest(self) -> Mapping[str, Sequence[Lot]]:
        return lots_by_product(self.plan.data, Padder(self.plan).padded(_MOST_GROWTH).lots)

    def outcome(self, variant: MasterData, draws: int, poll: Poll) -> Outcome:
        """Each variant also tries the lots found for the others, so asking again evens out the luck of the search."""

        def earn(product: str) -> Earned:
            poll()
            return self._earned(product, variant, draws)

        with ThreadPoolExecutor(cores()) as threads:  # The resizing leaves the GIL free.
            earned = dict(zip(self._markets, threads.map(earn, self._markets), strict=True))
        return Outcome(sum(each.margin for each in earned.values()) - self._fixed_cost, earned)

    def _earned(self, product: str, variant: MasterData, draws: int) -> Earned:
        key, lots = (_key(product, variant), draws), self._lots[product]
        found = self._found[product, _order_sizes(product, variant), draws] if _strays(product, variant) else []
        best, tried = self._best.get(key, (None, 0))
        if best and tried == len(found):
            return best
        demand, sizes = _demand(self._markets[product], variant, lots, draws), self._sizes(product, variant)
        if not _strays(product, variant):
            best = _with_foresight(demand, sizes, _m2(lots))
        else:
            earn = partial(_earn, demand, sizes.cost)
            if best is None:
                m2 = max([_m2(lots), *found], key=earn).copy()
                resize(demand, sizes, m2, _all_draws(demand))
                best, tried = earn(m2), len(found) + 1
                found.append(m2)
            best = max([best, *map(earn, found[tried:])])
        self._best[key] = best, len(found)
        return best

    def _sizes(self, product: str, variant: MasterData) -> Sizes:
        data, lots, orders = self.plan.data, self._lots[product], _order_sizes(product, variant)
        least = [
            m2 if data.fixed_lot(product, line, data.periods[t]) else min(m2, data.routings[product, line].min_lot_m2)
            for line, t, m2 in lots
        ]
        most, cost = _m2(self._largest[product]), _costs(data, product, lots)
        return Sizes(np.array(least, float), most, cost, max(orders), _LAST_STEP * min(orders))


class PaddedLots:
    """The classic plan's lots, padded as suits each variant. The search for that starts at the share `padding`."""

    def __init__(self, classic: Plan, padding: float, markets: Mapping[str, Market]) -> None:
        self._data, self._markets, padder = classic.data, markets, Padder(classic)
        self._first = int(np.abs(np.array(PERCENTS) - 100 * padding).argmin())
        self._lots = cache(lambda step: lots_by_product(classic.data, padder.padded(PERCENTS[step] / 100).lots))
        self._known: dict[Hashable, Earned] = {}

    def outcome(self, variant: MasterData, draws: int, poll: Poll) -> Outcome:
        @cache
        def demand(product: str) -> Demand:
            return _demand(self._markets[product], variant, self._lots(0)[product], draws)

        def padded(step: int) -> Outcome:
            earned = {}
            for product in self._markets:
                poll()
                if (key := (_key(product, variant), draws, step)) not in self._known:
                    lots = self._lots(step)[product]
                    self._known[key] = _earn(demand(product), _costs(self._data, product, lots), _m2(lots))
                earned[product] = self._known[key]
            return Outcome(sum(each.margin for each in earned.values()), earned)

        step, best = self._first, padded(self._first)
        for way in (1, -1):
            while 0 <= step + way < len(PERCENTS) and (other := padded(step + way)).margin > best.margin:
                step, best = step + way, other
        return best


def _demand(market: Market, variant: MasterData, lots: Sequence[Lot], draws: int) -> Demand:
    tones = tones_of(variant, market.product)
    if not _strays(market.product, variant):
        tones = {line: (shares, _BLUR) for line, (shares, _) in tones.items()}
    orders, terms = _orders(market, _order_sizes(market.product, variant), draws)
    firings = market.drawn_firings(lots, draws, SEARCH_SEED, tones)
    return Demand(orders, terms, firings, np.empty((draws, kernel.FIGURES)), UNTRACED)


@lru_cache(_KEPT_ORDERS)
def _orders(market: Market, sizes: tuple[float, ...], draws: int) -> tuple[Orders, Terms]:
    resized = market.with_sizes(dict(zip(market.data.order_classes, sizes, strict=True)))
    return resized.steady_orders(draws, SEARCH_SEED), resized.terms


def _earn(demand: Demand, cost: Floats, m2: Floats) -> Earned:
    _live(demand, m2, _all_draws(demand))
    return _mean(demand, float(m2 @ cost))


def _with_foresight(demand: Demand, sizes: Sizes, start: Floats) -> Earned:
    m2 = np.tile(start, (len(demand.figures), 1))
    for lots, draw in zip(m2, _all_draws(demand).reshape(-1, 1), strict=True):
        resize(demand, sizes, lots, draw)
        _live(demand, lots, draw)
    return _mean(demand, float((m2 @ sizes.cost).mean()))


def _live(demand: Demand, m2: Floats, draws: Ints) -> None:
    live_through(demand.orders, demand.terms, demand.firings, m2, draws, demand.figures, demand.trace)


def _mean(demand: Demand, cost: float) -> Earned:
    late = float(demand.figures[:, kernel.LATE_ORDERS].mean())
    return Earned(float(takings(demand.figures).mean()) - cost, late, int(demand.orders.number.sum()))


def _all_draws(demand: Demand) -> Ints:
    return np.arange(len(demand.figures), dtype=np.int64)


def _key(product: str, data: MasterData) -> Hashable:
    return product, *tones_of(data, product).values(), _order_sizes(product, data)


def _order_sizes(product: str, data: MasterData) -> tuple[float, ...]:
    return tuple(data.order_size(product, name) for name in data.order_classes)


def _strays(product: str, data: MasterData) -> bool:
    spreads = (routing.beta_spread for routing in data.routings_of[product])
    return any(spreads) or any(map(data.size_spread, data.order_classes))


def _m2(lots: Sequence[Lot]) -> Floats:
    return np.array([lot.m2 for lot in lots], float)


def _costs(data: MasterData, product: str, lots: Sequence[Lot]) -> Floats:
    return np.array([making_cost(data, data.routings[product, lot.line]) for lot in lots], float)
