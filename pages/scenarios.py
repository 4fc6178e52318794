"""Save the work in hand, and open, compare, copy, rename, export or delete saved work."""

from collections.abc import Sequence

import streamlit as st

from planner.ui import page, scenario_differences, scenarios
from planner.ui.escape import md
from planner.ui.widgets import show_tabs
from planner.workspace.samples import SAMPLES, open_sample
from planner.workspace.store import Entry

MOST_SHOWN = 20


def show_saved(entries: Sequence[Entry]) -> None:
    if not entries:
        st.info("Nothing is saved yet. Press **Save as…** to keep the work in hand.", icon=":material/info:")
    if len(entries) > MOST_SHOWN // 2:
        wanted = st.text_input("Find by name", width=320).casefold()
        entries = [entry for entry in entries if wanted in entry.name.casefold()]
    for entry in entries[:MOST_SHOWN]:
        scenarios.scenario_row(entry)
    if len(entries) > MOST_SHOWN:
        st.caption(f"These are the latest {MOST_SHOWN} of {len(entries):,}. Find the others by name.")
    st.caption(f"They are kept in {md(store.path)}")


workspace = page.begin("Scenarios")
store = scenarios.store()
entries = store.list()
if workspace.follow_store(entries):
    st.rerun()

if workspace.origin.entry is None:
    state = "is not saved yet"
else:
    state = "has unsaved changes" if workspace.unsaved else "is saved"
st.markdown(f"**{md(workspace.name)}** {state}. A scenario keeps the data with its orders, the settings and the plans.")
with st.container(horizontal=True):
    scenarios.save_controls()
    st.space("stretch")
    if st.button("Import", icon=":material/upload:", type="tertiary"):
        scenarios.ask_import()
    if name := st.menu_button("Open an invented company", list(SAMPLES), type="tertiary"):
        open_sample(workspace, name)

show_tabs({"Saved scenarios": show_saved, "Compare two": scenario_differences.show}, entries, key="scenarios_tab")
