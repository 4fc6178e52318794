"""What each line is set up for in each period, and the order in which it runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from planner.data.master import MasterData
from planner.plan.rows import Row


@dataclass
class LineState:
    """One line in one period. `products` (X) and `families` (Y) say of each whether it is set up anew (ZI, ZF)."""

    products: dict[str, bool] = field(default_factory=dict)
    families: dict[str, bool] = field(default_factory=dict)
    lots: dict[str, float] = field(default_factory=dict)


class Activity(NamedTuple):
    """One stretch of a line's time: "family setup", "product setup" or "lot"."""

    activity: str
    family: str
    product: str | None
    hours: float
    lot_m2: float = 0.0


def carried(setups: dict[str, bool]) -> list[str]:
    """Those of a state's products or families whose setup is carried in from the period before."""
    return [name for name, setup in setups.items() if not setup]


def line_states(data: MasterData, lots: list[Row], family_runs: list[Row]) -> dict[str, list[LineState]]:
    """For each line: its state in each period, and an empty one after the last."""
    position = {period: t for t, period in enumerate(data.periods)}
    states = {line: [LineState() for _ in range(len(position) + 1)] for line in data.lines}
    for product, line, period, lot_m2, setup in lots:
        state = states[line][position[period]]
        state.products[product], state.lots[product] = setup, lot_m2
    for family, line, period, setup in family_runs:
        states[line][position[period]].families[family] = setup
    return states


def running_order(data: MasterData, line: str, state: LineState, following: LineState) -> Iterator[Activity]:
    """A period's activities: what is carried in runs first, what is carried on runs last, and a family stays together.

    Under the paper's setup rules no such order may exist; the activities and their hours are still all there.
    """
    for family in _first_to_last(state.families, following.families):
        if state.families[family]:
            yield Activity("family setup", family, None, data.family_setup(family, line).setup_hours)
        for product in _first_to_last(state.products, following.products):
            if data.family[product] == family:
                routing, lot_m2 = data.routings[product, line], state.lots[product]
                if state.products[product]:
                    yield Activity("product setup", family, product, routing.setup_hours)
                if lot_m2 > 0:
                    yield Activity("lot", family, product, lot_m2 / routing.m2_per_hour, lot_m2)


def left_set_up(setups: dict[str, bool], following: dict[str, bool]) -> str:
    """The product or family that is carried on, or else the one that runs last."""
    order = _first_to_last(setups, following)
    return next((name for name in reversed(order) if name in carried(following)), order[-1])


def _first_to_last(setups: dict[str, bool], following: dict[str, bool]) -> list[str]:
    carried_on = carried(following)
    return sorted(setups, key=lambda name: (setups[name], name in carried_on, name))
