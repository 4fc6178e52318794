"""What the study pages share: starting and stopping a study, its answer, its tables and its downloads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.settings import Settings
from planner.simulate.words import ASSUMPTIONS
from planner.studies.effort import GAP, SET_BY_STUDY, fitting_seconds
from planner.studies.side_by_side import EXPECTED_MARGIN, MARGIN
from planner.studies.verdict import Verdict
from planner.ui import page
from planner.ui.escape import md
from planner.workbook.stamp import Stamp


def ask_settings(data: MasterData, study: str, label: str, *, factor: float = 1.0) -> Settings:
    """The Solve page's rules, with a time limit of the study's own. `factor` scales the one that fits the data."""
    fitting = min(120.0, factor * fitting_seconds(data))
    seconds = st.number_input(
        label,
        min_value=1,
        max_value=3600,
        value=round(fitting),
        help="More time narrows the solver's gap, so that smaller differences can be proved.",
        key=f"{study}_seconds_{fitting}",
        persist_state="session",
    )
    return replace(page.workspace().settings, time_limit=float(seconds), gap=GAP, usable_share=1.0)


def run_button(study: str, label: str, work: Callable[..., Any]) -> None:
    """Starts `work` as the job named `study`, or stops that job while it runs."""
    current = page.workspace()
    job = current.jobs.get(study)
    if job and job.running:
        st.button("Stop", icon=":material/stop:", on_click=job.stop, disabled=job.stopped, key=f"{study}_stop")
    elif st.button(label, type="primary", icon=":material/play_arrow:"):
        start(study, work)
        st.rerun()


def start(study: str, work: Callable[..., Any]) -> None:
    current = page.workspace()
    current.memo[f"{study}_scenario"] = current.name
    current.start_job(study, work)


def stamp(study: str, plan: Plan) -> Stamp:
    """Of the study that `plan` belongs to. One that is out of date keeps the name of the scenario it was run on."""
    current = page.workspace()
    if is_current(plan):
        return Stamp(current.name)
    return Stamp(current.memo.get(f"{study}_scenario", ""), out_of_date=True)


def show_study(
    study: str,
    ask: Callable[[Any], None],
    show_running: Callable[[Job], None],
    show_result: Callable[[Any], None],
    invitation: str,
    *,
    in_parts: bool = True,
) -> None:
    """The controls, which `ask` draws given the last result, and under them the progress, the result or an error."""
    current = page.workspace()
    job = current.jobs.get(study)
    running = job is not None and job.running
    if job and not running:  # A job that was killed, or has failed, may still have sent parts worth keeping.
        current.memo[study] = job.result or (in_parts and so_far(job)) or current.memo.get(study)
    latest = None if running else current.memo.get(study)
    ask(latest)
    if job and running:
        page.follow(job, partial(show_running, job))
        if not job.running:
            st.rerun()
    elif job and job.error and not job.stopped:
        page.show_error(job.error)
    elif latest:
        show_result(latest)
    else:
        st.info(invitation, icon=":material/info:")


def so_far(job: Job) -> Any:
    """The state of a study whose job reports the study first and its parts afterwards; None before the first."""
    events = list(job.events)
    return events[0].adding(events[1:]) if events else None


def outdated_notice(plan: Plan) -> None:
    if not is_current(plan):
        st.warning("The inputs have changed since this study was made. Run it again.", icon=":material/history:")


def is_current(plan: Plan) -> bool:
    """Whether the study that `plan` belongs to was made for the current data and rules."""
    current = page.workspace()
    same_rules = not current.settings.changed_rules(plan.settings, ignoring=SET_BY_STUDY)
    return same_rules and current.data is not None and current.data.fingerprint == plan.data.fingerprint


def show_answer(verdict: Verdict) -> None:
    st.markdown(f"##### {md(verdict.answer)}", anchors=False)


def show_notes(verdict: Verdict) -> None:
    if verdict.notes:
        st.markdown("\n".join(f"- {md(note)}" for note in verdict.notes))


def show_assumptions() -> None:
    with st.expander("What the simulation assumes"):
        st.markdown("\n".join(f"- {assumption}" for assumption in ASSUMPTIONS))


def show_figures(table: pd.DataFrame, name_width: int = 280) -> None:
    """A short table of text, whole, with the figures' names in its first column."""
    bold = table.style.apply(
        lambda row: ["font-weight: bold" if row.iloc[0] in (MARGIN, EXPECTED_MARGIN) else ""] * len(row), axis="columns"
    )
    columns = {name: st.column_config.TextColumn(alignment="right") for name in table.columns[1:]}
    columns[table.columns[0]] = st.column_config.TextColumn("", width=name_width)
    st.dataframe(bold, hide_index=True, height="content", row_height=28, column_config=columns)


def show_table(table: pd.DataFrame) -> None:
    """A long table, with thousands separators."""
    formats = {name: "%,.0f" if str(name).endswith("m²") else "%,.1f" for name in table.select_dtypes("number")}
    columns = {str(name): st.column_config.NumberColumn(format=form) for name, form in formats.items()}
    st.dataframe(table, hide_index=True, column_config=columns)


def download_button(label: str, content: Callable[[], bytes | str], file_name: str) -> None:
    st.download_button(label, content, file_name, icon=":material/download:", on_click="ignore")


def open_button(label: str, plan: Plan, undo_label: str) -> None:
    if st.button(label, icon=":material/calendar_month:", help="Makes it, and its data, current. Undo goes back."):
        page.workspace().open_plan(plan, undo_label)
        st.switch_page("pages/plan.py")
