"""Valid inequalities that make the linear relaxation pay for its setups."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise
from typing import Any

from planner.model.case import Case
from planner.model.declare import Model, Owner, Role, Variable, for_each, grouped, states, total, weighted
from planner.model.distribution import BACKLOG, EXCESS_BACKLOG, missing_safety_stock
from planner.model.firm_orders import DRAWN, draws
from planner.model.lines import LOT, MADE
from planner.tolerances import ZERO

SHORT = Variable("short", "product period", Owner.PRODUCT)
FIRM_BACKLOG = Variable("firm_backlog", "product period", Owner.PRODUCT, aggregated=True)
COVER = Variable("cover", "product line period first_step last_step", Owner.PRODUCT)
SKIP = Variable("skip", "product step", Owner.PRODUCT)
EXTEND = Variable("extend", "product step", Owner.PRODUCT)

_LONGEST_COVER = 12
"""Covers stop at this many steps, so that a long horizon adds columns in proportion. A longer one is extended."""


@states(Role.LOT_SIZING)
def measure_firm_backlog(model: Model, case: Case) -> None:
    """The m² of firm orders that are due and not yet served."""
    backlog = model.declare(FIRM_BACKLOG, [(p, t) for p in case.books for t in case.periods])
    served, due = defaultdict[Any, list[Any]](list), defaultdict[Any, float](float)
    for batch, way, m2 in draws(model[DRAWN], case):
        served[batch.terms.product, way.served].append(m2)
    for order in (order for book in case.books.values() for order in book.orders):
        due[order.product, order.period] += order.m2
    rows = {
        (p, t): total([owed, *served[p, t], -backlog.get((p, t - 1), 0)]) == due[p, t]
        for (p, t), owed in backlog.items()
    }
    model.require("firm_backlog_balance", Owner.PRODUCT, rows)


@states(Role.LOT_SIZING)
def measure_shortage(model: Model, case: Case) -> None:
    """short ≤ the product's backlog + its missing safety stock."""
    short = model.declare(SHORT, [(product, t) for product in case.needs for t in case.periods])
    allowed, excess, firm = model[BACKLOG], model[EXCESS_BACKLOG], model[FIRM_BACKLOG]

    def is_owed(key: tuple[str, int]) -> Any:
        p, t = key
        cells = [(p, at, k, t) for at, k in case.needs[p].series]
        late = [backlog[cell] for backlog in (allowed, excess) for cell in cells if cell in backlog]
        missing = [missing_safety_stock(model, (p, w, t)) for w in case.needs[p].guarded]
        return total([*late, *missing, firm.get(key, 0), -short[key]]) >= 0

    model.require("short_is_owed", Owner.PRODUCT, for_each(short, is_owed))


@states(Role.LOT_SIZING)
def cover_needs_with_lots(model: Model, case: Case) -> None:
    """The shortest-path formulation, which is as tight as the facility-location one with fewer rows.

    The steps i are the periods in which `least_output` rises. A unit of flow crosses them all: on cover(slot, i), from
    the slot's period through step i, or on skip(i). First in, first out, any plan is a mix of such paths.

        Σi cover(slot, i) ≤ X      Σi need covered × cover(slot, i) ≤ usable lot      rise(i) × skip(i) ≤ short(i)
    """
    needs = case.needs
    least = {p: [0.0, *need.least_output.tolist()] for p, need in needs.items()}
    rise = {p: [after - before for before, after in pairwise(least[p])] for p in needs}
    sizing = case.given is None
    steps = {p: [t for t in case.periods if sizing and rise[p][t] > ZERO] for p in needs}
    covered: dict[tuple[str, str, int, int, int], float] = {}
    for p, line, t in case.slots:
        first = bisect_left(steps[p], t)
        for last, u in enumerate(steps[p][first : first + _LONGEST_COVER], first):
            covered[p, line, t, first, last] = least[p][u + 1] - least[p][t]
    cover = model.declare(COVER, covered)
    skip = model.declare(SKIP, [(p, i) for p in needs for i in range(len(steps[p]))])
    extend = model.declare(EXTEND, [(p, i) for p, i in skip if i >= _LONGEST_COVER])

    starts = grouped(cover, lambda p, _, t, first, last: (p, first))
    ends = grouped(cover, lambda p, _, t, first, last: (p, last))
    full = {key: arc for key, arc in cover.items() if key[4] - key[3] + 1 == _LONGEST_COVER}
    longest = grouped(full, lambda p, _, t, first, last: (p, last))
    for key, arc in (*skip.items(), *extend.items()):
        starts[key].append(arc)
        ends[key].append(arc)
    rows = {(p, i): total(starts[p, i]) == (total(ends[p, i - 1]) if i else 1) for p, i in skip}
    model.require("cover_path", Owner.PRODUCT, rows)
    rows = {(p, i): arc <= total([*longest[p, i - 1], extend.get((p, i - 1), 0)]) for (p, i), arc in extend.items()}
    model.require("cover_extended", Owner.PRODUCT, rows)
    rows = {(p, i): rise[p][steps[p][i]] * arc <= model[SHORT][p, steps[p][i]] for (p, i), arc in skip.items()}
    model.require("cover_skipped", Owner.PRODUCT, rows)

    arcs, m2 = (grouped(terms, lambda p, line, t, first, last: (p, line, t)) for terms in (cover, covered))
    made, lot = model[MADE], model[LOT]
    model.require("cover_needs_setup", Owner.PRODUCT, for_each(arcs, lambda s: total(arcs[s]) <= made[s]))
    within_lot = for_each(arcs, lambda s: weighted(m2[s], arcs[s]) <= case.usable(s[0]) * lot[s])
    model.require("cover_needs_lot", Owner.PRODUCT, within_lot)
