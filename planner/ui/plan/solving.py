"""Solving on the Plan page: the button, the settings, and how the best plan has grown."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.plan import summary
from planner.plan.plan import Plan
from planner.settings import Settings
from planner.ui import page, theme
from planner.ui.binding import bind
from planner.ui.escape import md
from planner.workspace.solving import Solve

_TIME_LIMITS = (2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0)
_GAPS = (0.0, 0.001, 0.005, 0.01, 0.02, 0.05)
_SWITCHES = {
    "fit": (
        "What is left of a tone after whole orders",
        {
            "remnants": ("Stays in stock as a remnant", "It is never sold, and costs transport and storage."),
            "exact": ("Nothing may be left", "As in the paper. It works only with round order sizes."),
        },
    ),
    "setups": (
        "Changeovers on a line",
        {
            "runnable": ("As a line can really run them", "Every line gets a true running order."),
            "paper": ("As in the paper", "Looser: it can overlook a changeover that a line needs."),
        },
    ),
}


def controls() -> None:
    workspace = page.workspace()
    with st.empty():  # The button comes and goes in here, so that the settings keep their place and stay open.
        if workspace.tried_plan:
            page.solve_button("Solve again", type="secondary", help="Looks for a better plan, starting from this one.")
    with st.popover("Settings", icon=":material/settings:"):
        _show_settings()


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
    seconds, margins, bounds, expected, *_ = zip(*steps, strict=True)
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


def _show_settings() -> None:
    workspace = page.workspace()
    settings = workspace.settings

    def setting(name: str, widget: Callable[..., Any], label: str, **more: Any) -> None:
        def change(value: Any) -> None:
            workspace.settings = replace(workspace.settings, **{name: value})

        bind(widget, label, getattr(settings, name), change, disabled=workspace.solving, **more)

    def gap_words(gap: float) -> str:
        return f"within {100 * gap:g}% of the best possible" if gap else "proved the best"

    times, gaps = sorted({*_TIME_LIMITS, settings.time_limit}), sorted({*_GAPS, settings.gap})
    help = "A solve ends sooner once it has stopped gaining, and goes on longer if it has no plan yet."
    setting("time_limit", st.select_slider, "Time limit", options=times, format_func=text.duration, help=help)
    for name, (label, options) in _SWITCHES.items():
        names = {value: words for value, (words, _) in options.items()}
        captions = [caption for _, caption in options.values()]
        setting(name, st.radio, label, options=list(options), format_func=names.__getitem__, captions=captions)
    setting("gap", st.selectbox, "Finish as soon as the plan is", options=gaps, format_func=gap_words)
    setting("ends_when_stalled", st.toggle, "Finish when it has stopped gaining")
    if settings.usable_share < 1:
        _reserve_notice(settings)


def _reserve_notice(settings: Settings) -> None:
    """A scenario may have been saved with a reserve."""
    share = text.percent(settings.usable_share)
    st.info(f"This scenario counts on only {share} of each new sub-lot. Giving the data a spread does that job better.")
    if st.button("Drop the reserve", disabled=page.workspace().solving):
        page.workspace().settings = replace(settings, usable_share=1.0)
        st.rerun()
