"""Solves for studies that need many. Each is short, but gets more time rather than end without a plan.

Leaving out the hard cases would bias a study.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from planner.data.master import MasterData
from planner.plan.plan import Plan, Splits
from planner.search.solve import NoPlanError, replay, solve
from planner.settings import Settings
from planner.studies.evidence import best_of, is_better
from planner.studies.workers import ShouldStop

_MORE = 5


def patient_solve(data: MasterData, settings: Settings, start: Plan | None, should_stop: ShouldStop) -> Plan:
    attempt = partial(solve, data, settings, start=start, should_stop=should_stop)
    return _first_plan(attempt, (settings.time_limit, settings.time_limit * _MORE))


def brief_replay(
    data: MasterData, plan: Plan, settings: Settings, should_stop: ShouldStop, splits: Splits | None = None
) -> Plan:
    """With the lots given there is less to do, so the first attempt gets a fifth of the time limit."""
    attempt = partial(replay, data, plan, settings, splits=splits, should_stop=should_stop)
    return _first_plan(attempt, (settings.time_limit / _MORE, settings.time_limit, settings.time_limit * _MORE))


def no_worse_than(replayed: Plan, lhp: Plan, should_stop: ShouldStop) -> Plan:
    """Where the classic lots beat the tone-aware plan that was found, search on from them.

    They are not the first start, because a search takes longer to leave poor lots behind than to build good ones.
    """
    if lhp.settings.fit == "remnants" and is_better(replayed, lhp):
        brief = replace(lhp.settings, time_limit=lhp.settings.time_limit / _MORE)
        with suppress(NoPlanError):
            return best_of(lhp, replace(patient_solve(lhp.data, brief, replayed, should_stop), settings=lhp.settings))
    return lhp


def _first_plan(attempt: Callable[..., Plan], limits: Sequence[float]) -> Plan:
    for seconds in limits[:-1]:
        with suppress(NoPlanError):
            return attempt(time_limit=seconds)
    return attempt(time_limit=limits[-1])
