"""Bring data in, and take it away."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import streamlit as st

from planner import text
from planner.data.draft import Draft
from planner.data.problems import InputError
from planner.examples.sample import sample
from planner.ui import page
from planner.ui.data.editor import go_to
from planner.ui.escape import md
from planner.ui.promise_changes import show_promise_changes
from planner.ui.session import SAMPLE_NAME
from planner.workbook.read import read_upload
from planner.workbook.stamp import Stamp
from planner.workbook.write import template_bytes, workbook_bytes
from planner.workspace.workspace import Workspace

_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def show_files(workspace: Workspace) -> None:
    key = f"upload_{st.session_state.setdefault('uploads', 0)}"
    left, right = st.columns([5, 4], vertical_alignment="bottom")
    left.file_uploader(
        "Upload a workbook, CSV files named after its sheets, or a zip",
        accept_multiple_files=True,
        key=key,
        help="A single table, or a few, replace just those tables. Undo brings back what was there.",
        on_change=_take_upload,
        args=(workspace, key),
    )
    with right.container(horizontal=True, horizontal_alignment="right"):
        download = partial(st.download_button, mime=_XLSX, on_click="ignore")
        download(
            "Download",
            lambda: workbook_bytes(workspace.draft, Stamp(workspace.name)),
            f"{workspace.name}.xlsx",
            icon=":material/download:",
        )
        download(
            "Template", template_bytes, "template.xlsx", icon=":material/draft:", help="A blank workbook with help."
        )
        with st.popover("Start again"):
            st.button("With the sample company", on_click=workspace.load, args=(sample(), SAMPLE_NAME), type="tertiary")
            st.button("With empty tables", on_click=_start_empty, args=(workspace,), type="tertiary")

    with st.container():
        show_promise_changes(workspace)
        revision, refusal = workspace.memo.get("refused_upload", (None, None))
        if revision == workspace.revision:
            st.error(f"**Nothing was loaded.** {md(refusal)}", icon=":material/block:")


@page.guarded()
def _take_upload(workspace: Workspace, key: str) -> None:
    """Read the files once, and give the uploader a new key, so that it forgets them."""
    files = st.session_state[key]
    if not files:
        return
    st.session_state.uploads += 1
    try:
        upload = read_upload(list(files), workspace.draft)
    except InputError as refusal:
        workspace.memo["refused_upload"] = workspace.revision, str(refusal)
        return
    if upload.replaced:
        tables = text.listing(upload.replaced)
        workspace.upload(f"Upload {tables}", upload.draft)
        page.announce(f"Replaced {md(tables)}. The other tables are as they were.")
    else:
        workspace.upload_workbook(upload.draft, Path(files[0].name).stem if len(files) == 1 else "Uploaded data")
    go_to(workspace, next((error.sheet for error in upload.draft.errors), None) or next(iter(upload.replaced), None))


def _start_empty(workspace: Workspace) -> None:
    workspace.load(Draft.empty(), "New data")
    go_to(workspace, "periods")
