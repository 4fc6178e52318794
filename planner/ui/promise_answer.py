"""The answer to one order: from what is on offer, or else what it would take; and the buttons that confirm it."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from planner.data.orders import called, order_keys
from planner.plan.firm_orders import LATE, NOT_PLANNED, NOT_SERVED, ON_TIME
from planner.plan.standing import differs_only_in_orders
from planner.processes.worker import call_apart
from planner.simulate.words import SURE
from planner.tasks.promising import report
from planner.tasks.promising.allocation import Allocation, allocate
from planner.tasks.promising.book import COLUMNS, with_others
from planner.tasks.promising.capable_to_promise import TIME_LIMIT, what_it_takes
from planner.tasks.promising.listing import confirmed, with_orders
from planner.tasks.promising.remedy import Remedy
from planner.ui import page
from planner.ui.escape import bullets, md
from planner.ui.promise import QUICK_SECONDS

_BOXES = {ON_TIME: st.success, LATE: st.warning, NOT_SERVED: st.error, NOT_PLANNED: st.info}


def show(allocation: Allocation, order: pd.DataFrame, key: str) -> None:
    """`order` is a row of the sheet orders, which may be one of those in `allocation`."""
    workspace = page.workspace()
    asked = _asked(allocation, order, key)
    row = asked.orders[-1:]
    answer = row.iloc[0]
    with st.container(horizontal=True, vertical_alignment="center"):
        (st.warning if answer.get("chance", 1) < SURE else _BOXES[answer["status"]])(md(report.answer(asked, -1)))
        if answer["status"] in (ON_TIME, LATE):
            on_time = answer["status"] == ON_TIME
            label = "Confirm" if on_time else f"Confirm for {md(answer['promised_period'])}"
            if st.button(
                label, f"{key}_confirm", type="primary" if on_time else "secondary", icon=":material/handshake:"
            ):
                workspace.memo["confirmed"] = asked
                confirm(confirmed(row, asked.data))
        is_new = order_keys(order)[0] not in order_keys(allocation.orders)
        help = "It goes on the order list, and the next plan serves it if that pays."
        if is_new and st.button("List without a promise", f"{key}_list", help, icon=":material/add:"):
            workspace.edit("Add an order", with_orders(workspace.draft, order))
            st.rerun()
    if answer["status"] in (LATE, NOT_SERVED):
        _what_it_takes(asked, key)


def confirm(orders: pd.DataFrame, *, solve: bool = False) -> None:
    workspace, (first, due) = page.workspace(), orders[["order", "due"]].iloc[0]
    workspace.edit("Confirm orders", with_orders(workspace.draft, orders))
    what = f"{called(first)} for {due}" if len(orders) == 1 else f"{len(orders):,} orders"
    page.announce(f"Promised {md(what)}.")
    if solve:
        workspace.solve()
    st.rerun()


def _asked(allocation: Allocation, order: pd.DataFrame, key: str) -> Allocation:
    """The product's orders with this one last, kept while the question is the same."""

    def ask() -> Allocation:
        others = allocation.orders.loc[allocation.orders["product"].isin(order["product"]), COLUMNS]
        orders, plan, data = with_others(order, others), allocation.plan, allocation.data
        return allocate(plan, orders, QUICK_SECONDS, [allocation], call_apart, asked=True, data=data)

    return page.workspace().memo.cached(f"{key}_order", (allocation, order.to_csv()), ask)


def _what_it_takes(asked: Allocation, key: str) -> None:
    workspace, row = page.workspace(), asked.orders[-1:]
    if workspace.solving:
        st.caption("What it would take is worked out when the solve has ended.")
        return
    if not differs_only_in_orders(asked.plan.data, asked.data):
        st.caption("To see what it would take, solve again: the data has changed since the plan was made.")
        return
    work = partial(what_it_takes, asked.plan, workspace.draft.tables["orders"], row)
    job = workspace.jobs.find(f"{key}_remedy", asked) or workspace.jobs.start(f"{key}_remedy", asked, work)
    if page.follow_job(job, TIME_LIMIT, "Working out what it would take") or job.result is None:
        return
    remedy: Remedy = job.result
    lead, *steps = remedy.sentences(asked.plan.data)
    st.markdown(f"**What it would take.** {md(lead)}\n{bullets(steps)}")
    if change := remedy.change:
        with st.container(horizontal=True, vertical_alignment="center"):
            label = f"Confirm for {md(change.period)} and re-plan"
            if st.button(label, f"{key}_replan", type="primary", icon=":material/handshake:"):
                due = change.period if remedy.obstacle else remedy.order.due
                confirm(row.assign(due=due, promised="yes"), solve=True)
            safety = " The new plan also leaves room for tones that stray." if asked.plan.hedged else ""
            st.caption(f"Checked by solving this part of the plan.{safety}")
