import itertools

import numpy as np
import pytest

from planner.search.heuristics.packing import pack


def smallest_lot(counts, sizes, shares):
    ways = [[w for w in itertools.product(range(n + 1), repeat=len(shares)) if sum(w) == n] for n in counts]
    return min((sizes @ np.array(cut) / shares).max() for cut in itertools.product(*ways))


@pytest.mark.parametrize("shares", [(1.0,), (0.3, 0.7), (0.5, 0.3, 0.2), (0.11, 0.63, 0.26), (0.2,) * 5])
@pytest.mark.parametrize("sizes", [(50, 150, 600), (43.2, 137.3, 611.9)])
def test_every_order_is_placed_in_a_sub_lot_that_holds_it(sizes, shares):
    sizes, counts = np.array(sizes, float), np.random.default_rng(0).integers(0, 12, (200, 3)).astype(float)
    m2, cut = pack(counts, sizes, shares, least=700)
    assert (cut >= 0).all() and (cut.sum(axis=1) == counts).all()
    assert (cut @ sizes <= m2[:, None] * np.array(shares) + 1e-6).all() and (m2 >= 700).all()


@pytest.mark.parametrize("shares", [(0.3, 0.7), (0.5, 0.3, 0.2), (0.11, 0.63, 0.26)])
def test_the_lot_is_the_smallest_where_each_size_divides_the_next(shares):
    sizes, counts = np.array([50.0, 150.0, 600.0]), np.random.default_rng(1).integers(0, 4, (25, 3))
    expected = [smallest_lot(row, sizes, shares) for row in counts]
    assert pack(counts.astype(float), sizes, shares)[0].tolist() == pytest.approx(expected)
