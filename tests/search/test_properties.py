"""What must hold on any chain, tried on seeded random ones that the direct solve can finish."""

from functools import cache

import pytest
from pytest import approx

from planner import audit, replay, solve
from planner.search import search
from planner.search.bounds import schedule
from planner.search.heuristics import improve, partition
from tests.search.chains import random_chain

SEEDS = (0, 1, 2, 3, 4, 5, 6, 8, 9, 10, 11, 13)  # 7 takes half a minute to prove
SWITCHES = ({}, {}, {"setups": "paper"}, {"model": "classic"}, {"fit": "exact"}, {"usable_share": 0.9})


def breach(plan):
    return sum(found.amount for found in plan.breaches)


@cache
def optimum(seed):
    plan = solve(random_chain(seed), method="direct", gap=0, time_limit=120, **SWITCHES[seed % len(SWITCHES)])
    assert plan.gap == approx(0, abs=1e-6)
    return plan


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_reaches_the_proven_optimum(seed):
    best = optimum(seed)
    plan = solve(best.data, best.settings, method="search", workers=1 + seed % 2)
    assert audit(plan) == audit(best) == []
    assert (plan.status, plan.breaches_proved) == (best.status, best.breaches_proved)
    assert (breach(plan), plan.margin, plan.bound) == approx((breach(best), best.margin, best.margin), abs=1e-2)


@pytest.mark.parametrize("group_slots", [1500, 1], ids=["by groups", "by products"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_search_in_parts_never_passes_the_optimum(seed, group_slots, monkeypatch):
    """The chain is treated as a large one, and the search is stopped when it has nothing more to prove."""
    best, proved = optimum(seed), []
    tasks = schedule.BoundSchedule.tasks

    def tasks_then_stop(bounds):
        yield from tasks(bounds)
        proved.append(True)

    monkeypatch.setattr(schedule.BoundSchedule, "tasks", tasks_then_stop)
    monkeypatch.setattr(schedule, "_SMALL_SLOTS", -1)
    monkeypatch.setattr(search, "_SLOTS_AT_FIRST", group_slots)
    monkeypatch.setattr(schedule, "LARGE_RELAXATION", 0)
    monkeypatch.setattr(schedule, "_LARGEST_RELAXATION", 2 * group_slots)
    monkeypatch.setattr(improve, "GROUP_SLOTS", group_slots)
    monkeypatch.setattr(partition, "_SLOTS_AROUND", group_slots / 2)
    plan = solve(best.data, best.settings, method="search", workers=2, should_stop=lambda: bool(proved))
    assert plan.bound >= best.margin - 1e-2
    assert breach(plan) >= breach(best) - 1e-3
    assert plan.margin <= best.margin + 1e-2 or breach(plan) > breach(best)
    assert best.breaches or not plan.breaches_proved


@pytest.mark.parametrize("seed", SEEDS)
def test_both_methods_replay_alike(seed):
    best = optimum(seed)
    direct, found = (replay(best.data, best, method=method) for method in ("direct", "search"))
    assert (breach(found), found.margin) == approx((breach(direct), direct.margin), abs=1e-2)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_valid_start_is_never_lost(seed):
    best = optimum(seed)
    assert solve(best.data, best.settings, method="search", start=best, gap=100).margin == approx(best.margin, abs=1e-2)


@pytest.mark.parametrize("seed", [*SEEDS[:-1], 15])  # with these costs, 13 is as slow to prove
def test_counting_tones_never_earns_more_where_classes_cost_the_same(seed):
    data = random_chain(seed, same_class_costs=True)
    classic, lhp = (solve(data, model=model, method="direct", gap=0, time_limit=120) for model in ("classic", "lhp"))
    assert breach(classic) <= breach(lhp) + 1e-3
    assert lhp.margin <= classic.margin + 1e-2 or breach(classic) < breach(lhp) - 1e-3
