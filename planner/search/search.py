"""The search: a first plan group by group, then better plans and closer bounds side by side."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from planner.model.case import Case
from planner.model.shortcuts import LOT_SIZING_BOUND
from planner.search.bounds.direct import solve_until_plan
from planner.search.bounds.schedule import BoundSchedule
from planner.search.core.incumbent import Incumbent
from planner.search.core.layout import Group, Layout
from planner.search.core.matrix import Floats, Ints, Random
from planner.search.heuristics.improve import Improver
from planner.search.heuristics.lot_sizing import LotSizingSearch, has_lot_sizing
from planner.search.heuristics.moves import Moves
from planner.search.heuristics.partition import by_assignment

_IMPROVING_ALONE, _IMPROVING_BESIDE = 3.0, 2.0
"""Seconds that the proving thread gives to better plans for each second of proof: alone, or beside others.

A chain of a few slots gets less, since its first plans are seldom bettered.
"""
_SLOTS_FOR_FULL_SHARE = 60
"""Below this many, that time falls with the square of the number of slots."""
_LEAST_WORKERS, _SLOTS_PER_WORKER = 2, 200
"""One for plans and one for the bound, and more only for more slots: threads on the same lots undo each other."""
_WAIT_SECONDS = 0.02
"""Between looks at the clock, for a thread that waits for the others' groups."""
_SLOTS_AT_FIRST = 400
"""The most slots whose lines are planned together for the first plan. A dive's time grows faster than its size."""


def useful_workers(case: Case, workers: int) -> int:
    return min(workers, _LEAST_WORKERS + len(case.slots) // _SLOTS_PER_WORKER)


class Search:
    """`work` is run by each of `workers` threads, and ends with TimeUp.

    `warm_start` is an earlier plan to build on. Where it is valid it is the incumbent already, and nothing is built.
    """

    def __init__(self, incumbent: Incumbent, warm_start: Floats | None, workers: int) -> None:
        self.incumbent, self.clock = incumbent, incumbent.clock
        self.case = case = incumbent.matrix.case
        self.warm_start = warm_start if case.given is None else None
        self.workers = useful_workers(case, workers)
        self.layout = Layout(incumbent.matrix)
        self.moves = Moves(incumbent, self.layout)
        self.lot_sizing = LotSizingSearch(self.moves, incumbent.penalty) if has_lot_sizing(case) else None
        self._bounding = self.lot_sizing if LOT_SIZING_BOUND in case.shortcuts else None
        self.improver = Improver(self.moves, self.lot_sizing, self.workers)

        self._working = incumbent.matrix.lower.copy()
        self._unbuilt = deque(self.layout.components)
        self._waiting = np.ones(len(case.data.products), bool)
        self._built = threading.Event()
        if warm_start is not None and incumbent.x is warm_start:
            self._built.set()

    def work(self, worker: int) -> None:
        incumbent, clock = self.incumbent, self.clock
        rng = np.random.default_rng([worker, self.case.settings.seed])
        self._build(rng)
        if incumbent.x is None:  # rounding found no way, so only HiGHS can tell whether there is one
            if worker == 0:
                solve_until_plan(incumbent, incumbent.matrix.strengthened)
                clock.stop()
            return
        while not incumbent.shown.wait(_WAIT_SECONDS):  # or the audit would wait for the GIL at every step
            clock.check()
        if worker == self.workers - 1:
            self._prove(rng)
        while True:
            self.improver.step(rng)

    def _prove(self, rng: Random) -> None:
        clock, alone = self.clock, self.workers == 1 and self.case.given is None
        owed = 0.0
        ratio = (_IMPROVING_ALONE if alone else _IMPROVING_BESIDE) * min(
            1, len(self.case.slots) / _SLOTS_FOR_FULL_SHARE
        ) ** 2
        for task in BoundSchedule(self.moves, self._bounding, has_own_thread=self.workers > 1).tasks():
            resume = max(clock.elapsed + owed, task.not_before)
            while (alone or not task.urgent) and clock.elapsed < resume:
                self.improver.step(rng)
            clock.check()
            started = clock.elapsed
            task.run()
            owed = (clock.elapsed - started) * ratio

    def _build(self, rng: Random) -> None:
        """Take groups of lines until none is left, and wait for the other threads' groups."""
        while not self._built.is_set():
            self.clock.check()
            with self.incumbent.lock:
                component = self._unbuilt.popleft() if self._unbuilt else None
            if component is None:
                self._built.wait(_WAIT_SECONDS)
            elif not self._build_component(component, rng):
                self._built.set()

    def _build_component(self, component: Group, rng: Random) -> bool:
        """On the warm start's setups, or on the lot-sizing model's, or failing those by diving."""
        lot_sizing, build = self.lot_sizing, self.moves.build
        if self._bounding:
            self._bounding.bound(component)
        if self.warm_start is not None and self._build_group(
            component, partial(build, rng=rng, warm_start=self.warm_start)
        ):
            return True
        if (
            lot_sizing
            and lot_sizing.can_plan
            and len(component.lines)
            and lot_sizing.begin(component, rng)
            and self._build_group(component, lambda x, group, _: lot_sizing.disaggregate(x, group, rng))
        ):
            return True
        return all(
            self._build_group(group, partial(build, rng=rng, warm_start=None)) for group in self._pieces(component)
        )

    def _pieces(self, component: Group) -> list[Group]:
        """Line by line is much quicker than all lines together, and its first plan is little poorer."""
        if self.case.given is None and self.layout.slots_in(component) > _SLOTS_AT_FIRST:
            return by_assignment(self.layout, component, self.moves.setups.gross_m2)
        return [component]

    def _build_group(self, group: Group, build: Callable[[Floats, Group, Ints], bool]) -> bool:
        while True:
            base = self._working
            waiting = np.setdiff1d(np.flatnonzero(self._waiting), group.products)
            if not build(x := base.copy(), group, waiting):
                return False
            with self.incumbent.lock:
                both = self.moves.combined(base, x, self._working)
                if both is not None:  # or else another thread has taken the same materials
                    self._working, self._waiting[group.products] = both, False
                    if not self._waiting.any():
                        self.incumbent.offer(both)
                        self._built.set()
                    return True
