"""Each case is built to have one cause, and is solved to its optimum."""

from dataclasses import replace

import pytest

from planner import breach_reasons, late_demand, replay, solve
from planner.tasks.explain.lot_options import LotOptions, Need
from planner.tasks.explain.reasons import CAUSES
from tests.builders import changed, demand_rows, edited, one_product, short_of_hours, tiny
from tests.plan.worked import worked_plan

CLAY = {
    "recipes": [{"product": "Slate", "material": "Clay", "units_per_m2": 2}],
    "supply": [{"material": "Clay", "supplier": "Pit", "cost_per_unit": 0.1}],
}
TWO_PRODUCTS = [{"product": "Slate", "family": "Floor"}, {"product": "Sand", "family": "Floor"}]
SHOP = [{"location": "Central", "kind": "warehouse"}, {"location": "Shop", "kind": "shop"}]


def room_for(m2):
    return [{"location": "Central", "kind": "warehouse", "capacity_m2": m2}]


def lot(m2, period="Week 1"):
    return [{"product": "Slate", "line": "Kiln 1", "period": period, "lot_m2": m2}]


LATE = [
    ("line_full", "Kiln 1 is full in Week 1 to Week 3", lambda: one_product(demand=[1000, 1000, 1500], hours=10)),
    (
        "sub_lot",
        "Each retail order needs 600 m² in one tone, and a whole period of Kiln 1 gives at most 500 m².",
        lambda: one_product(order_size=600, demand=600, hours=10),
    ),
    ("sub_lot", "splits into 750, 450 and 300 m²", lambda: changed(tiny(), fixed_lots=lot(1500))),
    (
        "material",
        "Clay is short at North",
        lambda: one_product(betas=[1], supplier_capacity=[{"capacity_units": 1000}], **CLAY),
    ),
    ("material", "Clay is short at North", lambda: one_product(recipes=CLAY["recipes"])),
    ("warehouse_full", "there is room for 200 m²", lambda: one_product(min_lot=2000, locations=room_for(200))),
    (
        "no_lane",
        "No lane leads from North",
        lambda: changed(one_product(locations=SHOP), demand=demand_rows([500], location="Shop")),
    ),
    (
        "no_routing",
        "No line has a routing for Sand",
        lambda: changed(one_product(products=TWO_PRODUCTS), demand=demand_rows([500], "Sand")),
    ),
    ("fixed", "fixed, forbidden or frozen in Week 1", lambda: one_product(fixed_lots=lot(0))),
    (
        "cost",
        "a new lot of 1,000 m² on Kiln 1 in Week 1 would gain €1,500 and cost about €2,100",
        lambda: one_product(price=0.5),
    ),
    (
        "cost",
        "would gain €100 and cost about €500",
        lambda: one_product(
            betas=[1],
            demand=[100, 1000],
            setup_cost=500,
            holding_cost=5,
            lines=[{"line": "Kiln 1", "plant": "North", "capacity_hours": 168, "keeps_setup": "no"}],
        ),
    ),
]


@pytest.mark.parametrize(("cause", "words", "case"), LATE)
def test_the_reason_for_late_demand(cause, words, case):
    late = late_demand(solve(case(), gap=0))
    assert late["cause"].tolist() == [cause]
    assert words in late["reason"].iloc[0]


def test_a_full_line_is_the_cause_where_making_it_earlier_does_not_pay():
    calendar = [{"line": "Kiln 1", "period": "Week 2", "capacity_hours": 5}]
    late = late_demand(solve(one_product([1], demand=[100, 1000, 100], holding_cost=5, line_calendar=calendar), gap=0))
    assert late["cause"].tolist() == ["line_full"]
    assert "Kiln 1 is full in Week 2" in late["reason"].iloc[0]
    assert "Making it earlier costs more than it earns" in late["reason"].iloc[0]


def test_a_classic_plan_is_never_short_of_tones():
    late = late_demand(solve(one_product(order_size=600, demand=1200, hours=10), model="classic"))
    assert late["cause"].tolist() == ["line_full"]


def test_a_replayed_classic_plan_fails_on_tones():
    late = late_demand(replay(tiny(), solve(tiny(), model="classic")))
    assert late[["order_class", "unserved_m2", "cause"]].to_numpy().tolist() == [["project", 600, "sub_lot"]]


def test_no_cause_is_made_up_for_demand_that_could_well_be_served():
    plan = worked_plan()
    assert late_demand(plan)["cause"].tolist() == ["unknown"]
    assert "not established" in late_demand(replace(plan, bound=None))["reason"].iloc[0]


def test_a_plan_that_serves_everything_has_nothing_to_explain():
    plan = solve(tiny())
    assert late_demand(plan).empty
    assert breach_reasons(plan).empty


STOCK = [{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 2000}]
BREACHED = [
    ("backorder_limit", "line_full", "project order takes at least 8 h, and 4 h are free", short_of_hours),
    (
        "safety_stock",
        "line_full",
        "Kiln 1 is full",
        lambda: one_product(hours=10, demand=0, safety_stock=[{"safety_stock_m2": 1200}]),
    ),
    (
        "material_safety_stock",
        "material",
        "Pit can deliver only 30 units",
        lambda: one_product(
            demand=0, material_stock=[{"safety_units": 50}], supplier_capacity=[{"capacity_units": 30}], **CLAY
        ),
    ),
    (
        "material_safety_stock",
        "material",
        "nobody supplies it",
        lambda: one_product(demand=0, material_stock=[{"safety_units": 50}], recipes=CLAY["recipes"]),
    ),
    (
        "warehouse_capacity",
        "opening_stock",
        "starts with 2,000 m², and only 1,000 m² leave",
        lambda: one_product(opening_stock=STOCK, locations=room_for(500)),
    ),
    (
        "warehouse_capacity",
        "fixed",
        "The lots that fill it are fixed",
        lambda: one_product(fixed_lots=lot(2000), locations=room_for(500)),
    ),
]


@pytest.mark.parametrize(("rule", "cause", "words", "case"), BREACHED)
def test_the_reason_for_a_breach(rule, cause, words, case):
    reasons = breach_reasons(solve(case(), gap=0))
    assert reasons[["rule", "cause"]].to_numpy().tolist() == [[rule, cause]]
    assert words in reasons["reason"].iloc[0]


def test_money_is_never_the_reason_for_a_breach():
    plan = solve(edited(short_of_hours(), "prices", price_per_m2=0, backorder_cost_per_m2=0))
    assert late_demand(plan)["cause"].tolist() == ["line_full"]


def test_in_a_hedged_plan_what_waits_only_for_the_safety_stock_on_paper_is_told_so():
    data = one_product(betas=(0.6, 0.4), demand=200, safety_stock=[{"safety_stock_m2": 200}], hours=4)
    ((unserved, cause, reason),) = late_demand(solve(data, spread=0.03, time_limit=600)).iloc[:, -3:].to_numpy()
    assert (round(unserved), cause) == (100, "on_paper")
    assert reason.endswith("its chance of being on time is 100%.")


def test_every_cause_has_a_case():
    tested_apart = {"on_paper", "safety_stock", "forecast", "unknown"}
    assert {case[0] for case in LATE} | {case[1] for case in BREACHED} | tested_apart == set(CAUSES)


def test_the_largest_late_demand_comes_first():
    plan = solve(one_product(demand=[100, 300, 200], price=0, backorder_cost=0))
    assert late_demand(plan)["unserved_m2"].tolist() == [300, 200, 100]
    assert late_demand(plan, "Slate", most=1)["period"].tolist() == ["Week 2"]


def test_a_safety_stock_that_does_not_fit_is_put_down_to_the_warehouse():
    plan = solve(one_product([1], safety_stock=[{"safety_stock_m2": 300}], locations=room_for(200)))
    assert breach_reasons(plan)["cause"].tolist() == ["warehouse_full"]


@pytest.mark.parametrize(("keeps_setup", "hours"), [("yes", 1), ("no", 1 + 2 + 5)])
def test_a_new_lot_needs_no_changeover_after_a_week_of_the_same_product(keeps_setup, hours):
    data = one_product(
        (1,), demand=[100, 0], setup_hours=2, min_lot=100, family_setups=[{"setup_hours": 5, "setup_cost": 9}]
    )
    options = LotOptions(solve(edited(data, "lines", keeps_setup=keeps_setup), gap=0))
    option = next(options.to_meet(Need("Slate", "Central", "retail", 1, 100), 100))
    assert (option.t, option.hours) == (1, hours)
