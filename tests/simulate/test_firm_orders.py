"""Firm orders and a shortfall cost in the simulation, against cases that can be worked out exactly."""

from pytest import approx
from scipy.stats import beta

from planner import expected, solve
from tests.builders import edited, stock_rows, with_lots, with_orders


def test_the_chance_of_a_firm_order_is_the_tail_of_its_main_tone():
    plan = with_lots(with_orders(1400, betas=(0.7, 0.3)), 2100)
    concentration = 0.7 * 0.3 / 0.05**2 - 1
    tail = beta.sf(1400 / 2100, 0.7 * concentration, 0.3 * concentration)
    outlook = expected(plan, spread=0.05, draws=20_000)
    assert outlook.firm_orders.to_numpy().tolist() == [["1", "Slate", approx(tail, abs=0.01)]]
    assert outlook.orders_on_time == approx(outlook.firm_orders["chance"].item())


def test_with_no_spread_orders_earn_what_the_plan_says():
    """One waits a week in stock, one is a week late, and one is never served. Each has its own price."""
    closed = [{"period": "Week 1", "capacity_hours": 0}]
    data = with_orders(300, 450, 50_000, demand=[0, 200], opening_stock=stock_rows(300), line_calendar=closed)
    plan = solve(edited(data, "orders", due=["Week 2", "Week 1", "Week 2"], price_per_m2=[7, 12, 9]))
    outlook = expected(plan, draws=1)
    assert (outlook.money.revenue, outlook.money.backorder) == approx((2100 + 5400, 450 + 50_000))
    assert outlook.margin == approx(plan.margin)
    assert outlook.firm_orders.set_index("order")["chance"].to_dict() == {"1": 1, "2": 0, "3": 0}


def test_the_forecast_does_not_nibble_at_the_tone_that_a_later_order_needs():
    data = with_orders(500, demand=[100, 0], hours=0, opening_stock=stock_rows(500))
    outlook = expected(solve(edited(data, "orders", due="Week 2")), draws=1)
    assert (outlook.firm_orders["chance"].item(), outlook.late_orders) == (1, 1)


def test_a_promise_has_the_first_pick():
    data = edited(with_orders(500, 300, hours=0, opening_stock=stock_rows(500)), "orders", promised=["no", "yes"])
    assert expected(solve(data), draws=1).firm_orders.set_index("order")["chance"].to_dict() == {"1": 0, "2": 1}


def test_safety_stock_that_is_used_is_charged_its_shortfall_cost():
    data = with_orders(
        demand=[200, 0],
        line_calendar=[{"period": "Week 1", "capacity_hours": 0}],
        opening_stock=stock_rows(300),
        safety_stock=[{"safety_stock_m2": 500, "shortfall_cost_per_m2": 0.5}],
    )
    assert expected(solve(data), draws=1).margin == approx(940)
