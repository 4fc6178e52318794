"""Demand and firm orders that no new lot can serve, for want of a routing or a lane."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from planner.data.cells import cells_of, quoted
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.data.schema import Tables
from planner.inputs.checks.rows import Cell, at_cells, named
from planner.plant.routes import network_of
from planner.text import count, m2


class _Want(NamedTuple):
    """The forecast of a market, or with a `row` a firm order."""

    product: str
    place: str
    order_class: str
    m2: float
    order: str = ""
    row: int | None = None


def out_of_reach(data: MasterData, tables: Tables) -> Iterator[Problem]:
    """`tables` are the data's, indexed by row number."""
    stuck = _stuck(data, tables)
    if unmade := [want for want in stuck if not data.routings_of[want.product]]:
        yield at_cells("warning", _unmade(data, unmade), _cells(unmade, tables, "product"))
    cut_off = defaultdict(list)
    for want in stuck:
        if data.routings_of[want.product]:
            cut_off[want.place].append(want)
    for place, wants in cut_off.items():
        message = (
            f"no lanes bring {named(want.product for want in wants)} from a plant to {quoted(place)} for "
            f"{named(want.order_class for want in wants)} orders, so no new lot can serve {_amount(wants)}; "
            "add the missing rows to lanes."
        )
        yield at_cells("warning", message, _cells(wants, tables, "location"))


def _stuck(data: MasterData, tables: Tables) -> list[_Want]:
    """Left out are an order that a sub-lot in stock can serve, and a bought-in product that has stock for all."""
    network = network_of(data)
    plants = {product: {data.lines[r.line].plant for r in routings} for product, routings in data.routings_of.items()}

    @cache
    def is_supplied(product: str, place: str, order_class: str) -> bool:
        return not plants[product].isdisjoint(network.from_plants(product, place, order_class))

    def sub_lots(want: _Want) -> dict[tuple[str, str], float]:
        """Those in stock that can serve one of its orders."""
        routes = network.outbound(*want[:3])
        size = want.m2 if want.order else min(want.m2, data.order_size(want.product, want.order_class))
        return {key: m2 for key, m2 in data.opening_stock[want.product].items() if key[0] in routes and m2 >= size}

    forecast = [
        _Want(product, *market, sum(series))
        for product, markets in data.demand.items()
        for market, series in markets.items()
        if any(series)
    ]
    orders = [
        _Want(order.product, order.location, order.order_class, order.m2, order.order, row)
        for row, order in zip(tables["orders"].index.tolist(), data.orders.values(), strict=True)
        if order.period is not None
    ]
    by_product = defaultdict(list)
    for want in (*forecast, *orders):
        if not is_supplied(*want[:3]):
            by_product[want.product].append(want)
    stuck = []
    for product, wants in by_product.items():
        usable = list(map(sub_lots, wants))
        stock = sum({key: m2 for each in usable for key, m2 in each.items()}.values())
        is_short = stock < sum(want.m2 for want in wants) - 1e-6
        for want, lots in zip(wants, usable, strict=True):
            if not lots or (not want.order if plants[product] else is_short):
                stuck.append(want)
    return stuck


def _unmade(data: MasterData, wants: list[_Want]) -> str:
    products = dict.fromkeys(want.product for want in wants)
    stock = sum(sum(data.opening_stock[product].values()) for product in products)
    if not stock:
        fate = f"{_amount(wants)} cannot be served"
    elif stock < sum(want.m2 for want in wants):
        fate = f"there are only {m2(stock)} of opening stock for {_amount(wants)}"
    else:
        fate = f"{_amount(wants)} must come from opening stock, which has too few sub-lots of that size within reach"
    return f"no line makes {named(products)}, so {fate}; add {'rows' if len(products) > 1 else 'a row'} to routings."


def _amount(wants: list[_Want]) -> str:
    forecast, orders = [want for want in wants if not want.order], [want for want in wants if want.order]
    parts = [f"the demand of {m2(sum(want.m2 for want in forecast))}"] if forecast else []
    if orders:
        which = count(len(orders), "order") if orders[1:] else f"order {quoted(orders[0].order)}"
        parts.append(f"{which} for {m2(sum(want.m2 for want in orders))}")
    return " and ".join(parts)


def _cells(wants: list[_Want], tables: Tables, column: str) -> list[Cell]:
    markets = {
        (want.product, want.place, name) for want in wants if not want.order for name in (want.order_class, None)
    }
    demand = tables["demand"]
    keys = zip(*(cells_of(demand[name]) for name in ("product", "location", "order_class")), strict=True)
    cells = [
        Cell("demand", row, column) for row, key in zip(demand.index.tolist(), keys, strict=True) if key in markets
    ]
    return cells + [Cell("orders", want.row, column) for want in wants if want.row is not None]
