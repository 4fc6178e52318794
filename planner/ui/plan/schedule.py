"""Each line in running order, and how full it is."""

from __future__ import annotations

import math
from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.plan.figures import line_load, schedule
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.ui import theme
from planner.ui.escape import chart_text
from planner.ui.plan.parts import labels, pick, remember, show_table

_LOTS_IN_A_ROW = 18
_LETTERS_IN_A_ROW = 160
_FULL = 0.95
_SETUPS = {"family setup": "#5F6972", "product setup": "#B4BBC1"}


def show(plan: Plan) -> None:
    data, steps = plan.data, remember(schedule, plan)
    if steps.empty:
        st.info("The plan makes nothing, so every line stands idle.", icon=":material/info:")
        return
    busiest = steps[steps["activity"] == "lot"]["line"].value_counts().max() if plan.lots["lot_m2"].any() else 1
    width = max(1, math.floor(len(data.periods) * _LOTS_IN_A_ROW / busiest))
    windows = {
        text.spans(data.periods[t : t + width], data.periods): data.periods[t : t + width]
        for t in range(0, len(data.periods), width)
    }
    with st.container(horizontal=True):
        line = pick("Line", list(data.lines), "plan_line", "All lines")
        periods = windows[pick("Periods", list(windows), "plan_window")] if len(windows) > 1 else data.periods
    lines = [line] if line else list(data.lines)
    shown = steps[steps["line"].isin(lines) & steps["period"].isin(periods)]
    row_height = 56 if len(lines) < 6 else 34
    theme.show_chart(
        _timeline(plan, shown, lines, periods), 80 + row_height * len(lines), alt="Each line's lots and setups in order"
    )
    if not plan.settings.runnable:
        st.caption("The paper's setup rules can leave out setups that a line would need to run this order.")
    st.subheader("Line load", anchor=False)
    theme.show_chart(_load(plan), 70 + 30 * len(data.lines), alt="The share of each line's hours in use, by period")
    st.subheader("Running order", anchor=False)
    show_table(shown.assign(lot_m2=shown["lot_m2"].where(shown["activity"] == "lot")))


def _timeline(plan: Plan, steps: pd.DataFrame, lines: Sequence[str], periods: Sequence[str]) -> go.Figure:
    """Every period is equally wide and stands for all the line's hours in it."""
    data = plan.data
    hours = [data.line_hours(*key) or 1.0 for key in rows(steps, "line", "period")]
    steps = steps.assign(
        start=steps["period"].map(periods.index).astype(float) + steps["start_hour"] / hours,
        length=steps["hours"] / hours,
    )
    fits = steps["product"].str.len() <= steps["length"] / len(periods) * _LETTERS_IN_A_ROW
    steps["label"] = steps["product"].where(fits & (steps["activity"] == "lot"), "")
    colours = theme.product_colours(data)
    listed = len(colours) <= len(theme.CATEGORIES)
    lots = steps[steps["activity"] == "lot"]
    groups = [(name, lots[lots["product"] == name]) for name in colours] if listed else [("", lots)]
    groups += [(name.capitalize(), steps[steps["activity"] == name]) for name in _SETUPS]

    figure = go.Figure()
    for name, part in groups:
        if part.empty:
            continue
        what = rows(part, "activity", "family", "product", "period", "hours", "lot_m2")
        figure.add_bar(
            name=chart_text(name),
            showlegend=bool(name),
            orientation="h",
            y=labels(part["line"]),
            base=part["start"],
            x=part["length"],
            marker={"color": [_SETUPS.get(row[0]) or colours[row[2]] for row in what], "cornerradius": 0},
            text=labels(part["label"]),
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            textfont_size=11,
            hovertext=[_describe(*row) for row in what],
            hoverinfo="text",
        )
    for t in range(len(periods) + 1):
        figure.add_shape(type="line", x0=t, x1=t, y0=0, y1=1, yref="paper", line={"color": theme.GREY, "width": 1})
    ticks = {"tickvals": [t + 0.5 for t in range(len(periods))], "ticktext": labels(periods)}
    return figure.update_layout(
        barmode="overlay",
        bargap=0.25,
        xaxis={**ticks, "range": (0, len(periods)), "showgrid": False},
        yaxis={"type": "category", "categoryarray": labels(lines), "range": (len(lines) - 0.5, -0.5)},
    )


def _describe(activity: str, family: str, product: str, period: str, hours: float, lot_m2: float) -> str:
    what = {"lot": f"{product}: {text.m2(lot_m2)}", "product setup": f"Setup for {product}"}
    return chart_text(f"{what.get(activity, f'Setup for the family {family}')}, {text.hours(hours)} in {period}")


def _load(plan: Plan) -> go.Figure:
    data, load = plan.data, remember(line_load, plan)
    shape = len(data.lines), len(data.periods)
    heatmap = go.Heatmap(
        x=labels(data.periods),
        y=labels(data.lines),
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
