"""The tightening rows may cut off no real way to cut a lot."""

import itertools

import numpy as np
import pytest

from planner.model.patterns import best_fill, best_fill_with, envelope, hull, orders_in


@pytest.mark.parametrize("sizes", [(50.0, 150.0, 600.0), (43.2, 137.3, 611.9), (90.0, 110.0, 250.0, 260.0, 700.0)])
@pytest.mark.parametrize("m2", [40.0, 300.0, 1234.5])
def test_the_hull_admits_exactly_the_mixes_that_fit(sizes, m2):
    mixes = np.array(list(itertools.product(*(range(orders_in(m2, size) + 1) for size in sizes))))
    inside = np.ones(len(mixes), bool)
    for weights, limit in hull(sizes, m2):
        inside &= mixes[:, : len(weights)] @ weights <= limit + 1e-9
    fits = mixes @ sizes <= m2 + 1e-9
    assert inside.tolist() == fits.tolist()
    assert best_fill(sizes, m2) == pytest.approx((mixes @ sizes)[fits].max())


@pytest.mark.parametrize("shares", [(1.0,), (0.5, 0.3, 0.2), (0.25,) * 4])
def test_each_side_of_the_envelope_touches_the_staircase_from_above(shares):
    lots = np.arange(500.0, 5001.0, 5.0)
    held = np.array([sum(orders_in(lot * share, 600) for share in shares) for lot in lots])
    sides = envelope(shares, 600.0, 500.0, 5000.0)
    assert sides
    for slope, intercept in sides:
        assert (slope * lots + intercept - held).min() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("orders", "m2", "fill"),
    [((), 149, 100), ((60, 70), 90, 70), ((60, 70), 131, 130), ((30.25,), 235, 230.25), ((30.333,), 235, 235)],
)
def test_firm_orders_fill_a_sub_lot_once_each_and_the_forecast_as_often_as_it_fits(orders, m2, fill):
    assert best_fill_with(orders, (100, 600), m2) == fill
