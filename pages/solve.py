"""Start a solve, watch it and stop it."""

from functools import partial

import streamlit as st

from planner import text
from planner.plan.figures import headline
from planner.simulate import words
from planner.ui import page, progress, theme
from planner.ui.escape import md
from planner.ui.settings import settings_controls
from planner.workspace.solving import Solve

MOST_WARNINGS = 10


def show_progress(solve: Solve) -> None:
    if solve.running:
        progress.time_bar(solve)
    elif solve.plan:
        st.markdown(md(progress.ending(solve, solve.plan)))
    figures: list[tuple[str, str, str | None]] = [("Time", text.duration(solve.seconds), None)]
    margin = text.money(solve.plan.margin) if solve.plan else "–"
    if solve.data.has_spread and solve.settings.may_hedge:
        expected = "–" if solve.expected is None else text.money(solve.expected)
        figures += [("Expected margin", expected, None), ("On paper", margin, "If nothing strayed.")]
    else:
        proven = "Proven: no plan can earn more than this much extra."
        figures += [("Best margin", margin, None), ("From the best possible", progress.within(solve.gap), proven)]
    page.figures(figures)
    if len(solve.margins) > 2:
        theme.show_chart(progress.progress_chart(solve), 290, key="progress", alt="The best margin over time")


workspace = page.begin("Solve")
page.need_data()
solve, plan = workspace.last_solve, workspace.plan

run, settings = st.columns((5, 3), gap="medium")
with settings, st.container(border=True):
    settings_controls()
with run:
    with st.container(horizontal=True):
        if solve and workspace.solving:
            st.button("Stop and keep the best plan", icon=":material/stop:", on_click=solve.stop)
        else:
            page.solve_button()
        if plan and st.button("See the plan", icon=":material/calendar_month:"):
            st.switch_page("pages/plan.py")

    if warnings := [problem for problem in workspace.draft.problems if problem.severity == "warning"]:
        label = f"{text.count(len(warnings), 'warning')} about the data"
        with st.expander(label, expanded=solve is None, icon=":material/warning:"):
            st.markdown("\n".join(f"- {md(problem)}" for problem in warnings[:MOST_WARNINGS]))
            st.page_link("pages/data.py", label="See them all on the Data page", icon=":material/arrow_forward:")

    failed = page.solve_outcome(solve)
    if workspace.plan_is_stale and not workspace.solving:
        st.info("The inputs have changed since the last plan. Solve starts from that plan.", icon=":material/history:")
    elif solve and not failed:
        page.follow(solve, partial(show_progress, solve))
    elif plan:
        st.markdown(f"{md(words.verdict(plan, headline(plan)))} Solve looks for a better one, starting from it.")
    else:
        st.markdown(
            f"Solve looks for the plan with the highest margin for **{md(workspace.name)}**. Better plans appear as "
            "they are found. You can use the other pages meanwhile, or stop and keep the best so far."
        )
