"""The threads of a solve, and what it tells its caller meanwhile."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from planner.plan.audit import require_audit
from planner.plan.plan import Plan
from planner.search.core.clock import Clock, TimeUp
from planner.search.core.incumbent import Incumbent
from planner.search.core.matrix import Floats
from planner.search.core.vector import to_plan
from planner.tolerances import FEASIBILITY

_POLL_SECONDS = 0.03
"""Between looks at `should_stop` and the incumbent: too short to notice, and too long to take time from the search."""
_SWITCH_SECONDS = 0.0005
"""How long a thread back from HiGHS or compiled code waits for the GIL. Python's own 5 ms outlast most calls."""
_STOP_SECONDS = 0.25
"""How long a stopped solve waits for its threads. HiGHS calls no interrupt callback during presolve or a sub-MIP, which
can take seconds; a thread that is in one ends at the next callback, after the plan has been handed back."""
_PLAN_SECONDS, _UPDATE_SECONDS = 0.4, 0.5
"""The least time between two plans on offer, and between updates with no new plan. A page redraws about this often."""
_SEARCH_PER_REPORT = 15
"""Making and auditing a plan holds the GIL, so the search gets this many times as long before the next."""

Task = Callable[[], None]


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. `plan` is set when a better audited plan is on offer.

    Once hedging has begun, better means a higher `expected` margin; the other figures are still those on paper.
    `compiling` is set if the solve has to wait for that before its time begins, and the next update ends the wait.
    """

    seconds: float
    margin: float | None
    bound: float | None
    gap: float | None
    plan: Plan | None = None
    expected: float | None = None
    compiling: bool = False
    give_or_take: float = 0.0
    """Of `expected`."""


OnProgress = Callable[[Progress], None]


def run_threads(clock: Clock, workers: int, prepare: Callable[[], list[Task]], watch: Task) -> None:
    """Run the tasks that `prepare` gives until they or the time end, and `watch` often in the caller's thread."""
    pool = ThreadPoolExecutor(workers, "tile-planner")
    running: list[Future[Any]] = [pool.submit(prepare)]
    interval = sys.getswitchinterval()
    try:
        sys.setswitchinterval(min(interval, _SWITCH_SECONDS))
        with suppress(TimeUp):
            running = [pool.submit(task) for task in running[0].result()]
            while not (state := wait(running, _POLL_SECONDS, FIRST_EXCEPTION)).done.issuperset(running):
                clock.poll()
                if any(future.exception() for future in state.done):
                    break
                watch()
    finally:
        _end(pool, running, clock)
        if interval > 2 * _SWITCH_SECONDS:  # or else another solve has lowered it, and puts it back
            sys.setswitchinterval(interval)
    for future in filter(Future.done, running):
        with suppress(TimeUp):
            future.result()


def _end(pool: ThreadPoolExecutor, running: list[Future[Any]], clock: Clock) -> None:
    """Stop the threads that still run, and wait for them unless someone is waiting for the stop."""
    patience = clock.wall_seconds + _STOP_SECONDS if clock.interrupted else math.inf
    busy = {future for future in running if not future.done()}
    while busy and clock.wall_seconds < patience:
        clock.stop()
        busy = wait(running, _POLL_SECONDS).not_done
    pool.shutdown(wait=not busy)


class Reporter:
    """Turns better solutions into audited plans, spending little of the time on it."""

    search_per_report = _SEARCH_PER_REPORT

    def __init__(self, incumbent: Incumbent, on_progress: OnProgress | None) -> None:
        self.incumbent, self.on_progress = incumbent, on_progress
        self.last: tuple[Floats, Plan] | None = None
        self.next_plan = self._next_update = 0.0
        if on_progress is None:
            incumbent.shown.set()

    def plan(self) -> Plan:
        incumbent = self.incumbent
        with incumbent.lock:
            x, bound = incumbent.solution, incumbent.bound
        plan = self.last[1] if self.last and self.last[0] is x else to_plan(incumbent.matrix, x)
        proved = bool(plan.breaches) and incumbent.least_breach > FEASIBILITY
        plan = require_audit(replace(plan, bound=bound, seconds=incumbent.clock.wall_seconds, breaches_proved=proved))
        self.last = (x, plan)
        return plan

    def progress(self, plan: Plan | None) -> Progress:
        if plan is not None:
            return Progress(plan.seconds, plan.margin, plan.margin_bound, plan.gap, plan)
        incumbent = self.incumbent
        with incumbent.lock:
            margin = incumbent.score.margin if incumbent.x is not None else None
            bound = None if margin is not None and incumbent.breached else incumbent.bound  # as `Plan.margin_bound`
            return Progress(
                incumbent.clock.wall_seconds, margin, bound, None if margin is None or bound is None else incumbent.gap
            )

    def report(self) -> None:
        incumbent, clock = self.incumbent, self.incumbent.clock
        if self.on_progress is None or clock.over:
            return
        now = clock.wall_seconds
        is_due = now >= self.next_plan or (self.last and self.last[1].breaches and not incumbent.breached)
        if incumbent.x is not None and is_due and not (self.last and self.last[0] is incumbent.x):
            plan = self.plan()
            incumbent.shown.set()
            self.on_progress(self.progress(plan))
            self.next_plan = clock.wall_seconds + max(
                _PLAN_SECONDS, self.search_per_report * (clock.wall_seconds - now)
            )
        elif now >= self._next_update:
            self._next_update = now + _UPDATE_SECONDS
            self.on_progress(self.progress(None))
