"""Warnings: what is allowed, but is probably a slip or will make the plan disappoint."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice

import pandas as pd

from planner.data.carry_over import carriable, changeover, setups_for
from planner.data.cells import quoted
from planner.data.checks.chain import SHARE_TOLERANCE, share_sums
from planner.data.checks.tables import MOST_OF_A_KIND, at_rows, keyed_rows
from planner.data.columns import TypedTable
from planner.data.dates import as_date
from planner.data.master import MasterData, Routing
from planner.data.names import closest
from planner.data.problems import Problem
from planner.data.routes import Network
from planner.data.schema import SCHEMA, Tables, beta_columns
from planner.text import listing, m2, number


def table_warnings(sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    """These need no valid data."""
    sums = share_sums(sheets["routings"])
    off = (sums - 1).abs().round(9)
    yield from at_rows(
        sums.index[(off > 1e-6) & (off <= SHARE_TOLERANCE)],
        lambda row: f"the β shares sum to {sums[row]:g}, and are scaled to sum to 1.",
        "routings",
        next(iter(beta_columns(sheets["routings"].frame)), None),
        warning=True,
    )

    demand = sheets["demand"]
    twins = demand.frame[demand.frame.duplicated(list(SCHEMA["demand"].keys), keep=False)].fillna({"order_class": ""})
    first: dict[tuple[str, ...], int] = {}
    repeats = {
        row: f"this product, place, class and period are also in row {demand.excel_row(first[key])}; the two add up."
        for row, key in keyed_rows(SCHEMA["demand"], twins)
        if first.setdefault(key, row) != row
    }
    yield from at_rows(repeats, repeats.__getitem__, "demand", "demand_m2", warning=True)

    places = sheets["locations"].frame
    yield from at_rows(
        places.index[places["kind"].isin(("centre", "shop")) & places["capacity_m2"].notna()],
        lambda _: "only warehouses hold stock, so this capacity is ignored; clear it.",
        "locations",
        "capacity_m2",
        warning=True,
    )

    yield from _odd_periods(sheets["periods"].frame["period"].dropna())


def _odd_periods(periods: pd.Series) -> Iterator[Problem]:
    """Any text under the header is a period, so a footnote or a total would lengthen the plan unseen."""
    shapes = [re.sub(r"\d+", "#", period) for period in periods]
    if len(shapes) > 2 and len(set(shapes[:-1])) == 1 and shapes[-1] != shapes[0]:
        message = f"{quoted(periods.iloc[-1])} is planned as a period; if it is a note or a total, delete the row."
        yield Problem("warning", message, "periods", int(periods.index[-1]), "period")
    calendars = [[as_date(period, day_first) for period in periods] for day_first in (True, False)]
    dated = [dates for dates in calendars if dates and all(dates)]
    if dated and all(dates != sorted(filter(None, dates)) for dates in dated):
        message = "the dates are not in time order, and the plan follows the rows; sort them."
        yield Problem("warning", message, "periods", None, "period")


def outlook(data: MasterData, tables: Tables) -> Iterator[Problem]:
    """`tables` are the data's, indexed by row number."""
    checks = (_unmade_demand, _unreached_demand, _unsupplied_materials, _oversize_orders, _oversize_lots, _idle_setups)
    for check in (*checks, _impossible_spreads):
        found = list(check(data))
        for problem, key in islice(found, MOST_OF_A_KIND):
            yield _placed(problem, key, tables)
        if len(found) > MOST_OF_A_KIND:
            yield Problem("warning", f"{len(found) - MOST_OF_A_KIND:,} more warnings are left out.", found[0][0].sheet)
    if not any(data.demand.values()) and not any(data.planned_orders.values()):
        yield Problem("warning", "there is no demand, so there is nothing to sell; add some.", "demand")
    made = {period for (_, _, period), lot in data.fixed_lots.items() if lot}
    for period in data.periods:
        if period in data.frozen_periods and period not in made:
            message = f"{quoted(period)} is frozen and has no fixed lot, so nothing is made in it; fix lots or thaw it."
            yield _placed(Problem("warning", message, "periods", None, "frozen"), {"period": period}, tables)


_Found = Iterator[tuple[Problem, Mapping[str, str]]]
"""Warnings, each with the values that pick out its row."""


def _placed(problem: Problem, key: Mapping[str, str], tables: Tables) -> Problem:
    frame = tables[str(problem.sheet)]
    for column, value in key.items():
        frame = frame[frame[column].fillna(value) == value]
    return replace(problem, row=int(frame.index[0]))


def _warning(message: str, sheet: str, column: str, **key: str) -> tuple[Problem, Mapping[str, str]]:
    return Problem("warning", message, sheet, None, column), key


def _names(names: Iterable[str]) -> str:
    return listing([quoted(name) for name in dict.fromkeys(names)])


def _largest_lot(data: MasterData, routing: Routing) -> float:
    """In gross m², with the line's longest period to itself, and no setup if the line can keep one."""
    hours = max(data.line_hours(routing.line, period) for period in data.periods)
    wanted = setups_for(data, [routing.product])
    ready = carriable(data, routing.line, wanted if len(data.periods) > 1 else None)
    return max(0.0, hours - changeover(data, routing.line, wanted, ready).hours) * routing.m2_per_hour


def _impossible_spreads(data: MasterData) -> _Found:
    for (product, line), routing in data.routings.items():
        main = max(routing.shares)
        if main < 1 and routing.beta_spread >= (most := math.sqrt(main * (1 - main))):
            message = (
                f"a main share of {number(100 * main)}% cannot stray by {number(100 * routing.beta_spread)} points, "
                f"so it is taken to stray as far as it can; give less than {math.floor(100 * most)}%."
            )
            yield _warning(message, "routings", "beta_spread", product=product, line=line)


def _unmade_demand(data: MasterData) -> _Found:
    for product, routings in data.routings_of.items():
        wanted, stock = sum(map(sum, data.demand[product].values())), sum(data.opening_stock[product].values())
        if wanted and not routings:
            rest = f"has only {m2(stock)} of opening stock to serve it" if stock else "cannot be served"
            message = f"no line makes {quoted(product)}, so its demand of {m2(wanted)} {rest}; add a row to routings."
            yield _warning(message, "demand", "product", product=product)


def _unreached_demand(data: MasterData) -> _Found:
    network = Network(data)
    cut_off: dict[str, list[tuple[str, str, float]]] = defaultdict(list)
    for product, routings in data.routings_of.items():
        plants = {data.lines[routing.line].plant for routing in routings}
        for (place, order_class), series in data.demand[product].items():
            if plants and plants.isdisjoint(network.from_plants(product, place, order_class)):
                cut_off[place].append((product, order_class, sum(series)))
    for place, found in cut_off.items():
        products, classes, amounts = zip(*found, strict=True)
        message = (
            f"no lanes bring {_names(products)} from a plant to {quoted(place)} for {_names(classes)} orders, "
            f"so no new lot can serve {m2(sum(amounts))} of demand; add the missing rows to lanes."
        )
        yield _warning(message, "demand", "location", location=place, product=products[0], order_class=classes[0])


def _unsupplied_materials(data: MasterData) -> _Found:
    supplied = {
        (material, plant)
        for material, supplier, plant in data.supply
        if any(data.supplier_capacity(material, supplier, period) for period in data.periods)
    }
    users = defaultdict(list)
    for product, line in data.routings:
        for material, units in data.recipes[product].items():
            if units and (material, data.lines[line].plant) not in supplied:
                users[material, data.lines[line].plant].append(product)
    offered = {material for material, _, _ in data.supply}
    for (material, plant), products in users.items():
        stock = data.material_stock(material, plant).opening_units
        limit = f"can be made there only until its {number(stock)} units run out" if stock else "cannot be made there"
        guess = None if material in offered else closest(material, offered, 0.75)
        cure = f"did you mean {quoted(guess)}?" if guess else "give it a supplier with capacity in the sheet supply."
        message = f"nobody supplies {quoted(material)} to {quoted(plant)}, so {_names(products)} {limit}; {cure}"
        yield _warning(message, "recipes", "material", product=products[0], material=material)


def _oversize_orders(data: MasterData) -> _Found:
    for product, routings in data.routings_of.items():
        sub_lots = (_largest_lot(data, routing) * max(routing.shares) for routing in routings)
        largest = max(sub_lots, default=0.0) * data.first_quality[product]
        for order_class in dict.fromkeys(order_class for _, order_class in data.demand[product]):
            if routings and (size := data.order_size(product, order_class)) > largest + 1e-6:
                message = (
                    f"a {quoted(order_class)} order of {quoted(product)} is {m2(size)}, and the largest sub-lot that "
                    f"a line can make is {m2(largest)}, so no new lot can serve it; "
                    "lower the order size, or add line hours."
                )
                yield _warning(message, "demand", "order_class", product=product, order_class=order_class)


def _oversize_lots(data: MasterData) -> _Found:
    for (product, line), routing in data.routings.items():
        if routing.min_lot_m2 > (largest := _largest_lot(data, routing)) + 1e-6:
            message = (
                f"the minimum lot of {m2(routing.min_lot_m2)} is more than the {m2(largest)} that {quoted(line)} has "
                f"hours for in a period, so it will never make {quoted(product)}; lower it, or add hours."
            )
            yield _warning(message, "routings", "min_lot_m2", product=product, line=line)


def _idle_setups(data: MasterData) -> _Found:
    for name, line in data.lines.items():
        if line.opening_product and (line.opening_product, name) not in data.routings:
            message = (
                f"{quoted(name)} starts set up for {quoted(line.opening_product)}, which it cannot make; "
                "add the routing, or choose another product."
            )
            yield _warning(message, "lines", "opening_product", line=name)
