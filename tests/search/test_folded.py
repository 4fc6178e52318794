"""The folded model: its bound is true on any chain, and its schedules can be run."""

import numpy as np
import pytest

from planner.search.heuristics.outlines import Outlines
from tests.search.parts import moves_from
from tests.search.test_properties import SEEDS, optimum


def bounds_beside(plan, lenience=1, steps=30):
    """The rough bound, and the close ones after the prices have been raised, for plans that breach no more."""
    moves, found = moves_from(plan.data, plan), []
    incumbent, rng = moves.incumbent, np.random.default_rng(0)
    incumbent.clock.stop = lambda: None
    outlines = Outlines(moves, incumbent.penalty / lenience)
    for fineness in (0, 1, 2):
        prices = outlines.priced_at(incumbent.solution)
        for group in moves.layout.components:
            outlines.bound(group, prices, fineness)
        found.append(incumbent.bound)
        for group in outlines.groups:
            if outlines.can_plan and outlines.begin(group, rng):
                outlines.of(group).anneal(20, rng)
                assert outlines._write(incumbent.solution.copy(), group)
            outlines.ascend(group, steps)
    return found


@pytest.mark.parametrize("lenience", [1, 100])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_bound_is_never_below_the_optimum(seed, lenience):
    best = optimum(seed)
    assert min(bounds_beside(best, lenience)) >= best.margin - 1e-2
