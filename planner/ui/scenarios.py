"""The widgets and dialogs that save, open and manage scenarios."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import datetime, timedelta, timezone
from functools import partial

import streamlit as st

from planner import text
from planner.ui import page, session
from planner.ui.dialogs import close_dialog, open_dialog
from planner.ui.escape import md
from planner.ui.widgets import download_button
from planner.workspace.archive import read_archive, write_archive
from planner.workspace.scenario import Scenario
from planner.workspace.store import LONGEST_NAME, ConflictError, Entry, Store
from planner.workspace.workspace import ScenarioOrigin


def store() -> Store:
    """Behind a login, saves are signed with the user's name."""
    return Store(user=session.user())


def save_button(key: str) -> None:
    """Save the work in hand over the scenario that it came from, or under a name if it came from none."""
    workspace = page.workspace()
    entry = workspace.origin.entry
    if not st.button("Save", key, type="primary", icon=":material/save:", disabled=not workspace.at_risk):
        return
    with page.guarded():
        if entry is None:
            _ask_new_name()
            return
        try:
            _done(workspace.save(partial(store().save, entry)), "Saved")
        except ConflictError as conflict:
            theirs = next((now for now in store().list() if now.id == entry.id), None)
            open_dialog("Not saved yet", partial(_resolve_conflict, str(conflict), theirs))


def save_controls() -> None:
    is_saved = page.workspace().origin.entry is not None
    if is_saved:
        save_button("save")
    if st.button("Save as…", type="secondary" if is_saved else "primary", icon=":material/save_as:"):
        _ask_new_name()


def scenario_row(entry: Entry) -> None:
    opened = page.workspace().origin.entry
    with st.container(border=True, horizontal=True, vertical_alignment="center", key=f"scenario_{entry.id}"):
        with st.container(gap=None):
            st.markdown(f"**{md(entry.name)}**" + (" :blue-badge[open]" if opened and opened.id == entry.id else ""))
            sizes = ((entry.products, "product"), (entry.lines, "line"), (entry.periods, "period"))
            st.caption(f"{', '.join(text.count(*size) for size in sizes)} · saved {_saved(entry)}")
        st.markdown(_result(entry), width="content")
        if st.button("Open", f"open_{entry.id}"):
            _open(entry.id)
        action = st.menu_button("More", list(_ACTIONS), key=f"more_{entry.id}", type="tertiary")
    if action:
        with page.guarded():
            _ACTIONS[action](entry)


def ask_import() -> None:
    def ask() -> None:
        if file := st.file_uploader("A zip file that Export made", type="zip"):
            scenario, name = read_archive(file.getvalue()), file.name.rpartition(".")[0] or "Imported"
            warn_of_lost_plans(scenario)
            _done(store().create(store().suggest_name(name), scenario), "Imported")

    open_dialog("Import a scenario", ask)


def _result(entry: Entry) -> str:
    if entry.errors:
        return f":orange-badge[{text.count(entry.errors, 'error')} in the data]"
    if entry.margin is None:
        return ":gray[No plan]"
    notes = {"compromise": entry.compromise, "plan out of date": entry.stale}
    badges = "".join(f":orange-badge[{note}] " for note, applies in notes.items() if applies)
    return f"{badges}Margin **{md(text.money(text.rounded(entry.margin, entry.known_to)))}**"


def local_time(moment: datetime) -> str:
    """By the visitor's clock."""
    local = moment.astimezone(timezone(timedelta(minutes=-(st.context.timezone_offset or 0))))
    return f"{local.day} {local:%b %Y, %H:%M}"


def _saved(entry: Entry) -> str:
    return local_time(entry.saved_at) + (f" by {md(entry.saved_by)}" if entry.saved_by else "")


def _done(entry: Entry, verb: str) -> None:
    page.announce(f"{verb} “{md(entry.name)}”.")
    close_dialog()


def _ask_new_name() -> None:
    _ask_name("Save as a new scenario", "Save", store().suggest_name(page.workspace().name), _save_as)


def _save_as(name: str) -> Entry:
    return page.workspace().save(partial(store().create, name))


def _open(id: int) -> None:
    workspace = page.workspace()
    entry = store().entry(id)  # Read first: should a save come between, the next save here is a conflict, not a loss.
    scenario = store().open(id)
    if workspace.at_risk:
        page.announce("The work you had not saved is kept. Undo, in the sidebar, brings it back.")
    workspace.open(ScenarioOrigin(entry.name, scenario, entry))
    warn_of_lost_plans(scenario)
    _done(entry, "Opened")


def warn_of_lost_plans(scenario: Scenario) -> None:
    if scenario.lost_plans:
        page.announce(f"{text.count(len(scenario.lost_plans), 'saved plan')} did not pass the checks; solve again.")


def _ask_name(title: str, verb: str, suggestion: str, act: Callable[[str], Entry], done: str = "Saved") -> None:
    def ask() -> None:
        with st.form("name", border=False):
            name = st.text_input("Name", suggestion, max_chars=LONGEST_NAME)
            if st.form_submit_button(verb, type="primary"):
                _done(act(name), done)

    open_dialog(title, ask)


def _resolve_conflict(message: str, theirs: Entry | None) -> None:
    workspace = page.workspace()
    st.warning(md(message) + (f" That was on {local_time(theirs.saved_at)}." if theirs else ""))
    with st.container(horizontal=True):
        if st.button("Save mine as a new scenario", type="primary"):
            _done(_save_as(store().suggest_name(workspace.name)), "Saved")
        if theirs and st.button("Replace theirs"):
            _done(workspace.save(partial(store().save, theirs)), "Saved")


def _copy(entry: Entry) -> None:
    _ask_name("Copy the scenario", "Copy", store().suggest_name(entry.name), partial(store().copy, entry.id), "Made")


def _rename(entry: Entry) -> None:
    _ask_name("Rename the scenario", "Rename", entry.name, partial(store().rename, entry.id), "Renamed it")


def _export(entry: Entry) -> None:
    about = "One zip file with the data and each plan as Excel workbooks. Import reads it back, settings included."
    with st.spinner("Packing…"):
        archive = write_archive(store().open(entry.id), entry.name)

    def offer() -> None:
        st.markdown(about)
        download_button("Download", archive, re.sub(r"[^\w\- ()]+", "_", entry.name) + ".zip", type="primary")

    open_dialog("Export the scenario", offer)


def _delete(entry: Entry) -> None:
    def ask() -> None:
        st.markdown(
            f"**{md(entry.name)}**, saved {_saved(entry)}, will be deleted for everyone. This cannot be undone."
        )
        with st.container(horizontal=True):
            if st.button("Delete", type="primary"):
                store().delete(entry)
                _done(entry, "Deleted")
            if st.button("Keep it"):
                close_dialog()

    open_dialog("Delete the scenario?", ask)


_ACTIONS: dict[str, Callable[[Entry], None]] = {"Copy": _copy, "Rename": _rename, "Export": _export, "Delete": _delete}
