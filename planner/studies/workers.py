"""Run the solves of a study side by side, each in a process of its own."""

from __future__ import annotations

import gc
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from itertools import islice
from typing import Protocol, Self, TypeVar

import loky
import psutil

from planner.search.solve import NoPlanError

Result = TypeVar("Result", covariant=True)
ShouldStop = Callable[[], bool] | None

_POLL_SECONDS = 0.1
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Task(Protocol[Result]):
    def __call__(self, *, should_stop: ShouldStop) -> Result: ...


class Workers:
    """`count` processes, or one for each core, but no more than `tasks`. With one, tasks run in the caller's process.

    Leaving the `with` block ends the processes, whatever they are doing.
    """

    def __init__(self, count: int | None, tasks: int, should_stop: ShouldStop = None) -> None:
        self.count = max(1, min(count or loky.cpu_count(), tasks))
        self._should_stop = should_stop
        self._pool = None
        if self.count > 1:
            self._pool = loky.ProcessPoolExecutor(
                self.count, initializer=_prepare, initargs=(os.getpid(),), env=_ONE_THREAD
            )
            self._pool.submit(int)  # This starts the processes, which load the solver while the caller works on.

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)

    @property
    def stopped(self) -> bool:
        return self._should_stop is not None and self._should_stop()

    def run(self, tasks: Iterable[Task[Result]]) -> Iterator[Result]:
        """Results as they finish, until the study is stopped; tasks that a stop cuts short give none.

        A task is taken only when a worker is free, so a generator can build it from the results so far.
        """
        waiting = iter(tasks)
        running: set[Future[Result]] = set()
        while not self.stopped:
            free = list(islice(waiting, self.count - len(running)))
            if not free and not running:
                return
            if self._pool is None:
                yield from self._run_here(free[0])
            else:
                running |= {self._pool.submit(task, should_stop=None) for task in free}
                done, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                yield from (future.result() for future in done)

    def _run_here(self, task: Task[Result]) -> list[Result]:
        try:
            result = task(should_stop=self._should_stop)
        except NoPlanError:
            if self.stopped:
                return []
            raise
        return [] if self.stopped else [result]


def _prepare(parent: int) -> None:
    """Make this worker exit when the study's process does, even if that one is killed."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the study, which keeps what it has.
    threading.Thread(target=watch, daemon=True).start()
    gc.freeze()  # Or each short solve pays for a sweep through all that the libraries have loaded.
