"""The ways that tile can travel: from a plant to a warehouse, and on to a point of sale."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from planner.data.master import MasterData
from planner.data.schema import ALL

SERVED_FROM = {"warehouse": ("plant",), "centre": ("warehouse",), "shop": ("centre", "warehouse")}
"""Where the lanes into each kind of location start."""


class Route(NamedTuple):
    """From a warehouse to a point of sale, both among the `stops`. A sale at the warehouse itself has one stop."""

    stops: tuple[str, ...]
    cost_per_m2: float


class Network:
    """A lane may be open to some products and classes only, so most questions name both.

    Products that travel alike share one answer, which is not to be changed.
    """

    def __init__(self, data: MasterData) -> None:
        self._data = data
        self._origins: defaultdict[str, list[str]] = defaultdict(list)
        self._inbound: dict[tuple[str, str, str], dict[str, float]] = {}
        self._outbound: dict[tuple[str, str, str], dict[str, Route]] = {}
        self._from_plants: dict[tuple[str, str, str], dict[str, float]] = {}
        for origin, destination in data.lanes:
            self._origins[destination].append(origin)

    def warehouses_of(self, plant: str) -> list[str]:
        """Those that the plant has any lane to."""
        return [warehouse for warehouse in self._data.warehouses if plant in self._origins[warehouse]]

    def is_open(self, product: str, origin: str, destination: str, order_class: str) -> bool:
        """Whether a lane takes this product and class."""
        return self._data.lane_cost(origin, destination, product, order_class) is not None

    def plants_of(self, warehouse: str) -> list[str]:
        """Those that have any lane to the warehouse."""
        return self._origins[warehouse]

    def inbound(self, product: str, plant: str, order_class: str) -> dict[str, float]:
        """The warehouses that the plant can ship to, each with the cost of a m²."""
        key = (self._like(product), plant, order_class)
        if key not in self._inbound:
            rates = ((w, self._data.lane_cost(plant, w, product, order_class)) for w in self._data.warehouses)
            self._inbound[key] = {warehouse: rate for warehouse, rate in rates if rate is not None}
        return self._inbound[key]

    def outbound(self, product: str, location: str, order_class: str) -> dict[str, Route]:
        """The warehouses that can serve the location, each with its cheapest route.

        Centres hold nothing and have no limit, so no other route is ever needed.
        """
        key = (self._like(product), location, order_class)
        if key not in self._outbound:
            self._outbound[key] = self._cheapest_routes(product, location, order_class)
        return self._outbound[key]

    def _like(self, product: str) -> str:
        return product if product in self._data.products_with_own_lanes else ALL

    def _cheapest_routes(self, product: str, location: str, order_class: str) -> dict[str, Route]:
        if location in self._data.warehouses:
            return {location: Route((location,), 0.0)}
        cheapest: dict[str, Route] = {}
        for origin, rate in self._lanes_into(product, location, order_class):
            for warehouse, (stops, cost) in self.outbound(product, origin, order_class).items():
                if warehouse not in cheapest or cost + rate < cheapest[warehouse].cost_per_m2:
                    cheapest[warehouse] = Route((*stops, location), cost + rate)
        return cheapest

    def from_plants(self, product: str, location: str, order_class: str) -> dict[str, float]:
        """The plants that can reach the location, each with the least cost of a m² over the whole way."""
        key = (self._like(product), location, order_class)
        if key not in self._from_plants:
            cheapest: dict[str, float] = {}
            for warehouse, route in self.outbound(product, location, order_class).items():
                for plant, rate in self._lanes_into(product, warehouse, order_class):
                    cheapest[plant] = min(rate + route.cost_per_m2, cheapest.get(plant, float("inf")))
            self._from_plants[key] = cheapest
        return self._from_plants[key]

    def missing_lanes(self, product: str, plant: str, location: str, order_class: str) -> list[tuple[str, str]]:
        """The fewest that would have to be opened for tile to get from the plant to the location."""
        routes = (pairwise((plant, *stops)) for stops in self.conceivable_stops(location))
        closed = ([hop for hop in hops if self._data.lane_cost(*hop, product, order_class) is None] for hops in routes)
        return min(closed, key=len, default=[])

    @property
    def dearest_lane(self) -> float:
        """The cost of a m² on it."""
        return float(max(self._data.tables["lanes"]["cost_per_m2"], default=0.0))

    def conceivable_stops(self, location: str) -> list[tuple[str, ...]]:
        """The stops of every route from a warehouse to the location that there would be if no lane were missing."""
        kinds = self._data.kind
        if kinds[location] == "warehouse":
            return [(location,)]
        origins = (origin for kind in SERVED_FROM[kinds[location]] for origin in kinds if kinds[origin] == kind)
        return [(*stops, location) for origin in origins for stops in self.conceivable_stops(origin)]

    def _lanes_into(self, product: str, destination: str, order_class: str) -> Iterator[tuple[str, float]]:
        for origin in self._origins[destination]:
            if (rate := self._data.lane_cost(origin, destination, product, order_class)) is not None:
                yield origin, rate


def network_of(data: MasterData) -> Network:
    return data.derived(Network)
