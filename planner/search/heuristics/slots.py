"""Where a product could be made, given what the other products take of each line."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.model.strengthen.needs import Needs
from planner.search.core.layout import Layout, read
from planner.search.core.matrix import Floats, Random
from planner.search.heuristics.lot_sizing import Opening

Place = tuple[int, int]
"""A routing's position and a period's."""


def openings(layout: Layout, x: Floats, needs: Needs, places: Sequence[Place], materials: Floats) -> list[Opening]:
    """One for each of a product's places. `materials` is what those of a gross m² cost in each."""
    matrix, case, data = layout.matrix, layout.matrix.case, layout.matrix.case.data
    runnable = case.settings.setups == "runnable"
    own = [r for r, _ in places]
    others = np.isin(layout.line_of, layout.line_of[own])
    others[own] = False
    free = layout.free_hours(x)
    present, carrying, passing = (
        layout.by_line(columns, x, others) > 0.5 for columns in (layout.made, layout.carried, layout.through)
    )
    family_on, family_carried = (read(x, columns) > 0.5 for columns in (layout.family_on, layout.family_carried))
    found = []
    for (r, t), material_cost in zip(places, materials.tolist(), strict=True):
        routing, line, lot, carried = layout.routings[r], layout.line_of[r], layout.lot[r, t], layout.carried[r, t]
        usable = case.usable(routing.product)
        set_up = x[layout.made[r, t]] - (x[carried] if carried >= 0 else 0)
        hours = free[line, t] + x[lot] / routing.m2_per_hour + set_up * routing.setup_hours + 1e-9
        is_open = family_on[r, t] and not passing[line, t]
        may_carry = is_open and carried >= 0 and not carrying[line, t] and (family_carried[r, t] or not runnable)
        room, room_if_carried = (
            min(left * routing.m2_per_hour, matrix.upper[lot]) * usable
            for left in (hours - routing.setup_hours if is_open else -1, hours if may_carry else -1)
        )
        freight = needs.freight[data.lines[routing.line].plant] * data.first_quality[routing.product]
        found.append(
            Opening(
                line=int(line),
                period=t,
                shares=case.shares((routing.product, routing.line, t)),
                cost_per_m2=(routing.cost_per_m2 + material_cost + freight) / usable,
                remnant_cost_per_m2=needs.holding_cost[0] * (len(data.periods) - t),
                setup_cost=routing.setup_cost,
                least=max(routing.min_lot_m2, matrix.lower[lot]) * usable,
                room=room,
                room_if_carried=room_if_carried,
                may_pass=not (runnable and present[line, t]),
                forced=matrix.lower[lot] > 0,
            )
        )
    return found


def widened(layout: Layout, opening: Opening, place: Place, push: float, rng: Random) -> Opening:
    """The opening with the whole line to itself, at up to `push` more a m² and part of its family's setup."""
    case, routing = layout.matrix.case, layout.routings[place[0]]
    family = case.data.family_setup(case.data.family[routing.product], routing.line)
    hours = layout.hours[opening.line, opening.period] - routing.setup_hours - family.setup_hours
    room = min(hours * routing.m2_per_hour, layout.matrix.upper[layout.lot[place]]) * case.usable(routing.product)
    if room <= max(opening.room, 0):
        return opening
    return replace(
        opening,
        room=room,
        cost_per_m2=opening.cost_per_m2 + push * rng.random() * (1 - max(opening.room, 0) / room),
        setup_cost=opening.setup_cost + family.setup_cost * rng.random() * (opening.room < 0),
    )
