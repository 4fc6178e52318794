"""The time a solve has left."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from planner.settings import PATIENCE


class TimeUp(Exception):
    """Unwinds whatever is in hand when the time is over."""


class Clock:
    """Runs out at the time limit, when `stop` is called, or when `poll` finds that `should_stop` says so.

    While it `waits_for_plan`, the limit keeps ahead of the time.
    """

    def __init__(
        self, seconds: float, should_stop: Callable[[], bool] | None = None, *, waits_for_plan: bool = False
    ) -> None:
        self._limit, self.waits_for_plan = seconds, waits_for_plan
        self.interrupted = False
        self._started = time.monotonic()
        self._should_stop = should_stop
        self.stopped = np.zeros(1, bool)
        """An array, so that compiled code can watch it."""
        self._running: dict[int, Any] = {}

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def limit(self) -> float:
        return max(self._limit, PATIENCE * self.elapsed) if self.waits_for_plan else self._limit

    @limit.setter
    def limit(self, seconds: float) -> None:
        self._limit, self.waits_for_plan = seconds, False

    def note_plan(self) -> None:
        self._limit, self.waits_for_plan = self.limit, False

    @property
    def left(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    @property
    def over(self) -> bool:
        return bool(self.stopped[0]) or (not self.waits_for_plan and self.elapsed >= self._limit)

    def resumed(self, limit: float) -> Clock:
        """For a further stage of the same solve, which ends `limit` seconds after the solve began."""
        clock = Clock(limit, self._should_stop)
        clock._started = self._started
        return clock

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
        """For the caller's thread, often: ask `should_stop`, and raise TimeUp if the time is over."""
        if self._should_stop and not self.stopped[0] and self._should_stop():
            self.interrupted = True
            self.stop()
        self.check()

    def run(self, highs: Any) -> None:
        """Run HiGHS where `stop` can reach it."""
        self._running[id(highs)] = highs
        try:
            self.check()
            highs.run()
        finally:
            del self._running[id(highs)]
