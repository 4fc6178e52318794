"""A plant with no lane for the smallest class still ships its remnants, on those of the smallest class it has."""

import numpy as np
import pytest
from pytest import approx

from planner import compare, replay, solve, stress, sweep
from tests.builders import changed, demand_rows, tiny
from tests.search.parts import moves_from


def projects_only(lane_cost=0, **tables):
    """Two 600 m² orders need a lot of 2,000 m², which leaves 800."""
    lanes = [{"origin": "North", "destination": "Central", "order_class": "project", "cost_per_m2": lane_cost}]
    return changed(tiny(), demand=demand_rows([1200], order_class="project"), lanes=lanes, **tables)


@pytest.mark.parametrize("method", ["search", "direct"])
@pytest.mark.parametrize(("lane_cost", "margin"), [(0, 7_820), (0.5, 7_820 - 1_000)])
def test_remnants_pay_the_project_lane(method, lane_cost, margin):
    plan = solve(projects_only(lane_cost), method=method, gap=0)
    assert (plan.status, plan.margin, plan.remnant_shipments["m2"].sum()) == ("optimal", approx(margin), approx(800))
    assert replay(plan.data, plan, method=method).margin == approx(margin)


@pytest.mark.parametrize(("holding", "orders"), [(0.1, 6), (0.3, 2)])
def test_a_remnant_counts_as_spare_project_orders_only_where_that_costs_the_same(holding, orders):
    """A lot of 4,000 m² holds six project orders, of which two are wanted."""
    costs = [{"order_class": "retail", "cost_per_m2": 0.1}, {"order_class": "project", "cost_per_m2": holding}]
    lots = [{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 4000}]
    plan = solve(projects_only(holding_costs=costs, fixed_lots=lots), gap=0)
    assert (plan.orders["orders"].sum(), plan.money.inventory) == approx((orders, 280))


def test_the_dynamic_program_needs_no_small_orders():
    lots = [{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 3000}]
    moves = moves_from(projects_only(), solve(projects_only(fixed_lots=lots)))
    moves.replan(np.array([0]), np.random.default_rng(0))
    assert moves.incumbent.score.margin == approx(7_820)


def test_the_studies_run():
    data = projects_only()
    found = compare(data, workers=1)
    assert (found.lhp.margin, found.classic_replayed.margin) == approx((7_820, 6_000 - 2_400 - 100 - 60 - 600))
    assert len(sweep(data, values=[0.5, 0.6], workers=1).done) >= 2
    assert len(stress(data, draws=2, workers=1).draws) >= 2
