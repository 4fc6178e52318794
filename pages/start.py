"""The idea, its picture, and one click to a plan."""

import streamlit as st

from planner import text
from planner.data.adjust import Scope
from planner.data.typical import typical_lot
from planner.examples.sample import sample
from planner.ui import page, theme
from planner.ui.escape import md
from planner.ui.lot_picture import lot_sentence, show_lot
from planner.workspace.samples import SAMPLES

workspace = page.begin(
    "Plan for the tones your kilns really make",
    "Each production lot comes out of the kiln in several tones and gages, and a customer's order must be all of one. "
    "So a lot is worth only the **whole orders** that fit in each tone. Tile Planner decides what to make, when and "
    "on which line, so that the orders fit and the margin is as high as it can be.",
)

product, line = next(iter(sample().routings))
if lot := typical_lot(sample(), Scope(product=product, line=line)):
    with st.container(border=True):
        st.markdown(lot_sentence(lot, lot.telling_size))
        show_lot(lot, lot.telling_size, theme.class_colours(sample()))

tables = workspace.draft.tables
size = ", ".join(text.count(len(tables[f"{noun}s"]), noun) for noun in ("product", "line", "period"))
invented = " It is invented, and there to try things on." if workspace.name in SAMPLES else ""
with st.container(horizontal=True, vertical_alignment="center", gap="medium"):
    page.plan_button()
    state = "has errors to mend on the Data page" if workspace.data is None else "is loaded"
    st.markdown(f"**{md(workspace.name)}** {state}: {size}.{invented}")

NEXT_STEPS = (
    (
        "data",
        "Bring your own data",
        "upload",
        "Upload your ERP's exports as they are: articles, kilns, and a forecast or orders.",
    ),
    ("compare", "Compare with classic planning", "balance", "The gain, the orders saved, and a page to mail."),
    ("beta", "Move β", "tune", "β is the share of a lot in each tone. Move it, and watch the margin."),
)
for column, (name, label, icon, words) in zip(st.columns(3, border=True), NEXT_STEPS, strict=True):
    column.page_link(f"pages/{name}.py", label=f"**{label}**", icon=f":material/{icon}:")
    column.caption(words)
