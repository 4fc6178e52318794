"""The outline: the real lines and suppliers, with each product's orders and network folded into its `Needs`.

It is a fifth of the model's size and chooses setups well. It is a guide only: no plan or bound is read from it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.core import Expression, quicksum

from planner.model.algebra import Model, declare, grouped, require
from planner.model.case import Case
from planner.model.patterns import large_order_loss
from planner.model.strengthen.needs import Needs


def balance_needs(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """Output so far − need so far = surplus − short. What is short beyond the allowed backlog is overdue."""
    v = model.v
    surplus, overdue = declare(model, "surplus", v.short), declare(model, "overdue", v.short)
    lots = grouped(v.lot, lambda p, _, t: (p, t))
    balance, limit = {}, {}
    for product, need in needs.items():
        usable = case.usable(product)
        rise, allowed = np.diff(need.least_output, prepend=0).tolist(), need.allowed_backlog.sum(axis=0).tolist()
        for t in case.periods:
            last = [surplus[product, t - 1], -v.short[product, t - 1]] if t else []
            made = [usable * lot for lot in lots[product, t]]
            balance[product, t] = quicksum([*last, *made, v.short[product, t], -surplus[product, t]]) == rise[t]
            limit[product, t] = v.short[product, t] - overdue[product, t] <= allowed[t]
    require(model, "outline_balance", balance)
    require(model, "outline_backlog", limit)


def leave_room_for_large_orders(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """Only part of a lot can go to the largest class. What cannot is taken as a fixed loss for each lot."""
    v, rows, applies = model.v, {}, case.whole_orders and case.given is None
    output = defaultdict[Any, list[Any]](list)
    for slot, (_, most) in case.slots.items() if applies else ():
        need, usable = needs[slot[0]], case.usable(slot[0])
        size, shares = float(need.sizes[-1]), case.shares(slot)
        usual = max(1, round(3 * need.demand[-1, -1] / size / len(case.periods)))
        loss = min(large_order_loss(shares, usual) * size, most * usable)
        output[slot[0], slot[2]] += [usable * v.lot[slot], -loss * v.made[slot]]
    for product, need in needs.items() if applies else ():
        for t in np.flatnonzero(np.diff(need.least_large, prepend=0) > 0).tolist():
            made = [term for u in range(t + 1) for term in output[product, u]]
            rows[product, t] = quicksum([*made, v.short[product, t]]) >= need.least_large[t].item()
    require(model, "outline_large_orders", rows)


def pool_warehouses(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """All stock fits in all warehouses together."""
    data, v = case.data, model.v
    room = sum(data.warehouses.values()) - np.sum([need.least_stock for need in needs.values()], axis=0)
    rows = {
        t: quicksum([*(v.surplus[p, t] for p in needs), *(-v.overflow[w, t] for w in data.warehouses)])
        <= room[t].item()
        for t in case.periods
        if np.isfinite(room[t])
    }
    require(model, "outline_space", rows)


def estimate_distribution(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """What stands in for transport, inventory, backorder cost and lost revenue."""
    data, v = case.data, model.v
    costs = [
        float(needs[p].freight[data.lines[line].plant] * data.first_quality[p]) * lot
        for (p, line, _), lot in v.lot.items()
    ]
    for p, need in needs.items():
        holding, late, price = (float(rate @ need.mix) for rate in (need.holding_cost, need.backorder_cost, need.price))
        costs += [term for t in case.periods for term in (holding * v.surplus[p, t], late * v.short[p, t])]
        costs.append(price * v.short[p, case.periods[-1]])
    model.outline_cost = Expression(expr=quicksum(costs))
