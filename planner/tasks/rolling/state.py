"""The state in which a plan leaves the company at the end of its first period."""

from __future__ import annotations

from collections.abc import Container
from typing import NamedTuple

from planner.data.master import MasterData
from planner.data.orders import OrderKey
from planner.plan.lines import LineState
from planner.plan.plan import Plan
from planner.plan.rows import Row, totals
from planner.plan.running_order import closing_setup, states_of
from planner.plant.line import Carried, Line, lines_of
from planner.tasks.rolling.sales import first_sales
from planner.tasks.rolling.stock import Stock
from planner.tolerances import DECIMALS


class ClosingState(NamedTuple):
    stock: Stock
    lines: dict[str, tuple[Carried, int]]
    """What each line is set up for, and the periods that are left of that family's minimum run."""
    materials: dict[Row, float]
    """Units by (material, plant)."""
    backlog: dict[Row, float]
    """The m² of forecast that wait, by (product, location, order class)."""
    served: set[OrderKey]
    """The orders that were to leave. Those that did are `shipped`."""
    shipped: set[OrderKey]


def closing_state(plan: Plan, data: MasterData, still_open: Container[OrderKey] = ()) -> ClosingState:
    """`data` is the plan's, with any later edits. The tile of an order that is `still_open` has not left."""
    states, held = states_of(plan), totals(plan.material_stock, "units", "material", "plant", "period")
    sales = first_sales(plan, data, still_open)
    return ClosingState(
        stock=sales.stock,
        lines={name: _closing_line(line, data, *states[name][:2]) for name, line in lines_of(data).items()},
        materials={
            (material, plant): round(max(0.0, held[material, plant, data.periods[0]]), DECIMALS)
            for material in data.materials
            for plant in data.plants
        },
        backlog=sales.backlog,
        served=sales.served,
        shipped={key for key in sales.served if key not in still_open},
    )


def _closing_line(line: Line, data: MasterData, now: LineState, following: LineState) -> tuple[Carried, int]:
    setup = closing_setup(line.opening, data.family, now, following) if line.keeps_setup else Carried()
    periods = line.run_periods_left if setup.family == line.opening.family else 0
    if setup.family and now.families.get(setup.family):
        periods = line.min_run_periods(setup.family)
    return setup, max(0, periods - 1)
