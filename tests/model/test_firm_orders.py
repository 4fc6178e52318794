"""Firm orders and a shortfall cost, on cases that can be worked out on paper.

Tile sells at 10 a m², costs 2 to make, 0.1 a week to hold and 1 a week to owe. Setups are free.
"""

import pytest
from pytest import approx

from planner import plan_json, replay, solve
from planner.model import case
from planner.plan.figures import headline, service_by, stock_and_backlog
from planner.plan.firm_orders import firm_orders
from planner.search.bounds.schedule import BoundSchedule
from tests.builders import changed, edited, order_rows, stock_rows, with_orders


@pytest.fixture(params=["direct", "search", "pooled"])
def planned(request, monkeypatch):
    """Each case is solved in all three ways. Pooled orders leave a gap, so that search is stopped at the margin."""

    def plan(data, margin, **settings):
        if request.param != "pooled":
            found = solve(data, method=request.param, gap=0, **settings)
            assert found.gap == approx(0, abs=1e-6)
        else:
            monkeypatch.setattr(case, "_MOST_ORDER_DECISIONS", 0)
            monkeypatch.setattr(case.Book, "is_large", lambda *_: False)
            seen = [None]
            watch = {
                "on_progress": lambda now: seen.append(now.margin),
                "should_stop": lambda: seen[-1] == approx(margin),
            }
            found = solve(data, iterations=1000, **watch, **settings)
        assert found.margin == approx(margin)
        return found

    return plan


def lots(plan):
    return plan.lots.query("lot_m2 > 0")[["period", "lot_m2"]].round(4).to_numpy().tolist()


def fates(plan):
    return firm_orders(plan)[["status", "period", "sub_lot"]].fillna("").to_numpy().tolist()


@pytest.mark.parametrize(("m2", "lot", "margin"), [(500, 1000, 8000), (1200, 1200, 9600)])
def test_an_order_consumes_the_forecast(planned, m2, lot, margin):
    assert lots(planned(with_orders(m2, demand=1000), margin)) == [["Week 1", lot]]


def test_a_large_order_sizes_the_lot_by_its_main_tone(planned):
    classes = [{"order_class": "retail", "order_size_m2": 100}, {"order_class": "project", "order_size_m2": 600}]
    plan = planned(with_orders(1400, demand=600, betas=(0.7, 0.3), order_classes=classes), 16_000)
    assert lots(plan) == [["Week 1", 2000]]
    assert fates(plan) == [["on time", "Week 1", "Kiln 1 / Week 1 / sub-lot 1"]]


def test_two_tones_in_stock_do_not_make_one_order(planned):
    data = with_orders(900, opening_stock=stock_rows(500, 450))
    assert lots(planned(data, 7105)) == [["Week 1", 900]]


def test_a_classic_plan_mixes_them_and_its_replay_cannot():
    data = with_orders(900, opening_stock=stock_rows(500, 450))
    classic = solve(data, model="classic")
    assert (classic.margin, lots(classic), fates(classic)) == (approx(8995), [], [["on time", "Week 1", ""]])
    assert fates(replay(data, classic)) == [["not served", "", ""]]


def test_orders_are_packed_into_the_tones_in_stock(planned):
    plan = planned(with_orders(330, 170, 260, 190, hours=0, opening_stock=stock_rows(500, 450)), 9500)
    assert [fate[2] for fate in fates(plan)] == ["Central / A", "Central / A", "Central / B", "Central / B"]


def test_an_order_waits_whole_for_its_lot(planned):
    data = with_orders(250, demand=[0, 0], line_calendar=[{"period": "Week 1", "capacity_hours": 2}])
    plan = planned(data, 2500 - 500 - 250)
    assert fates(plan) == [["late", "Week 2", "Kiln 1 / Week 2 / sub-lot 1"]]
    assert stock_and_backlog(plan)["backlog_m2"].tolist() == [250, 0]
    assert (headline(plan).orders, headline(plan).orders_on_time, headline(plan).late_m2) == (1, 0, 250)
    assert service_by(plan, "period")[["period", "late_m2"]].to_numpy().tolist() == [["Week 1", 250]]


def test_an_order_at_a_loss_is_served_only_if_it_is_promised(planned):
    data = edited(with_orders(300), "orders", price_per_m2=0.5)
    assert fates(planned(data, -300)) == [["not served", "", ""]]
    assert not planned(edited(data, "orders", promised="yes"), 150 - 600).breaches


def test_a_promise_that_cannot_be_kept_is_a_breach_and_comes_as_soon_as_it_can(planned):
    data = with_orders(
        250, demand=[0, 0, 0], backorder_cost=0, line_calendar=[{"period": "Week 1", "capacity_hours": 2}]
    )
    plan = planned(edited(data, "orders", promised="yes", customer="Invented Ltd", price_per_m2=1), 250 - 500)
    (breach,) = plan.breaches
    assert (breach.rule, breach.names, breach.amount) == ("promise", {"order": "1", "product": "Slate"}, 250)
    assert breach.message == "Order 1 for Invented Ltd, 250 m² of Slate, is promised for Week 1 and comes in Week 2."


def test_a_promise_that_no_lot_could_keep_is_known_to_be_impossible_before_any_bound(monkeypatch):
    monkeypatch.setattr(BoundSchedule, "tasks", lambda bounds: bounds.incumbent.clock.stop() or ())
    plan = solve(edited(with_orders(20_000), "orders", promised="yes", order="Order 7"))
    assert plan.breaches_proved
    assert plan.breaches[0].message == "Order 7, 20,000 m² of Slate, is promised for Week 1 and is not served."


def test_a_promise_comes_before_the_safety_stock(planned):
    data = with_orders(
        300, demand=[0] * 4, hours=0, opening_stock=stock_rows(300), safety_stock=[{"safety_stock_m2": 300}]
    )
    plan = planned(edited(data, "orders", promised="yes"), 3000)
    assert {breach.rule for breach in plan.breaches} == {"safety_stock"}


def test_the_json_names_each_orders_sub_lot():
    data = with_orders(demand=[0, 0], opening_stock=stock_rows(250))
    data = changed(data, orders=order_rows(240, 300, 20_000, due="Week 1"))
    result = plan_json(solve(data))
    keys = ("order", "product", "m2", "due", "period", "sub_lot")
    assert [[order[key] for key in keys] for order in result["orders"]] == [
        ["1", "Slate", 240, "Week 1", "Week 1", "Central / A"],
        ["2", "Slate", 300, "Week 1", "Week 1", "Kiln 1 / Week 1 / sub-lot 1"],
        ["3", "Slate", 20_000, "Week 1", None, None],
    ]
    named = [*result["opening_stock"], *result["lots"][0]["sub_lots"]]
    assert [(each["name"], each["firm_m2"]) for each in named] == [
        (o["sub_lot"], o["m2"]) for o in result["orders"][:2]
    ]


def test_an_order_after_the_last_period_is_listed_and_an_overdue_one_is_served_first():
    data = edited(with_orders(100, 200), "periods", start="2027-02-01")
    plan = solve(edited(data, "orders", due=["2027-01-15", "2027-02-08"]))
    assert (plan.margin, [fate[:2] for fate in fates(plan)]) == (
        approx(800),
        [["on time", "Week 1"], ["not planned", ""]],
    )


@pytest.mark.parametrize("method", ["direct", "search"])
def test_safety_stock_with_a_shortfall_cost_is_used_before_a_customer_waits(method):
    data = with_orders(
        demand=[200, 0],
        line_calendar=[{"period": "Week 1", "capacity_hours": 0}],
        opening_stock=stock_rows(300),
        safety_stock=[{"safety_stock_m2": 500, "shortfall_cost_per_m2": 0.5}],
    )
    plan = solve(data, method=method)
    assert (plan.status, plan.margin, lots(plan)) == ("optimal", approx(940), [["Week 2", 400]])
    assert (plan.money.inventory, plan.service["sales_m2"].tolist()) == (approx(10 + 200 + 50), [200])
