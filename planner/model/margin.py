"""The objective (1.1), and the measure of breach that comes before it."""

from __future__ import annotations

from pyomo.core import Expression, Objective, maximize, quicksum

from planner.model.algebra import Model
from planner.model.case import Case
from planner.model.lines import family_setup, product_setup

COSTS = ("supply", "production", "inventory", "setup", "transport", "backorder")


def state_margin(model: Model, case: Case) -> None:
    """Margin = revenue − supply − production − inventory − setup − transport − backorder."""
    data, v, smallest = case.data, model.v, case.smallest_class
    prices = {key: price for key in case.outbound if (price := data.price(*key))}
    holding = {key: data.holding_cost(*key) for key in {key[:3] for key in v.stock}}
    terms = {
        "revenue": [prices[p, at, k].price_per_m2 * m2 for (p, _, at, k, _), m2 in v.sell.items()],
        "supply": [data.supply[key[:3]] * units for key, units in v.purchase.items()],
        "production": [data.routings[slot[:2]].cost_per_m2 * lot for slot, lot in v.lot.items()],
        "inventory": [
            *(holding[key[:3]] * m2 for key, m2 in v.stock.items()),
            *(holding[p, w, smallest[p]] * m2 for (p, w, _), m2 in v.remnant_stock.items()),
        ],
        "setup": [
            *(data.routings[slot[:2]].setup_cost * product_setup(model, slot) for slot in case.slots),
            *(data.family_setup(*slot[:2]).setup_cost * family_setup(model, slot) for slot in case.family_slots),
        ],
        "transport": [
            *(case.inbound[p, plant, k][w] * m2 for (p, plant, w, k, _), m2 in v.ship.items()),
            *(case.inbound[p, plant, smallest[p]][w] * m2 for (p, plant, w, _), m2 in v.ship_remnant.items()),
            *(case.outbound[p, at, k][w].cost_per_m2 * m2 for (p, w, at, k, _), m2 in v.sell.items()),
        ],
        "backorder": [
            prices[key[:3]].backorder_cost_per_m2 * m2 for key, m2 in (*v.backlog.items(), *v.excess_backlog.items())
        ],
    }
    model.money = Expression(list(terms), initialize={name: quicksum(items) for name, items in terms.items()})
    model.margin = Objective(expr=model.money["revenue"] - sum(model.money[name] for name in COSTS), sense=maximize)


def state_breach(model: Model, case: Case) -> None:
    """The plain sum of all breaches, in m² and material units. A plan meets every rule where it is 0."""
    v = model.v
    amounts = (v.excess_backlog, v.safety_shortfall, v.material_shortfall, v.overflow)
    model.breach = Expression(expr=quicksum(amount for variable in amounts for amount in variable.values()))
