"""Each move on a plan that it must improve, and all of them together against HiGHS's optimum."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from planner import solve
from planner.examples.generate import generate
from planner.search.core.layout import Group
from planner.search.core.warm_start import to_vector
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.improve import Improver
from planner.search.running import Reporter
from tests.builders import changed, edited, one_product
from tests.search.chains import random_chain
from tests.search.parts import moves_from, plan_with, two_products

TRIES = 40
"""Most moves are random, and may come back empty-handed."""


def a_lot_each_week():
    """One lot saves two setups of 100, for 30 of holding."""
    data = edited(one_product((1,), demand=[100] * 3), "lines", keeps_setup="no")
    return data, plan_with(data, {"Slate": [100] * 3}), 3_000 - 600 - 100 - 30


def a_family_setup_each_week():
    """Neither product gains by moving alone, as the family's setup stays for the other."""
    data = changed(two_products([100] * 3, [100] * 3, ("Floor", "Floor")), family_setups=[{"setup_cost": 500}])
    return data, plan_with(data, {"Slate": [100] * 3, "Sand": [100] * 3}), 6_000 - 1_200 - 500 - 60


def the_wrong_product_made_early():
    """Both weeks are full, and Slate is ten times dearer to hold. They can only swap."""
    data = two_products([0, 1000], [0, 1000], hours=10)
    costs = [{"product": "Slate", "cost_per_m2": 0.5}, {"product": "Sand", "cost_per_m2": 0.05}]
    data = changed(data, holding_costs=costs)
    return data, plan_with(data, {"Slate": [1000, 0], "Sand": [0, 1000]}), 20_000 - 4_000 - 50


def rebuild(improver, focus, component, rng):
    improver.rebuild(component, component.lines, rng)


MOVES = {
    Improver.replan: a_lot_each_week,
    Improver.branch_product: a_lot_each_week,
    Improver.perturb_setups: a_family_setup_each_week,
    Improver.rins: a_family_setup_each_week,
    Improver.insert_product: the_wrong_product_made_early,
    rebuild: a_family_setup_each_week,
}


def margin_after(move, data, plan, wanted):
    improver, rng = Improver(moves_from(data, plan)), np.random.default_rng(0)
    for _ in range(TRIES):
        if improver.incumbent.score.margin < wanted - 0.01:
            move(improver, 0, improver.layout.components[0], rng)
    return improver.incumbent.score.margin


@pytest.mark.parametrize("move", MOVES, ids=lambda move: move.__name__)
def test_a_move_mends_the_plan_that_it_is_for(move):
    data, poor, best = MOVES[move]()
    assert poor.margin < best - 100
    assert margin_after(move, data, poor, best) == approx(best)


@pytest.mark.parametrize("case", [a_family_setup_each_week, the_wrong_product_made_early])
def test_those_plans_are_beyond_one_product_at_a_time(case):
    data, poor, best = case()
    assert margin_after(Improver.replan, data, poor, best) == approx(poor.margin)


def test_the_first_plan_without_a_breach_is_reported_without_the_usual_pause():
    data = one_product((1,), demand=[500], max_backorder=0)
    short, enough = (plan_with(data, {"Slate": [m2]}) for m2 in (400, 500))
    incumbent, news = moves_from(data, short).incumbent, []
    reporter = Reporter(incumbent, news.append)
    reporter.report()
    reporter.next_plan = math.inf
    assert incumbent.offer(to_vector(incumbent.matrix, enough))
    reporter.report()
    assert [len(item.plan.breaches) for item in news] == [1, 0]


def test_every_kind_of_move_has_such_a_plan():
    kinds = Improver(moves_from(*a_lot_each_week()[:2])).kinds
    assert {kind.run.__func__ for kind in kinds} == set(MOVES) - {rebuild}


def test_tidying_carries_a_setup_that_was_paid_twice():
    data = one_product((1,), demand=[100, 100], holding_cost=5, family_setups=[{"setup_cost": 500}])
    best = solve(data)
    twice = replace(best, lots=best.lots.assign(setup=True), family_runs=best.family_runs.assign(setup=True))
    moves = moves_from(data, twice)
    assert moves.incumbent.score.margin == approx(best.margin - 600)
    moves.setups.tidy(x := moves.incumbent.solution.copy(), moves.layout.components[0])
    assert moves.incumbent.offer(x) and moves.incumbent.score.margin == approx(best.margin)


def test_what_two_threads_gain_on_different_products_adds_up():
    data = edited(two_products([100] * 3, [100] * 3), "routings", setup_cost=100)
    moves = moves_from(data, plan_with(data, {"Slate": [100] * 3, "Sand": [100] * 3}))
    base, before, rng = moves.incumbent.solution, moves.incumbent.score.margin, np.random.default_rng(0)
    changes = [base.copy(), base.copy()]
    for product, x in enumerate(changes):
        moves.planner(product).replan(WorkingSolution(moves.layout, x), rng)
    for x in changes:
        moves.merge(base, x)
    assert moves.incumbent.score.margin == approx(before + 2 * 170)


def test_a_group_leaves_its_products_other_lines_alone():
    data = generate(4, 4, 3, seed=1)
    moves = moves_from(data, solve(data, gap=1))
    layout, base = moves.layout, moves.incumbent.solution
    (first, *_), line = layout.components, layout.components[0].lines[:1]
    assert moves.setups.rebuild(x := base.copy(), Group(first.products, line))
    elsewhere = (moves.matrix.line >= 0) & ~layout.on_lines(line)
    assert elsewhere.any() and (x[elsewhere] == base[elsewhere]).all()


@pytest.mark.parametrize("seed", [20, 21, 22, 23, 25, 26, 27])  # 24 has nothing to gain
def test_the_moves_alone_lead_from_making_nothing_to_the_optimum(seed):
    """No branch and bound on the whole model helps here, as it does in a solve of so small a chain."""
    data = edited(
        random_chain(seed, products=2, periods=3),
        "order_classes",
        max_backorder_warehouse=None,
        max_backorder_shop=None,
    )
    data = changed(
        data, safety_stock=[], material_stock=[], locations=data.tables["locations"].assign(capacity_m2=None)
    )
    best = solve(data, method="direct", gap=0, iterations=20_000)
    idle = solve(edited(data, "periods", frozen="yes"), method="direct", gap=0)
    improver, rng = Improver(moves_from(data, idle)), np.random.default_rng(seed)
    wanted = best.margin - 0.01 * (best.margin - idle.margin)
    assert idle.margin < wanted
    for _ in range(5000):  # turns go by the clock, and the slow moves' may be long in coming
        if improver.incumbent.score.margin < wanted:
            improver.step(rng)
    assert wanted <= improver.incumbent.score.margin <= best.margin + 0.01


def test_the_steps_go_on_to_the_random_moves_and_each_kind_gets_its_turn():
    improver, rng = Improver(moves_from(*a_lot_each_week()[:2])), np.random.default_rng(0)
    turns = []
    for kind in improver.kinds:
        kind.turn, kind.run = 0.0, lambda *_, kind=kind: turns.append(id(kind))
    for _ in range(50):
        improver.step(rng)
    assert set(turns) == set(map(id, improver.kinds))


def test_a_step_goes_at_a_breach():
    """The careful first pass is put off, and Sand is pushed back a week for the Slate that is overdue."""
    data = two_products([1000, 0], [0, 1000], hours=10, max_backorder=0)
    poor = plan_with(data, {"Slate": [0, 1000], "Sand": [1000, 0]})
    improver, rng = Improver(moves_from(data, poor)), np.random.default_rng(0)
    assert improver.moves.breaching(improver.incumbent.solution).tolist() == [0]
    for _ in range(TRIES):
        if improver.incumbent.breached:
            improver.step(rng)
    assert improver.incumbent.score == approx((0, 16_000))
