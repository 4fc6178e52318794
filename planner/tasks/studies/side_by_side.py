"""The figures of several plans in one table."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from planner import text
from planner.plan.figures import headline, service_by
from planner.plan.firm_orders import ON_TIME, firm_orders
from planner.plan.plan import Plan

MARGIN, EXPECTED_MARGIN = "Margin", "Expected margin"


def side_by_side(plans: Mapping[str, Plan]) -> pd.DataFrame:
    """A row for each figure on paper, with its unit and a column for each plan. A figure that a plan lacks is blank."""
    return figure_table({name: paper_figures(plan) for name, plan in plans.items()})


def figure_table(figures: Mapping[str, Mapping[tuple[str, str], float]]) -> pd.DataFrame:
    """From each column's values by (figure, unit)."""
    keys = dict.fromkeys(key for of_plan in figures.values() for key in of_plan)
    rows = [(*key, *(of_plan.get(key, math.nan) for of_plan in figures.values())) for key in keys]
    return pd.DataFrame(rows, columns=["figure", "unit", *figures])


def in_words(table: pd.DataFrame) -> pd.DataFrame:
    """The table with the screen's names for those figures that the library names otherwise."""
    words = {"Breaches": "Rules missed", "Most that a longer search could reach": "Most that any plan could earn"}
    return table.replace({"figure": words, "unit": {"money": text.CURRENCY, "breaches": "times"}})


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A `side_by_side` table for reading: each number with its unit, and a `difference` with its sign."""
    shown = in_words(table)[["figure"]].copy()
    for name in table.columns.drop(["figure", "unit"]):
        cells = zip(table[name], table["unit"], strict=True)
        shown[name] = [with_unit(value, unit, signed=name == "difference") for value, unit in cells]
    return shown


def with_unit(value: float, unit: str, signed: bool = False) -> str:
    if math.isnan(value):
        return "–"
    if unit == "money":
        return text.money(value, signed=signed)
    if unit == "share":
        return text.percent(value, 1, signed=True) if signed else text.chance(value)
    if unit == "m²":
        return f"{text.number(value, signed=signed)} m²"
    return text.number(value, signed=signed)


def paper_figures(plan: Plan) -> dict[tuple[str, str], float]:
    glance, money, by_class = headline(plan), asdict(plan.money), service_by(plan, "order_class")
    revenue, backorder = money.pop("revenue"), money.pop("backorder")
    firm = firm_orders(plan).dropna(subset="due_period")["status"]
    classes = zip(by_class["order_class"], by_class["orders_on_time"], strict=True)
    return {
        ("Revenue", "money"): revenue,
        **{(f"{name.capitalize()} cost", "money"): amount for name, amount in money.items()},
        ("Margin before backorder cost", "money"): glance.margin_before_backorder,
        ("Backorder cost", "money"): backorder,
        (MARGIN, "money"): plan.margin,
        ("Most that a longer search could reach", "money"): math.nan
        if plan.margin_bound is None
        else plan.margin_bound,
        ("Orders in the forecast", "orders"): glance.orders - len(firm),
        **({("Firm orders", "orders"): len(firm)} if len(firm) else {}),
        ("Orders on time", "orders"): glance.orders_on_time,
        **{(f"Orders on time: {name}", "orders"): count for name, count in classes},
        **({("Firm orders on time", "orders"): (firm == ON_TIME).sum()} if len(firm) else {}),
        ("Made, gross", "m²"): glance.made_m2,
        ("Remnants of new lots", "m²"): glance.remnant_m2,
        ("Overproduction", "m²"): glance.spare_m2,
        ("Breaches", "breaches"): len(plan.breaches),
    }
