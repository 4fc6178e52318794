"""The Promise page's allocation, tables and chart."""

from __future__ import annotations

from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.plan.plan import Plan
from planner.processes.worker import call_apart
from planner.promising.allocation import LATE, NOT_SERVED, ON_TIME, Allocation, allocate
from planner.ui import page, theme
from planner.ui.escape import chart_text

QUICK_SECONDS, LONG_SECONDS = 1.0, 20.0
MARKS = {ON_TIME: "✓ on time", LATE: "◔ late", NOT_SERVED: "✕ not served"}
_M2 = "%,.1f"


def promise(plan: Plan, book: pd.DataFrame, seconds: float, start: Allocation | None = None) -> Allocation:
    """In a worker, where it holds up nobody else's page."""
    return allocate(plan, book, seconds, start, call_apart)


def allocated(plan: Plan, book: pd.DataFrame, seconds: float | None = None) -> Allocation:
    """The book's allocation, kept until the plan or the book changes, or `seconds` asks for a longer search."""
    memo = page.workspace().memo
    last_book, last = memo.get("allocation", (None, None))
    if seconds or last is None or last.plan is not plan or not book.equals(last_book):
        with st.spinner("Allocating the orders"):
            last = promise(plan, book, seconds or QUICK_SECONDS, last)
        memo["allocation"] = book, last
    return last


def show_orders(orders: pd.DataFrame, key: str) -> list[int]:
    """Returns the positions of the rows that the user has ticked."""
    names: dict[str, Any] = {
        "order": st.column_config.TextColumn("Order", width=90),
        "customer": "Customer",
        "product": "Product",
        "m2": st.column_config.NumberColumn("m²", format=_M2, width=70),
        "period": st.column_config.TextColumn("Wanted", width=80),
        "status": st.column_config.TextColumn("Answer", width=95),
        "promised_period": st.column_config.TextColumn("Promised", width=80),
        "chance": st.column_config.NumberColumn(
            "Chance",
            format="%d%%",
            width=70,
            help="Of being served whole in the promised period, as tones stray.",
        ),
        "sub_lot": st.column_config.TextColumn("From sub-lot", width=240),
        "offer_m2": st.column_config.NumberColumn(
            "Or on time, m²",
            format=_M2,
            width=105,
            help="The most in one tone that is still free by the period wanted.",
        ),
    }
    order = ["order", "product", "m2", "period", "status", "promised_period", "offer_m2", "sub_lot"]
    if "chance" in orders:
        order.insert(order.index("offer_m2"), "chance")
        orders = orders.assign(chance=(100 * orders["chance"]).round(6) // 1)
    return st.dataframe(
        orders.assign(status=orders["status"].map(MARKS), offer_m2=orders["offer_m2"] * 10 // 1 / 10),
        hide_index=True,
        column_order=[*order, "customer"] if orders["customer"].notna().any() else order,
        column_config=names,
        placeholder="",
        on_select="rerun",
        key=key,
    ).selection.rows


def show_sub_lots(sub_lots: pd.DataFrame) -> None:
    names = {"product": "Product", "sub_lot": "Sub-lot", "source": "Source", "ready": "Ready", "orders": "Orders"}
    amounts = {"m2": "m²", "promised_m2": "Promised, m²", "left_m2": "Left, m²"}
    numbers = {name: st.column_config.NumberColumn(label, format=_M2) for name, label in amounts.items()}
    st.dataframe(sub_lots, hide_index=True, column_config={**names, **numbers})


def show_largest_left(table: pd.DataFrame) -> None:
    formats = {period: st.column_config.NumberColumn(format="%,.0f m²") for period in table.columns}
    st.dataframe(table // 1, column_config={"_index": "Product", **formats})


def sub_lot_chart(sub_lots: pd.DataFrame, colour: str) -> go.Figure:
    """One product's sub-lots, earliest at the top, each as what is promised and what is left."""
    rows, labels = list(range(len(sub_lots))), sub_lots["sub_lot"].map(chart_text)
    figure = go.Figure()
    for column, name, fill in (("promised_m2", "Promised", theme.faded(colour, 0.35)), ("left_m2", "Left", colour)):
        figure.add_bar(
            x=sub_lots[column],
            y=rows,
            name=name,
            orientation="h",
            marker_color=fill,
            customdata=labels,
            hovertemplate="%{customdata}<br>%{x:,.1f} m²",
        )
    figure.update_traces(
        text=(sub_lots["left_m2"] // 1).map(text.m2), textposition="outside", cliponaxis=False, selector=1
    )
    figure.update_yaxes(tickvals=rows, ticktext=labels, autorange="reversed", showgrid=False, zeroline=False)
    figure.update_xaxes(ticksuffix=" m²", tickformat=",", range=[0, 1.12 * sub_lots["m2"].max()])
    return figure.update_layout(barmode="stack", legend_traceorder="normal")
