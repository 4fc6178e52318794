"""What every page is made of: its heading, what it needs first, headline figures, errors and background work."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import streamlit as st

from planner import text
from planner.data.adjust import USUAL_SPREAD, set_spread
from planner.data.draft import Draft
from planner.data.master import MasterData
from planner.data.problems import InputError, NoPlanError
from planner.data.schema import ASSUMPTIONS
from planner.plan.audit import AuditError
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.processes.worker import WorkerLostError
from planner.ui.escape import md
from planner.ui.session import announce, workspace
from planner.workspace.solving import Solve
from planner.workspace.workspace import Workspace

__all__ = [
    "announce",
    "begin",
    "figures",
    "follow",
    "guarded",
    "need_data",
    "need_plan",
    "show_error",
    "showing",
    "solve_button",
    "solve_outcome",
    "spread_button",
    "stale_notice",
    "workspace",
]

REFRESH_SECONDS = 0.7
_MOST_ERRORS = 8
_log = logging.getLogger(__name__)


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
        lines = [md(each) for each in warnings if each.sheet != ASSUMPTIONS][:_MOST_ERRORS]
        lines += map(md, draft.tables[ASSUMPTIONS]["assumed"])
        st.markdown("\n".join(f"- {line}" for line in lines))


def figures(items: Sequence[tuple[str, str] | tuple[str, str, str | None]]) -> None:
    """A row of headline figures, each a label, a value and perhaps a help text."""
    for column, (label, value, *help) in zip(st.columns(len(items)), items, strict=True):
        column.metric(label, md(value), help=help[0] if help else None, border=True, height="stretch")


def showing(key: str, value: object) -> str:
    """Make the widget with this key show `value`, for a widget whose callback writes to the workspace."""
    if st.session_state.get(key) != value:  # Setting it needlessly would wipe what the user is typing.
        st.session_state[key] = value
    return key


def need_data() -> MasterData:
    """The current data. While it has errors, the page says so and ends here."""
    draft = workspace().draft
    if draft.data is None:
        st.warning(f"The data has {text.count(len(draft.errors), 'error')} to mend first.", icon=":material/build:")
        st.page_link("pages/data.py", label="Mend the data", icon=":material/arrow_forward:")
        st.stop()
    return draft.data


def need_plan() -> Plan:
    """The current plan. While there is none, the page offers to make one and ends here."""
    current = workspace()
    solving = current.solving  # Read first, or a solve that ends in between would seem to have found nothing.
    if current.plan is not None:
        return current.plan
    if solving:
        st.info("Looking for a first plan. It will appear here by itself.", icon=":material/hourglass_top:")
    else:
        need_data()
        if not solve_outcome(current.last_solve):
            st.info("There is no plan for this data yet.", icon=":material/info:")
        solve_button("Make a plan")
    st.stop()


def stale_notice() -> None:
    """Say so if the inputs have changed since the plan was made, and offer to solve again."""
    current = workspace()
    if not current.plan_is_stale:
        return
    if current.solving_current_data:
        st.info("This plan is for the earlier inputs. A new one is on its way.", icon=":material/hourglass_top:")
        return
    solve_outcome(current.last_solve)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning("The inputs have changed since this plan was made.", icon=":material/history:")
        solve_button("Solve again", key="solve_stale")


def solve_button(label: str = "Solve", *, then: str | None = None, **options: Any) -> None:
    """Start a solve, and go to the page `then` if one is given. `options` go to `st.button`.

    It starts in the callback: a click on the menu may cut the run short before the page has come to its button.
    """
    current = workspace()

    @guarded()
    def start() -> None:
        if current.data is not None and not current.solving_current_data:
            current.solve()
        if then:
            st.switch_page(then)

    options = {"type": "primary", "icon": ":material/play_arrow:", **options}
    st.button(label, disabled=current.data is None or current.solving_current_data, on_click=start, **options)


def spread_button(label: str) -> bool:
    """Give every routing the usual spread. True if that was done just now."""
    current, help = workspace(), "Gives every routing a spread of five points. Undo takes it back."
    if pressed := st.button(label, type="primary", icon=":material/shield:", help=help, disabled=current.data is None):
        current.edit("A spread of five points", set_spread(current.draft.require(), USUAL_SPREAD))
    return pressed


def solve_outcome(solve: Solve | None) -> bool:
    """Say why a solve failed or gave no plan. False if there is nothing to say."""
    if solve is None or solve.running:
        return False
    if solve.error:
        show_error(solve.error)
    elif solve.plan is None and solve.stopped:
        st.info("The solve was stopped before it had a plan.", icon=":material/stop_circle:")
    elif solve.plan is None:
        cure = "Allow remnants, or more time," if solve.settings.fit == "exact" else "Allow more time"
        st.warning(f"No plan was found in {text.duration(solve.seconds)}. {cure} on the Solve page.")
    return solve.error is not None or solve.plan is None


def follow(job: Job, draw: Callable[[], object]) -> None:
    """Draw now, and again and again while the job runs. When it ends the whole page is drawn anew."""
    was_running = job.running

    @st.fragment(run_every=REFRESH_SECONDS if was_running else None)
    def panel() -> None:
        if was_running and not job.running:
            st.rerun()
        with guarded():
            draw()

    if job.error:
        show_error(job.error)
    panel()


@contextmanager
def guarded() -> Iterator[None]:
    """Show an error in plain words in place of a traceback. It also serves as a decorator, for callbacks."""
    try:
        yield
    except Exception as error:
        show_error(error)


def show_error(error: Exception) -> None:
    if isinstance(error, InputError):
        lines = [md(problem) for problem in error.problems if problem.severity == "error"]
        if len(lines) > _MOST_ERRORS:
            lines[_MOST_ERRORS:] = [f"… and {len(lines) - _MOST_ERRORS:,} more."]
        message = "\n\n".join(lines)
    elif isinstance(error, AuditError | NoPlanError | WorkerLostError):
        message = md(error)
    else:
        _log.error("Unexpected error", exc_info=error)
        message = (
            "Something went wrong in Tile Planner itself. Your data is as it was. "
            "The window in which the program was started has the details for a report."
        )
    st.error(message, icon=":material/error:")
