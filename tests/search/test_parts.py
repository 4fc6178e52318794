"""The parts whose failure would leave a solve right but weak, which no test of a whole solve can see."""

import math

import numpy as np
from pytest import approx

from planner import solve
from planner.data.adjust import set_shares
from planner.model.lines import LOT, MADE
from planner.search.bounds import schedule
from planner.search.core.clock import Clock
from planner.search.core.incumbent import Incumbent
from planner.search.core.lagrangian import Lagrangian, prices_at
from planner.search.core.layout import Layout
from planner.search.core.warm_start import to_vector
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.moves import Moves
from planner.search.heuristics.partition import by_assignment
from tests.builders import changed, edited, one_product, short_of_hours
from tests.search.parts import compiled, moves_from, plan_with, two_products

RNG = np.random.default_rng


def test_a_bound_counts_only_for_plans_that_breach_no_more_than_it_allows():
    incumbent = moves_from(short_of_hours(), solve(short_of_hours())).incumbent
    assert incumbent.score == approx((600, 5_870))
    incumbent.limit_margin(1_000, breach=0)
    assert incumbent.bound is None
    incumbent.limit_margin(9_000, breach=600)
    incumbent.limit_penalised(2_000, penalty=10)
    assert incumbent.bound == approx(2_000 + 10 * 600)


def test_a_solution_that_misses_a_row_is_refused():
    data = one_product()
    incumbent = moves_from(data, solve(data)).incumbent
    assert not incumbent.offer(incumbent.solution * ~incumbent.matrix.mask(MADE))


def test_the_price_of_a_material_closes_the_bound():
    data = one_product(
        (1,),
        setup_cost=0,
        recipes=[{"product": "Slate", "material": "Clay", "units_per_m2": 1}],
        supply=[{"material": "Clay", "supplier": "Pit", "plant": "*", "cost_per_unit": 0.5}],
    )
    moves = moves_from(data, solve(data))
    incumbent, layout = moves.incumbent, moves.layout
    bounds = Lagrangian(
        incumbent, layout, prices_at(incumbent.solution, incumbent, layout, incumbent.penalty), incumbent.penalty
    )
    bounds.relax_group(layout.components[0])
    assert incumbent.bound == approx(10_000 - 2_000 - 500)


def test_the_relaxation_proves_a_breach_without_branching(monkeypatch):
    monkeypatch.setattr(schedule, "_SMALL_SLOTS", -1)
    data = one_product((1,), hours=7, max_backorder=0)
    moves = moves_from(data, solve(data, method="direct"))
    for task in schedule.BoundSchedule(moves).tasks():
        if not moves.incumbent.clock.over:
            task.run()
    assert moves.incumbent.least_breach == approx(300)


def test_the_least_output_counts_safety_stock_and_the_orders_that_stock_can_give():
    stock = [{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 250}]
    data = one_product(demand=[100, 400], opening_stock=stock, safety_stock=[{"safety_stock_m2": 150}])
    assert compiled(data).case.needs["Slate"].least_output.tolist() == [50, 450]


def test_a_replan_makes_what_loses_money_rather_than_breach():
    data = one_product((1,), price=1, backorder_cost=0, max_backorder=0)
    moves = moves_from(data, plan_with(data, {"Slate": [500]}))
    x = moves.incumbent.solution.copy()
    assert moves.planner(0).replan(WorkingSolution(moves.layout, x), RNG(0), recut=False) == approx(
        (0, 1_000 - 2_000 - 100)
    )


def test_a_repair_drops_the_family_setups_that_its_lots_do_not_need():
    data = edited(one_product((1,), demand=[100] * 3, family_setups=[{"setup_cost": 500}]), "lines", keeps_setup="no")
    moves = moves_from(data, plan_with(data, {"Slate": [100] * 3}))

    def one_lot(x, group):
        x[moves.matrix.mask(LOT)], x[moves.matrix.mask(MADE)] = (300, 0, 0), (1, 0, 0)
        return True

    moves.repair(one_lot, moves.layout.components[0], RNG(0))
    assert moves.incumbent.score.margin == approx(3_000 - 600 - 600 - 30)


def test_a_warm_start_keeps_its_setups_and_sizes_its_lots_for_the_new_shares():
    """From nothing, the family would be set up only once."""
    data = edited(one_product((1,), demand=[300] * 3, family_setups=[{"setup_cost": 500}]), "lines", keeps_setup="no")
    matrix = compiled(set_shares(data, (0.5, 0.5)))
    moves = Moves(Incumbent(matrix, Clock(math.inf)), Layout(matrix))
    start, x = to_vector(matrix, plan_with(data, {"Slate": [300] * 3})), matrix.lower.copy()
    assert not moves.incumbent.offer(start)
    assert moves.build(x, moves.layout.components[0], np.arange(0), RNG(0), start)
    assert moves.incumbent.offer(x) and x[moves.layout.family_setups].tolist() == [1, 1, 1]


def test_products_that_would_crowd_one_line_are_spread_over_two():
    data = two_products([6000], [6000], ("Floor", "Floor"))
    lines, routings = data.tables["lines"], data.tables["routings"]
    data = changed(
        data,
        lines=[*lines.to_dict("records"), *lines.assign(line="Kiln 2").to_dict("records")],
        routings=[*routings.to_dict("records"), *routings.assign(line="Kiln 2").to_dict("records")],
    )
    layout = Layout(compiled(data))
    groups = by_assignment(layout, layout.components[0], np.array([6000.0, 6000.0]))
    assert [(len(group.products), len(group.lines)) for group in groups] == [(1, 1), (1, 1)]


def test_a_line_that_is_full_by_a_round_off_still_has_room_for_the_lots_it_has():
    data = two_products([500], [500], hours=10, min_lot=500)
    moves = moves_from(data, solve(data))
    x = moves.incumbent.solution.copy()
    x[moves.layout.lot[1, 0]] += 5e-5
    assert moves.planner(0).copy(WorkingSolution(moves.layout, x), x).margin == approx(4_000)
