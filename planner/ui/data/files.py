"""Bring data in, and take it away."""

from __future__ import annotations

import io
from collections.abc import Sequence
from functools import partial

import streamlit as st

from planner.data.problems import InputError
from planner.inputs.draft import Draft
from planner.inputs.workbook.stamp import Stamp
from planner.inputs.workbook.write import template_bytes, workbook_bytes
from planner.ui.binding import upload
from planner.ui.data import importing
from planner.ui.data.editor import go_to
from planner.ui.escape import md
from planner.ui.widgets import download_button, show_promise_changes
from planner.workspace.samples import SAMPLES, open_sample
from planner.workspace.workspace import Workspace


def ask_files(workspace: Workspace, label: str) -> None:
    help = (
        "Excel, OpenDocument or CSV files, or a zip of them. You will see how they are read, and what they replace, "
        "before anything changes."
    )
    upload(label, partial(_take_upload, workspace), "data files", accept_multiple_files=True, help=help)


def show_refusal(workspace: Workspace) -> None:
    revision, refusal = workspace.memo.get("refused_upload", (None, None))
    if revision == workspace.revision:
        st.error(f"**Nothing was loaded.** {md(refusal)}", icon=":material/block:")


def show_files(workspace: Workspace) -> None:
    left, right = st.columns([5, 4], vertical_alignment="bottom")
    with left:
        ask_files(workspace, "Upload your ERP's exports, or a Tile Planner workbook")
    with right.container(horizontal=True, horizontal_alignment="right"):
        stamp = Stamp(workspace.name)
        download_button("Download", lambda: workbook_bytes(workspace.draft, stamp), f"{workspace.name}.xlsx")
        help = "A blank workbook with help."
        download_button("Template", template_bytes, "template.xlsx", icon=":material/draft:", help=help)
        with st.popover("Start again"):
            for name in SAMPLES:
                st.button(f"With the {name.lower()}", on_click=open_sample, args=(workspace, name), type="tertiary")
            st.button("With empty tables", on_click=_start_empty, args=(workspace,), type="tertiary")

    with st.container():
        show_promise_changes()
        show_refusal(workspace)


def _take_upload(workspace: Workspace, files: Sequence[io.BytesIO]) -> None:
    workspace.memo.pop("refused_upload", None)
    try:
        importing.begin(workspace, files)
    except InputError as refusal:
        workspace.memo["refused_upload"] = workspace.revision, str(refusal)


def _start_empty(workspace: Workspace) -> None:
    workspace.load(Draft.empty(), "New data")
    go_to(workspace, "periods")
