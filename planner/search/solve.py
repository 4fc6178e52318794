"""`solve` and `replay`: from master data to an audited plan."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from planner.data.adjust import set_spread
from planner.data.master import MasterData
from planner.data.problems import InputError, NoPlanError
from planner.inputs.checks.fixed_lots import fixed_lot_errors
from planner.inputs.checks.size import require_solvable_size
from planner.model.build import build_model
from planner.model.case import Case, Given
from planner.model.shortcuts import SIMULATION
from planner.plan.plan import Plan, Splits
from planner.plan.rows import rows
from planner.processes.cores import cores
from planner.search.bounds.direct import Impossible, SolverFailure, solve_until_plan
from planner.search.compiling import compile_for
from planner.search.core.clock import Clock, TimeUp, clock_for
from planner.search.core.incumbent import Incumbent, orders_fit
from planner.search.core.matrix import Matrix
from planner.search.core.stall import BRIEFLY, FOR_SETUPS, NoImprovement
from planner.search.core.warm_start import to_vector
from planner.search.running import OnProgress, Progress, Reporter, Task, run_threads
from planner.search.search import Search
from planner.settings import Settings

_NOMINAL_SHARE, _MENDING_SHARE = 0.15, 0.6
"""Of a hedged solve's time: what goes on the paper's plan and its bound, or on a plan without breaches if there is
none by then. Hedging chooses setups too, so it gains more from the time than from a better start."""
_CLASSIC_SHARE = 0.15
"""What goes on a classic plan, to pad and hedge from too, unless the paper's first plan took over half as long."""
_ANY_CUT = 0.05
"""The gap for cutting those lots. Only the lots are used, and the cut shows that they meet the rules."""
_LOADING_SECONDS = 4.0
"""The compiled search loads from the disk within this. A longer wait is for the compiler."""
_LOTS_NAMED = 8
"""In a message, which has to stay readable."""


def solve(
    data: MasterData,
    settings: Settings | None = None,
    *,
    spread: float | None = None,
    start: Plan | None = None,
    on_progress: OnProgress | None = None,
    should_stop: Callable[[], bool] | None = None,
    **changes: Any,
) -> Plan:
    """The best audited plan found in the time limit. `changes` are fields of `Settings`.

    `spread` replaces every routing's beta_spread. Where the data has a spread, a tone-aware plan is hedged.
    `start` may be a plan of other data or settings. If it is valid for these, the result is no worse: for a hedged
    plan, on the draws that it is chosen on.
    `on_progress` is called in the caller's thread. When `should_stop` returns true, the best plan so far is returned.
    Raises NoPlanError if there is none yet, and InputError for fixed lots that cannot be made.
    """
    chosen = replace(settings or Settings(), **changes)
    require_solvable_size(data)
    data = set_spread(data, spread)
    if chosen.runnable and (errors := fixed_lot_errors(data, runnable=True)):
        raise InputError(errors)
    case = Case(data, chosen)
    if case.hedges and start is not None and start.hedged and _is_for(start, case):  # it has no better start
        return hedge(start, chosen, on_progress=on_progress, should_stop=should_stop)
    return _run(case, start, on_progress, should_stop)


def _is_for(plan: Plan, case: Case) -> bool:
    return plan.data.fingerprint == case.data.fingerprint and not plan.settings.changed_rules(case.settings)


def hedge(
    paper: Plan,
    settings: Settings,
    rivals: Sequence[Plan] = (),
    *,
    on_progress: OnProgress | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Plan:
    """As `solve`, where a plan for the data is at hand: all the time goes on hedging it and its `rivals`."""
    from planner.search.hedging.stages import hedged

    case = Case(paper.data, replace(settings, hedge=True))
    if SIMULATION not in case.shortcuts:
        return paper
    clock = _started(case, on_progress, should_stop)
    clock.note_plan()
    try:
        matrix = _compile(case, clock)
    except TimeUp:
        return paper
    return hedged(matrix, clock, paper, to_vector(matrix, paper), rivals, on_progress)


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
    require_solvable_size(data)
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
    if on_progress:
        on_progress(Progress(0.0, None, None, None))
    clock = _started(case, on_progress, should_stop)
    try:
        incumbent = Incumbent(_compile(case, clock), clock)
    except TimeUp:
        raise _no_plan(clock) from None
    reporter, workers = Reporter(incumbent, on_progress), case.settings.workers or cores()

    _add_criteria(incumbent)
    try:
        run_threads(clock, workers, partial(_tasks, incumbent, start, workers), reporter.report)
    except (Impossible, SolverFailure) as error:
        raise _no_solution(case, proved=isinstance(error, Impossible)) from None
    if incumbent.x is None:
        raise _no_plan(clock)
    plan = reporter.plan()
    if not case.hedges or clock.interrupted:
        return plan

    from planner.search.hedging.stages import hedged

    rivals = [] if start is None else [start]
    if clock.first_plan_at < _CLASSIC_SHARE * clock.limit / 2:
        rivals += _padded_classic(case, should_stop)
    return hedged(incumbent.matrix, clock, plan, incumbent.x, rivals, on_progress)


def _add_criteria(incumbent: Incumbent) -> None:
    """Beside its limit, the search ends when it has stalled, or when it is time to hedge."""
    clock, case = incumbent.clock, incumbent.matrix.case

    def is_time_to_hedge() -> bool:
        share = _NOMINAL_SHARE if incumbent.breach_is_least and incumbent.bound is not None else _MENDING_SHARE
        return incumbent.x is not None and clock.elapsed > share * clock.limit

    if case.hedges:
        clock.stop_when(is_time_to_hedge)
    if case.settings.ends_when_stalled:
        is_final = case.settings.whole_orders and case.given is None and not case.hedges
        has_stalled = NoImprovement(incumbent, FOR_SETUPS if is_final else BRIEFLY)
        clock.stop_when(lambda: has_stalled(incumbent.gap))


def _padded_classic(case: Case, should_stop: Callable[[], bool] | None) -> list[Plan]:
    """The classic model's padded lots as a plan; or, if there is no time to cut its lots, the classic plan; or none."""
    from planner.simulate.padding import best_padding

    found = []
    solving = replace(case.settings.scaled(_CLASSIC_SHARE), gap=min(case.settings.gap, Settings.gap), patient=False)
    with suppress(NoPlanError):
        found = [classic := solve(case.data, solving, model="classic", should_stop=should_stop)]
        padded = best_padding(classic).plan
        found = [replay(case.data, padded, solving.scaled(1 / 3), gap=_ANY_CUT, should_stop=should_stop)]
    return found


def _started(case: Case, on_progress: OnProgress | None, should_stop: Callable[[], bool] | None) -> Clock:
    """The time limit begins once the search is compiled."""
    waiting, untold = Clock(math.inf, should_stop), [on_progress] if on_progress else []

    def watch() -> None:
        if untold and waiting.elapsed > _LOADING_SECONDS:
            untold.pop()(Progress(0.0, None, None, None, compiling=True))

    run_threads(waiting, 1, lambda: [partial(compile_for, case)], watch)
    if on_progress and not untold:
        on_progress(Progress(0.0, None, None, None))
    return clock_for(case.settings, should_stop)


def _compile(case: Case, clock: Clock) -> Matrix:
    return Matrix(build_model(case, clock.poll), clock.poll)


def _tasks(incumbent: Incumbent, start: Plan | None, workers: int) -> list[Task]:
    """Offer the start, and give the work for each thread."""
    matrix, settings, warm_start = incumbent.matrix, incumbent.matrix.case.settings, None
    if start is not None:
        if orders_fit(matrix, earlier := to_vector(matrix, start)):
            incumbent.offer(earlier)
        if start.settings.model == settings.model and not start.replayed:  # other setups were chosen for other rules
            warm_start = earlier
    if settings.method == "direct":
        return [partial(solve_until_plan, incumbent, matrix.plain)]
    search = Search(incumbent, warm_start, workers)
    return [partial(search.work, worker) for worker in range(search.workers)]


def _no_plan(clock: Clock) -> NoPlanError:
    if not clock.interrupted:
        return NoPlanError(f"The time limit of {clock.limit:g} s came before the first plan. Raise it, or give none.")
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
