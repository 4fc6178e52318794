"""The lot-sizing model: its bound is close where one thing decides."""

import sys

import numpy as np
import pytest
from pytest import approx

from planner import InputError, audit, solve
from planner.data import limits
from planner.examples.generate import generate
from planner.search.lot_sizing.lot_sizes import filled, lot_sizes
from tests.builders import changed, demand_rows, edited, one_product, tiny
from tests.search.parts import lot_sizing_bounds, two_products

TWO_TONES = [{"product": "Slate", "warehouse": "Central", "sub_lot": tone, "stock_m2": 150} for tone in "AB"]
KNOWN = {
    "large orders need a large lot": tiny,
    "each sub-lot leaves a remnant": lambda: one_product((0.63, 0.26, 0.11), demand=[1000]),
    "a minimum lot outlasts the demand": lambda: one_product((1,), demand=[0, 300, 100], min_lot=900),
    "a backlog waits for one lot": lambda: edited(
        one_product((1,), demand=[100, 100, 2000], setup_cost=900, backorder_cost=1), "lines", keeps_setup="no"
    ),
    "a forecast ends in part of an order": lambda: one_product((1,), demand=[1030]),
    "two tones in stock make no third order": lambda: one_product((1,), demand=[300], opening_stock=TWO_TONES),
    "two products share a family's setup": lambda: two_products(
        [300, 300], [300, 300], ("Floor", "Floor"), family_setups=[{"setup_cost": 500}]
    ),
}


@pytest.mark.parametrize("chain", KNOWN)
def test_the_bound_reaches_the_optimum_where_one_thing_decides(chain):
    best = solve(KNOWN[chain](), method="direct", gap=0)
    assert lot_sizing_bounds(best, steps=150)[-1] == approx(best.margin, abs=2)


def test_stock_that_is_enough_in_all_but_holds_no_large_order_keeps_the_bound_close():
    order = {"order": "1", "product": "Slate", "m2": 280, "due": "Week 1"}
    best = solve(one_product((1,), demand=[0], opening_stock=TWO_TONES, orders=[order]), method="direct", gap=0)
    assert best.margin - 1e-2 <= lot_sizing_bounds(best)[-1] < best.margin + 50


def test_the_last_part_of_an_order_cannot_lean_on_the_backlog_that_another_class_is_allowed():
    classes = [
        {"order_class": "retail", "order_size_m2": 100},
        {"order_class": "project", "order_size_m2": 600, "max_backorder_warehouse": 0},
    ]
    demand = demand_rows([1000]) + demand_rows([650], order_class="project")
    best = solve(changed(one_product((1,)), order_classes=classes, demand=demand), method="direct", gap=0)
    assert best.lots["lot_m2"].sum() == approx(2200)
    assert best.margin - 1e-2 <= lot_sizing_bounds(best)[-1] < best.margin + 400


def test_safety_stock_beside_a_firm_order_is_made_in_whole_orders():
    order = {"order": "1", "product": "Slate", "m2": 330, "due": "Week 1"}
    data = one_product((1,), demand=[0, 1000], orders=[order], safety_stock=[{"safety_stock_m2": 150}])
    best = solve(data, method="direct", gap=0)
    assert best.lots["lot_m2"].sum() == approx(330 + 1000 + 200)
    assert best.margin - 1e-2 <= lot_sizing_bounds(best)[-1] < best.margin + 30


@pytest.mark.parametrize("setup_cost", [0, 100])
def test_the_price_of_an_hour_climbs_to_what_it_earns_on_a_sold_out_line(setup_cost):
    data = edited(two_products([3000] * 4, [3000] * 4, hours=40), "routings", setup_cost=setup_cost)
    best = solve(data, method="direct", gap=0)
    rough, *_, close = lot_sizing_bounds(best, steps=150)
    assert best.margin - 1e-2 <= close < 1.005 * best.margin < rough / 1.2


@pytest.mark.parametrize("overfull_hours", [0, 1e-7])
def test_fixed_lots_that_fill_a_line_to_the_second_leave_the_bound_true(overfull_hours):
    """They fit only with the setup carried over, and no price of an hour is then too high."""
    lots = [("Week 1", 1000), ("Week 2", 100 * (40 + overfull_hours))]
    fixed = [{"product": "Slate", "line": "Kiln 1", "period": period, "lot_m2": m2} for period, m2 in lots]
    data = one_product((1,), demand=[1000, 3000, 3000], hours=40, setup_hours=3, setup_cost=0, fixed_lots=fixed)
    best = solve(data, method="direct", gap=0)
    assert best.margin - 1e-2 <= lot_sizing_bounds(best, steps=200)[-1] < 1.01 * best.margin


def test_a_step_is_the_least_lot_for_so_many_orders():
    steps = lot_sizes((0.5, 0.3, 0.2), 4, 100, 100, 0, [(200.0,)])
    assert steps.size == approx([0, 200, 1000 / 3, 400, 500])
    assert steps.large.tolist() == [[0, 0, 0, 200, 200]]


def test_orders_of_several_sizes_fill_a_sub_lot_at_best():
    assert filled((150.0, 400.0), np.array([149, 399, 449, 560, 1e6])).tolist() == [0, 300, 400, 550, 1e6]


@pytest.mark.parametrize(("shape", "size", "gap"), [("catalogue", (40, 2, 8), 0.03), ("linked", (12, 4, 6), 0.03)])
def test_the_first_plan_comes_with_a_bound_and_the_gap_closes(shape, size, gap):
    news, interval = [], sys.getswitchinterval()
    plan = solve(generate(*size, seed=1, shape=shape), gap=gap, iterations=6000, on_progress=news.append)
    assert (plan.status, audit(plan)) == ("optimal", [])
    assert all(item.bound is not None for item in news if item.margin is not None)
    assert sys.getswitchinterval() == approx(interval)


def test_a_chain_beyond_the_limit_is_refused_before_any_work(monkeypatch):
    data = tiny()
    monkeypatch.setattr(limits, "COLUMNS", 1)
    with pytest.raises(InputError, match="too large"):
        solve(data, on_progress=pytest.fail)
