"""What is left of both plans when lots split otherwise than planned."""

from __future__ import annotations

from functools import partial

import streamlit as st

from planner.data.adjust import MOST_SPREAD, USUAL_SPREAD
from planner.data.master import MasterData
from planner.simulate.expected import DRAWS, SEED
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.stress_result import Stress
from planner.ui import page, theme, widgets
from planner.ui.escape import md
from planner.ui.studies import charts


def show(paired: PairedComparison) -> None:
    workspace = page.workspace()
    with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
        spread = _ask_spread(paired.ours.data)
    test = partial(Stress, paired.plans, spread, SEED, DRAWS, DRAWS)
    result = workspace.memo.cached("stress", (paired.plans, spread), test)
    with st.spinner("Trying both plans"):
        answer = result.verdict.answer
    st.markdown(f"**{md(answer)}**")
    for column, name in zip(st.columns(2), ("margin", "missed_orders"), strict=True):
        with column:
            alt = f"The spread of {name.replace('_', ' ')} over the trial runs"
            theme.show_chart(charts.draws_chart(result, name), 250, alt=alt, key=name)
    st.caption(md(" ".join(["The lots stay as planned. Each box holds half of the runs.", *result.verdict.notes])))
    widgets.show_figures(result.as_text())
    excel = partial(result.to_excel, page.stamp())
    widgets.download_button("Excel of the stress test", excel, "stress test.xlsx")


def _ask_spread(data: MasterData) -> float | None:
    """None for the data's own."""
    if data.has_spread and st.toggle("Tones stray as in the data", True, key="own_spread", persist_state="session"):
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
