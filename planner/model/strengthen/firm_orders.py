"""Valid inequalities from the fact that firm orders are whole."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from planner.model.book import IN_STOCK
from planner.model.case import Case
from planner.model.declare import Model, Owner, Role, states, total
from planner.model.firm_orders import TAKES
from planner.model.lines import LOT, MADE
from planner.model.sub_lots import opening_cut


@states(Role.WHOLE_ORDERS)
def size_lots_for_firm_orders(model: Model, case: Case) -> None:
    """For an order with a decision y(b) for each sub-lot: Σb y(b) ≤ X, and Σb m² ÷ β(b) × y(b) ≤ usable lot."""
    taken, needed = defaultdict[Any, list[Any]](list), defaultdict[Any, list[Any]](list)
    for (p, n, s), takes in model[TAKES].items():
        book = case.books[p]
        if (source := book.sources[s]).made != IN_STOCK:
            slot = (p, source.owner, source.made)
            taken[(*slot, n)].append(takes)
            needed[(*slot, n)].append(book.orders[n].m2 / case.shares(slot)[int(source.sub_lot)] * takes)
    rows = {key: total([*terms, -model[MADE][key[:3]]]) <= 0 for key, terms in taken.items()}
    model.require("order_needs_setup", Owner.PRODUCT, rows)
    rows = {key: total([*terms, -case.usable(key[0]) * model[LOT][key[:3]]]) <= 0 for key, terms in needed.items()}
    model.require("order_needs_lot", Owner.PRODUCT, rows)


@states(Role.WHOLE_ORDERS)
def fill_stock_with_whole_orders(model: Model, case: Case) -> None:
    """A row of opening stock gives no more than the best mix of orders takes. Pooled m² would fill every odd pallet."""
    if not case.settings.whole_orders:
        return
    rows = {
        (product, *row): opening_cut(model, case, product, *row) <= m2
        for product, book in case.books.items()
        for row, m2 in book.stock_fills.items()
        if m2 < case.data.opening_stock[product][row]
    }
    model.require("stock_fill", Owner.PRODUCT, rows)
