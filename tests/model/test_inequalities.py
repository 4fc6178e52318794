"""Each valid inequality cuts off a fractional solution, and none cuts off a plan."""

import numpy as np
import pytest
from pytest import approx

from planner import Settings, solve
from planner.model.build import statements
from planner.model.case import Case
from planner.model.declare import Model, Role
from planner.model.strengthen import firm_orders, lot_sizing, whole_orders
from planner.search.core.matrix import Matrix
from planner.search.core.warm_start import to_vector
from tests.builders import changed, demand_rows, edited, one_product, stock_rows, tiny, with_orders
from tests.search.chains import chain_with_orders, random_chain
from tests.search.parts import compiled, whole


def three_setups():
    return edited(one_product((1,), demand=[100] * 3, holding_cost=5), "lines", keeps_setup="no")


def a_stock_of_650():
    """It holds an order of 300 or one of 400, but not the one and most of the other."""
    stock = [{"product": "Slate", "warehouse": "Central", "sub_lot": "A", "stock_m2": 650}]
    return changed(
        one_product(hours=0, opening_stock=stock),
        order_classes=[
            {"order_class": "retail", "order_size_m2": 300},
            {"order_class": "project", "order_size_m2": 400},
        ],
        demand=demand_rows([300]) + demand_rows([400], order_class="project"),
    )


def only_large_orders():
    return changed(tiny(), demand=demand_rows([1200], order_class="project"))


def half_an_order():
    return one_product((1,), demand=150)


def safety_stock_of_half_an_order_in_the_first_week():
    """By the last week, demand and safety stock add up to whole orders."""
    return one_product((1,), demand=[100, 50], holding_cost=1, setup_cost=0, safety_stock=[{"safety_stock_m2": 50}])


def one_firm_order_and_three_tones():
    return with_orders(100, betas=(0.5, 0.3, 0.2))


def two_firm_orders_of_which_the_stock_holds_one():
    """No lane leads to their warehouse, so the inequalities on lots know nothing of them."""
    places = [{"location": name, "kind": "warehouse"} for name in ("Central", "Port")]
    lanes = [{"origin": "North", "destination": "Port", "cost_per_m2": 0}]
    data = with_orders(60, 70, opening_stock=stock_rows(90), locations=places, lanes=lanes)
    return edited(data, "orders", location="Central")


CASES = [
    (firm_orders.size_lots_for_firm_orders, one_firm_order_and_three_tones),
    (firm_orders.fill_stock_with_whole_orders, two_firm_orders_of_which_the_stock_holds_one),
    (lot_sizing.cover_needs_with_lots, three_setups),
    (whole_orders.cut_known_sub_lots, a_stock_of_650),
    (whole_orders.limit_large_orders, only_large_orders),
    (whole_orders.round_to_whole_orders, half_an_order),
]
NO_CUTS = {lot_sizing.measure_firm_backlog, lot_sizing.measure_shortage, whole_orders.count_orders_so_far}
"""They only define variables."""


def relaxation(data, without=None):
    kept = [each for each in statements() if each is not without]
    matrix = Matrix(Model(Case(data, Settings()), kept))
    return whole(matrix, matrix.strengthened).relax()


@pytest.mark.parametrize(("statement", "chain"), CASES, ids=[chain.__name__ for _, chain in CASES])
def test_an_inequality_brings_the_bound_closer(statement, chain):
    margin = solve(chain(), method="direct", gap=0).margin
    assert margin - 1e-6 <= relaxation(chain()) < relaxation(chain(), without=statement) - 1


def test_every_inequality_has_a_case():
    found = {each for each in statements() if each.role in (Role.LOT_SIZING, Role.WHOLE_ORDERS)}
    assert {statement for statement, _ in CASES} == found - NO_CUTS


def test_safety_stock_is_rounded_to_whole_orders_in_every_period():
    data = safety_stock_of_half_an_order_in_the_first_week()
    assert relaxation(data) == approx(solve(data, method="direct", gap=0).margin)


SEEDS = [seed for seed in range(13) if seed != 7]  # which takes as long as all the others


@pytest.mark.parametrize(
    ("chain", "seed"), [*((random_chain, n) for n in SEEDS), *((chain_with_orders, n) for n in range(7))]
)
def test_no_plan_is_cut_off(chain, seed):
    """Not only the best: these are best for prices and costs drawn at random, breaches and all."""
    data, rng = chain(seed), np.random.default_rng(seed)
    matrix = compiled(data)
    for _ in range(2):
        prices, routings = data.tables["prices"], data.tables["routings"]
        other = edited(data, "prices", price_per_m2=rng.uniform(0, 12, len(prices)))
        other = edited(other, "routings", setup_cost=rng.uniform(0, 600, len(routings)))
        x = to_vector(matrix, solve(other, method="direct", gap=0.2))
        added = whole(matrix, matrix.strengthened)
        of_plan = added.among(matrix.plain.columns)
        added.limit(of_plan, (x[added.columns[of_plan]] - 1e-5).clip(0), x[added.columns[of_plan]] + 1e-5)
        assert added.relax() > -np.inf
