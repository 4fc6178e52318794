"""How a solve behaves towards its caller."""

import itertools
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import pytest
from pytest import approx

from planner import InputError, NoPlanError, audit, replay, sample, solve
from planner.data.adjust import Scope, set_shares
from planner.examples.generate import generate
from planner.search.core.incumbent import Score
from planner.search.core.stall import NoImprovement
from tests.builders import carry_over, edited, one_product, tiny


def first_plans(data, how_many=1, **settings):
    """Solve until so many plans without breaches have been offered. Gives all the news and the result."""
    news = []

    def enough():
        return sum(item.plan is not None and not item.plan.breaches for item in news) >= how_many

    return news, solve(data, time_limit=300, on_progress=news.append, should_stop=enough, **settings)


def test_plans_stream_in_audited_and_a_stop_keeps_the_best():
    news, plan = first_plans(sample(), 2, hedge=False)
    plans = [item.plan for item in news if item.plan is not None]
    assert all(audit(offered) == [] for offered in plans)
    assert all(earlier.margin < later.margin for earlier, later in itertools.pairwise(plans))
    assert plan.status == "feasible" and plan.margin >= plans[-1].margin
    for thread in threading.enumerate():
        if thread.name.startswith("tile-planner"):
            thread.join(60)
            assert not thread.is_alive()


def test_a_loaded_chain_with_box_sizes_gets_a_plan_without_breaches():
    _, plan = first_plans(generate(12, 4, 6, seed=5, load=0.9, boxes=True))
    assert (plan.breaches, audit(plan)) == ((), [])


def test_a_horizon_longer_than_any_cover_keeps_a_true_bound():
    """One lot for all 30 weeks is best: a second setup costs more than all the holding."""
    data = one_product((1,), demand=[100] * 30, setup_cost=9000, holding_cost=0.01)
    plan = solve(edited(data, "lines", keeps_setup="no"), gap=0)
    assert (plan.margin, plan.bound) == approx((30_000 - 6_000 - 9_000 - 435,) * 2)


def test_a_plan_for_other_shares_is_a_start():
    before = solve(tiny())
    assert solve(set_shares(tiny(), (0.8, 0.2), Scope()), start=before).margin == approx(11_900)


def test_a_plan_of_another_company_is_no_obstacle():
    assert solve(carry_over(), start=solve(tiny())).margin == approx(2_850)


def test_a_plan_of_another_company_cannot_be_replayed():
    with pytest.raises(InputError, match="no place for the lot of"):
        replay(tiny(), solve(carry_over()))


def test_a_lot_a_hair_too_small_for_its_orders_does_not_spoil_the_bound():
    """Within a solver's tolerance the old cut still fits, and it earns more than any true cut."""
    plan = solve(tiny())
    hair = replace(plan, lots=plan.lots.assign(lot_m2=2000 - 1e-5))
    replayed = replay(tiny(), hair, gap=0)
    assert replayed.margin == approx(replayed.bound) and replayed.margin < plan.margin


def test_a_wait_for_the_compiler_is_told_and_so_is_its_end(monkeypatch):
    module, told, news = sys.modules[solve.__module__], threading.Event(), []
    monkeypatch.setattr(module, "_LOADING_SECONDS", 0)
    monkeypatch.setattr(module, "compile_for", lambda _: told.wait(60))
    solve(tiny(), on_progress=lambda item: news.append(item) or (item.compiling and told.set()))
    assert [item.compiling for item in news[:3]] == [False, True, False]
    assert not any(item.compiling for item in news[3:])


def test_no_time_gives_no_plan_and_says_why():
    with pytest.raises(NoPlanError, match="came before the first plan"):
        solve(tiny(), time_limit=1e-9)
    with pytest.raises(NoPlanError, match="stopped"):
        solve(tiny(), should_stop=lambda: True)


def test_a_patient_solve_goes_on_until_it_has_a_plan():
    assert audit(solve(generate(6, 2, 4), time_limit=1e-9, patient=True)) == []
    with pytest.raises(NoPlanError, match="stopped"):
        solve(tiny(), time_limit=1e-9, patient=True, should_stop=lambda: True)


@pytest.mark.parametrize(
    ("scores", "gap", "ends_at"),
    [
        ({0: (0, 1000)}, 0, 6),
        ({0: (0, 1000), 4: (0, 1001)}, 0, 10),
        ({0: (0, 1000), 4: (0, 1000.2)}, 0, 6),  # Too little to count.
        ({0: (0, 1000), 2: (0, 1000.2), 4: (0, 1000.4)}, 0, 10),  # But it adds up.
        ({0: (5, 1000), 20: (0, 900)}, 0, 33),  # Never while it breaches, and then 60% of the time so far.
        ({0: (0, 1000)}, 0.06, 21),
    ],
)
def test_a_search_has_stalled_once_it_has_long_gained_nothing(scores, gap, ends_at):
    incumbent = SimpleNamespace(clock=SimpleNamespace(elapsed=0))
    stall = NoImprovement(incumbent, 5)
    for now in itertools.count():
        if now in scores:
            incumbent.score, incumbent.breach_is_least = Score(*scores[now]), not scores[now][0]
        incumbent.clock.elapsed = now
        if stall(gap):
            break
    assert now == ends_at


def test_solves_can_run_side_by_side_in_threads():
    with ThreadPoolExecutor(3) as pool:
        assert [plan.margin for plan in pool.map(solve, [tiny(), carry_over(), tiny()])] == approx([10850, 2850, 10850])


@pytest.mark.parametrize(
    "bad", [{"model": "fast"}, {"time_limit": 0}, {"gap": -1}, {"usable_share": 2}, {"workers": 0}]
)
def test_bad_settings_are_refused(bad):
    with pytest.raises(InputError):
        solve(tiny(), **bad)
