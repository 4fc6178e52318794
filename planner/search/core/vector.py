"""Between a solution vector and a Plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from planner.model.case import Case
from planner.model.patterns import orders_in
from planner.plan.breaches import find_breaches
from planner.plan.plan import COLUMNS, Money, Plan, plan_table
from planner.plan.rows import rows
from planner.search.core.matrix import Floats, Matrix

Values = dict[str, defaultdict[Any, float]]
_NOTHING = 1e-6


def to_plan(matrix: Matrix, x: Floats) -> Plan:
    """The plan's tables and money. Its bound and seconds are left for the caller."""
    case, data = matrix.case, matrix.case.data
    names = [name for name, span in matrix.span.items() if matrix.plain.columns[span].any()]
    values: Values = defaultdict(lambda: defaultdict(float))
    values.update({name: defaultdict(float, matrix.values(name, x)) for name in names})
    tables: dict[str, list[tuple[Any, ...]]] = {name: [] for name in COLUMNS}
    for name, row in (*_production(case, values), *_opening(case, values), *_flows(case, values)):
        tables[name].append(row)
    frames = {name: plan_table(name, found) for name, found in tables.items()}
    return Plan(
        data=data,
        settings=case.settings,
        money=Money(**{name: float(rates @ x) + 0.0 for name, rates in matrix.money.items()}),
        bound=None,
        seconds=0.0,
        breaches=find_breaches(data, frames),
        replayed=case.given is not None,
        splits={(p, line, data.periods[t]): shares for (p, line, t), shares in case.splits.items()},
        **frames,  # type: ignore[arg-type]
    )


def _cut(case: Case, product: str, usable: float, counts: dict[str, float]) -> tuple[dict[str, float], float, float]:
    """Add the orders of the smallest class that still fit. Gives the orders, their m², and the m² that were added."""
    sizes, smallest = case.sizes[product], case.smallest_class[product]
    used = sum(sizes[k] * count for k, count in counts.items())
    spare = max(0, orders_in(usable - used + _NOTHING, sizes[smallest])) if case.whole_orders else 0
    counts[smallest] += spare
    return {k: count for k, count in counts.items() if count}, used + spare * sizes[smallest], spare * sizes[smallest]


def _keep_as_orders(case: Case, values: Values, product: str, warehouse: str, first: int, m2: float) -> None:
    """Move m² from the remnant stock to that of the smallest class, from a period on. Both cost the same."""
    for t in case.periods[first:] if m2 else ():
        values["remnant_stock"][product, warehouse, t] -= m2
        values["stock"][product, warehouse, case.smallest_class[product], t] += m2


def _production(case: Case, values: Values) -> Iterator[tuple[str, tuple[Any, ...]]]:
    data = case.data
    for family, line, t in values["family_on"]:
        yield "family_runs", (family, line, data.periods[t], (family, line, t) not in values["family_carried"])
    for slot in values["made"]:
        product, line, t = slot
        key, lot = (product, line, data.periods[t]), values["lot"][slot]
        yield "lots", (*key, lot, slot not in values["product_carried"])
        added = 0.0
        for b, share in enumerate(case.shares(slot) if lot else ()):
            m2 = lot * data.first_quality[product] * share
            counts = {k: values["orders"][(*slot, b, k)] for k in data.order_classes}
            counts, used, spare = _cut(case, product, m2 * case.usable_share, counts)
            added += spare
            yield "sub_lots", (*key, b + 1, m2, m2 - used if m2 - used > _NOTHING else 0.0)
            yield from (("orders", (*key, b + 1, k, n, n * case.sizes[product][k])) for k, n in counts.items())
        for w in data.warehouses if added else ():
            lane = (product, data.lines[line].plant, w)
            moved = min(added, values["ship_remnant"][(*lane, t)])
            values["ship_remnant"][(*lane, t)] -= moved
            values["ship"][(*lane, case.smallest_class[product], t)] += moved
            _keep_as_orders(case, values, product, w, t, moved)
            added -= moved


def _opening(case: Case, values: Values) -> Iterator[tuple[str, tuple[Any, ...]]]:
    for product, stock in case.data.opening_stock.items():
        for (w, label), m2 in stock.items():
            key = (product, w, label)
            counts = {k: values["opening_orders"][(*key, k)] for k in case.data.order_classes}
            counts, used, spare = _cut(case, product, m2, counts)
            _keep_as_orders(case, values, product, w, 0, spare)
            yield "opening_stock", (*key, m2, m2 - used if m2 - used > _NOTHING else 0.0)
            yield from (("opening_orders", (*key, k, n, n * case.sizes[product][k])) for k, n in counts.items())


def _flows(case: Case, values: Values) -> Iterator[tuple[str, tuple[Any, ...]]]:
    data, sales = case.data, defaultdict[Any, float](float)
    for (product, w, at, k, t), m2 in values["sell"].items():
        sales[product, at, k, t] += m2
        if (centre := case.outbound[product, at, k][w].centre) is not None:
            values["ship"][product, w, centre, k, t] += m2
            values["ship"][product, centre, at, k, t] += m2
    for table, name in _FLOWS.items():
        yield from ((table, (*key[:-1], data.periods[key[-1]], m2)) for key, m2 in values[name].items() if m2 > 1e-7)
    backlog, excess = values["backlog"].get, values["excess_backlog"].get
    for product, demand in data.demand.items():
        for (at, k), series in demand.items():
            for t, period in enumerate(data.periods):
                key = (product, at, k, t)
                figures = (series[t], sales.get(key, 0.0), backlog(key, 0.0) + excess(key, 0.0))
                if any(figures):
                    yield "service", (product, at, k, period, *figures)


_FLOWS = {
    "purchases": "purchase",
    "material_stock": "material_stock",
    "shipments": "ship",
    "remnant_shipments": "ship_remnant",
    "stock": "stock",
    "remnant_stock": "remnant_stock",
}


def to_vector(matrix: Matrix, plan: Plan) -> Floats:
    """As much of a plan as this model has columns for. It meets the rows only if the plan is valid for this data."""
    data, x = matrix.case.data, np.zeros(len(matrix.lower))
    position = {period: t for t, period in enumerate(data.periods)}

    def read(table: str) -> Iterator[list[Any]]:
        for row in rows(plan.tables[table], *COLUMNS[table]):
            yield [position.get(v, -1) if name == "period" else v for name, v in zip(COLUMNS[table], row, strict=True)]

    def add(name: str, key: Any, value: float) -> None:
        if (column := matrix.column.get(name, {}).get(tuple(key))) is not None:
            x[column] += value

    for *slot, m2, _ in read("lots"):
        add("lot", slot, m2)
    for level, state, table in (("product", "made", "lots"), ("family", "family_on", "family_runs")):
        carried = {tuple(row[:3]): not row[-1] for row in read(table)}
        for (name, line, t), kept in carried.items():
            through = kept and carried.get((name, line, t + 1), False)
            add(state, (name, line, t), 1)
            add(f"{level}_carried", (name, line, t), kept)
            add(f"{level}_through", (name, line, t), through)
            add(f"line_{level}_alone", (line, t), through)
    for *slot, number, k, count, _ in read("orders"):
        add("orders", (*slot, number - 1, k), count)
    for *key, count, _ in read("opening_orders"):
        add("opening_orders", key, count)
    for table, name in _FLOWS.items():
        for *key, amount in read(table):
            add(name, key, amount)

    arrivals = defaultdict(list)
    for product, origin, to, k, t, m2 in read("shipments"):
        if data.kind.get(to) == "centre":
            arrivals[product, to, k, t].append([origin, m2])
    for product, origin, to, k, t, m2 in read("shipments"):
        for arrival in arrivals[product, origin, k, t] if data.kind.get(to) == "shop" else ():
            moved = min(m2, arrival[1])
            add("sell", (product, arrival[0], to, k, t), moved)
            m2, arrival[1] = m2 - moved, arrival[1] - moved
    for product, at, k, t, _, sold, backlog in read("service"):
        add("sell", (product, at, at, k, t), sold)
        column = matrix.column["backlog"].get((product, at, k, t))
        allowed = 0.0 if column is None else min(backlog, matrix.upper[column])
        add("backlog", (product, at, k, t), allowed)
        add("excess_backlog", (product, at, k, t), backlog - allowed)
    activity = matrix.rows @ x
    outside = np.maximum(matrix.row_lower - activity, activity - matrix.row_upper).clip(0)
    for rule, name in _SHORTFALLS.items():
        for key, row in matrix.row.get(rule, {}).items():
            add(name, key, outside[row] if outside[row] > _NOTHING else 0.0)
    return x


_SHORTFALLS = {
    "safety_stock": "safety_shortfall",
    "material_safety_stock": "material_shortfall",
    "warehouse_capacity": "overflow",
}
