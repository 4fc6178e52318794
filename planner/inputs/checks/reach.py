"""Lanes that run the wrong way, and demand that no new lot can serve for lack of a routing or a lane."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd

from planner.data.cells import named, quoted, rows_of
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.data.schema import SCHEMA, Tables
from planner.inputs.checks.rows import CellRef, at_cells, at_rows, refs
from planner.inputs.checks.tables import keyed_rows
from planner.inputs.names import Names
from planner.plant.product import Demand, Product, products_of
from planner.plant.routes import SERVED_FROM
from planner.text import count, m2

_Unserved = list[tuple[str, Demand]]
"""Each with its product."""


def lane_errors(lanes: pd.DataFrame, names: Names) -> Iterator[Problem]:
    members = {kind: set(names[kind]) for kind in ("plant", *SERVED_FROM)}
    found = {}
    for row, (origin, destination, *_) in keyed_rows(SCHEMA["lanes"], lanes):
        origins = [kind for kind in ("plant", "warehouse", "centre") if origin in members[kind]]
        destinations = [kind for kind in SERVED_FROM if destination in members[kind]]
        if origins and destinations and not any(set(SERVED_FROM[kind]) & set(origins) for kind in destinations):
            sources = " or a ".join(SERVED_FROM[destinations[0]])
            found[row] = (
                f"no lane can run from the {origins[0]} {quoted(origin)} to the {destinations[0]} "
                f"{quoted(destination)}; a {destinations[0]} is served from a {sources}."
            )
    return at_rows(found, found.__getitem__, "lanes", "origin", cause=lambda row: found[row].rpartition(";")[2])


def out_of_reach(data: MasterData, tables: Tables) -> Iterator[Problem]:
    unmade: _Unserved = []
    cut_off: dict[str, _Unserved] = defaultdict(list)
    for name, product in products_of(data).items():
        for each in _unserved(product, data.opening_stock[name]):
            (cut_off[each.location] if product.routings else unmade).append((name, each))
    if unmade:
        yield at_cells("warning", _unmade(data, unmade), _cells(unmade, tables, "product"))
    for place, found in cut_off.items():
        message = (
            f"no lanes bring {named(name for name, _ in found)} from a plant to {quoted(place)} for "
            f"{named(each.order_class for _, each in found)} orders, so no new lot can serve {_amount(found)}; "
            "add the missing rows to lanes."
        )
        yield at_cells("warning", message, _cells(found, tables, "location"))


def _unserved(product: Product, stock: Mapping[tuple[str, str], float]) -> list[Demand]:
    """What no plant reaches, except orders that fit a sub-lot in stock, and bought-in products with enough stock."""
    unreached = [each for each in product.demand if not each.freight]
    usable = [
        {key for key, m2 in stock.items() if key[0] in each.routes and m2 >= min(sum(each.m2), each.order_m2)}
        for each in unreached
    ]
    is_short = sum(stock[key] for key in set().union(*usable)) < sum(sum(each.m2) for each in unreached) - 1e-6
    pairs = zip(unreached, usable, strict=True)
    return [each for each, sub_lots in pairs if not sub_lots or (not each.order if product.plants else is_short)]


def _unmade(data: MasterData, found: _Unserved) -> str:
    products = dict.fromkeys(name for name, _ in found)
    stock = sum(sum(data.opening_stock[product].values()) for product in products)
    if not stock:
        fate = f"{_amount(found)} cannot be served"
    elif stock < sum(sum(each.m2) for _, each in found):
        fate = f"there are only {m2(stock)} of opening stock for {_amount(found)}"
    else:
        fate = f"{_amount(found)} must come from opening stock, which has too few sub-lots of that size within reach"
    return f"no line makes {named(products)}, so {fate}; add {'rows' if len(products) > 1 else 'a row'} to routings."


def _amount(found: _Unserved) -> str:
    forecast = [sum(each.m2) for _, each in found if not each.order]
    parts = [f"the demand of {m2(sum(forecast))}"] if forecast else []
    if orders := [each.order for _, each in found if each.order]:
        which = count(len(orders), "order") if orders[1:] else f"order {quoted(orders[0].order)}"
        parts.append(f"{which} for {m2(sum(order.m2 for order in orders))}")
    return " and ".join(parts)


def _cells(found: _Unserved, tables: Tables, column: str) -> list[CellRef]:
    markets = {(name, each.location, k) for name, each in found if not each.order for k in (each.order_class, None)}
    orders = {each.order[:2] for _, each in found if each.order}
    demand = [row[0] for row in rows_of(tables["demand"], "product", "location", "order_class") if row[1:] in markets]
    firm = [row[0] for row in rows_of(tables["orders"], "order", "product") if row[1:] in orders]
    return refs("demand", demand, column) + refs("orders", firm, column)
