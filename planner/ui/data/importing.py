"""The guided import: which sheet is which, the few questions, and a last look before anything is replaced."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import streamlit as st

from planner import text
from planner.data.problems import InputError
from planner.data.schema import ASSUMPTIONS
from planner.inputs.draft import Draft
from planner.inputs.importing.corrections import with_earlier_corrections
from planner.inputs.importing.importer import Import
from planner.inputs.importing.questions import Question
from planner.inputs.importing.wording import TOPICS
from planner.ui import page
from planner.ui.binding import bind
from planner.ui.data.editor import go_to
from planner.ui.data.mapping import show_sheets
from planner.ui.data.replacing import confirm_upload
from planner.ui.escape import bullets, md
from planner.workspace.workspace import Workspace

_QUESTIONS_ACROSS = 3
_PROBLEMS_SHOWN = 5


@dataclass
class PendingImport:
    """An import under way. It is kept in the workspace, to outlast a reload."""

    files: dict[str, io.BytesIO]
    found: Import
    answered: bool = False
    tried: bool = False
    opened: dict[int, bool] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return Path(next(iter(self.files))).stem if len(self.files) == 1 else "Uploaded data"

    def change(self, found: Import) -> None:
        self.found, self.answered = found, False

    def answer(self, question: Question, typed: str) -> None:
        answers = {**self.found.answers, question.name: typed}
        if typed == question.usual:
            del answers[question.name]
        self.found = replace(self.found, answers=answers)

    def go_on(self) -> None:
        self.answered = self.tried = True


def pending(workspace: Workspace) -> PendingImport | None:
    found: PendingImport | None = workspace.memo.get("import")
    return found


def begin(workspace: Workspace, files: Sequence[io.BytesIO]) -> None:
    """Start an import, or add files to the one under way. Raises InputError for a file that cannot be opened."""
    earlier = pending(workspace)
    every = (earlier.files if earlier else {}) | {file.name: file for file in files}
    found = Import.of(list(every.values()), workspace.draft)
    workspace.memo["import"] = PendingImport(
        every, with_earlier_corrections(found, earlier.found) if earlier else found
    )


def show_import(workspace: Workspace, current: PendingImport) -> None:
    if current.found.present is not workspace.draft:  # An Undo has changed the data that the files go into.
        current.found = replace(current.found, present=workspace.draft)
    found = current.found
    try:
        with st.spinner("Reading the files…"):
            outcome = found.result
    except InputError as refusal:
        if found.refusals:
            _show_mapping(workspace, current)
        page.show_error(refusal)
        st.button("Cancel", on_click=_end, args=(workspace,))
        return
    if outcome.questions and current.answered and not any(each.fault for each in outcome.questions):
        st.button("Back", on_click=current.change, args=(found,), icon=":material/arrow_back:", type="tertiary")
    else:
        _show_mapping(workspace, current)
        if outcome.questions:
            _ask(workspace, current, outcome.questions)
            return
    _show_outcome(outcome.draft, found)
    before = workspace.draft

    def done() -> None:
        _end(workspace)
        if workspace.draft is not before:
            first = None if found.is_whole else next(iter(found.grids))
            go_to(workspace, next((error.sheet for error in outcome.draft.errors), first))
            try:
                found.remember()
            except InputError as error:
                page.announce(md(error))

    confirm_upload(workspace, outcome.draft, current.name, outcome.tables, whole=found.is_whole, on_done=done)


def _end(workspace: Workspace) -> None:
    workspace.memo.forget("import", "mappings")


def _show_mapping(workspace: Workspace, current: PendingImport) -> None:
    found = current.found
    if found.is_own_workbook and not found.refusals:
        if not st.toggle("Show how the sheets of this workbook are read"):
            return
    else:
        st.subheader("What the files hold", anchor=False)
        st.caption("Open a sheet to see its first rows, or to correct it. Your corrections are remembered.")
    with st.container(gap="xsmall"):
        show_sheets(found, current.opened, current.change)
    if found.may_start_afresh:
        choices = ["Start new data", f"Update {md(workspace.name)}"]

        def choose(choice: str) -> None:
            current.change(replace(found, afresh=choice == choices[0]))

        now = choices[not found.is_whole]
        bind(st.radio, "These files", now, choose, options=choices, horizontal=True, label_visibility="collapsed")


def _ask(workspace: Workspace, current: PendingImport, questions: list[Question]) -> None:
    """No form is needed: a field gives up what was typed into it when the button takes the focus."""
    st.subheader("What the files do not say", anchor=False)
    st.caption("One figure for all products is enough to begin. You can change it later, for each product too.")
    current.answered = False
    for at, question in enumerate(questions):
        if at % _QUESTIONS_ACROSS == 0:
            across = st.columns(_QUESTIONS_ACROSS)
        with across[at % _QUESTIONS_ACROSS]:
            topic = TOPICS[question.name]
            bind(st.text_input, topic.label, question.answer, partial(current.answer, question), help=topic.help)
            if question.fault and (current.tried or question.answer):
                st.markdown(f":red[:small[{md(question.fault)}]]")
    with st.container(horizontal=True):
        st.button("Continue", "import_continue", on_click=current.go_on, type="primary")
        st.button("Cancel", on_click=_end, args=(workspace,))


def _show_outcome(draft: Draft, found: Import) -> None:
    tables = draft.tables
    if found.is_whole:
        counts = {"product": "products", "line": "lines", "period": "periods", "firm order": "orders"}
        size = text.listing([text.count(len(tables[name]), noun) for noun, name in counts.items() if len(tables[name])])
        st.subheader(f"Ready to import: {size}" if size and not draft.errors else "Before you import", anchor=False)
    else:
        st.subheader("Before you import", anchor=False)
    if draft.errors:
        errors = text.count(len(draft.errors), "error")
        lead = f"**{errors} will have to be mended, which you can do here after the import:**"
        st.error(f"{lead}\n{bullets(draft.errors, _PROBLEMS_SHOWN)}", icon=":material/build:")
    known = set(found.present.doubts if found.present and not found.is_whole else ())
    if doubts := [doubt for doubt in draft.doubts if doubt not in known and doubt.sheet != ASSUMPTIONS]:
        st.warning(f"**Please check:**\n{bullets(doubts, _PROBLEMS_SHOWN)}", icon=":material/warning:")
    earlier = set(found.present.tables[ASSUMPTIONS]["assumed"] if found.present and not found.is_whole else ())
    if assumed := [sentence for sentence in tables[ASSUMPTIONS]["assumed"].dropna() if sentence not in earlier]:
        st.info(f"**This is assumed until you change or confirm it:**\n{bullets(assumed)}")
