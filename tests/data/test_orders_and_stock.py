"""Firm orders, the forecast that they consume, and the stock that is free to plan with."""

import pytest
from pytest import approx

from planner.data.adjust import scale_order_sizes
from planner.data.demand import demand_table
from planner.inputs.draft import Draft
from planner.search.solve import solve
from tests.builders import changed, demand_rows, edited, one_product, tiny
from tests.data.dated import KEY, WEEKS, forecast, orders_due
from tests.workbook.files import said

PLACES = [{"location": "Central", "kind": "warehouse"}, {"location": "Town", "kind": "shop"}]
LANES = [
    {"origin": "North", "destination": "Central", "cost_per_m2": 0},
    {"origin": "Central", "destination": "Town", "cost_per_m2": 0.5},
]
SHOP = changed(one_product(betas=[1], setup_cost=0), locations=PLACES, lanes=LANES)


def with_stock(*rows, **tables):
    return Draft.of(WEEKS).with_tables(
        opening_stock=[{"product": "Slate", "warehouse": "Central", "stock_m2": 100} | row for row in rows], **tables
    )


def free(draft):
    return {label: m2 for (_, label), m2 in draft.data.opening_stock["Slate"].items()}


def test_a_warehouse_serves_a_shop_directly():
    plan = solve(changed(SHOP, demand=demand_rows([1000], location="Town")), time_limit=600)
    assert plan.margin == approx(1000 * (10 - 2 - 0.5))


def test_an_order_takes_the_nearest_class_by_ratio():
    orders = [*orders_due("Week 1", m2=240), *orders_due("Week 1", order="O2", m2=250)]  # √(100 × 600) = 245
    assert [order.order_class for order in changed(tiny(), orders=orders).orders.values()] == ["retail", "project"]


def test_orders_consume_the_forecast_at_their_own_place_first():
    demand = demand_rows([300]) + demand_rows([200], location="Town")
    data = changed(SHOP, demand=demand, orders=orders_due("Week 1", m2=250, location="Town"))
    assert data.demand == {"Slate": {KEY: [250]}}
    assert demand_table(data)[["location", "m2", "firm"]].to_numpy().tolist() == [
        ["Town", 250, True],
        ["Central", 250, False],
    ]


def test_with_orders_there_need_be_no_forecast():
    tables = {name: table for name, table in WEEKS.tables.items() if name != "demand"}
    assert "this required sheet is missing" in said(Draft.from_tables(tables))[0]
    assert Draft.from_tables(tables | {"orders": orders_due("Week 1")}).problems == ()


def test_an_order_needs_a_price_of_its_own_or_its_classs():
    draft = Draft.of(WEEKS).with_tables(demand=[], prices=[], orders=orders_due("Week 1"))
    (error,) = said(draft)
    assert error.startswith("sheet orders, row 2, column price_per_m2: there is no price for 'Slate' at 'Central'")
    assert draft.with_tables(orders=orders_due("Week 1", price_per_m2=9)).problems == ()


@pytest.mark.parametrize(
    ("tables", "cause"),
    [({"lanes": LANES[:1]}, "no lanes bring 'Slate' from a plant to 'Town'"), ({"routings": []}, "no line makes")],
)
def test_an_order_that_nothing_can_serve_is_a_warning(tables, cause):
    draft = Draft.of(SHOP).with_tables(demand=[], orders=orders_due("Week 1", location="Town"), **tables)
    (warning,) = said(draft, "warning")
    assert warning.startswith("sheet orders, row 2")
    assert cause in warning


def test_bought_in_tile_that_is_in_stock_is_no_warning():
    assert with_stock({"tone": "A"}, routings=[], demand=[], orders=orders_due("Week 1")).problems == ()


def test_demand_share_splits_a_forecast_that_names_no_class():
    draft = Draft.of(tiny()).with_tables(demand=forecast({"Week 1": 1000}, None) + forecast({"Week 1": 5}))

    def with_shares(*shares):
        return draft.with_tables(order_classes=tiny().tables["order_classes"].assign(demand_share=shares))

    assert "give each class its demand_share" in said(draft)[0]
    assert "the shares sum to 0.7" in said(with_shares(0.3, 0.4))[0]
    assert with_shares(0.3, 0.7).data.forecast["Slate"] == {KEY: [305], ("Central", "project"): [700]}
    retail_only = with_shares(0.3, 0.7).with_tables(prices=[{"order_class": "retail", "price_per_m2": 10}])
    assert "no price for 'Slate' at 'Central' in the class 'project'" in said(retail_only)[0]
    assert changed(WEEKS, demand=forecast({"Week 2": 7}, None)).forecast["Slate"] == {KEY: [0, 7, 0, 0]}


def test_scaling_order_sizes_leaves_the_demand_shares():
    shared = edited(tiny(), "order_classes", demand_share=[0.3, 0.7])
    assert list(scale_order_sizes(shared, 2).demand_shares.values()) == [0.3, 0.7]


def test_rows_of_one_tone_and_gage_add_up():
    rows = [{"tone": "A", "gage": "05"}, {"tone": "a", "gage": 5.0}, {"tone": "A", "gage": 6}, {"tone": "B"}]
    assert free(with_stock(*rows)) == {"A/05": 200, "A/6": 100, "B": 100}


def test_one_label_with_two_tones_is_two_sub_lots():
    rows = [{"sub_lot": "L1", "tone": "A"}, {"sub_lot": "L1", "tone": "B"}, {"sub_lot": "L2", "tone": "A"}]
    assert free(with_stock(*rows)) == {"L1 A": 100, "L1 B": 100, "L2": 100}
    assert said(with_stock(*rows, {}))[0].endswith("give a name, or the tone and gage.")


def test_only_free_first_quality_is_planned_with():
    qualities = [{"tone": "A", "quality": label} for label in ("1ª", "First", None, "2nd", "scrap", "Outlet")]
    draft = with_stock(*qualities, {"tone": "A", "committed_m2": 130}, {"tone": "B", "committed_m2": 150})
    assert free(draft) == {"A": 270, "B": 0}
    assert [note.partition(": ")[2] for note in said(draft, "note")] == [
        "200 m² are not first quality, and are left out of the plan.",
        "230 m² are committed, and are left out of the plan.",
    ]
    unknown, overdrawn = said(draft, "warning")
    assert "100 m² of the unknown quality 'Outlet' are left out" in unknown
    assert "150 m² of 'Slate' in 'B' are committed, but only 100 m² are there" in overdrawn


def test_committed_stock_beside_open_orders_may_count_twice():
    (warning,) = said(with_stock({"tone": "A", "committed_m2": 50}, orders=orders_due("Week 1")), "warning")
    assert "they count twice" in warning


@pytest.mark.parametrize(("cost", "warnings"), [(1.1, 0), (1.2, 1), (None, 0)])
def test_a_shortfall_that_costs_more_than_a_waiting_customer_is_a_warning(cost, warnings):
    draft = Draft.of(WEEKS).with_tables(safety_stock=[{"safety_stock_m2": 50, "shortfall_cost_per_m2": cost}])
    assert ["give less than €1.10" in warning for warning in said(draft, "warning")] == [True] * warnings


def test_a_firm_order_that_fits_no_sub_lot_gets_a_warning():
    def warnings(m2, **tables):
        orders = [{"order": "7", "product": "Slate", "m2": m2, "due": "Week 1"}]
        draft = Draft.of(one_product(betas=(0.6, 0.4), hours=10)).with_tables(orders=orders, **tables)
        return [problem.message for problem in draft.problems if problem.sheet == "orders"]

    assert warnings(12_000) == [
        "order 7 needs 12,000 m² of 'Slate' in one tone, and the largest sub-lot that a line can make is 600 m², so no "
        "lot can hold it; split it into smaller orders."
    ]
    assert warnings(601)[0].endswith("split it into smaller orders, or add line hours.")
    in_stock = [{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 700}]
    assert warnings(600) == warnings(700, opening_stock=in_stock) == []
