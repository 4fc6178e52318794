"""The order in which each line works, with the hours and the cost of each changeover.

What is carried in runs first, what is carried on runs last, and a family stays together. Under the paper's setup rules
no such order may exist; the activities and their hours are still all there.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from planner.plan.lines import LineState, carried, line_states
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import rows
from planner.plant.line import Carried, Line, lines_of


class Activity(NamedTuple):
    """One stretch of a line's time: "family setup", "product setup" or "lot"."""

    activity: str
    family: str
    product: str | None
    hours: float
    setup_cost: float = 0.0
    lot_m2: float = 0.0


def states_of(plan: Plan) -> dict[str, list[LineState]]:
    """For each line: its state in each period, and an empty one after the last."""
    return line_states(plan.data, *(rows(plan.tables[name], *COLUMNS[name]) for name in ("lots", "family_runs")))


def running_order(plan: Plan) -> dict[str, list[list[Activity]]]:
    """By line and period."""
    lines = lines_of(plan.data)
    return {
        name: [list(_activities(lines[name], plan.data.family, *pair)) for pair in pairwise(states)]
        for name, states in states_of(plan).items()
    }


def _activities(line: Line, family_of: Mapping[str, str], state: LineState, following: LineState) -> Iterator[Activity]:
    products = _first_to_last(state.products, following.products)
    for family in _first_to_last(state.families, following.families):
        if state.families[family]:
            yield Activity("family setup", family, None, *line.family_setup(family))
        for product in (product for product in products if family_of[product] == family):
            if state.products[product]:
                yield Activity("product setup", family, product, *line.product_setup(product))
            if (lot_m2 := state.lots[product]) > 0:
                yield Activity("lot", family, product, line.firing_hours(product, lot_m2), lot_m2=lot_m2)


def closing_setup(opening: Carried, family_of: Mapping[str, str], state: LineState, following: LineState) -> Carried:
    """What a line ends a period set up for: what is carried on, or else what ran last. An idle line is as it was."""
    if not state.families:
        return opening
    family = _last(state.families, following.families)
    if products := {product: setup for product, setup in state.products.items() if family_of[product] == family}:
        return Carried(_last(products, following.products), family)
    return Carried(None if any(state.families.values()) else opening.product, family)


def _last(setups: dict[str, bool], following: dict[str, bool]) -> str:
    order = _first_to_last(setups, following)
    return next((name for name in reversed(order) if name in carried(following)), order[-1])


def _first_to_last(setups: dict[str, bool], following: dict[str, bool]) -> list[str]:
    carried_on = carried(following)
    return sorted(setups, key=lambda name: (setups[name], name in carried_on, name))
