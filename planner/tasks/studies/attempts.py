"""Solves for studies that need many. Each is short, but gets more time rather than end without a plan.

Leaving out the hard cases would bias a study.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import replace

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.processes.pool import ShouldStop
from planner.search.solve import Progress, replay, solve
from planner.settings import Settings
from planner.simulate.padding import Padded

_PATIENCE = 5
_REPLAY_SHARE = 0.2


def patient_solve(data: MasterData, settings: Settings, start: Plan | None, should_stop: ShouldStop) -> Plan:
    return solve(data, settings, start=start, should_stop=should_stop, patient=True)


def sought_as_long(plans: Iterable[Plan], settings: Settings) -> list[Plan]:
    return [plan for plan in plans if plan.settings.time_limit >= settings.time_limit]


def brief_replay(data: MasterData, plan: Plan, settings: Settings, should_stop: ShouldStop) -> Plan:
    """With the lots given there is less to do, so it ends after a part of the time limit.

    If its first plan comes late it goes on a little longer, which leaves time for a bound.
    """
    started, deadline = time.monotonic(), math.inf

    def watch(progress: Progress) -> None:
        nonlocal deadline
        if progress.margin is not None:
            deadline = min(deadline, started + max(_REPLAY_SHARE * settings.time_limit, 1.2 * progress.seconds))

    def enough() -> bool:
        return time.monotonic() > deadline or (should_stop is not None and should_stop())

    longest = _PATIENCE * settings.time_limit
    return replay(data, plan, settings, time_limit=longest, on_progress=watch, should_stop=enough)


def padded_plan(classic: Plan, padded: Padded, settings: Settings, should_stop: ShouldStop) -> Plan:
    """The padded lots as a plan: cut into sub-lots and whole orders at the nominal β, and audited."""
    return brief_replay(classic.data, replace(classic, lots=padded.lots), settings, should_stop)
