"""A Case: master data and settings, worked into the sparse sets that the model is built on."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from planner.data.master import MasterData
from planner.settings import Settings

Slot = tuple[str, str, int]
"""A product (or family), a line and a period's position."""


class Given(NamedTuple):
    """Lots and setups to keep. `setups` has a key for each slot with X = 1 and `family_setups` for each with Y = 1."""

    lots: Mapping[Slot, float]
    setups: Mapping[Slot, bool]
    family_setups: Mapping[Slot, bool]


class Route(NamedTuple):
    """The cheapest way from a warehouse to a point of sale. `centre` is None for a sale at the warehouse itself."""

    centre: str | None
    cost_per_m2: float


@dataclass(frozen=True, eq=False)
class Case:
    data: MasterData
    settings: Settings
    given: Given | None = None
    splits: Mapping[Slot, tuple[float, ...]] = field(default_factory=dict)

    @property
    def periods(self) -> range:
        return range(len(self.data.periods))

    @property
    def whole_orders(self) -> bool:
        return self.settings.model == "lhp"

    @property
    def lot_remnants(self) -> bool:
        return self.whole_orders and self.settings.fit == "remnants"

    @property
    def usable_share(self) -> float:
        return self.settings.usable_share if self.whole_orders else 1.0

    def usable(self, product: str) -> float:
        """The m² that orders may be cut from, in one gross m²."""
        return self.data.first_quality[product] * self.usable_share

    def shares(self, slot: Slot) -> tuple[float, ...]:
        if not self.whole_orders:
            return (1.0,)
        return self.splits.get(slot) or self.data.routings[slot[:2]].shares

    @cached_property
    def sizes(self) -> dict[str, dict[str, float]]:
        """Order size by product and class."""
        data = self.data
        return {p: {k: data.order_size(p, k) for k in data.order_classes} for p in data.products}

    @cached_property
    def smallest_class(self) -> dict[str, str]:
        return {product: self.data.smallest_class(product) for product in self.data.products}

    @cached_property
    def inbound(self) -> dict[tuple[str, str, str], dict[str, float]]:
        """By (product, plant, class): the warehouses that have a lane, with its cost."""
        data = self.data
        made_at = dict.fromkeys((product, data.lines[line].plant) for product, line in data.routings)
        return {
            (product, plant, k): {
                w: cost for w in data.warehouses if (cost := data.lane_cost(plant, w, product, k)) is not None
            }
            for product, plant in made_at
            for k in data.order_classes
        }

    @cached_property
    def outbound(self) -> dict[tuple[str, str, str], dict[str, Route]]:
        """By (product, point of sale, class) with demand: the warehouses that can serve it, and how.

        Centres hold nothing and have no limit, so of the ways from a warehouse to a shop only the cheapest is needed.
        """
        data = self.data
        origins: dict[str, list[str]] = {location: [] for location in data.kind}
        for origin, destination in data.lanes:
            origins[destination].append(origin)

        def routes(product: str, location: str, k: str) -> dict[str, Route]:
            if location in data.warehouses:
                return {location: Route(None, 0.0)}
            best: dict[str, Route] = {}
            for centre in origins[location]:
                last = data.lane_cost(centre, location, product, k)
                for w in origins[centre]:
                    first = data.lane_cost(w, centre, product, k)
                    if first is not None and last is not None and (w not in best or first + last < best[w][1]):
                        best[w] = Route(centre, first + last)
            return best

        return {(p, *series): routes(p, *series) for p in data.products for series in data.demand[p]}

    @cached_property
    def slots(self) -> dict[Slot, tuple[float, float]]:
        """Where a line may be set up for a product, with the least and the most that the lot can then be."""
        if self.given is not None:
            return {slot: (m2, m2) for slot, m2 in self.given.lots.items()}
        data, slots = self.data, {}
        for (product, line), routing in data.routings.items():
            useful = self._largest_useful_lot(product, line)
            for t, period in enumerate(data.periods):
                fixed = data.fixed_lot(product, line, period)
                most = min(useful, data.line_hours(line, period) * routing.m2_per_hour) if fixed is None else fixed
                if fixed or most >= routing.min_lot_m2 * (1 - 1e-9):
                    slots[product, line, t] = (fixed or 0.0, most)
        return slots

    @cached_property
    def family_slots(self) -> tuple[Slot, ...]:
        if self.given is not None:
            return tuple(self.given.family_setups)
        pairs = dict.fromkeys((self.data.family[product], line) for product, line in self.data.routings)
        return tuple((family, line, t) for family, line in pairs for t in self.periods)

    def can_carry(self, slots: Iterable[Slot], families: bool = False) -> list[Slot]:
        """Those of the slots that can start from the setup that the period before left on the line."""
        present = dict.fromkeys(slots)
        keeps = {name: line.keeps_setup for name, line in self.data.lines.items()}
        for name, line in self.data.lines.items():
            if line.opening_product is not None:
                present[self.data.family[line.opening_product] if families else line.opening_product, name, -1] = None
        return [(x, line, t) for x, line, t in present if (x, line, t - 1) in present and keeps[line]]

    def _largest_useful_lot(self, product: str, line: str) -> float:
        """The big-M from demand: a lot whose main sub-lot alone holds every order that could be sold or kept.

        A larger lot can be cut down to this one with the surplus as remnant. That is no dearer only where remnants
        are allowed and pay no more than other classes, so elsewhere the line's hours are the only limit.
        """
        data, routing = self.data, self.data.routings[product, line]
        safety = sum(data.safety_stock(product, w) for w in data.warehouses)
        wanted = dict.fromkeys(data.order_classes, 0.0)
        for (_, k), series in data.demand[product].items():
            wanted[k] += sum(series)
        if not self.whole_orders:
            return max(routing.min_lot_m2, (sum(wanted.values()) + safety) / data.first_quality[product])
        if not (self.lot_remnants and self._remnants_are_cheapest(product, data.lines[line].plant)):
            return math.inf
        m2 = safety + sum(wanted.values()) + sum(self.sizes[product].values())
        return max(routing.min_lot_m2, m2 / (max(routing.shares) * self.usable(product)))

    def _remnants_are_cheapest(self, product: str, plant: str) -> bool:
        smallest, holding = self.smallest_class[product], self.data.holding_cost
        remnant_lanes = self.inbound[product, plant, smallest]
        return all(
            remnant_lanes.get(w, math.inf) <= cost and holding(product, w, smallest) <= holding(product, w, k)
            for k in self.data.order_classes
            for w, cost in self.inbound[product, plant, k].items()
        )
