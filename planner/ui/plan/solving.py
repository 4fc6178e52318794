"""Solving on the Plan page: the button, the settings, and how the best plan has grown."""

from __future__ import annotations

from functools import partial

import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.plan import summary
from planner.plan.plan import Plan
from planner.ui import page, theme
from planner.ui.escape import md
from planner.ui.settings import show_settings
from planner.workspace.solving import Solve


def controls() -> None:
    workspace = page.workspace()
    if workspace.plan and not workspace.plan_is_stale:
        page.solve_button("Solve again", type="secondary", help="Looks for a better plan, starting from this one.")
    with st.popover("Settings", icon=":material/settings:"):
        show_settings()


def show_failure() -> None:
    """Why the last solve failed, if it did. The notice on a plan that is out of date says so itself."""
    workspace = page.workspace()
    if (solve := workspace.last_solve) and solve.error and not workspace.plan_is_stale:
        page.show_error(solve.error)


def show(plan: Plan) -> None:
    if solve := page.workspace().last_solve:
        page.follow(solve, partial(_show_progress, solve))
    else:
        st.markdown(f"{md(summary.quality(plan))} Press **Solve again** to look for a better one, and watch it here.")


def _show_progress(solve: Solve) -> None:
    if not solve.running:
        st.markdown(f"{'Stopped' if solve.stopped else 'Finished'} after {text.duration(solve.searched_seconds)}.")
    if len(solve.margins) > 2:
        theme.show_chart(_chart(solve), 290, key="progress", alt="The best margin over time")


def _chart(solve: Solve) -> go.Figure:
    """The best margin and the proven limit closing in, and then the expected margin once hedging has begun."""
    steps = solve.margins
    if solve.running:
        steps.append(steps[-1]._replace(seconds=max(solve.searched_seconds, steps[-1].seconds)))
    seconds, margins, bounds, expected, _ = zip(*steps, strict=True)
    series: list[tuple[str, tuple[float, ...], dict[str, object]]] = [
        ("No plan can earn more on paper", bounds, {"color": theme.GREY, "dash": "dot"}),
        ("The plan's margin on paper", margins, {"color": theme.BLUE, "width": 3}),
        ("Its expected margin", expected, {"color": theme.GREEN, "width": 3}),
    ]
    figure = go.Figure(layout_showlegend=True)
    for name, values, line in series:
        if any(value is not None for value in values):
            figure.add_scatter(x=seconds, y=values, name=name, mode="lines", line={**line, "shape": "hv"})
    return figure.update_layout(
        hovermode="x unified",
        xaxis={"ticksuffix": " s", "rangemode": "tozero", "hoverformat": ".1f"},
        yaxis=theme.MONEY_AXIS,
    )
