"""The aggregate model: the real lines and suppliers, and one need for each product and period.

It is a fifth of the model's size and chooses setups well. It is an estimate: no plan or bound is read from it.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from typing import Any

import numpy as np

from planner.model.case import Case
from planner.model.declare import AGGREGATE_COST, Model, Owner, Role, Variable, grouped, states, total
from planner.model.distribution import OVERFLOW
from planner.model.lines import LOT, MADE
from planner.model.needs import USUAL_LOT_PERIODS
from planner.model.patterns import large_order_loss
from planner.model.strengthen.lot_sizing import SHORT

SURPLUS = Variable("surplus", "product period", Owner.PRODUCT)
DIPPED = Variable("dipped", "product period", Owner.PRODUCT)
OVERDUE = Variable("overdue", "product period", Owner.PRODUCT, breach=True)


@states(Role.AGGREGATE)
def balance_needs(model: Model, case: Case) -> None:
    """Output so far − need so far = surplus − short.

    What is short beyond the allowed backlog, and the safety stock that may be dipped into, is overdue.
    """
    short = model[SHORT]
    surplus, overdue = model.declare(SURPLUS, short), model.declare(OVERDUE, short)
    may_dip = {(p, t): (0, m2) for p, t in short if (m2 := case.needs[p].rates.may_dip[t].item())}
    dipped = model.declare(DIPPED, may_dip, bounds=may_dip)
    model.require("aggregate_dip", Owner.PRODUCT, {key: m2 <= short[key] for key, m2 in dipped.items()})
    lots = grouped(model[LOT], lambda p, _, t: (p, t))
    balance, limit = {}, {}
    for product, need in case.needs.items():
        usable = case.usable(product)
        rise, allowed = np.diff(need.least_output, prepend=0).tolist(), need.wants.allowed_backlog.sum(axis=0).tolist()
        for t in case.periods:
            last = [surplus[product, t - 1], -short[product, t - 1]] if t else []
            made = [usable * lot for lot in lots[product, t]]
            balance[product, t] = total([*last, *made, short[product, t], -surplus[product, t]]) == rise[t]
            limit[product, t] = short[product, t] - overdue[product, t] - dipped.get((product, t), 0) <= allowed[t]
    model.require("aggregate_balance", Owner.PRODUCT, balance)
    model.require("aggregate_backlog", Owner.PRODUCT, limit)


@states(Role.AGGREGATE)
def leave_room_for_large_orders(model: Model, case: Case) -> None:
    """Only part of a lot can go to the largest class. What cannot is taken as a fixed loss for each lot."""
    if not case.settings.whole_orders or case.given is not None:
        return
    output, rows = defaultdict[Any, list[Any]](list), {}

    @cache
    def usual_loss(product: str, shares: tuple[float, ...]) -> float:
        need = case.needs[product]
        size = float(need.sizes[-1])
        usual = max(1, round(USUAL_LOT_PERIODS * need.demand[-1, -1] / size / len(case.periods)))
        return large_order_loss(shares, usual) * size

    for slot, (_, most) in case.slots.items():
        usable = case.usable(slot[0])
        loss = min(usual_loss(slot[0], case.shares(slot)), most * usable)
        output[slot[0], slot[2]] += [usable * model[LOT][slot], -loss * model[MADE][slot]]
    for product, need in case.needs.items():
        for t in np.flatnonzero(np.diff(need.least_large, prepend=0) > 0).tolist():
            made = [term for u in range(t + 1) for term in output[product, u]]
            rows[product, t] = total([*made, model[SHORT][product, t]]) >= need.least_large[t].item()
    model.require("aggregate_large_orders", Owner.PRODUCT, rows)


@states(Role.AGGREGATE)
def leave_room_for_outsize_orders(model: Model, case: Case) -> None:
    """Firm orders that only a main sub-lot of their own can hold need such sub-lots by the time that they are due."""
    if not case.settings.whole_orders or case.given is not None:
        return
    lots = {slot: lot for slot, lot in model[LOT].items() if slot[0] in case.books}
    main = {slot: case.usable(slot[0]) * max(case.shares(slot)) * lot for slot, lot in lots.items()}
    by_period, rows = grouped(main, lambda p, _, t: (p, t)), {}
    for product, book in case.books.items():
        in_stock = max(case.data.opening_stock[product].values(), default=0.0)
        for batch in book.batches:
            if book.is_large(batch.terms) and batch.m2 > in_stock and batch.ways:
                first = min(way.served for way in batch.ways.values())
                made = [term for t in range(first + 1) for term in by_period[product, t]]
                rows[product, batch.orders[0]] = total([*made, model[SHORT][product, first]]) >= batch.m2
    model.require("aggregate_outsize_orders", Owner.PRODUCT, rows)


@states(Role.AGGREGATE)
def pool_warehouses(model: Model, case: Case) -> None:
    """All stock fits in all warehouses together."""
    data, needs = case.data, case.needs
    room = sum(data.warehouses.values()) - np.sum([need.least_stock for need in needs.values()], axis=0)
    rows = {
        t: total([*(model[SURPLUS][p, t] for p in needs), *(-model[OVERFLOW][w, t] for w in data.warehouses)])
        <= room[t].item()
        for t in case.periods
        if np.isfinite(room[t])
    }
    model.require("aggregate_space", Owner.SHARED, rows)


@states(Role.AGGREGATE)
def estimate_distribution(model: Model, case: Case) -> None:
    """What stands in for transport, inventory, backorder cost and lost revenue."""
    data, needs, surplus, short = case.data, case.needs, model[SURPLUS], model[SHORT]
    costs = [
        float(needs[p].freight[data.lines[line].plant] * data.first_quality[p]) * lot
        for (p, line, _), lot in model[LOT].items()
    ]
    for p, need in needs.items():
        holding, late, price = (
            float(rate @ need.rates.mix)
            for rate in (need.rates.holding_cost, need.rates.backorder_cost, need.rates.price)
        )
        costs += [term for t in case.periods for term in (holding * surplus[p, t], late * short[p, t])]
        costs += [(need.rates.dip_cost - holding - late) * model[DIPPED].get((p, t), 0) for t in case.periods]
        costs.append(price * short[p, case.periods[-1]])
    model.book(AGGREGATE_COST, costs)
