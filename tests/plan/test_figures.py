from dataclasses import asdict, replace

import pytest
from pytest import approx

from planner.plan import figures
from planner.plan.margins import FIGURES, SHARED, margin_by
from planner.plan.plan import plan_table
from planner.simulate import words
from tests.plan.worked import W1, W2, WEEKS, with_rows, worked_plan

PLAN = worked_plan()


def test_headline():
    glance = figures.headline(PLAN)
    assert (glance.orders, glance.orders_on_time, glance.late_m2, glance.unserved_m2) == (12, 9, 300, 0)
    assert (glance.remnant_m2, glance.opening_remnant_m2, glance.spare_m2) == (80, 30, 150)
    assert glance.line_load == approx((29 + 6) / 120)
    assert glance.margin_before_backorder == 14_256
    assert words.verdict(PLAN).endswith("13,956 and serves 75.0% of orders on time; 300 m² come late.")


def test_the_oldest_demand_is_served_first():
    weeks = zip(WEEKS, (500, 200, 100), (100, 100, 450), (400, 500, 150), strict=True)
    rows = [("Slate", "Central", "retail", *week) for week in weeks]
    table = figures.service(replace(PLAN, service=plan_table("service", reversed(rows))))[::-1]
    assert table["on_time_m2"].tolist() == [100, 0, 0]
    assert table["late_m2"].tolist() == [400, 150, 0]
    assert table["unserved_m2"].tolist() == [0, 50, 100]


@pytest.mark.parametrize("key", ["period", "product", "order_class"])
def test_each_breakdown_adds_up_to_the_plan(key):
    table = margin_by(PLAN, key)
    assert table[list(FIGURES)].sum().to_dict() == approx(asdict(PLAN.money))
    assert table["margin"].sum() == approx(PLAN.margin)


def test_margin_by_product_and_by_class():
    sand = 3000 - 600 - 150 - 60 - 300
    assert margin_by(PLAN, "product")["margin"].tolist() == approx([PLAN.margin - sand, sand, 0])
    making_slate = 515 + 5200 + 150 + 33 + 16
    assert margin_by(PLAN, "order_class")["margin"].iloc[1] == approx(12_000 - 240 - 0.6 * making_slate)


def test_a_cost_that_no_product_causes_is_shown_as_shared():
    plan = replace(PLAN, lots=PLAN.lots.iloc[:1])
    assert margin_by(plan, "product").set_index("product").loc[SHARED, "setup"] == 50


def test_stock_flows_and_availability():
    assert figures.stock_and_backlog(PLAN).iloc[1].tolist() == [W2, 200, 110, 300]
    assert figures.stock_and_backlog(PLAN, "Sand")["stock_m2"].tolist() == [0, 0, 0]
    assert figures.network_flows(PLAN, "Slate", W1).to_numpy().tolist() == [["North", "Central", 2080]]
    assert figures.availability(PLAN)["orders"].tolist() == [8, 2, 3]
    assert figures.lot_cuts(PLAN, "Slate")["orders"].tolist()[:2] == [{"project": 1, "retail": 4}, {"project": 1}]
    assert figures.purchases(with_rows(PLAN, "purchases", ("Clay", "Pit", "North", W2, 10)))["cost"].tolist() == [
        515,
        1,
    ]
