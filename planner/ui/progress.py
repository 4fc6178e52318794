"""How a solve is getting on."""

from __future__ import annotations

import math

import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.ui import theme
from planner.workspace.solving import Solve


def gap_percent(gap: float) -> str:
    """Rounded up, so that "within" stays true."""
    decimals = 2 if gap < 0.001 else 1
    scale = 10 ** (decimals + 2)
    return text.percent(math.ceil(round(gap * scale, 6)) / scale, decimals)


def closeness(gap: float | None) -> str | None:
    if gap is None:
        return None
    return "the best possible" if gap < 1e-7 else f"within {gap_percent(gap)} of the best possible"


def time_bar(solve: Solve) -> None:
    limit = solve.settings.time_limit
    words = f"Solving: {text.duration(min(solve.seconds, limit))} of {text.duration(limit)}"
    st.progress(min(1.0, solve.seconds / limit), "Stopping…" if solve.stopped else words)


def progress_chart(solve: Solve) -> go.Figure:
    """The best margin and the proven limit closing in on each other."""
    steps = [step for step in solve.steps if step.margin is not None]
    if solve.running:
        steps.append(steps[-1]._replace(seconds=max(solve.seconds, steps[-1].seconds)))
    seconds, margins, bounds = zip(*steps, strict=True)
    figure = go.Figure()
    for name, values, line in (
        ("No plan can earn more", bounds, {"color": theme.GREY, "dash": "dot"}),
        ("Best plan so far", margins, {"color": theme.BLUE, "width": 3}),
    ):
        mode = "lines" if len(steps) > 2 else "lines+markers"
        figure.add_scatter(x=seconds, y=values, name=name, mode=mode, line={**line, "shape": "hv"})
    return figure.update_layout(
        hovermode="x unified",
        xaxis={"ticksuffix": " s", "rangemode": "tozero", "hoverformat": ".1f"},
        yaxis={"tickprefix": text.CURRENCY, "tickformat": ",.0f"},
    )
