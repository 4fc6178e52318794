"""The working space in which one product's lots are chosen."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.search.core.matrix import Floats, Ints
from planner.search.lot_sizing.instance import LARGE_STATES, Instance
from planner.search.lot_sizing.shortage import LARGE_KINDS

MOST_ROUTINGS = 62
"""Of one product. The lines that are ready for it are the bits of a whole number."""

RATE, FIXED, FIXED_IF_CARRIED, ROOM, ROOM_IF_CARRIED, MAY_PASS = range(6)
"""The terms on which a slot is offered. A room below the least lot closes that way to make one."""
COLD, READY_NOW, READY_NEXT = range(3)
"""No line is set up for the product; or some line is for this period; or for the next."""

NONE, LIKELY, EVERY, TO_MAKE = range(4)
"""The sizes that a search tries. With none, it gives only the cost of a relaxation. For lots `TO_MAKE` it tries the
likely ones, and takes care that no m² serves both a small order now and a large one later."""

COST, LOWER_BOUND, LARGE = range(3)
"""A label's `values` and `links`. Lower bound = cost so far + cost-to-go, and `LOT` is the label's last lot."""
STATE, READY, PARENT, LOT, NEXT = range(5)
"""A label's `values` and `links`. Its promise is its cost with the least still to come, and `LOT` is its last one."""
LABELS, LABELS_FOR_BOUND = 3, 12
"""For one state and stage. Beyond it the highest lower bound is dropped; or, for a bound, merged with the new label."""


class ItemArrays(NamedTuple):
    """`terms` go in and `lot` and `carried` come out, each by routing and period. The rest is scratch.

    The stages are the product's slots in time order, with the end of each period after its slots.
    `slack` is by product: how far above its relaxation the cheapest lots last were.
    """

    terms: Floats
    lot: Floats
    carried: Floats
    slack: Floats
    steps: Ints
    period: Floats
    to_go: Floats
    large_to_go: Floats
    aim: Ints
    base: Floats
    queue: Ints
    tries: Ints
    head: Ints
    values: Floats
    links: Ints


def item_arrays(instance: Instance, slack: Floats) -> ItemArrays:
    products, periods = instance.products, instance.products.level.shape[1]
    counts, states = np.diff(products.routing), int(products.states.max(initial=0))
    most = int(counts.max(initial=0))
    stages = (most + 1) * periods + 1
    labels = 2 + LABELS_FOR_BOUND * int((((counts + 1) * periods + 1) * products.states).max(initial=0))
    return ItemArrays(
        np.zeros((MAY_PASS + 1, most, periods)),
        np.zeros((most, periods)),
        np.zeros((most, periods)),
        slack,
        np.zeros((3, most, periods), np.intp),
        np.empty((periods, states)),
        np.empty((stages, 3, states)),
        np.empty((LARGE_KINDS, stages, LARGE_STATES + 1)),
        np.empty((stages, states), np.intp),
        np.zeros(periods + 1),
        np.empty(states, np.intp),
        np.empty(3 * periods + 4, np.intp),
        np.full(states, -1, np.intp),
        np.empty((labels, LARGE + LARGE_KINDS)),
        np.empty((labels, NEXT + 1), np.intp),
    )
