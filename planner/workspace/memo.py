"""Results and background jobs that a page finds again after a redraw or a reload, while their inputs are the same.

Inputs are compared with ==, which for a plan, a draft or master data means the very same object.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from planner.processes.job import Job

T = TypeVar("T")


class Memo(dict[str, Any]):
    """What a tab's pages keep, by name."""

    def cached(self, name: str, inputs: object, compute: Callable[[], T]) -> T:
        """The result that is kept under this name, computed again if it was for other inputs."""
        if (kept := self.get(name)) is None or kept[0] != inputs:
            kept = self[name] = inputs, compute()
        return cast(T, kept[1])

    def forget(self, *names: str) -> None:
        for name in names:
            self.pop(name, None)


class Jobs:
    """The last job of each name."""

    def __init__(self) -> None:
        self._jobs: dict[str, tuple[object, Job]] = {}

    @property
    def running(self) -> bool:
        return any(job.running for _, job in list(self._jobs.values()))

    def find(self, name: str, inputs: object) -> Job | None:
        started_for, job = self._jobs.get(name, (None, None))
        return job if started_for == inputs else None

    def start(self, name: str, inputs: object, work: Callable[..., Any], **callbacks: Any) -> Job:
        self.stop(name)
        self._jobs[name] = inputs, (job := Job(work, **callbacks))
        return job

    def stop(self, name: str) -> None:
        if kept := self._jobs.get(name):
            kept[1].stop()

    def forget(self, name: str) -> None:
        self.stop(name)
        self._jobs.pop(name, None)
