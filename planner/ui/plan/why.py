"""Ask why: the reasons for breaches and for late demand."""

from __future__ import annotations

from typing import Any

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
from planner.tasks.explain.export import expected_service
from planner.tasks.explain.reasons import CAUSES, breach_reasons, late_demand
from planner.ui import theme
from planner.ui.escape import md
from planner.ui.plan import mending
from planner.ui.widgets import pick, show_table

_IN_VIEW = 4
_MOST = 400
_ON_PAPER = (
    "These m² are on paper, where an order may be served in part and safety stock is kept whole. The shares on time "
    "count whole orders, and use safety stock before a customer waits."
)


def show(plan: Plan) -> None:
    if plan.breaches:
        if not plan.replayed:
            mending.show(plan)
        st.subheader("Rules that are not met", anchor=False)
        breaches = remember(breach_reasons, plan)
        _show_reasons(rows(breaches, "message", "reason"), "plan_more_breaches")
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
