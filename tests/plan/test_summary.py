"""How far a plan is said to be from the best."""

from dataclasses import replace
from functools import cache

import pytest

from planner import plan_json, solve
from planner.data.adjust import set_spread
from planner.plan.summary import distance, quality
from planner.tasks.studies.evidence import absolute_gap
from tests.builders import short_of_hours, tiny


@cache
def compromise():
    return solve(short_of_hours())


def test_a_bound_that_is_mostly_the_penalty_on_breaches_is_not_quoted():
    unfinished = replace(compromise(), bound=5.106 * compromise().margin)
    assert quality(unfinished) == (
        "It is not known how far it is from the best plan that misses the rules by the same amount."
    )
    assert (plan_json(unfinished)["gap"], absolute_gap(unfinished)) == (None, float("inf"))
    assert quality(compromise()) == "It is proved to be the best plan that misses the rules by the same amount."


@pytest.mark.parametrize(
    ("margin", "bound", "words"), [(1000, 1006, "0.6%"), (-1000, -990, "€10"), (2, 1201.5, "€1,200"), (0, 0.2, "€1")]
)
def test_a_gap_is_a_share_only_of_a_margin_that_is_large_beside_it(margin, bound, words):
    assert distance(margin, bound) == words


def test_a_bound_on_paper_is_not_passed_off_as_one_on_what_the_plan_earns():
    for plan in (solve(tiny(), model="classic"), solve(set_spread(tiny(), 0.05), hedge=False)):
        assert quality(plan).startswith("On paper it is")
