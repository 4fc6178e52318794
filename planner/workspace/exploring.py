"""A sensitivity that is worked out in the background while a page shows it.

It runs in a thread of the server, since a slider cannot wait for a process to start. Its inner loops are compiled and
leave the GIL free, and its solves are jobs.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from planner.data.adjust import differs_only_in_trials
from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.tasks.studies.axes import SweepGrid
from planner.tasks.studies.effort import fitting_seconds
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.refining import Refinement, refined
from planner.tasks.studies.sensitivity import Sensitivity
from planner.tasks.studies.what_if import WhatIf
from planner.workspace.comparing import own_plan, solved_for
from planner.workspace.solving import plan_for
from planner.workspace.workspace import Workspace

_MOST_KEPT = 8
_LEAST_SOLVE_SECONDS, _MOST_SOLVE_SECONDS = 12.0, 40.0
_POLL_SECONDS = 0.02
_DRAWING_SECONDS = 0.5
"""The work rests so long for a page to be drawn, which would otherwise wait for the GIL at every step."""
_UNWATCHED_SECONDS = 4.0
"""The work stops when no page has asked for so long whether it is running, as after a tab is closed."""


class _Stopped(Exception):
    pass


class Exploration:
    """`latest` is the best answer so far. Points near `first` are worked out first."""

    def __init__(self, workspace: Workspace, what_if: WhatIf, grid: SweepGrid, after: Exploration | None) -> None:
        self.latest = Refinement(Sensitivity(what_if, grid, {}, is_rough=True))
        self.error: Exception | None = None
        self.first, self.stopped = 0.0, False
        seconds = min(max(fitting_seconds(grid.data), _LEAST_SOLVE_SECONDS), _MOST_SOLVE_SECONDS)
        self._settings = replace(workspace.settings, time_limit=seconds, workers=1)  # A core is left for the page.
        self._workspace = workspace
        self._refined_at = self._watched = self._rests_until = time.monotonic()
        self._thread = threading.Thread(target=self._run, args=(after,), daemon=True)
        self._thread.start()

    @property
    def result(self) -> Sensitivity:
        """A copy, which takes the figures of every plan that is known by now."""
        return replace(self.latest.result)

    @property
    def running(self) -> bool:
        self._watched = time.monotonic()
        return self._thread.is_alive()

    @property
    def seconds_left(self) -> float | None:
        """At most, about. None before the solves."""
        each, left = self._settings.time_limit, self.latest.solves_left
        return left * each - min(each, time.monotonic() - self._refined_at) if left else None

    def wait_for(self, is_ready: Callable[[Sensitivity], object], seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self.running and not is_ready(self.result) and time.monotonic() < deadline:
            self._rests_until = 0.0
            time.sleep(_POLL_SECONDS)
        self.rest()

    def rest(self) -> None:
        self._rests_until = time.monotonic() + _DRAWING_SECONDS

    def stop(self) -> None:
        self.stopped = self.stopped or self.running

    def _run(self, after: Exploration | None) -> None:
        if after:
            after._thread.join()  # They share the WhatIf.
        try:
            with suppress(_Stopped):
                for latest in refined(
                    self.result.what_if, self.result.grid, self._poll, self._solve, lambda: self.first
                ):
                    self.latest, self._refined_at = latest, time.monotonic()
        except Exception as error:
            self.error = error

    def _poll(self) -> None:
        while time.monotonic() < self._rests_until and not self.stopped:
            time.sleep(_POLL_SECONDS)
        self.stopped = self.stopped or time.monotonic() - self._watched > _UNWATCHED_SECONDS
        if self.stopped:
            raise _Stopped

    def _solve(self, variant: MasterData, start: Plan) -> Plan | None:
        if plan := own_plan(self._workspace, variant):
            return plan
        job = Job(partial(plan_for, variant, self._settings, start=start), on_event=lambda _: None)
        try:
            while not job.wait(_POLL_SECONDS):
                self._poll()
        finally:
            job.stop()
        plan = job.result and replace(job.result, data=variant)
        if plan:
            self._workspace.offer_plan(plan)
        return plan


def explore(
    workspace: Workspace, paired: PairedComparison, key: Hashable, grid: Callable[[], SweepGrid]
) -> Exploration:
    """The one for this `key`, which is begun if there is none. Any other is stopped."""
    memo = workspace.memo
    if "what_if" not in memo or memo["what_if"].paired is not paired:
        memo.update(what_if=_what_if(workspace, paired), explorations={})
    known: dict[Hashable, Exploration] = memo["explorations"]
    if key not in known or known[key].stopped:
        wanted = grid()
        stop_exploring(workspace)
        known[key] = memo["exploration"] = Exploration(workspace, memo["what_if"], wanted, memo.get("exploration"))
        if len(known) > _MOST_KEPT:
            del known[next(other for other in known if other != key)]
    return known[key]


def _what_if(workspace: Workspace, paired: PairedComparison) -> WhatIf:
    """With the schedules of all known plans whose data differs from today's only in what can be tried out."""
    what_if, today = WhatIf(paired, partial(solved_for, workspace)), paired.ours.data
    for data in workspace.known.data_for(workspace.settings):
        plan = own_plan(workspace, data)
        if plan and plan is not paired.ours and differs_only_in_trials(data, today):
            what_if.schedules.add(plan)
    return what_if


def stop_exploring(workspace: Workspace) -> None:
    if last := workspace.memo.get("exploration"):
        last.stop()


def rest_exploring(workspace: Workspace) -> None:
    if last := workspace.memo.get("exploration"):
        last.rest()
