"""The Promise page's allocation, tables and chart."""

from __future__ import annotations

from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.data.master import MasterData
from planner.plan.firm_orders import LATE, NOT_PLANNED, NOT_SERVED, ON_TIME
from planner.plan.plan import Plan
from planner.processes.worker import call_apart
from planner.tasks.promising.allocation import Allocation, allocate
from planner.tasks.promising.report import OVERDUE, is_passed_over, shown_status
from planner.ui import page, theme
from planner.ui.escape import chart_text

QUICK_SECONDS, LONG_SECONDS = 1.0, 20.0
MARKS = {ON_TIME: "✓ on time", LATE: "◔ late", NOT_SERVED: "✕ not served", NOT_PLANNED: "… not planned"}
MARKS |= {OVERDUE: "◔ overdue, goes at once"}
_M2 = "%,.1f"
_ANSWER_HELP = (
    "A “new order” is not in the plan yet, and is answered from what the plan leaves free. For an order that is “on "
    "time if confirmed”, tick it alone and press Confirm. Until then it is served as the plan has it."
)


def allocated(plan: Plan, data: MasterData, seconds: float | None = None) -> Allocation:
    """The answers to the data's orders, kept until the plan or the data changes, or `seconds` asks for a longer search.

    The packing is done in a worker, where it holds up nobody else's page.
    """
    memo = page.workspace().memo
    last = memo.get("allocation", None)
    if seconds or last is None or last.plan is not plan or last.data.fingerprint != data.fingerprint:
        starts = list(filter(None, (last, memo.pop("confirmed", None))))
        with st.spinner("Answering the orders"):
            last = allocate(plan, data.tables["orders"], seconds or QUICK_SECONDS, starts, call_apart, data=data)
        memo["allocation"] = last
    return last


def show_orders(orders: pd.DataFrame, key: str) -> list[int]:
    """Returns the positions of the rows that the user has ticked."""
    text_column, number_column = st.column_config.TextColumn, st.column_config.NumberColumn
    names: dict[str, Any] = {
        "order": text_column("Order", width=80),
        "customer": text_column("Customer", width=130),
        "product": text_column("Product", width=135),
        "m2": number_column("m²", format=_M2, width=65),
        "due": text_column("Due"),
        "promised": st.column_config.CheckboxColumn("Promised", width=75),
        "status": text_column("Answer", help=_ANSWER_HELP),
        "promised_period": text_column("Served in"),
        "chance": number_column(
            "Chance", format="%d%%", help="The chance that it is served whole by then, as tones stray."
        ),
        "offer_m2": number_column(
            "Or on time, m²", format=_M2, help="The most in one tone that is still free by the period it is due."
        ),
        "sub_lot": text_column("From sub-lot"),
    }
    new = ~orders["in_plan"] & (orders["status"] != NOT_PLANNED)
    passed_over = is_passed_over(orders)
    marks = shown_status(orders).map(MARKS).astype("str").mask(passed_over, "○ on time if confirmed")
    marks = marks.mask(orders["overdue"] & passed_over, "○ overdue, goes at once if confirmed")
    shown = orders.assign(
        due=orders["due"].mask(orders["overdue"], orders["due"] + ", overdue"),
        promised=orders["promised"] == "yes",
        status=marks + new.map({True: " (new order)", False: ""}).astype("str"),
        offer_m2=orders["offer_m2"].mask(passed_over) * 10 // 1 / 10,
    )
    if "chance" in orders:
        shown["chance"] = (100 * orders["chance"]).round(6) // 1
    return st.dataframe(
        shown[[name for name in names if name in shown and shown[name].notna().any()]],
        hide_index=True,
        column_config=names,
        placeholder="",
        on_select="rerun",
        key=key,
    ).selection.rows


def show_sub_lots(sub_lots: pd.DataFrame) -> None:
    names = {"product": "Product", "sub_lot": "Sub-lot", "source": "Source", "ready": "Ready", "orders": "Orders"}
    amounts = {"m2": "m²", "promised_m2": "For orders, m²", "left_m2": "Left, m²"}
    numbers = {name: st.column_config.NumberColumn(label, format=_M2) for name, label in amounts.items()}
    st.dataframe(sub_lots, hide_index=True, column_config={**names, **numbers})


def show_largest_left(table: pd.DataFrame) -> None:
    formats = {period: st.column_config.NumberColumn(format="%,.0f m²") for period in table.columns}
    st.dataframe(table // 1, column_config={"_index": "Product", **formats})


def sub_lot_chart(sub_lots: pd.DataFrame, colour: str) -> go.Figure:
    """One product's sub-lots, earliest at the top, each as what orders take and what is left."""
    rows, labels = list(range(len(sub_lots))), sub_lots["sub_lot"].map(chart_text)
    figure = go.Figure()
    for column, name, fill in (("promised_m2", "For orders", theme.faded(colour, 0.35)), ("left_m2", "Left", colour)):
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
