"""Close a week and plan the next: the plant's files, what differs from the plan, and the new plan beside the old."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from planner import text
from planner.data.master import MasterData
from planner.inputs.workbook.stamp import Stamp
from planner.plan.plan import Plan
from planner.tasks.rolling import report
from planner.tasks.rolling.steady import MOST_SOLVES, Steadied, near_periods, replan
from planner.tasks.rolling.week import Week, why_not
from planner.ui import page, scenarios
from planner.ui.escape import md
from planner.ui.monday import files, views
from planner.ui.widgets import download_button, show_tabs
from planner.workspace import weeks
from planner.workspace.store import Entry

MOST_WEEKS = 12
NEXT, AGAIN = "monday", "monday again"
"""The jobs that plan the next week, and this one again."""


def steadied_plan(label: str, data: MasterData, last: Plan, start: Plan | None = None) -> Steadied | None:
    """The result of the job for just these inputs. Until there is one: the button that starts it, or its progress."""
    name, inputs = AGAIN if start else NEXT, (data, last, workspace.settings)
    job = workspace.jobs.find(name, inputs)
    if job is None:
        workspace.jobs.stop(name)
    elif page.follow_job(job, MOST_SOLVES * workspace.settings.time_limit) or job.result:
        return job.result
    if st.button(md(label), type="secondary" if start else "primary", icon=":material/play_arrow:"):
        workspace.jobs.start(name, inputs, partial(replan, *inputs, start=start))
        st.rerun()
    return None


def close_week(plan: Plan, data: MasterData) -> None:
    if reason := why_not(plan, data):
        st.warning(md(reason), icon=":material/history:")
        page.solve_button("Solve again")
        return
    if workspace.solving:
        st.info("A solve is running. Monday goes on from its plan when it ends.", icon=":material/hourglass_top:")
        return
    st.markdown(
        f"Drop in what the plant reports at the end of **{md(data.periods[0])}**, or nothing if it went as planned."
    )
    if workspace.plan_is_stale:
        st.caption("The data has changed since the plan was made. Your changes go into the new week.")
    if week := files.rolled(files.ask(plan, data), plan, data):
        views.show_differences(week)
        if steadied := steadied_plan(f"Plan from {week.data.periods[0]}", week.data, plan):
            with st.container(border=True):
                views.show_beside(plan, steadied.plan, report.price_of_steadiness(steadied))
                offer_start(week, steadied.plan)


def offer_start(week: Week, plan: Plan) -> None:
    period = week.data.periods[0]
    kept, replacing = weeks.kept_week(workspace, store, period), None
    if kept:
        choice = st.radio(f"**{md(kept.name)}** is already kept.", ("Replace it", "Keep both"), 1, horizontal=True)
        replacing = kept if choice == "Replace it" else None
    with st.container(horizontal=True, vertical_alignment="center"):
        start = st.button(f"Start {md(period)} with this plan", type="primary", icon=":material/check:")
        help = "Then no later solve changes this week's lots. Unfreeze it under Plan, Overrule."
        freeze = st.checkbox(f"Freeze {md(period)}", True, f"freeze {period}", help, persist_state="session")
        st.space("stretch")
        stamp = Stamp(weeks.week_name(workspace, period))
        download_button("Excel", partial(report.week_excel, week, plan, stamp), "monday.xlsx")
    if start:
        entry = weeks.start_week(workspace, store, week, plan, freeze=freeze, replacing=replacing)
        page.announce(f"Both weeks are kept, and “{md(entry.name)}” is open.")
        st.rerun()


def show_this_week(last: Plan, plan: Plan, data: MasterData) -> None:
    if workspace.plan_is_stale:
        st.warning("The data or the settings have changed since this plan was made.", icon=":material/history:")
    views.show_beside(last, plan)
    st.page_link(
        "pages/plan.py", label="See the plan, and print the kilns' programmes", icon=":material/arrow_forward:"
    )
    if workspace.solving:
        return
    when = text.spans(near_periods(last, data), data.periods) or "the first periods"
    st.caption(
        f"Has the data changed? This keeps last week's lots in {md(when)}, unless a change gains enough. "
        "Solve again, on the Plan page, would move them for any gain."
    )
    if steadied := steadied_plan("Replan with few changes", data, last, plan):
        workspace.keep_plan(steadied.plan)
        workspace.jobs.forget(AGAIN)
        st.rerun()


def show_kept(entries: Sequence[Entry]) -> None:
    for entry in entries[:MOST_WEEKS]:
        scenarios.scenario_row(entry)
    if len(entries) > MOST_WEEKS:
        st.page_link("pages/scenarios.py", label="Find the earlier weeks", icon=":material/arrow_forward:")


workspace = page.begin("Monday")
store = scenarios.store()
data, plan = page.need_data(), page.need_plan()
last, period = workspace.known.of_scenario.get(weeks.LAST_WEEK), md(data.periods[0])
kept = weeks.kept_weeks(workspace, store)
parts = {f"{period} beside last week": partial(show_this_week, last, plan, data)} if last else {}
parts[f"Close {period}"] = partial(close_week, plan, data)
if kept:
    parts["Kept weeks"] = partial(show_kept, kept)
show_tabs(parts, key=f"monday {period}")
