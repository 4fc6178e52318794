"""One product as the simulation takes it: demand as whole orders and money as rates, with the warehouses pooled.

Tile goes wherever its plant has a route to, and so does opening stock, unless it is large enough to be kept apart by
warehouse. Each m² pays the cheapest route. Rates that differ by place are averaged over the demand.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.data.master import MasterData, Routing
from planner.plant.forecast import ForecastOrders, forecast_orders
from planner.plant.line import lines_of
from planner.plant.product import Demand, products_of
from planner.simulate.draws import draw_sizes, draw_splits, generator
from planner.simulate.kernel import Floats, LotYields, OrderBatches, PooledRates, Sample

_MOST_BATCHES = 8
"""More orders than this of a class in one period go in batches of neighbours in size, each at its batch's average."""
_ROUGH_BATCHES = 2
"""The same for a search, in all classes but the largest. The small orders' total matters, and their sizes hardly do."""
_FEW_DRAWS, _KEPT_PRODUCTS = 200, 256
"""Small samples of orders are kept. Drawing them takes as long as resizing lots, and no β changes them."""

Slots = Sequence[tuple[str, int]]
"""The lines and periods in which a product may have a lot, in time order."""
_Batch = tuple[int, int, int, Floats, float]
"""The period, the stream, the number of orders, their size by draw, and the part of a whole order that it is."""


class _Arrival(NamedTuple):
    """So many of the forecast's orders, with the mean and the relative deviation of their size."""

    period: int
    stream: int
    number: int
    size: float
    spread: float
    part: float


class _Stream(NamedTuple):
    """Demand and its backorder limit by period, and the rates for a m² of it. `freight` is by origin."""

    m2: Floats
    allowed_backlog: Floats
    price: float
    backorder_cost: float
    holding_cost: float
    freight: list[float]


class Market:
    """`classes` and `sizes` are by stream, and the `allowed_backlog` is by stream and period.

    The streams of the `firm` orders come after the forecast's. Promises are listed first, and then the largest orders.
    """

    def __init__(self, data: MasterData, name: str) -> None:
        self.data, self.product = data, products_of(data)[name]
        product, periods = self.product, len(data.periods)
        forecast = [[self._stream(demand) for demand in alike] for alike in product.streams]
        orders = [(demand.order, demand) for demand in product.demand if demand.order]
        orders.sort(key=lambda pair: (not pair[0].promised, -pair[0].m2))
        firm = defaultdict[tuple[str, str], list[_Stream]](list)
        for order, demand in orders:
            firm[order.order_class, order.location].append(self._stream(demand._replace(backorder_limit=math.inf)))
        self.firm = [order for order, _ in orders]
        self._firm_streams = [len(forecast) + [*firm].index((each.order_class, each.location)) for each in self.firm]
        self.classes = [*(alike[0].order_class for alike in product.streams), *(k for k, _ in firm)]
        self.sizes = np.array([product.sizes[order_class] for order_class in self.classes])

        streams = [_pooled(alike) for alike in (*forecast, *firm.values())]
        arrivals = (
            _Arrival(t, stream, number, part * size, data.size_spread(self.classes[stream]), part)
            for stream, size in enumerate(self.sizes.tolist()[: len(forecast)])
            for t, number, part in _alike(forecast_orders(streams[stream].m2.cumsum() / size))
        )
        self._arrivals = tuple(sorted(arrivals, key=lambda each: (each.period, -each.size)))
        self.allowed_backlog = np.array([stream.allowed_backlog for stream in streams]).reshape(-1, periods)
        self.rates = self._rates(streams)

    def _stream(self, demand: Demand) -> _Stream:
        product, k, routes, m2 = self.product, demand.order_class, demand.routes, np.array(demand.m2, float)
        ways = [way for plant in product.plants if (way := product.way(plant, 0, demand.location, k, 0))]
        used = [way.warehouse for way in ways] or list(routes or self.data.warehouses)
        holding_cost = sum(product.holding_cost[w, k] for w in used) / max(1, len(used))
        allowed = np.full(len(m2), math.inf) if demand.backorder_limit == math.inf else demand.backorder_limit * m2
        return _Stream(
            m2, allowed, demand.price, demand.backorder_cost, holding_cost, product.freight_by_origin(demand)
        )

    def _rates(self, streams: Sequence[_Stream]) -> PooledRates:
        product, warehouses = self.product, list(self.data.warehouses)
        unsold_holding = min((product.holding_cost[w, product.smallest_class] for w in warehouses), default=0.0)
        stock, apart = self.data.opening_stock[product.name], product.stores_apart
        from_plants = [min(lanes.values(), default=0.0) for lanes in product.remnant_lanes.values()]
        inbound = np.append(from_plants, np.zeros(len(apart) or 1))
        freight = np.array([stream.freight for stream in streams]).reshape(-1, len(inbound))
        usable_safety_stock, shortfall_cost = product.usable_safety_stock(warehouses)
        reach = (freight < math.inf).sum(axis=0)
        is_local = (np.arange(len(inbound)) >= len(from_plants)) & (reach < reach[: len(from_plants)].max(initial=0))
        return PooledRates(
            periods=len(self.data.periods),
            opening=np.array(list(stock.values()), float),
            opening_origin=np.array([len(from_plants) + (apart.index(w) if apart else 0) for w, _ in stock], np.int64),
            price=np.array([stream.price for stream in streams]),
            backorder_cost=np.array([stream.backorder_cost for stream in streams]),
            inbound=inbound,
            onward=np.array((freight - inbound).T, order="C"),
            holding_cost=float(_pooled(streams).holding_cost if streams else unsold_holding),
            smallest_order=product.sizes[product.smallest_class],
            safety_stock=float(sum(product.safety_stock.values())),
            replacement_cost=product.replacement_cost,
            usable_safety_stock=usable_safety_stock,
            shortfall_cost=shortfall_cost,
            goes_first=is_local if is_local.any() else is_local[:0],
        )

    @property
    def strays(self) -> bool:
        """Whether one draw can differ from another."""
        tones = any(routing.beta_spread and len(routing.shares) > 1 for routing in self.product.routings)
        return tones or any(map(self.data.size_spread, self.classes))

    def sample(self, slots: Slots, draws: int, seed: int, *, rough: bool = False) -> Sample:
        """Unless `rough`, the draws on which figures are reported."""
        return Sample(self.orders(draws, seed, rough=rough), self.rates, self.drawn_yields(slots, draws, seed))

    def orders(self, draws: int, seed: int, *, rough: bool = False) -> OrderBatches:
        """The forecast as batches of whole orders, and the firm orders. `rough` batches are quicker to serve."""
        draws = draws if any(map(self.data.size_spread, self.classes)) else 1
        draw = _few_batches if draws <= _FEW_DRAWS else _batches
        batches = list(draw(self.product.name, tuple(self.data.periods), self._arrivals, draws, seed, rough))
        for order, stream in zip(self.firm, self._firm_streams, strict=True):
            batches.append((order.period or 0, stream, 1, np.full(draws, order.m2), 1.0))
        due, streams, number = (np.array([batch[part] for batch in batches], np.int64) for part in range(3))
        size = np.array([batch[3] for batch in batches]).T.copy() if batches else np.empty((1, 0))
        parts = np.array([batch[4] for batch in batches], float)
        price, promised = [order.price_per_m2 for order in self.firm], [order.promised for order in self.firm]
        return OrderBatches(due, streams, number, size, np.array(price, float), np.array(promised, bool), part=parts)

    def drawn_yields(self, slots: Slots, draws: int, seed: int) -> LotYields:
        """A lot of the same product, line and period splits alike in every plan."""
        by_line, splits = {routing.line: routing for routing in self.product.routings}, []
        for line, t in slots:
            random = generator(seed, self.product.name, line, self.data.periods[t])
            splits.append(draw_splits(by_line[line].shares, by_line[line].beta_spread, draws, random))
        return self.yields([(by_line[line], t) for line, t in slots], splits, draws)

    def yields(self, slots: Sequence[tuple[Routing, int]], splits: Sequence[Floats], draws: int) -> LotYields:
        """From each slot's splits by draw and sub-lot."""
        sub_lots = max((split.shape[1] for split in splits), default=0)
        drawn, nominal = np.zeros((len(slots), draws, sub_lots)), np.zeros((len(slots), sub_lots))
        for n, ((routing, _), split) in enumerate(zip(slots, splits, strict=True)):
            drawn[n, :, : split.shape[1]], nominal[n, : split.shape[1]] = split, routing.shares
        origin = [self.product.plants.index(lines_of(self.data)[routing.line].plant) for routing, _ in slots]
        period, quality = np.array([t for _, t in slots], np.int64), self.data.first_quality[self.product.name]
        return LotYields(period, np.array(origin, np.int64), drawn * quality, nominal * quality)


def markets_of(data: MasterData) -> Mapping[str, Market]:
    """By product, in the data's order."""
    return data.derived(_markets)


def _markets(data: MasterData) -> dict[str, Market]:
    return {name: Market(data, name) for name in data.products}


def _alike(orders: ForecastOrders) -> Iterator[tuple[int, int, float]]:
    """The period, the number of orders and their part of the usual size."""
    due, parts = orders
    yield from ((t, number, 1.0) for t, number in enumerate(np.bincount(due[parts == 1]).tolist()) if number)
    yield from ((t, 1, part) for t, part in zip(due[parts < 1].tolist(), parts[parts < 1].tolist(), strict=True))


def _batches(
    product: str, periods: Sequence[str], arrivals: Sequence[_Arrival], draws: int, seed: int, rough: bool
) -> list[_Batch]:
    batches: list[_Batch] = []
    largest = max((arrival.size for arrival in arrivals), default=0.0)
    for t, stream, number, size, spread, part in arrivals:
        if not spread:
            batches.append((t, stream, number, np.full(draws, size), part))
            continue
        random = generator(seed, product, f"{'rest' if part < 1 else 'orders'} {stream}", periods[t])
        sizes = draw_sizes(size, spread, number, draws, random)
        most = _ROUGH_BATCHES if rough and size < largest else _MOST_BATCHES
        batches += [
            (t, stream, each.shape[1], each.mean(axis=1), part) for each in np.array_split(sizes, min(number, most), 1)
        ]
    return batches


_few_batches = lru_cache(_KEPT_PRODUCTS)(_batches)


def _pooled(streams: Sequence[_Stream]) -> _Stream:
    weights = [stream.m2.sum() for stream in streams]
    price, backorder_cost, holding_cost = np.average([each[2:5] for each in streams], axis=0, weights=weights).tolist()
    freight = np.average([stream.freight for stream in streams], axis=0, weights=weights).tolist()
    m2, allowed = np.sum([stream[:2] for stream in streams], axis=0)
    return _Stream(m2, allowed, price, backorder_cost, holding_cost, freight)
