"""A solve in the background, and how far it has come."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from planner.data.master import MasterData
from planner.data.problems import NoPlanError
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.settings import PATIENCE, Settings
from planner.simulate.expected import expected


class Checkpoint(NamedTuple):
    seconds: float
    margin: float | None
    bound: float | None
    expected: float | None = None
    compiling: bool = False


class Solve(Job):
    """Hands each better plan to `on_plan` as it is found. `checkpoints` record its progress."""

    def __init__(self, data: MasterData, settings: Settings, start: Plan | None, on_plan: Callable[[Plan], None]):
        self.settings = settings
        self.plans_found = 0
        self.checkpoints: list[Checkpoint] = []
        self.data, self._on_plan, self._compiled_after = data, on_plan, 0.0
        super().__init__(partial(plan_for, data, settings, start=start), on_event=self._note, on_result=self._finish)

    @property
    def margins(self) -> list[Checkpoint]:
        """The checkpoints from the first plan on."""
        return [point for point in self.checkpoints if point.margin is not None]

    @property
    def expected(self) -> float | None:
        """The best plan's expected margin, once it is hedged."""
        return self.checkpoints[-1].expected if self.checkpoints else None

    @property
    def is_compiling(self) -> bool:
        return bool(self.checkpoints) and self.checkpoints[-1].compiling

    @property
    def searched_seconds(self) -> float:
        """The time so far that counts towards the limit. Compiling does not."""
        return 0.0 if self.is_compiling else self.seconds - self._compiled_after

    @property
    def seconds_left(self) -> float | None:
        """At most. None while compiling, and past the time limit with no plan yet."""
        found = self.margins
        left = max(self.settings.time_limit, PATIENCE * found[0].seconds if found else 0.0) - self.searched_seconds
        return None if self.is_compiling or (left <= 0 and not found) else max(0.0, left)

    def _note(self, event: tuple[Checkpoint, Plan | None]) -> None:
        point, plan = event
        if self.is_compiling:
            self._compiled_after = self.seconds - point.seconds
        if plan is not None:
            self._on_plan(replace(plan, data=self.data))  # The original data has its caches, and the copy has none.
            self.plans_found += 1
        self.checkpoints.append(point)

    def _finish(self, plan: Plan | None) -> None:
        if plan is not None:
            last = expected(plan).margin if plan.hedged else None
            self._note((Checkpoint(plan.seconds, plan.margin, plan.bound, last), plan))


def plan_for(
    data: MasterData,
    settings: Settings,
    *,
    start: Plan | None,
    on_progress: Callable[[tuple[Checkpoint, Plan | None]], None],
    should_stop: Callable[[], bool],
) -> Plan | None:
    """Runs in the job's process, and sends back nothing that would make the server load the solver."""
    from planner.search.solve import Progress, solve

    def report(progress: Progress) -> None:
        point = Checkpoint(progress.seconds, progress.margin, progress.bound, progress.expected, progress.compiling)
        on_progress((point, progress.plan))

    try:
        return solve(data, settings, start=start, on_progress=report, should_stop=should_stop)
    except NoPlanError:
        if should_stop():
            return None
        raise
