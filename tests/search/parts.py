"""The search's parts, put together without the solve around them."""

import math

import numpy as np

from planner import Settings, solve
from planner.model.build import build_model
from planner.model.case import Case
from planner.model.shortcuts import BIG_M
from planner.search.core.clock import Clock
from planner.search.core.incumbent import Incumbent
from planner.search.core.layout import Layout
from planner.search.core.matrix import Matrix
from planner.search.core.subproblem import Subproblem
from planner.search.core.warm_start import to_vector
from planner.search.heuristics.lot_sizing import LotSizingSearch
from planner.search.heuristics.moves import Moves
from tests.builders import changed, demand_rows, edited, one_product


def two_products(slate, sand, families=("Floor", "Wall"), **more):
    """They share a kiln that keeps no setup, at no setup cost of their own."""
    data = edited(one_product((1,), demand=slate, setup_cost=0, **more), "lines", keeps_setup="no")
    routing = data.tables["routings"].iloc[0].to_dict()
    return changed(
        data,
        products=[{"product": "Slate", "family": families[0]}, {"product": "Sand", "family": families[1]}],
        routings=[routing, routing | {"product": "Sand"}],
        demand=demand_rows(slate) + demand_rows(sand, product="Sand"),
    )


def compiled(data, **settings):
    return Matrix(build_model(Case(data, Settings(gap=0, **settings))))


def whole(matrix, view, clock=None):
    """All of a view, with no breach allowed."""
    problem = Subproblem(matrix, view, view.columns, matrix.margin, clock or Clock(math.inf))
    problem.fix(problem.among(matrix.breach > 0), 0.0)
    return problem


def plan_with(data, lots, **settings):
    """The best plan that makes just these lots on Kiln 1: by product, the m² of each week."""
    fixed = [
        {"product": product, "line": "Kiln 1", "period": period, "lot_m2": m2}
        for product, sizes in lots.items()
        for period, m2 in zip(data.periods, sizes, strict=True)
    ]
    return solve(changed(data, fixed_lots=fixed), method="direct", gap=0, **settings)


def moves_from(data, plan):
    """The moves of a search on `data` whose incumbent is this plan."""
    matrix = Matrix(build_model(Case(data, Settings(gap=0).with_rules_of(plan.settings))))
    incumbent = Incumbent(matrix, Clock(3600))
    assert incumbent.offer(to_vector(matrix, plan))
    return Moves(incumbent, Layout(matrix))


def lot_sizing_bounds(plan, lenience=1, steps=30):
    """The rough bound, and the close ones after the prices have been raised, for plans that breach no more."""
    moves, found = moves_from(plan.data, plan), []
    incumbent, rng = moves.incumbent, np.random.default_rng(0)
    incumbent.clock.stop, plan_case = lambda: None, moves.matrix.case
    search = LotSizingSearch(moves, incumbent.penalty / lenience)
    for resolution in (0, 1, 2):
        prices = search.priced_at(incumbent.solution)
        for group in moves.layout.components:
            search.bound(group, prices, resolution)
        found.append(incumbent.bound)
        for group in search.groups:
            if search.can_plan and search.begin(group, rng):
                search.of(group).anneal(20, rng)
                is_runnable = search._write(incumbent.solution.copy(), group)
                assert is_runnable or BIG_M not in plan_case.shortcuts  # or else it misses a new statement's rows
            search.ascend(group, steps)
    return found
