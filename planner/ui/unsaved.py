"""Offer the unsaved work that no tab has open, and say so when the work in hand cannot be kept."""

from __future__ import annotations

import streamlit as st

from planner import text
from planner.ui import page, scenarios, session
from planner.ui.dialogs import close_dialog, open_dialog
from planner.ui.escape import md
from planner.workspace.unsaved import KEEP_DAYS, Piece

_MOST_SHOWN = 20


def show_notices(pieces: list[Piece]) -> None:
    """Above the page. Only a tab that is new is met with an offer, and only of its own user's or browser's work."""
    workspace, keeper = page.workspace(), session.tab().keeper
    if "offered" not in workspace.memo:
        own = (piece for piece in pieces if session.user() or piece.browser == keeper.browser or not piece.name)
        workspace.memo["offered"] = None if workspace.at_risk else next((piece.id for piece in own), None)
    with st.container(key="notices"):  # Always, so that the page below keeps its place when a notice goes.
        if keeper.problem and workspace.at_risk:
            lead = "**Your changes are not being kept on disk, so save them before you leave.**"
            st.warning(f"{lead} {md(keeper.problem)}", icon=":material/warning:")
        for piece in pieces:
            if piece.id == workspace.memo["offered"]:
                _row(piece, "offer", lead="You left unsaved work on ")


def list_button(pieces: list[Piece]) -> None:
    label = f"Restore earlier work ({len(pieces):,})"
    if pieces and st.button(label, "earlier_work", icon=":material/history:", type="tertiary"):
        open_dialog("Earlier work that was not saved", _list, width="medium")


def _list() -> None:
    pieces = session.tabs.left_behind(session.tab())
    if not pieces:
        st.markdown("It has been restored or discarded in another tab.")
    for piece in pieces[:_MOST_SHOWN]:
        _row(piece, "listed")
    shown = f"These are the latest {_MOST_SHOWN} of {len(pieces):,}. " * (len(pieces) > _MOST_SHOWN)
    stays = " The work in hand joins this list if you restore other work." * page.workspace().at_risk
    st.caption(f"{shown}Unsaved work is kept for {KEEP_DAYS} days after its last change.{stays}")


def _row(piece: Piece, place: str, lead: str = "") -> None:
    key, changed = f"{place}_{piece.id}", f"last changed {scenarios.local_time(piece.changed_at)}"
    with page.guarded(), st.container(border=True, horizontal=True, vertical_alignment="center", key=key):
        with st.container(gap=None):
            if piece.name:
                st.markdown(f"{lead}**{md(piece.name)}**")
                st.caption(f"{text.count(piece.products, 'product')}{', with a plan' * piece.has_plan} · {changed}")
            else:
                st.markdown("A file of unsaved work is damaged, and cannot be restored.")
                st.caption(f"It was {changed}.")
        if piece.name and st.button("Restore", f"restore_{key}", type="primary"):
            session.tabs.restore(session.tab(), piece)
            scenarios.warn_of_lost_plans(page.workspace().scenario)
            page.announce(f"Restored “{md(piece.name)}”.")
            close_dialog()
        with st.popover("Discard"):
            st.markdown("This cannot be undone.")
            if st.button("Discard for good", f"discard_{key}"):
                session.tabs.discard(session.tab(), piece)
                if not session.tabs.left_behind(session.tab()):
                    close_dialog()
                st.rerun()
        if lead:
            st.button("Later", on_click=page.workspace().memo.update, kwargs={"offered": None}, type="tertiary")
