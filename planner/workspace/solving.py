"""A solve in the background, and how far it has come."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from planner import text
from planner.data.master import MasterData
from planner.data.problems import NoPlanError
from planner.plan.plan import Plan
from planner.processes.job import Job
from planner.settings import PATIENCE, Settings
from planner.simulate import words


class Checkpoint(NamedTuple):
    seconds: float
    margin: float | None
    bound: float | None
    expected: float | None = None
    compiling: bool = False
    give_or_take: float = 0.0


class Solve(Job):
    """Hands each better plan to `on_plan` as it is found. `checkpoints` record its progress."""

    def __init__(self, data: MasterData, settings: Settings, start: Plan | None, on_plan: Callable[[Plan], None]):
        self.settings = settings
        self.plans_found = 0
        self._latest: Plan | None = None
        self.checkpoints: list[Checkpoint] = []
        self.data, self._on_plan, self._compiled_after = data, on_plan, 0.0
        super().__init__(partial(plan_for, data, settings, start=start), on_event=self._note, on_result=self._finish)

    @property
    def margins(self) -> list[Checkpoint]:
        """The checkpoints from the first plan on."""
        return [point for point in self.checkpoints if point.margin is not None]

    @property
    def margin_so_far(self) -> float | None:
        """The latest plan's, as the pages round it. With a spread it is None until hedging begins."""
        if self.data.has_spread:
            last = self.checkpoints[-1] if self.checkpoints else None
            return text.rounded(last.expected, last.give_or_take) if last and last.expected is not None else None
        return words.leading_margin(self._latest) if self._latest else None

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
            self._latest = replace(plan, data=self.data)  # The original data has its caches, and the copy has none.
            self._on_plan(self._latest)
            self.plans_found += 1
        self.checkpoints.append(point)

    def _finish(self, plan: Plan | None) -> None:
        if plan is not None:
            point = Checkpoint(plan.seconds, plan.margin, plan.margin_bound)
            if plan.hedged:
                point = point._replace(expected=words.leading_margin(plan), give_or_take=words.known_to(plan))
            self._note((point, plan))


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
        point = Checkpoint._make(getattr(progress, name) for name in Checkpoint._fields)
        on_progress((point, progress.plan))

    try:
        return solve(data, settings, start=start, on_progress=report, should_stop=should_stop)
    except NoPlanError:
        if should_stop():
            return None
        raise
