"""Bring master data, see what is wrong with it, and edit it."""

import streamlit as st

from planner.ui import page
from planner.ui.data.assumptions import show_assumptions
from planner.ui.data.editor import show_editor
from planner.ui.data.files import ask_files, show_files, show_refusal
from planner.ui.data.importing import pending, show_import
from planner.ui.data.pictures import show_demand, show_network
from planner.ui.data.problems import show_problems, show_verdict
from planner.ui.escape import md
from planner.workspace.workspace import Workspace


def show_data(workspace: Workspace) -> None:
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        show_verdict(workspace)
        page.solve_button("Make a plan", then="pages/plan.py")
    show_files(workspace)

    tables, network, demand = st.tabs(["Tables", "Network", "Demand"], key="data_tab", on_change="rerun")
    if tables.open:
        with tables:
            show_editor(workspace)
    for tab, show in ((network, show_network), (demand, show_demand)):
        if tab.open and workspace.data:
            with tab:
                show(workspace.data)
        elif tab.open:
            tab.info("The picture is drawn once the errors are mended.", icon=":material/info:")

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
