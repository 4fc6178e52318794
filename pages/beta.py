"""Change how lots split and how large orders are, beside a picture of the effect."""

import streamlit as st

from planner.data.typical import typical_lot
from planner.ui import beta, page, theme
from planner.ui.lot_picture import lot_sentence, show_lot

title, actions = st.columns((2, 3), vertical_alignment="center")
with title:
    workspace = page.begin("β and order classes")
data = page.need_data()
with actions, st.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
    beta.margin_note()
    beta.reset_button(data)
    page.solve_button()
page.solve_outcome(workspace.last_solve)

choices = st.container(horizontal=True, vertical_alignment="bottom")
with choices:
    scope = beta.choose_scope(data)
lot = typical_lot(data, scope)
if lot is None:
    st.info("No line makes anything in this selection. Add a routing on the Data page.")
    st.stop()

st.session_state.setdefault("lot_m2", lot.telling_size)
choices.space("stretch")
lot_m2 = choices.number_input("Lot to picture, m²", 1, step=100, key="lot_m2", persist_state="session", width=150)
with st.container(border=True):
    st.markdown(
        lot_sentence(lot, lot_m2), help="The picture cuts the largest orders first; a plan cuts to suit demand."
    )
    show_lot(lot, lot_m2, theme.class_colours(data))

shares, classes = st.columns((5, 6), gap="medium")
with shares, st.container(gap="xxsmall"):
    st.subheader("Shares β", anchor=False)
    beta.share_controls(lot, scope)
    beta.spread_control(data, scope)
with classes, st.container(gap="xsmall"):
    st.subheader("Order sizes and backorder limits", anchor=False)
    beta.class_controls(data, lot, scope)
