"""The hedged plan. No solve here ends at its time limit: each ends when it has stopped gaining."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from planner import Settings, audit, expected, plan_json, solve
from planner.data.adjust import set_spread
from planner.plan.stored import plan_from_dict, plan_to_dict
from planner.search.hedging import sizing, stages
from planner.simulate.padding import best_padding
from planner.tasks.explain.safety import large_orders, lot_safety
from planner.tasks.studies.attempts import brief_replay
from tests.builders import changed, demand_rows, edited, one_product, short_of_hours, tiny
from tests.search.chains import random_chain

PATIENT = {"time_limit": 3_600}
UNSEEN = {"draws": 4_000, "seed": 77}


def one_order(**changes):
    return set_spread(one_product(betas=(0.7, 0.3), order_size=700, demand=700, **changes), 0.05)


def breached(plan):
    return sum(breach.amount for breach in plan.breaches)


def exact_margin(lot):
    """Of `one_order`, whose main share is Beta(58.1, 24.9)."""
    return -2.1 * lot - 800 + 7_770 * stats.beta(58.1, 24.9).sf(700 / lot)


@pytest.fixture(scope="module")
def hedged():
    return solve(one_order(), **PATIENT)


def test_one_lot_is_sized_as_the_newsvendor_would(hedged):
    best = max(exact_margin(np.arange(1_000, 1_500)))
    (lot,) = hedged.lots["lot_m2"]
    assert exact_margin(1_000) < best - 3_000
    assert exact_margin(lot) > best - 40
    assert expected(hedged, **UNSEEN).margin == approx(
        exact_margin(lot), abs=2 * expected(hedged, **UNSEEN).give_or_take
    )


def test_it_is_a_plan_at_the_nominal_beta_with_the_papers_bound(hedged):
    (lot,) = hedged.lots["lot_m2"]
    assert audit(hedged) == []
    assert hedged.sub_lots["m2"].tolist() == approx([0.7 * lot, 0.3 * lot])
    assert (hedged.margin, hedged.bound) == approx((7_000 + 70 - 2.1 * lot - 100, 4_870), abs=0.5)


def test_it_says_what_was_added_for_safety_and_why(hedged):
    (row,) = lot_safety(hedged).to_dict("records")
    assert row["lot_m2"] - row["safety_m2"] == approx(1_000, abs=0.5)
    assert row["worth"] == approx(exact_margin(row["lot_m2"]) - exact_margin(1_000), rel=0.1)
    assert "lifts the chance of the retail order of 700 m² in Week 1 from 5" in row["reason"]
    assert large_orders(hedged)["chance"].tolist() == approx([stats.beta(58.1, 24.9).sf(700 / row["lot_m2"])], abs=0.01)


def test_it_is_stored_whole(hedged):
    again = plan_from_dict(json.loads(json.dumps(plan_to_dict(hedged))), hedged.data)
    assert again.hedged and plan_json(again) == plan_json(hedged)


@pytest.mark.parametrize("options", [{"hedge": False}, {"fit": "exact"}, {"spread": 0}])
def test_the_papers_plan_is_still_to_be_had(options):
    plan = solve(set_spread(tiny(), 0.05), **options)
    assert (plan.hedged, plan.margin) == (False, approx(10_850))


def test_the_direct_method_is_hedged_too(hedged):
    assert solve(one_order(), method="direct", **PATIENT).lots["lot_m2"].tolist() == approx(
        hedged.lots["lot_m2"].tolist(), rel=0.04
    )


def test_a_lot_is_dropped_where_its_order_is_too_unsure_to_pay_for():
    """The line has just the hours for 1,000 m², which cost 2,230 and bring 2,450 in every other draw."""
    data = one_order(price=3.5, backorder_cost=0, hours=10)
    assert solve(data, hedge=False).lots["lot_m2"].sum() == approx(1_000)
    assert solve(data, **PATIENT).lots["lot_m2"].sum() == 0


def test_hours_go_to_the_product_that_needs_them():
    """Week 2 is full on paper. Sand never strays, and is made a week early so that Slate's lot can grow."""
    routing = {"line": "Kiln 1", "cost_per_m2": 2, "m2_per_hour": 100}
    data = changed(
        one_product(order_size=700, demand=[0, 700], hours=17),
        products=[{"product": product, "family": "Floor"} for product in ("Slate", "Sand")],
        routings=[
            {"product": "Slate", "beta_1": 0.7, "beta_2": 0.3, "beta_spread": 0.05, **routing},
            {"product": "Sand", "beta_1": 1, **routing},
        ],
        fixed_lots=[{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 0}],
        demand=demand_rows([0, 700]) + demand_rows([0, 700], product="Sand"),
    )
    paper, plan = (solve(data, hedge=hedge, **PATIENT) for hedge in (False, True))
    assert paper.lots.query("lot_m2 > 0")["period"].tolist() == ["Week 2"] * 2
    assert expected(paper).orders_on_time < 0.8
    assert expected(plan).orders_on_time > 0.98


def test_a_lot_grows_for_orders_of_uncertain_size_beyond_all_that_is_forecast():
    data = edited(one_product(betas=(1,), order_size=100, demand=2_500), "order_classes", size_spread=0.5)
    assert solve(data, **PATIENT).lots["lot_m2"].sum() > 2_650


@pytest.mark.parametrize(
    ("tables", "lot"),
    [
        ({"hours": 10.5}, 1_050),
        ({"locations": [{"location": "Central", "kind": "warehouse", "capacity_m2": 380}]}, 1_080),
        ({"fixed_lots": [{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 1_010}]}, 1_010),
        (
            {
                "recipes": [{"product": "Slate", "material": "Clay", "units_per_m2": 1}],
                "supply": [{"material": "Clay", "supplier": "Near", "cost_per_unit": 0}],
                "supplier_capacity": [{"capacity_units": 1_060}],
            },
            1_060,
        ),
    ],
)
def test_safety_goes_as_far_as_the_rules_let_it(tables, lot):
    plan = solve(one_order(**tables), **PATIENT)
    assert plan.breaches == ()
    assert lot - 25 < plan.lots["lot_m2"].sum() <= lot + 1e-6


def test_a_compromise_is_hedged_without_breaching_more():
    plan = solve(short_of_hours(), spread=0.05, **PATIENT)
    assert (plan.hedged, plan.breaches_proved) == (True, True)
    assert [breach.amount for breach in plan.breaches] == approx([600])


def test_a_stop_keeps_the_best_plan_and_progress_tells_the_expected_margin(monkeypatch):
    monkeypatch.setattr(stages, "_FIRST_REPORT", 0)  # or so small a chain may be hedged before there is any news
    news = []
    plan = solve(
        random_chain(4, products=3, periods=3),
        spread=0.05,
        gap=0,
        on_progress=news.append,
        should_stop=lambda: any(word.expected for word in news),
        **PATIENT,
    )
    told = next(word for word in news if word.expected)
    assert plan.hedged and told.expected == expected(told.plan).margin


def test_a_solve_from_a_hedged_plan_loses_nothing_even_if_it_is_stopped_at_once(hedged):
    assert solve(hedged.data, start=hedged, should_stop=lambda: True) is hedged
    again = solve(hedged.data, start=hedged, **PATIENT)
    assert exact_margin(again.lots["lot_m2"].sum()) > exact_margin(hedged.lots["lot_m2"].sum()) - 10


@pytest.mark.parametrize(
    ("seed", "size_spread"),
    [*((n, n % 2 * 0.2) for n in range(7)), *((n, s) for n in (8, 21, 34, 38) for s in (0, 0.2))],
)
def test_on_any_chain_it_is_no_worse_than_the_papers_plan_or_padded_lots(seed, size_spread):
    data = set_spread(edited(random_chain(seed), "order_classes", size_spread=size_spread), 0.05)
    plan = solve(data, gap=0.01, **PATIENT)
    paper, classic = (
        solve(data, model=model, hedge=False, method="direct", gap=0.01, **PATIENT) for model in ("lhp", "classic")
    )
    assert breached(plan) <= breached(paper) + 1e-3
    padded = brief_replay(data, best_padding(classic).plan, Settings(**PATIENT), None)
    allowed = [paper, padded] if breached(padded) <= breached(plan) + 1e-3 else [paper]
    ours = expected(plan, **UNSEEN)
    for rival in (expected(other, **UNSEEN) for other in allowed):
        assert ours.margin + ours.give_or_take >= rival.margin - rival.give_or_take - 0.5
    assert len(sizing._iterate.signatures) == 1, "data of another shape would wait for the compiler again"
