"""Tie a Streamlit session, which a reload ends, to the workspace of its browser tab, which goes on.

The tab keeps a random secret in its sessionStorage. That is never in the address, so a link that is passed on opens
nobody's unsaved work.
"""

from __future__ import annotations

import runpy
import secrets
from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.components.v2 import component

from planner.paths import shipped
from planner.ui.escape import md
from planner.workspace.samples import new_workspace
from planner.workspace.tabs import Tab, Tabs
from planner.workspace.workspace import Workspace

_SCRIPTS = "\n".join(
    (Path(__file__).parent / "scripts" / f"{name}.js").read_text(encoding="utf-8")
    for name in ("typing", "pasting", "tab")
)


tabs = Tabs(new_workspace)


def connect() -> Workspace:
    """Find this tab's workspace. A session's first run only asks the browser for its secret."""
    state = st.session_state
    if "workspace" not in state:
        fresh = state.setdefault("fresh", {name: secrets.token_urlsafe(24) for name in ("secret", "browser")})
        told = fresh
        if st.context.headers:  # There are none without a browser, as under Streamlit's AppTest.
            told = component("tab_secret", js=_SCRIPTS)(key="told", data=fresh, on_tab_change=lambda: None).tab
            if not told:
                st.stop()
        is_forgotten = told["secret"] != fresh["secret"] and not tabs.knows(told["secret"], user())
        found = tabs.find(told["secret"], user(), told["browser"], told.get("copy_of"))
        if is_forgotten:
            back = "Your unsaved work is back." if found.workspace.at_risk else "All is as you left it."
            now = back if found.is_restored else f"It is now on “{md(found.workspace.name)}”. Saved scenarios are kept."
            announce(f"The program was restarted, or this tab was long idle. {now}")
        state.tab, state.workspace = found, found.workspace
        st.rerun()
    tabs.touch(tab())
    _while_connected(tab())
    return workspace()


@st.cache_resource(scope="session", show_spinner=False, on_release=lambda leave: leave())
def _while_connected(_tab: Tab) -> Callable[[], None]:
    """Streamlit empties a session's cache when its page is closed, which is its only public sign of that."""
    token = object()
    _tab.connections.add(token)
    return partial(_tab.connections.discard, token)


def user() -> str | None:
    """Behind a login, the name that Streamlit was given."""
    name = st.user.get("name") or st.user.get("email")
    return as_typed(str(name)) if name else None


def as_typed(header: str) -> str:
    """A proxy sends a name as UTF-8, and the server reads every header as Latin-1. Any other name is left alone."""
    try:
        return header.encode("latin-1").decode("utf-8")
    except UnicodeError:
        return header


def announce(message: str) -> None:
    """Show a passing note, in Markdown, when the page is next drawn."""
    st.session_state.setdefault("announcements", []).append(message)


def tab() -> Tab:
    found: Tab = st.session_state.tab
    return found


def workspace() -> Workspace:
    if "workspace" not in st.session_state:
        # Until app.py has run once, Streamlit answers a link to a page by running that file of pages/ alone.
        runpy.run_path(str(shipped("app.py")))
        st.stop()
    found: Workspace = st.session_state.workspace
    return found
