"""On small random chains: every bound is at least the direct optimum, and the search reaches that optimum.

Every feature of the model joins this test, with a line in `FEATURES`.
"""

from functools import cache

import pytest
from pytest import approx

from planner import audit, replay, solve
from planner.model import case
from planner.model.shortcuts import LOT_SIZING_BOUND
from planner.search import search
from planner.search.bounds import schedule
from planner.search.heuristics import improve, lot_sizing, partition
from tests.model import newcomers
from tests.search.chains import chain_with_orders, random_chain
from tests.search.parts import lot_sizing_bounds

FEATURES = {
    "paper": (random_chain, None, (0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 14)),
    "firm orders": (lambda seed: chain_with_orders(seed, 3 + seed % 5), None, (1, 3, 5, 10, 11, 15, 20, 23, 27)),
    "unknown revenue": (random_chain, newcomers.closing_stock(3.5), (0, 3, 8)),
    "unknown cost": (random_chain, newcomers.idle_hours(300), (1, 3, 8)),
    "unknown restriction": (random_chain, newcomers.lots_between(0, 800), (0, 2, 9)),
}
"""The chain for a seed, a statement to add to the model, and seeds whose optimum is proved within seconds."""
SWITCHES = ({}, {}, {"setups": "paper"}, {"model": "classic"}, {"fit": "exact"}, {"usable_share": 0.9})
ENOUGH = 20_000
"""Iterations. Each of these solves proves its optimum long before."""


def breach(plan):
    return sum(found.amount for found in plan.breaches)


@cache
def optimum(feature, seed):
    data = FEATURES[feature][0](seed)
    plan = solve(data, method="direct", gap=0, iterations=ENOUGH, **SWITCHES[seed % len(SWITCHES)])
    assert plan.gap == approx(0, abs=1e-6)
    return plan


@pytest.mark.parametrize(("feature", "seed"), [(name, seed) for name, row in FEATURES.items() for seed in row[-1]])
def test_every_bound_is_true_and_the_search_reaches_the_optimum(feature, seed, monkeypatch):
    if statement := FEATURES[feature][1]:
        newcomers.add(monkeypatch, *statement)
    best = optimum(feature, seed)
    if seed % 3 == 0:
        monkeypatch.setattr(lot_sizing, "LEAST_SLOTS", 1)
    plan = solve(best.data, best.settings, method="search", workers=1 + seed % 2)
    assert audit(plan) == audit(best) == []
    assert (plan.status, plan.breaches_proved) == (best.status, best.breaches_proved)
    assert (breach(plan), plan.margin, plan.bound) == approx((breach(best), best.margin, best.margin), abs=1e-2)

    if LOT_SIZING_BOUND in case.Case(best.data, best.settings).shortcuts:
        assert min(*lot_sizing_bounds(best), *lot_sizing_bounds(best, lenience=100)) >= best.margin - 1e-2
    for group_slots in (1500, 1):
        plan = solved_as_a_large_chain(best, group_slots)
        assert plan.bound >= best.margin - 1e-2
        assert breach(plan) >= breach(best) - 1e-3
        assert plan.margin <= best.margin + 1e-2 or breach(plan) > breach(best)
        assert best.breaches or not plan.breaches_proved


def solved_as_a_large_chain(best, group_slots):
    """With firm orders pooled, in groups of so many slots, and stopped when there is nothing more to prove."""
    tasks = schedule.BoundSchedule.tasks

    def tasks_then_stop(bounds):
        yield from tasks(bounds)
        bounds.incumbent.clock.stop()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule.BoundSchedule, "tasks", tasks_then_stop)
        patch.setattr(case, "_MOST_ORDER_DECISIONS", 0)
        patch.setattr(schedule, "_SMALL_SLOTS", -1)
        patch.setattr(schedule, "LARGE_RELAXATION", 0)
        patch.setattr(schedule, "_LARGEST_RELAXATION", 2 * group_slots)
        patch.setattr(search, "_SLOTS_AT_FIRST", group_slots)
        patch.setattr(improve, "GROUP_SLOTS", group_slots)
        patch.setattr(partition, "_SLOTS_AROUND", group_slots / 2)
        return solve(best.data, best.settings, method="search", workers=1)


@pytest.mark.parametrize("seed", FEATURES["paper"][-1])
def test_both_methods_replay_alike(seed):
    best = optimum("paper", seed)
    direct, found = (replay(best.data, best, method=method) for method in ("direct", "search"))
    assert (breach(found), found.margin) == approx((breach(direct), direct.margin), abs=1e-2)


@pytest.mark.parametrize(("feature", "seed"), [(f, seed) for f in ("paper", "firm orders") for seed in FEATURES[f][-1]])
def test_a_valid_start_is_never_lost(feature, seed, monkeypatch):
    best = optimum(feature, seed)
    monkeypatch.setattr(case, "_MOST_ORDER_DECISIONS", 0)
    plan = solve(best.data, best.settings, method="search", start=best, iterations=1, workers=1)
    assert (breach(plan), plan.margin) == approx((breach(best), best.margin), abs=1e-2)


@pytest.mark.parametrize("seed", [*FEATURES["paper"][-1][:-1], 15])
def test_counting_tones_never_earns_more_where_classes_cost_the_same(seed):
    data = random_chain(seed, same_class_costs=True)
    classic, lhp = (solve(data, model=model, method="direct", gap=0, iterations=ENOUGH) for model in ("classic", "lhp"))
    assert breach(classic) <= breach(lhp) + 1e-3
    assert lhp.margin <= classic.margin + 1e-2 or breach(classic) < breach(lhp) - 1e-3
