"""What each listed order asks of a plan's sub-lots, and with what priority."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from planner.data.orders import Order, fill_in
from planner.plan.firm_orders import firm_orders
from planner.plan.rows import rows
from planner.tasks.promising.book import sheet_rows
from planner.tasks.promising.offer import Offer
from planner.tasks.promising.packing import Quantity

IN_PLAN, PROMISED, CLASSIC, NEW, ASKED = RANKS = range(5)
"""Priorities, the highest first. No order is answered at the expense of one of an earlier rank.

A classic plan names no real sub-lot, so its own orders have to be packed too.
"""


class Claim(NamedTuple):
    """`row` is its position in the list. One that is IN_PLAN has the plan's `place`, or None if it is not served."""

    row: int
    order: Order
    rank: int
    quantity: Quantity
    place: int | None = None


def claims_on(offer: Offer, listed: pd.DataFrame, asked: bool = False) -> Iterator[Claim]:
    """For rows of the sheet orders, the last of which may be `asked`.

    An order is left out if the plan does not have its product, its place or its period.
    """
    data, served = offer.data, rows(firm_orders(offer.plan), "order", "product", "sub_lot")
    places = {(order, product): offer.position.get((product, label)) for order, product, label in served}
    is_known = listed["product"].isin(data.products) & (listed["location"].isna() | listed["location"].isin(data.kind))
    known = {row: values for row, values in enumerate(sheet_rows(listed)) if is_known.iloc[row]}
    for (row, (*_, location, _, price, _)), order in zip(known.items(), fill_in(data, known.values()), strict=True):
        if order.period is None:
            continue
        place = places.get(order[:2])
        rank = ASKED if asked and row == len(listed) - 1 else _rank(offer, order, place)
        # A new order that names no place may be sold at any warehouse that has a price for it.
        priced = (w for w in data.warehouses if price or data.price(order.product, w, order.order_class))
        wanted = offer.wanted(order, priced if rank >= NEW and not location else ())
        yield Claim(row, order, rank, wanted, place if rank == IN_PLAN else None)


def _rank(offer: Offer, order: Order, place: int | None) -> int:
    """The plan's answer stands unless the order has changed, or has been promised for sooner than that answer."""
    known, otherwise = offer.data.orders.get(order[:2]), PROMISED if order.promised else NEW
    if known is None or known.period is None or (known.m2, known.location) != (order.m2, order.location):
        return otherwise
    if not offer.plan.settings.whole_orders:
        return min(otherwise, CLASSIC)
    assert order.period is not None
    on_time = place is not None and offer.sub_lots[order.product][place].quantity.period <= order.period
    return IN_PLAN if on_time or (known.period == order.period and known.promised >= order.promised) else otherwise
