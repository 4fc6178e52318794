"""From a Plan, which may be of other data, to a solution vector."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from planner.model.declare import Variable
from planner.model.distribution import BACKLOG, EXCESS_BACKLOG, SELL
from planner.model.firm_orders import DRAWN, FIRM_CUT, SERVED, SOURCE, TAKES
from planner.model.lines import FAMILY_CARRIED, FAMILY_ON, LOT, MADE, PRODUCT_CARRIED
from planner.model.sub_lots import OPENING_ORDERS, ORDERS
from planner.plan.firm_orders import deliveries
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import rows
from planner.search.core.clock import Clock
from planner.search.core.firm import FirmColumns, Part
from planner.search.core.matrix import Floats, Matrix
from planner.search.core.subproblem import Subproblem
from planner.search.core.vector import FLOW_TABLES
from planner.tolerances import ZERO

_IN_TABLES = (
    *(LOT, MADE, PRODUCT_CARRIED, FAMILY_ON, FAMILY_CARRIED),
    *(ORDERS, OPENING_ORDERS, SELL, BACKLOG, EXCESS_BACKLOG, *FLOW_TABLES.values()),
    *(TAKES, SOURCE, SERVED, DRAWN, FIRM_CUT),
)


def to_vector(matrix: Matrix, plan: Plan) -> Floats:
    """As much of a plan as this model has columns for. It meets the rows only if the plan is valid for this data.

    The variables that no table holds, such as shortfalls, follow from the rows. That is quick, and is done
    even if the time is over, so that a valid start is never lost.
    """
    x = _Reader(matrix, plan).read()
    rest = Subproblem(matrix, matrix.plain, ~matrix.mask(*_IN_TABLES), matrix.margin - matrix.breach, Clock(math.inf))
    rest.hold_others(x)
    if (values := rest.branch().values) is not None:
        rest.into(x, np.where(values > ZERO, values, 0.0))
    return x


class _Reader:
    def __init__(self, matrix: Matrix, plan: Plan) -> None:
        self._matrix, self._plan, self._data = matrix, plan, matrix.case.data
        self._x = np.zeros(len(matrix.lower))
        self._firm_m2 = defaultdict[tuple[Any, ...], float](float)
        self._read_deliveries()
        self._arrivals = defaultdict[tuple[Any, ...], dict[str, float]](dict)
        for product, origin, destination, k, t, m2 in self._forecast_rows("shipments"):
            self._arrivals[product, destination, k, t][origin] = m2

    def read(self) -> Floats:
        add = self._add
        for *slot, m2, setup in self._rows("lots"):
            add(LOT, slot, m2)
            add(MADE, slot, 1)
            add(PRODUCT_CARRIED, slot, not setup)
        for *slot, setup in self._rows("family_runs"):
            add(FAMILY_ON, slot, 1)
            add(FAMILY_CARRIED, slot, not setup)
        for *slot, number, k, count, _ in self._rows("orders"):
            add(ORDERS, (*slot, number - 1, k), count)
        for *key, count, _ in self._rows("opening_orders"):
            add(OPENING_ORDERS, key, count)
        for table, variable in FLOW_TABLES.items():
            for *key, amount in self._forecast_rows(table):
                add(variable, key, amount)
        for product, at, k, t, _, sold, backlog in self._rows("service"):
            for warehouse, m2 in self._sources(product, at, k, t, sold):
                add(SELL, (product, warehouse, at, k, t), m2)
            column = self._matrix.column[BACKLOG].get((product, at, k, t))
            allowed = 0.0 if column is None else min(backlog, self._matrix.upper[column])
            add(BACKLOG, (product, at, k, t), allowed)
            add(EXCESS_BACKLOG, (product, at, k, t), backlog - allowed)
        return self._x

    def _read_deliveries(self) -> None:
        """Those that this data's orders can still have. A whole order keeps its sub-lot even at another size."""
        case, by_product = self._matrix.case, defaultdict(list)
        for delivery in deliveries(self._plan):
            by_product[delivery.product].append(delivery)
        for product, book in case.books.items():
            firm = FirmColumns(self._matrix, book)
            orders = {order.order: n for n, order in enumerate(book.orders)}
            sources = {source.names(self._data.periods): s for s, source in enumerate(book.sources)}
            known = (each for each in by_product[product] if each.order in orders and each.source in sources)
            found = (Part(orders[each.order], sources[each.source], each.m2) for each in known)
            parts = [part for part in found if firm.can_serve(*part[:2])]
            if case.settings.whole_orders:
                parts = list({n: Part(n, s, book.orders[n].m2) for n, s, _ in parts}.values())
            firm.write(self._x, parts)
            for table, key, m2 in firm.flows(parts):
                self._firm_m2[table, *key] += m2

    def _forecast_rows(self, table: str) -> Iterator[list[Any]]:
        """Those of a table of flows, less the firm orders' tile."""
        for *key, m2 in self._rows(table):
            yield [*key, max(0.0, m2 - self._firm_m2.get((table, *key), 0.0))]

    def _sources(self, product: str, place: str, k: str, t: int, m2: float) -> Iterator[tuple[str, float]]:
        """The warehouses that these m² came from, found by following the shipments back. Each is followed once."""
        if place in self._plan.data.warehouses:
            yield place, m2
            return
        arrivals = self._arrivals[product, place, k, t]
        for origin, left in arrivals.items():
            if (moved := min(m2, left)) > 0:
                m2, arrivals[origin] = m2 - moved, left - moved
                yield from self._sources(product, origin, k, t, moved)

    def _rows(self, table: str) -> Iterator[list[Any]]:
        """With each period as its position in this data, or −1."""
        position = {period: t for t, period in enumerate(self._data.periods)}
        for row in rows(self._plan.tables[table], *COLUMNS[table]):
            yield [position.get(v, -1) if name == "period" else v for name, v in zip(COLUMNS[table], row, strict=True)]

    def _add(self, variable: Variable, key: Any, value: float) -> None:
        if (column := self._matrix.column[variable].get(tuple(key))) is not None:
            self._x[column] += value
