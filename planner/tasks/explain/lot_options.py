"""The new or larger lots that could bring more of a product to a place, and the bottlenecks of each.

All other lots stay as they are. An option's size is a lower bound, so an option that is said not to fit does not.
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
from planner.plan.lots import LotKey, usable_yields
from planner.plan.plan import Plan
from planner.plan.rows import Row, totals
from planner.plan.running_order import states_of
from planner.plant.line import Changeover, Line, Setups, lines_of
from planner.plant.product import products_of
from planner.plant.routes import network_of
from planner.tasks.explain.slack import Slack

_ROUNDING = 1e-4
_PIECES = 8
"""So many of a lot's largest order sizes are tried as pieces. Small orders fill any gap, and give no useful bound."""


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


class Bottleneck(NamedTuple):
    """A limit that an option would exceed. `name` is the line, the material or the warehouse."""

    cause: Literal["fixed", "sub_lot", "line_full", "material", "warehouse_full"]
    name: str
    needed: float
    free: float


class LotOption(NamedTuple):
    """A lot of `lot_m2` in the `period` at position `t`. The `hours` are for the `added_m2` and for new setups."""

    line: Line
    t: int
    period: str
    lot_m2: float
    added_m2: float
    hours: float
    setup_cost: float
    bottlenecks: tuple[Bottleneck, ...]
    freight_per_m2: float = 0.0


class LotOptions:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.data, self.products, self.slack = plan, plan.data, products_of(plan.data), Slack(plan)
        self.whole_orders = plan.settings.whole_orders
        self.lots = dict(totals(plan.lots, "lot_m2", "product", "line", "period"))
        """Gross m², which are 0 where a line only holds the setup."""
        self._lines, self._line_states = lines_of(plan.data), states_of(plan)
        self._orders = totals(plan.orders, "orders", "product", "line", "period", "order_class")
        self._firm = defaultdict[Row, list[float]](list)
        for delivery in deliveries(plan):
            self._firm[delivery.product, delivery.origin, delivery.made].append(delivery.m2)
        self._unsold = totals(plan.stock[plan.stock["period"] == plan.data.periods[-1]], "m2", "product", "order_class")
        self._sized, self._warehouses_of = cache(self._size), cache(network_of(plan.data).warehouses_of)

    def step(self, need: Need) -> float:
        """The least that is worth bringing: a whole order, or in a classic plan a single m²."""
        if not self.whole_orders:
            return min(1.0, need.m2)
        return need.order.m2 if need.order else self.products[need.product].sizes[need.order_class]

    def to_meet(self, need: Need, m2: float) -> Iterator[LotOption]:
        """An option to bring `m2` for each line and period whose tile reaches the place in time, latest first."""
        product = self.products[need.product]
        if self.whole_orders:
            m2 = math.ceil(m2 / self.step(need) - 1e-6) * self.step(need)
        for t in range(need.t, -1, -1):
            for routing in product.routings:
                way = product.way(self._lines[routing.line].plant, t, need.location, need.order_class, need.t)
                if way and way.served == need.t:
                    option = self._sized(routing, t, None if need.order else need.order_class, m2)
                    bottlenecks = (*option.bottlenecks, *self._lack_of_space(need, option))
                    yield option._replace(freight_per_m2=way.freight, bottlenecks=bottlenecks)

    def _size(self, routing: Routing, t: int, order_class: str | None, m2: float) -> LotOption:
        """Without a class, `m2` is one firm order."""
        data, product, line, period = self.data, routing.product, self._lines[routing.line], self.data.periods[t]
        lot = product, line.name, period
        yields = [each for each in usable_yields(self.plan, lot) if each > 0]
        made, free_hours = self.lots.get(lot, 0.0), self.slack.hours[line.name, period]
        lot_m2 = max(made, routing.min_lot_m2, self._least_lot(lot, yields, order_class, m2))
        added, setup = lot_m2 - made, self._changeover(line, product, t)
        hours = line.firing_hours(product, added) + setup.hours

        found = []
        if added > _ROUNDING and (self.plan.replayed or data.fixed_lot(*lot) is not None):
            found.append(Bottleneck("fixed", line.name, lot_m2, made))
        if hours > free_hours + _ROUNDING:
            largest = line.hours[t] / line.firing_hours(product, 1.0) * max(yields)
            size = m2 if order_class is None else self.products[product].sizes[order_class]
            if self.whole_orders and 0 < largest < size - _ROUNDING:
                found.append(Bottleneck("sub_lot", line.name, size, largest))
            found.append(Bottleneck("line_full", line.name, hours, free_hours))
        for material, units in data.recipes[product].items():
            if units * added > (free := self.slack.material(material, line.plant, t)) + _ROUNDING * max(1.0, units):
                found.append(Bottleneck("material", material, units * added, free))
        return LotOption(line, t, period, lot_m2, added, hours, setup.cost, tuple(found))

    def _least_lot(self, lot: LotKey, yields: list[float], order_class: str | None, m2: float) -> float:
        """A lower bound on the lot that holds `m2` more, beside its firm orders and those others that are ever sold."""
        product = self.products[lot[0]]
        orders = [(size, 1.0) for size in self._firm[lot]]
        if order_class is None:
            orders.append((m2, 1.0))
        for name, size in product.sizes.items():
            count = self._orders.get((*lot, name), 0.0)
            if name == order_class:
                count += m2 / size
            elif self.whole_orders:
                unsold = max(0.0, self._unsold[product.name, name] - sum(product.safety_stock.values()))
                count = max(0.0, count - math.floor(unsold / size + 1e-6))
            orders.append((size, count))
        by_area = sum(size * count for size, count in orders) / sum(yields)
        return max(by_area, _least_for_whole_orders(orders, yields)) if self.whole_orders else by_area

    def _changeover(self, line: Line, product: str, t: int) -> Changeover:
        """The setups for the product that the line neither has in period `t` nor could carry into it."""
        states = self._line_states[line.name]
        kept = line.carriable(Setups(states[t - 1].products, states[t - 1].families) if t else None)
        ready = Setups({*kept.products, *states[t].products}, {*kept.families, *states[t].families})
        return line.changeover(ready, line.setups_for([product]))

    def _lack_of_space(self, need: Need, option: LotOption) -> Iterator[Bottleneck]:
        """All that is added must be stored until it is due, and then all but the part that is sold."""
        warehouses = self._warehouses_of(option.line.plant)
        added = option.added_m2 * self.data.first_quality[need.product]
        for t in range(option.t, need.t + 1):
            stored = added - need.m2 if t == need.t else added
            free = sum(self.slack.space(warehouse, self.data.periods[t]) for warehouse in warehouses)
            if stored > free + _ROUNDING:
                yield Bottleneck("warehouse_full", warehouses[0], stored, free)
                return


def _least_for_whole_orders(orders: Sequence[tuple[float, float]], shares: Sequence[float]) -> float:
    """A lower bound on the lot whose sub-lots hold these (size, count) orders whole.

    Cut every order into as many pieces of one size as fit: the sub-lots must hold that many whole pieces. Two orders of
    600 in shares of 0.5, 0.3 and 0.2 are two pieces, best put in the first two sub-lots: 600 / 0.3 = 2,000.
    """
    least = 0.0
    for piece in sorted({size for size, _ in orders})[-_PIECES:]:
        pieces = sum(math.floor(size / piece + 1e-9) * round(count) for size, count in orders)
        held = [math.floor(pieces * share / sum(shares)) for share in shares]
        while sum(held) < pieces:
            held[min(range(len(held)), key=lambda b: (held[b] + 1) / shares[b])] += 1
        least = max(least, *(n * piece / share for n, share in zip(held, shares, strict=True)))
    return least
