"""The objective (1.1)."""

from __future__ import annotations

from collections.abc import Callable
from itertools import starmap
from typing import Any

from planner.model.case import Case
from planner.model.declare import Model, Role, Variable, states, weighted
from planner.model.distribution import BACKLOG, EXCESS_BACKLOG, REMNANT_STOCK, SAFETY_USED, SELL, STOCK
from planner.model.firm_orders import DRAWN, SERVED, UNSERVED, batches, draws
from planner.model.lines import LOT, changeovers
from planner.model.sub_lots import SHIP, SHIP_REMNANT
from planner.model.supply import PURCHASE
from planner.plant.material import materials_of


@states(Role.MONEY)
def state_margin(model: Model, case: Case) -> None:
    """Margin = revenue − supply − production − inventory − setup − transport − backorder."""
    data, products = case.data, case.products

    def book(figure: str, variable: Variable, rate: Callable[..., Any]) -> None:
        model.book(figure, [weighted(starmap(rate, model[variable]), model[variable].values())])

    book("revenue", SELL, lambda p, w, at, k, t: products[p].forecast[at, k].price)
    book("supply", PURCHASE, lambda material, supplier, plant, t: materials_of(data)[material].prices[plant][supplier])
    book("production", LOT, lambda p, line, t: data.routings[p, line].cost_per_m2)
    book("inventory", STOCK, lambda p, w, k, t: products[p].holding_cost[w, k])
    book("inventory", REMNANT_STOCK, lambda p, w, t: products[p].holding_cost[w, products[p].smallest_class])
    book("inventory", SAFETY_USED, lambda p, w, t: products[p].shortfall_cost(w, t))
    book("transport", SHIP, lambda p, plant, w, k, t: products[p].inbound[plant, k][w])
    book("transport", SHIP_REMNANT, lambda p, plant, w, t: products[p].remnant_lanes[plant][w])
    book("transport", SELL, lambda p, w, at, k, t: products[p].forecast[at, k].routes[w].cost_per_m2)
    for backlog in (BACKLOG, EXCESS_BACKLOG):
        book("backorder", backlog, lambda p, at, k, t: products[p].forecast[at, k].backorder_cost)
    model.book("setup", (changeover.cost * happens for _, changeover, happens in changeovers(model, case)))


@states(Role.MONEY)
def state_margin_of_firm_orders(model: Model, case: Case) -> None:
    """Each earns its own price, and pays its class's rates for its way and for each period in stock or overdue."""
    book = model.book
    book("revenue", (case.books[p].orders[n].price_per_m2 * m2 for (p, n), m2 in model[SERVED].items()))
    for batch, way, m2 in draws(model[DRAWN], case):
        terms = batch.terms
        book("transport", [way.freight * m2])
        if way.served > batch.due:
            book("backorder", [terms.backorder_cost_per_m2 * (way.served - batch.due) * m2])
        elif waits := way.served - way.arrives:
            rate = case.products[terms.product].holding_cost[way.warehouse, terms.order_class]
            book("inventory", [rate * waits * m2])
    for key, _, batch in batches(case):
        book("backorder", [batch.terms.backorder_cost_per_m2 * (len(case.periods) - batch.due) * model[UNSERVED][key]])
