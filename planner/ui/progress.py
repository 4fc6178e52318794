"""Progress bars: what a solve or a job is doing, and the time that is left."""

from __future__ import annotations

import math

import streamlit as st

from planner import text
from planner.plan import summary
from planner.processes.job import Job
from planner.ui.escape import md
from planner.workspace.solving import Solve


def rough(seconds: float) -> str:
    """A duration, rounded up to 1, 5 or 30 seconds."""
    step = 1 if seconds < 10 else 5 if seconds < 60 else 30
    return text.duration(max(1, step * math.ceil(seconds / step)))


def solve_bar(solve: Solve, doing: str = "Solving") -> None:
    left, spent = solve.seconds_left, solve.searched_seconds
    if solve.is_compiling:
        st.progress(0.0, "Stopping…" if solve.stopped else "Getting ready…")
        st.caption(summary.COMPILING)
    elif left is None:
        st.progress(0.5, "Stopping…" if solve.stopped else f"Still making a first plan, after {text.duration(spent)}")
    else:
        _bar(solve, doing, spent, left)


def job_bar(job: Job, doing: str, most_seconds: float) -> None:
    """With a button that stops it."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        _bar(job, doing, job.seconds, most_seconds - job.seconds)
        st.button("Stop", f"stop_{id(job)}", on_click=job.stop, disabled=job.stopped, icon=":material/stop:")


def _bar(job: Job, doing: str, spent: float, left: float) -> None:
    state = f"at most {rough(left)} left" if left > 0 else "finishing"
    share = spent / (spent + left) if left > 0 else 1.0
    st.progress(share, "Stopping…" if job.stopped else md(f"{doing}: {state}"))
