"""Tie a Streamlit session, which a reload ends, to the workspace of its browser tab, which goes on.

The tab keeps a random secret in its sessionStorage. That is never in the address, so a link that is passed on shows
nobody's unsaved work.
"""

from __future__ import annotations

import runpy
import secrets
from functools import cache

import streamlit as st
from streamlit.components.v2 import component

from planner.data.draft import Draft
from planner.examples.sample import sample
from planner.paths import shipped
from planner.workspace.scenario import Scenario
from planner.workspace.tabs import Tabs
from planner.workspace.workspace import Workspace

SAMPLE_NAME = "Sample company"

_TELL_SECRET = """
export default function ({ data: fresh, setStateValue }) {
  if (!window.tilePlannerTab) {
    const tab = (window.tilePlannerTab = { secret: fresh, copy_of: null })
    try {
      // A duplicated tab inherits the storage of one that is still open.
      const known = sessionStorage.getItem("tile-planner-tab")
      if (sessionStorage.getItem("tile-planner-open")) tab.copy_of = known
      else if (known) tab.secret = known
      sessionStorage.setItem("tile-planner-tab", tab.secret)
      sessionStorage.setItem("tile-planner-open", "yes")
      addEventListener("pagehide", () => sessionStorage.removeItem("tile-planner-open"))
      addEventListener("pageshow", () => sessionStorage.setItem("tile-planner-open", "yes"))
    } catch {} // With storage blocked, the work lasts until a reload.
  }
  setStateValue("tab", window.tilePlannerTab)
}
"""


@cache
def _sample_scenario() -> Scenario:
    return Scenario(Draft.of(sample()))


_tabs = Tabs(lambda: Workspace(_sample_scenario(), SAMPLE_NAME))


def connect() -> Workspace:
    """Find this tab's workspace. A session's first run only asks the browser for its secret."""
    state = st.session_state
    if "workspace" not in state:
        fresh = state.setdefault("tab_secret", secrets.token_urlsafe(24))
        tab = {"secret": fresh}
        if st.context.headers:  # There are none without a browser, as under Streamlit's AppTest.
            ask = component("tab_secret", js=_TELL_SECRET)
            tab = ask(key="tab", data=fresh, on_tab_change=lambda: None).tab
            if not tab:
                st.stop()
        if tab["secret"] != fresh and tab["secret"] not in _tabs:
            announce(
                "The program was restarted or this tab was long idle, so it starts afresh. Saved scenarios are kept."
            )
        state.tab_secret = tab["secret"]
        state.workspace = _tabs.find(tab["secret"], tab.get("copy_of"))
        st.rerun()
    _tabs.keep(state.tab_secret, state.workspace)
    return workspace()


def announce(message: str) -> None:
    """Show a passing note, in Markdown, when the page is next drawn."""
    st.session_state.setdefault("announcements", []).append(message)


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        # Until app.py has run once, Streamlit answers a link to a page by running that file of pages/ alone.
        runpy.run_path(str(shipped("app.py")))
        st.stop()
    found: Workspace = st.session_state.workspace
    return found
