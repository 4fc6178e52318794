"""The idea, its picture, and one click to a plan."""

import streamlit as st

from planner import text
from planner.data.adjust import Scope
from planner.data.typical import typical_lot
from planner.examples.sample import sample
from planner.ui import page, theme
from planner.ui.escape import md
from planner.ui.lot_picture import lot_sentence, show_lot
from planner.ui.session import SAMPLE_NAME

workspace = page.begin(
    "Plan for the tones your kilns really make",
    "A lot of tile leaves the kiln in several tones and gages, and each customer order must come from just one. "
    "So a lot is really a few **sub-lots**, with shares called **β**, and each is worth only the **whole orders** "
    "that fit in it. Tile Planner decides what to make, when and on which line, so that the orders fit and the "
    "margin is as high as it can be.",
)

product, line = next(iter(sample().routings))
if lot := typical_lot(sample(), Scope(product=product, line=line)):
    with st.container(border=True):
        st.markdown(lot_sentence(lot, lot.telling_size))
        show_lot(lot, lot.telling_size, theme.class_colours(sample()))

tables = workspace.draft.tables
size = ", ".join(text.count(len(tables[f"{noun}s"]), noun) for noun in ("product", "line", "period"))
invented = " It is invented, and there to try things on." if workspace.name == SAMPLE_NAME else ""
with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    if workspace.solving or (workspace.plan and not workspace.plan_is_stale):
        if st.button("See the plan", type="primary", icon=":material/calendar_month:"):
            st.switch_page("pages/plan.py")
    else:
        page.solve_button("Make a plan", then="pages/plan.py")
    state = "has errors to mend on the Data page" if workspace.data is None else "is loaded"
    st.markdown(f"**{md(workspace.name)}** {state}: {size}.{invented}")

NEXT_STEPS = (
    (
        "data",
        "Bring your own data",
        "upload",
        "Upload your ERP's exports as they are: articles, kilns, and a forecast or orders.",
    ),
    ("beta", "Move β", "tune", "Change how lots split and how large orders are, and watch the margin."),
    ("compare", "Compare with a classic plan", "balance", "See what a plan that ignores tones really earns."),
)
for column, (name, label, icon, words) in zip(st.columns(3, border=True), NEXT_STEPS, strict=True):
    column.page_link(f"pages/{name}.py", label=f"**{label}**", icon=f":material/{icon}:")
    column.caption(words)
