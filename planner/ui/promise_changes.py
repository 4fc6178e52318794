"""What an upload did to promised orders. It stays on the screen until the planner has taken note, or undone it."""

from __future__ import annotations

import streamlit as st

from planner import text
from planner.ui.escape import md
from planner.workspace.workspace import Workspace

_IN_VIEW = 4


def show_promise_changes(workspace: Workspace) -> None:
    if not (changes := workspace.promise_changes):
        return
    orders = text.count(len({change[:2] for change in changes}), "promised order")
    lines = [f"- {md(change.message)}" for change in changes[:_IN_VIEW]]
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        lead = f"**The new data changes {orders}.** Undo brings back what was promised."
        st.warning("\n".join([lead, *lines]), icon=":material/handshake:")
        st.button("Noted", "promises_noted", on_click=setattr, args=(workspace, "promise_changes", []))
    if len(changes) > _IN_VIEW:
        with st.expander(f"{len(changes) - _IN_VIEW:,} more"):
            st.dataframe({"Change": [change.message for change in changes[_IN_VIEW:]]}, hide_index=True)
