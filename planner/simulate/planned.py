"""A plan as the simulation follows it: its lots, the firm orders that it has wait, and its assignment of orders."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planner.data.master import MasterData
from planner.plan.derived import remember
from planner.plan.firm_orders import WHOLE_M2, deliveries, serving_periods
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.simulate.kernel import LATE_ORDERS, Floats, LotYields, Run, Sample, simulate
from planner.simulate.market import Market, Slots, markets_of


class ProductLots(NamedTuple):
    """The gross `m2` in each of one product's `slots`."""

    slots: Slots
    m2: Floats


class _Reserved(NamedTuple):
    """The m² of a sub-lot that a plan keeps for the forecast of one class, or else for one firm order."""

    m2: float
    order_class: str | None
    order: str | None = None


_FOR_CLASS = "order_class", "m2"
_Source = tuple[str, str, str]
"""A line, a period and a sub-lot's number; or a warehouse, no period and a sub-lot's name."""


def lots_by_product(plan: Plan, data: MasterData | None = None) -> dict[str, ProductLots]:
    """The lots above 0 in time order, and within a period in the order of the routings. `data` replaces the plan's."""
    data = data or plan.data
    position = {period: t for t, period in enumerate(data.periods)}
    rank = {key: n for n, key in enumerate(data.routings)}
    lots: dict[str, dict[tuple[str, int], float]] = {product: {} for product in data.products}
    listed = rows(plan.lots, "product", "line", "period", "lot_m2")
    for product, line, period, m2 in sorted(listed, key=lambda row: (position[row[2]], rank[row[:2]])):
        if m2 > 0:
            lots[product][line, position[period]] = m2
    return {product: ProductLots(list(own), np.array([*own.values()], float)) for product, own in lots.items()}


def run_plan(data: MasterData, plan: Plan, draws: int, seed: int) -> Iterator[Run]:
    """Each product's run, in the data's order. It has a single draw if nothing of the product strays.

    The plan's own assignment of orders to sub-lots can then be carried out. It is, if best fit would earn less.
    """
    for market, lots in zip(markets_of(data).values(), lots_by_product(plan, data).values(), strict=True):
        sample = sample_for(plan, market, lots.slots, draws if market.strays else 1, seed)
        run = simulate(sample, lots.m2, traced=True)
        if not market.strays and run.totals[0, LATE_ORDERS]:
            assigned = _as_assigned(market, sample, lots, remember(_reserved, plan)[market.product.name])
            run = max(run, assigned or run, key=lambda each: each.net_revenue)
        yield run


def sample_for(plan: Plan, market: Market, slots: Slots, draws: int, seed: int, *, rough: bool = False) -> Sample:
    """A firm order that the plan serves late or never is held back as long. A split that the plan knows stays."""
    name, periods = market.product.name, market.data.periods
    orders, rates, yields = market.sample(slots, draws, seed, rough=rough)
    if market.firm:
        served = remember(serving_periods, plan)
        when = np.array([served.get((order.order, name), len(periods)) for order in market.firm], np.int64)
        orders = orders._replace(held_until=when * (when > orders.due[-len(when) :]))
    if plan.splits:
        routings, splits = [], []
        for (line, t), drawn in zip(slots, yields.drawn / market.data.first_quality[name], strict=True):
            routing, known = market.data.routings[name, line], plan.splits.get((name, line, periods[t]))
            routings.append((routing._replace(shares=known) if known else routing, t))
            splits.append(np.tile(known, (draws, 1)) if known else drawn[:, : len(routing.shares)])
        yields = market.yields(routings, splits, draws)
    return Sample(orders, rates, yields)


def _reserved(plan: Plan) -> Mapping[str, Mapping[_Source, Sequence[_Reserved]]]:
    """By product and sub-lot."""
    found = defaultdict[str, defaultdict[_Source, list[_Reserved]]](lambda: defaultdict(list))
    for product, line, period, b, k, m2 in rows(plan.orders, "product", "line", "period", "sub_lot", *_FOR_CLASS):
        found[product][line, period, str(b)].append(_Reserved(m2, k))
    for product, warehouse, name, k, m2 in rows(plan.opening_orders, "product", "warehouse", "sub_lot", *_FOR_CLASS):
        found[product][warehouse, "", name].append(_Reserved(m2, k))
    for delivery in deliveries(plan):
        found[delivery.product][delivery.source].append(_Reserved(delivery.m2, None, delivery.order))
    return found


def _as_assigned(
    market: Market, sample: Sample, lots: ProductLots, reserved: Mapping[_Source, Sequence[_Reserved]]
) -> Run | None:
    """None if the sub-lots do not hold what the plan assigns to them, as with a classic plan and several tones.

    Each reserved part is a lot and an origin of its own, with a route only to the orders that it is kept for. What is
    left of a sub-lot is open to all.
    """
    data, (orders, rates, yields) = market.data, sample
    stock = zip(data.opening_stock[market.product.name], rates.opening, rates.opening_origin, strict=True)
    sub_lots = [((warehouse, "", name), m2, 0, origin) for (warehouse, name), m2, origin in stock]
    for (line, t), gross, origin, split in zip(*lots, yields.origin, yields.drawn[:, 0], strict=True):
        sub_lots += [((line, data.periods[t], str(b)), gross * part, t, origin) for b, part in enumerate(split, 1)]

    firm = np.isin(np.arange(len(market.classes)), orders.stream[len(orders.due) - len(market.firm) :])
    parts, made = [], {}
    for source, m2, t, origin in sub_lots:
        own = reserved.get(source, ())
        if (left := m2 - sum(part.m2 for part in own)) < -WHOLE_M2:
            return None
        parts.append((max(0.0, left), t, origin, np.ones(len(firm), bool)))
        for part in own:
            takers = firm if part.order else ~firm & (np.array(market.classes, str) == part.order_class)
            parts.append((part.m2, t, origin, takers))
            made[part.order] = t
    if not parts:
        return None

    sizes, period, origins, allowed = map(np.array, zip(*parts, strict=True))
    held_until = np.array([made.get(order.order, rates.periods) for order in market.firm], np.int64)
    onward = np.where(allowed, rates.onward[origins], np.inf)
    each, whole = np.arange(len(parts), dtype=np.int64), np.ones((len(parts), 1, 1))
    first = rates.goes_first[origins] if len(rates.goes_first) else rates.goes_first
    assigned = Sample(
        orders._replace(held_until=np.maximum(held_until, orders.held_until)),
        rates._replace(opening=np.empty(0), inbound=rates.inbound[origins], onward=onward, goes_first=first),
        LotYields(period.astype(np.int64), each, whole, np.zeros((len(parts), 1))),
    )
    return simulate(assigned, sizes, traced=True)
