"""Bring master data, see what is wrong with it, and edit it."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from planner.data.master import MasterData
from planner.ui import page
from planner.ui.data.editor import TAB_KEY, show_editor
from planner.ui.data.files import ask_files, show_files, show_refusal
from planner.ui.data.importing import pending, show_import
from planner.ui.data.learning import show_learning
from planner.ui.data.pictures import show_demand, show_network
from planner.ui.data.problems import show_assumptions, show_problems, show_verdict
from planner.ui.escape import md
from planner.ui.widgets import show_tabs
from planner.workspace.workspace import Workspace


def if_valid(show: Callable[[MasterData], None], workspace: Workspace) -> None:
    if workspace.data:
        show(workspace.data)
    else:
        st.info("Mend the errors first.", icon=":material/info:")


def show_data(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        show_verdict(workspace)
        page.plan_button()
    show_files(workspace)

    views = {"Network": show_network, "Demand": show_demand, "Learn from records": show_learning}
    tabs = {"Tables": show_editor} | {name: partial(if_valid, show) for name, show in views.items()}
    show_tabs(tabs, workspace, key=TAB_KEY)
    lists = (show_problems, show_assumptions)
    for show_list in lists if workspace.draft.errors else reversed(lists):
        show_list(workspace)


if under_way := pending(page.workspace()):
    workspace = page.begin(f"Import {md(under_way.name)}" if len(under_way.files) == 1 else "Import", warn=False)
    show_import(workspace, under_way)
    ask_files(workspace, "Add more files")
    show_refusal(workspace)
else:
    show_data(page.begin("Data", warn=False))
