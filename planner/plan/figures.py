"""The figures a planner reads off a plan: service, remnants, line load, stock and flows."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from planner.plan.firm_orders import LATE, NOT_SERVED, ON_TIME, deliveries, firm_orders
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import Row, rows, totals, typed_table
from planner.plan.running_order import running_order
from planner.plant.forecast import forecast_orders
from planner.plant.line import lines_of
from planner.plant.product import products_of

NEGLIGIBLE_M2 = 1e-3
_SERVICE_SUMS = ["demand_m2", "on_time_m2", "late_m2", "unserved_m2"]
_ORDER_KEYS, _ORDER_SUMS = ["product", "order_class", "period"], ["orders", "orders_on_time"]


@dataclass(frozen=True)
class Headline:
    """A plan on paper, at a glance. `late_m2` is served after its period, and `unserved_m2` not within the horizon."""

    margin: float
    margin_before_backorder: float
    orders: int
    orders_on_time: int
    late_m2: float
    unserved_m2: float
    made_m2: float
    first_quality_m2: float
    remnant_m2: float
    """Of new lots; the opening stock's remnants are in `opening_remnant_m2`."""
    opening_remnant_m2: float
    spare_m2: float
    """Whole orders still in stock at the end, beyond the safety stock: the overproduction."""
    line_load: float

    @property
    def on_time_share(self) -> float:
        return self.orders_on_time / self.orders if self.orders else 1.0


def headline(plan: Plan) -> Headline:
    served, load = all_service(plan)[_SERVICE_SUMS].sum(), line_load(plan)
    products, counts = products_of(plan.data), order_counts(plan)[_ORDER_SUMS].sum()
    closing = totals(plan.stock[plan.stock["period"] == plan.data.periods[-1]], "m2", "product", "warehouse")
    return Headline(
        margin=plan.margin,
        margin_before_backorder=plan.margin + plan.money.backorder,
        orders=int(counts["orders"]),
        orders_on_time=int(counts["orders_on_time"]),
        late_m2=float(served["late_m2"]),
        unserved_m2=float(served["unserved_m2"]),
        made_m2=float(plan.lots["lot_m2"].sum()),
        first_quality_m2=float(plan.sub_lots["m2"].sum()),
        remnant_m2=float(plan.sub_lots["remnant_m2"].sum()),
        opening_remnant_m2=float(plan.opening_stock["remnant_m2"].sum()),
        spare_m2=sum((max(0.0, m2 - products[p].safety_stock[w]) for (p, w), m2 in closing.items()), 0.0),
        line_load=float(load["used_hours"].sum() / (load["capacity_hours"].sum() or 1.0)),
    )


def service(plan: Plan) -> pd.DataFrame:
    """The forecast's service table, with each period's demand split into `on_time_m2`, `late_m2` and `unserved_m2`.

    The oldest demand is served first.
    """
    table = plan.service.copy()
    series = ["product", "location", "order_class"]
    demand = table["demand_m2"]
    backlog = table["backlog_m2"].where(table["backlog_m2"] > NEGLIGIBLE_M2, 0.0)
    time = table["period"].map({period: t for t, period in enumerate(plan.data.periods)})
    keys = [table[column] for column in series]
    closing_backlog = backlog.where(time == len(plan.data.periods) - 1, 0.0).groupby(keys).transform("sum")
    from_now_on = demand[time.sort_values(ascending=False).index].groupby(keys).cumsum().reindex(table.index)
    waiting = backlog.clip(upper=demand)
    unserved = (closing_backlog - (from_now_on - demand)).clip(lower=0.0).clip(upper=waiting)
    table["on_time_m2"] = demand - waiting
    table["unserved_m2"] = unserved.where(unserved > NEGLIGIBLE_M2, 0.0)
    table["late_m2"] = (waiting - unserved).where(waiting - unserved > NEGLIGIBLE_M2, 0.0)
    return table[[*COLUMNS["service"], *_SERVICE_SUMS[1:]]]


def all_service(plan: Plan) -> pd.DataFrame:
    """`service`, and a row for each planned firm order in its due period, with its `order` and `customer`."""
    firm = firm_orders(plan).dropna(subset="due_period")
    fates = {"on_time_m2": ON_TIME, "late_m2": LATE, "unserved_m2": NOT_SERVED}
    firm = firm.assign(
        period=firm["due_period"],
        demand_m2=firm["m2"],
        **{column: firm["m2"] * (firm["status"] == status) for column, status in fates.items()},
    )
    columns = ["product", "location", "order_class", "period", "order", "customer", *_SERVICE_SUMS]
    return pd.concat([service(plan), firm[columns]], ignore_index=True)


def order_counts(plan: Plan) -> pd.DataFrame:
    """The `orders` that are due and the `orders_on_time` on paper, with a product, class and period.

    They are the simulation's orders. One of the forecast is late if any of it is in the backlog of its period.
    """
    backlog, found = totals(plan.service, "backlog_m2", "product", "location", "order_class", "period"), []
    for product, alike in ((name, alike) for name, each in products_of(plan.data).items() for alike in each.streams):
        k, size, so_far = alike[0].order_class, alike[0].order_m2, np.sum([each.m2 for each in alike], axis=0).cumsum()
        keys = [(product, k, period) for period in plan.data.periods]
        waiting = [sum(backlog[product, each.location, k, period] for each in alike) for period in plan.data.periods]
        due, parts = forecast_orders(so_far / size)
        is_late = np.minimum(parts.cumsum() * size, so_far[due]) > (so_far - waiting)[due] + NEGLIGIBLE_M2
        orders, on_time = (np.bincount(each, minlength=len(keys)).tolist() for each in (due, due[~is_late]))
        found += [(*key, *counts) for key, *counts in zip(keys, orders, on_time, strict=True) if counts[0]]
    firm = rows(firm_orders(plan).dropna(subset="due_period"), "product", "order_class", "due_period", "status")
    found += [(*key, 1, int(status == ON_TIME)) for *key, status in firm]
    return typed_table(found, dict.fromkeys(_ORDER_KEYS, "str") | dict.fromkeys(_ORDER_SUMS, "int"))


def service_by(plan: Plan, *keys: str) -> pd.DataFrame:
    """The m² and orders on paper, forecast and firm, summed by any of product, order_class and period."""
    both = pd.concat([all_service(plan), order_counts(plan)], ignore_index=True)
    summed = both.groupby(list(keys), as_index=False)[[*_SERVICE_SUMS, *_ORDER_SUMS]].sum()
    summed["on_time_share"] = (summed["orders_on_time"] / summed["orders"]).fillna(1.0)
    return in_order(plan, summed, *keys)


def line_load(plan: Plan) -> pd.DataFrame:
    """Hours of every line in every period; `load` is the share of them in use."""
    lines, found = lines_of(plan.data), []
    for line, by_period in running_order(plan).items():
        for period, hours, activities in zip(plan.data.periods, lines[line].hours, by_period, strict=True):
            firing = math.fsum(each.hours for each in activities if each.activity == "lot")
            setups = math.fsum(each.hours for each in activities if each.activity != "lot")
            found.append((line, period, hours, firing, setups))
    table = pd.DataFrame(found, columns=["line", "period", "capacity_hours", "production_hours", "setup_hours"])
    table["used_hours"] = table["production_hours"] + table["setup_hours"]
    table["load"] = (table["used_hours"] / table["capacity_hours"].where(table["capacity_hours"] > 0)).fillna(0.0)
    return table


def stock_and_backlog(plan: Plan, product: str | None = None) -> pd.DataFrame:
    """Stock, remnants and backlog at the end of each period, of one product or of all."""

    def by_period(table: pd.DataFrame, column: str) -> list[float]:
        sums = totals(of_product(table, product), column, "period")
        return [sums[period,] for period in plan.data.periods]

    firm = of_product(firm_orders(plan), product).dropna(subset="due_period")
    due, served = (totals(firm, "m2", column) for column in ("due_period", "period"))
    overdue = np.cumsum([due[period,] - served[period,] for period in plan.data.periods]).round(6)
    return pd.DataFrame(
        {
            "period": plan.data.periods,
            "stock_m2": by_period(plan.stock, "m2"),
            "remnant_m2": by_period(plan.remnant_stock, "m2"),
            "backlog_m2": by_period(plan.service, "backlog_m2") + overdue,
        }
    )


def availability(plan: Plan) -> pd.DataFrame:
    """The homogeneous m² and the orders of each class that new lots make available, by product and period."""
    keys = ["product", "period", "order_class"]
    orders = plan.data.orders
    firm = [
        (each.product, each.made, order.order_class, each.m2 / order.m2, each.m2)
        for each in deliveries(plan)
        if each.made and (order := orders[each.order, each.product])
    ]
    columns = [*keys, "orders", "m2"]
    table = pd.DataFrame([*rows(plan.orders, *columns), *firm], columns=columns).astype(plan.orders.dtypes[columns])
    table = table.groupby(keys, as_index=False)[["orders", "m2"]].sum()
    return in_order(plan, table, *keys)


def lot_cuts(plan: Plan, product: str) -> pd.DataFrame:
    """A row for each of the product's new sub-lots, with its lot and its `orders` as a count by class."""
    keys = ["period", "line", "sub_lot"]
    orders: defaultdict[Row, dict[str, float]] = defaultdict(dict)
    for row in rows(of_product(plan.orders, product), *keys, "order_class", "orders"):
        orders[row[:3]][row[3]] = row[4]
    table = in_order(plan, of_product(plan.sub_lots, product).merge(plan.lots, on=["product", *keys[:2]]), *keys)
    table["orders"] = pd.Series([orders[key] for key in rows(table, *keys)], dtype=object)
    return table[["period", "line", "lot_m2", "sub_lot", "m2", "orders", "remnant_m2"]]


def purchases(plan: Plan) -> pd.DataFrame:
    """The purchases with their `cost`."""
    prices = [plan.data.supply[key] for key in rows(plan.purchases, "material", "supplier", "plant")]
    return in_order(plan, plan.purchases.assign(cost=plan.purchases["units"] * prices), "material", "period")


def network_flows(plan: Plan, product: str | None = None, period: str | None = None) -> pd.DataFrame:
    """The m² on each lane, remnants included, of one product or period or of all."""
    moves = of_product(pd.concat([plan.shipments, plan.remnant_shipments]), product)
    if period is not None:
        moves = moves[moves["period"] == period]
    return moves.groupby(["origin", "destination"], as_index=False)[["m2"]].sum()


def of_product(table: pd.DataFrame, product: str | None) -> pd.DataFrame:
    return table if product is None else table[table["product"] == product]


def in_order(plan: Plan, table: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """Sorted by `keys` as the master data lists them, so that Week 2 comes before Week 10."""
    data = plan.data
    listed = {
        "period": data.periods,
        "product": data.products,
        "order_class": data.order_classes,
        "line": tuple(data.lines),
    }

    def rank(column: pd.Series) -> pd.Series:
        names = listed.get(str(column.name))
        return column if names is None else column.map({name: n for n, name in enumerate(names)})

    return table.sort_values(list(keys), key=rank, kind="stable", ignore_index=True)
