"""Are the tables sound: real numbers, no row twice, and only things that the master data has?"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator
from operator import itemgetter

from planner.data.orders import called
from planner.plan.audit.finding import ABSOLUTE, place
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import Rows

_KEY_WIDTH = {name: sum(kind in ("str", "int") for kind in columns.values()) for name, columns in COLUMNS.items()}


def quantities(plan: Plan, rows: Rows) -> Iterator[str]:
    """Every quantity is a finite number, and none is negative."""
    for name, columns in COLUMNS.items():
        for index, (column, kind) in enumerate(columns.items()):
            if kind == "float":
                for row in rows[name]:
                    if not -ABSOLUTE <= row[index] < math.inf:
                        yield f"{name}, {place(row[: _KEY_WIDTH[name]])}: {column} is {row[index]}."


def repeated_rows(plan: Plan, rows: Rows) -> Iterator[str]:
    for name, width in _KEY_WIDTH.items():
        keys = [row[:width] for row in rows[name]]
        if len(set(keys)) < len(keys):
            yield from (f"{name} has {n} rows for {place(key)}." for key, n in Counter(keys).items() if n > 1)


def names(plan: Plan, rows: Rows) -> Iterator[str]:
    data = plan.data
    known: dict[str, Collection[str]] = {
        "product": data.products,
        "family": data.family.values(),
        "line": data.lines,
        "plant": data.plants,
        "period": data.periods,
        "order_class": data.order_classes,
        "material": data.materials,
        "warehouse": data.warehouses,
        "destination": data.kind,
        "location": [location for location, kind in data.kind.items() if kind != "centre"],
    }
    for name, columns in COLUMNS.items():
        for index, column in enumerate(columns):
            if column in known:
                for stranger in set(map(itemgetter(index), rows[name])).difference(known[column]):
                    yield f"{name} names the {column} {stranger!r}, which the data does not have."


def order_names(plan: Plan, rows: Rows) -> Iterator[str]:
    """Only the data's own firm orders are served, none that is due after the last period, and from its sub-lots."""
    data = plan.data
    sub_lots = {(*row[:3], str(row[3])) for row in rows["sub_lots"]} | {
        (*row[:2], "", row[2]) for row in rows["opening_stock"]
    }
    for product, name, *source, _, _, _ in rows["deliveries"]:
        if (order := data.orders.get((name, product))) is None or order.period is None:
            yield f"{called(name, capital=True)} of {product} is served, but the data has no such order to plan."
        elif (product, *source) not in sub_lots or (source[1] and source[0] not in data.lines):
            where = place(tuple(source))
            yield f"{called(name, capital=True)} of {product} comes from {where}, which the plan does not have."


def routings(plan: Plan, rows: Rows) -> Iterator[str]:
    """No routing, no production."""
    for product, line, period, _, _ in rows["lots"]:
        if (product, line) not in plan.data.routings:
            yield f"{line} has no routing for {product}, but is set up for it in {period}."


def suppliers(plan: Plan, rows: Rows) -> Iterator[str]:
    for material, supplier, plant, period, _ in rows["purchases"]:
        if (material, supplier, plant) not in plan.data.supply:
            yield f"{supplier} does not deliver {material} to {plant}, but does so in {period}."


def lanes(plan: Plan, rows: Rows) -> Iterator[str]:
    """No row, no lane. Remnants go from plant to warehouse only, on a lane of the smallest class it ships."""
    data = plan.data
    for product, origin, destination, order_class in {row[:4] for row in rows["shipments"]}:
        if data.lane_cost(origin, destination, product, order_class) is None:
            yield f"There is no lane from {origin} to {destination} for {order_class} orders of {product}."
    for product, origin, destination in {row[:3] for row in rows["remnant_shipments"]}:
        order_class = data.remnant_class(product, origin)
        rate = None if order_class is None else data.lane_cost(origin, destination, product, order_class)
        if rate is None or destination not in data.warehouses:
            yield f"There is no lane from {origin} to {destination} for remnants of {product}."


CHECKS = (quantities, repeated_rows, names, order_names, routings, suppliers, lanes)
