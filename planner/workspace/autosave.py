"""Write a tab's work to disk as it changes: in the background, unless `flush` asks for it at once."""

from __future__ import annotations

import logging
import threading
import time

from planner.data.problems import InputError
from planner.workspace.unsaved import UnsavedFolder
from planner.workspace.workspace import Work

PAUSE_SECONDS = 0.5
"""Changes that come within this time of each other are written as one."""
_REST = 4
"""The pause after a write, as a multiple of the time it took. It leaves the processor to the page and the solve."""

_log = logging.getLogger(__name__)


class Autosave:
    """`problem` says why the work is not on disk, while that is so."""

    def __init__(self, folder: UnsavedFolder, tab: str, browser: str | None) -> None:
        self.folder, self.tab, self.browser = folder, tab, browser
        self.problem: str | None = None
        self._open: Work | None = None
        self._at_risk = False
        self._due: dict[str, Work | None] = {}  # None for a file to delete.
        self._timer: threading.Timer | None = None
        self._rested = 0.0
        self._lock, self._writing = threading.Lock(), threading.Lock()

    def prepare(self) -> None:
        """Find out before the first change whether it can be kept."""
        try:
            self.folder.prepare()
        except InputError as error:
            self.problem = str(error)

    def schedule(self, work: Work, at_risk: bool) -> None:
        """Have the open work written soon, and return at once. Work that was open before stays only if at risk."""
        with self._lock:
            if self._open and self._open.id != work.id:
                self._due[self._open.id] = self._open if self._at_risk else None
            self._due[work.id] = self._open = work
            self._at_risk = at_risk
            if not self._timer:
                self._timer = threading.Timer(max(PAUSE_SECONDS, self._rested - time.monotonic()), self.flush)
                self._timer.daemon = False  # So the program does not end before the last change is written.
                self._timer.start()

    def flush(self) -> None:
        """Write what is due now. What fails is tried again with the next change."""
        with self._writing:
            with self._lock:
                if self._timer:
                    self._timer.cancel()
                due, self._due, self._timer = self._due, {}, None
                current, at_risk = self._open, self._at_risk
            began, problems = time.monotonic(), []
            for id, work in due.items():
                try:
                    if work is None:
                        self.folder.discard(id)
                    elif work is current:
                        self.folder.write(work, self.tab, self.browser, at_risk=at_risk)
                    else:
                        self.folder.write(work, None, self.browser)
                except Exception as error:
                    problems.append(_explained(error))
                    with self._lock:
                        self._due.setdefault(id, work)
            self._rested = time.monotonic() + _REST * (time.monotonic() - began)
            if problems or any(due.values()):
                self.problem = next(iter(problems), None)


def _explained(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    _log.error("Unsaved work could not be written", exc_info=error)
    return "The window in which the program was started has the details for a report."
