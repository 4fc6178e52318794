"""The simulation against cases that can be worked out exactly. Price 10, making 2, holding 0.1, backorder 1."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.stats import kstest

from planner import InputError, expected, solve
from planner.simulate.draws import draw_sizes, draw_splits, generator
from planner.simulate.words import range_of
from planner.text import about
from tests.builders import changed, demand_rows, edited, one_product, tiny, with_lots
from tests.simulate.plain import plain_margins

MANY = 20_000


def main_share(beta, spread):
    concentration = beta * (1 - beta) / spread**2 - 1
    return stats.beta(beta * concentration, (1 - beta) * concentration)


def test_with_no_spread_the_worked_case_earns_what_it_does_on_paper():
    lhp, classic = (expected(solve(tiny(), model=model)) for model in ("lhp", "classic"))
    assert (lhp.margin, lhp.margin_low, lhp.give_or_take, lhp.orders_on_time) == approx((10_850, 10_850, 0, 1))
    assert (classic.margin, classic.orders_on_time, classic.m2_on_time) == approx((5_240, 4 / 5, 900 / 1_500))
    assert classic.on_time_by("order_class").to_numpy().tolist() == [["project", 2, 0.5, 0.5], ["retail", 3, 1, 1]]


@pytest.mark.parametrize(("lot", "spread"), [(1_000, 0.05), (1_100, 0.05), (1_000, 0.01), (900, 0.1)])
def test_one_order_from_one_lot_is_served_as_often_as_a_beta_tail_says(lot, spread):
    plan = with_lots(one_product(betas=(0.7, 0.3), order_size=700, demand=700), lot)
    share = main_share(0.7, spread)
    served = share.sf(700 / lot) + share.cdf(1 - 700 / lot)
    outlook = expected(plan, spread=spread, draws=MANY)
    assert outlook.orders_on_time == approx(served, abs=0.01)
    exact = -2.1 * lot - 100 - 700 + served * 700 * (10 + 1 + 0.1)
    assert outlook.margin == approx(exact, abs=1.5 * outlook.give_or_take)
    assert outlook.give_or_take == approx(1.96 * 7_770 * np.sqrt(served * (1 - served) / MANY), rel=0.05)


def test_the_worst_tenth_is_the_mean_of_the_worst_draws():
    plan = with_lots(one_product(betas=(0.7, 0.3), order_size=700, demand=700), 1_130)
    outlook = expected(plan, spread=0.05)
    lost, served = 1 - outlook.orders_on_time, 7_000 + 70 - 2.1 * 1_130 - 100
    assert 0 < lost < 0.1
    assert range_of(outlook).startswith(
        f"The average of 1,000 trial runs. It may be up to {about(outlook.give_or_take)} too high or too low."
    )
    assert outlook.margin_low == approx(served - 7_770 * lost / 0.1)


def test_an_order_of_uncertain_size_is_served_as_often_as_a_gamma_tail_says():
    data = edited(one_product(betas=(1,), order_size=500, demand=500), "order_classes", size_spread=0.2)
    outlook = expected(with_lots(data, 550), draws=MANY)
    size = stats.gamma(25, scale=20)
    assert outlook.orders_on_time == approx(size.cdf(550), abs=0.01)
    assert outlook.money.revenue == approx(10 * size.expect(ub=550), rel=0.015)


def test_the_interval_holds_the_true_mean_in_about_19_cases_of_20():
    plan = with_lots(one_product(betas=(0.7, 0.3), order_size=700, demand=700), 1_000)
    exact = -2_900 + 7_770 * main_share(0.7, 0.05).sf(0.7)
    runs = (expected(plan, spread=0.05, draws=100, seed=seed) for seed in range(200))
    assert 180 <= sum(abs(run.margin - exact) <= run.give_or_take for run in runs) <= 198


@pytest.mark.parametrize("size_spread", [0, 0.3])
def test_a_plain_simulation_order_by_order_agrees(size_spread):
    data = changed(
        tiny(),
        periods=[{"period": f"Week {t}"} for t in (1, 2, 3)],
        demand=demand_rows([250, 1_450, 300]) + demand_rows([1_200, 600, 900], order_class="project"),
        safety_stock=[{"safety_stock_m2": 200}],
        opening_stock=[{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 650}],
    )
    data = edited(edited(data, "order_classes", size_spread=size_spread), "routings", beta_spread=0.06)
    plan = with_lots(edited(data, "products", loss_ratio=0.05), 2_500, 0, 1_700)
    outlook, (margins, late) = expected(plan, draws=MANY), plain_margins(plan, 3_000, seed=5)
    assert late.mean() > 1
    assert outlook.margin == approx(margins.mean(), abs=3 * stats.sem(margins))
    assert outlook.late_orders == approx(late.mean(), abs=3 * stats.sem(late))


def in_stock(*m2):
    return [{"product": "Slate", "warehouse": "Central", "sub_lot": f"T{n}", "stock_m2": x} for n, x in enumerate(m2)]


def test_an_order_takes_the_smallest_sub_lot_that_holds_it():
    demand = demand_rows([100, 0]) + demand_rows([0, 600], order_class="project")
    data = changed(tiny(), periods=[{"period": "Week 1"}, {"period": "Week 2"}], demand=demand)
    assert expected(with_lots(changed(data, opening_stock=in_stock(600, 150)), 0, 0)).orders_on_time == 1


def test_the_largest_order_goes_first():
    data = changed(tiny(), demand=demand_rows([100]) + demand_rows([600], order_class="project"))
    service = expected(with_lots(changed(data, opening_stock=in_stock(600)), 0)).service
    assert dict(zip(service["order_class"], service["orders_on_time"], strict=True)) == {"project": 1, "retail": 0}


def test_a_late_order_pays_for_each_period_that_it_waits_and_is_late_once():
    outlook = expected(with_lots(one_product(betas=(1,), demand=[100, 0, 0]), 0, 0, 100))
    assert (outlook.money.revenue, outlook.money.backorder, outlook.late_orders) == approx((1_000, 200, 1))


def test_an_order_comes_when_half_of_it_is_forecast_and_the_rest_is_a_smaller_one():
    outlook = expected(with_lots(one_product(betas=(1,), demand=[40, 40, 40, 90, 0]), 300, 0, 0, 0, 0))
    assert outlook.service[["period", "orders"]].to_numpy().tolist() == [["Week 2", 1], ["Week 4", 2]]
    assert outlook.service["m2"].tolist() == approx([100, 110])


@pytest.mark.parametrize("size", [30, 110, 170, 900])
def test_the_forecast_is_ordered_in_full_whatever_the_order_size(size):
    data = edited(one_product(betas=(1,), demand=[300, 0, 400]), "order_classes", order_size_m2=size)
    assert expected(with_lots(data, 900, 0, 0)).by_draw["ordered_m2"][0] == approx(700)


def test_safety_stock_serves_the_customer_and_is_charged_for_at_the_end():
    data = one_product(betas=(1,), demand=200, opening_stock=in_stock(350), safety_stock=[{"safety_stock_m2": 300}])
    plan = with_lots(data, 0)
    outlook = expected(plan)
    assert (plan.money.revenue, outlook.money.revenue) == approx((0, 2_000))
    assert outlook.money.inventory == approx(0.1 * 150 + 2 * 200)  # Of the 150 m² left, 50 are a remnant.


def test_tile_pays_its_route_and_goes_only_where_there_is_one():
    shops = [{"location": name, "kind": "shop"} for name in ("Near", "Cut off")]
    lanes = [("North", "Central", 0.5), ("Central", "Hub", 0.2), ("Hub", "Near", 0.1)]
    data = one_product(
        betas=(1,),
        locations=[{"location": "Central", "kind": "warehouse"}, {"location": "Hub", "kind": "centre"}, *shops],
        lanes=[dict(zip(("origin", "destination", "cost_per_m2"), lane, strict=True)) for lane in lanes],
    )
    data = changed(data, demand=demand_rows([200], location="Near") + demand_rows([100], location="Cut off"))
    plan = with_lots(data, 400)
    assert expected(plan).money.transport == approx(0.5 * 400 + 0.3 * 200)
    assert (expected(plan).margin, expected(plan).late_orders) == approx((plan.margin, 1))


def test_every_plan_meets_the_same_draws_and_more_draws_only_add_to_them():
    data = one_product(betas=(0.7, 0.3), order_size=700, demand=[0, 700])
    alone, beside = (expected(with_lots(data, first, 1_000), spread=0.05) for first in (0, 100))
    assert alone.by_draw["late_orders"].equals(beside.by_draw["late_orders"])
    plan = with_lots(data, 0, 1_000)
    assert expected(plan, spread=0.05, draws=30).by_draw.equals(alone.by_draw.head(30))
    assert not expected(plan, spread=0.05, seed=2).by_draw.equals(alone.by_draw)


def test_a_plan_with_no_demand_and_no_lot_earns_nothing():
    outlook = expected(solve(one_product(demand=0)), spread=0.05)
    assert (outlook.margin, outlook.orders, outlook.orders_on_time, outlook.m2_on_time) == (0, 0, 1, 1)


@pytest.mark.parametrize("shares", [(0.5, 0.3, 0.2), (0.1, 0.9), (0.96, 0.04)])
def test_splits_are_drawn_around_beta_with_the_spread_asked_for(shares):
    drawn = draw_splits(shares, 0.15, MANY, np.random.default_rng(0))
    assert drawn.sum(axis=1) == approx(1)
    assert drawn.mean(axis=0) == approx(shares, abs=0.004)
    assert drawn[:, np.argmax(shares)].std() == approx(0.15, rel=0.05)


def test_a_spread_too_wide_for_the_shares_keeps_their_mean():
    drawn = draw_splits((0.99, 0.01), 0.25, MANY, np.random.default_rng(0))
    assert drawn.mean(axis=0) == approx((0.99, 0.01), abs=0.003)


def test_sizes_are_drawn_around_the_average_with_the_spread_asked_for():
    drawn = draw_sizes(600, 0.25, 3, MANY, np.random.default_rng(0))
    assert (drawn.mean(), drawn.std()) == approx((600, 150), rel=0.01)


@pytest.mark.parametrize("options", [{"draws": 0}, {"spread": 5}, {"spread": -0.1}, {"seed": -1}])
def test_a_simulation_that_makes_no_sense_is_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        expected(solve(tiny()), **options)


@pytest.mark.parametrize("spread", [0.05, 0.25])
def test_splits_are_dirichlet_and_move_little_with_beta(spread):
    today, higher = (draw_splits(s, spread, 20_000, generator(1)) for s in ((0.6, 0.39, 0.01), (0.61, 0.38, 0.01)))
    concentration = 0.6 * 0.4 / spread**2 - 1
    assert kstest(today[:, 0], "beta", (0.6 * concentration, 0.4 * concentration)).pvalue > 0.001
    assert today.mean(axis=0) == approx((0.6, 0.39, 0.01), abs=0.005)
    assert (higher - today)[:, 0].std() < 0.15 * spread
