"""Dialogs that stay open while the page behind them is redrawn, as it is for each better plan of a running solve."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import streamlit as st

from planner.ui import page


def open_dialog(title: str, draw: Callable[[], None], width: Literal["small", "medium"] = "small") -> None:
    st.session_state.dialog = title, draw, width
    st.rerun()


def close_dialog() -> None:
    _forget()
    st.rerun()


def show_dialog() -> None:
    """The frame calls this on every run."""
    if "dialog" in st.session_state:
        title, draw, width = st.session_state.dialog
        st.dialog(title, width=width, on_dismiss=_forget)(page.guarded()(draw))()


def _forget() -> None:
    st.session_state.pop("dialog", None)
