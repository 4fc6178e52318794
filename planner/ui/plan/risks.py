"""How far the margin may stray, and how sure each order is."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.data.orders import called
from planner.plan.derived import remember
from planner.plan.firm_orders import NOT_SERVED
from planner.plan.plan import Plan
from planner.plan.programme import with_descriptions
from planner.simulate import words
from planner.simulate.expected import Expected, expected
from planner.tasks.explain.export import expected_service, firm_chances
from planner.tasks.explain.safety import large_orders
from planner.ui import theme
from planner.ui.escape import md
from planner.ui.widgets import show_notes, show_table


def show(plan: Plan) -> None:
    outlook, large = expected(plan), remember(large_orders, plan)
    if len(outlook.firm_orders):
        _show_firm(plan)
    left, right = st.columns((6, 5), gap="medium")
    with left:
        st.subheader("Large orders, the least sure first", anchor=False)
        _say_unsure(large, "large order")
        show_table(large.sort_values("chance", kind="stable"), height=320)
    with right:
        st.subheader("How far the margin may stray", anchor=False)
        st.markdown(md(words.range_of(outlook)))
        theme.show_chart(_margins(outlook), 290, alt="The number of trial runs at each margin")
    for column, key in zip(st.columns((5, 3), gap="medium"), ("product", "order_class"), strict=True):
        with column:
            st.subheader(f"On time, by {key.removeprefix('order_')}", anchor=False)
            table = expected_service(plan, key).sort_values("m2_on_time_share", kind="stable")
            show_table(with_descriptions(plan.data, table))
    show_notes(words.ASSUMPTIONS)


def _show_firm(plan: Plan) -> None:
    firm = remember(firm_chances, plan).dropna(subset="chance")
    st.subheader("Firm orders, the least sure first", anchor=False)
    overdue, firm = firm[firm["overdue"]], firm[~firm["overdue"]]
    _say_unsure(firm.assign(orders=1), "firm order")
    if len(overdue):
        names = text.listing([called(order) for order in overdue["order"]])
        st.markdown(md(f"Already overdue, and so not counted here: {names}."))
    firm = firm.sort_values(["chance", "promised"], ascending=[True, False])
    firm["served_in"] = firm["period"].fillna(NOT_SERVED)
    table = firm[["order", "customer", "product", "m2", "due", "served_in", "promised", "chance"]]
    show_table(with_descriptions(plan.data, table), height=250 if len(table) > 6 else "auto")


def _say_unsure(table: pd.DataFrame, noun: str) -> None:
    unsure = int(table.loc[table["chance"] < words.SURE, "orders"].sum())
    st.markdown(
        f"Of {text.count(table['orders'].sum(), noun)}, {f'{unsure:,}' if unsure else 'none'} "
        f"{'has' if unsure < 2 else 'have'} less than a {text.percent(words.SURE)} chance of being served whole "
        "and on time."
    )


def _margins(outlook: Expected) -> go.Figure:
    bars = go.Histogram(x=outlook.by_draw["margin"], marker_color=theme.BLUE, hovertemplate="%{y} runs<extra></extra>")
    axes = {"xaxis": {**theme.MONEY_AXIS, "nticks": 5}, "yaxis": {"title": "Trial runs"}}
    figure = go.Figure(bars, {**axes, "bargap": 0.05})
    return figure.add_vline(
        outlook.margin, line={"color": theme.GREY, "dash": "dot"}, annotation_text="Expected", annotation_position="top"
    )
