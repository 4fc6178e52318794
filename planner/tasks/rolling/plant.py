"""How a plan leaves the plants at the end of its first period: each line's setup and run, and the materials."""

from __future__ import annotations

import pandas as pd

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.plan.rows import totals
from planner.plan.running_order import closing_setup, states_of
from planner.plant.line import Carried, lines_of
from planner.tolerances import DECIMALS


def next_lines(plan: Plan, data: MasterData) -> pd.DataFrame:
    """The sheet lines of `data`, with what each is set up for and how long that family must still stay."""
    states, found = states_of(plan), []
    for name, line in lines_of(data).items():
        now, following = states[name][:2]
        product, family = closing_setup(line.opening, data.family, now, following) if line.keeps_setup else Carried()
        periods = line.run_periods_left if family == line.opening.family else 0
        if family and now.families.get(family):
            periods = line.min_run_periods(family)
        found.append((product, None if product else family, periods - 1 if periods > 1 else None))
    products, families, periods_left = zip(*found, strict=True)
    return data.tables["lines"].assign(opening_product=products, opening_family=families, run_periods_left=periods_left)


def next_materials(plan: Plan, data: MasterData) -> list[dict[str, object]]:
    """The sheet material_stock, with a row for each material and plant that has a stock or a safety stock."""
    held = totals(plan.material_stock, "units", "material", "plant", "period")
    found = [
        (m, plant, round(max(0.0, held[m, plant, data.periods[0]]), DECIMALS), data.material_stock(m, plant)[1])
        for m in data.materials
        for plant in data.plants
    ]
    columns = ("material", "plant", "opening_units", "safety_units")
    return [dict(zip(columns, row, strict=True)) for row in found if any(row[2:])]
