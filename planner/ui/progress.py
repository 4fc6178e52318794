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
_SLOW_START = 4.0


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
    limit = solve.settings.time_limit
    so_far = f"Solving: {text.duration(min(solve.seconds, limit))} of {text.duration(limit)}"
    st.progress(min(1.0, solve.seconds / limit), "Stopping…" if solve.stopped else so_far)
    if solve.seconds > _SLOW_START and len(solve.checkpoints) <= 1 and solve.data.orders:
        st.caption("Getting ready. The first solve after installing takes some 20 s longer.")


def progress_chart(solve: Solve) -> go.Figure:
    """The best margin and the proven limit closing in; or, once hedging has begun, the expected margin."""
    steps = solve.margins
    if solve.running:
        steps.append(steps[-1]._replace(seconds=max(solve.seconds, steps[-1].seconds)))
    seconds, margins, bounds, expected = zip(*steps, strict=True)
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
