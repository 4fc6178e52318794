"""The sweep: the paper's plans at several values of β or of the order sizes, and the `Sensitivity` that they give."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from planner.data.adjust import EVERYTHING, Scope
from planner.data.master import MasterData
from planner.data.problems import NoPlanError
from planner.plan.plan import Plan
from planner.processes.pool import Pool, ShouldStop
from planner.search.solve import hedge, solve
from planner.settings import Settings
from planner.tasks.studies.attempts import brief_replay, solve_plans
from planner.tasks.studies.axes import SweepGrid
from planner.tasks.studies.effort import study_settings
from planner.tasks.studies.evidence import is_better
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.refining import refined
from planner.tasks.studies.schedules import tightness
from planner.tasks.studies.sensitivity import Sensitivity
from planner.tasks.studies.sweep_result import Solved, Sweep
from planner.tasks.studies.what_if import WhatIf


def sweep(
    data: MasterData,
    settings: Settings | None = None,
    *,
    vary: str = "main_tone",
    values: Sequence[float] | None = None,
    order_sizes: Sequence[float] = (),
    scope: Scope = EVERYTHING,
    earlier: Sweep | None = None,
    on_progress: Callable[[Sweep | Solved], None] | None = None,
    should_stop: ShouldStop = None,
    **changes: Any,
) -> Sweep:
    """Solve the data with `vary` at each of `values`, and at each factor of `order_sizes` too if any are given.

    The time limit is for each point. Points that `earlier` has solved are taken from it. `on_progress` is given the
    sweep before any new point, and then each point as it is solved. A stopped sweep keeps what it has.
    The points' plans are the paper's. The answer rests on `expected`, as on the Sensitivity page.
    """
    settings = study_settings(data, settings, **{**changes, "usable_share": 1.0, "patient": True})
    grid = SweepGrid.of(data, vary, values, order_sizes, scope)
    starts = {key: point.lhp for key, point in earlier.solved.items()} if earlier else {}
    if earlier and not earlier.answers_for(data, settings):
        earlier = None
    solved, tell = dict(earlier.solved) if earlier else {}, on_progress or (lambda _: None)
    variants = list(grid.variants.values())
    outwards = sorted(range(len(variants)), key=lambda n: (abs(2 * n + 1 - len(variants)), -n))
    new = {variants[n].fingerprint: variants[n] for n in outwards if variants[n].fingerprint not in solved}

    with Pool(settings.workers, len(new), should_stop) as pool:
        # The paper's classic model knows neither β nor order sizes, so one classic plan serves every point.
        classic = earlier.classic if earlier else solve(data, settings, model="classic", should_stop=should_stop)
        tell(result := Sweep(data, settings, grid, classic, dict(solved)))
        each = replace(settings, workers=1) if pool.count > 1 else settings
        tasks = (
            partial(_solve_point, variant, classic, starts.get(key) or _nearest(variant, solved.values()), each)
            for key, variant in new.items()
        )
        for found in filter(None, pool.run(tasks)):
            solved[found.key] = found
            tell(found)
    result = result.adding(solved.values())
    return result if pool.stopped else replace(result, expected=_expected(result, should_stop))


def _nearest(variant: MasterData, solved: Iterable[Solved]) -> Plan | None:
    here = tightness(variant)
    return min((point.lhp for point in solved), key=lambda plan: abs(tightness(plan.data) - here), default=None)


def _solve_point(
    data: MasterData, classic: Plan, start: Plan | None, settings: Settings, *, should_stop: ShouldStop
) -> Solved | None:
    """The tone-aware plan is never worse than the classic lots: if it comes out so, it is solved again from them."""
    with suppress(NoPlanError):
        replayed = brief_replay(data, classic, settings, should_stop)
        lhp = solve(data, settings, start=start or replayed, should_stop=should_stop)
        if start and is_better(replayed, lhp):
            lhp = solve(data, settings, start=replayed, should_stop=should_stop)
        return Solved(lhp, replayed)
    return None


def _expected(result: Sweep, should_stop: ShouldStop) -> Sensitivity | None:
    """As on the Sensitivity page. With a spread the points' plans are not hedged, and only lend their setups."""

    def poll() -> None:
        if should_stop and should_stop():
            raise NoPlanError("The sweep was stopped.")

    def paper_plan(variant: MasterData, *_: object) -> Plan | None:
        return point.lhp if (point := result.solved.get(variant.fingerprint)) else None

    data, hedging = result.data, replace(result.settings, hedge=True)
    with suppress(NoPlanError):
        known = {"classic": result.classic} | ({"lhp": plan} if (plan := paper_plan(data)) else {})
        plans = solve_plans(data, hedging, ["one_tone", "lhp"], known, None, should_stop)
        ours = plans["lhp"]
        if data.has_spread:
            ours = hedge(ours, hedging, [result.classic], should_stop=should_stop)
        paired = PairedComparison.of(ours, plans.get("one_tone", ours))
        what_if = WhatIf(paired) if data.has_spread else WhatIf(paired, paper_plan)
        *_, last = refined(what_if, result.grid, poll, paper_plan)
        return last.result
    return None
