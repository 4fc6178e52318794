"""The frame around every page: the logo, and a sidebar with the open scenario, Save, Undo and the running solve."""

from __future__ import annotations

import math
from pathlib import Path

import streamlit as st

from planner import text
from planner.processes.worker import warm_up
from planner.ui import page, scenarios, session, trial, unsaved
from planner.ui.dialogs import show_dialog
from planner.ui.escape import md
from planner.ui.progress import solve_bar
from planner.workspace.exploring import stop_exploring
from planner.workspace.samples import prepare_first_pages
from planner.workspace.solving import Solve
from planner.workspace.workspace import Workspace

_HERE = Path(__file__).parent
_FOLLOW_THE_PLAN, _EXPLORE = ("plan",), ("beta", "sensitivity")


def prepare() -> None:
    """Call before `st.navigation`: with no icon set by then, the browser fetches the page's own from Google."""
    st.set_page_config(page_icon=str(_HERE / "icon.svg"), layout="wide")


def show(current_page: st.Page) -> None:
    st.set_page_config(f"{current_page.title} · Tile Planner")
    st.logo(str(_HERE / "logo.svg"), icon_image=str(_HERE / "icon.svg"), size="large")
    st.html(_HERE / "style.css")
    with page.guarded():
        workspace = session.connect()
        drawn = workspace.revision, workspace.last_solve
        left_behind = session.tabs.left_behind(session.tab())
        with st.sidebar:
            _sidebar(workspace, current_page.url_path in _FOLLOW_THE_PLAN)
            unsaved.list_button(left_behind)
        page.show_callback_error(current_page.url_path)
        with st.container(key="notices"):  # Always, so that the page below keeps its place when a notice goes.
            unsaved.show_notices(left_behind)
            trial.show_notice(current_page.url_path)
        show_dialog()
        for message in st.session_state.pop("announcements", []):
            st.toast(message)
        if current_page.url_path not in _EXPLORE:
            stop_exploring(workspace)
        if not workspace.busy:
            warm_up()
            prepare_first_pages()
        current_page.run()
        if drawn != (workspace.revision, workspace.last_solve):
            st.rerun()


def _sidebar(workspace: Workspace, follow_plan: bool) -> None:
    if (solve := workspace.last_solve) and solve.running:
        # Redraws become rarer, since late plans differ little and a large one takes a while to draw.
        due = 0 if not solve.plans_found else 1 + 1.5 * solve.seconds if follow_plan else math.inf
        _solve_panel(solve, solve.plans_found, due)
    with st.container(gap=None):
        st.markdown(f"**{md(workspace.name)}**")
        st.caption("Unsaved changes" if workspace.unsaved else "Saved" if workspace.origin.entry else "Not saved")
    if workspace.trial:
        help = "Plan, Compare and Move β show these values. Save and all other pages use your own data."
        st.page_link("pages/beta.py", label=":orange[Trying other tones or sizes]", help=help)
    with st.container(horizontal=True, vertical_alignment="center"):
        if workspace.at_risk:
            scenarios.save_button("sidebar_save")
        if label := workspace.undo_label:
            st.button("Undo", "undo", f"Undo: {md(label)}", workspace.undo, icon=":material/undo:", type="tertiary")


@st.fragment(run_every=0.5)
def _solve_panel(solve: Solve, drawn: int, due: float) -> None:
    """Redraws itself. The whole page is redrawn at the end, and for a better plan once `due` seconds have passed."""
    if not solve.running or (solve.plans_found != drawn and solve.seconds >= due):
        st.rerun()
    with st.container(border=True, gap="xsmall"):
        solve_bar(solve)
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            margin, so_far = solve.margin_so_far, "First plan made" if solve.plans_found else "No plan yet"
            best = so_far if margin is None else f"**{md(text.money(margin))}**"
            st.markdown(best, width="stretch")
            st.button("Stop", "stop_solve", on_click=solve.stop, disabled=solve.stopped, icon=":material/stop:")
