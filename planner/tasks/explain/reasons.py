"""Ask why: the reason for each late or unserved demand and for each breach, from the plan's own figures.

A reason says what stands in the way while the plan's other lots stay as they are. Where nothing does, it says so.
"""

from __future__ import annotations

import pandas as pd

from planner import text
from planner.plan.figures import NEGLIGIBLE_M2, all_service, in_order, of_product
from planner.plan.firm_orders import deliveries
from planner.plan.lots import planned_lots
from planner.plan.plan import Breach, Plan
from planner.plan.rows import Row, rows, totals
from planner.plant.material import materials_of
from planner.plant.routes import network_of
from planner.simulate.expected import expected
from planner.simulate.words import SURE
from planner.tasks.explain.lot_options import LotOptions, Need
from planner.tasks.explain.shortage import Reason, ShortageReasons

CAUSES = {
    "line_full": "Line is full",
    "sub_lot": "Too large for one tone",
    "material": "Material is short",
    "warehouse_full": "Warehouse is full",
    "safety_stock": "Kept as safety stock",
    "forecast": "Tile goes to the forecast",
    "no_lane": "No lane",
    "no_routing": "No line makes it",
    "fixed": "Lots are fixed",
    "opening_stock": "Too much opening stock",
    "cost": "Costs more than it earns",
    "on_paper": "Late only on paper",
    "unknown": "Not established",
}
_KEYS = ("product", "location", "order_class", "period")


def late_demand(plan: Plan, product: str | None = None, most: int | None = None) -> pd.DataFrame:
    """Each demand that is not served in its period, with its `cause` (a key of CAUSES) and its `reason` in words.

    A firm order has its `order` and `customer`, which are blank for the forecast. The largest come first. `product`
    and `most` keep it to one product and to that many rows.
    """
    table = in_order(plan, of_product(all_service(plan), product), "period", "product", "order_class")
    missed = table["late_m2"] + table["unserved_m2"]
    table = table.loc[missed[missed > 0].sort_values(ascending=False, kind="stable").index[:most]]
    table = table.reset_index(drop=True)
    explain, chances = ShortageReasons(LotOptions(plan)).explain, _chances(plan)
    breached = {(*map(b.names.get, _KEYS[:3]), b.period) for b in plan.breaches if b.rule == "backorder_limit"}

    def reason(product: str, location: str, order_class: str, period: str, backlog: float, number: str) -> Reason:
        if order := plan.data.orders.get((number, product)):
            return explain(Need.of(order), optional=not order.promised)
        if (odds := chances.get((product, order_class, period), 0.0)) >= SURE:
            return Reason(
                "on_paper",
                "It waits on paper, where each warehouse keeps to itself and safety stock is not given up freely. In "
                "the simulation, which serves the largest orders first, "
                f"its chance of being on time is {text.chance(odds)}.",
            )
        need = Need(product, location, order_class, plan.data.periods.index(period), backlog)
        return explain(need, optional=(product, location, order_class, period) not in breached)

    reasons = [reason(*row) for row in rows(table, *_KEYS, "backlog_m2", "order")]
    return _with_reasons(table[[*_KEYS, "order", "customer", "demand_m2", "late_m2", "unserved_m2"]], reasons)


def _chances(plan: Plan) -> dict[Row, float]:
    """For a hedged plan: that of the forecast's orders being on time in the simulation, by (product, class, period)."""
    if not plan.hedged:
        return {}
    outlook, keys = expected(plan), ("product", "order_class", "period")
    orders, on_time = (totals(outlook.service, column, *keys) for column in ("orders", "orders_on_time"))
    for number, product, chance in rows(outlook.firm_orders, "order", "product", "chance"):
        need = Need.of(plan.data.orders[number, product])
        orders[key := (product, need.order_class, plan.data.periods[need.t])] -= 1
        on_time[key] -= chance
    return {key: on_time[key] / count for key, count in orders.items() if count > 0}


def breach_reasons(plan: Plan) -> pd.DataFrame:
    """Each of the plan's breaches, in their order, with its `cause` and `reason`."""
    table = pd.DataFrame(
        [(breach.rule, breach.period, breach.amount, breach.message) for breach in plan.breaches],
        columns=["rule", "period", "amount", "message"],
    )
    if not plan.breaches:
        return _with_reasons(table, [])
    options = LotOptions(plan)
    tile = ShortageReasons(options)
    reasons = []
    for breach in plan.breaches:
        if need := tile_needed(options, breach):
            reason: Reason | None = _no_room(options, breach) or tile.explain(need, optional=False)
        else:
            reason = (_material_short if breach.rule == "material_safety_stock" else _overfull)(options, breach)
        reasons.append(reason or tile.not_established("no single limit explains it", optional=False))
    return _with_reasons(table, reasons)


def tile_needed(options: LotOptions, breach: Breach) -> Need | None:
    """The tile that would mend a breach of a promise, a backorder limit or a safety stock; None for the other rules."""
    data, names, t = options.data, breach.names, options.data.periods.index(breach.period)
    if breach.rule == "promise":
        return Need.of(data.orders[names["order"], names["product"]])
    if breach.rule == "backorder_limit":
        return Need(names["product"], names["location"], names["order_class"], t, breach.amount)
    if breach.rule != "safety_stock":
        return None
    product, warehouse = options.products[names["product"]], names["warehouse"]
    easiest = min(product.sizes, key=lambda k: (not product.freight(warehouse, k), product.sizes[k]))
    return Need(product.name, warehouse, easiest, t, breach.amount)


def _with_reasons(table: pd.DataFrame, reasons: list[Reason]) -> pd.DataFrame:
    return table.join(pd.DataFrame(reasons, index=table.index, columns=["cause", "reason"], dtype="str"))


def _no_room(options: LotOptions, breach: Breach) -> Reason | None:
    warehouse = breach.names.get("warehouse")
    if warehouse is None or options.slack.space(warehouse, breach.period) > NEGLIGIBLE_M2:
        return None
    capacity = text.m2(options.data.warehouses[warehouse])
    return Reason("warehouse_full", f"{warehouse} is full in {breach.period}: it has room for only {capacity}.")


def _material_short(options: LotOptions, breach: Breach) -> Reason | None:
    data, material, plant = options.data, breach.names["material"], breach.names["plant"]
    suppliers = list(materials_of(data)[material].prices[plant])
    if not suppliers:
        return Reason("material", f"{material} is short: nobody supplies it to {plant}.")
    so_far = data.periods[: data.periods.index(breach.period) + 1]
    if sum(options.slack.unbought(material, plant, period) for period in so_far) >= breach.amount:
        return None
    capacity = sum(materials_of(data)[material].capacity(each, period) for each in suppliers for period in so_far)
    return Reason(
        "material",
        f"{material} is short: {text.listing(suppliers)} can deliver only {text.quantity(capacity)} units in "
        f"{text.spans(so_far, data.periods)}.",
    )


def _overfull(options: LotOptions, breach: Breach) -> Reason | None:
    plan, data, warehouse = options.plan, options.data, breach.names["warehouse"]
    capacity, so_far = data.warehouses[warehouse], data.periods[: data.periods.index(breach.period) + 1]
    safety = sum(product.safety_stock[warehouse] for product in options.products.values())
    if safety > capacity:
        return Reason("warehouse_full", f"The safety stocks at {warehouse} alone add up to {text.m2(safety)}.")

    opening = plan.opening_stock.loc[plan.opening_stock["warehouse"] == warehouse, "m2"].sum()
    sold = plan.service[(plan.service["location"] == warehouse) & plan.service["period"].isin(so_far)]["sales_m2"].sum()
    moves = plan.shipments[plan.shipments["period"].isin(so_far)]
    sold += moves[(moves["origin"] == warehouse) & ~moves["destination"].isin(list(data.warehouses))]["m2"].sum()
    collected = (
        d for d in deliveries(plan) if d.period in so_far and data.orders[d.order, d.product].location == warehouse
    )
    sold += sum(delivery.m2 for delivery in collected)
    if opening - sold > capacity:
        return Reason(
            "opening_stock",
            f"{warehouse} starts with {text.m2(opening)}, and only {text.m2(sold)} leave it by {breach.period}.",
        )

    plants = network_of(data).plants_of(warehouse)
    made = planned_lots(plan).items()
    lots = {key: m2 for key, m2 in made if data.lines[key[1]].plant in plants and key[2] in so_far}
    if lots and (plan.replayed or all(data.fixed_lot(*key) is not None for key in lots)):
        return Reason("fixed", f"The lots that fill it are fixed: {text.m2(sum(lots.values()))} by {breach.period}.")
    return None
