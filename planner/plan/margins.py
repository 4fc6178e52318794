"""The seven money figures by period, by product and by order class. Each table adds up to the plan's own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Literal

import pandas as pd

from planner.plan.figures import availability
from planner.plan.ledger import Entry, ledger
from planner.plan.plan import Money, Plan
from planner.plan.rows import Row, Rows, all_rows, totals
from planner.plan.running_order import running_order

FIGURES = tuple(field.name for field in fields(Money))
SHARED = "(shared)"
"""The row of costs that no product or class causes, such as materials that are bought and never used."""

Weights = Mapping[str, float]


def margin_by(plan: Plan, key: Literal["period", "product", "order_class"]) -> pd.DataFrame:
    """A row for each period, product or class, with the seven figures and the margin.

    Materials are shared among products by use, and a family's setups on a line by the m² made there.
    What a product costs to make, and its remnants, are shared among classes by the m² cut for each.
    """
    data, rows = plan.data, all_rows(plan.tables)
    names = {"period": data.periods, "product": data.products, "order_class": data.order_classes}[key]
    cut: defaultdict[str | None, dict[str, float]] = defaultdict(dict)
    if key == "order_class":
        for (made, cut_class), m2 in totals(availability(plan), "m2", "product", "order_class").items():
            cut[made][cut_class] = m2

    sums: defaultdict[Row, float] = defaultdict(float)
    for figure, period, product, order_class, amount in (
        ledger(data, rows) if key == "period" else _by_product(plan, rows)
    ):
        name = {"period": period, "product": product, "order_class": order_class}[key]
        if name is None and key == "order_class":
            for part_of, part in _shared(amount, cut[product]):
                sums[part_of, figure] += part
        else:
            sums[name, figure] += amount

    shared = [None] if any(abs(sums[None, figure]) > 1e-6 for figure in FIGURES) else []
    money = {name: [sums[name, figure] for figure in FIGURES] for name in (*names, *shared)}
    found = [(SHARED if name is None else name, *row, Money(*row).margin) for name, row in money.items()]
    return pd.DataFrame(found, columns=[key, *FIGURES, "margin"])


def _by_product(plan: Plan, rows: Rows) -> Iterator[Entry]:
    """The ledger, with purchases and family setups charged to the products that cause them."""
    data = plan.data
    yield from ledger(data, {**rows, "purchases": [], "family_runs": []})
    used: defaultdict[Row, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    made: defaultdict[Row, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for product, line, _, lot_m2, _ in rows["lots"]:
        made[data.family[product], line][product] += lot_m2
        for material, units in data.recipes[product].items():
            used[material, data.lines[line].plant][product] += units * lot_m2
    for material, supplier, plant, period, units in rows["purchases"]:
        for user, part in _shared(units * data.supply[material, supplier, plant], used[material, plant]):
            yield "supply", period, user, None, part
    for line, by_period in running_order(plan).items():
        for period, activities in zip(data.periods, by_period, strict=True):
            for setup in (each for each in activities if each.activity == "family setup"):
                for user, part in _shared(setup.setup_cost, made[setup.family, line]):
                    yield "setup", period, user, None, part


def _shared(amount: float, weights: Weights) -> list[tuple[str | None, float]]:
    total = sum(weights.values())
    return [(name, amount * weight / total) for name, weight in weights.items()] if total > 0 else [(None, amount)]
