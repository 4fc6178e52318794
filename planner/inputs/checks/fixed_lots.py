"""Refuse fixed lots that certainly cannot be made, by name. What is only doubtful is left to the solver."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from planner.data.cells import named, quoted
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.inputs.checks.rows import at_rows
from planner.inputs.checks.setup_search import TOLERANCE, first_dead_end
from planner.plant.line import lines_of
from planner.plant.routes import network_of
from planner.text import hours, listing, m2, quantity

_LotKey = tuple[str, str, str]


class Conflict(NamedTuple):
    """Lots that cannot all be made. `lot` is in the period where that shows, and `rivals` are all of them up to then.

    `lack` says what is short, in a few words.
    """

    lot: _LotKey
    message: str
    lack: str
    rivals: list[_LotKey]


_Found = Iterator[Conflict]


def fixed_lot_errors(data: MasterData, *, runnable: bool = False, rows: Iterable[int] | None = None) -> list[Problem]:
    """What no plan can make under the paper's setup rules, or with `runnable` under those of a runnable plan.

    `rows` are the numbers of the rows of fixed_lots, if they do not run from 2.
    """
    lots = {lot: size for lot, size in data.fixed_lots.items() if size > 0}
    routed = {lot: size for lot, size in lots.items() if lot[:2] in data.routings}
    row_of = dict(zip(data.fixed_lots, range(2, len(data.fixed_lots) + 2) if rows is None else rows, strict=True))
    faults: dict[str, dict[int, str]] = {"routing": {}, "minimum": {}, "lane": {}}
    for lot, size in lots.items():
        product, line, period = map(quoted, lot)
        for kind, fault in own_faults(data, lot, size):
            faults[kind][row_of[lot]] = f"the lot of {m2(size)} of {product} on {line} in {period} {fault}"
    routing_of = {row: lot[:2] for lot, row in row_of.items()}
    errors: list[Problem] = []
    for found in faults.values():
        errors += at_rows(found, found.__getitem__, "fixed_lots", "lot_m2", cause=routing_of.get)
    for lot, message, *_ in conflicts(data, routed, runnable):
        errors.append(Problem("error", message, "fixed_lots", row_of[lot], "lot_m2"))
    return errors


def own_faults(data: MasterData, lot: _LotKey, size: float) -> Iterator[tuple[str, str]]:
    """What is wrong with a lot whatever else is fixed, each fault with its kind."""
    routing, plant = data.routings.get(lot[:2]), data.lines[lot[1]].plant
    if routing is None:
        yield "routing", "has no routing; choose a line that makes it, or add a row to routings."
    elif size < routing.min_lot_m2 * (1 - TOLERANCE):
        yield "minimum", f"is below the minimum lot of {m2(routing.min_lot_m2)}; raise it, or give 0 to forbid it."
    if not any(network_of(data).inbound(lot[0], plant, order_class) for order_class in data.order_classes):
        yield "lane", f"has no lane from {quoted(plant)} to a warehouse; add one to lanes, or drop the lot."


def conflicts(data: MasterData, lots: Mapping[_LotKey, float], runnable: bool) -> list[Conflict]:
    """Where these lots, each with a routing, certainly lack line hours or materials."""
    return [*_lines(data, lots, runnable), *_materials(data, lots)]


def _up_to(data: MasterData, period: str, lots: Iterable[_LotKey]) -> list[_LotKey]:
    return [lot for lot in lots if data.periods.index(lot[2]) <= data.periods.index(period)]


def _lines(data: MasterData, lots: Mapping[_LotKey, float], runnable: bool) -> _Found:
    by_line: dict[str, list[dict[str, float]]] = defaultdict(lambda: [{} for _ in data.periods])
    for (product, line, period), size in lots.items():
        by_line[line][data.periods.index(period)][product] = size
    for line, sizes in by_line.items():
        while dead_end := first_dead_end(data, line, sizes, runnable):
            period, stuck = data.periods[dead_end.period], sizes[dead_end.period]
            subject = f"the fixed {_lots_of(stuck)} on {quoted(line)} in {quoted(period)}"
            if dead_end.hours_needed is not None:
                available = lines_of(data)[line].hours[dead_end.period]
                cure = "make less, move a lot, or add hours in line_calendar"
                if dead_end.hours_needed > lines_of(data)[line].most_hours[dead_end.period]:
                    cure = "make less, or move a lot"
                reason = (
                    f"would take at least {hours(dead_end.hours_needed)} with the setups that cannot be avoided, "
                    f"{quantity(dead_end.hours_needed - available)} h more than the line's {hours(available)}; {cure}."
                )
            else:
                made = {data.family[product] for each in sizes[: dead_end.period + 1] for product in each}
                runs = {family: lines_of(data)[line].min_run_periods(family) for family in sorted(made)}
                long = [f"{run} periods for {quoted(family)}" for family, run in runs.items() if run > 1]
                reason = (
                    f"would break a minimum run ({listing(long)}); "
                    "move a lot, or lower min_run_periods in family_setups."
                )
            rivals = _up_to(data, period, (lot for lot in lots if lot[1] == line))
            yield Conflict((next(iter(stuck)), line, period), f"{subject} {reason}", f"time on {line}", rivals)
            sizes[dead_end.period] = {}
            if dead_end.hours_needed is None:
                break


def _lots_of(products: Iterable[str]) -> str:
    names = dict.fromkeys(products)
    return f"{'lot' if len(names) == 1 else 'lots'} of {named(names)}"


def _materials(data: MasterData, lots: Mapping[_LotKey, float]) -> _Found:
    uses: dict[str, dict[_LotKey, float]] = defaultdict(dict)
    for lot, size in lots.items():
        for material, units in data.recipes[lot[0]].items():
            if units:
                uses[material][lot] = units * size
    for material, use in uses.items():
        plants = list(dict.fromkeys(data.lines[line].plant for _, line, _ in use))
        groups = [[plant] for plant in plants] + ([plants] if len(plants) > 1 else [])
        shortages = (found for group in groups for found in _shortage(data, material, use, group))
        if first := next(shortages, None):
            yield first


def _shortage(data: MasterData, material: str, use: Mapping[_LotKey, float], plants: list[str]) -> _Found:
    """Where these plants need more than they hold and all their suppliers can have delivered. Safety stock counts."""
    suppliers = {supplier for each, supplier, plant in data.supply if each == material and plant in plants}
    stock = {plant: data.material_stock(material, plant).opening_units for plant in plants}
    delivered = 0.0
    for period in data.periods:
        delivered += sum(data.supplier_capacity(material, supplier, period) for supplier in suppliers)
        now = [lot for lot in use if lot[2] == period and data.lines[lot[1]].plant in plants]
        for lot in now:
            stock[data.lines[lot[1]].plant] -= use[lot]
        short = sum(max(0.0, -units) for units in stock.values()) - delivered
        if now and short > TOLERANCE * sum(use.values()):
            message = (
                f"the fixed {_lots_of(lot[0] for lot in now)} on {listing(sorted({quoted(lot[1]) for lot in now}))} "
                f"in {quoted(period)} would be {quantity(short)} units short of {quoted(material)}, with all that "
                "stock and suppliers can give by then; make less, or add supply."
            )
            rivals = _up_to(data, period, (lot for lot in use if data.lines[lot[1]].plant in plants))
            yield Conflict(now[0], message, material, rivals)
