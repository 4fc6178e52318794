"""The paper's Table 1.5: the classic plan's promise, what it really earns, and the tone-aware plan."""

from __future__ import annotations

import streamlit as st

from planner import text
from planner.processes.job import Job
from planner.tasks.studies.comparison import MEANINGS, Comparison
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.side_by_side import as_text
from planner.ui import page, theme, widgets
from planner.ui.escape import md
from planner.ui.studies import charts, parts
from planner.ui.widgets import show_table
from planner.workspace.comparing import paper_plans


def plans_for(paired: PairedComparison) -> Comparison | None:
    """None while they are being made, which the page then shows."""
    result = paper_plans(page.workspace(), paired)
    if isinstance(result, Job):
        parts.wait_for(result, "Making the paper's plans", solves=2 + paired.ours.hedged)
        return None
    return result


def show(paired: PairedComparison) -> None:
    if (result := plans_for(paired)) is None:
        return
    st.markdown(f"**{md(result.paper_verdict.answer)}**")
    st.caption(
        "As in the paper by Mundi and others: every lot splits exactly as planned, and the classic plan knows neither "
        "tones nor whole orders, and its lots are not made larger. So this gain differs from the one above."
    )
    theme.show_chart(charts.bridge_chart(result), 300, alt="From what classic really earns to the tone-aware margin")
    figures, failed, lots, missed = st.tabs(["The table", "Orders that classic fails", "Lots", "Rules missed"])
    with figures:
        widgets.show_figures(as_text(result.table).rename(columns=text.PLAN_NAMES))
        meanings = [f"**{text.PLAN_NAMES[name]}.** {meaning}" for name, meaning in MEANINGS.items()]
        st.caption("  \n".join([*meanings, md(" ".join(result.paper_verdict.notes))]))
    with failed:
        table = result.readable("failed_orders")
        st.markdown(
            f"The classic plan promises {text.orders(table['failed_orders'].sum())} that it delivers late or never."
        )
        if len(table):
            show_table(table)
    with lots:
        _show_lots(result)
    with missed:
        if len(result.breaches):
            show_table(result.readable("breaches"))
        else:
            st.markdown("All three plans keep every rule.")


def _show_lots(result: Comparison) -> None:
    data, lots = result.lhp.data, result.lots
    product = st.selectbox("Product", data.products, index=None, placeholder="All products", width=320)
    if product is None:
        if len(data.products) > charts.MOST_BARS:
            st.caption(f"The {charts.MOST_BARS} products whose gross production differs most.")
        chart = charts.lots_chart(lots, "product", data.products)
    else:
        lots = lots[lots["product"] == product]
        chart = charts.lots_chart(lots, "period", data.periods)
    theme.show_chart(chart, 260, alt="Gross m² of the classic and of the tone-aware lots")
    show_table(lots)
