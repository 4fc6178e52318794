"""The solves that studies share: their plans by name, and a replay that takes little time."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from planner.data.adjust import in_one_tone
from planner.data.master import MasterData
from planner.data.problems import NoPlanError
from planner.plan.plan import Plan
from planner.processes.pool import ShouldStop
from planner.search.solve import Progress, hedge, replay, solve
from planner.settings import Settings
from planner.simulate.padding import best_padding
from planner.tasks.studies.paired import with_tones

OnPlanProgress = Callable[[tuple[str, Progress]], None] | None

_PATIENCE = 5
_REPLAY_SHARE = 0.2


def solve_plans(
    data: MasterData,
    settings: Settings,
    names: Collection[str],
    known: Mapping[str, Plan],
    on_progress: OnPlanProgress,
    should_stop: ShouldStop,
) -> dict[str, Plan]:
    """The plans of these names that are not `known`, each in turn from those before it. Only `reserve` keeps one.

    `one_tone` is the plan for the data in one tone, and is left out if the data has no other. `classic_padded` pads
    its lots. Beside it the hedged plan is solved afresh, so that neither has had more search than the other.
    The padded and the hedged plan are left out if a stop comes before they are found.
    """
    plans, hedging = dict(known), replace(settings, usable_share=1.0)
    paper = replace(hedging, hedge=False)

    def report(name: str, progress: Progress) -> None:
        if on_progress:
            on_progress((name, replace(progress, plan=None)))

    for name in (name for name in names if name not in known):
        report(name, Progress(0.0, None, None, None, None))
        watch: dict[str, Any] = {"on_progress": partial(report, name), "should_stop": should_stop}
        if name == "one_tone":
            if in_one_tone(data) is not data:
                plans[name] = solve(in_one_tone(data), hedging, **watch)
        elif name == "classic":
            plans[name] = solve(data, paper, model="classic", **watch)
        elif name == "classic_replayed":
            plans[name] = replay(data, plans["classic"], paper, **watch)
        elif name == "lhp":
            plans[name] = solve(data, paper, start=plans.get("classic_replayed") or plans.get("classic"), **watch)
        elif name == "reserve":
            plans[name] = solve(data, settings, hedge=False, start=plans["lhp"], **watch)
        elif name == "classic_padded":
            padded = best_padding(with_tones(plans["one_tone"], data)).plan
            with suppress(NoPlanError):
                plans[name] = brief_replay(data, padded, paper, should_stop)
        elif hedging.may_hedge and "one_tone" in names:
            with suppress(NoPlanError):
                plans |= {name: found} if (found := solve(data, hedging, **watch)).hedged else {}
        elif hedging.may_hedge:
            found = hedge(plans["lhp"], hedging, [plans["classic"]], **watch)
            plans |= {name: found} if found.hedged else {}
    return plans


def brief_replay(data: MasterData, plan: Plan, settings: Settings, should_stop: ShouldStop) -> Plan:
    """With the lots given there is less to do, so it ends after a part of the time limit.

    If its first plan comes late it goes on a little longer, which leaves time for a bound.
    """
    if settings.iterations is not None:
        return replay(data, plan, settings.scaled(_REPLAY_SHARE), should_stop=should_stop)
    started, deadline = time.monotonic(), math.inf

    def watch(progress: Progress) -> None:
        nonlocal deadline
        if progress.margin is not None:
            deadline = min(deadline, started + max(_REPLAY_SHARE * settings.time_limit, 1.2 * progress.seconds))

    def enough() -> bool:
        return time.monotonic() > deadline or (should_stop is not None and should_stop())

    longest = _PATIENCE * settings.time_limit
    return replay(data, plan, settings, time_limit=longest, on_progress=watch, should_stop=enough)
