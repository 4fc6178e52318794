"""Whether a chain's model would fit in memory, estimated from the tables without building it.

Data past the limit is still valid: it opens, and can be edited and saved. Only a solve refuses it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from functools import cache

from planner.data import limits
from planner.data.cells import cells_of
from planner.data.master import MasterData
from planner.data.problems import InputError, Problem
from planner.data.schema import SCHEMA

_PER_SLOT = 4
"""Of a routing and a period: the lot and the states of its setup."""
_PER_PRODUCT_PERIOD = 4
"""The aggregate model's shortage and surplus."""
_PER_BACKLOG = 1.5
"""Of a series of demand and a period: the backlog, and about half the time its excess over a limit."""
_LONGEST_COVER = 12
"""The most runs of periods that the lot-sizing inequalities let one lot cover."""


def size_warnings(data: MasterData) -> list[Problem]:
    if (columns := estimated_columns(data)) <= limits.COLUMNS:
        return []
    message = (
        f"The model is too large to solve: {len(data.products):,} products over {len(data.periods):,} periods make "
        f"about {columns:,} variables, and the limit is {limits.COLUMNS:,}. "
        "Plan fewer or longer periods, or one group of products and lines at a time."
    )
    return [Problem("warning", message)]


def require_solvable_size(data: MasterData) -> None:
    """Raises InputError for a chain past the limit."""
    if warnings := size_warnings(data):
        raise InputError(warnings[0].message)


def estimated_columns(data: MasterData) -> int:
    """About how many variables the model has with the default settings. It takes time linear in the tables' rows."""
    periods, classes, warehouses = len(data.periods), len(data.order_classes), len(data.warehouses)
    stock_rows = Counter(product for product, *_ in data.stock_held)
    lanes_from = Counter(origin for origin, destination in data.lanes if destination in data.warehouses)
    sales, covers = _sales_and_covers(data)
    ordered = Counter(cells_of(data.tables["orders"]["product"]))

    families = {(data.family[product], line) for product, line in data.routings}
    materials = len(data.supply) + 2 * len(data.materials) * len(data.plants)
    columns = sales + periods * (3 * len(families) + 2 * len(data.lines) + materials)
    for product, routings in data.routings_of.items():
        plants = {data.lines[routing.line].plant for routing in routings}
        sub_lots = periods * sum(len(routing.shares) for routing in routings) + stock_rows[product]
        flows = (classes + 1) * (warehouses + sum(lanes_from[plant] for plant in plants))
        columns += classes * sub_lots
        columns += periods * (flows + len(routings) * (_PER_SLOT + covers.get(product, 0)) + _PER_PRODUCT_PERIOD)
        if orders := ordered[product]:
            origins = periods * len(plants) + warehouses
            columns += orders * origins + sub_lots + periods * (warehouses + 1)
    return round(columns)


def _sales_and_covers(data: MasterData) -> tuple[float, dict[str, float]]:
    """The variables for sales and backlog; and by product, the runs of periods that a lot could cover, on average.

    A series of demand has variables from its first period on. Covers are for the demand that outlasts the stock.
    """
    periods, spread = len(data.periods), cache(data.calendar.spread)
    first: dict[tuple[str, str, str], int] = {}
    wanted, due = defaultdict[str, float](float), defaultdict[str, set[str]](set)
    columns = (cells_of(data.tables["demand"][column.name]) for column in SCHEMA["demand"].columns)
    for product, location, order_class, period, m2 in zip(*columns, strict=True):
        if m2 and m2 > 0 and (parts := spread(period)):
            wanted[product] += m2
            due[product].add(period)
            for name in [order_class] if order_class else data.demand_shares:
                first[product, location, name] = min(first.get((product, location, name), periods), *parts)

    sources = _warehouses_serving(data)
    sales = sum((periods - t) * (sources[location] + _PER_BACKLOG) for (_, location, _), t in first.items())
    covers = {}
    for product, m2 in wanted.items():
        to_make = max(0.0, 1 - sum(data.opening_stock[product].values()) / m2)
        steps = to_make * min(periods, sum(len(spread(period) or ()) for period in due[product]))
        covers[product] = min(_LONGEST_COVER, steps * (1 - to_make / 2))
    return sales, covers


def _warehouses_serving(data: MasterData) -> dict[str, int]:
    """How many can reach each location, with some product."""
    reaching = {location: {location} & data.warehouses.keys() for location in data.kind}
    for kind in ("centre", "shop"):
        for origin, destination in data.lanes:
            if data.kind[destination] == kind:
                reaching[destination] |= reaching.get(origin, set())
    return {location: len(warehouses) for location, warehouses in reaching.items()}
