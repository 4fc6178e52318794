"""What planning for tones gains over classic planning."""

from functools import partial

import streamlit as st

from planner.simulate.words import ASSUMPTIONS
from planner.studies.comparison import comparison_excel
from planner.studies.report import comparison_html
from planner.studies.rivalry import LOTS, Rivalry
from planner.studies.side_by_side import as_text
from planner.ui import page, theme
from planner.ui.escape import md
from planner.ui.studies import charts, paper, parts, stress
from planner.workbook.stamp import Stamp
from planner.workspace.comparing import paper_plans_at_hand


def show_sources(rivalry: Rivalry) -> None:
    products, losses = st.columns(2, gap="large")
    with products:
        st.subheader("The gain by product", anchor=False)
        chart, height = charts.product_bars(rivalry.by_product, "gain")
        theme.show_chart(chart, height, alt="The gain over classic, by product")
    with losses:
        st.subheader("Where classic loses most", anchor=False)
        st.caption("Sales that it delivers late or never, beyond those of the tone-aware plan.")
        for orders, chances, sales in rivalry.largest_losses:
            with st.container(horizontal=True, wrap=False):
                st.markdown(f"{md(orders)}  \n:small[:gray[{md(chances)}]]", width="stretch")
                st.markdown(f"**{md(sales)}**", width="content")
        if not rivalry.largest_losses:
            st.markdown("Nowhere: it has every order on time that the tone-aware plan has.")


def show_figures(rivalry: Rivalry) -> None:
    parts.show_figures(as_text(rivalry.table).rename(columns=LOTS))


def excel(rivalry: Rivalry) -> bytes:
    return comparison_excel(rivalry, paper_plans_at_hand(workspace, rivalry), stamp)


TABS = {
    "Where the gain is": show_sources,
    "All figures": show_figures,
    "Stress test": stress.show,
    "The paper's Table 1.5": paper.show,
}

heading = st.container(horizontal=True, vertical_alignment="center")
with heading:
    workspace = page.begin("Compare with classic planning")
with st.container():
    rivalry = parts.rivalry_for(page.need_data())
if rivalry is None:
    st.caption("Classic planning counts square metres and takes no account of tones. Both plans are being made.")
    st.stop()

stamp = Stamp(workspace.name)
with heading:
    parts.download_button("Report to mail", partial(comparison_html, rivalry, stamp), "comparison.html")
    parts.download_button("Excel", partial(excel, rivalry), "comparison.xlsx")
with st.container():
    parts.show_answer(rivalry.verdict)
    page.cards(rivalry.story)
    parts.offer_other_sample(rivalry)
for tab, show in zip(st.tabs(list(TABS), key="compare_view", on_change="rerun"), TABS.values(), strict=True):
    if tab.open:
        with tab, page.guarded():
            show(rivalry)
parts.show_notes([*rivalry.verdict.notes, *ASSUMPTIONS])
