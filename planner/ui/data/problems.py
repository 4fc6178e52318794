"""Whether the data is ready, what is wrong with it, and what an import assumed."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import streamlit as st

from planner import text
from planner.data.cells import cells_of
from planner.data.problems import Problem
from planner.data.schema import ASSUMPTIONS, SCHEMA
from planner.inputs.assumptions import assumption_warnings
from planner.inputs.edit import without_rows
from planner.ui import page
from planner.ui.data.editor import reveal
from planner.ui.escape import md
from planner.workspace.workspace import Workspace

_BADGES = {"error": ":red-badge[Error]", "warning": ":orange-badge[Warning]", "note": ":gray-badge[Note]"}
_AT_A_TIME = 25


def _listed(workspace: Workspace) -> list[Problem]:
    """The assumptions have a panel of their own."""
    assumed = assumption_warnings(workspace.draft.tables)
    return [problem for problem in workspace.draft.problems if problem not in assumed]


def show_verdict(workspace: Workspace) -> None:
    """Always one line, so that the grid below does not move while it is edited."""
    counts = Counter(problem.severity for problem in _listed(workspace))
    parts = [text.count(number, severity) for severity, number in counts.items()]
    if assumed := len(assumption_warnings(workspace.draft.tables)):
        parts.append(f"{text.count(assumed, 'assumption')} to check")
    found = text.listing(parts)
    name = f"**{md(workspace.name)}**"
    if workspace.data is None:
        st.error(f"{name} cannot be planned yet. It has {found}, listed below.", icon=":material/build:")
        return
    size = ", ".join(text.count(len(workspace.data.tables[f"{noun}s"]), noun) for noun in ("product", "line", "period"))
    size += f", {text.count(len(workspace.data.orders), 'firm order')}" if workspace.data.orders else ""
    is_doubtful = bool(counts["warning"] or assumed)
    ending = f"It has {found}, listed below." if is_doubtful else "No problems were found."
    show = st.warning if is_doubtful else st.success
    show(f"{name} is ready to plan: {size}. {ending}", icon=":material/warning:" if is_doubtful else ":material/check:")


def show_problems(workspace: Workspace) -> None:
    problems = _listed(workspace)
    most = st.session_state.setdefault("problems_shown", _AT_A_TIME)
    with st.container(key="problems", gap="xsmall"):
        for number, problem in enumerate(problems[:most]):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f"{_BADGES[problem.severity]} {_place(problem)}{md(problem.message)}", width="stretch")
                if problem.removable:
                    label, help = f"Remove {'them' if problem.rows[1:] else 'it'}", "Undo takes it back."
                    st.button(label, f"remove_{number}", help, _remove, (workspace, problem, workspace.revision))
                if problem.sheet:
                    show, help = (workspace, problem.sheet, problem.row is not None), "Show it in the table."
                    st.button("Show", f"problem_{number}", help, reveal, show, type="tertiary")
        if len(problems) > most:
            label = f"Show more ({len(problems) - most:,} left)"
            st.button(label, on_click=st.session_state.update, args=({"problems_shown": 4 * most},))


def _place(problem: Problem) -> str:
    parts = [problem.sheet, problem.row and f"row {problem.row}", problem.column]
    return f"**{md(', '.join(str(part) for part in parts if part))}:** " if problem.sheet else ""


def _remove(workspace: Workspace, problem: Problem, revision: int) -> None:
    if revision != workspace.revision:
        return  # The same click ended an edit, or came twice, so the rows may no longer be at fault.
    sheets = text.listing(list(dict.fromkeys(sheet for sheet, _ in problem.rows)))
    workspace.edit(f"Remove rows of {sheets}", without_rows(workspace.draft, problem))
    page.announce(f"Removed the rows from {sheets}. Undo, in the sidebar, brings them back.")


def show_assumptions(workspace: Workspace) -> None:
    """Each with the way to change it, until the planner has confirmed it."""
    rows = workspace.draft.tables[ASSUMPTIONS]
    if rows.empty:
        return
    with st.container(border=True, gap="xsmall", key="assumptions"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{text.count(len(rows), 'assumption')} to check**", width="stretch")
            st.button("Confirm all", on_click=_confirm, args=(workspace, rows.index.tolist()))
        for row, assumed, sheet, column in zip(rows.index, *(cells_of(rows[name]) for name in rows), strict=True):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                place = ", ".join(filter(None, (sheet, column)))
                st.markdown(md(assumed or "") + f" :gray[:small[{md(place)}]]" * bool(place), width="stretch")
                if sheet in SCHEMA:
                    st.button("Change", f"change_{row}", on_click=reveal, args=(workspace, sheet), type="tertiary")
                st.button("Confirm", f"confirm_{row}", on_click=_confirm, args=(workspace, [row]), type="tertiary")


def _confirm(workspace: Workspace, rows: list[int]) -> None:
    sheet = workspace.draft.sheets[ASSUMPTIONS]
    left = replace(sheet, frame=sheet.frame.drop(rows, errors="ignore"))
    label = f"Confirm {text.count(len(rows), 'assumption')}"
    workspace.edit(label, workspace.draft.with_sheets({ASSUMPTIONS: left}))
