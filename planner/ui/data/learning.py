"""β, first quality and order classes from a company's records, applied only when confirmed."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from planner import text
from planner.data.master import MasterData
from planner.inputs.learn.classes import MAX_CLASSES, learn_classes
from planner.inputs.learn.records import read_order_lines, read_sorting_records, usual_labels
from planner.inputs.learn.splits import MIN_LOTS, LearnedSplits, learn_splits
from planner.ui import page, theme
from planner.ui.data import learned as view
from planner.ui.escape import md

_TOPICS = ("β and first quality", "Order classes")


def _apply_button(data: MasterData, label: str, applied: MasterData, proposal: object) -> None:
    """Nothing changes until it is pressed. It is disabled while the data is what this `proposal` made it."""
    workspace = page.workspace()
    if workspace.memo.get(label) == (proposal, data.fingerprint):
        st.button("Applied", icon=":material/check:", disabled=True)
    elif st.button(label, type="primary", icon=":material/check:"):
        workspace.edit(label, data=applied)
        workspace.memo[label] = proposal, applied.fingerprint
        page.announce("Applied. Solve again to plan with it; Undo takes it back.")
        st.rerun()


def _ask_estimate(data: MasterData, records: pd.DataFrame) -> LearnedSplits:
    labels = sorted(records["quality"].unique())
    usual_first, usual_scrap = usual_labels(records)
    columns = st.columns([3, 3, 2])
    first = columns[0].multiselect(
        "First quality is", labels, usual_first, key=f"first_{labels}", persist_state="session"
    )
    scrap = columns[1].multiselect("Scrap is", labels, usual_scrap, key=f"scrap_{labels}", persist_state="session")
    help = "With fewer lots of its own, a product takes its family's figures."
    least = columns[2].number_input("Lots needed", 2, 1000, MIN_LOTS, help=help, key="lots", persist_state="session")
    if lower := [label for label in labels if label not in first + scrap]:
        st.caption(f"Counted as lower quality: {md(text.listing(lower, 10))}.")
    return learn_splits(data, records, first=first, scrap=scrap, min_lots=least)


def _show_splits(data: MasterData, records: pd.DataFrame) -> None:
    lead = st.container()
    learned = _ask_estimate(data, records)
    lead.markdown(f"##### {learned.verdict}", anchors=False)
    shown = learned.estimated
    if len(shown) > view.MOST_BARS:
        families = shown["product"].map(data.family).unique()
        family = st.selectbox("Family", families, index=None, placeholder="All", width=360)
        shown = learned.most_changed(view.MOST_BARS, family)
        st.caption(f"The {len(shown)} whose main sub-lot differs most from the data. The table has them all.")
    if len(shown):
        theme.show_chart(view.splits_chart(learned, shown), 110 + 27 * len(shown), alt="Estimated β and first quality")
    with st.container(horizontal=True, vertical_alignment="center"):
        button = st.container(horizontal=True, width="content", vertical_alignment="center")
        betas = st.checkbox("β and its spread", True)
        first_quality = st.checkbox("First-quality share", True)
    with button:
        applied = learned.apply(betas=betas, first_quality=first_quality)
        _apply_button(data, "Apply these shares", applied, (learned.routings.to_json(), betas, first_quality))
    view.show_splits(learned.routings)
    with st.expander("First quality that each product will get"):
        view.show_qualities(learned)


def _show_classes(data: MasterData, lines: pd.DataFrame) -> None:
    lead = st.container()
    proposed = learn_classes(data, lines)
    counts = range(1, MAX_CLASSES + 1)
    count = st.segmented_control("Number of classes", counts, default=len(proposed.classes), required=True)
    learned = proposed if count == len(proposed.classes) else learn_classes(data, lines, count=count)
    lead.markdown(f"##### {md(learned.verdict)}", anchors=False)
    sizes, shares = st.columns([3, 1])
    with sizes:
        theme.show_chart(view.sizes_chart(learned), 290, alt="Past orders by size")
    with shares:
        theme.show_chart(view.shares_chart(learned), 290, alt="Each class's share of the m²")
    with st.container(horizontal=True, vertical_alignment="center"):
        button = st.container(horizontal=True, width="content", vertical_alignment="center")
        help = (
            "The m² of each product, place and period stay the same. Only their split among its order classes changes."
        )
        move = st.checkbox("Move the forecast towards these shares", True, help=help)
    applied = learned.apply(shares=move)
    with button:
        _apply_button(data, "Apply these classes", applied, (learned.classes.to_json(), move))
    view.show_classes(learned, applied)
    with st.expander("What each product will get"):
        view.show_product_classes(learned)


def show_learning(data: MasterData) -> None:
    what = st.segmented_control(
        "Learn", _TOPICS, default=_TOPICS[0], required=True, key="learn_what", persist_state="session"
    )
    if what == _TOPICS[0]:
        label = "Sorting-line records, as Excel or CSV, with the columns lot, product, line, quality, tone, gage and m2"
        if (records := view.ask_records("sorting_records", label, read_sorting_records, data)) is not None:
            _show_splits(data, records)
        else:
            st.caption(
                "A column for each grade will do in place of quality and m2. "
                "You will see how lots of each product split on each line. Nothing changes until you apply it."
            )
    else:
        label = "Past order lines, as Excel or CSV, with the columns product and m2"
        if (lines := view.ask_records("order_lines", label, read_order_lines, data)) is not None:
            _show_classes(data, lines)
        else:
            st.caption("You will see order classes that fit these sizes. Nothing changes until you apply them.")
