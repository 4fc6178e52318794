"""From revenue to margin, and margin by period, product and class."""

from __future__ import annotations

from dataclasses import asdict, astuple

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.plan.derived import remember
from planner.plan.margins import FIGURES, SHARED
from planner.plan.plan import Plan
from planner.plan.programme import with_descriptions
from planner.simulate import words
from planner.simulate.expected import expected, expected_margin_by
from planner.ui import theme
from planner.ui.escape import chart_labels, md
from planner.ui.widgets import MANY_PRODUCTS, show_table

_KEYS = {"period": "By period", "product": "By product", "order_class": "By class"}
_NOTES = {
    "period": "Costs count in the period in which they fall, so a period that makes stock for later earns less.",
    "product": "Materials are shared among products by use, and family setups by the m² made.",
    "order_class": "What a product costs to make, remnants included, is shared among classes by the m² cut for each.",
}
_BEST, _WORST = 8, 4


def show(plan: Plan) -> None:
    left, right = st.columns((6, 5), gap="medium")
    with left:
        st.subheader(f"From revenue to {words.margin_name(plan).lower()}", anchor=False)
        theme.show_chart(_waterfall(plan), 320, alt="A waterfall from revenue through the six costs to margin")
    with right:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader("Margin", anchor=False)
            key = st.segmented_control(
                "Margin by",
                _KEYS,
                default="period",
                required=True,
                format_func=_KEYS.__getitem__,
                key="plan_margin_by",
                label_visibility="collapsed",
                persist_state="session",
            )
        table = remember(expected_margin_by, plan, key)
        theme.show_chart(_bars(plan, table, key), 320, alt=f"Margin {_KEYS[key].lower()}")
    ranked = key == "product" and len(table) > _BEST + _WORST
    st.caption(_NOTES[key] + (f" The chart shows the {_BEST} best and the {_WORST} weakest." if ranked else ""))
    if key == "product" and len(table) > MANY_PRODUCTS:
        table = table.sort_values("margin", kind="stable")
    show_table(with_descriptions(plan.data, table[[key, "margin", *FIGURES]]))
    with st.expander("The margin on paper"):
        st.markdown(md(words.on_paper(plan)))
        show_table(pd.DataFrame([asdict(plan.money) | {"margin": plan.margin}]))


def _waterfall(plan: Plan) -> go.Figure:
    revenue, *costs = astuple(expected(plan).money)
    steps = [revenue, *(-cost for cost in costs), words.leading_margin(plan)]
    waterfall = go.Waterfall(
        x=[name.capitalize() for name in (*FIGURES, "margin")],
        y=steps,
        measure=["relative"] * len(FIGURES) + ["total"],
        text=[text.money(words.shown(plan, step)) for step in steps],
        textposition="outside",
        textfont_size=11,
        cliponaxis=False,
        hovertemplate="%{x}: %{text}<extra></extra>",
        increasing_marker_color=theme.GOOD,
        decreasing_marker_color=theme.BAD,
        totals_marker_color=theme.BLUE,
        connector_line={"color": theme.GREY, "width": 1},
    )
    return go.Figure(waterfall, {"yaxis": {"visible": False}, "xaxis": {"tickfont": {"size": 11}}})


def _bars(plan: Plan, table: pd.DataFrame, key: str) -> go.Figure:
    if key == "period":
        bar = go.Bar(x=chart_labels(table[key]), y=table["margin"], marker_color=theme.BLUE, name="Margin")
        return go.Figure(bar, {"xaxis": {"type": "category"}, "yaxis": theme.MONEY_AXIS, "hovermode": "x unified"})
    ranked = table.sort_values("margin")
    if len(ranked) > _BEST + _WORST:
        ranked = pd.concat([ranked.head(_WORST), ranked.tail(_BEST)])
    colours = {SHARED: theme.GREY} | (theme.product_colours if key == "product" else theme.class_colours)(plan.data)
    bar = go.Bar(
        y=chart_labels(ranked[key]),
        x=ranked["margin"],
        orientation="h",
        marker_color=[colours[name] for name in ranked[key]],
        hovertemplate="%{y}: %{x}<extra></extra>",
    )
    return go.Figure(bar, {"yaxis": {"type": "category"}, "xaxis": theme.MONEY_AXIS})
