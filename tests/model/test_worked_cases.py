"""Whole cases with answers worked out on paper, by both methods."""

import pytest
from pytest import approx

from planner import InputError, replay, solve
from tests.builders import carry_over, changed, demand_rows, edited, one_product, short_of_hours, tiny

pytestmark = pytest.mark.parametrize("method", ["search", "direct"])


@pytest.mark.parametrize("fit", ["remnants", "exact"])
def test_two_large_orders_need_a_lot_of_2000(method, fit):
    plan = solve(tiny(), method=method, fit=fit)
    assert (plan.status, plan.margin) == ("optimal", approx(10_850))
    assert plan.lots.lot_m2.tolist() == approx([2000])
    assert plan.sub_lots.m2.tolist() == approx([1000, 600, 400])


def test_the_classic_plan_promises_more_than_it_earns(method):
    classic = solve(tiny(), model="classic", method=method)
    assert (classic.margin, classic.lots.lot_m2.tolist()) == (approx(11_900), approx([1500]))
    replayed = replay(tiny(), classic)
    assert (replayed.replayed, replayed.margin) == (True, approx(5_240))
    assert replayed.sub_lots.remnant_m2.tolist() == approx([50, 50, 0])


def test_a_replay_follows_the_split_that_a_lot_really_had(method):
    classic = solve(tiny(), model="classic", method=method)
    assert replay(tiny(), classic, splits={("Slate", "Kiln 1", "Week 1"): (0.8, 0.2)}).margin == approx(11_900)


@pytest.mark.parametrize(("setups", "margin"), [("runnable", 2_850), ("paper", 2_950)])
def test_an_interrupted_product_needs_a_second_setup(method, setups, margin):
    assert solve(carry_over(), method=method, setups=setups).margin == approx(margin)


def test_too_few_hours_give_a_compromise_with_no_penalty_in_its_margin(method):
    plan = solve(short_of_hours(), method=method)
    assert (plan.status, plan.breaches_proved, plan.margin) == ("compromise", True, approx(5_870))
    assert [(breach.rule, breach.amount) for breach in plan.breaches] == [("backorder_limit", approx(600))]


def test_the_least_breach_comes_before_any_margin(method):
    """Serving the last hundredth of a m² takes a whole order more, at a loss."""
    plan = solve(one_product((1,), demand=100.01, price=1, max_backorder=0), method=method)
    assert (plan.status, plan.lots.lot_m2.tolist()) == ("optimal", approx([200]))


def test_an_opening_product_needs_no_setup(method):
    data = edited(one_product((1,)), "lines", opening_product="Slate")
    assert solve(data, method=method).money.setup == 0
    assert solve(edited(data, "lines", keeps_setup="no"), method=method).money.setup == approx(100)


def test_a_reserve_cuts_orders_from_part_of_each_sub_lot(method):
    plan = solve(one_product((1,), demand=800), method=method, usable_share=0.8)
    assert (plan.lots.lot_m2.tolist(), plan.sub_lots.remnant_m2.tolist()) == (approx([1000]), approx([200]))


def test_a_fixed_lot_is_made_as_it_is(method):
    fixed = [{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 1500}]
    assert solve(changed(tiny(), fixed_lots=fixed), method=method).margin == approx(5_240)


def test_a_frozen_period_makes_nothing_else(method):
    data = edited(one_product((1,), demand=[500, 500]), "periods", frozen=["yes", "no"])
    lots = solve(data, method=method).lots.query("lot_m2 > 0")
    assert (lots.period.tolist(), lots.lot_m2.tolist()) == (["Week 2"], approx([1000]))


def test_a_fixed_lot_that_cannot_fit_exactly_is_refused_by_name(method):
    fixed = [{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 1500}]
    with pytest.raises(InputError, match="Slate on Kiln 1 in Week 1"):
        solve(changed(tiny(), fixed_lots=fixed), method=method, fit="exact")


def test_an_idle_line_a_product_without_one_and_a_shop_without_a_lane(method):
    data = changed(
        one_product((1,)),
        products=[{"product": product, "family": "Floor"} for product in ("Slate", "Sand")],
        lines=[{"line": line, "plant": "North", "capacity_hours": 168} for line in ("Kiln 1", "Kiln 2")],
        locations=[{"location": "Central", "kind": "warehouse"}, {"location": "Far", "kind": "shop"}],
        demand=demand_rows([1000]) + demand_rows([200], location="Far") + demand_rows([300], product="Sand"),
    )
    plan = solve(data, method=method)
    assert (plan.margin, plan.money.backorder) == (approx(10_000 - 2_000 - 100 - 500), approx(500))


def test_a_chain_with_no_demand_makes_nothing(method):
    plan = solve(one_product(demand=0), method=method)
    assert (plan.status, plan.margin, plan.lots.lot_m2.sum()) == ("optimal", 0, 0)


def test_a_lot_far_above_demand_pays_where_remnants_are_dear_to_hold(method):
    """At 6,000 m² the small sub-lot is a project order too, which is free to hold. No big-M may rule that out."""
    data = changed(
        edited(tiny(), "routings", beta_1=0.9, beta_2=0.1, beta_3=0),
        demand=demand_rows([600], order_class="project"),
        prices=[{"price_per_m2": 100}],
        holding_costs=[{"order_class": "retail", "cost_per_m2": 300}, {"order_class": "project", "cost_per_m2": 0}],
    )
    assert solve(data, method=method, gap=0).lots.lot_m2.tolist() == approx([6000])
