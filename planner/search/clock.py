"""The time a solve has left."""

from __future__ import annotations

import time
from collections.abc import Callable


class TimeUp(Exception):
    """Unwinds whatever is in hand when the time is over."""


class Clock:
    """Runs out at the time limit, when `should_stop` says so, or when `stop` is called."""

    def __init__(self, seconds: float, should_stop: Callable[[], bool] | None = None) -> None:
        self.limit = seconds
        self._started = time.monotonic()
        self._should_stop = should_stop
        self._next_question = 0.0
        self._stopped = False
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    @property
    def over(self) -> bool:
        now = self.elapsed
        if self._should_stop and now >= self._next_question:
            self._next_question = now + 0.02
            if self._should_stop():
                self._stopped = self.interrupted = True
        return self._stopped or now >= self.limit

    def stop(self) -> None:
        self._stopped = True

    def check(self) -> None:
        if self.over:
            raise TimeUp
