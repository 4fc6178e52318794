"""The stock that a plan expects at the end of its first period, by warehouse and sub-lot.

A plan names the sub-lot of each firm order, but pools the forecast's tile by class, and its remnants, in each
warehouse. Next week's plan cuts each sub-lot into whole orders again. So shipments and sales are assigned to sub-lots
in the way that leaves the most orders whole, and the rest of the plan can go on from there.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from planner.data.master import MasterData
from planner.plan.firm_orders import Delivery, deliveries, sub_lot_name
from planner.plan.plan import Plan
from planner.plan.rows import Row, rows, totals
from planner.plant.product import products_of
from planner.tolerances import DECIMALS

Stock = dict[tuple[str, str, str], float]
"""m² by (product, warehouse, sub-lot)."""
_Pieces = list[tuple[str, float]]
"""Tile of one product, as m² of each sub-lot."""

_ROUNDING_M2 = 1e-4
"""What a solver's rounding leaves in a plan's tables. It must not cost a whole order."""


@dataclass
class _Shelf:
    """One product in one warehouse, before any sale: each class's `whole` orders, and the `loose` rest."""

    whole: defaultdict[str, _Pieces] = field(default_factory=lambda: defaultdict(list))
    loose: _Pieces = field(default_factory=list)


_Shelves = defaultdict[Row, _Shelf]


class Tile(NamedTuple):
    """All the tile of the first period: what is `sold` to the forecast, and what is `left`, firm orders' tile too."""

    left: Stock
    sold: Stock


def first_period_tile(plan: Plan) -> Tile:
    data, first = plan.data, plan.data.periods[0]
    firm = [each for each in deliveries(plan) if each.made in ("", first)]
    shelves = _opening_shelves(plan, firm)
    _add_new_lots(plan, firm, shelves)

    stock: Stock = defaultdict(float)
    sold: Stock = defaultdict(float)
    pooled = totals(plan.stock[plan.stock["period"] == first], "m2", "product", "warehouse", "order_class")
    for each in firm:
        if each.period != first:
            pooled[each.product, each.warehouse, data.orders[each.order, each.product].order_class] -= each.m2
        stock[each.product, each.warehouse, label_of(each)] += each.m2
    remnants = totals(plan.remnant_stock, "m2", "product", "warehouse", "period")
    for (product, warehouse), shelf in shelves.items():
        wanted = {k: (pooled[product, warehouse, k], size) for k, size in products_of(data)[product].sizes.items()}
        for label, m2 in itertools.chain(*shelf.whole.values(), shelf.loose):
            sold[product, warehouse, label] += m2
        for label, m2 in _unsold(shelf, wanted, remnants[product, warehouse, first]):
            stock[product, warehouse, label] += m2
            sold[product, warehouse, label] -= m2
    return Tile(tidy(stock, data), tidy(sold, data))


def tidy(stock: Stock, data: MasterData) -> Stock:
    """In the data's order, and without what is only rounding."""
    rank = {name: n for n, name in enumerate(data.products)}
    listed = sorted(stock, key=lambda key: (rank[key[0]], key[1]))
    return {key: round(stock[key], DECIMALS) for key in listed if stock[key] > _ROUNDING_M2}


def label_of(delivery: Delivery) -> str:
    """What its sub-lot is called once it is in stock."""
    return sub_lot_name(delivery.origin, delivery.made, delivery.sub_lot) if delivery.made else delivery.sub_lot


def new_sub_lots(plan: Plan) -> dict[Row, float]:
    """The m² of each sub-lot of the first period, by (product, line, what it is called in stock)."""
    listed = rows(plan.sub_lots, "product", "line", "period", "sub_lot", "m2")
    return {(p, line, sub_lot_name(line, t, n)): m2 for p, line, t, n, m2 in listed if t == plan.data.periods[0]}


def _opening_shelves(plan: Plan, firm: list[Delivery]) -> _Shelves:
    shelves: _Shelves = defaultdict(_Shelf)
    cut = totals(plan.opening_orders, "m2", "product", "warehouse", "sub_lot")
    for each in firm:
        cut[each.product, each.origin, each.sub_lot] += 0.0 if each.made else each.m2
    for product, w, label, k, m2 in rows(plan.opening_orders, "product", "warehouse", "sub_lot", "order_class", "m2"):
        shelves[product, w].whole[k].append((label, m2))
    for product, stock in plan.data.opening_stock.items():
        for (w, label), m2 in stock.items():
            shelves[product, w].loose.append((label, m2 - cut[product, w, label]))
    return shelves


def _add_new_lots(plan: Plan, firm: list[Delivery], shelves: _Shelves) -> None:
    """Share the first period's sub-lots among the warehouses, as its shipments from the plants say."""
    data, first = plan.data, plan.data.periods[0]
    left = new_sub_lots(plan)
    shipped = defaultdict[Row, dict[str, float]](lambda: defaultdict(float))
    for product, origin, to, k, period, m2 in rows(plan.shipments, *plan.shipments.columns):
        if period == first and to in data.warehouses:
            shipped[product, origin, k][to] += m2
    for each in firm:
        if each.made:
            left[each.product, each.origin, label_of(each)] -= each.m2
            k = data.orders[each.order, each.product].order_class
            shipped[each.product, data.lines[each.origin].plant, k][each.warehouse] -= each.m2

    made = defaultdict[Row, _Pieces](list)
    for product, line, period, number, k, _, m2 in rows(plan.orders, *plan.orders.columns):
        if period == first:
            label = sub_lot_name(line, first, number)
            made[product, data.lines[line].plant, k].append((label, m2))
            left[product, line, label] -= m2
    for (product, plant, k), pieces in made.items():
        size, flows = products_of(data)[product].sizes[k], shipped[product, plant, k]
        whole = {w: size * math.floor((m2 + _ROUNDING_M2) / size) for w, m2 in flows.items()}
        for w, m2 in whole.items():
            shelves[product, w].whole[k] += _take(pieces, m2)
        for w, m2 in whole.items():
            shelves[product, w].loose += _take(pieces, flows[w] - m2)

    remnants = defaultdict[Row, _Pieces](list)
    for (product, line, label), m2 in left.items():
        remnants[product, data.lines[line].plant].append((label, m2))
    for product, plant, w, period, m2 in rows(plan.remnant_shipments, *plan.remnant_shipments.columns):
        if period == first:
            shelves[product, w].loose += _take(remnants[product, plant], m2)


def _unsold(shelf: _Shelf, wanted: dict[str, tuple[float, float]], remnant_m2: float) -> Iterator[tuple[str, float]]:
    """`wanted` has each class's m² at the end of the period, and its order size.

    Small sub-lots are sold first. A sale of part of an order comes from the loose tile where that goes far enough,
    so that it breaks no order which a later period counts on.
    """
    sizes = _summed(piece for pieces in shelf.whole.values() for piece in pieces)
    loose_m2, sold = remnant_m2, []
    for k, (m2, size) in sorted(wanted.items(), key=lambda item: item[1][1]):
        pieces = sorted(shelf.whole[k], key=lambda piece: -sizes[piece[0]])
        orders = math.ceil((m2 - _ROUNDING_M2) / size)
        orders -= orders * size - m2 > loose_m2 + _ROUNDING_M2
        kept = _take(pieces, orders * size)
        loose_m2 += m2 - sum(part for _, part in kept)
        sold += pieces
        yield from kept
    loose = sorted(_summed(shelf.loose).items(), key=lambda piece: -piece[1])
    yield from _take([*loose, *sold], loose_m2)


def _take(pieces: _Pieces, m2: float) -> _Pieces:
    """Remove so many m² from the front, or all there is."""
    taken = []
    while pieces and m2 > _ROUNDING_M2:
        label, there = pieces.pop(0)
        if there > m2 + _ROUNDING_M2:
            pieces.insert(0, (label, there - m2))
            there = m2
        if there > _ROUNDING_M2:
            taken.append((label, there))
            m2 -= there
    return taken


def _summed(pieces: Iterable[tuple[str, float]]) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for label, m2 in pieces:
        sums[label] += m2
    return sums
