"""Warnings and notes: what is allowed, but is probably a mistake or will give a poor plan."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd

from planner.data.cells import named, quoted, rows_of
from planner.data.dates import as_date, as_month
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.data.schema import Tables
from planner.inputs.assumptions import assumption_warnings
from planner.inputs.checks.dates import date_notes
from planner.inputs.checks.forecast import forecast_notes, repeated_demand
from planner.inputs.checks.hours import impossible_hours
from planner.inputs.checks.orders import order_warnings, oversize_firm_orders
from planner.inputs.checks.reach import out_of_reach
from planner.inputs.checks.routings import largest_sub_lot, routing_warnings, share_problems
from planner.inputs.checks.rows import at_cells, at_rows, refs
from planner.inputs.checks.size import size_warnings
from planner.inputs.checks.stock import stock_warnings
from planner.inputs.columns import TypedTable
from planner.inputs.names import closest
from planner.plant.product import products_of
from planner.text import m2, number


def table_warnings(sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    """Those that can be given while the tables still have errors."""
    yield from share_problems(sheets["routings"], "warning")
    yield from repeated_demand(sheets["demand"])
    places = sheets["locations"].frame
    rows = places.index[places["kind"].isin(("centre", "shop")) & places["capacity_m2"].notna()]
    message = "only warehouses hold stock, so this capacity is ignored; clear it."
    yield from at_rows(rows, lambda _: message, "locations", "capacity_m2", warning=True)
    yield from _odd_periods(sheets["periods"].frame["period"].dropna())
    yield from assumption_warnings({name: sheet.frame for name, sheet in sheets.items()})


def _odd_periods(periods: pd.Series) -> Iterator[Problem]:
    """Any text under the header is a period, so a second header or a footnote would lengthen the plan unseen."""
    shapes = ["#" if as_month(text) or as_month(f"{text} 2000") else re.sub(r"\d+", "#", text) for text in periods]
    usual = shapes[len(shapes) // 2] if shapes else ""
    odd = []
    if len(shapes) > 1 and set(shapes[1:-1]) <= {usual}:
        if "#" in usual and "#" not in shapes[0]:
            odd.append(periods.index[0])
        if shapes.count(usual) > 1 and shapes[-1] != usual:
            odd.append(periods.index[-1])
    message = "is planned as a period; if it is a header, a note or a total, remove it."
    yield from at_rows(
        odd, lambda row: f"{quoted(periods[row])} {message}", "periods", "period", warning=True, removable=True
    )
    calendars = [[as_date(period, day_first) for period in periods] for day_first in (True, False)]
    dated = [dates for dates in calendars if dates and all(dates)]
    if dated and all(dates != sorted(filter(None, dates)) for dates in dated):
        message = "the dates are not in time order, and the plan follows the rows; sort them."
        yield Problem("warning", message, "periods", None, "period")


def plan_warnings(data: MasterData, sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    """Those for data without errors. Each check gets its tables too, indexed by row number, to say where."""
    tables = {name: sheet.frame for name, sheet in sheets.items()}
    yield from (too_large := size_warnings(data))
    if not too_large:  # These would take long on such data.
        for check in (
            out_of_reach,
            routing_warnings,
            _unsupplied_materials,
            _oversize_orders,
            oversize_firm_orders,
            _idle_setups,
            _idle_frozen,
            impossible_hours,
        ):
            yield from check(data, tables)
        if not any(product.demand for product in products_of(data).values()):
            yield Problem("warning", "there is no demand, so there is nothing to sell; add some.", "demand")
    for check in (date_notes, forecast_notes, order_warnings, stock_warnings):
        yield from check(data, tables)


def _idle_frozen(data: MasterData, tables: Tables) -> Iterator[Problem]:
    made = {period for (_, _, period), lot in data.fixed_lots.items() if lot}
    rows = rows_of(tables["periods"], "period")
    if idle := {row: period for row, period in rows if period in data.frozen_periods and period not in made}:
        verbs, them = ("are frozen and have", "them") if len(idle) > 1 else ("is frozen and has", "it")
        message = f"{named(idle.values())} {verbs} no fixed lot, so nothing is made in {them}; fix lots or thaw {them}."
        yield at_cells("warning", message, refs("periods", idle, "frozen"))


def _unsupplied_materials(data: MasterData, tables: Tables) -> Iterator[Problem]:
    supplied = {
        (material, plant)
        for material, supplier, plant in data.supply
        if any(data.supplier_capacity(material, supplier, period) for period in data.periods)
    }
    users: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for product, line in data.routings:
        for material, units in data.recipes[product].items():
            if units and (material, data.lines[line].plant) not in supplied:
                users[material].append((product, data.lines[line].plant))
    offered, recipes = {material for material, _, _ in data.supply}, tables["recipes"]
    for material, uses in users.items():
        products, plants = (list(dict.fromkeys(names)) for names in zip(*uses, strict=True))
        stock = sum(data.material_stock(material, plant).opening_units for plant in plants)
        limit = f"can be made there only until its {number(stock)} units run out" if stock else "cannot be made there"
        guess = None if material in offered else closest(material, offered, 0.75)
        cure = f"did you mean {quoted(guess)}?" if guess else "give it a supplier with capacity in the sheet supply."
        message = f"nobody supplies {quoted(material)} to {named(plants)}, so {named(products)} {limit}; {cure}"
        rows = recipes.index[(recipes["material"] == material) & recipes["product"].isin(products)]
        yield at_cells("warning", message, refs("recipes", rows, "material"))


def _oversize_orders(data: MasterData, tables: Tables) -> Iterator[Problem]:
    too_large: dict[str, dict[str, float]] = defaultdict(dict)
    for name, product in products_of(data).items():
        largest = largest_sub_lot(data, name)
        for each in product.forecast.values():
            if product.routings and each.order_m2 > largest + 1e-6:
                too_large[each.order_class][name] = largest
    demand = tables["demand"]
    for order_class, by_product in too_large.items():
        name, *others = by_product
        size = data.order_size(name, order_class)
        or_hours = ", or add line hours" if size <= largest_sub_lot(data, name, round_the_clock=True) else ""
        message = (
            f"a {quoted(order_class)} order of {quoted(name)} is {m2(size)}, and "
            f"the largest sub-lot that a line can make is {m2(by_product[name])}, so no new lot can serve it; "
            f"lower the order size{or_hours}.{f' Likewise for {named(others)}.' if others else ''}"
        )
        rows = demand.index[
            demand["product"].isin(by_product) & (demand["order_class"].fillna(order_class) == order_class)
        ]
        yield at_cells("warning", message, refs("demand", rows, "order_class"))


def _idle_setups(data: MasterData, tables: Tables) -> Iterator[Problem]:
    found = {
        row: f"{quoted(line)} starts set up for {quoted(product)}, which it cannot make; "
        "add the routing, or choose another product."
        for row, line, product in rows_of(tables["lines"], "line", "opening_product")
        if product and (product, line) not in data.routings
    }
    return at_rows(found, found.__getitem__, "lines", "opening_product", warning=True)
