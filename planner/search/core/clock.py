"""The stopping rule of a solve. Every part of the search is handed one, and reads no other time."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from planner.settings import PATIENCE, Settings

ShouldStop = Callable[[], bool] | None

ITERATION = 0.02
"""In deterministic seconds: about a quick move on a chain of 30 products."""
_FOR_SUB_MIPS = 10.0
"""HiGHS calls nothing back during a sub-MIP, so its work is not counted. A run shorter than this does without them."""


class TimeUp(Exception):
    """Unwinds whatever is in hand when the time is over."""


class Clock:
    """Runs out at the time limit, when `stop` is called, or when `should_stop` or a criterion says so.

    While it `waits_for_plan`, the limit keeps ahead of the time.
    """

    def __init__(self, seconds: float, should_stop: ShouldStop = None, *, waits_for_plan: bool = False) -> None:
        self._started, self._should_stop = time.monotonic(), should_stop
        self.first_plan_at = math.inf
        self._begin(seconds, waits_for_plan)

    def _begin(self, seconds: float, waits_for_plan: bool) -> None:
        self._limit, self.waits_for_plan, self.interrupted = seconds, waits_for_plan, False
        self.stopped = np.zeros(1, bool)
        """An array, so that compiled code can watch it."""
        self._criteria: list[Callable[[], bool]] = []
        self._running: dict[int, Any] = {}

    def resumed(self, limit: float) -> Clock:
        """For a further stage of the same solve, which ends `limit` seconds after the solve began."""
        clock = copy(self)
        clock._begin(limit, waits_for_plan=False)
        return clock

    @property
    def wall_seconds(self) -> float:
        """For reports alone."""
        return time.monotonic() - self._started

    @property
    def elapsed(self) -> float:
        return self.wall_seconds

    @property
    def limit(self) -> float:
        return max(self._limit, PATIENCE * self.elapsed) if self.waits_for_plan else self._limit

    @limit.setter
    def limit(self, seconds: float) -> None:
        self._limit, self.waits_for_plan = seconds, False

    @property
    def left(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    @property
    def over(self) -> bool:
        return bool(self.stopped[0]) or (not self.waits_for_plan and self.elapsed >= self._limit)

    def note_plan(self) -> None:
        self.limit, self.first_plan_at = self.limit, min(self.first_plan_at, self.elapsed)

    def stop_when(self, criterion: Callable[[], bool]) -> None:
        self._criteria.append(criterion)

    def count(self, seconds: float) -> None:
        """Work that takes about so long has been done. Real time needs no telling."""

    def stop(self) -> None:
        """End the runs of HiGHS too.

        Branch and bound and the interior-point method ask `over` in their interrupt callbacks. The simplex method
        reads its time limit as it goes, and is stopped by that: its callback would take the GIL at every pivot.
        """
        self.stopped[0] = True
        for highs in list(self._running.values()):
            highs.setOptionValue("time_limit", 0.0)

    def check(self) -> None:
        if self.over:
            raise TimeUp

    def poll(self) -> None:
        """For the caller's thread, often: ask whether to stop, and raise TimeUp if the time is over."""
        if self._should_stop and not self.stopped[0] and self._should_stop():
            self.interrupted = True
            self.stop()
        self._poll_criteria()
        self.check()

    def _poll_criteria(self) -> None:
        if any(criterion() for criterion in self._criteria):
            self.stop()

    def run(self, highs: Any) -> None:
        """Run HiGHS where `stop` can reach it."""
        self._running[id(highs)] = highs
        try:
            self.check()
            highs.run()
        finally:
            del self._running[id(highs)]

    def limit_branching(self, highs: Any, seconds: float) -> None:
        """Before a run of branch and bound, and after its other callbacks are in place."""
        highs.setOptionValue("time_limit", min(seconds, self.left))


class IterationClock(Clock):
    """Deterministic time: it moves only as work is counted, so a solve on one thread repeats on any load.

    It runs out so many iterations after the first plan. The rates at which work is counted are rough.
    """

    def __init__(self, iterations: int, should_stop: ShouldStop = None) -> None:
        super().__init__(iterations * ITERATION, should_stop, waits_for_plan=True)
        self._after_first_plan, self._counted = self._limit, [0.0]  # a list, which resumed clocks share

    @property
    def elapsed(self) -> float:
        return self._counted[0]

    def note_plan(self) -> None:
        if self.waits_for_plan:
            self.limit = self.elapsed + self._after_first_plan
        super().note_plan()

    def count(self, seconds: float) -> None:
        self._counted[0] += seconds
        super()._poll_criteria()
        if self.over:
            self.stop()

    def _poll_criteria(self) -> None:
        """They are asked in `count`, as the caller's thread would come at no fixed point of the search."""

    def run(self, highs: Any) -> None:
        super().run(highs)
        info, size = highs.getInfo(), highs.getNumNz()
        pivots = max(0, info.simplex_iteration_count) + 50 * max(0, info.ipm_iteration_count)
        self.count(2e-4 + 1.5e-7 * size + (0 if info.mip_node_count >= 0 else 1e-9 * size * pivots))

    def limit_branching(self, highs: Any, seconds: float) -> None:
        seconds = min(seconds, self.left)
        ends, size, calls = self.elapsed + seconds, highs.getNumNz(), itertools.count()
        for heuristic in ("rins", "rens", "root_reduced_cost"):
            highs.setOptionValue(f"mip_heuristic_run_{heuristic}", seconds > _FOR_SUB_MIPS)

        def on_callback(event: Any) -> None:
            self.count(5e-4 + size * (4e-6 if next(calls) < 50 else 4e-7))  # the first are rounds of cuts
            if self.elapsed >= ends or self.over:
                event.interrupt()

        highs.cbMipInterrupt += on_callback


def clock_for(settings: Settings, should_stop: ShouldStop = None) -> Clock:
    if settings.iterations is not None:
        return IterationClock(settings.iterations, should_stop)
    return Clock(settings.time_limit, should_stop, waits_for_plan=settings.patient)
