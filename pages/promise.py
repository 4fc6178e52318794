"""Which one sub-lot serves each customer order, and what is left to sell."""

from functools import partial
from typing import Any

import streamlit as st

from planner import text
from planner.data.orders import called, order_keys
from planner.data.problems import InputError
from planner.inputs.workbook.stamp import Stamp
from planner.plan.firm_orders import LATE, NOT_SERVED, ON_TIME
from planner.plan.standing import differs_only_in_orders, in_words, standing
from planner.tasks.promising import report
from planner.tasks.promising.allocation import STATUSES
from planner.tasks.promising.book import COLUMNS, one_order, read_orders
from planner.tasks.promising.listing import confirmed, put_off, without_orders
from planner.ui import page, promise_answer, record_files, theme
from planner.ui import promise as view
from planner.ui.data.replacing import confirm_upload
from planner.ui.escape import md
from planner.ui.widgets import MANY_PRODUCTS, download_button, show_promise_changes, warn_of

MANY_ORDERS = 300
"""A longer list opens on those that need attention."""


def show_notices() -> None:
    show_promise_changes()
    only_orders = data is not plan.data and differs_only_in_orders(data, plan.data)
    if not workspace.plan_is_stale or workspace.solving or not only_orders:
        page.stale_notice()
    else:
        page.explain_failure(workspace.last_solve)
        with st.container(horizontal=True, vertical_alignment="center"):
            words = "The orders have changed since the plan was made. The answers here already count them."
            st.caption(words, width="stretch")
            page.solve_button("Solve again", type="secondary")
    lots = standing(plan, data)
    lead = "**The answers here already count these changes.**"
    lead += " A lot in doubt is not on offer until you solve again." if lots.withdrawn else ""
    warn_of(lead, in_words({**lots.overruled, **lots.withdrawn}, {*plan.data.periods, *data.periods}), "block")
    orders = allocation.orders
    if len(broken := orders[(orders["promised"] == "yes") & orders["status"].isin([LATE, NOT_SERVED])]):
        cure = "Solve again." if workspace.plan_is_stale else "The Plan page has the reason and the earliest date."
        names = text.listing([called(order) for order in broken["order"]])
        st.error(f"Promised, and not on time in this plan: {md(names)}. {cure}")


def ask_order() -> None:
    def kept(name: str) -> dict[str, Any]:
        """Through a visit to another page, and until the data changes, as it does when the order is confirmed."""
        return {"key": f"{name}_{workspace.revision}", "persist_state": "session"}

    product, size, period, day = st.columns([3, 2, 2, 2])
    customer, number, place, price = st.columns([3, 2, 2, 2])
    places = [name for name, kind in data.kind.items() if kind != "centre"]
    typed = {
        "product": product.selectbox("Product", data.products, key="order_product", persist_state="session"),
        "m2": size.text_input("Quantity in m²", placeholder="such as 600", **kept("order_m2")),
        "customer": customer.text_input("Customer", placeholder="optional", **kept("customer")),
        "order": number.text_input("Order number", placeholder="optional", **kept("number")),
        "location": place.selectbox(
            "Sold at", places, None, placeholder="any warehouse", key="order_place", persist_state="session"
        ),
        "price_per_m2": price.text_input("Price per m²", placeholder="as listed", **kept("price")),
    }
    date = data.calendar.starts and day.date_input("Or by this date", None, format="DD/MM/YYYY", **kept("day"))
    due = period.selectbox("Wanted in", data.periods, key="order_period", disabled=bool(date), persist_state="session")
    if not str(typed["m2"]).strip():
        st.caption("Type a quantity and press Enter. Nothing is promised until you confirm the order.")
        return
    order = one_order(data, **typed, due=str(date or due))
    if order_keys(order)[0] in data.orders:
        raise InputError("The list has this order number with this product already; tick it there, or give another.")
    promise_answer.show(allocation, order, "typed")


def ask_file() -> None:
    label = "Excel or CSV with the columns product, m2 and due, and if you like order, customer and promised"
    if file := record_files.ask_file("order_book", label, data):
        orders, remarks = read_orders(file, workspace.draft)
        workspace.memo["order_file"] = workspace.draft, workspace.draft.with_sheets({"orders": orders}), remarks
    read_for, draft, remarks = workspace.memo.get("order_file", (None, None, ()))
    if read_for is workspace.draft:
        record_files.show_remarks(remarks)
        forget = partial(workspace.memo.forget, "order_file")
        confirm_upload(workspace, draft, workspace.name, ("orders",), whole=False, on_done=forget)


def show_answer() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"##### {report.verdict(allocation)}", anchors=False, width="stretch")
        search = not allocation.proved and st.button(f"Search {text.duration(view.LONG_SECONDS)} more")
    if search:
        view.allocated(plan, data, view.LONG_SECONDS)
        st.rerun()
    status = report.shown_status(allocation.orders)
    counts, m2 = status.value_counts(), allocation.orders["m2"].groupby(status).sum()
    shown = [ON_TIME, report.OVERDUE, LATE, NOT_SERVED] if report.OVERDUE in counts else STATUSES
    served = [(f"{s.capitalize()}: {text.count(counts.get(s, 0), 'order')}", text.m2(m2.get(s, 0))) for s in shown]
    page.figures([*served, ("Left to promise", text.m2(allocation.sub_lots["left_m2"].sum()))])


def show_orders() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        is_long = len(allocation.orders) > MANY_ORDERS and allocation.count(ON_TIME) < len(allocation.orders)
        only_open = st.toggle("Only those not on time", is_long, key="only_open", persist_state="session")
        actions = st.container(horizontal=True, horizontal_alignment="right")
    is_open = report.shown_status(allocation.orders) != ON_TIME
    orders = allocation.orders[is_open] if only_open else allocation.orders
    answer = st.container()
    ticked = orders.iloc[view.show_orders(orders, key=f"orders_{workspace.revision}_{only_open}_{id(allocation)}")]
    unpromised = ticked[ticked["promised"] != "yes"]
    ready = confirmed(unpromised, data)
    ask_anew = len(ticked) == 1 and ticked["status"].iloc[0] in (LATE, NOT_SERVED)
    help = "Promises each for the period it is served in. One that is not served stays as it is."
    if actions.button("Confirm ticked", icon=":material/handshake:", disabled=ready.empty or ask_anew, help=help):
        promise_answer.confirm(ready)
    if actions.button("Remove ticked", icon=":material/delete:", disabled=ticked.empty, help="Undo brings them back."):
        workspace.edit("Remove orders", without_orders(workspace.draft, ticked))
        promised = f", {count:,} of them promised" if (count := len(ticked) - len(unpromised)) else ""
        page.announce(f"Removed {text.count(len(ticked), 'order')}{promised}. Undo takes that back.")
        st.rerun()
    excel = partial(report.allocation_excel, allocation, Stamp(workspace.name, workspace.plan_is_stale), in_words=True)
    with actions:
        download_button("Excel", excel, "allocation.xlsx")
    with answer, page.guarded():
        if len(ticked) > 1 and (later := put_off(unpromised)):
            st.warning(md(f"Confirming would promise {text.listing(later)}."), icon=":material/schedule:")
        elif ask_anew:
            st.caption("If this order goes before the forecast, and every other order keeps its date:")
            promise_answer.show(allocation, ticked[COLUMNS], "ticked")
        elif len(ticked) == 1:
            st.info(md(report.answer(allocation, ticked.index[0])))


def show_left() -> None:
    product = st.selectbox("Sub-lots of", data.products, key="left_product", persist_state="session", width=360)
    sub_lots = allocation.sub_lots[allocation.sub_lots["product"] == product]
    if sub_lots.empty:
        st.info("This product is neither in stock nor planned.", icon=":material/info:")
        return
    chart = view.sub_lot_chart(sub_lots, theme.product_colours(data)[product])
    theme.show_chart(chart, 80 + 22 * len(sub_lots), alt="What orders take and what is left of each sub-lot")
    view.show_sub_lots(sub_lots)


workspace = page.begin("Promise orders")
plan = page.need_plan()
data = page.need_data()
listed = data.tables["orders"]
allocation = view.allocated(plan, data)

with st.container():  # Notices come and go in here, so that the tabs keep their place.
    show_notices()
    if len(listed):
        show_answer()
    else:
        st.markdown(
            "Each order must come from one tone and gage. Type one, or upload some, to see what can be promised."
        )
with st.container(border=True):
    one, many = st.tabs(["One order", "Upload orders"])
    with one, page.guarded():
        ask_order()
    with many, page.guarded():
        ask_file()
labels = ["What is left", "Largest order on offer"]
if len(listed):
    orders_tab, left_tab, largest_tab = st.tabs(["Orders", *labels], key="with_orders")
    with orders_tab:
        show_orders()
else:
    left_tab, largest_tab = st.tabs(labels)
with left_tab:
    show_left()
with largest_tab:
    st.caption("The most in one tone and gage that is still free by each period, without moving any order.")
    largest = report.largest_left(allocation)
    view.show_largest_left(largest.sort_values(list(largest.columns)) if len(largest) > MANY_PRODUCTS else largest)
