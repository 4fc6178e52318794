"""One product with the network aggregated: how much must have been made by when, and what that roughly costs."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.model.patterns import best_fill
from planner.plant.product import Product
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


class Rates(NamedTuple):
    """A product's rates by class, averaged over its places: good for guiding a search, and for no more.

    `mix` is each class's share of the demand. In each period, `may_dip` m² of safety stock can be used at `dip_cost`.
    """

    sizes: Floats
    mix: Floats
    price: Floats
    holding_cost: Floats
    backorder_cost: Floats
    may_dip: Floats
    dip_cost: float

    def of_classes(self, chosen: NDArray[np.bool_]) -> Rates:
        return self._replace(**{name: getattr(self, name)[chosen] for name in self._fields[:5]})


class Needs:
    """Classes are in ascending order of size. Demand and safety stock that no plant can reach are left out.

    `wants` are the `forecast` and the firm orders, each in its class. `least_output` is a true limit. `freight` is the
    mean for a m² from each plant.
    """

    def __init__(self, case: Case, name: str) -> None:
        product = case.products[name]
        self.classes = sorted(product.sizes, key=product.sizes.__getitem__)
        self.sizes = np.array([product.sizes[k] for k in self.classes], float)
        self.warehouses = list(case.data.warehouses)
        self.guarded = [w for w in self.warehouses if any(w in lanes for lanes in product.inbound.values())]
        self.safety = np.array([m2 * (w in self.guarded) for w, m2 in product.safety_stock.items()])
        self.series = [key for key, demand in product.forecast.items() if demand.freight]
        reached = [n for n, demand in enumerate(product.demand) if demand.freight]
        self.forecast = self._wants(product, reached[: len(self.series)])
        self.wants = self._wants(product, reached) if reached[len(self.series) :] else self.forecast
        self.demand = self.wants.tied.sum(axis=0) + self.wants.pooled
        self.rates, self.freight = self._averages(product, reached)
        self.least_output, self.least_large = self._least_output(case, name)
        self.least_stock = sum(case.data.opening_stock[name].values()) + self.least_output - self.demand.sum(axis=0)

    def _wants(self, product: Product, chosen: list[int]) -> Wants:
        pool, demands = len(self.warehouses), [product.demand[n] for n in chosen]
        places = [self.warehouses.index(next(iter(each.routes))) if len(each.routes) == 1 else pool for each in demands]
        at = np.array(places, np.intp), np.array([self.classes.index(each.order_class) for each in demands], np.intp)
        due, allowed = np.zeros((2, pool + 1, len(self.classes), product.due.shape[1]))
        np.add.at(due, at, product.due[chosen])
        np.add.at(allowed, at, product.allowed_backlog[chosen])
        return Wants(due[:pool], due[pool], allowed.sum(axis=0), allowed[:pool])

    def _averages(self, product: Product, chosen: list[int]) -> tuple[Rates, dict[str, float]]:
        volume, periods = self.demand[:, -1], self.demand.shape[1]
        revenue, late = [0.0] * len(self.classes), [0.0] * len(self.classes)
        freight = dict.fromkeys(product.plants, 0.0)
        for demand in map(product.demand.__getitem__, chosen):
            j, m2 = self.classes.index(demand.order_class), sum(demand.m2)
            revenue[j] += m2 * demand.price
            late[j] += m2 * demand.backorder_cost
            for plant in freight:
                freight[plant] += m2 * demand.freight.get(plant, demand.price)  # without a route, the sale is lost
        mix = volume / volume.sum() if volume.any() else np.eye(len(volume))[0]
        price, backorder_cost = np.array([revenue, late]) / np.maximum(volume, ROUND_OFF)
        holding = np.array([sum(product.holding_cost[w, k] for w in self.guarded) for k in self.classes], float)
        usable, dip_cost = product.usable_safety_stock(self.guarded)
        may_dip = np.append(np.full(periods - 1, usable), 0.0)
        rates = Rates(self.sizes, mix, price, holding / max(len(self.guarded), 1), backorder_cost, may_dip, dip_cost)
        return rates, {plant: cost / max(volume.sum(), ROUND_OFF) for plant, cost in freight.items()}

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
        return bool(self.rates.mix[first:].sum() > held)
