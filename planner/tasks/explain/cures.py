"""Changes to the master data that might mend a compromise: found from its breaches, worded and applied."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from planner import text
from planner.data.master import MasterData
from planner.data.orders import called
from planner.data.schema import SCHEMA
from planner.inputs.checks.orders import fits_no_sub_lot
from planner.inputs.draft import Draft
from planner.plan.figures import line_load
from planner.plan.plan import Breach, Plan
from planner.plan.rows import Row, rows, space_used, totals
from planner.plant.line import Line, lines_of
from planner.plant.material import materials_of
from planner.plant.product import products_of
from planner.plant.routes import network_of
from planner.tasks.explain.lot_options import LotOption, LotOptions, Need
from planner.tasks.explain.promises import dated
from planner.tasks.explain.reasons import tile_needed

Cures = dict[Row, float]
"""Amounts by (kind, names…). For the kinds in ADDED the amount is added; for the others it is the new value.

hours: line, period · units: material, supplier, period · space: warehouse · release: product, line, period ·
lane: origin, destination, product, class · safety_stock: product, warehouse · material_safety_stock: material, plant ·
backorder_limit: class, kind of location · promise: order, product; the value is the period's position, or infinity ·
lot: product, line, period; only to guide a solve, and never offered
"""
ADDED = ("hours", "units", "space")


def capacity_cures(plan: Plan, margin_of_error: float = 1.0) -> Cures:
    """The hours, materials, space, lanes and released lots that the easiest lot to mend each breach would need."""
    data, options = plan.data, LotOptions(plan)
    cures = Cures()
    hours: defaultdict[Row, float] = defaultdict(float)
    units: defaultdict[Row, float] = defaultdict(float)
    space: defaultdict[Row, float] = defaultdict(float)

    def difficulty(option: LotOption) -> tuple[bool, bool, int, float]:
        """Overtime counts with what is already asked of the line, which spreads it over lines and periods."""
        slot, causes = (option.line.name, option.period), [bottleneck.cause for bottleneck in option.bottlenecks]
        overtime = max(0.0, hours[slot] + option.hours - options.slack.hours[slot])
        impossible = overtime > _stopped_hours(option.line, option.t)
        return impossible, "fixed" in causes, causes.count("warehouse_full") + causes.count("material"), overtime

    for breach in plan.breaches:
        if "warehouse" in breach.names:
            space[breach.names["warehouse"], breach.period] += breach.amount
    for breach, growth in _growth(plan):
        if breach.rule == "material_safety_stock":
            units[breach.names["material"], breach.names["plant"], data.periods.index(breach.period)] += growth
        if (need := tile_needed(options, breach)) is None:
            continue
        if (option := min(options.to_meet(need._replace(m2=growth), growth), key=difficulty, default=None)) is None:
            cures |= _missing_lanes(options, need)
            continue
        line, period = option.line.name, option.period
        hours[line, period] += option.hours
        for material, per_m2 in data.recipes[need.product].items():
            units[material, option.line.plant, option.t] += per_m2 * option.added_m2
        for bottleneck in option.bottlenecks:
            if bottleneck.cause == "fixed":
                cures["release", need.product, line, period] = 0.0
            elif bottleneck.cause == "warehouse_full":
                space[bottleneck.name, period] += bottleneck.needed

    for (line, period), needed in hours.items():
        most = _stopped_hours(lines_of(data)[line], data.periods.index(period))
        cures["hours", line, period] = min(most, margin_of_error * needed - options.slack.hours[line, period])
    for (warehouse, period), needed in space.items():
        short = margin_of_error * needed - options.slack.space(warehouse, period)
        cures["space", warehouse] = max(short, cures.get(("space", warehouse), 0.0))
    for (material, plant, t), needed in units.items():
        if offers := materials_of(data)[material].prices[plant]:
            short = max(0.0, margin_of_error * needed - options.slack.material(material, plant, t))
            cures = combined(cures, {("units", material, min(offers, key=offers.__getitem__), data.periods[t]): short})
    return rounded_up(cures)


def _stopped_hours(line: Line, t: int) -> float:
    """The most hours that can be added, rounded down to a tenth so that no rounding up passes the period's end."""
    return max(0, math.floor(10 * (line.most_hours[t] - line.hours[t]) + 1e-6)) / 10


def rule_cures(plan: Plan) -> Cures:
    """The looser rules that the plan meets as it stands. Promises are left to `postponing`."""
    data, cures = plan.data, Cures()
    demand = totals(plan.service, "demand_m2", "product", "location", "order_class", "period")
    for breach in (breach for breach in plan.breaches if breach.rule != "promise"):
        names = breach.names
        if breach.rule == "backorder_limit":
            location, order_class = names["location"], names["order_class"]
            due = demand[names["product"], location, order_class, breach.period]
            limit = products_of(data)[names["product"]].backorder_limit(location, order_class)
            share = limit + breach.amount / due if due else math.inf
            key: Row = (breach.rule, order_class, data.kind[location])
            cures[key] = max(cures.get(key, 0.0), math.ceil(100 * share - 1e-9) / 100 if share <= 1 else math.inf)
        elif breach.rule == "warehouse_capacity":
            key = ("space", names["warehouse"])
            cures[key] = max(cures.get(key, 0.0), breach.amount)
        else:
            if breach.rule == "safety_stock":
                key = (breach.rule, names["product"], names["warehouse"])
                safety = products_of(data)[key[1]].safety_stock[key[2]]
            else:
                key = (breach.rule, names["material"], names["plant"])
                safety = materials_of(data)[key[1]].safety_units[key[2]]
            cures[key] = min(cures.get(key, safety), max(0, math.floor(safety - breach.amount + 1e-6)))
    return rounded_up(cures)


def combined(cures: Cures, more: Cures) -> Cures:
    return cures | {key: amount + (cures.get(key, 0.0) if key[0] in ADDED else 0.0) for key, amount in more.items()}


def rounded_up(cures: Mapping[Row, float]) -> Cures:
    """Added hours to a tenth, other additions to whole numbers; those of 0 are dropped."""
    rounded = {}
    for key, amount in cures.items():
        steps = 10 if key[0] == "hours" else 1
        if key[0] not in ADDED:
            rounded[key] = amount
        elif amount > 1e-6:
            rounded[key] = math.ceil((amount - 1e-6) * steps) / steps
    return rounded


def used_part(data: MasterData, cures: Cures, plan: Plan) -> Cures:
    """The cures to `data`, with the additions cut to what `plan`, which was made with them, really uses."""
    hours = totals(line_load(plan), "used_hours", "line", "period")
    bought = totals(plan.purchases, "units", "material", "supplier", "period")
    held = space_used(plan.tables)

    def used(key: Row) -> float:
        if key[0] == "space":
            return max(held[key[1], period] for period in data.periods) - _capacity(data, key)
        return (hours if key[0] == "hours" else bought)[key[1:]] - _capacity(data, key)

    return rounded_up({key: min(amount, used(key)) if key[0] in ADDED else amount for key, amount in cures.items()})


def _capacity(data: MasterData, key: Row) -> float:
    """What a cure of a kind in ADDED adds to."""
    kind, name, *rest = key
    if kind == "hours":
        return lines_of(data)[name].hours[data.periods.index(rest[0])]
    return materials_of(data)[name].capacity(*rest) if kind == "units" else data.warehouses[name]


def cured(data: MasterData, cures: Cures) -> MasterData:
    """The data with the cures written into its sheets."""
    tables: dict[str, dict[Row, dict[str, Any]]] = {}

    def table(name: str) -> dict[Row, dict[str, Any]]:
        if name not in tables:
            frame, keys = data.tables[name], SCHEMA[name].keys
            tables[name] = {
                key: dict(zip(frame.columns, row, strict=True))
                for key, row in zip(rows(frame, *keys), rows(frame, *frame.columns), strict=True)
            }
        return tables[name]

    def put(name: str, key: Row, **values: object) -> None:
        table(name).setdefault(key, dict(zip(SCHEMA[name].keys, key, strict=True))).update(values)

    for (kind, *listed), amount in cures.items():
        key = tuple(listed)
        match kind:
            case "hours":
                put("line_calendar", key, capacity_hours=round(_capacity(data, (kind, *key)) + amount, 9))
            case "units":
                put("supplier_capacity", key, capacity_units=_capacity(data, (kind, *key)) + amount)
            case "space":
                put("locations", key, capacity_m2=_capacity(data, (kind, *key)) + amount)
            case "lane":
                put("lanes", key, cost_per_m2=amount)
            case "lot":
                put("fixed_lots", key, lot_m2=amount)
            case "release":
                table("fixed_lots").pop(key, None)
                put("periods", key[2:], frozen=None)
            case "safety_stock":
                cost = products_of(data)[key[0]].shortfall_cost(key[1])
                put("safety_stock", key, safety_stock_m2=amount, shortfall_cost_per_m2=cost)
            case "promise" if amount == math.inf:
                put("orders", key, promised="no")
            case "promise":
                put("orders", key, due=data.periods[int(amount)])
            case "material_safety_stock":
                opening = materials_of(data)[key[0]].opening_units[key[1]]
                put("material_stock", key, opening_units=opening, safety_units=amount)
            case "backorder_limit":
                put("order_classes", key[:1], **{f"max_backorder_{key[1]}": None if amount == math.inf else amount})
    return Draft.of(data).with_tables(**{name: list(by_key.values()) for name, by_key in tables.items()}).require()


def sentences(data: MasterData, cures: Cures) -> list[str]:
    """A sentence for each cure: promises first, then additions, each by name and in time order."""

    def order(key: Row) -> tuple[bool, bool, list[str], list[int]]:
        periods = [data.periods.index(name) for name in key[2:] if name in data.periods]
        return key[0] != "promise", key[0] not in ADDED, [name for name in key if name not in data.periods], periods

    return [_sentence(data, key, cures[key]) for key in sorted(cures, key=order)]


def _sentence(data: MasterData, key: Row, amount: float) -> str:
    kind, first, *rest = key
    figure = text.number(amount, 1).removesuffix(".0") if amount < math.inf else ""
    match kind:
        case "hours":
            return f"{first} needs {figure} more {'hour' if amount == 1 else 'hours'} in {rest[0]}."
        case "units":
            return f"{rest[0]} needs to deliver {figure} more units of {first} in {rest[1]}."
        case "space":
            return f"{first} needs room for {figure} m² more."
        case "lane":
            cost = f"{text.money(amount, 2)} a m²"
            return f"A lane is needed from {first} to {rest[0]} for {rest[2]} orders of {rest[1]} (taken at {cost})."
        case "release":
            thaw = f", and {rest[1]} no longer frozen" if rest[1] in data.frozen_periods else ""
            return f"The lot of {first} on {rest[0]} in {rest[1]} needs to be free to change{thaw}."
        case "promise":
            order = data.orders[first, rest[0]]
            which = f"{called(first, order.customer)}, {text.m2(order.m2)} of {rest[0]},"
            if amount < math.inf:
                return f"Move {which} from {order.due} to {dated(data, data.periods[int(amount)])}."
            why = f"no date up to {data.periods[-1]} was found for it"
            if fits_no_sub_lot(data, order):
                why = "no lot can hold it, so it must be split into smaller orders"
            return f"Take back the promise of {which} for {order.due}: {why}. It stays on the order list."
        case "backorder_limit":
            change = "to be lifted" if amount == math.inf else f"to be {text.percent(amount)}"
            return f"The backorder limit of {first} orders at {rest[0]}s needs {change}."
    unit = "m²" if kind == "safety_stock" else "units"
    return f"The safety stock of {first} at {rest[0]} needs to fall to {figure} {unit}."


def _growth(plan: Plan) -> Iterator[tuple[Breach, float]]:
    """Each breach, and how much larger it is than in any earlier period. Tile that mends one mends later ones too."""
    largest: defaultdict[Row, float] = defaultdict(float)
    for breach in sorted(plan.breaches, key=lambda breach: plan.data.periods.index(breach.period)):
        key = (breach.rule, *breach.names.values())
        if breach.amount > largest[key] + 1e-6:
            yield breach, breach.amount - largest[key]
            largest[key] = breach.amount


def _missing_lanes(options: LotOptions, need: Need) -> Cures:
    """The fewest new lanes that link a plant that makes the product to the place, each at the dearest lane's cost."""
    network, product, k = network_of(options.data), need.product, need.order_class
    gaps = (network.missing_lanes(product, plant, need.location, k) for plant in options.products[product].plants)
    return {("lane", *hop, product, k): network.dearest_lane for hop in min(gaps, key=len, default=[])}
