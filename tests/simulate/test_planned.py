"""The simulation follows the plan's own decisions. Price 10, making 2, holding 0.1, backorder 1."""

import pytest
from pytest import approx
from scipy.stats import beta

from planner import expected, replay, solve
from planner.plan.figures import headline
from planner.plan.firm_orders import firm_orders
from planner.simulate import words
from tests.builders import changed, demand_rows, one_product, stock_rows, tiny, with_lots, with_orders


@pytest.mark.parametrize("spread", [None, 0.05])
@pytest.mark.parametrize(("lot", "status", "money"), [(1_000, "late", (2_000, 200)), (0, "not served", (0, 400))])
def test_a_firm_order_that_the_plan_has_wait_is_never_on_time(spread, lot, status, money):
    """The stock would hold the order, but the plan keeps it as safety stock."""
    stock = {"opening_stock": stock_rows(300), "safety_stock": [{"safety_stock_m2": 300}]}
    plan = with_lots(with_orders(200, demand=[0, 0], betas=(0.7, 0.3), **stock), 0, lot)
    outlook = expected(plan, spread=spread)
    assert (firm_orders(plan)["status"].item(), outlook.firm_orders["chance"].item()) == (status, 0)
    assert (outlook.money.revenue, outlook.money.backorder) == approx(money)


def test_firm_orders_that_the_plan_packs_better_than_best_fit_are_on_time():
    plan = solve(with_orders(500, 400, 300, 300, hours=0, opening_stock=stock_rows(900, 600)))
    assert expected(plan).firm_orders["chance"].tolist() == [1, 1, 1, 1]
    assert expected(plan).margin == approx(plan.margin)


def test_where_nothing_strays_a_small_order_leaves_alone_the_tone_that_the_plan_keeps_for_a_large_one():
    demand = demand_rows([100, 0]) + demand_rows([0, 1_200], order_class="project")
    data = changed(tiny(), periods=[{"period": "Week 1"}, {"period": "Week 2"}], demand=demand)
    plan = with_lots(changed(data, opening_stock=stock_rows(600, 700)), 0, 0)
    assert words.verdict(plan) == "The plan earns €12,880 and serves every order on time."
    assert expected(plan).margin == approx(plan.margin)


def test_a_classic_plan_goes_by_what_it_earns_with_real_tones():
    assert words.margin_text(solve(tiny(), model="classic")) == "€5,240"


def test_a_lot_whose_split_is_known_keeps_it():
    plan = replay(tiny(), solve(tiny(), model="classic"), splits={("Slate", "Kiln 1", "Week 1"): (0.8, 0.2)})
    assert (expected(plan, spread=0.1).margin, expected(plan).margin) == approx((11_900, 11_900))


def test_a_wider_spread_can_only_help_a_lot_whose_main_tone_is_too_small():
    """So a margin may truly rise with the spread: 630 m² hold no order of 700, and a lot that strays far may."""
    plan = with_lots(one_product(betas=(0.7, 0.3), order_size=700, demand=700), 900)
    none, little, much = (expected(plan, spread=spread, draws=20_000).orders_on_time for spread in (0, 0.01, 0.1))
    assert (none, little, much) == approx((0, 0, beta.sf(7 / 9, 14, 6)), abs=0.01)


def test_part_of_an_order_needs_a_tone_that_holds_a_whole_one_as_on_paper():
    plan = with_lots(one_product(order_size=600, demand=200, opening_stock=stock_rows(300)), 0)
    assert (expected(plan).money.revenue, expected(plan).margin) == approx((0, plan.margin))


@pytest.mark.parametrize("spread", [None, 0.05])
def test_a_large_opening_stock_serves_no_customer_that_its_warehouse_cannot_reach(spread):
    data = one_product(
        locations=[{"location": name, "kind": "warehouse"} for name in ("Central", "Overseas")],
        lanes=[{"origin": "North", "destination": name, "cost_per_m2": 0} for name in ("Central", "Overseas")],
        opening_stock=stock_rows(1_000),
    )
    plan = with_lots(changed(data, demand=demand_rows([300]) + demand_rows([100], location="Overseas")), 0)
    outlook = expected(plan, spread=spread)
    assert (outlook.margin, outlook.orders_on_time) == approx((plan.margin, 3 / 4))


def test_stock_that_only_its_own_customers_can_have_is_used_before_new_tile():
    data = one_product(
        betas=(1,),
        locations=[{"location": name, "kind": "warehouse"} for name in ("Central", "Overseas")],
        lanes=[{"origin": "North", "destination": name, "cost_per_m2": 0} for name in ("Central", "Overseas")],
        opening_stock=stock_rows(1_000),
    )
    plan = with_lots(changed(data, demand=demand_rows([300]) + demand_rows([100], location="Overseas")), 100)
    assert expected(plan, spread=0.05).orders_on_time == 1


def test_on_paper_the_same_orders_are_counted_and_one_that_is_served_in_part_is_late():
    safety = [{"safety_stock_m2": 30}]
    plan = with_lots(one_product(demand=[120, 160], opening_stock=stock_rows(300), safety_stock=safety), 0, 0)
    assert (headline(plan).unserved_m2, headline(plan).orders, headline(plan).orders_on_time) == (approx(10), 3, 2)
    assert expected(plan).orders == 3
