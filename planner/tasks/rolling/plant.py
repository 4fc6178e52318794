"""How a plan leaves the plants at the end of its first period: each line's setup and run, and the materials."""

from __future__ import annotations

import pandas as pd

from planner.data.master import MasterData
from planner.plan.lines import LineState, left_set_up, line_states
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import rows, totals
from planner.plant.line import Carried
from planner.tolerances import DECIMALS


def next_lines(plan: Plan, data: MasterData) -> pd.DataFrame:
    """The sheet lines of `data`, with what each is set up for and how long that family must still stay."""
    states = line_states(plan.data, *(rows(plan.tables[name], *COLUMNS[name]) for name in ("lots", "family_runs")))
    found = []
    for name, line in data.lines.items():
        now, following = states[name][:2]
        product, family = _left_on(data, name, now, following) if line.keeps_setup else Carried()
        periods = line.run_periods_left if family == line.opening_family else 0
        if family and now.families.get(family):
            periods = data.family_setup(family, name).min_run_periods
        found.append((product, None if product else family, periods - 1 if periods > 1 else None))
    products, families, periods_left = zip(*found, strict=True)
    return data.tables["lines"].assign(opening_product=products, opening_family=families, run_periods_left=periods_left)


def _left_on(data: MasterData, line: str, now: LineState, following: LineState) -> Carried:
    """What the plan carries on, or else what ran last. A line that stood idle is as it was."""
    if not now.families:
        return Carried(data.lines[line].opening_product, data.lines[line].opening_family)
    family = left_set_up(now.families, following.families)
    products = {product: setup for product, setup in now.products.items() if data.family[product] == family}
    if products:
        return Carried(left_set_up(products, following.products), family)
    untouched = not any(now.families.values())
    return Carried(data.lines[line].opening_product if untouched else None, family)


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
