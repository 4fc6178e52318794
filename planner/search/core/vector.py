"""From a solution vector to a Plan."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

from planner.model.book import IN_STOCK
from planner.model.case import Case
from planner.model.declare import Variable, collector_paused
from planner.model.distribution import BACKLOG, EXCESS_BACKLOG, REMNANT_STOCK, SAFETY_USED, SELL, STOCK
from planner.model.firm_orders import FIRM_CUT
from planner.model.lines import FAMILY_CARRIED, FAMILY_ON, LOT, MADE, PRODUCT_CARRIED
from planner.model.patterns import orders_in
from planner.model.shortcuts import SHORTCUTS
from planner.model.sub_lots import OPENING_ORDERS, ORDERS, SHIP, SHIP_REMNANT
from planner.model.supply import MATERIAL_STOCK, PURCHASE
from planner.plan.breaches import find_breaches
from planner.plan.plan import COLUMNS, Money, Plan, plan_table
from planner.search.core.firm import FirmColumns
from planner.search.core.matrix import Floats, Matrix
from planner.tolerances import FIT_M2, ZERO

Values = dict[Variable, defaultdict[Any, float]]

FLOW_TABLES = {
    "purchases": PURCHASE,
    "material_stock": MATERIAL_STOCK,
    "shipments": SHIP,
    "remnant_shipments": SHIP_REMNANT,
    "stock": STOCK,
    "remnant_stock": REMNANT_STOCK,
}
"""The tables of a plan that are a variable each: its key, with the period last, and then its value."""


@collector_paused()
def to_plan(matrix: Matrix, x: Floats) -> Plan:
    """The plan's tables and money. Its bound and seconds are left for the caller."""
    case, data = matrix.case, matrix.case.data
    x = x * matrix.plain.columns
    values: Values = {variable: defaultdict(float, matrix.values(variable, x)) for variable in matrix.column}
    tables: dict[str, list[tuple[Any, ...]]] = {name: [] for name in COLUMNS}
    for name, row in chain(_production(case, values), _opening(case, values)):
        tables[name].append(row)
    if len(case.shortcuts) < len(SHORTCUTS):  # a new statement may put a price on the spare orders that were added
        for variable in (STOCK, REMNANT_STOCK, SHIP, SHIP_REMNANT):
            x[matrix.span[variable]] = [values[variable].get(key, 0.0) for key in matrix.keys[variable]]
    tables["deliveries"] = list(_deliveries(matrix, x, values))
    tables["service"] = _service(case, values)
    tables |= _flows(case, values)
    frames = {name: plan_table(name, found) for name, found in tables.items()}
    _use_less_safety_stock(matrix, x, values)
    return Plan(
        data=data,
        settings=case.settings,
        money=Money(**{name: float(rates @ x) + 0.0 for name, rates in matrix.money.items()}),
        unsimulated={name: float(rates @ x) for name, rates in matrix.unsimulated.items()},
        bound=None,
        seconds=0.0,
        breaches=find_breaches(data, frames),
        replayed=case.given is not None,
        splits={(p, line, data.periods[t]): shares for (p, line, t), shares in case.splits.items()},
        **frames,  # type: ignore[arg-type]
    )


def _use_less_safety_stock(matrix: Matrix, x: Floats, values: Values) -> None:
    """Only what is really missing is paid for, and spare orders have been added to the stock since x was found."""
    data = matrix.case.data
    for (product, w, t), column in matrix.column[SAFETY_USED].items():
        held = sum(values[STOCK].get((product, w, k, t), 0.0) for k in data.order_classes)
        x[column] = max(0.0, matrix.case.products[product].safety_stock[w] - held)


def _cut(
    case: Case, product: str, usable: float, counts: dict[str, float], firm_m2: float, spare_class: str | None
) -> tuple[dict[str, float], float, float]:
    """Add the spare orders that still fit. Gives the orders, their m², and the m² that were added."""
    sizes, spare = case.products[product].sizes, 0.0
    used = firm_m2 + sum(sizes[k] * count for k, count in counts.items())
    if spare_class is not None and case.settings.whole_orders:
        fitting = max(0, orders_in(usable - used + ZERO, sizes[spare_class]))
        counts[spare_class] += fitting
        spare = fitting * sizes[spare_class]
    return {k: count for k, count in counts.items() if count}, used + spare, spare


def _keep_as_orders(values: Values, key: tuple[str, str], order_class: str | None, periods: range, m2: float) -> None:
    """Move m² of a product in a warehouse from the remnant stock to that of a class that costs the same."""
    if m2:
        for t in periods:
            values[REMNANT_STOCK][(*key, t)] -= m2
            values[STOCK][(*key, order_class, t)] += m2


def _production(case: Case, values: Values) -> Iterator[tuple[str, tuple[Any, ...]]]:
    data = case.data
    for family, line, t in values[FAMILY_ON]:
        yield "family_runs", (family, line, data.periods[t], (family, line, t) not in values[FAMILY_CARRIED])
    for slot in values[MADE]:
        product, line, t = slot
        key, lot = (product, line, data.periods[t]), values[LOT][slot]
        yield "lots", (*key, lot, slot not in values[PRODUCT_CARRIED])
        if not lot:
            continue
        plant, added = data.lines[line].plant, 0.0
        spare_class = case.spare_class(product, plant)
        for b, share in enumerate(case.shares(slot)):
            m2 = lot * data.first_quality[product] * share
            counts = {k: values[ORDERS][(*slot, b, k)] for k in data.order_classes}
            usable, firm_m2 = m2 * case.settings.counted_share, values[FIRM_CUT][(*slot, b)]
            counts, used, spare = _cut(case, product, usable, counts, firm_m2, spare_class)
            added += spare
            yield "sub_lots", (*key, b + 1, m2, m2 - used if m2 - used > ZERO else 0.0)
            yield from (("orders", (*key, b + 1, k, n, n * case.products[product].sizes[k])) for k, n in counts.items())
        for w in data.warehouses:
            if (moved := min(added, values[SHIP_REMNANT][product, plant, w, t])) > 0:
                values[SHIP_REMNANT][product, plant, w, t] -= moved
                values[SHIP][product, plant, w, spare_class, t] += moved
                _keep_as_orders(values, (product, w), spare_class, case.periods[t:], moved)
                added -= moved


def _opening(case: Case, values: Values) -> Iterator[tuple[str, tuple[Any, ...]]]:
    for product, stock in case.data.opening_stock.items():
        for (w, label), m2 in stock.items():
            key, spare_class = (product, w, label), case.spare_class(product, None)
            counts = {k: values[OPENING_ORDERS][(*key, k)] for k in case.data.order_classes}
            counts, used, spare = _cut(
                case, product, m2, counts, values[FIRM_CUT][product, w, IN_STOCK, label], spare_class
            )
            _keep_as_orders(values, (product, w), spare_class, case.periods, spare)
            yield "opening_stock", (*key, m2, m2 - used if m2 - used > ZERO else 0.0)
            yield from (
                ("opening_orders", (*key, k, n, n * case.products[product].sizes[k])) for k, n in counts.items()
            )


def _deliveries(matrix: Matrix, x: Floats, values: Values) -> Iterator[tuple[Any, ...]]:
    """The firm orders' tile joins that of its class in the flows."""
    periods = matrix.case.data.periods
    for product, book in matrix.case.books.items():
        firm = FirmColumns(matrix, book)
        parts = firm.parts(x)
        for table, key, m2 in firm.flows(parts):
            values[FLOW_TABLES[table]][key] += m2
        for part in parts:
            source, (_, way) = book.sources[part.source].names(periods), firm.way(part)
            yield product, book.orders[part.order].order, *source, way.warehouse, periods[way.served], part.m2


def _service(case: Case, values: Values) -> list[tuple[Any, ...]]:
    """Demand, sales and backlog, where there is any."""
    data = case.data
    sales, backlog = (defaultdict[Any, list[float]](lambda: [0.0] * len(data.periods)) for _ in range(2))
    for (product, _, at, k, t), m2 in values[SELL].items():
        sales[product, at, k][t] += m2
    for (product, at, k, t), m2 in chain(values[BACKLOG].items(), values[EXCESS_BACKLOG].items()):
        backlog[product, at, k][t] += m2
    return [
        (p, at, k, period, wanted, sold, owed)
        for p, demand in data.demand.items()
        for (at, k), series in demand.items()
        for period, wanted, sold, owed in zip(data.periods, series, sales[p, at, k], backlog[p, at, k], strict=True)
        if wanted or sold or owed
    ]


def _flows(case: Case, values: Values) -> dict[str, list[tuple[Any, ...]]]:
    """The `FLOW_TABLES`. A sale is shipped along each lane of its route."""
    periods, shipped = case.data.periods, values[SHIP]
    for (product, w, at, k, t), m2 in values[SELL].items():
        for origin, destination in pairwise(case.products[product].forecast[at, k].routes[w].stops):
            shipped[product, origin, destination, k, t] += m2
    return {
        table: [(*key[:-1], periods[key[-1]], amount) for key, amount in values[variable].items() if amount > FIT_M2]
        for table, variable in FLOW_TABLES.items()
    }
