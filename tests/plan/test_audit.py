import math
from dataclasses import asdict, replace
from functools import cache

import pytest

from planner import solve
from planner.plan import breaches
from planner.plan.audit import RULES, AuditError, audit, require_audit
from planner.plan.breaches import find_breaches
from planner.plan.stored import plan_to_dict
from planner.settings import Settings
from planner.tasks.explain.export import plan_excel
from planner.tasks.explain.result import plan_json
from tests.builders import changed, edited, short_of_hours, stock_rows, with_orders
from tests.plan.worked import SLATE, W1, W2, W3, with_cell, with_rows, without_row, worked_plan

PLAN = worked_plan()
KILN = "Kiln 1"


def under(table, **columns):
    """The same plan under other master data."""
    return replace(PLAN, data=edited(PLAN.data, table, **columns))


def with_settings(plan=PLAN, **settings):
    return replace(plan, settings=Settings(**settings))


def fixed(product, period, m2):
    lots = [{"product": product, "line": KILN, "period": period, "lot_m2": m2}]
    return replace(PLAN, data=changed(PLAN.data, fixed_lots=lots))


def broken_rules(plan):
    return {finding.rule for finding in audit(plan)}


def slate_carried_past_flint():
    plan = with_rows(PLAN, "lots", ("Flint", KILN, W1, 0, True), ("Flint", KILN, W2, 0, False))
    plan = with_rows(plan, "lots", ("Sand", KILN, W2, 0, True), ("Flint", KILN, W3, 0, False))
    return with_rows(plan, "family_runs", ("Floor", KILN, W3, False), ("Wall", KILN, W2, True))


@cache
def firm():
    """Two orders due in week 2: 300 m² from stock, which waits a week, and 400 m² from that week's lot."""
    data = with_orders(300, 400, demand=[0, 0], opening_stock=stock_rows(300))
    return solve(edited(data, "orders", due=W2), method="direct")


SPOILED = {
    "order_names": [
        lambda: with_cell(firm(), "deliveries", 0, order="3"),
        lambda: with_cell(firm(), "deliveries", 0, sub_lot="B"),
        lambda: with_cell(firm(), "deliveries", 1, made=W1),
    ],
    "served_whole": [
        lambda: with_cell(firm(), "deliveries", 0, m2=299.0),
        lambda: with_cell(firm(), "deliveries", 0, order="2"),
    ],
    "served_when_due": [lambda: with_cell(firm(), "deliveries", 0, period=W1)],
    "tile_kept": [lambda: without_row(firm(), "stock", 0), lambda: without_row(firm(), "shipments", 0)],
    "opening_run": [lambda: under("lines", opening_product="Slate", run_periods_left=3)],
    "quantities": [
        lambda: with_cell(PLAN, "stock", 0, m2=-1.0),
        lambda: with_cell(PLAN, "lots", 0, lot_m2=math.nan),
        lambda: with_cell(PLAN, "purchases", 0, units=math.inf),
    ],
    "repeated_rows": [lambda: with_rows(PLAN, "lots", (*SLATE, 2600, True))],
    "names": [
        lambda: with_cell(PLAN, "stock", 0, period="Week 9"),
        lambda: with_cell(PLAN, "stock", 0, warehouse="Hub"),
        lambda: with_cell(PLAN, "service", 0, location="Hub"),
    ],
    "routings": [lambda: replace(PLAN, data=changed(PLAN.data, routings=PLAN.data.tables["routings"].iloc[1:]))],
    "suppliers": [lambda: with_cell(PLAN, "purchases", 0, supplier="Quarry")],
    "lanes": [
        lambda: with_cell(PLAN, "shipments", 2, destination="Shop"),
        lambda: with_cell(PLAN, "remnant_shipments", 0, origin="Central", destination="Hub"),
    ],
    "line_hours": [lambda: under("lines", capacity_hours=28.9)],
    "minimum_lot": [lambda: under("routings", min_lot_m2=301)],
    "fixed_lots": [
        lambda: fixed("Slate", W1, 2500),
        lambda: fixed("Slate", W1, 0),
        lambda: fixed("Flint", W2, 100),
        lambda: under("periods", frozen=["no", "no", "yes"]),
    ],
    "family_of_lot": [lambda: without_row(PLAN, "family_runs", 2)],
    "carry_over": [
        lambda: with_cell(PLAN, "lots", 0, setup=False),
        lambda: with_cell(PLAN, "family_runs", 2, setup=False),
        lambda: with_rows(PLAN, "family_runs", ("Wall", KILN, W1, True), ("Wall", KILN, W2, False)),
        lambda: replace(PLAN, data=edited(changed(PLAN.data, family_setups=[]), "lines", keeps_setup="no")),
    ],
    "setup_spacing": [lambda: with_cell(PLAN, "family_runs", 1, setup=True)],
    "runnable_carry_over": [
        slate_carried_past_flint,
        lambda: with_rows(PLAN, "family_runs", ("Floor", KILN, W3, False), ("Wall", KILN, W2, True)),
        lambda: with_rows(with_cell(PLAN, "family_runs", 1, setup=True), "lots", ("Slate", KILN, W2, 0, False)),
    ],
    "run_length": [lambda: without_row(PLAN, "family_runs", 1)],
    "lot_split": [
        lambda: under("products", loss_ratio=0.01),
        lambda: replace(PLAN, splits={SLATE: (0.6, 0.2, 0.2)}),
        lambda: with_settings(model="classic"),
        lambda: without_row(PLAN, "sub_lots", 2),
    ],
    "opening_stock": [lambda: under("opening_stock", stock_m2=120), lambda: without_row(PLAN, "opening_stock", 0)],
    "whole_orders": [
        lambda: with_cell(PLAN, "orders", 1, orders=4.4, m2=440.0),
        lambda: with_cell(PLAN, "opening_orders", 0, orders=1.3, m2=130.0),
        lambda: under("order_classes", order_size_m2=[100, 610]),
    ],
    "sub_lot_cut": [
        lambda: with_cell(PLAN, "orders", 1, orders=5.0, m2=500.0),
        lambda: with_cell(PLAN, "opening_stock", 0, remnant_m2=0.0),
    ],
    "reserve": [lambda: with_settings(usable_share=0.97)],
    "remnants": [
        lambda: with_settings(fit="exact"),
        lambda: with_settings(model="classic"),
        lambda: with_cell(PLAN, "sub_lots", 3, remnant_m2=100.0),
        lambda: with_cell(PLAN, "opening_stock", 0, remnant_m2=130.0),
    ],
    "material_balance": [lambda: under("recipes", units_per_m2=2.01), lambda: without_row(PLAN, "material_stock", 2)],
    "supplier_capacity": [lambda: under("supplier_capacity", capacity_units=5149)],
    "plant_shipments": [lambda: without_row(PLAN, "shipments", 4), lambda: without_row(PLAN, "remnant_shipments", 0)],
    "location_balance": [
        lambda: with_cell(PLAN, "stock", 2, m2=100.0),
        lambda: without_row(PLAN, "shipments", 2),
        lambda: without_row(PLAN, "shipments", 3),
    ],
    "remnant_balance": [lambda: without_row(PLAN, "remnant_stock", 2)],
    "demand_listed": [lambda: without_row(PLAN, "service", 0), lambda: with_cell(PLAN, "service", 1, demand_m2=600.0)],
    "demand_balance": [lambda: with_cell(PLAN, "service", 2, backlog_m2=0.0), lambda: without_row(PLAN, "service", 3)],
    "breaches": [
        lambda: under("order_classes", max_backorder_warehouse=0.9),
        lambda: under("safety_stock", safety_stock_m2=201),
        lambda: under("material_stock", safety_units=51),
        lambda: under("locations", capacity_m2=[1009, None, None]),
        lambda: replace(PLAN, breaches=find_breaches(under("material_stock", safety_units=51).data, PLAN.tables)),
    ],
    "money": [
        lambda figure=figure, amount=amount: replace(PLAN, money=replace(PLAN.money, **{figure: amount + 0.1}))
        for figure, amount in asdict(PLAN.money).items()
    ],
    "bound": [lambda: replace(PLAN, bound=PLAN.margin - 1), lambda: replace(PLAN, bound=math.nan)],
}


def test_a_plan_worked_out_on_paper_passes():
    assert audit(PLAN) == []
    assert require_audit(PLAN).margin == 13_956


def test_every_check_has_a_spoiled_plan():
    assert set(SPOILED) == set(RULES)


@pytest.mark.parametrize(("rule", "spoil"), [(rule, spoil) for rule, spoils in SPOILED.items() for spoil in spoils])
def test_a_spoiled_plan_fails(rule, spoil):
    assert rule in broken_rules(spoil())


def test_firm_orders_must_fit_their_sub_lot_and_a_broken_promise_must_be_listed():
    assert audit(firm()) == []
    assert "sub_lot_cut" in broken_rules(with_cell(firm(), "deliveries", 1, origin="Central", made="", sub_lot="A"))
    promised = edited(firm().data, "orders", promised="yes")
    assert audit(replace(firm(), data=promised)) == []
    assert "breaches" in broken_rules(replace(without_row(firm(), "deliveries", 1), data=promised))


def test_a_limit_that_is_just_met_passes():
    assert audit(under("lines", capacity_hours=29)) == []
    assert audit(under("supplier_capacity", capacity_units=5150)) == []
    assert audit(fixed("Slate", W1, 2600)) == []


def test_a_solvers_rounding_passes():
    assert audit(with_cell(with_cell(PLAN, "stock", 0, m2=900.0001), "lots", 0, lot_m2=2600.001)) == []


def test_the_papers_setups_allow_what_no_line_can_run():
    assert audit(with_settings(without_row(PLAN, "family_runs", 1), setups="paper")) == []
    assert "runnable_carry_over" not in broken_rules(with_settings(slate_carried_past_flint(), setups="paper"))


def test_the_opening_product_needs_no_setup():
    plan = with_cell(
        with_cell(under("lines", opening_product="Slate"), "lots", 0, setup=False), "family_runs", 0, setup=False
    )
    assert audit(replace(plan, money=replace(plan.money, setup=150))) == []


def test_a_replay_keeps_its_own_lots_and_splits():
    assert audit(replace(fixed("Slate", W1, 2500), replayed=True)) == []
    other_betas = under("routings", beta_1=[0.4, None, None], beta_2=[0.4, None, None])
    assert audit(replace(other_betas, splits={SLATE: (0.5, 0.3, 0.2)})) == []


def test_a_reserve_does_not_count_as_room_for_an_order():
    plan = with_cell(PLAN, "sub_lots", 3, remnant_m2=100.0)
    assert "remnants" not in broken_rules(with_settings(plan, usable_share=0.9))


def test_a_compromise_passes_if_it_lists_its_breaches():
    plan = under("order_classes", max_backorder_warehouse=0.9)
    (breach,) = find_breaches(plan.data, plan.tables)
    assert (breach.rule, breach.period, breach.amount) == ("backorder_limit", W2, pytest.approx(30))
    assert breach.names == {"product": "Sand", "location": "Central", "order_class": "retail"}
    assert audit(replace(plan, breaches=(breach,))) == []
    assert broken_rules(replace(plan, breaches=(replace(breach, amount=20),))) == {"breaches"}


@pytest.mark.parametrize("hand_out", [require_audit, plan_json, plan_excel, plan_to_dict])
def test_a_plan_that_fails_is_never_handed_out(hand_out):
    with pytest.raises(AuditError, match="line_hours: Kiln 1 / Week 1"):
        hand_out(under("lines", capacity_hours=20))


def test_a_breach_that_the_plan_overlooks_is_caught(monkeypatch):
    monkeypatch.setattr(breaches, "_backorder_limit", lambda *_: ())
    with pytest.raises(AuditError, match=r"the breach is 600\.0000, but the plan lists 0\.0000"):
        solve(short_of_hours())


@pytest.mark.parametrize(
    ("rule", "table", "columns", "amount"),
    [
        ("safety_stock", "safety_stock", {"safety_stock_m2": 201}, 1),
        ("material_safety_stock", "material_stock", {"safety_units": 52}, 2),
        ("warehouse_capacity", "locations", {"capacity_m2": [1007, None, None]}, 3),
    ],
)
def test_each_breach_is_found_at_its_amount_and_passes_once_listed(rule, table, columns, amount):
    plan = under(table, **columns)
    found = find_breaches(plan.data, plan.tables)
    assert ({breach.rule for breach in found}, max(breach.amount for breach in found)) == ({rule}, amount)
    assert audit(replace(plan, breaches=found)) == []
