"""What is left of a plan's margin when lots split otherwise than planned."""

from dataclasses import replace
from functools import partial

import streamlit as st

from planner import text
from planner.processes.job import Job
from planner.studies.stress import MOST_DRAWS, MOST_SPREAD, stress
from planner.studies.stress_result import ASSUMPTIONS, Stress
from planner.ui import page, study, study_charts, theme


def ask_test(earlier: Stress | None) -> None:
    data, learned = page.need_data(), workspace.memo.get("learned_spread")
    spread, reserve, start = st.columns([3, 3, 3], gap="medium", vertical_alignment="center")
    points = spread.slider(
        "How far the main tone strays from plan",
        0.0,
        100 * MOST_SPREAD,
        5.0 if learned is None else min(round(200 * learned) / 2, 100 * MOST_SPREAD),
        step=0.5,
        format="±%g points",
        key=f"spread_{learned}",
        persist_state="session",
    )
    spread.caption(f"Planned at 70%, two lots in three give about {70 - points:g}% to {70 + points:g}%.")
    label = "Reserve: how much of a sub-lot to count on"
    usable = reserve.slider(label, 70, 100, 100, format="%d%%", key="usable", persist_state="session")
    reserve.caption("Below 100%, such a plan is tested too.")
    with start, st.container(horizontal=True):
        with st.popover("Draws", icon=":material/tune:"):
            draws = st.number_input("Number of draws", 2, MOST_DRAWS, 100, key="draws", persist_state="session")
            help = "The same seed gives the same draws."
            seed = st.number_input("Seed", 0, value=1, help=help, key="seed", persist_state="session")
            settings = study.ask_settings(data, "stress", "Seconds for each plan; a draw gets a fifth")
        known = [*filter(None, [workspace.plan]), *(earlier.reusable(settings) if earlier else ())]
        settings = replace(settings, usable_share=usable / 100)
        work = partial(stress, data, settings, draws=draws, spread=points / 100, seed=seed, plans=known)
        study.run_button("stress", "Run the test", work)


def show_charts(result: Stress) -> None:
    for column, name in zip(st.columns(2), ("margin", "missed_orders"), strict=True):
        with column:
            alt = f"The spread of {name.replace('_', ' ')} over the draws"
            theme.show_chart(study_charts.draws_chart(result, name), 270, alt=alt, key=name)


def show_running(job: Job) -> None:
    result = study.so_far(job)
    if result is None:
        st.progress(0.0, "Solving the plans to test.")
    else:
        words = f"Draw {result.count:,} of {result.wanted:,}"
        if result.count >= 10:
            words += f", about {text.duration(job.seconds * (result.wanted / result.count - 1))} to go"
        st.progress(result.count / result.wanted, words)
        show_charts(result)


def show_test(result: Stress) -> None:
    study.outdated_notice(result.plans["lhp"])
    study.show_answer(result.verdict)
    if not result.count:
        return
    show_charts(result)
    study.show_notes(result.verdict)
    with st.container(horizontal=True):
        if reserve := result.plans.get("reserve"):
            share = text.percent(reserve.settings.usable_share)
            study.open_button("Plan with this reserve", reserve, f"Count on {share} of each sub-lot")
        study.download_button("Excel", result.to_excel, "stress test.xlsx")
    study.show_figures(result.as_text())


workspace = page.begin("Stress test")
study.show_study(
    "stress",
    ask_test,
    show_running,
    show_test,
    "A lot's real split is known only after firing. Press **Run the test** to keep the planned lots, let each split a "
    "little differently, and see what is left of the margin.",
)
st.subheader("What the test assumes", anchor=False)
st.markdown("\n".join(f"- {assumption}" for assumption in ASSUMPTIONS))
