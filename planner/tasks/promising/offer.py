"""What a plan has on offer, and what each listed order asks of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import pandas as pd

from planner.data.orders import Order, fill_in
from planner.plan.firm_orders import firm_orders, sub_lot_name
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.plant.routes import network_of
from planner.tasks.promising.book import sheet_rows
from planner.tasks.promising.packing import TOLERANCE_M2, Quantity

IN_PLAN, PROMISED, CLASSIC, NEW, ASKED = RANKS = range(5)
"""The order in which orders get their turn. None is answered at the expense of one of an earlier rank.

A classic plan names no real sub-lot, so its own orders need a turn too.
"""


class SubLot(NamedTuple):
    label: str
    planned: bool
    quantity: Quantity


class Claim(NamedTuple):
    """`row` is its position in the list. One that is IN_PLAN has the plan's `place`, or None if it is not served."""

    row: int
    order: Order
    rank: int
    quantity: Quantity
    place: int | None = None


class Offer:
    def __init__(self, plan: Plan) -> None:
        self.plan, self._data, self._network = plan, plan.data, network_of(plan.data)
        places = [*(("plant", name) for name in plan.data.plants), *(("stock", name) for name in plan.data.warehouses)]
        self._bit = {place: 1 << number for number, place in enumerate(places)}
        self._sources = cache(self._find_sources)
        self.sub_lots: dict[str, list[SubLot]] = {product: [] for product in plan.data.products}
        """Every homogeneous quantity of the plan, less any reserve, in the order it becomes ready."""
        for product, sub_lot in (*self._in_stock(), *self._planned()):
            if sub_lot.quantity.m2 > TOLERANCE_M2:
                self.sub_lots[product].append(sub_lot)

    def _in_stock(self) -> Iterator[tuple[str, SubLot]]:
        for product, stock in self._data.opening_stock.items():
            for (warehouse, label), m2 in stock.items():
                quantity = Quantity(m2, 0, self._bit["stock", warehouse])
                yield product, SubLot(sub_lot_name(warehouse, "", label), False, quantity)

    def _planned(self) -> Iterator[tuple[str, SubLot]]:
        """From the lots, because a classic plan's own sub-lots ignore the tones that the kiln will still produce."""
        plan, data = self.plan, self._data
        lots = rows(plan.lots, "product", "line", "period", "lot_m2")
        for product, line, period, lot_m2 in sorted(lots, key=lambda lot: data.periods.index(lot[2])):
            usable = lot_m2 * data.first_quality[product] * plan.settings.counted_share
            whole = Quantity(usable, data.periods.index(period), self._bit["plant", data.lines[line].plant])
            shares = plan.splits.get((product, line, period), data.routings[product, line].shares)
            for number, share in enumerate(shares, start=1):
                yield product, SubLot(sub_lot_name(line, period, number), True, whole._replace(m2=usable * share))

    def claims(self, listed: pd.DataFrame, asked: bool = False) -> Iterator[Claim]:
        """For rows of the sheet orders, the last of which may be `asked`. Those outside the plan are left out."""
        data, outcome = self._data, firm_orders(self.plan).dropna(subset="sub_lot")
        served = {row[:2]: row[2] for row in rows(outcome, "order", "product", "sub_lot")}
        place = {(p, each.label): s for p, sub_lots in self.sub_lots.items() for s, each in enumerate(sub_lots)}
        known = {row: values for row, values in enumerate(sheet_rows(listed)) if self._knows(values)}
        for (row, values), order in zip(known.items(), fill_in(data, known.values()), strict=True):
            if order.period is None:
                continue
            product = order.product
            s = place.get((product, served.get(order[:2], "")))
            rank = ASKED if asked and row == len(listed) - 1 else self._rank(order, s)
            places = self._places(order, values) if rank >= NEW else [order.location]
            sources = 0
            for name in places:
                sources |= self._sources(product, name, order.order_class)
            yield Claim(row, order, rank, Quantity(order.m2, order.period, sources), s if rank == IN_PLAN else None)

    def _knows(self, values: Sequence[Any]) -> bool:
        """Whether the plan's data has the order's product and place."""
        _, product, _, _, location, *_ = values
        return product in self._data.family and (not location or location in self._data.kind)

    def _rank(self, order: Order, place: int | None) -> int:
        """The plan's answer stands unless the order has changed, or has been promised for sooner than that answer."""
        known, otherwise = self._data.orders.get(order[:2]), PROMISED if order.promised else NEW
        if known is None or known.period is None or (known.m2, known.location) != (order.m2, order.location):
            return otherwise
        if not self.plan.settings.whole_orders:
            return min(otherwise, CLASSIC)
        assert order.period is not None
        on_time = place is not None and self.sub_lots[order.product][place].quantity.period <= order.period
        return IN_PLAN if on_time or (known.period == order.period and known.promised >= order.promised) else otherwise

    def _places(self, order: Order, values: Sequence[Any]) -> list[str]:
        """A new order that names no place may be sold at any warehouse with a price for it; first at its usual one."""
        *_, location, _, price, _ = values
        priced = (w for w in self._data.warehouses if price or self._data.price(order.product, w, order.order_class))
        return [order.location, *([] if location else priced)]

    def location(self, order: Order, sub_lot: SubLot) -> str:
        """Where an order is sold if this sub-lot serves it: at its own place, if the tile can get there."""
        data, product, k = self._data, order.product, order.order_class
        places = [order.location, *sorted(data.warehouses, key=lambda w: data.price(product, w, k) is None)]
        return next((at for at in places if self._sources(product, at, k) & sub_lot.quantity.sources), order.location)

    def _find_sources(self, *demand: str) -> int:
        plants, warehouses = self._network.from_plants(*demand), self._network.outbound(*demand)
        return sum(self._bit.get(("plant", name), 0) for name in plants) + sum(
            self._bit["stock", w] for w in warehouses
        )
