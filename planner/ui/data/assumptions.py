"""What an import assumed, with the way to change each thing, until the planner has confirmed it."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from planner import text
from planner.data.cells import cells_of
from planner.data.schema import ASSUMPTIONS, SCHEMA
from planner.ui.data.editor import reveal
from planner.ui.escape import md
from planner.workspace.workspace import Workspace


def show_assumptions(workspace: Workspace) -> None:
    rows = workspace.draft.tables[ASSUMPTIONS]
    if rows.empty:
        return
    with st.container(border=True, gap="xsmall", key="assumptions"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{text.count(len(rows), 'assumption')} to check**", width="stretch")
            st.button("Confirm all", on_click=_confirm, args=(workspace, rows.index.tolist()))
        for row, assumed, sheet, column in zip(rows.index, *(cells_of(rows[name]) for name in rows), strict=True):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                place = ", ".join(filter(None, (sheet, column)))
                st.markdown(md(assumed or "") + f" :gray[:small[{md(place)}]]" * bool(place), width="stretch")
                if sheet in SCHEMA:
                    st.button("Change", f"change_{row}", on_click=reveal, args=(workspace, sheet), type="tertiary")
                st.button("Confirm", f"confirm_{row}", on_click=_confirm, args=(workspace, [row]), type="tertiary")


def _confirm(workspace: Workspace, rows: list[int]) -> None:
    sheet = workspace.draft.sheets[ASSUMPTIONS]
    left = replace(sheet, frame=sheet.frame.drop(rows, errors="ignore"))
    label = f"Confirm {text.count(len(rows), 'assumption')}"
    workspace.edit(label, workspace.draft.with_sheets({ASSUMPTIONS: left}))
