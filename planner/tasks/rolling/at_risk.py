"""The promises that the stock in hand and last week's lots no longer keep. It takes no solve to know."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from functools import cache
from typing import NamedTuple

import pandas as pd

from planner import text
from planner.data.master import MasterData
from planner.data.orders import Order, OrderKey
from planner.plan.firm_orders import WHOLE_M2, Delivery, deliveries, sub_lot_name
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.plant.routes import network_of
from planner.tasks.rolling.differences import typed
from planner.tasks.rolling.stock import label_of

_COLUMNS = {"customer": "str", "order": "str", "product": "str", "m2": "float", "due": "str", "reason": "str"}


class _SubLot(NamedTuple):
    """In the warehouse or from the plant `place`, from the period `ready` on."""

    place: str
    label: str
    in_stock: bool
    ready: int = 0


_Room = dict[_SubLot, float]


def promises_at_risk(last: Plan, data: MasterData, overdue: Collection[OrderKey]) -> pd.DataFrame:
    """By customer, each with a `reason`. A promise outranks all else, so only promises compete for the tile."""
    supply, network = _supply(last, data), network_of(data)
    planned = {(each.order, each.product): _sub_lot_of(each, data) for each in deliveries(last)}

    @cache
    def sources(*sale: str) -> tuple[Collection[str], Collection[str]]:
        return network.from_plants(*sale), network.outbound(*sale)

    def can_serve(order: Order, sub_lot: _SubLot) -> bool:
        places = sources(order.product, order.location, order.order_class)[sub_lot.in_stock]
        return sub_lot.ready <= (order.period or 0) and sub_lot.place in places

    found = []
    for product, orders in data.planned_orders.items():
        room = supply[product]
        options = {o: [sub_lot for sub_lot in room if can_serve(o, sub_lot)] for o in orders if o.promised}
        short = min((_unplaced(options, dict(room), hints) for hints in (planned, {})), key=len)
        for order in options:
            reasons = ["It is overdue."] * ((order.order, product) in overdue)
            if order in short:
                by = data.periods[order.period or 0]
                free = f"the largest free one has {text.m2(short[order])}" if short[order] >= 1 else "none is free"
                reasons.append(f"No sub-lot in stock or planned by {by} holds it: {free}.")
            if reasons:
                found.append((order.customer, order.order, product, order.m2, order.due, " ".join(reasons)))
    return typed(sorted(found, key=lambda row: (row[0] or "", row[1])), _COLUMNS)


def _supply(last: Plan, data: MasterData) -> defaultdict[str, _Room]:
    supply = defaultdict[str, _Room](dict)
    for product, stock in data.opening_stock.items():
        supply[product] |= {_SubLot(*key, in_stock=True): m2 for key, m2 in stock.items()}
    for product, line, period, number, m2 in rows(last.sub_lots, "product", "line", "period", "sub_lot", "m2"):
        if period in data.periods:
            supply[product][_of_lot(data, line, period, number)] = m2
    return supply


def _of_lot(data: MasterData, line: str, period: str, number: int | str) -> _SubLot:
    return _SubLot(data.lines[line].plant, sub_lot_name(line, period, number), False, data.periods.index(period))


def _sub_lot_of(delivery: Delivery, data: MasterData) -> _SubLot:
    if delivery.made in data.periods:
        return _of_lot(data, delivery.origin, delivery.made, delivery.sub_lot)
    return _SubLot(delivery.warehouse, label_of(delivery), in_stock=True)


def _unplaced(options: dict[Order, list[_SubLot]], room: _Room, hints: dict[OrderKey, _SubLot]) -> dict[Order, float]:
    """Each order that finds no room, with the most there was for it.

    An order stays in the sub-lot that `hints` name while that holds it. The rest take the tightest, the earliest and
    largest order first.
    """
    rest, short = [], {}
    for order in sorted(options, key=lambda order: (order.period, -order.m2)):
        hint = hints.get((order.order, order.product))
        if hint in options[order] and room[hint] >= order.m2 - WHOLE_M2:
            room[hint] -= order.m2
        else:
            rest.append(order)
    for order in rest:
        if fitting := [sub_lot for sub_lot in options[order] if room[sub_lot] >= order.m2 - WHOLE_M2]:
            room[min(fitting, key=room.__getitem__)] -= order.m2
        else:
            short[order] = max((room[sub_lot] for sub_lot in options[order]), default=0.0)
    return short
