"""Firm orders in the search, on a long invented book."""

from functools import cache

from pytest import approx

from planner import audit, expected, replay, solve
from planner.examples.generate import generate, with_orders
from planner.model import case
from planner.plan.firm_orders import firm_orders
from tests import builders


@cache
def long_book():
    return with_orders(generate(4, 2, 6, seed=1), 400, seed=1)


def test_every_order_of_a_long_book_gets_one_sub_lot():
    plan = solve(long_book(), gap=0.2)
    assert not case.Case(plan.data, plan.settings).decides_every_order
    assert audit(plan) == []
    served = firm_orders(plan).dropna(subset="period")
    assert len(served) == len(plan.deliveries) > 390
    assert served["sub_lot"].notna().all()


def test_a_classic_plan_of_a_long_book_can_be_replayed():
    classic = solve(long_book(), model="classic", gap=0.05)
    replayed = replay(long_book(), classic, iterations=5)
    assert replayed.margin < classic.margin
    assert len(replayed.deliveries) > 300


def test_stock_is_kept_for_a_promise_that_many_earlier_orders_would_use_up():
    """No lot can be made, and all the 300 small orders, due a week before it, would fit in the stock."""
    rows = builders.order_rows(*[10] * 300, 3000)
    rows[-1] |= {"due": "Week 2", "promised": "yes"}
    data = builders.with_orders(demand=[0] * 5, hours=0, opening_stock=builders.stock_rows(3000))
    plan = solve(builders.changed(data, orders=rows), gap=10)
    assert plan.deliveries["order"].tolist() == ["301"]


def test_a_promise_on_a_knife_edge_is_hedged():
    data = builders.edited(builders.with_orders(1400, betas=(0.7, 0.3), backorder_cost=0), "orders", promised="yes")
    paper, hedged = (solve(data, spread=0.05, hedge=hedge, iterations=20_000) for hedge in (False, True))
    assert expected(paper).firm_orders["chance"].tolist() == approx([0.5], abs=0.06)
    assert expected(hedged).firm_orders["chance"].item() > 0.97
    assert not hedged.breaches
    assert sum(hedged.safety_m2.values()) == approx(hedged.lots["lot_m2"].sum() - 2000, abs=1)
