"""How a solve is getting on."""

from __future__ import annotations

import math

import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.ui import theme
from planner.ui.escape import md
from planner.workspace.solving import Solve

_PROVED = 1e-7


def _gap_percent(gap: float) -> str:
    """Rounded up, so that "within" stays true."""
    decimals = 2 if gap < 0.001 else 1
    scale = 10 ** (decimals + 2)
    return text.percent(math.ceil(round(gap * scale, 6)) / scale, decimals)


def closeness(gap: float | None) -> str | None:
    if gap is None:
        return None
    return "the best possible" if gap < _PROVED else f"within {_gap_percent(gap)} of the best possible"


def within(gap: float | None) -> str:
    if gap is None:
        return "–"
    return "0%" if gap < _PROVED else f"within {_gap_percent(gap)}"


def verdict(solve: Solve) -> str:
    """How a solve ended, in Markdown."""
    ending = f"{'Stopped' if solve.stopped else 'Finished'} after {text.duration(solve.seconds)}."
    if (plan := solve.plan) is None:
        return ending
    earns = f"earns **{md(text.money(plan.margin))}**"
    if plan.breaches:
        cause = "No plan can meet every rule" if plan.breaches_proved else "No plan that meets every rule was found"
        return f"{ending} {cause}: this compromise {earns} with {text.count(len(plan.breaches), 'breach', 'breaches')}."
    near = closeness(solve.gap)
    more = " More time may narrow that." if near and plan.status == "feasible" else ""
    return f"{ending} The plan {earns}{f', {near}' if near else ''}.{more}"


def time_bar(solve: Solve) -> None:
    limit = solve.settings.time_limit
    words = f"Solving: {text.duration(min(solve.seconds, limit))} of {text.duration(limit)}"
    st.progress(min(1.0, solve.seconds / limit), "Stopping…" if solve.stopped else words)


def progress_chart(solve: Solve) -> go.Figure:
    """The best margin and the proven limit closing in on each other."""
    steps = solve.margins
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
