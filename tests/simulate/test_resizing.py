"""A m² sells for 10 and costs 2 to make, 0.1 a week to hold and 1 a week to keep waiting."""

import numpy as np
import pytest
from pytest import approx

from planner.data.adjust import set_spread
from planner.simulate.kernel import simulate
from planner.simulate.market import markets_of
from planner.simulate.resizing import StepLimits, resize
from tests.builders import one_product


def resized(data, lots, least=0, most=5_000, draws=1):
    sample = markets_of(data)["Slate"].sample([("Kiln 1", t) for t in range(len(lots))], draws, seed=1)
    each = np.ones(len(lots))
    limits = StepLimits(least * each, most * each, 10.0, 700.0, 0.01, 50, np.zeros(1, bool))
    return sample, resize(sample, 2 * each, limits, lots * each)


@pytest.mark.parametrize(("limits", "lot"), [({}, 1_000), ({"least": 1_200}, 1_200), ({"most": 990}, 0)])
def test_a_lot_comes_to_the_least_size_whose_main_tone_holds_the_order(limits, lot):
    data = one_product(betas=(0.7, 0.3), order_size=700, demand=700)
    _, lots = resized(data, [min(1_500, limits.get("most", 1_500))], **limits)
    assert lots.tolist() == approx([lot], abs=5)


def test_tile_is_moved_to_the_week_that_sells_it():
    _, lots = resized(one_product(betas=(1,), order_size=1, demand=[200, 800]), [1_100, 0])
    assert lots.tolist() == approx([200, 800], abs=25)


def test_with_a_spread_it_comes_close_to_the_best_of_all_sizes_and_repeats():
    data = set_spread(one_product(betas=(0.7, 0.3), order_size=700, demand=700), 0.05)
    sample, lots = resized(data, [1_000], draws=200)
    best = max(simulate(sample, np.array([m2])).net_revenue - 2 * m2 for m2 in np.arange(1_000.0, 1_500.0))
    assert simulate(sample, lots).net_revenue - 2 * lots[0] == approx(best, abs=25)
    assert resized(data, [1_000], draws=200)[1] == lots
