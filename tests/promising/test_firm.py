"""New orders beside those that the plan was made for."""

from functools import cache

from pytest import approx

from planner.inputs.draft import Draft
from planner.plan.firm_orders import firm_orders
from planner.tasks.promising import report
from planner.tasks.promising.allocation import allocate, promise
from planner.tasks.promising.book import check_orders, with_others
from planner.tasks.promising.listing import confirmed, put_off, with_orders, without_orders
from tests.builders import changed, edited, one_product
from tests.promising.cases import order, planned


def stock(*m2, warehouse="Central"):
    return [{"product": "Slate", "warehouse": warehouse, "sub_lot": f"T{n}", "stock_m2": x} for n, x in enumerate(m2)]


@cache
def plan():
    """600 and 400 m² in stock and nothing made in Week 1; a lot of 1,000 m² in Week 2. A takes 500 m² in Week 1."""
    lots = [{"product": "Slate", "line": "Kiln 1", "period": "Week 2", "lot_m2": 1000}]
    data = one_product(betas=[1], demand=[0, 0], opening_stock=stock(600, 400), fixed_lots=lots)
    data = edited(data, "periods", frozen="yes", start=["2027-02-01", "2027-02-08"])
    return planned(changed(data, orders=[order("A", 500, 1)]))


def answers(allocation):
    return allocation.orders[["order", "status", "promised_period"]].fillna("").to_numpy().tolist()


def test_the_plans_orders_keep_their_tile_though_more_could_be_on_time_without_them():
    allocation = promise(plan(), [order("B", 300, 1), order("C", 300, 1), order("D", 300, 1)])
    assert [status for _, status, _ in answers(allocation)] == ["on time", "late", "late"]
    assert allocation.proved and allocation.sub_lots["promised_m2"].sum() == approx(1400)


def test_an_order_in_both_the_plan_and_the_book_is_one_order():
    allocation = promise(plan(), [order("A", 500, 1)])
    assert allocation.orders["sub_lot"].tolist() == firm_orders(plan())["sub_lot"].tolist()
    assert allocation.orders["in_plan"].all() and allocation.sub_lots["promised_m2"].sum() == approx(500)


def test_a_new_promise_goes_before_two_orders_that_have_none():
    book = [order("B", 200, 1), order("C", 200, 1), order("D", 400, 1, promised="yes")]
    assert [status for _, status, _ in answers(promise(plan(), book))] == ["late", "late", "on time"]


def test_dates_stand_for_their_periods_and_no_order_falls_out():
    days = ("2027-01-20", "2027-02-14", "2027-02-15")
    allocation = promise(plan(), [{"product": "Slate", "m2": 100, "due": day} for day in days])
    assert [answer[1:] for answer in answers(allocation)] == [
        ["on time", "Week 1"],
        ["on time", "Week 2"],
        ["not planned", ""],
    ]
    assert report.answer(allocation, 0).startswith(
        "Overdue, but it can go at once: 100 m² of Slate in Week 1 (Mon 1 Feb to Sun 7 Feb 2027)"
    )
    assert report.verdict(allocation) == (
        "1 of 2 orders can be served on time, each from one sub-lot; 1 overdue but at once. "
        "1 more is outside this plan."
    )


def test_orders_confirmed_in_a_row_share_no_tile_and_the_next_solve_keeps_them():
    draft = Draft.of(plan().data)
    for number, m2 in (("B", 350), ("C", 350), ("D", 700), ("E", 100)):
        listed = with_others(check_orders([order(number, m2, 1)], draft.data), draft.tables["orders"])
        draft = with_orders(draft, confirmed(allocate(plan(), listed, 60, asked=True).orders[-1:], plan().data))
    promised = [(each.order, each.due) for each in draft.data.orders.values() if each.promised]
    assert promised == [("B", "Week 1"), ("C", "Week 2"), ("E", "Week 1")]
    assert set(firm_orders(planned(draft.data))["status"]) == {"on time"}
    assert list(without_orders(draft, listed[1:]).data.orders) == [("A", "Slate")]


def test_orders_that_confirming_would_put_off_are_named():
    book = [order("B", 300, 1), order("C", 700, 1, customer="Olmo"), order("D", 200, 1), order("E", 5000, 1)]
    assert put_off(promise(plan(), book).orders) == [
        "order C (Olmo) for Week 2 instead of Week 1",
        "order D for Week 2 instead of Week 1",
    ]


def test_an_order_moves_to_another_sub_lot_at_the_same_date_to_make_room():
    listed = check_orders(
        [order("B", 150, 1, promised="yes"), order("C", 250, 1, promised="yes"), order("D", 600, 1)], plan().data
    )
    first = allocate(plan(), listed[:1], 60)
    assert [status for _, status, _ in answers(allocate(plan(), listed, 60, [first], asked=True))] == ["on time"] * 3


def test_stock_serves_only_where_it_is_and_confirming_notes_the_place():
    places = [{"location": name, "kind": "warehouse"} for name in ("Central", "South")]
    data = edited(
        one_product(demand=0, locations=places, opening_stock=stock(500, warehouse="South")), "periods", frozen="yes"
    )
    allocation = promise(planned(data), [order("B", 200, 1, location="Central"), order("C", 200, 1)])
    assert answers(allocation) == [["B", "not served", ""], ["C", "on time", "Week 1"]]
    assert planned(with_orders(Draft.of(data), confirmed(allocation.orders, data)).data).breaches == ()
