"""From setups and rough lots to a whole solution, and the running totals that make this quick."""

import numpy as np
import pytest
from pytest import approx

from planner import solve
from planner.examples.generate import generate
from planner.model.lines import LOT
from planner.search.core.incumbent import is_feasible
from planner.search.core.working import WorkingSolution
from tests.builders import changed, edited, one_product
from tests.search.chains import random_chain
from tests.search.parts import moves_from, plan_with, two_products

RNG = np.random.default_rng


def lots_of(moves, scale=1.0):
    """The incumbent's setups and lots, and nothing else."""
    x = moves.incumbent.solution * (moves.layout.setups + scale * moves.matrix.mask(LOT))
    moves.layout.complete_lines(x)
    return x


def disaggregated(moves, x):
    assert moves.disaggregate(x, np.arange(len(moves.needs)), RNG(0)) and is_feasible(moves.matrix, x)
    return moves.incumbent.rate(x)


@pytest.mark.parametrize("model", ["lhp", "classic"])
@pytest.mark.parametrize("seed", range(6))
def test_a_plans_lots_are_disaggregated_without_a_new_breach(seed, model):
    data = random_chain(seed, products=3, periods=3)
    moves = moves_from(data, solve(data, model=model, gap=1))
    assert disaggregated(moves, lots_of(moves)).breach <= moves.incumbent.score.breach + 1e-4


@pytest.mark.parametrize("scale", [0.8, 1.3])
def test_a_rough_lot_shrinks_or_grows_to_what_its_orders_need(scale):
    data = one_product()
    moves = moves_from(data, solve(data, gap=0))
    assert disaggregated(moves, lots_of(moves, scale)) == approx(moves.incumbent.score)


def test_the_setups_are_kept():
    data = edited(one_product((1,), demand=[100] * 3), "lines", keeps_setup="no")
    moves = moves_from(data, plan_with(data, {"Slate": [100] * 3}))
    assert disaggregated(moves, lots_of(moves)) == approx(moves.incumbent.score)


def test_lots_do_not_grow_beyond_their_materials():
    data = changed(
        two_products([500], [500]),
        recipes=[{"product": product, "material": "Clay", "units_per_m2": 1} for product in ("Slate", "Sand")],
        supply=[{"material": "Clay", "supplier": "Pit", "plant": "*", "cost_per_unit": 0.5}],
        supplier_capacity=[{"material": "Clay", "supplier": "Pit", "period": "*", "capacity_units": 800}],
    )
    moves = moves_from(data, solve(data, gap=0))
    assert disaggregated(moves, lots_of(moves, 0.5)) == approx(moves.incumbent.score)


def test_products_that_would_overflow_a_warehouse_make_way_for_each_other():
    data = generate(4, 3, 4, seed=1)
    roomy = solve(data, gap=1)
    peak = roomy.tables["stock"].groupby(["warehouse", "period"])["m2"].sum().max()
    locations = data.tables["locations"]
    data = changed(data, locations=locations.assign(capacity_m2=locations["capacity_m2"].clip(upper=0.9 * peak)))
    moves = moves_from(data, roomy)
    assert moves.incumbent.breached
    assert disaggregated(moves, lots_of(moves)).breach == approx(0, abs=1e-4)


def test_two_halves_are_disaggregated_apart_and_joined():
    data = generate(4, 4, 3, seed=1)
    moves = moves_from(data, solve(data, gap=1))
    base = lots_of(moves)
    halves = base.copy(), base.copy()
    for x, group in zip(halves, moves.layout.components, strict=True):
        assert moves.disaggregate(x, group.products, RNG(0))
    both = moves.combined(base, *halves)
    assert is_feasible(moves.matrix, both)
    assert moves.incumbent.rate(both) == approx(moves.incumbent.score, rel=0.01, abs=1e-4)


def test_a_draft_keeps_count_of_the_linking_rows():
    data = generate(4, 4, 3, seed=1)
    moves = moves_from(data, solve(data, gap=1))
    working = WorkingSolution(moves.layout, lots_of(moves))
    for product in range(len(moves.needs)):
        moves.planner(product).replan(working, RNG(0))
        assert working.activity == approx(moves.layout.links @ working.x, abs=1e-6)
