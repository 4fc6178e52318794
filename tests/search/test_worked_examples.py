"""The examples in the docstrings of the dynamic programs."""

import math

import numpy as np
from numba import njit
from pytest import approx

from planner import Settings
from planner.model.case import Case
from planner.model.needs import Rates
from planner.model.patterns import best_fill_with
from planner.search.core.clock import Clock
from planner.search.core.lots import OFF
from planner.search.heuristics.order_dp import Candidate, WholeOrderDP
from planner.search.heuristics.paths import Requirements
from planner.search.lot_sizing.family_runs import CARRIED, MUST, ON, family_run_dp, run_arrays
from planner.search.lot_sizing.instance import Lines, names_of
from planner.search.lot_sizing.item_arrays import COLD, EVERY, item_arrays
from planner.search.lot_sizing.relaxation import multipliers_for, no_prices
from planner.search.lot_sizing.solver import LotSizingSolver
from tests.builders import edited, one_product


def test_single_item_lot_sizing_and_its_cost_to_go():
    data = edited(one_product((1,), demand=[300, 200, 400], setup_cost=50), "lines", keeps_setup="no")
    case = Case(edited(data, "order_classes", max_backorder_warehouse=0), Settings())
    solver = LotSizingSolver(case, names_of(case, ["Slate"]), np.full((1, 3), 2.0), 1000.0, Clock(math.inf))
    instance = solver.instance
    item, multipliers = item_arrays(instance, np.zeros(1)), multipliers_for(instance, no_prices(instance), 1.0)
    assert solver._run(EVERY, instance, multipliers, item) == approx(2090)
    assert item.lot[0] == approx([500, OFF, 400])
    before_period_2, before_period_3 = item.to_go[2, COLD], item.to_go[4, COLD]
    assert (before_period_3[5], before_period_2[3]) == approx((890, 1370))


def test_family_runs():
    floor, wall, one, two = 0, 1, np.zeros(1, np.intp), np.ones(2, np.intp)
    lines = Lines(np.ones((1, 3)), one == 0, one + floor, one, np.array([0, 2]), 500.0 * two, 0.0 * two, two, True)
    runs = run_arrays(lines)
    runs.reward[ON, floor], runs.reward[ON, wall, :2] = MUST, MUST
    assert njit(lambda lines, runs: family_run_dp(lines, 0, runs, True))(lines, runs) == 1000
    assert runs.state[CARRIED].tolist() == [[1, 0, 1], [0, 1, 0]]


def test_subset_sum():
    assert best_fill_with([250], [300], 700) == 600


def test_whole_orders():
    sizes, wanted = np.array([100.0, 600.0]), np.array([[300.0], [1200.0]])
    rates = Rates(sizes, *(np.full(2, rate) for rate in (0.5, 10.0, 0.1, 1.0)), np.zeros(1), 0.0)
    slot = Candidate(0, 0, (0.5, 0.3, 0.2), (True, True), 2.0, 0.1, 100.0, 0.0, 9000.0, -1.0, False, False)
    search = WholeOrderDP(Requirements(rates, wanted, wanted.sum(axis=0), wanted), [slot], "whole")
    (lot,) = search.solve({}, 25, np.random.default_rng(0))
    assert lot.orders[:, 1].tolist() == [1, 1, 0]
    assert lot.orders @ sizes == approx([1000, 600, 400])
