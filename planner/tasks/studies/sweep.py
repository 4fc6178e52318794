"""Sensitivity: the tone-aware plan and the classic lots at several values of β or of the order sizes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any

from planner.data.adjust import EVERYTHING, Scope
from planner.data.master import MasterData
from planner.data.problems import NoPlanError
from planner.plan.plan import Plan
from planner.processes.pool import Pool, ShouldStop, Task
from planner.search.solve import hedge, solve
from planner.settings import Settings
from planner.simulate.variants import Poll
from planner.tasks.studies.attempts import brief_replay, patient_solve
from planner.tasks.studies.axes import Grid
from planner.tasks.studies.effort import study_settings
from planner.tasks.studies.evidence import absolute_gap, is_better
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.refining import refined
from planner.tasks.studies.sensitivity import Sensitivity
from planner.tasks.studies.sweep_result import Solved, Sweep
from planner.tasks.studies.what_if import WhatIf

_SECOND_LOOK = 0.4
"""The part of a point's time that it gets for each further start."""
_STANDS_OUT = 1.5
"""A point gets one only if it lies this many times further from its bound than others do."""

Cell = tuple[int, int]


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
    sweep before any new point, and then each point as it is solved or improved. A stopped sweep keeps what it has.
    The points' plans are the paper's. With a spread, the answer rests on `expected`.
    """
    settings = study_settings(data, settings, **{**changes, "usable_share": 1.0})
    grid = Grid.of(data, vary, values, order_sizes, scope)
    variants = _cells(grid)
    starts = {key: point.lhp for key, point in earlier.solved.items()} if earlier else {}
    if earlier and not earlier.answers_for(data, settings):
        earlier = None
    solved = dict(earlier.solved) if earlier else {}
    new = {variant.fingerprint for variant in variants.values()} - set(solved)

    with Pool(settings.workers, len(new), should_stop) as pool:
        # A classic planner knows neither β nor order sizes, so one classic plan serves every point.
        blind = replace(settings, model="classic")
        classic = earlier.classic if earlier else patient_solve(data, blind, None, should_stop)
        result = Sweep(data, settings, grid, classic, dict(solved))
        if on_progress:
            on_progress(result)
        each = replace(settings, workers=1) if pool.count > 1 else settings
        rounds = _Rounds(variants, classic, each, solved)
        for tasks in (rounds.first(starts), *(() if data.has_spread else (rounds.exchange(), rounds.polish()))):
            for found in pool.run(tasks):
                if found and (kept := rounds.keep(found)) and on_progress:
                    on_progress(kept)
    result = result.adding(solved.values())

    def poll() -> None:
        if should_stop and should_stop():
            raise NoPlanError("The sweep was stopped.")

    return replace(result, expected=_expected(result, poll)) if data.has_spread and not pool.stopped else result


def _cells(grid: Grid) -> dict[Cell, MasterData]:
    values, factors = (sorted(set(side)) for side in zip(*grid.variants, strict=True))
    return {(values.index(x), factors.index(y)): variant for (x, y), variant in grid.variants.items()}


def _expected(result: Sweep, poll: Poll) -> Sensitivity | None:
    """Today's plan is hedged, and the others lend their schedules where the effect is large. None if it is stopped."""
    data, settings = result.data, replace(result.settings, hedge=True)
    plans = {key: point.lhp for key, point in result.solved.items()}
    with suppress(NoPlanError):
        start = plans.get(data.fingerprint) or patient_solve(data, result.settings, None, None)
        what_if = WhatIf(PairedComparison(hedge(start, settings, [result.classic]), result.classic))
        *_, last = refined(what_if, result.grid, poll, lambda variant, _: plans.get(variant.fingerprint))
        return last.result
    return None


class _Rounds:
    """The tasks of a sweep. Each round is built from what the rounds before it have found."""

    def __init__(
        self, variants: Mapping[Cell, MasterData], classic: Plan, settings: Settings, solved: dict[str, Solved]
    ) -> None:
        self._variants, self._classic, self._settings, self._solved = variants, classic, settings, solved
        self._keys = {cell: variant.fingerprint for cell, variant in variants.items()}
        self._known = set(solved)
        self._offered: set[tuple[str, str]] = set()

    def first(self, starts: Mapping[str, Plan]) -> Iterator[Task[Solved | None]]:
        """From the middle outwards. A point starts from its own earlier plan, or else from the nearest solved one."""
        middle = [(last + 0.1) / 2 for last in max(self._keys)]
        begun = set(self._known)
        for cell in sorted(self._keys, key=partial(math.dist, middle)):
            key = self._keys[cell]
            if key not in begun:
                begun.add(key)
                done = [other for other in self._keys if self._keys[other] in self._solved]
                start = starts.get(key)
                if start is None and done:
                    start = self._offer(key, self._keys[min(done, key=partial(math.dist, cell))])
                yield partial(_solve_point, self._variants[cell], self._classic, start, self._settings)

    def exchange(self) -> Iterator[Task[Solved | None]]:
        """Offer each point the plans of those neighbours that have come much closer to their bounds."""
        for cell, key in self._keys.items():
            for other in (other for near, other in self._keys.items() if math.dist(cell, near) == 1):
                untried = (key, other) not in self._offered and not {key, other} <= self._known
                if (
                    untried
                    and other in self._solved
                    and self._doubt(key) > _STANDS_OUT * absolute_gap(self._solved[other].lhp)
                ):
                    yield partial(_look_again, self._solved[key], self._offer(key, other), self._settings)

    def polish(self) -> Iterator[Task[Solved | None]]:
        """Search on at the new points that still lie much further from their bounds than most."""
        doubts = {key: self._doubt(key) for key in self._solved if key not in self._known}
        for key, doubt in doubts.items():
            if doubt == math.inf or doubt > _STANDS_OUT * median(doubts.values()):
                yield partial(_look_again, self._solved[key], self._solved[key].lhp, self._settings)

    def _doubt(self, key: str) -> float:
        """What more search could gain at a point; nothing where it has no plan, or one within the gap asked for."""
        point = self._solved.get(key)
        return absolute_gap(point.lhp) if point and point.lhp.status != "optimal" else 0.0

    def keep(self, found: Solved) -> Solved | None:
        """File a result. Returns what the point now has, or None if nothing changed."""
        old = self._solved.get(found.key)
        new = found if old is None else old.improved_by(found.lhp)
        self._solved[found.key] = new
        return None if new is old else new

    def _offer(self, key: str, source: str) -> Plan:
        self._offered.add((key, source))
        return self._solved[source].lhp


def _solve_point(
    data: MasterData, classic: Plan, start: Plan | None, settings: Settings, *, should_stop: ShouldStop
) -> Solved | None:
    with suppress(NoPlanError):
        replayed = brief_replay(data, classic, settings, should_stop)
        found = Solved(patient_solve(data, settings, start or replayed, should_stop), replayed)
        if start and is_better(replayed, found.lhp):
            return _look_again(found, replayed, settings, should_stop=should_stop)
        return found
    return None


def _look_again(point: Solved, start: Plan, settings: Settings, *, should_stop: ShouldStop) -> Solved:
    brief = replace(settings, time_limit=_SECOND_LOOK * settings.time_limit)
    with suppress(NoPlanError):
        return point.improved_by(solve(point.lhp.data, brief, start=start, should_stop=should_stop))
    return point
