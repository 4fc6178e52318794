"""Offer the unsaved work that no tab has open, and say so when the work in hand cannot be kept."""

from __future__ import annotations

import streamlit as st

from planner import text
from planner.ui import page, scenarios, session
from planner.ui.dialogs import close_dialog, open_dialog
from planner.ui.escape import md
from planner.workspace.unsaved import KEEP_DAYS, UnsavedFile

_MOST_SHOWN = 20


def show_notices(files: list[UnsavedFile]) -> None:
    """Above the page. Only a new tab is offered unsaved work, and only that of its own user or browser."""
    workspace, autosave = page.workspace(), session.tab().autosave
    if "offered" not in workspace.memo:
        own = (file for file in files if session.user() or file.browser == autosave.browser or not file.name)
        workspace.memo["offered"] = None if workspace.at_risk else next((file.id for file in own), None)
    if workspace.at_risk:  # Written now, so that a failure is told with the change. A solve's plans can wait.
        kept = workspace.draft, workspace.settings, None if workspace.solving else workspace.plan
        workspace.memo.cached("written", kept, autosave.flush)
    if autosave.problem and workspace.at_risk:
        lead = "**Your changes are not being kept on disk, so save them before you leave.**"
        st.warning(f"{lead} {md(autosave.problem)}", icon=":material/warning:")
    for file in files:
        if file.id == workspace.memo["offered"]:
            _row(file, "offer", lead="You left unsaved work on ")


def list_button(files: list[UnsavedFile]) -> None:
    label = f"Restore earlier work ({len(files):,})"
    if files and st.button(label, "earlier_work", icon=":material/history:", type="tertiary"):
        open_dialog("Earlier work that was not saved", _list, width="medium")


def _list() -> None:
    files = session.tabs.left_behind(session.tab())
    if not files:
        st.markdown("It has been restored or discarded in another tab.")
    for file in files[:_MOST_SHOWN]:
        _row(file, "listed")
    shown = f"These are the latest {_MOST_SHOWN} of {len(files):,}. " * (len(files) > _MOST_SHOWN)
    stays = " The work in hand joins this list if you restore other work." * page.workspace().at_risk
    st.caption(f"{shown}Unsaved work is kept for {KEEP_DAYS} days after its last change.{stays}")


def _row(file: UnsavedFile, place: str, lead: str = "") -> None:
    key, changed = f"{place}_{file.id}", f"last changed {scenarios.local_time(file.changed_at)}"
    with page.guarded(), st.container(border=True, horizontal=True, vertical_alignment="center", key=key):
        with st.container(gap=None):
            if file.name:
                st.markdown(f"{lead}**{md(file.name)}**")
                st.caption(f"{text.count(file.products, 'product')}{', with a plan' * file.has_plan} · {changed}")
            else:
                st.markdown("A file of unsaved work is damaged, and cannot be restored.")
                st.caption(f"It was {changed}.")
        if file.name and st.button("Restore", f"restore_{key}", type="primary"):
            session.tabs.restore(session.tab(), file)
            scenarios.warn_of_lost_plans(page.workspace().scenario)
            page.announce(f"Restored “{md(file.name)}”.")
            close_dialog()
        with st.popover("Discard"):
            st.markdown("This cannot be undone.")
            if st.button("Discard for good", f"discard_{key}"):
                session.tabs.discard(session.tab(), file)
                if not session.tabs.left_behind(session.tab()):
                    close_dialog()
                st.rerun()
        if lead:
            st.button("Later", on_click=page.workspace().memo.update, kwargs={"offered": None}, type="tertiary")
