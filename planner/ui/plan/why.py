"""Ask why: the reasons for breaches and for late demand, and what would mend a compromise."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.data.orders import called
from planner.plan.derived import remember
from planner.plan.figures import of_product, service_by
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.simulate.expected import expected
from planner.simulate.words import margin_text
from planner.tasks.explain.export import expected_service
from planner.tasks.explain.reasons import CAUSES, breach_reasons, late_demand
from planner.tasks.studies.effort import MOST_MEND_SOLVES
from planner.ui import page, theme
from planner.ui.escape import md
from planner.ui.widgets import pick, show_table

if TYPE_CHECKING:
    from planner.tasks.studies.mend import Mend

_IN_VIEW = 4
_MOST = 400
_ON_PAPER = (
    "These m² wait on paper, where safety stock is kept whole and each warehouse keeps to itself. The share of orders "
    "on time lets that tile serve a customer."
)


def show(plan: Plan) -> None:
    if plan.breaches:
        st.subheader("Rules that are not met", anchor=False)
        breaches = remember(breach_reasons, plan)
        _show_reasons(rows(breaches, "message", "reason"), "plan_more_breaches")
        if not plan.replayed:
            _mending(plan)
        st.divider()

    products = remember(service_by, plan, "product").query("late_m2 + unserved_m2 > 0")["product"]
    is_late = bool(expected(plan).late_orders)
    if not is_late:
        st.success("Every order is served on time, so there is nothing late to explain.", icon=":material/check:")
    elif products.empty:
        st.info("On paper nothing is late. An order is late only if no tone holds it.", icon=":material/info:")
    if not products.empty:
        with st.container() if is_late else st.expander("What waits only on paper"):
            st.caption(_ON_PAPER)
            _late_demand(plan, list(products))


def _late_demand(plan: Plan, products: list[str]) -> None:
    with st.container(horizontal=True):
        product = pick("Product", products, "plan_late_product", "All products")
        late = remember(late_demand, plan, product, _MOST)
        cause = pick("Cause", [CAUSES[cause] for cause in late["cause"].unique()], "plan_cause", "All causes")
    if len(late) == _MOST:
        st.caption(f"These are the {_MOST} largest. Pick a product for more, or download the plan for all.")
    left, right = st.columns((5, 4), gap="medium")
    with right:
        theme.show_chart(_causes(late), 110 + 34 * late["cause"].nunique(), alt="Late and unserved m² by cause")
        keys = ("product", "order_class") if product else ("order_class",)
        by_class = of_product(expected_service(plan, *keys), product)
        show_table(by_class[["order_class", "orders_on_time_share", "m2_on_time_share"]])
    late = late[late["cause"].map(CAUSES) == cause] if cause else late
    facts = late.fillna({"order": "", "customer": ""}).itertuples()
    with left:
        _show_reasons([(_what_is_late(fact), fact.reason) for fact in facts], "plan_more_late")


def _what_is_late(row: Any) -> str:
    parts = [f"{text.m2(m2)} {state}" for m2, state in ((row.late_m2, "late"), (row.unserved_m2, "unserved")) if m2]
    which = called(row.order, row.customer) if row.order else f"{row.order_class} orders"
    return f"{row.product}, {which} at {row.location} in {row.period}: {' and '.join(parts)}."


def _show_reasons(told: list[tuple[Any, ...]], key: str) -> None:
    """Facts with their reasons: the first few in view, and the others folded away."""
    items = [f"- **{md(fact)}**  \n  {md(reason)}" for fact, reason in told[:_MOST]]
    st.markdown("\n".join(items[:_IN_VIEW]))
    if len(told) <= _IN_VIEW:
        return
    more = st.expander(f"{len(told) - _IN_VIEW:,} more", key=key, on_change="rerun")
    if more.open:
        more.markdown("\n".join(items[_IN_VIEW:]))
        if len(told) > _MOST:
            more.caption("The downloaded plan lists the rest.")


def _causes(late: pd.DataFrame) -> go.Figure:
    sums = late.groupby("cause")[["late_m2", "unserved_m2"]].sum()
    sums = sums.loc[sums.sum(axis="columns").sort_values().index]
    figure = go.Figure()
    for column, name, colour in (("late_m2", "Late", theme.WARNING), ("unserved_m2", "Unserved", theme.BAD)):
        figure.add_bar(y=sums.index.map(CAUSES), x=sums[column], name=name, orientation="h", marker_color=colour)
    return figure.update_layout(
        barmode="stack", bargap=0.4, xaxis={**theme.M2_AXIS, "nticks": 5}, legend_traceorder="normal"
    )


def _mending(plan: Plan) -> None:
    workspace = page.workspace()
    job = workspace.jobs.find("mend", plan)
    if job:
        if page.follow_job(job, MOST_MEND_SOLVES * plan.settings.time_limit):
            return
        if job.result:
            _show_mend(job.result)
            return
        if not job.error:
            st.info("No change was found that mends it. The reasons above say where to look.")
    if st.button("Find what would mend it", type="primary", icon=":material/build:", disabled=workspace.solving):
        from planner.tasks.studies.mend import mend  # It loads the solver, which drawing the page does not need.

        workspace.jobs.start("mend", plan, partial(mend, plan))
        st.rerun()


def _show_mend(found: Mend) -> None:
    workspace = page.workspace()
    with st.container(border=True):
        st.subheader("What would mend it", anchor=False)
        with st.container(height=260 if len(found.sentences) > 8 else "content", border=False):
            st.markdown("\n".join(f"- **{md(sentence)}**" for sentence in found.sentences))
        st.markdown(f"Checked by solving: the plan then meets every rule and earns {md(margin_text(found.plan))}.")
        if page.shown_trial():
            st.caption("This is for the trial. Press Keep these values first, and it can be applied to your data.")
        elif workspace.plan_is_stale:
            st.caption("The data has changed since, so this cannot be applied as it stands.")
        elif st.button("Apply to the data", type="primary", icon=":material/check:"):
            workspace.edit("Mend the compromise", found.plan.data)
            workspace.keep_plan(found.plan)
