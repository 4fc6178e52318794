"""One product's demand as whole orders, and its money as rates, with the warehouses pooled.

Tile goes wherever its plant has a way to, and opening stock goes wherever new tile could. Each m² pays the cheapest
route. Rates that differ by place are averaged over the demand.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from itertools import groupby
from typing import NamedTuple

import numpy as np

from planner.data.master import MasterData, Routing
from planner.data.orders import Order
from planner.plant.routes import Network, network_of
from planner.simulate.draws import draw_sizes, draw_splits, generator
from planner.simulate.kernel import (
    Firings,
    Floats,
    Ints,
    Orders,
    Terms,
)

_WHOLE = 1e-4
"""A forecast this close to a whole number of orders is that number, as exports round their m²."""
_MOST_BATCHES = 8
"""More orders than this of a class in one period go in batches of neighbours in size, each at its batch's average."""
_ROUGH_BATCHES = 2
"""The same for a search, in all classes but the largest. The small orders' total matters, and their sizes hardly do."""

Tones = Mapping[str, tuple[tuple[float, ...], float]]
"""A product's β and its spread, by line."""


class Lot(NamedTuple):
    line: str
    period: int
    m2: float


class _Point(NamedTuple):
    """A point of sale for one class: its demand and backorder limit by period, and the rates for a m² of it."""

    m2: Floats
    allowed_backlog: Floats
    price: float
    backorder_cost: float
    holding_cost: float
    freight: list[float]
    """Over the whole way, by origin."""


class Market:
    """`classes` names the class of each stream, and `due` and `allowed_backlog` are by stream and period.

    The streams of the `firm` orders come after the forecast's, and have nothing `due`. Promises are listed first, and
    then the largest orders.
    """

    def __init__(self, data: MasterData, network: Network, product: str) -> None:
        routings = data.routings_of[product]
        self.data, self.product, self._network = data, product, network
        self._plants = list(dict.fromkeys(data.lines[routing.line].plant for routing in routings))
        streams: defaultdict[tuple[str, tuple[bool, ...]], list[_Point]] = defaultdict(list)
        for (location, order_class), m2 in data.demand[product].items():
            point = self._point(location, order_class, np.array(m2))
            streams[order_class, tuple(cost < math.inf for cost in point.freight)].append(point)
        self.firm = sorted(data.planned_orders[product], key=lambda order: (not order.promised, -order.m2))
        alike = defaultdict[tuple[str, str], list[Order]](list)
        for order in self.firm:
            alike[order.location, order.order_class].append(order)
        self._firm_streams = [len(streams) + [*alike].index((each.location, each.order_class)) for each in self.firm]
        self.classes = [order_class for order_class, _ in streams] + [order_class for _, order_class in alike]
        self.sizes = np.array([data.order_size(product, order_class) for order_class in self.classes])

        periods, pooled = len(data.periods), [*map(_pooled, streams.values()), *map(self._firm_point, alike.values())]
        so_far = np.array([point.m2 for point in pooled]).reshape(-1, periods).cumsum(axis=1)
        so_far[len(streams) :] = 0
        self.allowed_backlog = np.array([point.allowed_backlog for point in pooled]).reshape(-1, periods)
        self.due: Ints = np.diff(np.floor(so_far / self.sizes[:, None] + _WHOLE), prepend=0).astype(np.int64)

        smallest = data.smallest_class(product)
        idle_holding = min((data.holding_cost(product, w, smallest) for w in data.warehouses), default=0.0)
        costs = {w: data.shortfall_cost(product, w) for w in data.warehouses}
        soft = [(data.safety_stock(product, w), cost) for w, cost in costs.items() if cost is not None]
        may_dip = float(sum(m2 for m2, _ in soft))
        inbound = np.array([*map(self._inbound, self._plants), 0.0])
        freight = np.array([point.freight for point in pooled]).reshape(-1, len(inbound))
        self.terms = Terms(
            periods=periods,
            opening=np.array(list(data.opening_stock[product].values()), float),
            price=np.array([point.price for point in pooled]),
            backorder_cost=np.array([point.backorder_cost for point in pooled]),
            inbound=inbound,
            onward=np.array((freight - inbound).T, order="C"),
            holding_cost=float(_pooled(pooled).holding_cost if pooled else idle_holding),
            smallest_order=data.order_size(product, smallest),
            safety_stock=float(sum(data.safety_stock(product, w) for w in data.warehouses)),
            shortfall_cost=float(min((making_cost(data, routing) for routing in routings), default=0.0))
            / data.first_quality[product],
            may_dip=may_dip,
            dip_cost=sum(m2 * cost for m2, cost in soft) / (may_dip or 1.0),
        )

    def with_sizes(self, sizes: Mapping[str, float]) -> Market:
        """The same m² in the nearest whole number of orders of other sizes, each due when half of it would have been.

        Otherwise a change of size would move and change the demand, by more than the effect that is sought. For the
        same reason, firm orders keep their classes and so their prices.
        """
        market, wanted = copy(self), np.array([sizes[order_class] for order_class in self.classes])
        before = self.due.sum(axis=1).clip(1)
        factor = before / np.floor(before * self.sizes / wanted + 0.5).clip(1)
        market.sizes = self.sizes * factor
        market.terms = self.terms._replace(smallest_order=min(sizes.values()))
        market.due = np.diff(np.floor(self.due.cumsum(axis=1) / factor[:, None] + 0.5), prepend=0).astype(np.int64)
        return market

    def _firm_point(self, orders: Sequence[Order]) -> _Point:
        """For orders of one class at one place. No backorder limit applies to them."""
        sizes, periods = [order.m2 for order in orders], len(self.data.periods)
        m2 = np.bincount([order.period or 0 for order in orders], sizes, periods).astype(float)
        price = float(np.average([order.price_per_m2 for order in orders], weights=sizes))
        point = self._point(orders[0].location, orders[0].order_class, m2)
        return point._replace(allowed_backlog=np.full(periods, math.inf), price=price)

    def _point(self, location: str, order_class: str, m2: Floats) -> _Point:
        data, product, network = self.data, self.product, self._network
        routes = network.outbound(product, location, order_class)
        ways = [
            {
                w: lane + routes[w].cost_per_m2
                for w, lane in network.inbound(product, plant, order_class).items()
                if w in routes
            }
            for plant in self._plants
        ]
        from_plants = [min(way.values(), default=math.inf) for way in ways]
        has_stock = any(ways) or any(w in routes for w, _ in data.opening_stock[product])
        from_stock = min(route.cost_per_m2 for route in routes.values()) if has_stock else math.inf
        used = [min(way, key=way.__getitem__) for way in ways if way] or list(routes or data.warehouses)
        holding_cost = sum(data.holding_cost(product, w, order_class) for w in used) / max(1, len(used))
        price, backorder_cost = data.price(product, location, order_class) or (0.0, 0.0)
        share = data.backorder_limit(location, order_class)
        allowed = np.full(len(m2), share) if share == math.inf else share * m2
        return _Point(m2, allowed, price, backorder_cost, holding_cost, [*from_plants, from_stock])

    def _inbound(self, plant: str) -> float:
        """What a m² pays to leave the plant, sold or not."""
        order_class = self.data.remnant_class(self.product, plant)
        return 0.0 if order_class is None else min(self._network.inbound(self.product, plant, order_class).values())

    def orders(self, draws: int, seed: int, rough: bool = False) -> Orders:
        """The forecast as batches of whole orders, and the firm orders. `rough` batches are quicker to serve."""
        draws = draws if any(map(self.data.size_spread, self.classes)) else 1
        return self._with_firm(list(self._batches(draws, seed, rough)), draws)

    def steady_orders(self, draws: int, seed: int) -> Orders:
        """Rough batches scaled to their mean, so that however few the draws, the demand is right on average."""
        draws = draws if any(map(self.data.size_spread, self.classes)) else 1
        batches = []
        for (_, stream), alike in groupby(self._batches(draws, seed, True), lambda batch: batch[:2]):
            drawn = list(alike)
            mean = np.average([sizes.mean() for *_, sizes in drawn], weights=[number for _, _, number, _ in drawn])
            batches += [(t, stream, number, sizes * self.sizes[stream] / mean) for t, _, number, sizes in drawn]
        return self._with_firm(batches, draws)

    def _with_firm(self, batches: list[tuple[int, int, int, Floats]], draws: int) -> Orders:
        for order, firm_stream in zip(self.firm, self._firm_streams, strict=True):
            batches.append((order.period or 0, firm_stream, 1, np.full(draws, order.m2)))
        due, stream, number = (np.array([batch[part] for batch in batches], np.int64) for part in range(3))
        sizes = np.array([batch[3] for batch in batches]).T if batches else np.empty((1, 0))
        price, promised = [order.price_per_m2 for order in self.firm], [order.promised for order in self.firm]
        return Orders(due, stream, number, np.array(sizes, order="C"), np.array(price, float), np.array(promised, bool))

    def _batches(self, draws: int, seed: int, rough: bool) -> Iterator[tuple[int, int, int, Floats]]:
        largest_first = np.argsort(-self.sizes, kind="stable").tolist()
        for t, period in enumerate(self.data.periods):
            for stream in (stream for stream in largest_first if self.due[stream, t]):
                order_class, number = self.classes[stream], int(self.due[stream, t])
                if not (spread := self.data.size_spread(order_class)):
                    yield t, stream, number, np.full(draws, self.sizes[stream])
                    continue
                random = generator(seed, self.product, f"orders {stream}", period)
                sizes = draw_sizes(self.sizes[stream], spread, number, draws, random)
                most = _ROUGH_BATCHES if rough and order_class != self.classes[largest_first[0]] else _MOST_BATCHES
                for batch in np.array_split(sizes, min(number, most), axis=1):
                    yield t, stream, batch.shape[1], batch.mean(axis=1)

    def firings(self, places: Sequence[tuple[str, int]], splits: Sequence[Floats], tones: Tones) -> Firings:
        """For these lines and periods, in time order, and their splits by draw and sub-lot."""
        draws, sub_lots = (max((split.shape[axis] for split in splits), default=0) for axis in (0, 1))
        yields, nominal = np.zeros((len(places), draws, sub_lots)), np.zeros((len(places), sub_lots))
        quality = self.data.first_quality[self.product]
        for n, ((line, _), split) in enumerate(zip(places, splits, strict=True)):
            yields[n, :, : split.shape[1]] = split * quality
            nominal[n, : split.shape[1]] = np.multiply(tones[line][0], quality)
        origins = [self._plants.index(self.data.lines[line].plant) for line, _ in places]
        return Firings(np.array([t for _, t in places], np.int64), np.array(origins, np.int64), yields, nominal)

    def drawn_firings(self, lots: Sequence[Lot], draws: int, seed: int, tones: Tones | None = None) -> Firings:
        """A lot of the same product, line and period splits alike in every plan. `tones` replace the data's."""
        tones = tones_of(self.data, self.product) if tones is None else tones
        splits = [
            draw_splits(*tones[line], draws, generator(seed, self.product, line, self.data.periods[t]))
            for line, t, _ in lots
        ]
        return self.firings([lot[:2] for lot in lots], splits, tones)


def tones_of(data: MasterData, product: str) -> Tones:
    return {routing.line: (routing.shares, routing.beta_spread) for routing in data.routings_of[product]}


def markets(data: MasterData, products: Sequence[str] | None = None) -> dict[str, Market]:
    """For these products, or for all."""
    network, chosen = network_of(data), data.products if products is None else products
    return {product: Market(data, network, product) for product in chosen}


def making_cost(data: MasterData, routing: Routing) -> float:
    """Of a gross m², with its materials from the cheapest suppliers."""
    plant, cost = data.lines[routing.line].plant, routing.cost_per_m2
    for material, units in data.recipes[routing.product].items():
        offers = (price for (name, _, to), price in data.supply.items() if (name, to) == (material, plant))
        cost += units * min(offers, default=0.0)
    return cost


def _pooled(points: Sequence[_Point]) -> _Point:
    weights = [point.m2.sum() for point in points]
    price, backorder_cost, holding_cost = np.average([point[2:5] for point in points], axis=0, weights=weights).tolist()
    freight = np.average([point.freight for point in points], axis=0, weights=weights).tolist()
    m2, allowed = np.sum([point[:2] for point in points], axis=0)
    return _Point(m2, allowed, price, backorder_cost, holding_cost, freight)
