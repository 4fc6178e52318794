"""A week in words, as JSON and in Excel: the same on the screen and in the terminal."""

from __future__ import annotations

import json
from typing import Any

import pandas as pd

from planner import text
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.stamp import Stamp
from planner.plan.plan import Plan
from planner.tasks.rolling.changes import CHANGES, changed_in, lot_changes
from planner.tasks.rolling.differences import ORDER_CHANGES
from planner.tasks.rolling.steady import Steadied, near_periods
from planner.tasks.rolling.week import Week

TABLES = ("promises_at_risk", "bad_splits", "stock_differences", "order_differences")


def what_differs(week: Week) -> list[str]:
    """Sentences on how the week differs from the plan, the most serious first."""
    found = []
    if count := len(week.promises_at_risk):
        found.append(f"{text.count(count, 'promise is', 'promises are')} at risk.")
    if products := week.bad_splits["product"].tolist():
        found.append(f"{text.listing(products)} split badly.")
    if count := week.stock_differences["product"].nunique():
        total = week.stock_differences["difference_m2"].sum()
        in_all = (
            f"{text.m2(abs(total))} {'more' if total > 0 else 'less'} in all"
            if abs(total) >= 1
            else "but only in its tones or places"
        )
        found.append(f"The stock of {text.count(count, 'product')} differs from the plan, {in_all}.")
    if counts := _counts(week.order_differences, ORDER_CHANGES):
        found.append(f"Orders: {counts}.")
    if {"stock", "orders"} & set(week.given):
        return found or [f"{week.closed} went as planned."]
    return [*found, f"{week.closed} is taken to have gone as planned."]


def what_changes(last: Plan, plan: Plan) -> str:
    """A sentence on the lots that change, in the periods that both plans have."""
    changes, periods = lot_changes(last, plan), plan.data.periods
    near = near_periods(last, plan.data)
    if not near:
        return "The two plans have no period in common."
    close = changed_in(changes, near)
    words = f"Lots in {text.spans(near, periods)}: {_counts(close, CHANGES) or 'all as planned last week'}."
    if later := _counts(changes.drop(close.index), CHANGES):
        words += f" Later: {later}."
    return words


def price_of_steadiness(steadied: Steadied) -> str | None:
    if not steadied.spared or steadied.forgone < 1:
        return None
    lots, when = text.count(steadied.spared, "more lot"), text.spans(steadied.near, steadied.plan.data.periods)
    return f"Changing {lots} in {when} would gain only {text.money(steadied.forgone)}, so this plan does not do it."


def _counts(table: pd.DataFrame, kinds: tuple[str, ...]) -> str:
    counts = table["change"].value_counts()
    return text.listing([f"{counts[kind]:,} {kind}" for kind in kinds if kind in counts])


def lots_made(week: Week) -> pd.DataFrame:
    lots = week.last.lots
    return lots.loc[(lots["period"] == week.closed) & (lots["lot_m2"] > 0), ["product", "line", "lot_m2"]]


def week_json(week: Week, steadied: Steadied | None = None) -> dict[str, Any]:
    tables = {"lots_made": lots_made(week), **_tables(week, steadied.plan if steadied else None)}
    return {
        "closed": week.closed,
        "periods": list(week.data.periods),
        "notes": list(week.notes),
        "promise_changes": [change.message for change in week.promise_changes],
        **{name: json.loads(table.to_json(orient="records")) for name, table in tables.items()},
    }


def week_excel(week: Week, plan: Plan | None, stamp: Stamp) -> bytes:
    return excel_bytes(_tables(week, plan), stamp=stamp, in_words=True)


def _tables(week: Week, plan: Plan | None) -> dict[str, pd.DataFrame]:
    changes = {"lot_changes": lot_changes(week.last, plan)} if plan else {}
    return changes | {name: getattr(week, name) for name in TABLES}
