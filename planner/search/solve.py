"""`solve` and `replay`: from master data to an audited plan."""

from __future__ import annotations

import gc
import math
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from planner.data.checks.fixed_lots import fixed_lot_errors
from planner.data.master import MasterData
from planner.data.problems import InputError, NoPlanError
from planner.model.build import build_model
from planner.model.case import Case, Given
from planner.plan.audit import require_audit
from planner.plan.plan import Plan, Splits
from planner.plan.rows import rows
from planner.processes.cores import cores
from planner.search.bounds.direct import Impossible, SolverFailure, solve_whole
from planner.search.core.clock import Clock, TimeUp
from planner.search.core.incumbent import Incumbent, orders_fit
from planner.search.core.matrix import Floats, Matrix
from planner.search.core.vector import to_plan
from planner.search.core.warm_start import to_vector
from planner.search.search import Search
from planner.settings import Settings
from planner.tolerances import FEASIBILITY

_POLL_SECONDS = 0.03
"""Between looks at `should_stop` and the incumbent: too short to notice, and too long to take time from the search."""
_STOP_SECONDS = 0.25
"""How long a stopped solve waits for its threads. HiGHS calls no interrupt callback during presolve or a sub-MIP, which
can take seconds; a thread that is in one ends at the next callback, after the plan has been handed back."""
_PLAN_SECONDS, _WORD_SECONDS = 0.4, 0.5
"""The least time between two plans on offer, and between two words without one. A page redraws about this often."""
_SEARCH_PER_REPORT = 15
"""Making and auditing a plan holds the GIL, so the search gets this many times as long before the next."""
_LOTS_NAMED = 8
"""In a message, which has to stay readable."""


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. `plan` is set when a better audited plan is on offer."""

    seconds: float
    margin: float | None
    bound: float | None
    gap: float | None
    plan: Plan | None = None


OnProgress = Callable[[Progress], None]


def solve(
    data: MasterData,
    settings: Settings | None = None,
    *,
    start: Plan | None = None,
    on_progress: OnProgress | None = None,
    should_stop: Callable[[], bool] | None = None,
    **changes: Any,
) -> Plan:
    """The best audited plan found in the time limit. `changes` are fields of `Settings`.

    `start` may be a plan of other data or settings. If it is valid for these, the result is no worse.
    `on_progress` is called in the caller's thread. When `should_stop` returns true, the best plan so far is returned.
    Raises NoPlanError if there is none yet, and InputError for fixed lots that cannot be made.
    """
    chosen = replace(settings or Settings(), **changes)
    if chosen.runnable and (errors := fixed_lot_errors(data, runnable=True)):
        raise InputError(errors)
    return _run(Case(data, chosen), start, on_progress, should_stop)


def replay(
    data: MasterData,
    plan: Plan,
    settings: Settings | None = None,
    *,
    splits: Splits | None = None,
    on_progress: OnProgress | None = None,
    should_stop: Callable[[], bool] | None = None,
    **changes: Any,
) -> Plan:
    """What a plan's lots and setups really earn, once cut into sub-lots and whole orders and distributed at best.

    Lots split by the β of `data`, or by `splits` where it names them.
    """
    chosen = replace(settings or plan.settings, **changes)
    chosen = replace(chosen, model="lhp", fit="remnants", usable_share=1.0, setups=plan.settings.setups)
    position = {period: t for t, period in enumerate(data.periods)}
    lots = list(rows(plan.lots, "product", "line", "period", "lot_m2", "setup"))
    for product, line, period, *_ in lots:
        if (product, line) not in data.routings or period not in position:
            raise InputError(f"This data has no place for the lot of {product} on {line} in {period}; solve it anew.")
    runs = rows(plan.family_runs, "family", "line", "period", "setup")
    given = Given(
        {(product, line, position[period]): m2 for product, line, period, m2, _ in lots},
        {(product, line, position[period]): setup for product, line, period, _, setup in lots},
        {(f, line, position[t]): setup for f, line, t, setup in runs if line in data.lines and t in position},
    )
    shares = {
        (p, line, position[t]): tuple(b for b in split if b > 0) for (p, line, t), split in (splits or {}).items()
    }
    return _run(Case(data, chosen, given, shares), plan, on_progress, should_stop)


def _run(
    case: Case, start: Plan | None, on_progress: OnProgress | None, should_stop: Callable[[], bool] | None
) -> Plan:
    clock = Clock(case.settings.time_limit, should_stop)
    if on_progress:
        on_progress(Progress(0.0, None, None, None))
    try:
        incumbent = Incumbent(_compile(case, clock), clock)
    except TimeUp:
        raise _no_plan(clock) from None
    reporter, workers = _Reporter(incumbent, on_progress), case.settings.workers or cores()
    pool = ThreadPoolExecutor(workers, "tile-planner")
    running: list[Future[Any]] = [pool.submit(_tasks, incumbent, start, workers)]
    try:
        with suppress(TimeUp):
            tasks = running[0].result()
            running = [pool.submit(task) for task in tasks]
            while not (state := wait(running, _POLL_SECONDS, FIRST_EXCEPTION)).done.issuperset(running):
                clock.poll()
                if any(future.exception() for future in state.done):
                    break
                reporter.report()
    finally:
        _end(pool, running, clock)
    try:
        for future in filter(Future.done, running):
            with suppress(TimeUp):
                future.result()
    except (Impossible, SolverFailure) as error:
        raise _no_solution(case, proved=isinstance(error, Impossible)) from None
    if incumbent.x is None:
        raise _no_plan(clock)
    return reporter.plan()


def _compile(case: Case, clock: Clock) -> Matrix:
    collecting = gc.isenabled()
    gc.disable()  # millions of objects are made and none is garbage yet
    try:
        return Matrix(build_model(case, clock.poll), clock.poll)
    finally:
        if collecting:
            gc.enable()


def _tasks(incumbent: Incumbent, start: Plan | None, workers: int) -> list[Callable[[], None]]:
    """Offer the start, and give the work for each thread."""
    matrix, settings, warm_start = incumbent.matrix, incumbent.matrix.case.settings, None
    if start is not None:
        if orders_fit(matrix, earlier := to_vector(matrix, start)):
            incumbent.offer(earlier)
        if start.settings.model == settings.model and not start.replayed:  # other setups were chosen for other rules
            warm_start = earlier
    if settings.method == "direct":
        return [partial(solve_whole, incumbent, matrix.plain)]
    search = Search(incumbent, warm_start, workers)
    return [partial(search.work, worker) for worker in range(search.workers)]


def _end(pool: ThreadPoolExecutor, running: list[Future[Any]], clock: Clock) -> None:
    """Stop the threads, and wait for them unless someone is waiting for the stop."""
    patience = clock.elapsed + _STOP_SECONDS if clock.interrupted else math.inf
    clock.stop()
    while (busy := wait(running, _POLL_SECONDS).not_done) and clock.elapsed < patience:
        clock.stop()
    pool.shutdown(wait=not busy)


class _Reporter:
    """Turns better solutions into audited plans, spending little of the time on it."""

    def __init__(self, incumbent: Incumbent, on_progress: OnProgress | None) -> None:
        self.incumbent, self.on_progress = incumbent, on_progress
        self._last: tuple[Floats, Plan] | None = None
        self._next_plan = self._next_word = 0.0

    def plan(self) -> Plan:
        incumbent = self.incumbent
        with incumbent.lock:
            x, bound = incumbent.x, incumbent.bound
        assert x is not None
        plan = self._last[1] if self._last and self._last[0] is x else to_plan(incumbent.matrix, x)
        proved = bool(plan.breaches) and incumbent.least_breach > FEASIBILITY
        plan = require_audit(replace(plan, bound=bound, seconds=incumbent.clock.elapsed, breaches_proved=proved))
        self._last = (x, plan)
        return plan

    def report(self) -> None:
        incumbent, now = self.incumbent, self.incumbent.clock.elapsed
        if self.on_progress is None or incumbent.clock.over:
            return
        if incumbent.x is not None and now >= self._next_plan and not (self._last and self._last[0] is incumbent.x):
            plan = self.plan()
            self.on_progress(Progress(plan.seconds, plan.margin, plan.bound, plan.gap, plan))
            self._next_plan = incumbent.clock.elapsed + max(
                _PLAN_SECONDS, _SEARCH_PER_REPORT * (incumbent.clock.elapsed - now)
            )
        elif now >= self._next_word:
            self._next_word = now + _WORD_SECONDS
            with incumbent.lock:
                margin, bound = incumbent.score.margin if incumbent.x is not None else None, incumbent.bound
                gap = None if margin is None or bound is None else incumbent.gap
            self.on_progress(Progress(now, margin, bound, gap))


def _no_plan(clock: Clock) -> NoPlanError:
    if not clock.interrupted:
        return NoPlanError(f"No plan was found in {clock.limit:g} s. Allow more time.")
    return NoPlanError("The solve was stopped before it had a plan.")


def _no_solution(case: Case, proved: bool) -> Exception:
    """Making nothing breaks no hard rule, so only lots that are given or fixed can leave no plan at all."""
    lots = [f"{p} on {line} in {period}" for (p, line, period), m2 in case.data.fixed_lots.items() if m2]
    if proved and case.given is not None:
        return InputError("This plan's lots cannot be made and shipped with this data; solve it anew.")
    if proved and lots:
        more = f"; and {len(lots) - _LOTS_NAMED} more" if len(lots) > _LOTS_NAMED else ""
        is_exact = case.settings.whole_orders and not case.settings.lot_remnants
        exact = " With the exact fit, each must also split into whole orders." if is_exact else ""
        return InputError(
            f"The fixed lots ({'; '.join(lots[:_LOTS_NAMED])}{more}) cannot all be made with the setups, run lengths, "
            f"line hours, materials and lanes that they need.{exact} Resize, move or release some of them on the "
            "sheet fixed_lots."
        )
    return NoPlanError(
        "The solver could not work with these figures, so more time will not help. Look for a figure that is many "
        "thousand times larger or smaller than the rest, such as a huge number typed for “no limit”."
    )
