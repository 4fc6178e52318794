"""The objective (1.1)."""

from __future__ import annotations

from functools import cache

from planner.model.case import Case
from planner.model.declare import Model, Role, states
from planner.model.distribution import BACKLOG, EXCESS_BACKLOG, REMNANT_STOCK, SAFETY_USED, SELL, STOCK
from planner.model.firm_orders import DRAWN, SERVED, UNSERVED, batches, draws
from planner.model.lines import LOT, family_setup, product_setup
from planner.model.sub_lots import SHIP, SHIP_REMNANT
from planner.model.supply import PURCHASE


@states(Role.MONEY)
def state_margin(model: Model, case: Case) -> None:
    """Margin = revenue − supply − production − inventory − setup − transport − backorder."""
    data, smallest, book = case.data, case.smallest_class, model.book
    prices = {key: price for key in case.outbound if (price := data.price(*key))}
    holding = {key: data.holding_cost(*key) for key in {key[:3] for key in model[STOCK]}}
    book("revenue", (prices[p, at, k].price_per_m2 * m2 for (p, _, at, k, _), m2 in model[SELL].items()))
    book("supply", (data.supply[key[:3]] * units for key, units in model[PURCHASE].items()))
    book("production", (data.routings[slot[:2]].cost_per_m2 * lot for slot, lot in model[LOT].items()))
    book("inventory", (holding[key[:3]] * m2 for key, m2 in model[STOCK].items()))
    book("inventory", (holding[p, w, smallest[p]] * m2 for (p, w, _), m2 in model[REMNANT_STOCK].items()))
    book("inventory", (data.shortfall_cost(*key) * m2 for key, m2 in model[SAFETY_USED].items()))
    book("setup", (data.routings[slot[:2]].setup_cost * product_setup(model, slot) for slot in case.slots))
    book("setup", (data.family_setup(*slot[:2]).setup_cost * family_setup(model, slot) for slot in case.family_slots))
    book("transport", (case.inbound[p, plant, k][w] * m2 for (p, plant, w, k, _), m2 in model[SHIP].items()))
    book("transport", (case.remnant_lanes[p, plant][w] * m2 for (p, plant, w, _), m2 in model[SHIP_REMNANT].items()))
    book("transport", (case.outbound[p, at, k][w].cost_per_m2 * m2 for (p, w, at, k, _), m2 in model[SELL].items()))
    for backlog in (BACKLOG, EXCESS_BACKLOG):
        book("backorder", (prices[key[:3]].backorder_cost_per_m2 * m2 for key, m2 in model[backlog].items()))


@states(Role.MONEY)
def state_margin_of_firm_orders(model: Model, case: Case) -> None:
    """Each earns its own price, and pays its class's rates for its way and for each period in stock or overdue."""
    holding, book = cache(case.data.holding_cost), model.book
    book("revenue", (case.books[p].orders[n].price_per_m2 * m2 for (p, n), m2 in model[SERVED].items()))
    for batch, way, m2 in draws(model[DRAWN], case):
        terms = batch.terms
        book("transport", [way.freight * m2])
        if way.served > batch.due:
            book("backorder", [terms.backorder_cost_per_m2 * (way.served - batch.due) * m2])
        elif waits := way.served - way.arrives:
            book("inventory", [holding(terms.product, way.warehouse, terms.order_class) * waits * m2])
    for key, _, batch in batches(case):
        book("backorder", [batch.terms.backorder_cost_per_m2 * (len(case.periods) - batch.due) * model[UNSERVED][key]])
