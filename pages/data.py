"""Bring master data, see what is wrong with it, and edit it."""

import streamlit as st

from planner.ui import page
from planner.ui.data.editor import show_editor
from planner.ui.data.files import show_files
from planner.ui.data.pictures import show_demand, show_network
from planner.ui.data.problems import show_problems, show_verdict

workspace = page.begin("Data")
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

show_problems(workspace)
