"""A Case: master data and settings, worked into the sparse sets that the model is built on."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from planner.data.master import MasterData, Routing
from planner.model.book import Book
from planner.model.build import statements
from planner.model.declare import Statement
from planner.model.needs import Needs
from planner.model.shortcuts import BIG_M, SHORTCUTS, SIMULATION, Shortcut
from planner.plant.line import Line, Setups, lines_of
from planner.plant.product import Product, products_of
from planner.settings import Settings
from planner.tolerances import ROUND_OFF

Slot = tuple[str, str, int]
"""A product (or family), a line and a period's position."""

_ROOM_TO_HEDGE = 2
"""A hedged lot may be so many times the largest that is of use on paper: enough for a main sub-lot of half its β."""

_MOST_ORDER_DECISIONS = 1500
"""Of a firm order and a slot or a row of stock. With more, branch and bound would prove nothing with them."""


class Given(NamedTuple):
    """Lots and setups to keep. `setups` has a key for each slot with X = 1 and `family_setups` for each with Y = 1."""

    lots: Mapping[Slot, float]
    setups: Mapping[Slot, bool]
    family_setups: Mapping[Slot, bool]


@dataclass(frozen=True, eq=False)
class Case:
    data: MasterData
    settings: Settings
    given: Given | None = None
    splits: Mapping[Slot, tuple[float, ...]] = field(default_factory=dict)

    @cached_property
    def periods(self) -> range:
        return range(len(self.data.periods))

    @cached_property
    def products(self) -> Mapping[str, Product]:
        return products_of(self.data)

    @cached_property
    def lines(self) -> Mapping[str, Line]:
        return lines_of(self.data)

    @cached_property
    def statements(self) -> list[Statement]:
        return statements()

    @cached_property
    def shortcuts(self) -> list[Shortcut]:
        """Those that may be used."""
        return [shortcut for shortcut in SHORTCUTS if shortcut.holds_for(self.statements)]

    @property
    def hedges(self) -> bool:
        return self.settings.may_hedge and self.data.has_spread and self.given is None and SIMULATION in self.shortcuts

    def usable(self, product: str) -> float:
        """The m² that orders may be cut from, in one gross m²."""
        return self.data.first_quality[product] * self.settings.counted_share

    def shares(self, slot: Slot) -> tuple[float, ...]:
        if not self.settings.whole_orders:
            return (1.0,)
        return self.splits.get(slot) or self.data.routings[slot[:2]].shares

    @cached_property
    def books(self) -> dict[str, Book]:
        """For the products that have firm orders."""
        return {p: Book(self, p) for p, orders in self.data.planned_orders.items() if orders}

    def cuts_firm_orders(self, product: int) -> bool:
        """Whether the product at this position has firm orders that must each come from one sub-lot."""
        return self.settings.whole_orders and self.data.products[product] in self.books

    @cached_property
    def decides_every_order(self) -> bool:
        """Whether each firm order has decisions of its own. Only the search, with remnants, can do without."""
        data, periods = self.data, len(self.periods)
        decisions = sum(
            len(orders) * (len(data.routings_of[p]) * periods + len(data.opening_stock[p]))
            for p, orders in data.planned_orders.items()
        )
        return self.settings.method == "direct" or self.settings.fit == "exact" or decisions <= _MOST_ORDER_DECISIONS

    def spare_class(self, name: str, plant: str | None) -> str | None:
        """The class that a remnant can be counted in at no change in cost. For opening stock, `plant` is None."""
        product = self.products[name]
        k, holding = product.remnant_class[plant] if plant else product.smallest_class, product.holding_cost
        if k is None:
            return None
        return k if all(holding[w, k] == holding[w, product.smallest_class] for w in self.data.warehouses) else None

    @cached_property
    def needs(self) -> dict[str, Needs]:
        return {product: Needs(self, product) for product in self.data.products}

    @cached_property
    def slots(self) -> dict[Slot, tuple[float, float]]:
        """Where a line may be set up for a product, with the least and the most that the lot can then be."""
        if self.given is not None:
            return {slot: (m2, m2) for slot, m2 in self.given.lots.items()}
        data, slots = self.data, {}
        for (product, line), routing in data.routings.items():
            useful = self._largest_useful_lot(self.products[product], routing)
            for t, period in enumerate(data.periods):
                fixed = data.fixed_lot(product, line, period)
                most = min(useful, self.lines[line].hours[t] * routing.m2_per_hour) if fixed is None else fixed
                if fixed or most >= routing.min_lot_m2 * (1 - ROUND_OFF):
                    slots[product, line, t] = (fixed or 0.0, most)
        return slots

    @cached_property
    def family_slots(self) -> tuple[Slot, ...]:
        if self.given is not None:
            return tuple(self.given.family_setups)
        pairs = dict.fromkeys((self.data.family[product], line) for product, line in self.data.routings)
        return tuple((family, line, t) for family, line in pairs for t in self.periods)

    @cached_property
    def carrying_slots(self) -> tuple[list[Slot], list[Slot]]:
        """The slots of products, and those of families, that can start from a setup left on the line."""
        names = defaultdict[tuple[str, int], tuple[set[str], set[str]]](lambda: (set(), set()))
        for level, slots in enumerate((self.slots, self.family_slots)):
            for name, line, t in slots:
                names[line, t][level].add(name)
        ready = {
            (line, t): self.lines[line].carriable(Setups(*names[line, t - 1]) if t else None)
            for line in self.data.lines
            for t in self.periods
        }
        return (
            [slot for slot in self.slots if slot[0] in ready[slot[1:]].products],
            [slot for slot in self.family_slots if slot[0] in ready[slot[1:]].families],
        )

    @cached_property
    def carriable(self) -> frozenset[Slot]:
        """The products' among them."""
        return frozenset(self.carrying_slots[0])

    def _largest_useful_lot(self, product: Product, routing: Routing) -> float:
        """The big-M from demand: a lot whose main sub-lot alone holds every order that could be sold or kept.

        A larger lot can be cut down to this one with the surplus as remnant. That is no dearer only where remnants
        are allowed and pay no more than other classes, so elsewhere the line's hours are the only limit.
        """
        if BIG_M not in self.shortcuts:
            return math.inf
        m2 = sum(product.safety_stock.values()) + float(product.due[:, -1].sum())
        if not self.settings.whole_orders:
            return max(routing.min_lot_m2, m2 / self.usable(product.name))
        if not (self.settings.lot_remnants and _remnants_are_cheapest(product, self.lines[routing.line].plant)):
            return math.inf
        m2 = (m2 + sum(product.sizes.values())) * (_ROOM_TO_HEDGE if self.hedges else 1)
        return max(routing.min_lot_m2, m2 / (max(routing.shares) * self.usable(product.name)))


def _remnants_are_cheapest(product: Product, plant: str) -> bool:
    lanes, holding = product.remnant_lanes[plant], product.holding_cost
    return all(
        lanes.get(w, math.inf) <= cost and holding[w, product.smallest_class] <= holding[w, k]
        for k in product.sizes
        for w, cost in product.inbound[plant, k].items()
    )
