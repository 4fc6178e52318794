"""One product with the network folded away: how much must have been made by when, and what that roughly costs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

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

    @staticmethod
    def none(warehouses: int, classes: int, periods: int) -> Wants:
        tied, tied_backlog = np.zeros((2, warehouses, classes, periods))
        pooled, allowed_backlog = np.zeros((2, classes, periods))
        return Wants(tied, pooled, allowed_backlog, tied_backlog)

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

        self.wants = Wants.none(len(self.warehouses), len(self.classes), periods)
        rates = np.zeros((2, len(self.classes)))
        freight = dict.fromkeys(plants, 0.0)

        def add(at: str, k: str, m2: Floats, share: float, price: float, backorder_cost: float) -> None:
            wants, j, routes = self.wants, self.classes.index(k), case.outbound[product, at, k]
            allowed = m2.cumsum() if share == math.inf else np.minimum(share * m2, m2.cumsum())
            wants.allowed_backlog[j] += allowed
            if len(routes) == 1:
                w = self.warehouses.index(next(iter(routes)))
                wants.tied[w, j] += m2.cumsum()
                wants.tied_backlog[w, j] += allowed
            else:
                wants.pooled[j] += m2.cumsum()
            rates[:, j] += m2.sum() * price, m2.sum() * backorder_cost
            for plant in plants:
                lanes = case.inbound[product, plant, k]
                costs = [lanes[w] + route.cost_per_m2 for w, route in routes.items() if w in lanes]
                freight[plant] += m2.sum() * min(costs, default=price)  # without a route, the sale is lost

        for at, k in self.series:
            terms = data.price(product, at, k) or (0.0, 0.0)
            add(at, k, np.array(data.demand[product][at, k]), data.backorder_limit(at, k), *terms)
        self.forecast = Wants._make(part.copy() for part in self.wants)
        for order in data.planned_orders[product]:
            if is_reached(order.location, order.order_class):
                m2, share = order.m2 * (np.arange(periods) == order.period), 0 if order.promised else math.inf
                add(order.location, order.order_class, m2, share, order.price_per_m2, order.backorder_cost_per_m2)

        self.demand = self.wants.tied.sum(axis=0) + self.wants.pooled
        volume = self.demand[:, -1]
        self.mix = volume / volume.sum() if volume.any() else np.eye(len(volume))[0]
        self.price, self.backorder_cost = rates / np.maximum(volume, ROUND_OFF)
        self.freight = {plant: cost / max(volume.sum(), ROUND_OFF) for plant, cost in freight.items()}
        self.holding_cost = np.array(
            [np.mean([data.holding_cost(product, w, k) for w in self.guarded] or [0.0]) for k in self.classes]
        )
        self.least_output, self.least_large = self._least_output(case, product)
        self.least_stock = sum(data.opening_stock[product].values()) + self.least_output - self.demand.sum(axis=0)

    def _least_output(self, case: Case, product: str) -> tuple[Floats, Floats]:
        """By each period: the m² of orders made, plus backlog and missing safety stock, are at least this.

        Each limit sets the demand of the classes from some size up against the most of them that the opening stock can
        give, warehouse by warehouse or over all. The second result is the same for the largest class alone.
        """
        tied, pooled = self.wants.tied, self.wants.pooled
        opening = np.zeros((*tied.shape[:2], 1))
        for row, m2 in case.data.opening_stock[product].items():
            for j in range(len(self.sizes)):
                if not case.settings.whole_orders:
                    fill = m2
                elif product in case.books:
                    fill = case.books[product].stock_fills[row]
                else:
                    fill = best_fill(tuple(self.sizes[j:].tolist()), m2)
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
