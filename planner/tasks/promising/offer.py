"""What a plan has available to promise: its sub-lots, in stock and planned, and the orders that each can reach."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

from planner.data.master import MasterData
from planner.data.orders import Order
from planner.plan.firm_orders import sub_lot_name
from planner.plan.lots import usable_yields
from planner.plan.plan import Plan
from planner.plan.standing import differs_only_in_orders, standing
from planner.plant.line import lines_of
from planner.plant.product import products_of
from planner.tasks.promising.packing import TOLERANCE_M2, Quantity

_OF_WAYS = ("lanes", "locations", "order_classes", "order_sizes")


class OfferedSubLot(NamedTuple):
    label: str
    planned: bool
    quantity: Quantity


class Offer:
    """The stock of `data`, and the lots that stand under it, split by its β. `data` is the plan's own by default."""

    def __init__(self, plan: Plan, data: MasterData | None = None) -> None:
        self.plan, self.data = plan, data or plan.data
        places = [*(("plant", name) for name in self.data.plants), *(("stock", name) for name in self.data.warehouses)]
        self._bit = {place: 1 << number for number, place in enumerate(places)}
        self._sources = cache(self._find_sources)
        self.sub_lots: dict[str, list[OfferedSubLot]] = {product: [] for product in self.data.products}
        """By product, less any reserve, in the order in which they become ready."""
        self.position: dict[tuple[str, str], int] = {}
        """Of each in its product's list, by (product, label)."""
        for product, sub_lot in (*self._in_stock(), *self._planned()):
            if sub_lot.quantity.m2 > TOLERANCE_M2:
                self.position[product, sub_lot.label] = len(self.sub_lots[product])
                self.sub_lots[product].append(sub_lot)

    @cached_property
    def outdated(self) -> set[str]:
        """The products whose sub-lots, or the ways that their tile can take, may not be those that the plan has."""
        then, now = self.plan.data, self.data
        if differs_only_in_orders(then, now):
            return set()
        if not all(then.tables[name].equals(now.tables[name]) for name in _OF_WAYS):
            return set(now.products)
        planned, old, new = Offer(self.plan).sub_lots, products_of(then), products_of(now)
        return {p for p, own in self.sub_lots.items() if own != planned.get(p) or old[p].routings != new[p].routings}

    def _in_stock(self) -> Iterator[tuple[str, OfferedSubLot]]:
        for product, stock in self.data.opening_stock.items():
            for (warehouse, label), m2 in stock.items():
                quantity = Quantity(m2, 0, self._bit["stock", warehouse])
                yield product, OfferedSubLot(sub_lot_name(warehouse, "", label), False, quantity)

    def _planned(self) -> Iterator[tuple[str, OfferedSubLot]]:
        """From the lots, because a classic plan's own sub-lots ignore the tones that the kiln will still produce."""
        periods, sizes = self.data.periods, standing(self.plan, self.data).lots
        for lot in sorted(sizes, key=lambda lot: periods.index(lot[2])):
            product, line, period = lot
            ready, source = periods.index(period), self._bit["plant", lines_of(self.data)[line].plant]
            for number, share in enumerate(usable_yields(self.plan, lot, self.data), start=1):
                quantity = Quantity(sizes[lot] * share, ready, source)
                yield product, OfferedSubLot(sub_lot_name(line, period, number), True, quantity)

    def wanted(self, order: Order, elsewhere: Iterable[str] = ()) -> Quantity:
        """An order for the packer. It may be sold at its own location, or at any that is listed `elsewhere`."""
        assert order.period is not None, "only an order within the horizon is packed"
        sources = 0
        for location in (order.location, *elsewhere):
            sources |= self._sources(order.product, location, order.order_class)
        return Quantity(order.m2, order.period, sources)

    def location(self, order: Order, sub_lot: OfferedSubLot) -> str:
        """Where an order is sold if this sub-lot serves it: at its own place, if the tile can get there."""
        product, k = order.product, order.order_class
        price = products_of(self.data)[product].price
        places = [order.location, *sorted(self.data.warehouses, key=lambda w: price(w, k) is None)]
        return next((at for at in places if self._sources(product, at, k) & sub_lot.quantity.sources), order.location)

    def _find_sources(self, name: str, location: str, order_class: str) -> int:
        product = products_of(self.data)[name]
        plants = sum(self._bit["plant", plant] for plant in product.freight(location, order_class))
        return plants + sum(self._bit["stock", warehouse] for warehouse in product.routes(location, order_class))
