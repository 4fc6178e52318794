"""Invented files for trying Monday out: the stock and orders after a plan's first period, with random splits."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.data.master import MasterData
from planner.data.orders import OrderKey, order_keys
from planner.plan.firm_orders import sub_lot_name
from planner.plan.plan import Plan
from planner.plan.rows import Row, rows
from planner.plant.product import products_of
from planner.simulate.draws import draw_splits, generator
from planner.tasks.rolling.sales import first_sales
from planner.tasks.rolling.stock import Stock

_NEW_ORDERS = 3
_LEAST_SPREAD = 0.08
"""So that there is something to see, whatever the data says."""


class ExampleFiles(NamedTuple):
    stock: pd.DataFrame
    orders: pd.DataFrame


def drawn_splits(plan: Plan, seed: int) -> dict[tuple[str, str, str], tuple[float, ...]]:
    """How the lots of the first period come out."""
    splits = {}
    for product, line, period, m2 in rows(plan.lots, "product", "line", "period", "lot_m2"):
        if m2 > 0 and period == plan.data.periods[0]:
            routing, random = plan.data.routings[product, line], generator(seed, product, line, period)
            spread = max(routing.beta_spread, _LEAST_SPREAD)
            splits[product, line, period] = tuple(draw_splits(routing.shares, spread, 1, random)[0].tolist())
    return splits


def example_files(plan: Plan, seed: int = 0, data: MasterData | None = None) -> ExampleFiles:
    """Each warehouse ends with the m² that were planned, but in other tones; and a few new orders have come in.

    `data` is the plan's own, unless it has been edited since.
    """
    data = data or plan.data
    sales = first_sales(plan, data)
    return ExampleFiles(_stock(plan, sales.stock, seed), _orders(data, sales.served, seed))


def _stock(plan: Plan, stock: Stock, seed: int) -> pd.DataFrame:
    data = plan.data
    held = defaultdict[Row, dict[str, float]](dict)
    for (product, warehouse, label), m2 in stock.items():
        held[product, label][warehouse] = m2
    made = {row[:3]: row[3] for row in rows(plan.lots, "product", "line", "period", "lot_m2")}
    for (product, line, period), shares in drawn_splits(plan, seed).items():
        labels = [sub_lot_name(line, period, n + 1) for n in range(len(shares))]
        strayed = np.subtract(shares, data.routings[product, line].shares) * data.first_quality[product]
        left = (strayed * made[product, line, period] + [sum(held[product, each].values()) for each in labels]).clip(0)
        for warehouse in data.warehouses:
            there = sum(stock.pop((product, warehouse, label), 0.0) for label in labels)
            for n in np.flatnonzero(there * left):
                stock[product, warehouse, f"Tone {n + 1} of {line}, {period}"] = there * left[n] / left.sum()
    listed = sorted((*key, round(m2, 2)) for key, m2 in stock.items())
    return pd.DataFrame(listed, columns=["product", "warehouse", "sub_lot", "stock_m2"])


def _orders(data: MasterData, shipped: set[OrderKey], seed: int) -> pd.DataFrame:
    book, random = data.tables["orders"], generator(seed, data.periods[0])
    sales = [(product, *key) for product, forecast in data.forecast.items() for key in forecast]
    largest = sorted(sales, key=lambda sale: -products_of(data)[sale[0]].sizes[sale[2]])[: len(data.products)]
    new = []
    for number in range(1, _NEW_ORDERS + 1 if largest and data.periods[1:] else 0):
        product, location, k = largest[random.integers(len(largest))]
        m2, due = round(products_of(data)[product].sizes[k] * random.uniform(1, 2)), random.choice(data.periods[1:4])
        terms = {"product": product, "m2": m2, "due": str(due), "location": location}
        new.append({"order": f"{data.periods[0]}/{number}", "customer": f"Invented customer {number}", **terms})
    still_open = book.loc[[key not in shipped for key in order_keys(book)]]
    return pd.DataFrame([*still_open.to_dict("records"), *new], columns=book.columns)
