"""What the study pages share: the plans that they wait for, their answers and their tables."""

from __future__ import annotations

import streamlit as st

from planner import text
from planner.data.master import MasterData
from planner.processes.job import Job
from planner.tasks.studies.paired import PairedComparison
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
    if found is None:
        page.explain_failure(workspace.last_solve)
        st.info(
            "This page needs a tone-aware plan for the data as it is now. Making one replaces your present plan.",
            icon=":material/history:",
        )
        solve = page.callback(workspace.solve, data)
        st.button("Solve again", type="primary", icon=":material/play_arrow:", on_click=solve)
        return None
    wait_for(found, "Step 1 of 2, the tone-aware plan" if isinstance(found, Solve) else "Step 2 of 2, the classic plan")
    return None


def wait_for(job: Job, doing: str, solves: int = 1) -> None:
    """For a job that a page starts by itself, and that makes so many `solves`."""
    workspace = page.workspace()
    if isinstance(job, Solve):
        running = page.follow(job, lambda: progress.solve_bar(job, doing) if job.running else None)
    else:
        running = page.follow_job(job, solves * workspace.settings.time_limit, doing)
    if running:
        return
    if job.stopped:
        st.info("This was stopped before it was done.", icon=":material/stop_circle:")
    elif not job.error:
        st.rerun()
    st.button("Try again", type="primary", on_click=comparing.forget, args=(workspace,))


def refining_note(exploration: Exploration) -> None:
    """Always one line, so that nothing moves when the figures have settled."""
    if not exploration.running:
        st.caption("Against today's data and plan. A full dot has a plan of its own, and an open dot is an estimate.")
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
        words = f"Another schedule may earn up to {md(text.about(better.gain))} more than today's plan."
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
