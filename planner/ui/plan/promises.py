"""What the Plan page opens with if a promise is not kept: who has to be called, and what to tell them."""

from __future__ import annotations

from itertools import groupby

import streamlit as st

from planner import text
from planner.data.orders import called
from planner.plan.plan import Plan
from planner.tasks.explain.promises import BrokenPromise, broken_promises, dated
from planner.ui import page
from planner.ui.escape import md
from planner.ui.widgets import show_promise_changes
from planner.workspace.memo import remember

_IN_VIEW = 4


def show(plan: Plan) -> None:
    if broken := remember(broken_promises, plan):
        promises = text.count(len(broken), "promise")
        lead = f"{promises} cannot be kept." if plan.breaches_proved else f"This plan does not keep {promises}."
        if page.workspace().solving:
            lead = f"The best plan so far does not keep {promises}."
        st.error(f"**{lead}**\n\n{_by_customer(plan, broken[:_IN_VIEW])}", icon=":material/handshake:")
        if len(broken) > _IN_VIEW:
            with st.expander(f"{len(broken) - _IN_VIEW:,} more"):
                st.markdown(_by_customer(plan, broken[_IN_VIEW:]))
    show_promise_changes()


def _by_customer(plan: Plan, broken: list[BrokenPromise]) -> str:
    lines = []
    for customer, theirs in groupby(broken, lambda each: each.order.customer):
        lines.append(f"- **{md(customer or 'No customer named')}**")
        for order, earliest, reason in theirs:
            when = dated(plan.data, earliest) if earliest else f"after {plan.data.periods[-1]}, where the plan ends"
            what = f"{called(order.order, capital=True)}: {text.m2(order.m2)} of {order.product}"
            what += f", promised for {order.due}."
            lines.append(f"    - {md(what)} **The earliest in this plan is {md(when)}.** {md(reason)}")
    return "\n".join(lines)
