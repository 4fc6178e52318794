"""The ways in which a plan could bring more of a product to a place, and what each of them lacks.

A way is a new or larger lot, with all other lots left as they are. Its size is a lower bound, so a way that is said
not to fit really does not.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Literal, NamedTuple

from planner.data.master import Routing
from planner.data.orders import Order
from planner.plan.firm_orders import deliveries
from planner.plan.lines import line_states
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import Row, rows, totals
from planner.plant.line import Changeover, Setups, lines_of
from planner.plant.routes import network_of
from planner.tasks.explain.slack import Slack

_ROUNDING = 1e-4
_PIECES = 8
"""Of a lot's order sizes, so many of the largest are tried as pieces. Small ones fill any gap, and bound nothing."""


class Need(NamedTuple):
    """Tile that is wanted at a place by the end of period `t`, counted from 0: for the forecast, or for `order`."""

    product: str
    location: str
    order_class: str
    t: int
    m2: float
    order: Order | None = None

    @staticmethod
    def of(order: Order) -> Need:
        assert order.period is not None, "only an order within the horizon is planned for"
        return Need(order.product, order.location, order.order_class, order.period, order.m2, order)


class Lack(NamedTuple):
    """What stands in a way. `name` is the line, the material or the warehouse."""

    cause: Literal["fixed", "sub_lot", "line_full", "material", "warehouse_full"]
    name: str
    needed: float = 0.0
    free: float = 0.0


class Way(NamedTuple):
    routing: Routing
    t: int
    lot_m2: float
    added_m2: float
    hours: float
    setup_cost: float
    transport_per_m2: float
    lacks: tuple[Lack, ...]


class Ways:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.data, self.slack = plan, plan.data, Slack(plan)
        self.lots = {row[:3]: row[3] for row in rows(plan.lots, "product", "line", "period", "lot_m2")}
        lots, runs = (rows(plan.tables[name], *COLUMNS[name]) for name in ("lots", "family_runs"))
        self._line_states = line_states(plan.data, lots, runs)
        self._orders = totals(plan.orders, "orders", "product", "line", "period", "order_class")
        self._firm = defaultdict[Row, list[float]](list)
        for delivery in deliveries(plan):
            self._firm[delivery.product, delivery.origin, delivery.made].append(delivery.m2)
        closing = plan.stock[plan.stock["period"] == plan.data.periods[-1]]
        self._unsold = totals(closing, "m2", "product", "order_class")
        self._safety = cache(lambda product: sum(self.data.safety_stock(product, w) for w in self.data.warehouses))
        self.whole_orders = plan.settings.whole_orders
        self._usable = plan.settings.counted_share
        self.order_size = cache(plan.data.order_size)
        self.network = network_of(plan.data)
        self.outbound, self._from_plants = cache(self.network.outbound), cache(self.network.from_plants)
        self._sized = cache(self._size)
        self._stores = cache(self.network.warehouses_of)

    def step(self, need: Need) -> float:
        """The least that is worth bringing: a whole order, or in a classic plan a single m²."""
        if not self.whole_orders:
            return min(1.0, need.m2)
        return need.order.m2 if need.order else self.order_size(need.product, need.order_class)

    def to_meet(self, need: Need, m2: float) -> Iterator[Way]:
        """A way to bring `m2` for each line that reaches the place, and each period up to the need's, latest first."""
        transport = self._from_plants(need.product, need.location, need.order_class)
        if self.whole_orders:
            m2 = math.ceil(m2 / self.step(need) - 1e-6) * self.step(need)
        for t in range(need.t, -1, -1):
            for routing in self.data.routings_of[need.product]:
                if (plant := self.data.lines[routing.line].plant) in transport:
                    way = self._sized(routing, t, None if need.order else need.order_class, m2)
                    lacks = (*way.lacks, *self._lack_of_space(need, way))
                    yield way._replace(transport_per_m2=transport[plant], lacks=lacks)

    def shares(self, routing: Routing, t: int) -> list[float]:
        """The m² for orders that a gross m² adds to each sub-lot."""
        split = self.plan.splits.get((routing.product, routing.line, self.data.periods[t]), routing.shares)
        first_quality = self.data.first_quality[routing.product] * self._usable
        return [first_quality * share for share in (split if self.whole_orders else (1.0,)) if share > 0]

    def _size(self, routing: Routing, t: int, order_class: str | None, m2: float) -> Way:
        """Without a class, `m2` is one firm order."""
        data, product, line = self.data, routing.product, routing.line
        period, plant = data.periods[t], data.lines[line].plant
        made = self.lots.get((product, line, period), 0.0)
        lot_m2 = max(made, routing.min_lot_m2, self._least_lot(routing, t, order_class, m2))
        added = lot_m2 - made
        setup_hours, setup_cost = self._setup(routing, t)
        hours = added / routing.m2_per_hour + setup_hours

        lacks = []
        if added > _ROUNDING and (self.plan.replayed or data.fixed_lot(product, line, period) is not None):
            lacks.append(Lack("fixed", line, lot_m2, made))
        if hours > self.slack.hours[line, period] + _ROUNDING:
            whole_period_m2 = data.line_hours(line, period) * routing.m2_per_hour
            largest = whole_period_m2 * max(self.shares(routing, t))
            size = m2 if order_class is None else self.order_size(product, order_class)
            if self.whole_orders and 0 < largest < size - _ROUNDING:
                lacks.append(Lack("sub_lot", line, size, largest))
            lacks.append(Lack("line_full", line, hours, self.slack.hours[line, period]))
        for material, units in data.recipes[product].items():
            if units * added > (free := self.slack.material(material, plant, t)) + _ROUNDING * max(1.0, units):
                lacks.append(Lack("material", material, units * added, free))
        return Way(routing, t, lot_m2, added, hours, setup_cost, 0.0, tuple(lacks))

    def _least_lot(self, routing: Routing, t: int, order_class: str | None, m2: float) -> float:
        """No smaller lot holds `m2` more beside the firm orders that it has, and the others that are ever sold."""
        product = routing.product
        lot: Row = (product, routing.line, self.data.periods[t])
        orders = [(size, 1.0) for size in self._firm[lot]]
        if order_class is None:
            orders.append((m2, 1.0))
        for name in self.data.order_classes:
            size, count = self.order_size(product, name), self._orders.get((*lot, name), 0.0)
            if name == order_class:
                count += m2 / size
            elif self.whole_orders:
                unsold = max(0.0, self._unsold[product, name] - self._safety(product))
                count = max(0.0, count - math.floor(unsold / size + 1e-6))
            orders.append((size, count))
        shares = self.shares(routing, t)
        by_area = sum(size * count for size, count in orders) / sum(shares)
        return max(by_area, _least_for_whole_orders(orders, shares)) if self.whole_orders else by_area

    def _setup(self, routing: Routing, t: int) -> Changeover:
        """The setups that the lot cannot do without."""
        line, states = lines_of(self.data)[routing.line], self._line_states[routing.line]
        before = Setups(states[t - 1].products, states[t - 1].families) if t else None
        kept = line.carriable(before)
        ready = Setups({*kept.products, *states[t].products}, {*kept.families, *states[t].families})
        return line.changeover(ready, line.setups_for([routing.product]))

    def _lack_of_space(self, need: Need, way: Way) -> Iterator[Lack]:
        """All that is added must be stored until it is due, and then all but the part that is sold."""
        stores = self._stores(self.data.lines[way.routing.line].plant)
        added = way.added_m2 * self.data.first_quality[need.product]
        for t in range(way.t, need.t + 1):
            stored = added - need.m2 if t == need.t else added
            free = sum(self.slack.space(warehouse, self.data.periods[t]) for warehouse in stores)
            if stored > free + _ROUNDING:
                yield Lack("warehouse_full", stores[0], stored, free)
                return


def _least_for_whole_orders(orders: Sequence[tuple[float, float]], shares: Sequence[float]) -> float:
    """Cut every (size, count) into pieces of one size: the sub-lots must hold that many pieces, whichever the size."""
    least = 0.0
    for piece in sorted({size for size, _ in orders})[-_PIECES:]:
        pieces = sum(math.floor(size / piece + 1e-9) * round(count) for size, count in orders)
        held = [math.floor(pieces * share / sum(shares)) for share in shares]
        while sum(held) < pieces:
            held[min(range(len(held)), key=lambda b: (held[b] + 1) / shares[b])] += 1
        least = max(least, *(n * piece / share for n, share in zip(held, shares, strict=True)))
    return least


def unit_cost(ways: Ways, routing: Routing) -> float:
    """Production and materials for a gross m², at the cheapest supplier's price."""
    plant = ways.data.lines[routing.line].plant
    recipe = ways.data.recipes[routing.product]
    prices = {material: min(ways.slack.offers[material, plant].values(), default=0.0) for material in recipe}
    return routing.cost_per_m2 + sum(units * prices[material] for material, units in recipe.items())
