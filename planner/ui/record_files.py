"""Taking a file of orders or records: the user's own, or the invented example that ships with the sample."""

from __future__ import annotations

import io
from collections.abc import Sequence
from functools import partial

import streamlit as st

from planner import text
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.examples.sample import sample
from planner.inputs.workbook.files import SUFFIXES
from planner.paths import shipped
from planner.ui import page
from planner.ui.binding import upload
from planner.ui.escape import bullets
from planner.ui.widgets import download_button

_MOST_REMARKS = 20


def ask_file(name: str, label: str, data: MasterData) -> io.BytesIO | None:
    """The file that was chosen just now, once. The example `name` can be tried if `data` has the sample's products."""
    memo, example = page.workspace().memo, shipped("sample_data") / "records" / f"{name}.csv"
    field, buttons = st.columns([3, 2], vertical_alignment="bottom")
    with field:
        upload(label, partial(memo.__setitem__, f"{name}_file"), name, SUFFIXES)
    with buttons:
        fits = set(sample().products) <= set(data.products)
        tried = fits and st.button("Try the invented example", icon=":material/science:", key=f"{name}_try")
        download_button("Download the example", example.read_bytes, example.name, type="tertiary", key=example.name)
    return named_file(example.name, example.read_bytes()) if tried else memo.pop(f"{name}_file", None)


def named_file(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def show_remarks(remarks: Sequence[Problem]) -> None:
    """What the reader left out or had to decide. Open if any of it is a warning."""
    if not remarks:
        return
    warned = any(remark.severity == "warning" for remark in remarks)
    icon = ":material/warning:" if warned else ":material/info:"
    with st.expander(f"{text.count(len(remarks), 'remark')} on the file", expanded=warned, icon=icon):
        st.markdown(bullets(remarks, _MOST_REMARKS))
