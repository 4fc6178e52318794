"""What a period's backlog and missing safety stock cost, for the compiled searches over one product's whole orders."""

from __future__ import annotations

from planner.model.needs import Rates
from planner.search.core.matrix import Floats
from planner.simulate.compiled import inlined


@inlined
def shortage_cost(
    rates: Rates, allowed_backlog: Floats, t: int, is_last: bool, late: Floats, below_safety: float
) -> tuple[float, float, float]:
    """The cost of period t, the m² beyond the backorder limits, and the m² of safety stock that are used at their cost.

    `late` is the backlog by class, and what is still late in the last period loses its price. Other missing safety
    stock is kept whole by letting customers wait, so it costs as much as the mean backlog and counts towards its limit.
    """
    cost = breach = may_wait = mean_rate = 0.0
    for k in range(len(rates.sizes)):
        rate = rates.backorder_cost[k] + (rates.price[k] if is_last else 0.0)
        cost, mean_rate = cost + late[k] * rate, mean_rate + rates.mix[k] * rate
        breach += max(late[k] - allowed_backlog[k, t], 0.0)
        may_wait += max(allowed_backlog[k, t] - late[k], 0.0)
    used = 0.0 if is_last else min(below_safety, rates.may_dip[t])
    cost += used * rates.dip_cost + (below_safety - used) * mean_rate
    return cost, breach + max(below_safety - used - may_wait, 0.0), used
