"""The promises that the stock in hand and last week's lots no longer keep. They are found by packing, with no solve."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd

from planner import text
from planner.data.master import MasterData
from planner.data.orders import OrderKey
from planner.plan.firm_orders import Delivery, deliveries, sub_lot_name
from planner.plan.plan import Plan
from planner.plan.rows import typed_table
from planner.tasks.promising.offer import Offer
from planner.tasks.promising.pack_products import pack_products
from planner.tasks.promising.packing import PackingProblem
from planner.tasks.rolling.stock import label_of

_SECONDS = 1.0
_COLUMNS = {"customer": "str", "order": "str", "product": "str", "m2": "float", "due": "str", "reason": "str"}


def promises_at_risk(last: Plan, data: MasterData, overdue: Collection[OrderKey]) -> pd.DataFrame:
    """By customer, each with a `reason`. A promise outranks all else, so only promises compete for the tile."""
    offer, promises, problems = Offer(last, data), {}, {}
    planned = {(d.order, d.product): offer.position.get((d.product, _label(d, data))) for d in deliveries(last)}
    for product, orders in data.planned_orders.items():
        if own := sorted((order for order in orders if order.promised), key=lambda order: (order.period, -order.m2)):
            start = {i: s for i, order in enumerate(own) if (s := planned.get(order[:2])) is not None}
            sub_lots = tuple(each.quantity for each in offer.sub_lots[product])
            promises[product], problems[product] = own, PackingProblem(tuple(map(offer.wanted, own)), sub_lots, start)

    found = []
    for product, (packing, _) in pack_products(problems, _SECONDS).by_product.items():
        for i, order in enumerate(promises[product]):
            reasons = ["It is overdue."] if order[:2] in overdue else []
            if i not in packing.places:
                by, m2 = data.periods[order.period or 0], packing.largest_free(i)
                free = f"the largest free one has {text.m2(m2)}" if m2 >= 1 else "none is free"
                reasons.append(f"No sub-lot in stock or planned by {by} holds it: {free}.")
            if reasons:
                found.append((order.customer, order.order, product, order.m2, order.due, " ".join(reasons)))
    return typed_table(sorted(found, key=lambda row: (row[0] or "", row[1], data.products.index(row[2]))), _COLUMNS)


def _label(delivery: Delivery, data: MasterData) -> str:
    """What its sub-lot is called now. That of a lot of the dropped period is in stock."""
    if delivery.made in data.periods:
        return sub_lot_name(*delivery.source)
    return sub_lot_name(delivery.warehouse, "", label_of(delivery))
