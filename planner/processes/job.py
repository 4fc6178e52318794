"""Work that runs in the background, in a worker of its own, reports as it goes and can be stopped."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from typing import Any

from planner.processes.worker import SOLVER, Worker, WorkerLostError, take_spare

GRACE_SECONDS = 3.0
"""How long stopped work has to hand back its result before its process is killed."""


class Job:
    """Calls `work(on_progress=…, should_stop=…)` in another process, at once.

    `work` is a module-level function or a `functools.partial` of one. What it passes to `on_progress` is appended to
    `events`, or handed to `on_event` if that is given. When `running` turns false there is a `result` or an `error`,
    or neither if the job was stopped before it had one. The callbacks run in a thread of the job's.
    """

    def __init__(
        self,
        work: Callable[..., Any],
        *,
        on_event: Callable[[Any], None] | None = None,
        on_result: Callable[[Any], None] | None = None,
    ) -> None:
        self.events: list[Any] = []
        self.result: Any = None
        self.error: Exception | None = None
        self.stopped = False
        self._on_event, self._on_result = on_event or self.events.append, on_result
        self._started = time.monotonic()
        self._ended: float | None = None
        self._worker = take_spare() or Worker(SOLVER)
        self._thread = threading.Thread(target=self._follow, args=(work,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._ended is None

    @property
    def seconds(self) -> float:
        return (self._ended or time.monotonic()) - self._started

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the job ended in that time."""
        self._thread.join(timeout)
        return not self.running

    def stop(self) -> None:
        """Ask the work to end, and kill its process if it does not. Returns at once."""
        if self.running and not self.stopped:
            self.stopped = True
            threading.Thread(target=self._insist, daemon=True).start()

    def _insist(self) -> None:
        threading.Thread(target=self._worker.ask_to_stop, daemon=True).start()
        if not self.wait(GRACE_SECONDS):
            self._worker.kill()

    def _follow(self, work: Callable[..., Any]) -> None:
        try:
            self.result = self._worker.run(work, self._on_event)
            if self._on_result:
                self._on_result(self.result)
        except WorkerLostError as error:
            self.error = None if self.stopped else error
        except Exception as error:
            self.error = error
        finally:
            self._worker.close()
            self._ended = time.monotonic()
