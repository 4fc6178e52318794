"""How sure each large order is, and what each lot of a hedged plan holds for safety, and why."""

from __future__ import annotations

import numpy as np
import pandas as pd

from planner import text
from planner.data.orders import called
from planner.plan.figures import in_order
from planner.plan.plan import Plan
from planner.plan.rows import Row
from planner.simulate.expected import DRAWS, SEED, expected
from planner.simulate.kernel import Floats, OrderBatches, simulate
from planner.simulate.market import Market, markets_of
from planner.simulate.planned import lots_by_product, sample_for

_LEAST_CHANGE = 0.015
"""A smaller change in a chance might not show in whole percents."""
_COLUMNS = {"product": "str", "period": "str", "line": "str", "lot_m2": "float", "safety_m2": "float"}
_COLUMNS |= {"worth": "float", "reason": "str"}


def large_orders(plan: Plan) -> pd.DataFrame:
    """The orders of each product's largest class with demand, by period, each with its `chance` of being on time."""
    service = expected(plan).service
    large = service[service["order_m2"] == service.groupby("product")["order_m2"].transform("max")]
    table = large.assign(chance=large["orders_on_time"] / large["orders"])
    return in_order(
        plan, table[["product", "period", "order_class", "order_m2", "orders", "chance"]], "product", "period"
    )


def lot_safety(plan: Plan, product: str | None = None) -> pd.DataFrame:
    """Each lot of a hedged plan, or of one product: its `safety_m2`, what that is `worth` on average, and the `reason`.

    Both come from simulating the plan without that lot's safety, with the other lots as they are.
    """
    data, lots = plan.data, lots_by_product(plan)
    found: list[Row] = []
    for name in data.products if product is None else [product]:
        market, (slots, m2) = markets_of(data)[name], lots[name]
        run = simulate(sample := sample_for(plan, market, slots, DRAWS, SEED), m2, traced=True)
        for n, (line, t) in enumerate(slots):
            safety, worth, reason = (plan.safety_m2 or {}).get((name, line, data.periods[t]), 0.0), np.nan, None
            if safety:
                without = simulate(sample, m2 - safety * np.eye(len(m2))[n], traced=True)
                worth = run.net_revenue - without.net_revenue - safety * market.product.making_cost(line)
                reason = _reason(market, sample.orders, worth, run.trace.late.mean(0), without.trace.late.mean(0))
            found.append((name, data.periods[t], line, m2[n], safety, worth, reason))
    return pd.DataFrame(found, columns=list(_COLUMNS)).astype(_COLUMNS)


def _reason(market: Market, orders: OrderBatches, worth: float, late: Floats, late_without: Floats) -> str:
    """The firm order, or the forecast's of one class and period, that would lose the most m² on time."""
    periods, forecast = len(market.data.periods), len(orders.due) - len(market.firm)
    groups = len(market.classes) * periods
    group = np.append((orders.stream * periods + orders.due)[:forecast], groups + np.arange(len(market.firm)))
    sizes = np.append(np.repeat(market.sizes, periods), [order.m2 for order in market.firm])
    number, now, then = (np.bincount(group, values, len(sizes)) for values in (orders.number, late, late_without))
    lost = np.where(then - now > _LEAST_CHANGE * number, (then - now) * sizes, 0)
    if not lost.any():
        return "It makes up for the remnants that straying leaves." if worth > 0 else "Spare tile; no order needs it."
    worst = int(lost.argmax())
    if worst < groups:
        stream, t = divmod(worst, periods)
        which = f"{'the' if number[worst] == 1 else 'each'} {market.classes[stream]} order"
    else:
        order = market.firm[worst - groups]
        which, t = called(order.order), order.period or 0
    before, after = (text.chance(1 - missed[worst] / number[worst], 0) for missed in (then, now))
    which += f" of {text.m2(sizes[worst])} in {market.data.periods[t]}"
    return f"It lifts the chance of {which} from {before} to {after}."
