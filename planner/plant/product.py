"""One product: its demand, the ways that its tile takes, what a m² costs and earns, and its closing value.

Each figure is derived when it is first asked for. Products share their routes, so no answer may be changed.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.data.master import MasterData, Price, Routing
from planner.data.orders import Order
from planner.plant.material import materials_of
from planner.plant.routes import Network, Route, network_of

Floats = NDArray[np.float64]


class Demand(NamedTuple):
    """The forecast for one place and class, net of firm orders; or one firm `order`. `m2` is by period.

    The backlog may be the share `backorder_limit` of a period's demand. `routes` are by the warehouse that they start
    from, and `freight` is for the cheapest whole way from each plant that has one.
    """

    location: str
    order_class: str
    order_m2: float
    m2: Sequence[float]
    backorder_limit: float
    price: float
    backorder_cost: float
    routes: Mapping[str, Route]
    freight: Mapping[str, float]
    order: Order | None = None


class Way(NamedTuple):
    """Tile `arrives` in the first warehouse of the `route`, for `inbound_cost` a m², and is sold in period `served`."""

    route: Route
    inbound_cost: float
    arrives: int
    served: int

    @property
    def warehouse(self) -> str:
        return self.route.stops[0]

    @property
    def freight(self) -> float:
        return self.inbound_cost + self.route.cost_per_m2


class Product:
    """`sizes` are those of its orders by class, and `plants` are where it can be made."""

    def __init__(self, data: MasterData, network: Network, name: str) -> None:
        self._data, self._network, self.name = data, network, name
        self.routings: Sequence[Routing] = data.routings_of[name]
        self.plants = list(dict.fromkeys(data.lines[routing.line].plant for routing in self.routings))
        self.sizes = {order_class: data.order_size(name, order_class) for order_class in data.order_classes}
        self.smallest_class = min(self.sizes, key=self.sizes.__getitem__)

    # Demand

    def price(self, location: str, order_class: str) -> Price | None:
        """None where it has no price there."""
        return self._data.price(self.name, location, order_class)

    @cached_property
    def forecast(self) -> dict[tuple[str, str], Demand]:
        """By (location, class)."""
        data, found = self._data, {}
        for (at, k), m2 in data.demand[self.name].items():
            terms = self.backorder_limit(at, k), *(self.price(at, k) or (0.0, 0.0))
            found[at, k] = Demand(at, k, self.sizes[k], m2, *terms, self.routes(at, k), self.freight(at, k))
        return found

    @cached_property
    def demand(self) -> list[Demand]:
        """The forecast, and then the firm orders. No backorder limit applies to an order, but a promise cannot wait."""
        found = list(self.forecast.values())
        for order in self._data.planned_orders[self.name]:
            sale = order.location, order.order_class
            m2 = [order.m2 * (t == order.period) for t in range(len(self._data.periods))]
            terms = 0.0 if order.promised else math.inf, order.price_per_m2, order.backorder_cost_per_m2
            found.append(Demand(*sale, order.m2, m2, *terms, self.routes(*sale), self.freight(*sale), order))
        return found

    def backorder_limit(self, location: str, order_class: str) -> float:
        """The share of a period's forecast that may wait, or infinity."""
        return self._data.backorder_limit(location, order_class)

    @cached_property
    def stores_apart(self) -> list[str]:
        """The warehouses with opening stock, if it matters where that lies; otherwise none.

        It matters if one cannot reach all demand, and holds more than its own customers take in half the horizon. A
        smaller stock is soon used where it is, so that little is lost by pooling it.
        """
        held = defaultdict[str, float](float)
        for (warehouse, _), m2 in self._data.opening_stock[self.name].items():
            held[warehouse] += m2
        for warehouse, m2 in held.items():
            own = [each for each in self.demand if warehouse in each.routes]
            if len(own) < sum(bool(each.routes) for each in self.demand) and 2 * m2 > sum(sum(each.m2) for each in own):
                return list(held)
        return []

    @cached_property
    def streams(self) -> list[list[Demand]]:
        """The forecast in groups that add up to orders: of one class, and served by the same plants and stock."""
        groups = defaultdict[tuple[object, ...], list[Demand]](list)
        for each in self.forecast.values():
            groups[each.order_class, tuple(cost < math.inf for cost in self.freight_by_origin(each))].append(each)
        return list(groups.values())

    @cached_property
    def due(self) -> Floats:
        """By `demand` and period: the m² so far."""
        return self._m2().cumsum(axis=1)

    @cached_property
    def allowed_backlog(self) -> Floats:
        """By `demand` and period: how much of what is `due` may wait."""
        share = np.array([each.backorder_limit for each in self.demand], float)[:, None]
        return np.minimum(np.multiply(share, self._m2(), out=self.due.copy(), where=share < math.inf), self.due)

    def _m2(self) -> Floats:
        return np.array([each.m2 for each in self.demand], float).reshape(-1, len(self._data.periods))

    # Transport

    @cached_property
    def inbound(self) -> dict[tuple[str, str], dict[str, float]]:
        """By (plant, class): the warehouses that have a lane, with its cost."""
        return {(plant, k): self._network.inbound(self.name, plant, k) for plant in self.plants for k in self.sizes}

    def routes(self, location: str, order_class: str) -> dict[str, Route]:
        """The warehouses that can serve a point of sale, each with its cheapest route."""
        return self._network.outbound(self.name, location, order_class)

    def freight(self, location: str, order_class: str) -> dict[str, float]:
        """The product's plants that can reach a point of sale, each with the least cost of a m² over the whole way."""
        costs = self._network.from_plants(self.name, location, order_class)
        return {plant: costs[plant] for plant in self.plants if plant in costs}

    def freight_by_origin(self, demand: Demand) -> list[float]:
        """From each plant, and then from each of `stores_apart` or else the pooled stock. Infinite without a route.

        Pooled stock goes wherever new tile could.
        """
        routes, from_plants = demand.routes, [demand.freight.get(plant, math.inf) for plant in self.plants]
        if self.stores_apart:
            return [*from_plants, *(routes[w].cost_per_m2 if w in routes else math.inf for w in self.stores_apart)]
        is_reached = demand.freight or any(w in routes for w, _ in self._data.opening_stock[self.name])
        return [*from_plants, min(route.cost_per_m2 for route in routes.values()) if is_reached else math.inf]

    def way(self, place: str, made: int | None, location: str, order_class: str, due: int) -> Way | None:
        """The cheapest for a sale: from a plant's output of period `made`, or with None from a warehouse's stock."""
        routes = self.routes(location, order_class)
        lanes = {place: 0.0} if made is None else self.inbound[place, order_class]
        ways = (Way(routes[w], cost, made or 0, max(made or 0, due)) for w, cost in lanes.items() if w in routes)
        return min(ways, key=lambda way: way.freight, default=None)

    @cached_property
    def remnant_class(self) -> dict[str, str | None]:
        """By plant: the class whose lanes its remnants take, which is the smallest that it can ship."""
        ascending = sorted(self.sizes, key=self.sizes.__getitem__)
        return {plant: next((k for k in ascending if self.inbound[plant, k]), None) for plant in self.plants}

    @cached_property
    def remnant_lanes(self) -> dict[str, dict[str, float]]:
        """As `inbound`, by plant."""
        return {plant: {} if k is None else self.inbound[plant, k] for plant, k in self.remnant_class.items()}

    # Making and holding

    def production_cost(self, line: str) -> float:
        """Of a gross m², without its materials."""
        return self._data.routings[self.name, line].cost_per_m2

    def making_cost(self, line: str) -> float:
        """Of a gross m², with its materials from the cheapest suppliers."""
        data = self._data
        plant, materials = data.lines[line].plant, materials_of(data)
        bought = sum(units * materials[m].least_price(plant) for m, units in data.recipes[self.name].items())
        return self.production_cost(line) + bought

    @cached_property
    def holding_cost(self) -> dict[tuple[str, str], float]:
        """Of a m² for a period, by (warehouse, class). Remnants pay that of the smallest class."""
        return {(w, k): self._data.holding_cost(self.name, w, k) for w in self._data.warehouses for k in self.sizes}

    @cached_property
    def safety_stock(self) -> dict[str, float]:
        """By warehouse."""
        return {w: self._data.safety_stock(self.name, w) for w in self._data.warehouses}

    def shortfall_cost(self, warehouse: str, t: int = 0) -> float | None:
        """For a m² of safety stock missing at the end of period t. None where none may be, as in the last period."""
        return self._data.shortfall_cost(self.name, warehouse, t)

    def usable_safety_stock(self, warehouses: Sequence[str]) -> tuple[float, float]:
        """The m² of it in these warehouses that have a shortfall cost, and the mean of that cost."""
        soft = [(self.safety_stock[w], cost) for w in warehouses if (cost := self.shortfall_cost(w)) is not None]
        m2 = float(sum(m2 for m2, _ in soft))
        return m2, sum(m2 * cost for m2, cost in soft) / (m2 or 1.0)

    # The end of the horizon

    def unsold_cost(self, holding_cost: float) -> Floats:
        """By the period in which it is made: what a m² that is never sold costs to keep. It has no closing value."""
        return holding_cost * np.arange(len(self._data.periods), 0, -1, dtype=float)

    @cached_property
    def replacement_cost(self) -> float:
        """The least that it costs to make a first-quality m², and so the worth of one of closing safety stock."""
        least = min((self.making_cost(routing.line) for routing in self.routings), default=0.0)
        return least / self._data.first_quality[self.name]


def products_of(data: MasterData) -> Mapping[str, Product]:
    """By name, in the data's order."""
    return data.derived(_products)


def _products(data: MasterData) -> dict[str, Product]:
    return {name: Product(data, network_of(data), name) for name in data.products}
