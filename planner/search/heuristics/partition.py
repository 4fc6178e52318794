"""Cutting a group of lines that is too large to plan at once."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from planner.search.core.layout import GROUP_SLOTS, Group, Layout, read
from planner.search.core.matrix import Floats, Ints, Random
from planner.tolerances import ROUND_OFF

_LOAD_WEIGHT, _FAMILY_WEIGHT = 0.5, 0.01
"""As shares of the production cost: what a full line adds to it, and one more family on a line.

Both count squared, so a line fills up gently and is then avoided.
"""
_LARGEST_PART = 0.4
"""Of a line's hours. A product that needs more is shared among several lines."""
_SLOTS_AROUND = GROUP_SLOTS / 2
"""A very large group needs many moves to cover it, so each is kept smaller than one on a whole group."""


def by_assignment(layout: Layout, component: Group, gross_m2: Floats) -> list[Group]:
    """Groups that share no line, made by giving each product, largest first, a cheap line that is not yet crowded."""
    family = list(layout.matrix.case.data.family.values())
    capacity = layout.hours.sum(axis=1).clip(ROUND_OFF)
    speed, cost = (np.array([getattr(r, name) for r in layout.routings]) for name in ("m2_per_hour", "cost_per_m2"))
    load, families = np.zeros(len(capacity)), defaultdict[int, set[str]](set)
    chosen = read(layout.matrix.lower, layout.lot).sum(axis=1) > 0  # routings with fixed lots
    for product in component.products[np.argsort(-gross_m2[component.products])]:
        routings = np.flatnonzero(layout.product_of == product)
        lines = layout.line_of[routings]
        shares = gross_m2[product] / speed[routings] / capacity[lines]
        parts = int(np.clip(np.ceil(shares.min() / _LARGEST_PART), 1, len(routings)))
        for _ in range(parts):
            crowding = _LOAD_WEIGHT * (load[lines] + shares / parts) ** 2
            newcomer = _FAMILY_WEIGHT * np.array([len(families[n] | {family[product]}) ** 2 for n in lines])
            newcomer[[family[product] in families[line] for line in lines]] = 0
            best = np.argmin(cost[routings] / max(cost[routings].mean(), ROUND_OFF) + crowding + newcomer)
            chosen[routings[best]] = True
            load[lines[best]] += shares[best] / parts
            families[lines[best]].add(family[product])
    return layout.connected(chosen & np.isin(layout.product_of, component.products))


def around(layout: Layout, x: Floats, lines: Ints, rng: Random, focus: int | None = None) -> Group:
    """These lines with as many products as can be planned at once: the focus, those that x makes there, then others."""
    products, routings = np.unique(layout.product_of[np.isin(layout.line_of, lines)], return_counts=True)
    running = layout.by_product(x, lines)[products] > 0
    order = np.argsort(rng.random(len(products)) - running - 2 * (products == focus))
    fitting = np.searchsorted(routings[order].cumsum() * layout.hours.shape[1], _SLOTS_AROUND)
    return Group(np.sort(products[order[: max(1, fitting)]]), lines)
