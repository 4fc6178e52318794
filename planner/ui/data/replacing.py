"""The last step of an upload: what it will replace, and which of the planner's decisions to keep."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Collection
from functools import partial

import streamlit as st

from planner import text
from planner.inputs.draft import Draft
from planner.ui import page
from planner.ui.escape import md
from planner.ui.widgets import warn_of
from planner.workspace.replacing import Decision, Replacement
from planner.workspace.workspace import Workspace


def confirm_upload(
    workspace: Workspace, draft: Draft, name: str, tables: tuple[str, ...], *, whole: bool, on_done: Callable[[], None]
) -> None:
    """`draft` is a `whole` workbook called `name`, or the present data with other `tables`.

    Import and Cancel both end with `on_done`. Give the same draft on every run, or all is worked out anew.
    """
    make = partial(Replacement, workspace, draft, name, tables, whole=whole)
    replacement = workspace.memo.cached("replacement", (make.args, whole, workspace.draft, workspace.origin), make)
    # The ticks belong to this upload: the next one starts from the usual ones.
    prefix = st.session_state.setdefault("keep_prefix", secrets.token_hex(4))

    def ticked() -> set[Decision]:
        state = st.session_state
        return {each.decision for each in replacement.choices if state.get(f"{prefix}_{each.decision}", each.usual)}

    def close() -> None:
        workspace.memo.forget("replacement")
        on_done()
        st.session_state.pop("keep_prefix", None)

    def accept() -> None:
        if workspace.memo.pop("replacement", None):  # Not for the second click of a double one.
            replacement.apply(ticked())
            close()

    if replacement.is_other_company:
        _show_fresh_start(replacement)
    else:
        _show_changes(replacement, ticked())
        for choice in replacement.choices:
            st.checkbox(md(choice.label), choice.usual, f"{prefix}_{choice.decision}", md(choice.help))
        _show_consequences(replacement, ticked())
    with st.container(horizontal=True):
        st.button("Import", "import_upload", on_click=page.callback(accept), type="primary")
        st.button("Cancel", "cancel_upload", on_click=close)


def _show_fresh_start(replacement: Replacement) -> None:
    workspace = replacement.workspace
    new, old = md(replacement.name), md(workspace.name)
    reason = " They have no product in common, so nothing is carried over." if workspace.draft.names["product"] else ""
    st.markdown(f"**{new}** will take the place of **{old}**.{reason}")
    if workspace.at_risk:
        way_back = "Undo, or **Restore earlier work** in the sidebar, brings it back."
        st.warning(f"Your unsaved work on {old} is replaced. {way_back}", icon=":material/history:")


def _show_changes(replacement: Replacement, keep: Collection[Decision]) -> None:
    changes, name = replacement.changes(keep), md(replacement.workspace.name)
    if not changes:
        st.markdown(f"No table of **{name}** will change.")
        return
    lines = [
        f"- **{md(table.replace('_', ' '))}**: "
        + (f"{now:,} → {text.count(after, 'row')}" if now != after else f"{text.count(now, 'row')}, with changes")
        for table, now, after in changes
    ]
    changed = {change.table for change in changes}
    same = sum(len(frame) > 0 for table, frame in replacement.old.tables.items() if table not in changed)
    rest = {0: "", 1: " The other one stays as it is."}.get(same, f" The other {same} stay as they are.")
    st.markdown("\n".join([f"This will replace {text.count(len(changes), 'table')} of **{name}**.{rest}", *lines]))


def _show_consequences(replacement: Replacement, keep: Collection[Decision]) -> None:
    draft, promise_changes = replacement.outcome(keep)
    warn_of("**These cannot be kept:**", replacement.losses, "block")
    warn_of("**These promises will change:**", [change.message for change in promise_changes], "handshake")
    decided = [str(error) for error in draft.errors if error.sheet in ("orders", "fixed_lots")]
    warn_of("**These orders and fixed lots will need mending:**", decided, "build")
    if replacement.workspace.plan and replacement.changes(keep):
        st.caption("The last plan stays, marked as out of date. Undo takes the import back.")
    else:
        st.caption("Undo takes the import back.")
