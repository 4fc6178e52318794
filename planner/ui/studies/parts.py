"""What the study pages share: the plans that they wait for, their answers and their tables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd
import streamlit as st

from planner import text
from planner.data.master import MasterData
from planner.processes.job import Job
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.side_by_side import EXPECTED_MARGIN, MARGIN
from planner.tasks.studies.verdict import Verdict
from planner.ui import page, progress
from planner.ui.escape import md
from planner.workspace import comparing
from planner.workspace.exploring import Exploration
from planner.workspace.samples import PROJECT_MAKER, SAMPLE_NAME, open_sample
from planner.workspace.solving import Solve


def paired_for(data: MasterData) -> PairedComparison | None:
    """The tone-aware and the classic plan. What is missing is solved, and the page shows that meanwhile."""
    workspace = page.workspace()
    last_solve, found = workspace.last_solve, comparing.paired(workspace, data)
    if workspace.last_solve is not last_solve:  # The sidebar has its Stop.
        st.rerun()
    if isinstance(found, PairedComparison):
        with st.spinner("Trying both plans"):
            found.verdict  # noqa: B018 (the slow part, which is kept)
        return found
    limit = workspace.settings.time_limit
    if isinstance(found, Solve):
        wait_for(found, partial(progress.solve_bar, found, "Step 1 of 2, the tone-aware plan"))
    else:
        wait_for(found, partial(progress.job_bar, found, "Step 2 of 2, the classic plan", limit))
    return None


def wait_for(job: Job, draw: Callable[[], None]) -> None:
    """For a job that a page starts by itself."""
    if job.running:
        page.follow(job, draw)
    elif job.error or job.stopped:
        if job.error:
            page.show_error(job.error)
        else:
            st.info("This was stopped before it was done.", icon=":material/stop_circle:")
        st.button("Try again", type="primary", on_click=comparing.forget, args=(page.workspace(),))
    else:
        st.rerun()


def refining_note(exploration: Exploration) -> None:
    """Always one line, so that nothing moves when the figures have settled."""
    if not exploration.running:
        st.caption("Against today's data and today's plan.")
    elif (left := exploration.seconds_left) is None:
        st.caption(":material/autorenew: A first estimate. It is being refined.")
    else:
        st.caption(
            ":material/autorenew: Large changes are being planned anew, which often improves them: "
            f"about {progress.rough(left)} left."
        )


def offer_better_plan(exploration: Exploration) -> None:
    """Today's plan may be in use at the kilns, so it is never replaced unasked."""
    workspace, result = page.workspace(), exploration.result
    if (better := result.better_start) is None or workspace.memo.get("tried_start") is better.plan:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        words = f"A schedule has turned up that may earn about {md(text.about(better.gain))} more than today's plan."
        st.info(words, icon=":material/lightbulb:", width="stretch")
        if st.button("Improve today's plan", help="Solves today's data from that schedule, and keeps the better plan."):
            workspace.memo["tried_start"] = better.plan
            workspace.solve(result.what_if.data, better.plan)
            st.rerun()


def offer_other_sample(paired: PairedComparison) -> None:
    """Tones cost the first sample little, which makes it a poor one to show them on."""
    workspace = page.workspace()
    if workspace.name == SAMPLE_NAME and paired.is_little:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.info(
                "Tones cost this company little, as its lots are large beside its orders. Try one with short runs.",
                icon=":material/lightbulb:",
                width="stretch",
            )
            st.button(f"Open the {PROJECT_MAKER.lower()}", on_click=open_sample, args=(workspace, PROJECT_MAKER))


def show_answer(verdict: Verdict) -> None:
    st.markdown(f"### {md(verdict.answer)}", anchors=False)


def show_notes(notes: Sequence[str]) -> None:
    if notes:
        with st.expander("How to read these figures", icon=":material/info:"):
            st.markdown("\n".join(f"- {md(note)}" for note in notes))


def show_figures(table: pd.DataFrame, name_width: int = 280) -> None:
    """A short table of text, whole, with the figures' names in its first column."""
    bold = table.style.apply(
        lambda row: ["font-weight: bold" if row.iloc[0] in (MARGIN, EXPECTED_MARGIN) else ""] * len(row), axis="columns"
    )
    columns = {name: st.column_config.TextColumn(alignment="right") for name in table.columns[1:]}
    columns[table.columns[0]] = st.column_config.TextColumn("", width=name_width)
    st.dataframe(bold, hide_index=True, height="content", row_height=28, column_config=columns)


def download_button(label: str, content: Callable[[], bytes | str], file_name: str) -> None:
    st.download_button(label, content, file_name, icon=":material/download:", on_click="ignore")
