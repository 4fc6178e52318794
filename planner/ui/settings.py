"""The settings of a solve, in a planner's words."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from planner import text
from planner.settings import Settings
from planner.ui import page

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


def settings_controls() -> None:
    settings = page.workspace().settings
    times = sorted({*_TIME_LIMITS, settings.time_limit})
    help = "A solve ends sooner once it has stopped gaining, and goes on longer if it has no plan yet."
    st.select_slider("Time limit", times, format_func=text.duration, help=help, **_bound("time_limit"))
    for name, (label, options) in _SWITCHES.items():
        names = {value: words for value, (words, _) in options.items()}
        captions = [caption for _, caption in options.values()]
        st.radio(label, list(options), format_func=names.__getitem__, captions=captions, **_bound(name))
    st.selectbox(
        "Finish as soon as the plan is",
        sorted({*_GAPS, settings.gap}),
        format_func=lambda gap: f"within {100 * gap:g}% of the best possible" if gap else "proved the best",
        **_bound("gap"),
    )
    st.toggle("Finish when it has stopped gaining", **_bound("ends_when_stalled"))
    if settings.usable_share < 1:
        _reserve_notice(settings)


def _reserve_notice(settings: Settings) -> None:
    """A scenario may have been saved with a reserve."""
    share = text.percent(settings.usable_share)
    st.info(f"This scenario counts on only {share} of each new sub-lot. Giving the data a spread does that job better.")
    if st.button("Drop the reserve", disabled=page.workspace().solving):
        page.workspace().settings = replace(settings, usable_share=1.0)
        st.rerun()


def _bound(name: str) -> dict[str, Any]:
    """The arguments that tie a widget to one setting."""
    workspace = page.workspace()
    key = page.showing(f"setting_{name}", getattr(workspace.settings, name))

    @page.callback()
    def change() -> None:
        workspace.settings = replace(workspace.settings, **{name: st.session_state[key]})

    return {"key": key, "on_change": change, "disabled": workspace.solving}
