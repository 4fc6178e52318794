"""What serving a waiting order on time would cost and earn."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from planner.plan.figures import NEGLIGIBLE_M2
from planner.plan.firm_orders import serving_periods
from planner.plan.rows import totals
from planner.tasks.explain.lot_options import LotOption, LotOptions, Need


class Payoff(NamedTuple):
    """The cost and the benefit of serving `m2` from a lot, or from stock where `option` is None."""

    option: LotOption | None
    m2: float
    cost: float
    earns: float
    left_over_m2: float = 0.0
    from_safety_stock: bool = False


class CostBenefit:
    """Estimates at the cheapest rates, with the plan's other lots left as they are."""

    def __init__(self, options: LotOptions) -> None:
        self._options, self._data, self._products = options, options.data, options.products
        waiting = options.plan.service[options.plan.service["backlog_m2"] > NEGLIGIBLE_M2]
        self._backlog = totals(waiting, "backlog_m2", "product", "location", "order_class", "period")
        self._product_backlog = totals(waiting, "backlog_m2", "product", "period")
        self._served = serving_periods(options.plan)

    def best(self, need: Need) -> Payoff | None:
        """The best of serving one order, half of the need or all of it. None where nothing can be brought."""
        step = min(self._options.step(need), need.m2)
        payoffs = list(self._from_stock(need))
        for m2 in dict.fromkeys((need.m2, max(step, need.m2 / 2 // step * step), step)):
            feasible = (option for option in self._options.to_meet(need, m2) if not option.bottlenecks)
            payoffs += [self._by_lot(need, m2, option) for option in feasible]
        # Per m², or the least loss would always be that of serving next to nothing.
        return max(payoffs, key=lambda payoff: (payoff.earns - payoff.cost) / payoff.m2, default=None)

    def _gain(self, need: Need, m2: float) -> tuple[float, float]:
        """The revenue and spared backorder cost of serving `m2` now, and the part that is otherwise never sold."""
        if order := need.order:
            until = self._waits_until(need)
            sold = m2 if until == len(self._data.periods) else 0.0
            return m2 * order.backorder_cost_per_m2 * (until - need.t) + sold * order.price_per_m2, sold
        demand = self._products[need.product].forecast[need.location, need.order_class]
        spared = 0.0
        for period in self._data.periods[need.t :]:
            m2 = min(m2, self._backlog.get((*need[:3], period), 0.0))
            spared += m2 * demand.backorder_cost
        return spared + m2 * demand.price, m2

    def _waits_until(self, need: Need) -> int:
        """The period in which the plan has served it, or the number of periods if it never has."""
        periods = self._data.periods
        if need.order:
            return self._served.get(need.order[:2], len(periods))
        cleared = (t for t in range(need.t + 1, len(periods)) if (*need[:3], periods[t]) not in self._backlog)
        return next(cleared, len(periods))

    def _from_stock(self, need: Need) -> Iterator[Payoff]:
        """The stock is only borrowed: it is put back when the tile comes that the plan meant for this need."""
        slack, product, until = self._options.slack, need.product, self._waits_until(need)
        for warehouse, route in self._products[product].routes(need.location, need.order_class).items():
            m2 = min(need.m2, slack.tile(product, warehouse, None if need.order else need.order_class, need.t, until))
            if need.order and min(m2, slack.in_one_tone(product, warehouse, need.t)) < self._options.step(need):
                continue
            if m2 > NEGLIGIBLE_M2:
                earns, sold = self._gain(need, m2)
                gone = sold if until == len(self._data.periods) else m2
                earns += gone * self._products[product].holding_cost[warehouse, need.order_class] * (until - need.t)
                charge = slack.shortfall_charge(product, warehouse, gone, need.t, until)
                yield Payoff(None, m2, sold * route.cost_per_m2 + charge, earns, from_safety_stock=charge > 0)

    def _by_lot(self, need: Need, m2: float, option: LotOption) -> Payoff:
        """Tile that is only made earlier is not charged again, and other waiting demand bears its share of the lot."""
        data, product = self._data, self._products[need.product]
        earns, sold = self._gain(need, m2)
        added = option.added_m2 * data.first_quality[need.product]
        waiting = self._product_backlog[need.product, data.periods[need.t]]
        for_others = max(0.0, min(added, waiting) - m2)
        left_over = max(0.0, added - m2 - for_others)
        share = m2 / (m2 + for_others)
        made_anyway = min(added * share, m2 - sold)
        stored = m2 * (need.t - option.t) + share * left_over * (len(data.periods) - option.t)
        cost = (added * share - made_anyway) / data.first_quality[need.product] * product.making_cost(option.line.name)
        cost += share * option.setup_cost + sold * option.freight_per_m2 + stored * min(product.holding_cost.values())
        return Payoff(option, m2, cost, earns, left_over)
