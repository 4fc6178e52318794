"""One product's firm orders, the sub-lots that could serve them, and the way from each to each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING, NamedTuple

from planner.data.orders import Order
from planner.model.patterns import best_fill_with
from planner.plant.product import Way
from planner.tolerances import FIT_M2

if TYPE_CHECKING:
    from planner.model.case import Case

IN_STOCK = -1
"""In place of the period in which tile is made."""

_LARGE = 1.5
"""In orders of the largest class. A larger order can force a lot's size alone, which a pool would hide from bounds."""

_PROMISE_WEIGHT = 4
"""In horizons. A m² of a broken promise counts for more than all the backlog and missing safety stock that keeping it
could cause: a sub-lot of a quarter of its lot, taken from the others for every period."""


class Origin(NamedTuple):
    """A plant and the period in which it makes the tile, or a warehouse and `IN_STOCK`."""

    place: str
    made: int


class Source(NamedTuple):
    """A sub-lot: the b-th of a line's lot, or one of a warehouse's stock by its label. It holds `most` m² at most."""

    product: str
    owner: str
    made: int
    sub_lot: int | str
    origin: int
    most: float

    @property
    def key(self) -> tuple[str, str, int, int | str]:
        return self[:4]

    def names(self, periods: Sequence[str]) -> tuple[str, str, str]:
        """As a plan's deliveries have it: the origin, the period in which it is made, and the sub-lot."""
        if self.made == IN_STOCK:
            return self.owner, "", str(self.sub_lot)
        return self.owner, periods[self.made], str(int(self.sub_lot) + 1)


class Batch(NamedTuple):
    """Orders that differ only in size and price, by position. `terms` is the first, and `ways` are by origin."""

    terms: Order
    due: int
    orders: list[int]
    m2: float
    ways: dict[int, Way]


class Book:
    """An order that is its `own` has a batch to itself, and a decision for each sub-lot. The others are pooled.

    `sources` are the rows of opening stock, and then the sub-lots of the slots in time order.
    """

    def __init__(self, case: Case, product: str) -> None:
        self._case, self.product = case, product
        self.orders = case.data.planned_orders[product]
        self.origins: list[Origin] = []
        self.sources: list[Source] = []
        self._list_sources()
        whole = case.settings.whole_orders
        self.own = [whole and (case.decides_every_order or self.is_large(order)) for order in self.orders]

        largest = [0.0] * len(self.origins)
        for source in self.sources:
            largest[source.origin] = max(largest[source.origin], source.most)
        alike = defaultdict(list)
        for n, order in enumerate(self.orders):
            fitting = tuple(o for o, m2 in enumerate(largest) if m2 > 0 and (not whole or order.m2 <= m2 + FIT_M2))
            terms = order.location, order.order_class, order.period, order.promised
            alike[fitting, terms, n if self.own[n] else None].append(n)
        self._way = cache(case.products[product].way)
        self.batches = [self._batch(members, key[0]) for key, members in alike.items()]

    def is_large(self, order: Order) -> bool:
        return order.m2 > _LARGE * max(self._case.products[self.product].sizes.values())

    def _list_sources(self) -> None:
        case, data, product = self._case, self._case.data, self.product

        def add(origin: Origin, owner: str, sub_lot: int | str, most: float) -> None:
            if origin not in self.origins:
                self.origins.append(origin)
            self.sources.append(Source(product, owner, origin.made, sub_lot, self.origins.index(origin), most))

        for (warehouse, label), m2 in data.opening_stock[product].items():
            add(Origin(warehouse, IN_STOCK), warehouse, label, m2)
        lines = [routing.line for routing in data.routings_of[product]]
        for t in case.periods:
            for line in (line for line in lines if (product, line, t) in case.slots):
                most = case.slots[product, line, t][1] * case.usable(product)
                for b, share in enumerate(case.shares((product, line, t))):
                    add(Origin(data.lines[line].plant, t), line, b, most * share)

    def _batch(self, members: list[int], fitting: tuple[int, ...]) -> Batch:
        terms, ways = self.orders[members[0]], {}
        assert terms.period is not None
        for origin in fitting:
            place, made = self.origins[origin]
            if way := self._way(
                place, None if made == IN_STOCK else made, terms.location, terms.order_class, terms.period
            ):
                ways[origin] = way
        return Batch(terms, terms.period, members, sum(self.orders[n].m2 for n in members), ways)

    @cached_property
    def stock_fills(self) -> dict[tuple[str, str], float]:
        """The most that whole orders, firm and forecast, can take of each row of opening stock."""
        sizes, fills = list(self._case.products[self.product].sizes.values()), {}
        for source in (source for source in self.sources if source.made == IN_STOCK):
            orders = [self.orders[n].m2 for batch in self.batches if source.origin in batch.ways for n in batch.orders]
            fills[source.owner, str(source.sub_lot)] = best_fill_with(orders, sizes, source.most)
        return fills

    @cached_property
    def least_breach(self) -> float:
        """That of the promises that no sub-lot could keep, if each is served as early as any could."""
        never = len(self._case.periods)
        soonest = (min((way.served for way in batch.ways.values()), default=never) for batch in self.batches)
        return sum(batch.m2 * self.breach(batch, t) for batch, t in zip(self.batches, soonest, strict=True))

    def breach(self, batch: Batch, served: int) -> float:
        """What a m² that is served in this period counts for as a broken promise. Each period of delay adds to it."""
        late = served - batch.due
        return _PROMISE_WEIGHT * len(self._case.periods) + late if batch.terms.promised and late else 0.0
