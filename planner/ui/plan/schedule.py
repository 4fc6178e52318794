"""Each line in running order, and how full it is."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.plan.derived import remember
from planner.plan.figures import line_load
from planner.plan.plan import Plan
from planner.plan.programme import CLOCK_NOTE, programme, step_in_words
from planner.plan.rows import rows
from planner.tasks.explain.printouts import PAPER_SETUPS
from planner.ui import theme
from planner.ui.escape import chart_labels
from planner.ui.plan.timeline import timeline
from planner.ui.widgets import pick, show_table

_LOTS_IN_A_ROW = 20
_MOST_PRODUCT_ROWS = 40
_FULL = 0.95


def show(plan: Plan) -> None:
    data, steps = plan.data, remember(programme, plan)
    if steps.empty:
        st.info("The plan makes nothing, so every line stands idle.", icon=":material/info:")
        return
    busiest = steps[steps["activity"] == "lot"]["line"].value_counts().max()
    width = max(1, math.floor(len(data.periods) * _LOTS_IN_A_ROW / busiest))
    runs = [data.periods[t : t + size] for size in (width, 1) for t in range(0, len(data.periods), size)]
    windows = {text.spans(run, data.periods): run for run in runs}
    with st.container(horizontal=True):
        line = pick("Line", list(data.lines), "plan_line", "All lines")
        periods = windows[pick("Periods", list(windows), "plan_window")] if len(windows) > 1 else data.periods
    lines = [line] if line else list(data.lines)
    shown = steps[steps["line"].isin(lines) & steps["period"].isin(periods)]
    _show_timeline(plan, shown, lines, periods)
    st.subheader("Line load", anchor=False)
    theme.show_chart(_load(plan), 70 + 30 * len(data.lines), alt="The share of each line's hours in use, by period")
    st.subheader("Running order", anchor=False)
    words = [step_in_words(*step) for step in rows(shown, "activity", "family", "product", "for_period")]
    table = shown.assign(what=words, lot_m2=shown["lot_m2"].where(shown["activity"] == "lot"))
    table = table[["line", "period", "start", "hours", "what", "description", "family", "lot_m2"]]
    show_table(table if table["description"].notna().any() else table.drop(columns="description"))


def _show_timeline(plan: Plan, steps: pd.DataFrame, lines: Sequence[str], periods: Sequence[str]) -> None:
    by_product = len(lines) == 1 or len(steps[["line", "product"]].dropna().drop_duplicates()) <= _MOST_PRODUCT_ROWS
    figure = timeline(plan.data, steps, lines, periods, by_product=by_product)
    theme.show_chart(figure, alt="Each line's lots and changeovers in order, coloured by family")
    notes = [] if by_product else ["Choose a line to give each product a row of its own."]
    notes += [CLOCK_NOTE] if plan.settings.runnable else [CLOCK_NOTE, PAPER_SETUPS]
    st.caption(" ".join(notes))


def _load(plan: Plan) -> go.Figure:
    data, load = plan.data, remember(line_load, plan)
    shape = len(data.lines), len(data.periods)
    heatmap = go.Heatmap(
        x=chart_labels(data.periods),
        y=chart_labels(data.lines),
        z=load["load"].to_numpy().reshape(shape),
        customdata=load[["production_hours", "setup_hours", "capacity_hours"]].to_numpy().reshape((*shape, 3)),
        zmin=0,
        zmax=1,
        colorscale=[(0, "#EEF3F6"), (_FULL, theme.SKY), (_FULL, theme.AMBER), (1, theme.AMBER)],
        showscale=False,
        xgap=2,
        ygap=2,
        texttemplate="%{z:.0%}",
        textfont_color="#22292F",
        hovertemplate="%{y}, %{x}: %{customdata[0]:.1f} h making and %{customdata[1]:.1f} h setting up, "
        "of %{customdata[2]:.1f} h<extra></extra>",
    )
    axis = {"type": "category", "showgrid": False}
    return go.Figure(heatmap, {"xaxis": {**axis, "side": "top"}, "yaxis": {**axis, "autorange": "reversed"}})
