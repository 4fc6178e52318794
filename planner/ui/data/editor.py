"""The grid in which any table is edited.

Streamlit starts a grid afresh whenever its data or its settings change, and loses the edit under way. So a grid keeps
the rows and settings that it was opened with, and its edits flow one way, to the workspace. Every cell is edited as
text and checked as in an upload: Streamlit's number cells read 12,5 as 125, and its drop-downs keep their old name when
an unknown one is pasted.
"""

from __future__ import annotations

import secrets
import threading
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from planner import text
from planner.data.cells import cell_text
from planner.data.schema import ALL, ASSUMPTIONS, SCHEMA, Column
from planner.inputs.edit import KINDS, Renaming, apply_edits, rename, rows_naming, table_as_text
from planner.inputs.names import distinct
from planner.inputs.workbook.reference import describe, heading
from planner.ui import page
from planner.ui.binding import bind
from planner.ui.escape import md
from planner.workspace.workspace import Workspace

TAB_KEY = "data_tab"
_ROW = "Row"
_ROW_PIXELS = 30
_MOST_ROWS = 50_000
_TABLES = [name for name in SCHEMA if name != ASSUMPTIONS]


class _View(NamedTuple):
    """What the grid shows. It is kept in the workspace, to outlast a reload."""

    table: str
    names: list[str]
    only_problems: bool


def _view(workspace: Workspace) -> _View:
    view: _View = workspace.memo.get("data_view", _View("products", [], False))
    return view


def go_to(workspace: Workspace, table: str | None, only_problems: bool = False) -> None:
    workspace.memo["data_view"] = _View(table if table in _TABLES else _view(workspace).table, [], only_problems)


def reveal(workspace: Workspace, table: str | None, only_problems: bool = False) -> None:
    """The same from any tab of the Data page, as a button's callback."""
    go_to(workspace, table, only_problems)
    st.session_state[TAB_KEY] = "Tables"


class _OpenGrid:
    """One opening of the grid. `shown` is what it holds now, by row number."""

    def __init__(self, workspace: Workspace, view: _View) -> None:
        draft, table = workspace.draft, SCHEMA[view.table]
        self.view, self.revision, self.key = view, workspace.revision, f"grid_{secrets.token_hex(4)}"
        self.lock = threading.Lock()  # Streamlit begins a run for each edit, without waiting for the last to end.
        sheet, everything = draft.sheets[view.table], table_as_text(draft, view.table)
        rows = rows_naming(everything, table, view.names)
        if view.only_problems:
            troubled = {sheet.excel_row(row) for problem in draft.problems for row in problem.rows_in(view.table)}
            rows = rows[rows.index.map(sheet.excel_row).isin(troubled)]
        self.opened = self.shown = rows.head(_MOST_ROWS)
        self.hidden = len(everything) - len(self.opened)
        self.first_new_row = max(everything.index, default=1) + 1
        self.data = self.opened.reset_index(drop=True)
        self.data.insert(0, _ROW, pd.Series([sheet.excel_row(row) for row in self.opened.index], dtype="Int64"))
        self.columns = {
            _ROW: st.column_config.NumberColumn(
                width=52, disabled=True, pinned=True, format="%d", help="As in the file."
            ),
            **{name: _column(table.column(name)) for name in everything.columns},
        }
        self.height = _ROW_PIXELS * ((5 if any(each.severity != "note" for each in draft.problems) else 9) + 2) + 7

    def after(self, changes: Mapping[str, Any]) -> pd.DataFrame:
        """The rows with Streamlit's record of all changes since the grid was opened."""
        rows = self.opened.copy()
        for position, cells in changes["edited_rows"].items():
            for column, cell in cells.items():
                if column in rows:
                    rows.at[rows.index[int(position)], column] = cell_text(cell) or None
        numbers = range(self.first_new_row, self.first_new_row + len(changes["added_rows"]))
        added = [[cell_text(cells.get(column)) or None for column in rows] for cells in changes["added_rows"]]
        rows = rows.drop(rows.index[changes["deleted_rows"]])
        return pd.concat([rows, pd.DataFrame(added, numbers, rows.columns, dtype="str")])


def _column(column: Column) -> Any:
    return st.column_config.TextColumn(
        heading(column),
        help=md(describe(column)),
        default=ALL if column.wildcard else None,
        alignment="left" if column.is_text else "right",
    )


def show_editor(workspace: Workspace) -> None:
    view = _choose_view(workspace)
    grid: _OpenGrid | None = st.session_state.get("grid")
    if not grid or grid.key not in st.session_state or (grid.view, grid.revision) != (view, workspace.revision):
        grid = st.session_state.grid = _OpenGrid(workspace, view)

    size = text.count(len(workspace.draft.tables[view.table]), "row")
    hidden = f", of which {grid.hidden:,} are hidden and stay as they are" if grid.hidden else ""
    st.caption(f"{md(SCHEMA[view.table].help)} {size}{hidden}. Point at a heading for its meaning.")
    st.data_editor(
        grid.data,
        key=grid.key,
        column_config=grid.columns,
        num_rows="dynamic",
        hide_index=True,
        placeholder="",
        height=grid.height,
        row_height=_ROW_PIXELS,
        on_change=page.callback(_take_edits, workspace, grid),
        alt=f"The table {view.table}",
    )


def _choose_view(workspace: Workspace) -> _View:
    draft, view = workspace.draft, _view(workspace)
    columns = [column.name for column in SCHEMA[view.table].columns if column.kind == "name"]
    names = dict.fromkeys(name for column in columns for name in distinct(draft.tables[view.table][column]))
    names.pop(ALL, None)

    def narrow(**changes: Any) -> None:
        workspace.memo["data_view"] = _view(workspace)._replace(**changes)

    bind_unlabelled = partial(bind, label_visibility="collapsed")
    with st.container(horizontal=True, vertical_alignment="center"):
        open_table, icon = partial(go_to, workspace), ":material/table:"
        bind_unlabelled(st.selectbox, "Table", view.table, open_table, options=_TABLES, icon=icon, width=220)
        choices = {"options": list(dict.fromkeys([*names, *view.names])), "placeholder": "Show only the rows for…"}
        bind_unlabelled(st.multiselect, "Show only", view.names, lambda names: narrow(names=names), **choices)
        bind(st.toggle, "Rows with problems", view.only_problems, lambda on: narrow(only_problems=on))
        with st.popover("Rename", icon=":material/edit:"):
            _rename_form(workspace)
    return view


def _take_edits(workspace: Workspace, grid: _OpenGrid) -> None:
    with grid.lock:
        if grid.revision != workspace.revision:
            return  # The data was replaced under the grid, which is about to be opened anew.
        after = grid.after(st.session_state[grid.key])
        draft, renamings = apply_edits(workspace.draft, grid.view.table, grid.shown, after)
        if draft is not workspace.draft:
            workspace.edit(f"Edit {grid.view.table}", draft, renamings)
        grid.shown, grid.revision = after, workspace.revision
    _announce(renamings)


def _announce(renamings: list[Renaming]) -> None:
    if renamings:
        changes = text.listing([f"{md(old)} to {md(new)}" for _, old, new in renamings])
        page.announce(f"Renamed {changes} in every table.")


def _rename_form(workspace: Workspace) -> None:
    kind = st.selectbox("What", KINDS, KINDS.index("product"), lambda kind: kind.replace("_", " "), key="rename_kind")
    with st.form("rename", clear_on_submit=True, border=False, width=300):
        old = st.selectbox("Name now", workspace.draft.names[kind])
        new = st.text_input("New name")
        if st.form_submit_button("Rename everywhere", type="primary", disabled=old is None):
            with page.guarded():
                renamings = [Renaming(kind, old, cell_text(new))]
                workspace.edit(f"Rename {old}", rename(workspace.draft, kind, old, new), renamings)
                _announce(renamings)
                go_to(workspace, None)
