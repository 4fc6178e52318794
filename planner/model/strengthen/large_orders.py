"""Valid inequalities for the firm orders that have decisions of their own. docs/algorithms.md has the formulas."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from pyomo.core import quicksum

from planner.model.book import IN_STOCK
from planner.model.case import Case
from planner.model.declare import Model, Owner, Role, states
from planner.model.firm_orders import TAKES
from planner.model.lines import LOT, MADE


@states(Role.WHOLE_ORDERS)
def size_lots_for_firm_orders(model: Model, case: Case) -> None:
    """An order needs a setup, and a lot of which its sub-lot alone holds it. A fraction of it needs that fraction."""
    taken, needed = defaultdict[Any, list[Any]](list), defaultdict[Any, list[Any]](list)
    for (p, n, s), takes in model[TAKES].items():
        book = case.books[p]
        if (source := book.sources[s]).made != IN_STOCK:
            slot = (p, source.owner, source.made)
            taken[(*slot, n)].append(takes)
            needed[(*slot, n)].append(book.orders[n].m2 / case.shares(slot)[int(source.sub_lot)] * takes)
    rows = {key: quicksum([*terms, -model[MADE][key[:3]]]) <= 0 for key, terms in taken.items()}
    model.require("order_needs_setup", Owner.PRODUCT, rows)
    rows = {key: quicksum([*terms, -case.usable(key[0]) * model[LOT][key[:3]]]) <= 0 for key, terms in needed.items()}
    model.require("order_needs_lot", Owner.PRODUCT, rows)
