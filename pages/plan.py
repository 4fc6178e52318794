"""Solve, and the plan: what it earns, what to make and when, and how to question or overrule it."""

import streamlit as st

from planner.ui import page
from planner.ui.plan import downloads, goods, lots, money, overrule, overview, risks, schedule, solving, why
from planner.ui.widgets import show_tabs

TABS = {
    "Money": money.show,
    "Risks": risks.show,
    "Schedule": schedule.show,
    "Lots": lots.show,
    "Available": goods.show_availability,
    "Stock": goods.show_stock,
    "Flows": goods.show_flows,
    "Purchases": goods.show_purchases,
    "Ask why": why.show,
    "Overrule": overrule.show,
    "Progress": solving.show,
}

heading = st.container(horizontal=True, vertical_alignment="center")
with heading:
    page.begin("Plan")
    solving.controls()
plan = page.need_plan()
with heading:
    downloads.show(plan)
with st.container():  # Notices come and go in here, so that the tabs keep their place.
    overview.show(plan)

views = {name: show for name, show in TABS.items() if name != "Risks" or plan.data.has_spread}
show_tabs(views, plan, key="view", bind="query-params")
