"""What it would take, in cases that can be worked out on paper. The line makes 100 m² an hour, at 2 a m²."""

import pytest
from pytest import approx

from planner.plan.lots import planned_lots
from planner.simulate.words import leading_margin
from planner.tasks.promising import capable_to_promise
from planner.tasks.promising.allocation import promise
from tests.builders import changed, edited, one_product
from tests.promising.cases import order, planned, two_products

SAND = {"product": "Sand", "customer": "Olmo"}


@pytest.fixture(autouse=True)
def no_hurry(monkeypatch):
    monkeypatch.setattr(capable_to_promise, "_SOLVE_SECONDS", 600)


def remedy(data, m2, week):
    plan = planned(data)
    answered = promise(plan, [order("N", m2, week)]).orders
    return capable_to_promise.what_it_takes(plan, data.tables["orders"], answered, time_limit=600)


def lots(found):
    return [(lot.product, lot.period, round(lot.before_m2), round(lot.after_m2)) for lot in found.change.lots]


def test_with_free_hours_a_lot_grows_until_its_main_sub_lot_holds_the_order():
    data = one_product(betas=(0.6, 0.4), demand=11_000, order_size=100)
    data = changed(
        data,
        order_classes=[
            *data.tables["order_classes"].to_dict("records"),
            {"order_class": "project", "order_size_m2": 5000},
        ],
    )
    data = edited(data, "lines", capacity_hours=240)
    found = remedy(data, 9000, 1)
    assert found.sentences(data) == [
        "It can be done in Week 1:",
        "The lot of Slate on Kiln 1 in Week 1 grows from 11,000 m² to 20,000 m².",
        "That costs €18,000 more. With the order, and all other lots kept as they are, the margin rises by about "
        "€72,000. A new plan can move the other lots too, and may earn much more.",
        "No other customer is affected.",
    ]
    promised = planned(changed(data, orders=[order("N", 9000, 1, promised="yes")]))
    assert (promised.breaches, promised.margin - planned(data).margin) == ((), approx(found.change.gain))


def test_a_new_lot_pays_for_its_changeover_and_leaves_the_others_alone():
    found = remedy(two_products(20, orders=[order("S", 500, 1, **SAND)]), 800, 1)
    assert lots(found) == [("Slate", "Week 1", 0, 800)]
    assert (found.change.cost, found.change.delays) == (approx(1700), [])


def test_on_a_full_line_an_unpromised_order_gives_way_and_its_customer_is_named():
    data = two_products(10, orders=[order("S", 800, 1, **SAND)])
    found = remedy(data, 800, 1)
    assert lots(found) == [("Slate", "Week 1", 0, 800), ("Sand", "Week 1", 800, 0), ("Sand", "Week 2", 0, 800)]
    assert found.sentences(data)[-2:] == [
        "Olmo: order S (Sand) comes in Week 2 instead of Week 1.",
        "Every promise is kept.",
    ]


def test_the_forecast_that_gives_way_is_told():
    forecast = [
        {"product": "Sand", "location": "Central", "order_class": "retail", "period": "Week 1", "demand_m2": 800}
    ]
    assert remedy(two_products(10, demand=forecast), 500, 1).change.forecast_m2 == {"Sand": approx(500)}


def test_the_figure_is_that_of_the_whole_plan_with_all_other_lots_kept():
    forecast = [
        {"product": "Sand", "location": "Central", "order_class": "retail", "period": "Week 1", "demand_m2": 800}
    ]
    data = two_products(10, demand=forecast)
    before, change = planned(data), remedy(data, 500, 1).change
    sizes = planned_lots(before) | {lot[:3]: lot.after_m2 for lot in change.lots}
    fixed = [
        {"product": product, "line": line, "period": week, "lot_m2": sizes.get((product, line, week), 0)}
        for product, line in data.routings
        for week in data.periods
    ]
    after = planned(changed(data, orders=[order("N", 500, 1, promised="yes")], fixed_lots=fixed))
    assert change.expected_gain == approx(leading_margin(after) - leading_margin(before))


def test_a_promised_order_never_gives_way_even_to_a_larger_one():
    found = remedy(two_products(10, orders=[order("S", 300, 1, promised="yes", **SAND)]), 800, 1)
    assert found.obstacle.startswith("No way was found to serve it in Week 1 and keep every promise. Kiln 1 is")
    assert (found.change.period, lots(found)) == ("Week 2", [("Slate", "Week 2", 0, 800)])


def test_a_frozen_period_is_not_touched():
    found = remedy(edited(two_products(20), "periods", frozen=["yes", "no"]), 800, 1)
    assert found.obstacle.startswith("It cannot be done in Week 1. The lots of Slate on Kiln 1 are fixed")
    assert found.change.period == "Week 2"


def test_an_order_larger_than_any_sub_lot_cannot_be_done_at_all():
    found = remedy(one_product(demand=[0, 0], hours=10), 600, 1)
    assert found.change is None and "a whole period of Kiln 1 gives at most 500 m²" in found.obstacle


def test_a_lot_waits_for_its_materials():
    clay = {
        "recipes": [{"product": "Slate", "material": "Clay", "units_per_m2": 1}],
        "supply": [{"material": "Clay", "supplier": "Pit", "cost_per_unit": 0.5}],
        "supplier_capacity": [{"capacity_units": 500}],
    }
    found = remedy(two_products(20, **clay), 800, 1)
    assert "Clay is short" in found.obstacle
    assert (found.change.period, found.change.cost) == ("Week 2", approx(800 * 2.5 + 100))


def test_a_warehouse_that_would_overflow_is_told():
    data = one_product(
        betas=(0.5, 0.5), demand=0, locations=[{"location": "Central", "kind": "warehouse", "capacity_m2": 300}]
    )
    assert remedy(data, 800, 1).change.breaches == ["Central would lack room for 500 m² at the end of Week 1."]
