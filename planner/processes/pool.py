"""Run many tasks side by side, each in a worker."""

from __future__ import annotations

import queue
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import islice
from typing import Protocol, Self, TypeVar

from planner.data.problems import NoPlanError
from planner.processes.cores import cores
from planner.processes.worker import SOLVER, Worker

Result = TypeVar("Result", covariant=True)
ShouldStop = Callable[[], bool] | None

_POLL_SECONDS = 0.1


class Task(Protocol[Result]):
    def __call__(self, *, should_stop: ShouldStop) -> Result: ...


class Pool:
    """`count` workers, or one for each core, but no more than `tasks`. With one, tasks run in the caller's process.

    They load the solver while the caller works on. Leaving the `with` block ends them, whatever they are doing.
    """

    def __init__(self, count: int | None, tasks: int, should_stop: ShouldStop = None) -> None:
        self.count = max(1, min(count or cores(), tasks))
        self._should_stop = should_stop
        self._workers = [Worker(SOLVER) for _ in range(self.count)] if self.count > 1 else []
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)
        self._waiters = ThreadPoolExecutor(self.count)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.kill()
        self._waiters.shutdown(cancel_futures=True)
        for worker in self._workers:
            worker.close()

    @property
    def stopped(self) -> bool:
        return self._should_stop is not None and self._should_stop()

    def run(self, tasks: Iterable[Task[Result]]) -> Iterator[Result]:
        """Results as they finish, until the pool is stopped; tasks that a stop cuts short give none.

        A task is taken only when a worker is free, so a generator can build it from the results so far.
        """
        waiting = iter(tasks)
        running: set[Future[Result]] = set()
        while not self.stopped:
            free = list(islice(waiting, self.count - len(running)))
            if not free and not running:
                return
            if self._workers:
                running |= {self._waiters.submit(self._run_apart, task) for task in free}
                done, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                yield from (future.result() for future in done)
            else:
                yield from self._run_here(free[0])

    def _run_apart(self, task: Task[Result]) -> Result:
        worker = self._idle.get()
        try:
            return worker.call(partial(task, should_stop=None))
        finally:
            self._idle.put(worker)

    def _run_here(self, task: Task[Result]) -> list[Result]:
        try:
            result = task(should_stop=self._should_stop)
        except NoPlanError:
            if self.stopped:
                return []
            raise
        return [] if self.stopped else [result]
