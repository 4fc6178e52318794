"""What every page is made of: its heading, what it needs first, headline figures, errors and background work."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Protocol

import streamlit as st

from planner import text
from planner.data.master import MasterData
from planner.data.problems import InputError, NoPlanError
from planner.data.schema import ASSUMPTIONS
from planner.data.trial import NO_TRIAL, Trial
from planner.inputs.draft import Draft
from planner.inputs.workbook.stamp import Stamp
from planner.plan.audit import AuditError
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.processes.worker import WorkerLostError
from planner.ui import progress
from planner.ui.escape import bullets, first_few, md
from planner.ui.session import announce as announce
from planner.ui.session import workspace as workspace
from planner.workspace.solving import Solve
from planner.workspace.workspace import Workspace

REFRESH_SECONDS = 0.7
TRIAL_PAGES = ("plan", "compare", "beta")
"""These show a trial while there is one. All others work on the company's own data and plan."""
_MOST_ERRORS = 8
_log = logging.getLogger(__name__)


class Running(Protocol):
    error: Exception | None
    stopped: bool

    @property
    def running(self) -> bool: ...


def begin(title: str, lead: str | None = None, *, warn: bool = True) -> Workspace:
    """With `warn`, the data's warnings are one click from the heading."""
    found = workspace()
    st.title(title, anchor=False)
    if lead:
        st.markdown(lead)
    if warn:
        with st.container():  # Always there, so that what follows keeps its place.
            _show_warnings(found.draft)
    return found


def _show_warnings(draft: Draft) -> None:
    warnings = [problem for problem in draft.problems if problem.severity == "warning"]
    if draft.errors or not warnings:
        return
    assumed = sum(problem.sheet == ASSUMPTIONS for problem in warnings)
    counts = {"warning": len(warnings) - assumed, "unconfirmed assumption": assumed}
    label = text.listing([text.count(number, noun) for noun, number in counts.items() if number])
    with st.popover(f":orange[:material/warning: The data has {label}]", type="tertiary"):
        st.page_link("pages/data.py", label="Check them on the Data page", icon=":material/arrow_forward:")
        others = [each for each in warnings if each.sheet != ASSUMPTIONS][:_MOST_ERRORS]
        st.markdown(bullets([*others, *draft.tables[ASSUMPTIONS]["assumed"]]))


def figures(items: Sequence[tuple[str, str] | tuple[str, str, str | None]]) -> None:
    """A row of headline figures, each a label, a value and perhaps a help text."""
    with st.container(horizontal=True):
        for label, value, *help in items:
            st.metric(label, md(value), help=help[0] if help else None, border=True, height="stretch")


def cards(items: Sequence[tuple[str, str, str]]) -> None:
    """The same, each with a line under it."""
    with st.container(horizontal=True):
        for label, value, beside in items:
            st.metric(label, md(value), md(beside), "off", delta_arrow="off", border=True, height="stretch")


def change_card(label: str, value: str, change: str, *, is_neutral: bool = False) -> None:
    """A change with a sign is said to be against today, and is green or red unless it is neither good nor bad."""
    way = {"+": "green", "−": "red"}.get(change[0])
    words = md(f"{change} on today" if way else change)
    colour: Any = way if way and not is_neutral else "off"
    st.metric(label, md(value), words, colour, delta_arrow="off", border=True)


def shown_trial() -> Trial:
    """The trial, if this page shows it. What this module gives a page, and what it solves, follows that."""
    current = workspace()
    return current.trial if current.memo.get("page") in TRIAL_PAGES else NO_TRIAL


def is_stale() -> bool:
    """Whether the plan of this page is out of date."""
    return not shown_trial() and workspace().plan_is_stale


def stamp(*, out_of_date: bool = False) -> Stamp:
    """For an export of what this page shows."""
    return Stamp(workspace().name, out_of_date, trial=str(shown_trial()))


def need_data() -> MasterData:
    """The data of this page. While it has errors, the page says so and ends here."""
    draft = workspace().draft
    if draft.data is None:
        st.warning(f"The data has {text.count(len(draft.errors), 'error')} to mend first.", icon=":material/build:")
        st.page_link("pages/data.py", label="Mend the data", icon=":material/arrow_forward:")
        st.stop()
    try:
        return workspace().tried if shown_trial() else draft.data
    except InputError as error:
        st.warning("The values that you are trying no longer fit the data.", icon=":material/science:")
        show_error(error)
        st.button("End the trial", type="primary", on_click=callback(workspace().end_trial))
        st.stop()


def need_plan() -> Plan:
    """The plan of this page. While there is none, the page offers to make one and ends here."""
    current, trial = workspace(), shown_trial()
    solving = current.solving  # Read first, or a solve that ends in between would seem to have found nothing.
    if (plan := current.tried_plan if trial else current.plan) is not None:
        return plan
    data, solve = need_data(), current.last_solve
    if solving and solve and solve.data.fingerprint == data.fingerprint:
        follow(solve, lambda: progress.solve_bar(solve, "Making a plan"))
        st.caption("The first plan will appear here, and then improve by itself.")
    else:
        if not explain_failure(solve):
            st.info(f"There is no plan for {'these values' if trial else 'this data'} yet.", icon=":material/info:")
        solve_button("Make a plan")
    st.stop()


def stale_notice() -> None:
    """Say so if the inputs have changed since the plan was made, and offer to solve again."""
    current = workspace()
    if not is_stale():
        return
    if current.solving_current_data:
        st.info("This plan is from before your change. A new one is on its way.", icon=":material/hourglass_top:")
        return
    explain_failure(current.last_solve)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning("The data or the settings have changed since this plan was made.", icon=":material/history:")
        solve_button("Solve again", key="solve_stale")


def solve_button(label: str = "Solve again", **options: Any) -> None:
    """Start a solve. `options` go to `st.button`.

    It starts in the callback: a click on the menu may cut the run short before the page has come to its button.
    """
    options = {"type": "primary", "icon": ":material/play_arrow:", **options}
    current, tried = workspace(), bool(shown_trial())
    start = callback(_start_solve, current, tried)
    st.button(label, disabled=_to_solve(current, tried) is None, on_click=start, **options)


def plan_button() -> None:
    """To the Plan page, with a solve on the way if that has no plan to show."""
    current = workspace()

    def go() -> None:  # An edit may have come with the same click.
        if not current.tried_plan:
            _start_solve(current, True)
        st.switch_page("pages/plan.py")

    has_plan = current.data and (current.tried_plan or not _to_solve(current, True))
    label = "See the plan" if has_plan else "Make a plan"
    icon = ":material/calendar_month:" if has_plan else ":material/play_arrow:"
    st.button(label, "to_plan", on_click=callback(go), type="primary", icon=icon, disabled=current.data is None)


def _to_solve(current: Workspace, tried: bool) -> MasterData | None:
    """None while the data has errors, or is being solved already."""
    with suppress(InputError):
        data = current.tried if tried else current.today
        return None if current.is_solving(data) else data
    return None


def _start_solve(current: Workspace, tried: bool) -> None:
    if data := _to_solve(current, tried):
        current.solve(data)


def explain_failure(solve: Solve | None) -> bool:
    """Say why a solve failed or gave no plan. False if there is nothing to say."""
    if solve is None or solve.running:
        return False
    if solve.error:
        show_error(solve.error)
    elif not solve.plans_found:
        st.info("The solve was stopped before it had a plan.", icon=":material/stop_circle:")
    return solve.error is not None or not solve.plans_found


def follow(job: Running, draw: Callable[[], object]) -> bool:
    """Draw now, and repeatedly while the job runs. When it ends the whole page is redrawn. True while it runs."""
    was_running = job.running

    @st.fragment(run_every=REFRESH_SECONDS if was_running else None)
    def panel() -> None:
        if was_running and not job.running:
            st.rerun()
        with guarded():
            draw()

    if job.error and not job.stopped:
        show_error(job.error)
    panel()
    return was_running


def follow_job(job: Job, most_seconds: float, doing: str | None = None) -> bool:
    """The same with a progress bar and Stop. It says what the job is `doing`, or else what it last reported."""

    def draw() -> None:
        if job.running:
            progress.job_bar(job, doing or (job.events[-1] if job.events else "Starting"), most_seconds)

    return follow(job, draw)


@contextmanager
def guarded() -> Iterator[None]:
    """Show an error in plain words in place of a traceback."""
    try:
        yield
    except Exception as error:
        show_error(error)


def callback(action: Callable[..., object], *arguments: object) -> Callable[[], None]:
    """The same for a widget's callback. The frame shows the error, so that no redraw wipes it.

    If the user has clicked again, Streamlit ends a callback at its next use of `st.session_state`, and never repeats
    it. So the action should be given the workspace, and not call `workspace()`.
    """
    current = workspace()

    def run() -> None:
        current.memo.forget("refused")
        try:
            action(*arguments)
        except Exception as error:
            current.memo["refused"] = error, current.revision

    return run


def show_callback_error(url_path: str) -> None:
    """The last callback's error, until the data changes or another page is opened."""
    current = workspace()
    if current.memo.get("page", url_path) != url_path:
        current.memo.forget("refused")
    current.memo["page"] = url_path
    error, revision = current.memo.get("refused", (None, None))
    with st.container():
        if revision == current.revision:
            with st.container(key="refusal"):
                show_error(error)


def show_error(error: Exception) -> None:
    if isinstance(error, InputError):
        message = "\n\n".join(first_few((each for each in error.problems if each.severity == "error"), _MOST_ERRORS))
    elif isinstance(error, AuditError | NoPlanError | WorkerLostError):
        message = md(error)
    else:
        _log.error("Unexpected error", exc_info=error)
        message = (
            "Something went wrong in Tile Planner itself. Your data is as it was. "
            "The window in which the program was started has the details for a report."
        )
    st.error(message, icon=":material/error:")
