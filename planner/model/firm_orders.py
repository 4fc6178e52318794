"""Firm orders: each is served whole from one sub-lot, by the cheapest route, as soon as it is due and made.

Where a book is too long to give every order a decision for each sub-lot, the small ones are pooled: the rows then ask
only that their m² fit. That is a relaxation, so bounds on it are true. A plan must also name each pooled order's
sub-lot in `SOURCE`, and the search sets the pooled m² from those names.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pyomo.core import Binary

from planner.model.book import Batch, Book
from planner.model.case import Case
from planner.model.declare import Model, Owner, Role, Variable, grouped, states, total
from planner.plant.product import Way
from planner.tolerances import FIT_M2

TAKES = Variable("takes", "product order source", Owner.PRODUCT, aggregated=True)
SOURCE = Variable("source", "product order", Owner.PRODUCT, aggregated=True)
SERVED = Variable("served", "product order", Owner.PRODUCT, aggregated=True)
DRAWN = Variable("drawn", "product batch origin", Owner.PRODUCT, aggregated=True)
UNSERVED = Variable("unserved", "product batch", Owner.PRODUCT, aggregated=True)
FIRM_CUT = Variable("firm_cut", "product owner period sub_lot", Owner.PRODUCT, aggregated=True)
FIRM_STOCK = Variable("firm_stock", "product warehouse period", Owner.PRODUCT, aggregated=True)
BROKEN_PROMISE = Variable("broken_promise", "product batch period", Owner.PRODUCT, aggregated=True, breach=True)


def batches(case: Case) -> Iterator[tuple[tuple[str, int], Book, Batch]]:
    """Each with its key."""
    return (((p, n), book, batch) for p, book in case.books.items() for n, batch in enumerate(book.batches))


def draws(drawn: dict[Any, Any], case: Case) -> Iterator[tuple[Batch, Way, Any]]:
    """The members of `DRAWN`, each with its batch and its way."""
    for key, _, batch in batches(case):
        yield from ((batch, way, drawn[(*key, origin)]) for origin, way in batch.ways.items())


@states(Role.DECISION)
def declare_firm_orders(model: Model, case: Case) -> None:
    """The sub-lot of each order, and the m² that are served, drawn from each origin, cut from each sub-lot and held.

    Orders, batches, origins and sources are positions in the product's `Book`. `SOURCE` counts from 1; 0 is none.
    """
    books = case.books
    takes = [
        (p, batch.orders[0], s)
        for (p, _), book, batch in batches(case)
        if book.own[batch.orders[0]]
        for s, source in enumerate(book.sources)
        if source.origin in batch.ways and batch.m2 <= source.most + FIT_M2
    ]
    model.declare(TAKES, takes, Binary)
    served = {(p, n): (0, order.m2) for p, book in books.items() for n, order in enumerate(book.orders)}
    model.declare(SERVED, served, bounds=served)
    pooled = {(p, n): (0, len(books[p].sources)) for p, n in served if not books[p].own[n]}
    pooled = pooled if case.settings.whole_orders else {}
    model.declare(SOURCE, pooled, bounds=pooled)
    model.declare(DRAWN, [(*key, origin) for key, _, batch in batches(case) for origin in batch.ways])
    model.declare(UNSERVED, [key for key, _, _ in batches(case)])
    model.declare(FIRM_CUT, [source.key for book in books.values() for source in book.sources])
    model.declare(FIRM_STOCK, [(p, w, t) for p in books for w in case.data.warehouses for t in case.periods])
    model.declare(BROKEN_PROMISE, [(*key, batch.due) for key, _, batch in batches(case) if batch.terms.promised])


@states(Role.RULE)
def serve_firm_orders(model: Model, case: Case) -> None:
    """What is served of a batch is drawn from some origin, and the rest is unserved."""
    drawn = grouped(model[DRAWN], lambda p, n, _: (p, n))
    from_origins, in_all = {}, {}
    for key, _, batch in batches(case):
        served = [model[SERVED][key[0], n] for n in batch.orders]
        from_origins[key] = total([*drawn[key], model[UNSERVED][key]]) == batch.m2
        in_all[key] = total([*served, model[UNSERVED][key]]) == batch.m2
    model.require("batch_drawn", Owner.PRODUCT, from_origins)
    model.require("batch_served", Owner.PRODUCT, in_all)


@states(Role.RULE)
def cut_what_is_drawn(model: Model, case: Case) -> None:
    """What is drawn from a plant in a period, or from a warehouse's stock, is cut from the sub-lots there."""
    terms = grouped(model[DRAWN], lambda p, _, origin: (p, origin))
    for p, book in case.books.items():
        for source in book.sources:
            terms[p, source.origin].append(-model[FIRM_CUT][source.key])
    model.require("drawn_is_cut", Owner.PRODUCT, {key: total(both) == 0 for key, both in terms.items()})


@states(Role.RULE)
def serve_whole_from_one_sub_lot(model: Model, case: Case) -> None:
    """An order with decisions of its own is drawn whole from the sub-lot that it takes, and fits in that one's cut."""
    books = case.books
    m2 = {(p, n, s): books[p].orders[n].m2 * takes for (p, n, s), takes in model[TAKES].items()}
    by_origin = grouped(m2, lambda p, n, s: (p, n, books[p].sources[s].origin))
    rows = {
        (*key, origin): total([*by_origin[key[0], batch.orders[0], origin], -model[DRAWN][(*key, origin)]]) == 0
        for key, book, batch in batches(case)
        if book.own[batch.orders[0]]
        for origin in batch.ways
    }
    model.require("order_whole", Owner.PRODUCT, rows)
    by_source = grouped(m2, lambda p, _, s: books[p].sources[s].key)
    rows = {key: total([*orders, -model[FIRM_CUT][key]]) <= 0 for key, orders in by_source.items()}
    model.require("order_in_sub_lot", Owner.PRODUCT, rows)


@states(Role.RULE)
def hold_tile_until_due(model: Model, case: Case) -> None:
    """Tile that is there before its order is due waits in the warehouse, where it counts as stock."""
    stock, change = model[FIRM_STOCK], defaultdict(list)
    for batch, way, m2 in draws(model[DRAWN], case):
        if way.arrives < way.served:
            change[batch.terms.product, way.warehouse, way.arrives].append(m2)
            change[batch.terms.product, way.warehouse, way.served].append(-m2)
    rows = {
        (p, w, t): total([stock.get((p, w, t - 1), 0), *change[p, w, t], -held]) == 0
        for (p, w, t), held in stock.items()
    }
    model.require("firm_stock_balance", Owner.PRODUCT, rows)


@states(Role.RULE)
def keep_promises(model: Model, case: Case) -> None:
    """A promised order is served in the period in which it is due. `Book.breach` weighs one that is not."""
    rows = {}
    for key, book, batch in batches(case):
        if batch.terms.promised:
            weights = {origin: book.breach(batch, way.served) for origin, way in batch.ways.items()}
            late = [weight * model[DRAWN][(*key, origin)] for origin, weight in weights.items() if weight]
            never = book.breach(batch, len(case.periods)) * model[UNSERVED][key]
            rows[key] = total([*late, never, -model[BROKEN_PROMISE][(*key, batch.due)]]) == 0
    model.require("promise", Owner.PRODUCT, rows)
