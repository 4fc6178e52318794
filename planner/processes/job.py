"""Work that runs in a process of its own, reports as it goes and can be stopped.

In the server's process a solve would hold up every page, and could not be killed. `multiprocessing` will not do: its
fork is unsafe among threads, and its spawn would run the Streamlit script again.
"""

from __future__ import annotations

import contextlib
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, cast

from planner.processes.worker import kill_descendants

GRACE_SECONDS = 3.0
"""How long stopped work has to hand back its result before its process is killed."""

_log = logging.getLogger(__name__)
_spare: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
_warming = threading.Lock()


class WorkerLostError(RuntimeError):
    """The process ended without an answer."""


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
        self._sent = threading.Event()
        order = pickle.dumps(work)
        self._process = _take_process()
        self._thread = threading.Thread(target=self._follow, args=(order,), daemon=True)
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
        if self._sent.wait(GRACE_SECONDS):
            with contextlib.suppress(OSError, ValueError):
                self._send("stop")
        if not self.wait(GRACE_SECONDS):
            self._kill()

    def _send(self, message: object) -> None:
        orders = cast(IO[bytes], self._process.stdin)
        pickle.dump(message, orders)
        orders.flush()

    def _kill(self) -> None:
        if self._process.poll() is None:
            kill_descendants(self._process.pid)
            self._process.kill()

    def _follow(self, order: bytes) -> None:
        try:
            self._send(order)
            self._sent.set()
            self._read_reports()
        except (EOFError, OSError, pickle.UnpicklingError):
            if not self.stopped:
                self.error = WorkerLostError("The calculation ended abruptly, perhaps for lack of memory. Try again.")
        except Exception as error:
            _log.warning("A background job failed", exc_info=error)
            self.error = error
        finally:
            self._kill()
            with contextlib.suppress(OSError), self._process:  # Closes the pipes and reaps the process.
                pass
            self._ended = time.monotonic()

    def _read_reports(self) -> None:
        while True:
            kind, value = pickle.load(cast(IO[bytes], self._process.stdout))
            if kind == "event":
                self._on_event(value)
            elif kind == "error":
                self.error = value
                return
            else:
                self.result = value
                if self._on_result:
                    self._on_result(value)
                return


def warm_up() -> None:
    """Keep one process waiting with the solver loaded, so that the next job starts at once."""
    with _warming:
        if _spare.empty():
            _spare.put(_start_process())


def _take_process() -> subprocess.Popen[bytes]:
    with contextlib.suppress(queue.Empty):
        if (process := _spare.get_nowait()).poll() is None:
            return process
    return _start_process()


def _start_process() -> subprocess.Popen[bytes]:
    # -P and the path make it import this very package, whatever the current folder holds.
    path = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "planner.processes.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(path)},
    )
