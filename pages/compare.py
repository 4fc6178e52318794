"""What planning for tones gains over classic lots, the paper's three plans, and two saved scenarios."""

from functools import partial

import streamlit as st

from planner import text
from planner.processes.job import Job
from planner.studies.compare import MEANINGS, Comparison, compare, stages
from planner.studies.report import comparison_html
from planner.studies.rivalry import LOTS
from planner.studies.side_by_side import as_text
from planner.ui import page, scenario_differences, study, study_charts, theme
from planner.ui.escape import md


def show_progress(job: Job) -> None:
    name, progress = job.events[-1] if job.events else ("classic", None)
    names = stages(page.need_data())
    step = names.index(name) if name in names else len(names) - 1
    margin = progress and (progress.expected or progress.margin)
    best = "" if margin is None else f", best so far {text.money(margin)}"
    st.progress((step + 0.5) / len(names), md(f"Plan {step + 1} of {len(names)}: {text.PLAN_NAMES[name]}{best}"))


def show_lots(result: Comparison) -> None:
    data, lots = result.lhp.data, result.readable("lots")
    product = st.selectbox("Product", data.products, index=None, placeholder="All products", width=320)
    if product is None:
        if len(data.products) > study_charts.MOST_BARS:
            st.caption(f"The {study_charts.MOST_BARS} products whose gross production differs most.")
        chart = study_charts.lots_chart(result.lots, "product", data.products)
    else:
        lots = lots[lots["Product"] == product]
        chart = study_charts.lots_chart(result.lots.loc[lots.index], "period", data.periods)
    theme.show_chart(chart, 260, alt="Gross m² of the classic and of the tone-aware lots")
    study.show_table(lots)


def show_comparison(result: Comparison) -> None:
    study.outdated_notice(result.lhp)
    study.show_answer(result.verdict)
    height = 110 + 44 * len(result.rivalry.entrants)
    theme.show_chart(study_charts.rivalry_chart(result.rivalry), height, alt="The expected margin of each set of lots")
    study.show_notes(result.verdict)
    simulated, paper = st.tabs(["Expected figures", "The paper's three plans"])
    with simulated:
        study.show_figures(as_text(result.expected_table).rename(columns=LOTS))
        if result.lhp.data.has_spread:
            st.caption(
                "In the chart, the line to the left of each mark reaches the margin of the worst tenth of the draws."
            )
        study.show_assumptions()
    with paper:
        show_papers_plans(result)


def show_papers_plans(result: Comparison) -> None:
    study.show_answer(result.paper_verdict)
    theme.show_chart(study_charts.bridge_chart(result), 300, alt="From the classic promise to the tone-aware margin")
    study.show_notes(result.paper_verdict)
    if result.lhp_hedged:
        study.open_button("Open the paper's tone-aware plan", result.lhp, "Open the paper's plan")
    figures, failed, lots, breaches = st.tabs(["Figures", "Orders that classic fails", "Lots", "Breaches"])
    with figures:
        study.show_figures(as_text(result.table).rename(columns=text.PLAN_NAMES))
        st.caption("  \n".join(f"**{text.PLAN_NAMES[name]}.** {meaning}" for name, meaning in MEANINGS.items()))
    with failed:
        orders = text.count(result.failed_orders["failed_orders"].sum(), "order")
        st.markdown(f"The classic plan promises {orders} on time that its lots do not serve on time.")
        if len(result.failed_orders):
            study.show_table(result.readable("failed_orders"))
    with lots:
        show_lots(result)
    with breaches:
        if len(result.breaches):
            study.show_table(result.readable("breaches"))
        else:
            st.markdown("All three plans meet every rule.")


def show_controls(result: Comparison | None) -> None:
    data = page.need_data()
    with st.container(horizontal=True):
        button = st.container(width="content")
        with st.popover("Time", icon=":material/timer:"):
            settings = study.ask_settings(data, "compare", "Seconds for each plan", factor=2)
        with button:
            study.run_button("compare", "Compare the plans", partial(compare, data, settings))
        if result and not data.has_spread and page.spread_button("Compare at five points"):
            study.start("compare", partial(compare, workspace.draft.require(), settings))
            st.rerun()
        if result:
            stamp = study.stamp("compare", result.lhp)
            study.download_button("Excel", partial(result.to_excel, stamp), "comparison.xlsx")
            study.download_button("Report to mail", partial(comparison_html, result, stamp), "comparison.html")
            study.open_button("Open the tone-aware plan", result.rivalry.ours, "Open the comparison's plan")


workspace = page.begin("Compare")
plans, scenarios = st.tabs(["Tone-aware against classic", "Two saved scenarios"], key="compare_what", on_change="rerun")
if scenarios.open:
    with scenarios:
        scenario_differences.show()
else:
    with plans:
        invitation = (
            "A classic plan takes no account of tones. Press **Compare the plans** to see what it promises, what it "
            "earns once its lots split into tones, and what planning for tones earns instead."
        )
        study.show_study("compare", show_controls, show_progress, show_comparison, invitation, in_parts=False)
