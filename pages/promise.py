"""Which one sub-lot serves each customer order, and what is left to sell."""

from functools import partial

import pandas as pd
import streamlit as st

from planner import text
from planner.promising import report
from planner.promising.allocation import LATE, NOT_SERVED, ON_TIME, STATUSES
from planner.promising.book import check_orders, join_books, known_to, numbered, one_order, read_order_book
from planner.simulate.words import SURE
from planner.ui import page, record_files, theme
from planner.ui import promise as view
from planner.ui.escape import md


def change_book(label: str, orders: pd.DataFrame) -> None:
    listed = orders.assign(order=numbered(orders)).rename(columns={"period": "due"})
    workspace.edit(label, workspace.draft.with_tables(orders=listed))
    st.rerun()


def ask_order() -> None:
    product, size, period, customer = st.columns([3, 2, 2, 3])
    typed = {
        "product": product.selectbox("Product", data.products, key="order_product", persist_state="session"),
        "m2": size.text_input("Quantity in m²", placeholder="such as 600", key=f"order_m2_{workspace.revision}"),
        "period": period.selectbox("Wanted in", data.periods, key="order_period", persist_state="session"),
        "customer": customer.text_input("Customer", placeholder="optional", key=f"customer_{workspace.revision}"),
    }
    if not typed["m2"].strip():
        st.caption("Type a quantity and press Enter. Nothing is promised until you add the order to the book.")
        return
    order = one_order(data, **typed)
    rivals = book[book["product"] == typed["product"]]
    before = view.promise(plan, rivals, 0, allocation)
    after = view.promise(plan, join_books(rivals, order), view.QUICK_SECONDS)
    show = {ON_TIME: st.success, LATE: st.warning, NOT_SERVED: st.error}[after.orders["status"].iloc[-1]]
    show = st.warning if after.orders.iloc[-1].get("chance", 1) < SURE else show
    with st.container(horizontal=True, vertical_alignment="center"):
        show(md(report.answer(after, -1)))
        add = st.button("Add to the order book", type="primary", icon=":material/add:")
    if losers := report.displaced(before, after):
        st.warning(f"With this order in the book, {md(text.listing(losers))} would be served later or not at all.")
    elif not before.orders["sub_lot"].equals(after.orders["sub_lot"].iloc[:-1]):
        st.caption("Other orders of this product would change sub-lot to make room. None would be later.")
    if add:
        change_book("Add an order", join_books(whole_book, order))


def ask_book() -> None:
    label = "Excel or CSV with the columns product, m2 and period, and if you like order and customer"
    keep = len(whole_book) and st.checkbox("Keep the orders that are in the book already")
    if file := record_files.ask_file("order_book", label, data):
        orders, workspace.memo["order_book_remarks"] = read_order_book(file, data)
        change_book("Upload an order book", join_books(whole_book if keep else None, orders))
    record_files.show_remarks(workspace.memo.get("order_book_remarks", ()) if len(whole_book) else ())


def show_strangers() -> None:
    if strangers := whole_book["order"].drop(book.index).tolist():
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(f"Left out, as this plan lacks their product or period: {md(text.listing(strangers))}.")
            if st.button("Remove them"):
                change_book("Remove orders", book)


def show_answer() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"##### {report.verdict(allocation)}", anchors=False, width="stretch")
        search = not allocation.proved and st.button(f"Search {text.duration(view.LONG_SECONDS)} more")
    if search:
        view.allocated(plan, book, view.LONG_SECONDS)
        st.rerun()
    m2 = allocation.orders.groupby("status")["m2"].sum()
    served = [
        (f"{s.capitalize()}: {text.count(allocation.count(s), 'order')}", text.m2(m2.get(s, 0))) for s in STATUSES
    ]
    page.figures([*served, ("Left to promise", text.m2(allocation.sub_lots["left_m2"].sum()))])


def show_orders() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        only_open = st.toggle("Only those not on time", key="only_open", persist_state="session")
        actions = st.container(horizontal=True, horizontal_alignment="right")
    orders = allocation.orders.set_axis(book.index)
    orders = orders[orders["status"] != ON_TIME] if only_open else orders
    ticked = orders.index[view.show_orders(orders, key=f"orders_{workspace.revision}_{only_open}_{id(allocation)}")]
    if len(ticked) == 1:
        st.info(md(report.answer(allocation, book.index.tolist().index(ticked[0]))))
    if actions.button("Remove ticked", icon=":material/delete:", disabled=ticked.empty):
        change_book("Remove orders", whole_book.drop(ticked))
    if actions.button("Empty the book", help="Undo brings it back."):
        change_book("Empty the order book", whole_book[:0])
    excel = partial(report.allocation_excel, allocation)
    actions.download_button("Excel", excel, "allocation.xlsx", icon=":material/download:", on_click="ignore")


def show_left() -> None:
    product = st.selectbox("Sub-lots of", data.products, key="left_product", persist_state="session", width=360)
    sub_lots = allocation.sub_lots[allocation.sub_lots["product"] == product]
    if sub_lots.empty:
        st.info("This product is neither in stock nor planned.", icon=":material/info:")
        return
    chart = view.sub_lot_chart(sub_lots, theme.product_colours(data)[product])
    theme.show_chart(chart, 80 + 22 * len(sub_lots), alt="What is promised and what is left of each sub-lot")
    view.show_sub_lots(sub_lots)


workspace = page.begin("Promise orders")
plan = page.need_plan()
data = plan.data
page.stale_notice()
whole_book = workspace.draft.tables["orders"].rename(columns={"due": "period"})[list(check_orders([], data))]
book = whole_book[known_to(data, whole_book)]
allocation = view.allocated(plan, book)

if len(book):
    show_answer()
else:
    st.markdown("Each order must come from one tone and gage. Type one, or upload a book, to see what can be promised.")
show_strangers()
with st.container(border=True):
    one, many = st.tabs(["One order", "Upload an order book"])
    with one, page.guarded():
        ask_order()
    with many, page.guarded():
        ask_book()
labels = ["What is left", "Largest order on offer"]
if len(book):
    orders_tab, left_tab, largest_tab = st.tabs(["Orders", *labels])
    with orders_tab:
        show_orders()
else:
    left_tab, largest_tab = st.tabs(labels)
with left_tab:
    show_left()
with largest_tab:
    st.caption("The most in one tone and gage that is still free by each period, without moving any order.")
    view.show_largest_left(report.largest_left(allocation))
