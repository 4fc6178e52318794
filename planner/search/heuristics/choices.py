"""One product's slots as compiled searches see them: the room in each, and what a set of lots costs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.search.core.matrix import Floats, Mask
from planner.search.heuristics.order_dp import Candidate
from planner.simulate.compiled import bare
from planner.simulate.kernel import Ints
from planner.tolerances import ZERO


class Choices(NamedTuple):
    """The slots, in time order, as in `Candidate` but in gross m². `before` is the line's slot of the period before."""

    cost_per_m2: Floats
    setup_cost: Floats
    least: Floats
    room: Floats
    room_if_carried: Floats
    may_pass: Mask
    forced: Mask
    before: Ints
    most: Floats
    """The larger of the two rooms."""


def choices_of(candidates: Sequence[Candidate], usable: float, added_cost: Floats) -> Choices:
    """`usable` is the part of a gross m² that orders are cut from, and `added_cost` is for a gross m² in each slot."""

    def each(name: str) -> Floats:
        return np.array([getattr(candidate, name) for candidate in candidates], float)

    slot_of = {(slot.line, slot.period): i for i, slot in enumerate(candidates)}
    before = np.array([slot_of.get((slot.line, slot.period - 1), -1) for slot in candidates], np.int64)
    least, room, room_if_carried = (each(name) / usable for name in ("least", "room", "room_if_carried"))
    cost, may_pass, forced = each("cost_per_m2") * usable + added_cost, each("may_pass") > 0, each("forced") > 0
    most = np.maximum(room, room_if_carried)
    return Choices(cost, each("setup_cost"), least, room, room_if_carried, may_pass, forced, before, most)


@bare
def repair_lots(choices: Choices, lots: Floats, carried: Mask) -> float:
    """Carry what setups can be carried, and bring each lot within limits. Gives their cost, or ∞ if one cannot be."""
    _, _, least, room, room_if_carried, may_pass, forced, before, _ = choices
    for i in range(len(lots)):
        last = before[i]
        carried[i] = lots[i] >= 0 and room_if_carried[i] >= least[i] - ZERO and (last < 0 or lots[last] >= 0)
        if carried[i] and last >= 0 and carried[last] and not may_pass[last]:
            carried[i] = lots[i] > room[i] + ZERO and lots[last] <= room[last] + ZERO
            carried[last] = not carried[i]
        most = room_if_carried[i] if carried[i] else room[i]
        if lots[i] >= 0:
            if most < max(least[i] - ZERO, -ZERO):
                return np.inf
            lots[i] = max(least[i], min(lots[i], most))
        elif forced[i]:
            return np.inf
    cost = 0.0
    for i in range(len(lots)):
        if lots[i] >= 0:
            cost += lots[i] * choices.cost_per_m2[i] + (0.0 if carried[i] else choices.setup_cost[i])
    return cost
