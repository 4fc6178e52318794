"""What each line is set up for in each period. The audit reads this, so it knows nothing of planner.plant."""

from __future__ import annotations

from dataclasses import dataclass, field

from planner.data.master import MasterData
from planner.plan.rows import Row


@dataclass
class LineState:
    """One line in one period. `products` (X) and `families` (Y) say of each whether it is set up anew (ZI, ZF)."""

    products: dict[str, bool] = field(default_factory=dict)
    families: dict[str, bool] = field(default_factory=dict)
    lots: dict[str, float] = field(default_factory=dict)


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
