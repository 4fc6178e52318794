"""Warehouses, centres, shops and demand.

A sale is a flow along the whole route from a warehouse to the point of sale. So what enters a centre leaves it (1.26)
and what enters a shop is sold (1.27) without a row for either.
"""

from __future__ import annotations

import math
from typing import Any

from planner.model.case import Case
from planner.model.declare import Model, Owner, Role, Variable, for_each, grouped, states, total
from planner.model.firm_orders import FIRM_STOCK
from planner.model.sub_lots import OPENING_ORDERS, SHIP, SHIP_REMNANT, opening_cut

STOCK = Variable("stock", "product warehouse order_class period", Owner.PRODUCT, aggregated=True)
REMNANT_STOCK = Variable("remnant_stock", "product warehouse period", Owner.PRODUCT, aggregated=True)
SAFETY_SHORTFALL = Variable("safety_shortfall", "product warehouse period", Owner.PRODUCT, aggregated=True, breach=True)
SAFETY_USED = Variable("safety_used", "product warehouse period", Owner.PRODUCT, aggregated=True)
OVERFLOW = Variable("overflow", "warehouse period", Owner.SHARED, breach=True)
SELL = Variable("sell", "product warehouse location order_class period", Owner.PRODUCT, aggregated=True)
BACKLOG = Variable("backlog", "product location order_class period", Owner.PRODUCT, aggregated=True)
EXCESS_BACKLOG = Variable("excess_backlog", BACKLOG.index, Owner.PRODUCT, aggregated=True, breach=True)


@states(Role.DECISION)
def declare_distribution(model: Model, case: Case) -> None:
    """Stock (INVNAK), sales (VENAK, VENWK), backlog (DIFAK, DIFWK), and the amounts by which rules are breached."""
    data, products, periods = case.data, case.products, case.periods
    held = [(product, w) for product in data.products for w in data.warehouses]
    model.declare(STOCK, [(p, w, k, t) for p, w in held for k in data.order_classes for t in periods])
    model.declare(REMNANT_STOCK, [(*key, t) for key in held for t in periods] if case.settings.whole_orders else [])
    guarded = [(p, w, t) for p, w in held if products[p].safety_stock[w] for t in periods]
    used = dict.fromkeys((p, w, t) for p, w, t in guarded if products[p].shortfall_cost(w, t) is not None)
    model.declare(SAFETY_SHORTFALL, [key for key in guarded if key not in used])
    model.declare(SAFETY_USED, used)
    model.declare(OVERFLOW, [(w, t) for w, m2 in data.warehouses.items() if m2 < math.inf for t in periods])
    sales, allowed, excess = [], [], []
    for p, product in products.items():
        for (at, k), demand in product.forecast.items():
            owing, limited = periods[next(t for t in periods if demand.m2[t]) :], demand.backorder_limit < math.inf
            sales += [(p, w, at, k, t) for t in owing for w in demand.routes]
            allowed += [(p, at, k, t) for t in owing if demand.m2[t] or not limited]
            excess += [(p, at, k, t) for t in owing if limited]
    model.declare(SELL, sales)
    model.declare(BACKLOG, allowed)
    model.declare(EXCESS_BACKLOG, excess)


@states(Role.RULE)
def balance_stock(model: Model, case: Case) -> None:
    """Stock by class + sales and shipments = last stock + arrivals (1.21)."""
    stock = model[STOCK]
    arrivals = grouped(model[SHIP], lambda p, _, w, k, t: (p, w, k, t))
    for (product, w, _, k), orders in model[OPENING_ORDERS].items():
        arrivals[product, w, k, 0].append(case.products[product].sizes[k] * orders)
    sold = grouped(model[SELL], lambda p, w, _, k, t: (p, w, k, t))

    def balance(key: tuple[str, str, str, int]) -> Any:
        p, w, k, t = key
        last = stock[p, w, k, t - 1] if t else 0
        return total([stock[key], *sold.get(key, ())]) == total([last, *arrivals.get(key, ())])

    model.require("stock_balance", Owner.PRODUCT, for_each(stock, balance))


@states(Role.RULE)
def keep_remnants(model: Model, case: Case) -> None:
    """A remnant stays in its warehouse to the end of the horizon."""
    stock = model[REMNANT_STOCK]
    arrivals = grouped(model[SHIP_REMNANT], lambda p, _, w, t: (p, w, t))
    for product, opening in case.data.opening_stock.items():
        for (w, label), m2 in opening.items():
            arrivals[product, w, 0].append(m2 - opening_cut(model, case, product, w, label))
    rows = (
        ((p, w, t), held == total([stock.get((p, w, t - 1), 0), *arrivals.get((p, w, t), ())]))
        for (p, w, t), held in stock.items()
    )
    model.require("remnant_balance", Owner.PRODUCT, rows)


def missing_safety_stock(model: Model, key: tuple[str, str, int]) -> Any:
    """Of a product, warehouse and period: used at its shortfall cost or, where it has none, a breach."""
    return model[SAFETY_USED].get(key, model[SAFETY_SHORTFALL].get(key, 0))


@states(Role.RULE)
def keep_safety_stock(model: Model, case: Case) -> None:
    """Stock over all classes is at least the safety stock; remnants do not count (1.24)."""
    stock, firm = model[STOCK], model[FIRM_STOCK]
    classes, products = case.data.order_classes, case.products
    missing = model[SAFETY_SHORTFALL] | model[SAFETY_USED]

    def is_kept(key: tuple[str, str, int]) -> Any:
        p, w, t = key
        return (
            total([missing[key], firm.get(key, 0), *[stock[p, w, k, t] for k in classes]])
            >= products[p].safety_stock[w]
        )

    model.require("safety_stock", Owner.PRODUCT, for_each(missing, is_kept))


@states(Role.RULE)
def limit_warehouse_space(model: Model, case: Case) -> None:
    """Stock over all products, remnants included, is within the warehouse's capacity (1.25)."""
    orders = grouped(model[STOCK], lambda _, w, k, t: (w, t))
    remnants, firm = (grouped(model[stock], lambda _, w, t: (w, t)) for stock in (REMNANT_STOCK, FIRM_STOCK))
    rows = {
        key: total([*orders[key], *remnants[key], *firm[key], -overflow]) <= case.data.warehouses[key[0]]
        for key, overflow in model[OVERFLOW].items()
    }
    model.require("warehouse_capacity", Owner.SHARED, rows)


@states(Role.RULE)
def meet_demand(model: Model, case: Case) -> None:
    """Sales + backlog = demand + last backlog (1.22, 1.28). The whole backlog is `backlog` + `excess_backlog`."""
    products, allowed, excess = case.products, model[BACKLOG], model[EXCESS_BACKLOG]
    sold = grouped(model[SELL], lambda p, _, at, k, t: (p, at, k, t))

    def balance(key: tuple[str, str, str, int]) -> Any:
        p, at, k, t = key
        last = (p, at, k, t - 1)
        met = total([*sold.get(key, ()), allowed.get(key, 0), excess.get(key, 0)])
        return met == total([products[p].forecast[at, k].m2[t], allowed.get(last, 0), excess.get(last, 0)])

    model.require("demand", Owner.PRODUCT, for_each(allowed | excess, balance))


@states(Role.RULE)
def limit_backlog(model: Model, case: Case) -> None:
    """Backlog is at most the class's share α of that period's demand (1.23, 1.29)."""
    for (product, location, k, t), backlog in model[BACKLOG].items():
        if (demand := case.products[product].forecast[location, k]).backorder_limit < math.inf:
            backlog.setub(demand.backorder_limit * demand.m2[t])
