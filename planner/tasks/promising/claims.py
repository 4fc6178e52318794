"""What each listed order asks of a plan's sub-lots, and with what priority."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import pandas as pd

from planner.data.orders import Order, OrderKey, fill_in
from planner.plan.firm_orders import WHOLE_M2, firm_orders
from planner.plan.rows import rows, totals
from planner.plant.product import products_of
from planner.tasks.promising.book import sheet_rows
from planner.tasks.promising.offer import Offer
from planner.tasks.promising.packing import Quantity

IN_PLAN, PROMISED, DISPLACED, NEW, ASKED = RANKS = range(5)
"""Priorities, the highest first. No order is answered at the expense of one of an earlier rank.

The plan's own orders are DISPLACED, and have to be packed too, where the data has outdated their sub-lot. So are those
of a classic plan, which names no real sub-lot.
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

    An order is left out if the data does not have its product, its place or its period.
    """
    data, places = offer.data, _planned_places(offer)
    is_known = listed["product"].isin(data.products) & (listed["location"].isna() | listed["location"].isin(data.kind))
    known = {row: values for row, values in enumerate(sheet_rows(listed)) if is_known.iloc[row]}
    for (row, (*_, location, _, price, _, _)), order in zip(known.items(), fill_in(data, known.values()), strict=True):
        if order.period is None:
            continue
        rank = ASKED if asked and row == len(listed) - 1 else _rank(offer, order, places)
        # A new order that names no place may be sold at any warehouse that has a price for it.
        priced = (w for w in data.warehouses if price or products_of(data)[order.product].price(w, order.order_class))
        wanted = offer.wanted(order, priced if rank >= NEW and not location else ())
        yield Claim(row, order, rank, wanted, places.get(order[:2]) if rank == IN_PLAN else None)


def _planned_places(offer: Offer) -> dict[OrderKey, int | None]:
    """The sub-lot of each order that the plan serves. None if it has gone, or no longer holds all its orders."""
    served = firm_orders(offer.plan).dropna(subset="sub_lot")
    loads, places = totals(served, "m2", "product", "sub_lot"), dict[OrderKey, int | None]()
    for order, product, label in rows(served, "order", "product", "sub_lot"):
        s = offer.position.get((product, label))
        holds = s is not None and loads[product, label] <= offer.sub_lots[product][s].quantity.m2 + WHOLE_M2
        places[order, product] = s if holds or product not in offer.outdated else None
    return places


def _rank(offer: Offer, order: Order, places: Mapping[OrderKey, int | None]) -> int:
    """The plan's answer stands unless the order or its sub-lot has changed, or it is promised for sooner."""
    planned, otherwise = offer.plan.data, PROMISED if order.promised else NEW
    known = planned.orders.get(order[:2])
    if known is None or known.period is None or (known.m2, known.location) != (order.m2, order.location):
        return otherwise
    place = places.get(order[:2])
    sub_lot = None if place is None else offer.sub_lots[order.product][place].quantity
    is_outdated = order.product in offer.outdated and not (sub_lot and sub_lot.sources & offer.wanted(order).sources)
    if is_outdated or not offer.plan.settings.whole_orders:
        return min(otherwise, DISPLACED)
    assert order.period is not None
    on_time = sub_lot is not None and sub_lot.period <= order.period
    is_same = planned.periods[known.period] == offer.data.periods[order.period] and known.promised >= order.promised
    return IN_PLAN if on_time or is_same else otherwise
