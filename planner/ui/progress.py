"""How a solve is getting on."""

from __future__ import annotations

import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.plan import summary
from planner.plan.figures import headline
from planner.plan.plan import Plan
from planner.simulate import words
from planner.ui import theme
from planner.workspace.solving import Solve

_PROVED = 1e-6


def closeness(gap: float | None) -> str | None:
    if gap is None:
        return None
    return "the best possible" if gap < _PROVED else f"within {text.gap_percent(gap)} of the best possible"


def within(gap: float | None) -> str:
    if gap is None:
        return "–"
    return "0%" if gap < _PROVED else f"within {text.gap_percent(gap)}"


def ending(solve: Solve, plan: Plan) -> str:
    """How a solve ended."""
    sentences = [f"{'Stopped' if solve.stopped else 'Finished'} after {text.duration(solve.seconds)}."]
    sentences.append(words.verdict(plan, headline(plan)))
    sentences.append(summary.compromise(plan) if plan.breaches else summary.quality(plan))
    return " ".join(sentences)


def time_bar(solve: Solve) -> None:
    limit, seconds = solve.settings.time_limit, solve.searched_seconds
    so_far = f"Solving: {text.duration(min(seconds, limit))} of {text.duration(limit)}"
    state = "Stopping…" if solve.stopped else "Getting ready…" if solve.is_compiling else so_far
    st.progress(min(1.0, seconds / limit), state)
    if solve.is_compiling:
        st.caption(summary.COMPILING)


def progress_chart(solve: Solve) -> go.Figure:
    """The best margin and the proven limit closing in; or, once hedging has begun, the expected margin."""
    steps = solve.margins
    if solve.running:
        steps.append(steps[-1]._replace(seconds=max(solve.searched_seconds, steps[-1].seconds)))
    seconds, margins, bounds, expected, _ = zip(*steps, strict=True)
    figure = go.Figure(layout_showlegend=True)
    best: dict[str, object] = {"color": theme.BLUE, "width": 3}
    series: list[tuple[str, tuple[float, ...], dict[str, object]]] = [
        ("No plan can earn more", bounds, {"color": theme.GREY, "dash": "dot"}),
        ("Best plan so far", margins, best),
    ]
    for name, values, line in series if solve.expected is None else [("Expected margin so far", expected, best)]:
        figure.add_scatter(x=seconds, y=values, name=name, mode="lines", line={**line, "shape": "hv"})
    return figure.update_layout(
        hovermode="x unified",
        xaxis={"ticksuffix": " s", "rangemode": "tozero", "hoverformat": ".1f"},
        yaxis={"tickprefix": text.CURRENCY, "tickformat": ",.0f"},
    )
