"""Rows that every plan already meets, but that fractional solutions do not. They make the bound close."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyomo.core import NonNegativeIntegers, quicksum

from planner.model.algebra import Model, declare, grouped, require
from planner.model.case import Case
from planner.model.patterns import envelope, hull, orders_in
from planner.model.strengthen.needs import Needs

_LONGEST_COVER = 12
"""Covers stop at this many periods with a need, so that a long horizon adds columns in proportion."""


def measure_shortage(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """`short` is at most the product's backlog and missing safety stock."""
    v = model.v
    short = declare(model, "short", [(product, t) for product in needs for t in case.periods])
    rows = {}
    for product, t in short:
        cells = [(product, *series, t) for series in needs[product].series]
        terms = [variable[cell] for variable in (v.backlog, v.excess_backlog) for cell in cells if cell in variable]
        terms += [v.safety_shortfall.get((product, w, t), 0) for w in needs[product].guarded]
        rows[product, t] = quicksum([*terms, -short[product, t]]) >= 0
    require(model, "short_is_owed", rows)


def cover_needs_with_lots(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """Lot sizing as a shortest path, which is as tight as the facility-location form with fewer rows.

    The steps are the periods in which `least_output` rises. A path crosses each by a lot that covers a run of steps,
    or skips it by being short. First in, first out, any plan is a mix of such paths.
    """
    steps = {p: np.flatnonzero(np.diff(need.least_output, prepend=0) > 1e-6).tolist() for p, need in needs.items()}
    if case.given is not None:  # no lot is left to size
        steps = {product: [] for product in needs}
    covered: dict[tuple[str, str, int, int, int], float] = {}
    for product, line, t in case.slots:
        least = [0.0, *needs[product].least_output.tolist()]
        ahead = [(i, u) for i, u in enumerate(steps[product]) if u >= t][:_LONGEST_COVER]
        covered |= {(product, line, t, ahead[0][0], i): least[u + 1] - least[t] for i, u in ahead}
    cover = declare(model, "cover", covered)
    skip = declare(model, "skip", [(p, i) for p in needs for i in range(len(steps[p]))])
    extend = declare(model, "extend", [(p, i) for p, i in skip if i >= _LONGEST_COVER])

    starts = grouped(cover, lambda p, _, t, first, last: (p, first))
    ends = grouped(cover, lambda p, _, t, first, last: (p, last))
    longest = grouped(cover, lambda p, _, t, first, last: (p, last) if last - first + 1 == _LONGEST_COVER else None)
    for key, arc in (*skip.items(), *extend.items()):
        starts[key].append(arc)
        ends[key].append(arc)
    rows = {(p, i): quicksum([*starts[p, i], *(-arc for arc in ends[p, i - 1])]) == int(i == 0) for p, i in skip}
    require(model, "cover_path", rows)
    rows = {(p, i): arc <= quicksum([*longest[p, i - 1], extend.get((p, i - 1), 0)]) for (p, i), arc in extend.items()}
    require(model, "cover_extended", rows)
    rise = {p: np.diff(need.least_output, prepend=0).tolist() for p, need in needs.items()}
    rows = {(p, i): rise[p][steps[p][i]] * arc <= model.v.short[p, steps[p][i]] for (p, i), arc in skip.items()}
    require(model, "cover_skipped", rows)

    arcs = grouped(cover, lambda *key: key[:3])
    amounts = grouped({key: covered[key] * arc for key, arc in cover.items()}, lambda *key: key[:3])
    made, lot = model.v.made, model.v.lot
    require(model, "cover_needs_setup", {slot: quicksum([*terms, -made[slot]]) <= 0 for slot, terms in arcs.items()})
    rows = {slot: quicksum([*terms, -case.usable(slot[0]) * lot[slot]]) <= 0 for slot, terms in amounts.items()}
    require(model, "cover_needs_lot", rows)


def cut_known_sub_lots(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """Where a sub-lot's size is known (opening stock, fixed lots), its orders lie in the hull of its patterns."""
    data, v = case.data, model.v
    known: list[tuple[Any, tuple[Any, ...], float]]
    known = [(v.opening_orders, (p, *row), m2) for p in data.products for row, m2 in data.opening_stock[p].items()]
    for slot, (least, most) in case.slots.items():
        if least == most:
            m2 = most * case.usable(slot[0])
            known += [(v.orders, (*slot, b), m2 * share) for b, share in enumerate(case.shares(slot))]
    rows: dict[tuple[str, int], Any] = {}
    for orders, key, m2 in known if case.whole_orders else ():
        need = needs[key[0]]
        for weights, limit in hull(tuple(need.sizes.tolist()), m2):
            cut = quicksum(weight * orders[(*key, k)] for weight, k in zip(weights, need.classes, strict=False))
            rows[key[0], len(rows)] = cut <= limit
    require(model, "pattern_hull", rows)


def count_orders_so_far(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """With the lots given, the orders of each class made so far are what to branch on: many cuts give the same."""
    v = model.v
    made = grouped(v.orders, lambda p, _, t, b, k: (p, k, t)) if case.given is not None else {}
    for (product, *_, k), orders in v.opening_orders.items() if case.given is not None else ():
        made.setdefault((product, k, -1), []).append(orders)
    keys = sorted(made)
    so_far = declare(model, "orders_so_far", keys, NonNegativeIntegers)
    rows = {}
    for last, key in zip([None, *keys], keys, strict=False):
        before = so_far[last] if last and last[:2] == key[:2] else 0
        rows[key] = quicksum([before, *made[key], -so_far[key]]) == 0
    require(model, "orders_counted", rows)


def limit_large_orders(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """A lot holds no more large orders than its sub-lots do one by one, which is fewer than its m² suggest.

    Stated for each class that, with the larger ones, makes up enough of the demand to strain the sub-lots.
    """
    v, rows = model.v, {}
    for slot, (least, most) in case.slots.items() if case.whole_orders else ():
        need, shares = needs[slot[0]], case.shares(slot)
        usable = case.usable(slot[0])
        least = max(least, case.data.routings[slot[:2]].min_lot_m2)
        for j, size in enumerate(need.sizes.tolist()):
            if j and least < most and need.strains(j, shares):
                orders = [
                    orders_in(case.sizes[slot[0]][k], size) * v.orders[(*slot, b, k)]
                    for b in range(len(shares))
                    for k in need.classes[j:]
                ]
                for side, (slope, base) in enumerate(envelope(shares, size, least * usable, most * usable)):
                    rows[(*slot, j, side)] = (
                        quicksum([*orders, -slope * usable * v.lot[slot], -base * v.made[slot]]) <= 0
                    )
    require(model, "large_orders", rows)


def round_to_whole_orders(model: Model, case: Case, needs: Mapping[str, Needs]) -> None:
    """Output comes in whole orders, so demand that is not a whole number of them leaves either stock or backlog.

    This holds for each class, and for all classes with the safety stock where their sizes have a common divisor.
    """
    data, v = case.data, model.v
    owed = grouped(v.backlog, lambda p, _, k, t: (p, k, t))
    for (product, _, k, t), m2 in v.excess_backlog.items():
        owed[product, k, t].append(m2)
    rows: dict[tuple[Any, ...], Any] = {}

    def either(key: tuple[Any, ...], stock: Any, backlog: Any, wanted: float, unit: float) -> None:
        fraction = wanted / unit % 1
        if 0.01 < fraction < 0.99:
            rows[key] = fraction * stock + (1 - fraction) * backlog >= fraction * (1 - fraction) * unit

    for product, sizes in case.sizes.items() if case.whole_orders else ():
        wanted: dict[str, Any] = defaultdict(lambda: np.zeros(len(case.periods)))
        for (_, k), series in data.demand[product].items():
            wanted[k] += np.cumsum(series)
        safety, unit = sum(data.safety_stock(product, w) for w in data.warehouses), _common_divisor(sizes)
        for t in case.periods:
            held = {k: [v.stock[product, w, k, t] for w in data.warehouses] for k in sizes}
            for k, size in sizes.items():
                if wanted[k][t] % size:
                    either((product, k, t), quicksum(held[k]), quicksum(owed[product, k, t]), float(wanted[k][t]), size)
        if safety and unit:
            missing = [v.safety_shortfall.get((product, w, t), 0) for w in data.warehouses]
            spare = quicksum([*missing, *(m2 for k in sizes for m2 in held[k])]) - safety
            late = quicksum([*missing, *(m2 for k in sizes for m2 in owed[product, k, t])])
            either((product, t), spare, late, safety + float(sum(wanted[k][t] for k in sizes)), unit)
    require(model, "whole_orders", rows)


def _common_divisor(sizes: Mapping[str, float]) -> float:
    """The largest m², in hundredths, that divides every size; 0 if there is none."""
    cents = [size * 100 for size in sizes.values()]
    return math.gcd(*map(round, cents)) / 100 if all(abs(c - round(c)) < 1e-9 for c in cents) else 0.0
