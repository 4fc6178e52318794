"""How HiGHS is run: its clock, its threads, its interrupts and its failures."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest
from pytest import approx

from planner import NoPlanError, promise, sample, solve
from planner.search.core import subproblem
from planner.search.core.clock import Clock
from planner.search.core.highs import Status, new_highs
from planner.search.core.subproblem import Subproblem
from planner.search.core.warm_start import to_vector
from tests.builders import changed, tiny
from tests.search.parts import compiled, whole


def test_branch_and_bound_ends_at_the_first_callback_after_the_time_is_over():
    matrix, clock, calls = compiled(sample()), Clock(math.inf), []

    def on_bound(bound):
        clock.limit = 0
        calls.append(bound)
        return len(calls) > 20

    assert not whole(matrix, matrix.plain, clock).branch(on_bound=on_bound).failed
    assert 0 < len(calls) < 20


def test_a_stopped_solve_does_not_wait_for_a_run_that_is_deaf(monkeypatch):
    """As HiGHS is in presolve and in a sub-MIP."""
    plan, deaf, release = solve(tiny()), threading.Event(), threading.Event()

    def work(*_):
        deaf.set()
        release.wait(120)
        deaf.clear()

    monkeypatch.setattr("planner.search.solve.solve_until_plan", work)
    assert solve(tiny(), method="direct", start=plan, should_stop=deaf.is_set).margin == approx(10_850)
    assert deaf.is_set()
    release.set()


def test_a_start_is_kept_after_the_relaxations_have_taken_longer_than_the_time_limit():
    plan = solve(sample(), gap=1, hedge=False)
    matrix = compiled(sample())
    problem, start = whole(matrix, matrix.plain), to_vector(matrix, plan)
    while problem.highs.getRunTime() < 1:
        problem.highs.clearSolver()
        problem.relax()
    found = problem.branch(1, start[problem.columns], mip_max_nodes=0).values
    assert problem.objective @ found >= plan.margin - 0.01


def test_each_run_takes_one_thread_whatever_the_caller_has_done_with_highs(monkeypatch):
    counts = set()
    run = highspy.Highs.run

    def counting(highs):
        status = run(highs)
        counts.add(highs.getThreadSchedulerNumThreads())
        return status

    def as_a_user_of_highs():
        own = new_highs()
        own.setOptionValue("threads", 3)
        own.addVar(0, 1)
        own.run()
        monkeypatch.setattr(highspy.Highs, "run", counting)
        plan = solve(tiny(), start=solve(tiny(), method="direct"))
        orders = [{"product": "Slate", "m2": m2, "period": "Week 1"} for m2 in (390, 390, 390, 390, 390)]
        return plan.margin, promise(plan, orders).bound

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(as_a_user_of_highs).result() == approx((10_850, 4))
    assert counts == {1}


@pytest.fixture
def failing(monkeypatch):
    class Failing(highspy.Highs):
        def run(self):
            return highspy.HighsStatus.kError

        def getModelStatus(self):
            return Status.kSolveError

    def quiet():
        highs = Failing()
        highs.silent()
        highs.setOptionValue("threads", 1)
        return highs

    monkeypatch.setattr(subproblem, "new_highs", quiet)


@pytest.mark.parametrize("whole_numbers", [True, False])
def test_a_numerical_failure_proves_nothing(failing, whole_numbers):
    matrix = compiled(tiny())
    problem = Subproblem(matrix, matrix.plain, matrix.integer == whole_numbers, matrix.margin, Clock(60))
    assert problem.branch() == (None, math.inf, True)
    assert problem.upper_limit() == math.inf


@pytest.mark.parametrize("method", ["search", "direct"])
def test_a_numerical_failure_blames_neither_the_fixed_lots_nor_the_time(failing, method):
    data = changed(tiny(), fixed_lots=[{"product": "Slate", "line": "Kiln 1", "period": "Week 1", "lot_m2": 2000}])
    with pytest.raises(NoPlanError, match="could not work with these figures"):
        solve(data, method=method)
