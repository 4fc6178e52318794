"""What a plan means for customers: the promises that it breaks, and the orders that it makes later."""

from __future__ import annotations

from typing import NamedTuple

from planner.data.master import MasterData
from planner.data.orders import Order, called
from planner.plan.firm_orders import serving_periods
from planner.plan.plan import Plan
from planner.plan.programme import days_of
from planner.tasks.explain.lot_options import LotOptions, Need
from planner.tasks.explain.shortage import ShortageReasons


class BrokenPromise(NamedTuple):
    """`earliest` is the period in which the plan serves the order, or None if that is beyond the horizon."""

    order: Order
    earliest: str | None
    reason: str


def broken_promises(plan: Plan) -> list[BrokenPromise]:
    """By customer, and then by due period."""
    data = plan.data
    orders = [data.orders[b.names["order"], b.names["product"]] for b in plan.breaches if b.rule == "promise"]
    if not orders:
        return []
    served, explain = serving_periods(plan), ShortageReasons(LotOptions(plan)).explain
    return [
        BrokenPromise(
            order,
            data.periods[served[order[:2]]] if order[:2] in served else None,
            explain(Need.of(order), optional=False).text,
        )
        for order in sorted(orders, key=lambda order: (order.customer is None, order.customer, order.period))
    ]


def slipped(before: Plan, after: Plan) -> list[str]:
    """The unpromised orders that are late in `after`, and later than they were; the largest first."""
    periods, then, now = after.data.periods, serving_periods(before), serving_periods(after)
    found = []
    for order in sorted(after.data.orders.values(), key=lambda order: -order.m2):
        key = order[:2]
        if order.promised or order.period is None or key not in then:
            continue
        was, t = before.data.periods[then[key]], now.get(key, len(periods))
        if t > max(order.period, periods.index(was) if was in periods else 0):
            fate = f"in {periods[t]}" if key in now else "not at all"
            found.append(f"{called(order.order, order.customer)} {fate} instead of {was}")
    return found


def dated(data: MasterData, period: str) -> str:
    """As in "Week 2 (Mon 8 Feb to Sun 14 Feb 2027)", where the periods have dates."""
    days = days_of(data, data.periods.index(period))
    return f"{period} ({days})" if days else period
