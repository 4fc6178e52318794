"""What a plan means for customers: the promises that it breaks, and the orders that it makes later."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from planner.data.master import MasterData
from planner.data.orders import Order, called
from planner.inputs.checks.orders import fits_no_sub_lot
from planner.plan.firm_orders import serving_periods
from planner.plan.plan import Plan
from planner.plan.programme import days_of
from planner.tasks.explain.lot_options import LotOptions, Need
from planner.tasks.explain.shortage import ShortageReasons


class BrokenPromise(NamedTuple):
    """`earliest` is the period in which the plan serves the order, or None if it does not."""

    order: Order
    earliest: str | None
    reason: str


class Delay(NamedTuple):
    """A firm order, and the periods that serve it in two plans. `after` is None if it is no longer served."""

    order: str
    product: str
    customer: str | None
    before: str
    after: str | None


def not_kept(plan: Plan) -> list[Order]:
    """The promised orders that are not served in their period."""
    return [plan.data.orders[b.names["order"], b.names["product"]] for b in plan.breaches if b.rule == "promise"]


def broken_promises(plan: Plan) -> list[BrokenPromise]:
    """By customer, and then by due period."""
    data, orders = plan.data, not_kept(plan)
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


def when_served(plan: Plan, broken: BrokenPromise) -> str:
    """What to tell the customer about the date."""
    if broken.earliest:
        return f"The earliest in this plan is {dated(plan.data, broken.earliest)}."
    if plan.settings.whole_orders and fits_no_sub_lot(plan.data, broken.order):
        return "A later date will not help."
    return f"The earliest in this plan is after {plan.data.periods[-1]}, where the plan ends."


def delays(before: Plan, after: Plan) -> Iterator[Delay]:
    """The firm orders that are late in `after`, and later than they were. The plans' periods may differ."""
    periods, then, now = after.data.periods, serving_periods(before), serving_periods(after)
    for key, order in after.data.orders.items():
        if order.period is not None and key in then:
            was = before.data.periods[then[key]]
            if now.get(key, len(periods)) > max(order.period, periods.index(was) if was in periods else 0):
                yield Delay(*key, order.customer, was, periods[now[key]] if key in now else None)


def slipped(before: Plan, after: Plan) -> list[str]:
    """The delays of unpromised orders in words, the largest order first."""
    orders = after.data.orders
    return [
        f"{called(order, customer)} {f'in {now}' if now else 'not at all'} instead of {was}"
        for order, product, customer, was, now in sorted(delays(before, after), key=lambda each: -orders[each[:2]].m2)
        if not orders[order, product].promised
    ]


def dated(data: MasterData, period: str) -> str:
    """As in "Week 2 (Mon 8 Feb to Sun 14 Feb 2027)", where the periods have dates."""
    days = days_of(data, data.periods.index(period))
    return f"{period} ({days})" if days else period
