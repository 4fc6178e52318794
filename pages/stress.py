"""What is left of a plan's margin when lots split otherwise than planned."""

from dataclasses import replace
from functools import partial

import streamlit as st

from planner import text
from planner.data.adjust import MOST_SPREAD, USUAL_SPREAD
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.simulate.expected import DRAWS, SEED, expected
from planner.studies.attempts import sought_as_long
from planner.studies.stress import plans_to_test
from planner.studies.stress_result import Stress, drawn
from planner.ui import page, study, study_charts, theme

Plans = dict[str, Plan]


def ask_spread() -> float | None:
    """None for the data's own."""
    if data.has_spread and st.toggle("Spread as in the data", True, key="own_spread", persist_state="session"):
        return None
    points = st.slider(
        "How far the main tone strays from plan",
        0.0,
        100 * MOST_SPREAD,
        100 * USUAL_SPREAD,
        step=0.5,
        format="±%g points",
        help="At five points, a main tone that is planned at 70% comes out between 65% and 75% in two lots of three.",
        key="spread",
        persist_state="session",
        width=380,
    )
    return points / 100


def ask_rivals(earlier: Plans | None) -> None:
    with controls:
        with st.popover("Time", icon=":material/timer:"):
            settings = replace(study.ask_settings(data, "stress", "Seconds for each plan"), hedge=False)
        compared = workspace.memo.get("compare")
        others = [*(compared.plans.values() if compared else ()), *(earlier or {}).values()]
        known = sought_as_long(others, settings)
        work = partial(plans_to_test, data, settings, [*filter(None, [workspace.plan]), *known])
        study.run_button("stress", "Test against classic lots", work)
    if earlier is None and workspace.plan and not workspace.plan_is_stale and not workspace.busy:
        show_own(workspace.plan)


def show_own(plan: Plan) -> None:
    outlook = expected(plan, spread=spread)
    page.figures(
        [
            ("Your plan, on paper", text.money(plan.margin)),
            ("Expected at this spread", text.money(outlook.margin)),
            ("In the worst tenth", text.money(outlook.margin_low)),
            ("Orders on time", text.chance(outlook.orders_on_time)),
        ]
    )


def show_running(job: Job) -> None:
    st.info(f"Making the plans to test, {text.duration(job.seconds)} so far.", icon="spinner")


def show_test(plans: Plans) -> None:
    result = Stress(plans, spread, SEED, DRAWS).adding(drawn(plans, spread, DRAWS, SEED))
    study.outdated_notice(plans["lhp"])
    study.show_answer(result.verdict)
    for column, name in zip(st.columns(2), ("margin", "missed_orders"), strict=True):
        with column:
            alt = f"The spread of {name.replace('_', ' ')} over the draws"
            theme.show_chart(study_charts.draws_chart(result, name), 270, alt=alt, key=name)
    study.show_notes(result.verdict)
    study.show_figures(result.as_text())
    study.download_button("Excel", partial(result.to_excel, study.stamp("stress", plans["lhp"])), "stress test.xlsx")


workspace = page.begin("Stress test")
data = page.need_data()
controls = st.container(horizontal=True, vertical_alignment="center", gap="medium")
with controls:
    spread = ask_spread()
study.show_study(
    "stress",
    ask_rivals,
    show_running,
    show_test,
    "A lot's real split is known only after firing. Press **Test against classic lots** to make the plans once. "
    "You can then try any spread on them without waiting.",
    in_parts=False,
)
study.show_assumptions()
