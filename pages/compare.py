"""What planning for tones gains over classic planning."""

from functools import partial

import streamlit as st

from planner.simulate.words import ASSUMPTIONS
from planner.tasks.studies.comparison import comparison_excel
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.report import comparison_html
from planner.ui import page, theme, widgets
from planner.ui.dialogs import open_dialog
from planner.ui.escape import md
from planner.ui.studies import charts, paper, parts, stress
from planner.workspace.comparing import paper_plans_at_hand


def show_sources(paired: PairedComparison) -> None:
    products, losses = st.columns(2, gap="large")
    with products:
        st.subheader("The gain by product", anchor=False)
        chart, height = charts.product_bars(paired.by_product, "gain")
        theme.show_chart(chart, height, alt="The gain over classic, by product")
    with losses:
        st.subheader("Where classic loses most", anchor=False)
        st.caption("Sales that it delivers late or never, beyond those of the tone-aware plan.")
        for orders, chances, sales in paired.largest_losses:
            with st.container(horizontal=True, wrap=False):
                st.markdown(f"{md(orders)}  \n:small[:gray[{md(chances)}]]", width="stretch")
                st.markdown(f"**{md(sales)}**", width="content")
        if not paired.largest_losses:
            st.markdown("Nowhere: it has every order on time that the tone-aware plan has.")


def show_figures(paired: PairedComparison) -> None:
    widgets.show_figures(paired.as_text())


def offer_excel(paired: PairedComparison) -> None:
    """It always holds Table 1.5, whose plans are made only when they are asked for."""

    def when_ready() -> None:
        if plans := paper.plans_for(paired):
            st.markdown("The workbook is ready.")
            excel = partial(comparison_excel, paired, plans, stamp)
            widgets.download_button("Download", excel, "comparison.xlsx", type="primary")
        else:
            st.caption("The workbook includes the paper's Table 1.5, which has plans of its own.")

    if plans := paper_plans_at_hand(workspace, paired):
        widgets.download_button("Excel", partial(comparison_excel, paired, plans, stamp), "comparison.xlsx")
    elif st.button("Excel", icon=":material/download:", disabled=st.session_state.get("compare_view") == PAPER):
        open_dialog("The comparison in Excel", when_ready)


PAPER = "The paper's Table 1.5"
TABS = {
    "Where the gain is": show_sources,
    "All figures": show_figures,
    "Stress test": stress.show,
    PAPER: paper.show,
}

heading = st.container(horizontal=True, vertical_alignment="center")
with heading:
    workspace = page.begin("Compare with classic planning")
with st.container():
    paired = parts.paired_for(page.need_data())
if paired is None:
    st.caption("Classic planning knows the orders and the stock, but expects every lot to come out in one tone.")
    st.stop()

stamp = page.stamp()
with heading:
    widgets.download_button("Report to mail", partial(comparison_html, paired, stamp), "comparison.html")
    offer_excel(paired)
with st.container():
    widgets.show_answer(paired.verdict)
    page.cards(paired.key_figures)
    parts.offer_other_sample(paired)
widgets.show_tabs(TABS, paired, key="compare_view")
widgets.show_notes([*paired.verdict.notes, *ASSUMPTIONS])
