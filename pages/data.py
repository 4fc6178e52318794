"""Bring master data, see what is wrong with it, and edit it."""

import streamlit as st

from planner.ui import page
from planner.ui.data.assumptions import show_assumptions
from planner.ui.data.editor import show_editor
from planner.ui.data.files import ask_files, show_files, show_refusal
from planner.ui.data.importing import pending, show_import
from planner.ui.data.learning import show_learning
from planner.ui.data.pictures import show_demand, show_network
from planner.ui.data.problems import show_problems, show_verdict
from planner.ui.escape import md
from planner.workspace.workspace import Workspace


def show_data(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        show_verdict(workspace)
        page.plan_button()
    show_files(workspace)

    tables, network, demand, learn = st.tabs(
        ["Tables", "Network", "Demand", "Learn from records"], key="data_tab", on_change="rerun"
    )
    if tables.open:
        with tables:
            show_editor(workspace)
    for tab, show in ((network, show_network), (demand, show_demand), (learn, show_learning)):
        if tab.open and workspace.data:
            with tab:
                show(workspace.data)
        elif tab.open:
            tab.info("Mend the errors first.", icon=":material/info:")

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
