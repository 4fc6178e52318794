"""Say on every page that other values are being tried, and offer to keep them or to take them back."""

from __future__ import annotations

import streamlit as st

from planner.ui import page
from planner.ui.escape import md

_NO_BARE_DOWNLOADS = """<style>
[aria-label="Download as CSV"], .modebar-btn[data-title^="Download plot"] { display: none !important; }
</style>"""
"""A table's and a chart's own download could not say that it is a trial."""


def words() -> str:
    """In Markdown."""
    trial = md(page.workspace().trial)
    if page.shown_trial():
        return f"**This is a trial:** {trial}. Your own data and plan stay as they are."
    return f"**This page uses your own data,** without the values that you are trying: {trial}."


def show_notice(url_path: str) -> None:
    if page.shown_trial():
        st.html(_NO_BARE_DOWNLOADS)
    if page.workspace().trial and url_path != "beta":  # There it would push a slider away from under the mouse.
        with st.container(border=True, horizontal=True, vertical_alignment="center", key="trial"):
            st.markdown(f":orange[:material/science:] {words()}", width="stretch")
            show_buttons()


def show_buttons() -> None:
    workspace = page.workspace()
    off, keep, reset = not workspace.trial, page.callback(workspace.keep_trial), page.callback(workspace.end_trial)
    help = "Puts them into your data, in place of today's. Undo takes it back."
    st.button("Keep these values", help=help, on_click=keep, icon=":material/check:", disabled=off)
    help = "Ends the trial: back to today's data and today's plan."
    st.button("Reset", help=help, on_click=reset, icon=":material/restart_alt:", disabled=off)
