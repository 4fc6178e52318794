"""What one product earns if all its demand is met, and the least that it loses for each m² by which output falls short.

    margin ≤ earnings − Σ over the lots of (setup + rate × m²) − Σ over the periods of the cost of the shortage

Every term errs towards more margin, so a bound may rest on it. A lot's rate includes the lowest holding cost to the
end of the horizon, and `earnings` credits that back for what is sold. A shortage takes the cheapest backlog first, up
to its limit, and then the penalty; in the last period it loses its price too. A forecast that ends in part of an order
needs that order whole, or leaves the part owed, whichever is cheaper.

Freight is split by a potential u ≥ 0 on each warehouse: a lot pays the least of lane − u, and a sale the least of
route + u. That is exact for a product that is made at one plant.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from planner.model.case import Case
from planner.model.patterns import best_fill, common_divisor
from planner.plant.product import Demand
from planner.search.core.matrix import Floats
from planner.search.lot_sizing.lot_sizes import filled
from planner.tolerances import FIT_M2, ZERO

LARGE_KINDS = 4
"""The sizes from which orders are followed apart, as only the larger sub-lots hold them."""
_CLASSES_ROUNDED = 3
"""The largest classes whose forecast is rounded to whole orders. Each doubles the work, and a small one adds little."""


class _Rounding(NamedTuple):
    """By period: the output that whole orders `need`, and for each way to go without some, a `_last_order`."""

    need: Floats
    last_orders: list[Floats]


class Large(NamedTuple):
    """Orders of these `sizes`. By period: the m² that lots must hold, the backlog allowed, and its least cost.

    The need is below 0 where the opening stock could hold more than is due.
    """

    sizes: tuple[float, ...]
    need: Floats
    allowed: Floats
    rate: Floats


class Shortage:
    """`penalty` is paid for a m² of breach in each period."""

    def __init__(self, case: Case, name: str, penalty: float) -> None:
        self.case, self.product, self.penalty, self.needs = case, case.products[name], penalty, case.needs[name]
        product, self._stock = self.product, case.data.opening_stock[name]
        self.holding = min(product.holding_cost.values())
        self._fills = {row: self._fill(row, m2) for row, m2 in self._stock.items()}
        self._inbound = {plant: self._cheapest_lanes(plant) for plant in product.plants}
        self.potentials = {plant: _relative(lanes, case.data.warehouses) for plant, lanes in self._inbound.items()}
        self._dearest = {w: max((u[w] for u in self.potentials.values()), default=0.0) for w in case.data.warehouses}
        self._all, self._due, self._allowed = product.demand, product.due, product.allowed_backlog
        self._rates = np.outer([self.holding + each.backorder_cost for each in self._all], np.ones(len(case.periods)))
        self._rates[:, -1] += [_net_price(each, self._dearest) for each in self._all]
        self._reached = np.array([bool(each.freight) for each in self._all], bool)
        self._forecast = self._reached & np.array([each.order is None for each in self._all], bool)
        self.surplus: Floats = sum(self._fills.values()) - self._due[self._reached].sum(axis=0)
        """With the output added, the most that is in stock at the end of each period."""
        roundings = (self._by_class(), self._in_all()) if case.settings.whole_orders else ()
        self._roundings = [each for each in roundings if each.last_orders]
        self.need: Floats = np.max([self.needs.least_output, -self.surplus, *(each.need for each in roundings)], axis=0)
        """The output by each period at which nothing is short."""
        self.large = self._large()

    def _fill(self, row: tuple[str, str], m2: float) -> float:
        if not self.case.settings.whole_orders:
            return m2
        book = self.case.books.get(self.product.name)
        return book.stock_fills[row] if book else best_fill(tuple(self.needs.sizes.tolist()), m2)

    def _cheapest_lanes(self, plant: str) -> dict[str, float]:
        lanes: dict[str, float] = {}
        for k in self.case.data.order_classes:
            for w, cost in self.product.inbound[plant, k].items():
                lanes[w] = min(cost, lanes.get(w, math.inf))
        return lanes

    def freight(self, plant: str, potentials: Mapping[str, float]) -> float:
        """For a m² that leaves the plant, less the potential that it gains."""
        return min((cost - potentials[w] for w, cost in self._inbound[plant].items()), default=0.0)

    def mean_route_cost(self) -> float:
        """The part of a m²'s freight that a shortage is credited with."""
        m2 = self._due[:, -1] * self._reached
        return float(
            m2 @ [demand.price - _net_price(demand, self._dearest) for demand in self._all] / max(m2.sum(), ZERO)
        )

    def earnings(self, potentials: Mapping[str, float]) -> float:
        """With all demand met, before the cost of any lot. `potentials` are a mean of those of the plants."""
        opening = sum(self._stock.values())
        sales = float(self._due[:, -1] @ [_net_price(demand, potentials) for demand in self._all])
        moved = sum(potentials[w] * m2 for (w, _), m2 in self._fills.items())
        moved -= sum(u * self.product.safety_stock[w] for w, u in potentials.items())
        held = self.holding * float((opening - self._due.sum(axis=0)).sum())
        stranded = ~self._reached
        lost = (
            (self._due[stranded].sum(axis=0) - opening).clip(0) @ self._rates[stranded].min(0) if stranded.any() else 0
        )
        return sales + moved - held - float(lost)

    @property
    def breach_credit(self) -> float:
        """The most by which `earnings` falls short for each m² of safety stock that is missing at the end."""
        return max(self._dearest.values())

    def costs(self, output: Floats, leeway: float = 1.0) -> Floats:
        """By period, for each of these amounts of output so far. It never rises with the output.

        Only the part `leeway` of a limit on backlog is counted on. Below 1, the costs are no longer the least.
        """
        periods, dips = len(self.need), map(self.product.shortfall_cost, self.needs.guarded)
        dip = min((cost for cost in dips if cost is not None), default=0.0)
        rates = np.vstack([self._rates[self._reached], np.full(periods, dip)]).clip(max=self.penalty)
        allowed = np.where(self._allowed < self._due, leeway * self._allowed, self._allowed)
        rooms = np.vstack([allowed[self._reached], self.needs.rates.may_dip])
        order = rates.argsort(axis=0)
        rates, rooms = np.take_along_axis(rates, order, 0), np.take_along_axis(rooms, order, 0)
        corners, paid = (np.vstack([np.zeros(periods), each.cumsum(axis=0)]).T for each in (rooms, rates * rooms))

        def cost_of(short: Floats) -> Floats:
            within = np.array([np.interp(*each) for each in zip(short, corners, paid, strict=True)])
            return np.asarray(within + self.penalty * (short - corners[:, -1:] - ZERO).clip(0))

        least = self.needs.least_output[:, None] - output
        costs = cost_of(least)
        for need, last_orders in self._roundings:
            rest = need[:, None] - output
            rounded = cost_of(rest)
            for wanted, saved, breach in last_orders:
                short = wanted[:, None] + (rest - saved[:, None]).clip(0)
                rounded = np.minimum(rounded, np.maximum(cost_of(short), self.penalty * breach[:, None]))
            costs = np.maximum(costs, rounded)
        return costs

    def _by_class(self) -> _Rounding:
        """Each class's forecast in whole orders. Any set of classes may go without their last."""
        need, parts = -self.surplus, []
        for k in self.needs.classes[-_CLASSES_ROUNDED:]:
            of_class = self._forecast & np.array([demand.order_class == k for demand in self._all], bool)
            due, allowed = self._due[of_class].sum(axis=0), self._allowed[of_class].sum(axis=0)
            if (part := _last_order(due, self.product.sizes[k], allowed)).any():
                need = need + part[1] - part[0]
                parts.append(part)
        sets = (each for count in range(len(parts)) for each in itertools.combinations(parts, count + 1))
        return _Rounding(need, [np.sum(each, axis=0) for each in sets])

    def _in_all(self) -> _Rounding:
        """The forecast and the safety stock in the sizes' common unit, once no firm order's tile can be that stock."""
        unit, safety = common_divisor(self.needs.sizes.tolist()), self.needs.safety.sum()
        if not (unit and safety and self.product.name in self.case.books):
            return _Rounding(-self.surplus, [])
        last_due = max(order.period or 0 for order in self.case.data.planned_orders[self.product.name])
        applies = np.array(self.case.periods) >= last_due
        part = applies * _last_order(
            self._due[self._forecast].sum(axis=0) + safety, unit, np.full(len(applies), np.inf)
        )
        return _Rounding(applies * safety - self.surplus + part[1] - part[0], [part])

    def _large(self) -> list[Large]:
        """From an outsize firm order, from each class above the second, and from that one if it strains a lot."""
        case, needs = self.case, self.needs
        if not case.settings.whole_orders:
            return []
        splits = {routing.shares for routing in self.product.routings}
        book, last = case.books.get(self.product.name), len(needs.sizes) - 1
        outsize = [order.m2 for order in book.orders if book.is_large(order)] if book else []
        classes = [
            j for j in range(last, 0, -1) if j >= min(2, last) or any(needs.strains(j, shares) for shares in splits)
        ]
        thresholds = [*sorted(outsize)[-1:], *needs.sizes[classes].tolist()]
        return [found for size in thresholds if (found := self._from(size))][:LARGE_KINDS]

    def _from(self, least_size: float) -> Large | None:
        chosen = [n for n, demand in enumerate(self._all) if demand.freight and demand.order_m2 >= least_size]
        if not chosen:
            return None
        sizes, places = tuple(sorted({self._all[n].order_m2 for n in chosen})), list(self.case.data.warehouses)
        lack = np.zeros((len(places) + 1, self._due.shape[1]))  # by warehouse, and last what several can serve
        for n in chosen:
            routes = self._all[n].routes
            lack[places.index(next(iter(routes))) if len(routes) == 1 else -1] += self._due[n]
        for (w, _), m2 in zip(self._stock, filled(sizes, np.array([*self._stock.values()])), strict=True):
            lack[places.index(w)] -= m2
        apart, together = lack[:-1].clip(0).sum(axis=0), lack.sum(axis=0)
        need = np.where(apart > 0, np.maximum(apart, together), together)
        rate = self._rates[chosen].min(axis=0).clip(max=self.penalty)
        return Large(sizes, need, self._allowed[chosen].sum(axis=0), rate) if need[-1] > FIT_M2 else None


def _last_order(due: Floats, size: float, allowed: Floats) -> Floats:
    """Without an order that is only partly wanted: the m² owed, the m² of output saved, and the backlog not allowed."""
    wanted = due - size * np.floor(due / size + ZERO)
    return np.where(wanted > ZERO * size, [wanted, np.full(len(due), size), (wanted - allowed - ZERO).clip(0)], 0.0)


def _relative(lanes: Mapping[str, float], warehouses: Mapping[str, float]) -> dict[str, float]:
    """What a m² is worth more in each warehouse than in the one that is cheapest to reach."""
    least = min(lanes.values(), default=0.0)
    return {w: lanes.get(w, least) - least for w in warehouses}


def _net_price(demand: Demand, potentials: Mapping[str, float]) -> float:
    cost = min((route.cost_per_m2 + potentials[w] for w, route in demand.routes.items()), default=math.inf)
    return max(0.0, demand.price - cost)
