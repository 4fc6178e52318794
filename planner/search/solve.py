"""`solve` and `replay`: from master data to an audited plan."""

from __future__ import annotations

import gc
import os
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from planner.data.checks.fixed_lots import fixed_lot_errors
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.model.build import build_model
from planner.model.case import Case, Given
from planner.model.strengthen.needs import Needs, needs_of
from planner.plan.audit import require_audit
from planner.plan.plan import Plan, Splits
from planner.plan.rows import rows
from planner.search.bounds.direct import Impossible, solve_whole
from planner.search.core.clock import Clock, TimeUp
from planner.search.core.incumbent import NO_BREACH, Best, orders_fit
from planner.search.core.matrix import Floats, Matrix
from planner.search.core.vector import to_plan, to_vector
from planner.search.search import Search
from planner.settings import Settings


class NoPlanError(RuntimeError):
    """The time ran out, or the solve was stopped, before there was any plan."""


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
    if chosen.setups == "runnable" and (errors := fixed_lot_errors(data, runnable=True)):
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
    settings = case.settings
    clock = Clock(settings.time_limit, should_stop)
    if on_progress:
        on_progress(Progress(0.0, None, None, None))
    try:
        matrix, needs = _compile(case, clock)
    except TimeUp:
        raise _no_plan(clock) from None
    best = Best(matrix, clock)
    hint = None
    if start is not None:
        if orders_fit(matrix, earlier := to_vector(matrix, start)):
            best.offer(earlier)
        if start.settings.model == settings.model and not start.replayed:  # other setups were chosen for other rules
            hint = earlier
    if needs is None:
        tasks = [partial(solve_whole, best, matrix.plain)]
    else:
        search = Search(best, needs, hint, settings.workers or _cores())
        tasks = [partial(search.work, worker) for worker in range(search.workers)]

    reporter = _Reporter(best, on_progress)
    with ThreadPoolExecutor(len(tasks), "tile-planner") as pool:
        running = [pool.submit(task) for task in tasks]
        try:
            while not (state := wait(running, 0.03, FIRST_EXCEPTION)).done.issuperset(running):
                clock.poll()
                if any(future.exception() for future in state.done):
                    break
                reporter.report()
        except TimeUp:
            pass
        finally:
            clock.stop()
            while wait(running, 0.03).not_done:
                clock.stop()
    try:
        for future in running:
            with suppress(TimeUp):
                future.result()
    except Impossible:
        raise InputError(_impossible(case)) from None
    if best.x is None:
        raise _no_plan(clock)
    return reporter.plan()


def _compile(case: Case, clock: Clock) -> tuple[Matrix, dict[str, Needs] | None]:
    collecting = gc.isenabled()
    gc.disable()  # millions of objects are made and none is garbage yet
    try:
        needs = needs_of(case) if case.settings.method == "search" else None
        return Matrix(build_model(case, needs, clock.poll), case, clock.poll), needs
    finally:
        if collecting:
            gc.enable()


class _Reporter:
    """Turns better solutions into audited plans, spending at most a tenth of the time on it."""

    def __init__(self, best: Best, on_progress: OnProgress | None) -> None:
        self.best, self.on_progress = best, on_progress
        self._last: tuple[Floats, Plan] | None = None
        self._next_plan = self._next_word = 0.0

    def plan(self) -> Plan:
        best = self.best
        with best.lock:
            x, bound = best.x, best.bound
        assert x is not None
        plan = self._last[1] if self._last and self._last[0] is x else to_plan(best.matrix, x)
        proved = bool(plan.breaches) and best.least_breach > NO_BREACH
        plan = require_audit(replace(plan, bound=bound, seconds=best.clock.elapsed, breaches_proved=proved))
        self._last = (x, plan)
        return plan

    def report(self) -> None:
        best, now = self.best, self.best.clock.elapsed
        if self.on_progress is None or best.clock.over:
            return
        if best.x is not None and now >= self._next_plan and not (self._last and self._last[0] is best.x):
            plan = self.plan()
            self.on_progress(Progress(plan.seconds, plan.margin, plan.bound, plan.gap, plan))
            self._next_plan = best.clock.elapsed + max(0.4, 15 * (best.clock.elapsed - now))
        elif now >= self._next_word:
            self._next_word = now + 0.5
            with best.lock:
                margin, bound = best.score.margin if best.x is not None else None, best.bound
                gap = None if margin is None or bound is None else best.gap
            self.on_progress(Progress(now, margin, bound, gap))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _no_plan(clock: Clock) -> NoPlanError:
    if not clock.interrupted:
        return NoPlanError(f"No plan was found in {clock.limit:g} s. Allow more time.")
    return NoPlanError("The solve was stopped before it had a plan.")


def _impossible(case: Case) -> str:
    if case.given is not None:
        return "This plan's lots cannot be made and shipped with this data; solve it anew."
    lots = [f"{p} on {line} in {period}" for (p, line, period), m2 in case.data.fixed_lots.items() if m2]
    named = "; ".join(lots[:8]) + (f"; and {len(lots) - 8} more" if len(lots) > 8 else "")
    exact = " With the exact fit, each must also split into whole orders." * (
        case.whole_orders and not case.lot_remnants
    )
    return (
        f"The fixed lots ({named}) cannot all be made with the setups, run lengths, line hours, materials and lanes "
        f"that they need.{exact} Resize, move or release some of them on the sheet fixed_lots."
    )
