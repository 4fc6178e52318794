"""A child process that does what it is sent. Every process that the program starts is one.

In the server's process a solve would hold up every page, and could not be killed. `multiprocessing` will not do: its
fork is unsafe among threads, and its spawn would run the Streamlit script, or the user's own, again.
"""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from planner.processes.child import STOP, kill_descendants

Result = TypeVar("Result")

SOLVER = ("planner.search.solve",)
"""The modules that take seconds to load, which a process can do while it waits for its work."""
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}

_spare: queue.SimpleQueue[Worker] = queue.SimpleQueue()
_warming = threading.Lock()


class WorkerLostError(RuntimeError):
    """The process ended without an answer."""


class Worker:
    """Does one piece of work at a time, until it is closed or its parent ends."""

    def __init__(self, preload: tuple[str, ...] = ()) -> None:
        # -P and the path make it import this very package, whatever the current folder holds.
        path = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "planner.processes.child", *preload],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(path)},
        )
        self._sending = threading.Lock()
        self._stopped = self._has_work = False

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, work: Callable[..., Result], on_event: Callable[[Any], None]) -> Result:
        """Call `work(on_progress=…, should_stop=…)` there, and return or raise what it does.

        `work` is a module-level function or a `functools.partial` of one.
        """
        order = pickle.dumps(work)
        try:
            with self._sending:
                self._send(order)
                self._has_work = True
                if self._stopped:
                    self._send(STOP)
        except (OSError, ValueError):
            raise _lost() from None
        while True:
            try:
                kind, value = pickle.load(cast(IO[bytes], self._process.stdout))
            except (EOFError, OSError, pickle.UnpicklingError):
                raise _lost() from None
            if kind == "error":
                raise value
            if kind == "result":
                return cast(Result, value)
            on_event(value)

    def call(self, function: Callable[[], Result]) -> Result:
        """The same for a function that neither reports nor stops."""
        return self.run(partial(_quietly, function), lambda _: None)

    def ask_to_stop(self) -> None:
        """Make `should_stop` true, from now on. May wait while work is being sent."""
        with self._sending, contextlib.suppress(OSError, ValueError):
            self._stopped = True
            if self._has_work:
                self._send(STOP)

    def kill(self) -> None:
        """From any thread. Work in hand ends in WorkerLostError."""
        if self.alive:
            kill_descendants(self._process.pid)
            self._process.kill()

    def close(self) -> None:
        """Once no thread waits for it."""
        self.kill()
        with contextlib.suppress(OSError), self._process:  # Closes the pipes and reaps the process.
            pass

    def _send(self, message: object) -> None:
        orders = cast(IO[bytes], self._process.stdin)
        pickle.dump(message, orders)
        orders.flush()


def warm_up() -> None:
    """Keep one worker waiting with the solver loaded, so that the next job starts at once."""
    with _warming:
        if _spare.empty():
            _spare.put(Worker(SOLVER))


def take_spare() -> Worker | None:
    with contextlib.suppress(queue.Empty):
        if (worker := _spare.get_nowait()).alive:
            return worker
        worker.close()
    return None


def call_apart(function: Callable[[], Result]) -> Result:
    """Call a brief function in a worker, and wait for it. The spare worker is only borrowed."""
    spare = take_spare()
    worker = spare or Worker()
    try:
        result = worker.call(function)
    except BaseException:
        worker.close()
        raise
    with _warming:
        if spare and _spare.empty():
            _spare.put(spare)
        else:
            worker.close()
    return result


def _quietly(function: Callable[[], Result], **_: object) -> Result:
    return function()


def _lost() -> WorkerLostError:
    return WorkerLostError("The calculation ended abruptly, perhaps for lack of memory. Try again.")
