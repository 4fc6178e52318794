"""One product with the network folded away: how much must have been made by when, and what that roughly costs."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.data.master import MasterData
from planner.data.orders import Order
from planner.model.patterns import best_fill
from planner.tolerances import ROUND_OFF

if TYPE_CHECKING:
    from planner.model.case import Case

Floats = NDArray[np.float64]

USUAL_LOT_PERIODS = 3
"""The periods of demand in a lot, where its size must be guessed. A wrong guess makes no bound false."""
_MEAN_LEFTOVER = 0.5
"""In orders: what a sub-lot of any size leaves over on average, once it is filled with orders of one size."""


class Wants(NamedTuple):
    """Demand so far, by class and period: `tied` by warehouse where only one can serve it, and otherwise `pooled`."""

    tied: Floats
    pooled: Floats
    allowed_backlog: Floats
    tied_backlog: Floats
    """The part of the allowed backlog that is of the `tied` demand, by warehouse."""

    def after(self, opening: Floats, safety: Floats) -> tuple[Floats, Floats]:
        """What must be made by each period, by class and in all, once the opening stock is cut (warehouse × class).

        `safety` is the stock to be kept, by warehouse and period.
        """
        left = opening[:, :, None] - self.tied
        lack, spare = (-left).clip(0).sum(axis=0), left.clip(0)
        by_class = lack + (self.pooled - spare.sum(axis=0)).clip(0)
        above_safety = spare.sum(axis=1) - safety
        to_fill = (-above_safety).clip(0).sum(axis=0)
        drawn = np.minimum(self.pooled, spare.sum(axis=0)).sum(axis=0)
        return by_class, by_class.sum(axis=0) + to_fill + (drawn - above_safety.clip(0).sum(axis=0)).clip(0)


class _Sale(NamedTuple):
    """A series of the forecast, or a firm order as one."""

    location: str
    order_class: str
    m2: Sequence[float]
    backorder_limit: float
    price: float
    backorder_cost: float

    @staticmethod
    def of_series(data: MasterData, product: str, at: str, k: str) -> _Sale:
        terms = data.price(product, at, k) or (0.0, 0.0)
        return _Sale(at, k, data.demand[product][at, k], data.backorder_limit(at, k), *terms)

    @staticmethod
    def of_order(order: Order, periods: int) -> _Sale:
        m2, limit = [order.m2 * (t == order.period) for t in range(periods)], 0 if order.promised else math.inf
        return _Sale(order.location, order.order_class, m2, limit, order.price_per_m2, order.backorder_cost_per_m2)


class Needs:
    """Classes are in ascending order of size. Demand and safety stock that no plant can reach are left out.

    `wants` are the `forecast` and the firm orders, each in its class. `may_dip` is the safety stock that has a
    shortfall cost, by period. `least_output` is a true limit. The rates are averages over places, good for guiding a
    search and for no more.
    """

    def __init__(self, case: Case, product: str) -> None:
        data, periods, plants = case.data, len(case.periods), case.plants[product]
        self.classes = sorted(data.order_classes, key=case.sizes[product].__getitem__)
        self.sizes = np.array([case.sizes[product][k] for k in self.classes])
        self.warehouses = list(data.warehouses)
        reached = {(w, k) for plant in plants for k in self.classes for w in case.inbound[product, plant, k]}

        def is_reached(at: str, k: str) -> bool:
            return any((w, k) in reached for w in case.outbound[product, at, k])

        self.series = [series for series in data.demand[product] if is_reached(*series)]
        self.guarded = [w for w in self.warehouses if any((w, k) in reached for k in self.classes)]
        self.safety = np.array([data.safety_stock(product, w) * (w in self.guarded) for w in self.warehouses])
        dip_costs = np.array([data.shortfall_cost(product, w) for w in self.warehouses], float)
        soft = self.safety * ~np.isnan(dip_costs)
        self.may_dip = np.append(np.full(periods - 1, soft.sum()), 0.0)
        self.dip_cost = float(np.nansum(soft * dip_costs) / max(soft.sum(), ROUND_OFF))

        forecast = [_Sale.of_series(data, product, at, k) for at, k in self.series]
        firm = [
            _Sale.of_order(order, periods)
            for order in data.planned_orders[product]
            if is_reached(order.location, order.order_class)
        ]
        self.forecast = self._wants(case, product, forecast)
        self.wants = self._wants(case, product, forecast + firm) if firm else self.forecast

        self.demand = self.wants.tied.sum(axis=0) + self.wants.pooled
        volume = self.demand[:, -1]
        self.mix = volume / volume.sum() if volume.any() else np.eye(len(volume))[0]
        revenue, late, freight = self._money(case, product, forecast + firm)
        self.price, self.backorder_cost = np.array([revenue, late]) / np.maximum(volume, ROUND_OFF)
        self.freight = {plant: cost / max(volume.sum(), ROUND_OFF) for plant, cost in freight.items()}
        rates = [sum(data.holding_cost(product, w, k) for w in self.guarded) for k in self.classes]
        self.holding_cost = np.array(rates, float) / max(len(self.guarded), 1)
        self.least_output, self.least_large = self._least_output(case, product)
        self.least_stock = sum(data.opening_stock[product].values()) + self.least_output - self.demand.sum(axis=0)

    def _wants(self, case: Case, product: str, sales: list[_Sale]) -> Wants:
        pool, periods = len(self.warehouses), len(case.periods)
        routes = [case.outbound[product, sale.location, sale.order_class] for sale in sales]
        places = np.array([self.warehouses.index(next(iter(r))) if len(r) == 1 else pool for r in routes], np.intp)
        classes = np.array([self.classes.index(sale.order_class) for sale in sales], np.intp)
        m2 = np.array([sale.m2 for sale in sales], float).reshape(-1, periods)
        share = np.array([sale.backorder_limit for sale in sales], float)[:, None]
        so_far = m2.cumsum(axis=1)
        limit = np.multiply(share, m2, out=so_far.copy(), where=share < math.inf)
        due, allowed = np.zeros((2, pool + 1, len(self.classes), periods))
        np.add.at(due, (places, classes), so_far)
        np.add.at(allowed, (places, classes), np.minimum(limit, so_far))
        return Wants(due[:pool], due[pool], allowed.sum(axis=0), allowed[:pool])

    def _money(self, case: Case, product: str, sales: list[_Sale]) -> tuple[list[float], list[float], dict[str, float]]:
        """For all of the sales: the revenue and the cost of a period's delay by class, and the freight by plant."""
        revenue, late = [0.0] * len(self.classes), [0.0] * len(self.classes)
        freight = dict.fromkeys(case.plants[product], 0.0)
        for at, k, series, _, price, backorder_cost in sales:
            j, m2, routes = self.classes.index(k), sum(series), case.outbound[product, at, k]
            revenue[j] += m2 * price
            late[j] += m2 * backorder_cost
            for plant in freight:
                lanes = case.inbound[product, plant, k]
                costs = [lanes[w] + route.cost_per_m2 for w, route in routes.items() if w in lanes]
                freight[plant] += m2 * min(costs, default=price)  # without a route, the sale is lost
        return revenue, late, freight

    def _least_output(self, case: Case, product: str) -> tuple[Floats, Floats]:
        """By each period: the m² of orders made, plus backlog and missing safety stock, are at least this.

        Each limit sets the demand of the classes from some size up against the most of them that the opening stock can
        give, warehouse by warehouse or over all. The second result is the same for the largest class alone.
        """
        tied, pooled = self.wants.tied, self.wants.pooled
        opening = np.zeros((*tied.shape[:2], 1))
        sizes = tuple(self.sizes.tolist())
        for row, m2 in case.data.opening_stock[product].items():
            for j in range(len(sizes)):
                if not case.settings.whole_orders:
                    fill = m2
                elif product in case.books:
                    fill = case.books[product].stock_fills[row]
                else:
                    fill = best_fill(sizes[j:], m2)
                opening[self.warehouses.index(row[0]), j] += fill
        lack = tied[:, ::-1].cumsum(axis=1)[:, ::-1] - opening
        lack[:, 0] += self.safety[:, None]
        apart = lack.clip(0)
        together = lack.sum(axis=0) + pooled[::-1].cumsum(axis=0)[::-1]
        from_class = np.maximum(apart.sum(axis=0), together)
        return np.maximum(apart.max(axis=1).sum(axis=0), from_class.max(axis=0)), from_class[-1]

    def strains(self, first: int, shares: tuple[float, ...]) -> bool:
        """Whether the classes from `first` up want nearly all the sub-lots that hold them in a lot of usual size."""
        lot = USUAL_LOT_PERIODS * self.demand[:, -1].sum() / self.demand.shape[1]
        held = sum(max(0.0, share - _MEAN_LEFTOVER * self.sizes[first] / max(lot, ROUND_OFF)) for share in shares)
        return bool(self.mix[first:].sum() > held)
