"""The time a solve has left."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any


class TimeUp(Exception):
    """Unwinds whatever is in hand when the time is over."""


class Clock:
    """Runs out at the time limit, when `stop` is called, or when `poll` finds that `should_stop` says so."""

    def __init__(self, seconds: float, should_stop: Callable[[], bool] | None = None) -> None:
        self.limit = seconds
        self.interrupted = False
        self._started = time.monotonic()
        self._should_stop = should_stop
        self._stopped = False
        self._running: dict[int, Any] = {}

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    @property
    def over(self) -> bool:
        return self._stopped or self.elapsed >= self.limit

    def stop(self) -> None:
        """End the runs of HiGHS too.

        Branch and bound and the interior-point method ask `over` in their interrupt callbacks. The simplex method
        reads its time limit as it goes, and is stopped by that: its callback would take the GIL at every pivot.
        """
        self._stopped = True
        for highs in list(self._running.values()):
            highs.setOptionValue("time_limit", 0.0)

    def check(self) -> None:
        if self.over:
            raise TimeUp

    def poll(self) -> None:
        """For the caller's thread, often: ask `should_stop`, and raise TimeUp if the time is over."""
        if self._should_stop and not self._stopped and self._should_stop():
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
