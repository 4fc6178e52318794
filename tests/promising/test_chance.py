"""A lot of 1,000 m² whose main share is Beta(58.1, 24.9): 70%, give or take five points."""

from pytest import approx
from scipy import stats

from planner import promise
from planner.data.adjust import set_spread
from planner.tasks.promising import report
from tests.builders import one_product, with_lots

MAIN = stats.beta(58.1, 24.9)


def allocated(*m2, spread=0.05, **tables):
    plan = with_lots(set_spread(one_product(betas=(0.7, 0.3), **tables), spread), 1_000)
    return promise(plan, [{"product": "Slate", "m2": size, "period": "Week 1"} for size in m2])


def test_an_order_has_the_chance_that_its_sub_lot_holds_it():
    allocation = allocated(680)
    assert allocation.orders["chance"].tolist() == approx([MAIN.sf(0.68)], abs=0.04)
    assert "The chance that it is served whole by then is 6" in report.answer(allocation, 0)
    assert "For 1 the chance is under 90%" in report.verdict(allocation)


def test_an_order_moves_to_the_sub_lot_that_comes_out_larger():
    assert allocated(290).orders["chance"].tolist() == [1]


def test_orders_compete_for_what_comes_out_and_the_larger_goes_first():
    chances = allocated(290, 650).orders["chance"].tolist()
    assert chances == approx([MAIN.cdf(0.71), MAIN.sf(0.65)], abs=0.04)


def test_an_order_from_stock_is_sure_and_one_that_is_not_served_has_no_chance_to_tell():
    stock = [{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 900}]
    assert allocated(900, 5_000, opening_stock=stock).orders["chance"].fillna(-1).tolist() == [1, -1]


def test_a_packing_that_the_simple_rule_would_miss_stands_while_the_lot_holds_it():
    assert allocated(340, 230, 120, 145, 145, spread=0.001).orders["chance"].tolist() == [1] * 5


def test_without_a_spread_no_chance_is_told():
    assert "chance" not in allocated(680, spread=0).orders
