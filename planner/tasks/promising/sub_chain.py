"""Try a change to a few lots by solving the small part of the chain that it touches."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

import pandas as pd

from planner.data.master import MasterData
from planner.data.problems import InputError, NoPlanError
from planner.data.schema import ALL, SCHEMA, beta_columns
from planner.inputs.columns import stored_frame
from planner.plan.plan import Plan
from planner.plan.rows import Row
from planner.plant.line import Line, lines_of
from planner.search.solve import solve
from planner.tasks.explain.lot_options import LotOptions

_MATERIAL_SHEETS = ("recipes", "supply", "supplier_capacity", "material_stock")
_GAP = 1e-3


class SubChain:
    """Some `products`, with their stock, forecast and orders, and one `line` with every lot that the plan has on it.

    The other products on that line keep their hours and changeovers, and have no customers. Materials are paid with the
    lots, and they and the warehouses have no limit: the caller checks the result against the whole plan's slack.
    """

    def __init__(self, options: LotOptions, orders: pd.DataFrame, products: Collection[str], line: str | None) -> None:
        self._options, self._data, self.products, self._line = options, options.data, products, line
        self._orders = orders[orders["product"].isin(products)]
        others = self._other_routings()
        self._routings = [key for key in self._data.routings if key[0] in products or key in others]
        self._tables = self._cut()

    def solve(
        self, free: Collection[Row], order: pd.DataFrame | None, seconds: float, should_stop: Callable[[], bool]
    ) -> Plan | None:
        """The best plan, on paper, with one more order and all lots but the `free` ones as they are."""
        lots = [(*key, period) for key in self._routings for period in self._data.periods]
        sizes = ((*lot, self._options.lots.get(lot, 0.0), None) for lot in lots if lot not in free)
        orders = pd.concat([self._orders, order], ignore_index=True)
        data = MasterData(self._tables | {"fixed_lots": _table("fixed_lots", sizes), "orders": orders})
        settings = replace(self._options.plan.settings, model="lhp", fit="remnants", method="search", hedge=False)
        try:
            return solve(
                data, settings, time_limit=seconds, gap=_GAP, workers=1, patient=False, should_stop=should_stop
            )
        except (InputError, NoPlanError):
            return None

    def _other_routings(self) -> set[Row]:
        """The routings of what the line makes, or is set up for at the start."""
        if (line := self._line) is None:
            return set()
        product, family = lines_of(self._data)[line].opening
        opening = {(p, line) for p in ([product] if product else self._data.products) if self._data.family[p] == family}
        return opening | {lot[:2] for lot in self._options.lots if lot[1] == line}

    def _cut(self) -> dict[str, pd.DataFrame]:
        data, line, tables = self._data, self._line, dict(self._data.tables)
        lines = {key[1] for key in self._routings}
        names = {*self.products, *(key[0] for key in self._routings)}
        if line and (opening := lines_of(data)[line].opening.product):
            names.add(opening)
        for name, frame in tables.items():
            wanted = {"product": self.products if name in ("demand", "opening_stock") else names, "line": lines}
            for column in wanted.keys() & frame.columns:
                frame = frame[frame[column].isin([ALL, *wanted[column]])]
            tables[name] = frame[:0] if name in _MATERIAL_SHEETS else frame.reset_index(drop=True)

        routings = self._data.routing_table.set_index(["product", "line"]).loc[self._routings].reset_index()
        routings["cost_per_m2"] = [self._options.products[p].making_cost(on) for p, on in self._routings]
        routings.loc[~routings["product"].isin(self.products), ["cost_per_m2", *beta_columns(routings)]] = 0.0
        # On the other lines nothing changes, so their changeovers need not be found again.
        routings.loc[routings["line"] != line, ["setup_cost", "setup_hours"]] = 0.0
        others = tables["lines"]["line"] != line
        tables["lines"].loc[others, ["opening_product", "opening_family", "run_periods_left"]] = None
        families = dict.fromkeys(data.family[product] for product, on in self._routings if on == line)
        plant = self._options.products
        safety = (
            (p, w, plant[p].safety_stock[w], plant[p].shortfall_cost(w)) for p in self.products for w in data.warehouses
        )
        return tables | {
            "routings": routings,
            "family_setups": _table("family_setups", _family_setups(lines_of(data)[line], families) if line else ()),
            "safety_stock": _table("safety_stock", safety),
            "locations": tables["locations"].assign(capacity_m2=float("nan")),
            "periods": tables["periods"].assign(frozen="no"),
        }


def _family_setups(line: Line, families: Iterable[str]) -> Iterator[Row]:
    for family in families:
        hours, cost = line.family_setup(family)
        yield family, line.name, cost, hours, line.min_run_periods(family)


def _table(name: str, rows: Iterable[Row]) -> pd.DataFrame:
    listed = list(rows)
    columns = {column.name: [row[n] for row in listed] for n, column in enumerate(SCHEMA[name].columns)}
    return stored_frame(SCHEMA[name], list(range(len(listed))), columns)
