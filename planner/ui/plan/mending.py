"""What would mend a compromise: first the promises to move, then other changes. One click applies either."""

from __future__ import annotations

from functools import partial

import streamlit as st

from planner import text
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.tasks.explain.mend_offer import Mend
from planner.tasks.explain.promises import not_kept
from planner.tasks.studies.effort import MOST_MEND_SOLVES
from planner.ui import page
from planner.ui.escape import md

_IN_VIEW = 8


def show(plan: Plan) -> None:
    jobs, moved = page.workspace().jobs, None
    if not_kept(plan):
        if (job := jobs.find("move_promises", plan)) and _is_running(job, plan):
            return
        if moved := job.result if job else None:
            _show_offer(moved, is_first=True)
        else:
            _ask("move_promises", "Find which promises to move", plan, job, is_first=True)
            if not job:
                return
    if (job := jobs.find("mend", plan)) and _is_running(job, plan):
        return
    if job and job.result:
        _show_offer(job.result, is_first=not moved)
    else:
        label = "Find another way, such as more hours" if not_kept(plan) else "Find what would mend it"
        _ask("mend", label, plan, job, is_first=not not_kept(plan), moved=moved)


def _is_running(job: Job, plan: Plan) -> bool:
    return page.follow_job(job, MOST_MEND_SOLVES * plan.settings.time_limit)


def _ask(name: str, label: str, plan: Plan, last: Job | None, *, is_first: bool, moved: Mend | None = None) -> None:
    workspace = page.workspace()
    if last and not (last.error or last.stopped):
        none = "No other way was found." if moved else "No change was found that mends it."
        st.info(f"{none} No line can work more hours than a period has. The reasons below say where to look.")
    if st.button(
        label, type="primary" if is_first else "secondary", icon=":material/build:", disabled=workspace.solving
    ):
        # It loads the solver, which drawing the page does not need.
        from planner.tasks.studies.mend import change_limits, move_promises

        work = partial(change_limits, plan, moved) if name == "mend" else partial(move_promises, plan)
        workspace.jobs.start(name, plan, work)
        st.rerun()


def _show_offer(offer: Mend, *, is_first: bool) -> None:
    workspace = page.workspace()
    label, step = ("Apply to the data", "Mend the compromise")
    if offer.only_moves:
        label, step = "Move these promises" if len(offer.moves) > 1 else "Move this promise", "Move promises"
    with st.container(border=True):
        st.subheader(offer.heading(is_first=is_first), anchor=False)
        with st.container(height=260 if len(offer.sentences) > _IN_VIEW else "content", border=False):
            st.markdown("\n".join(f"- **{md(sentence)}**" for sentence in offer.sentences))
        st.markdown(md(offer.outcome))
        if page.shown_trial():
            st.caption("This is for the trial. Press Keep these values first, and it can be applied to your data.")
        elif workspace.plan_is_stale:
            st.caption("The data has changed since, so this cannot be applied as it stands.")
        elif st.button(
            label, f"apply_{is_first}", type="primary" if is_first else "secondary", icon=":material/check:"
        ):
            workspace.edit(step, offer.plan.data)
            workspace.keep_plan(offer.plan)
            if offer.moves:
                page.announce(f"Changed {text.count(len(offer.moves), 'promise')}. Undo takes that back.")
            st.rerun()
