"""The stock list, and the safety stock."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from planner.data.cells import first_row, named, quoted, rows_of
from planner.data.master import MasterData
from planner.data.problems import Problem, Severity
from planner.data.schema import ALL, Tables
from planner.data.stock import grade
from planner.inputs.checks.blanks import ignored_columns, missing_columns
from planner.inputs.checks.rows import at_rows
from planner.inputs.columns import TypedTable
from planner.inputs.names import distinct
from planner.plant.product import products_of
from planner.text import count, m2, money


def stock_errors(sheet: TypedTable) -> Iterator[Problem]:
    """Rows that name no sub-lot. One that names no product either is reported only for that."""
    stock = sheet.frame.dropna(subset="product")
    lower = [label for label in distinct(stock["quality"]) if grade(label) != "first"]
    unnamed = stock.index[stock[["sub_lot", "tone", "gage"]].isna().all(axis=1) & ~stock["quality"].isin(lower)]
    if len(unnamed) == len(stock) > (0 if ignored_columns(sheet) else 1):
        yield missing_columns("opening_stock", sheet, ["sub_lot"], "a sub_lot, or its tone and gage")
    else:
        message = "the cell is blank; give a name, or the tone and gage."
        yield from at_rows(unnamed, lambda _: message, "opening_stock", "sub_lot")


def stock_warnings(data: MasterData, tables: Tables) -> Iterator[Problem]:
    yield from _other_qualities(tables["opening_stock"])
    yield from _committed(data, tables["opening_stock"])
    yield from _dear_shortfalls(data, tables["safety_stock"])


def _other_qualities(stock: pd.DataFrame) -> Iterator[Problem]:
    grades = {label: grade(label) for label in distinct(stock["quality"])}
    lower = stock[stock["quality"].isin([label for label in grades if grades[label] not in ("first", None)])]
    if len(lower):
        message = f"{m2(lower['stock_m2'].sum())} are not first quality, and are left out of the plan."
        yield Problem("note", message, "opening_stock", int(lower.index[0]), "quality")
    if labels := [label for label in grades if grades[label] is None]:
        unknown = stock[stock["quality"].isin(labels)]
        message = (
            f"{m2(unknown['stock_m2'].sum())} of the unknown quality {named(labels, 8)} "
            "are left out of the plan; write first for what is first quality."
        )
        yield Problem("warning", message, "opening_stock", int(unknown.index[0]), "quality")


def _committed(data: MasterData, stock: pd.DataFrame) -> Iterator[Problem]:
    held = {key: each for key, each in data.stock_held.items() if each.committed_m2}
    rows = stock[stock["committed_m2"] > 0]

    def problem(severity: Severity, message: str, product: str) -> Problem:
        return Problem(severity, message, "opening_stock", first_row(rows["product"], product), "committed_m2")

    if held:
        total = sum(each.stock_m2 - each.free_m2 for each in held.values())
        yield problem("note", f"{m2(total)} are committed, and are left out of the plan.", next(iter(held))[0])
    if over := [key for key, each in held.items() if each.committed_m2 > each.stock_m2 + 1e-6]:
        product, _, label = over[0]
        message = (
            f"{m2(held[over[0]].committed_m2)} of {quoted(product)} in {quoted(label)} are committed, but only "
            f"{m2(held[over[0]].stock_m2)} are there ({count(len(over), 'sub-lot')} in all); "
            "none is free, and the rest is not planned for unless it is in the sheet orders."
        )
        yield problem("warning", message, product)
    if ordered := list(dict.fromkeys(product for product, _, _ in held if data.planned_orders[product])):
        message = (
            f"there are both committed stock and open orders of {named(ordered)}. If the stock "
            "is committed to those orders, they count twice; clear committed_m2, or leave those orders out."
        )
        yield problem("warning", message, ordered[0])


def _dear_shortfalls(data: MasterData, safety: pd.DataFrame) -> Iterator[Problem]:
    """Selling from safety stock saves a period's backorder and holding cost. A higher shortfall cost forbids it."""
    found: dict[int, tuple[float, float, str, str]] = {}
    charged = safety[safety["shortfall_cost_per_m2"].notna()]
    rows = {(name, warehouse): row for row, name, warehouse in rows_of(charged, "product", "warehouse")}
    for name, product in products_of(data).items() if rows else ():
        for each, warehouse in ((demand, start) for demand in product.demand for start in demand.routes):
            cost = product.shortfall_cost(warehouse)
            if not (cost and product.safety_stock[warehouse] and data.price(name, each.location, each.order_class)):
                continue
            saved = each.backorder_cost + product.holding_cost[warehouse, each.order_class]
            row = next(
                rows[key] for key in ((name, warehouse), (name, ALL), (ALL, warehouse), (ALL, ALL)) if key in rows
            )
            if cost > saved + 1e-9 and (row not in found or saved < found[row][0]):
                found[row] = saved, cost, name, each.order_class

    def message(row: int) -> str:
        saved, cost, product, order_class = found[row]
        return (
            f"{money(cost, 2)} is more than the {money(saved, 2)} of backorder and holding cost for "
            f"{quoted(order_class)} orders of {quoted(product)}, so a customer may wait while safety stock sits; "
            f"give less than {money(saved, 2)}."
        )

    yield from at_rows(sorted(found), message, "safety_stock", "shortfall_cost_per_m2", warning=True)
