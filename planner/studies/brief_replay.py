"""A replay for studies that need many."""

from __future__ import annotations

from contextlib import suppress

from planner.data.master import MasterData
from planner.plan.plan import Plan, Splits
from planner.search.solve import NoPlanError, replay
from planner.settings import Settings
from planner.studies.workers import ShouldStop

SHARES_OF_THE_LIMIT = (0.2, 1.0, 5.0)


def brief_replay(
    data: MasterData, plan: Plan, settings: Settings, should_stop: ShouldStop, splits: Splits | None = None
) -> Plan:
    """In a fifth of the time limit, or in more if that gives no plan: leaving out the hard cases would bias a study."""

    def within(share: float) -> Plan:
        seconds = share * settings.time_limit
        return replay(data, plan, settings, splits=splits, time_limit=seconds, should_stop=should_stop)

    for share in SHARES_OF_THE_LIMIT[:-1]:
        with suppress(NoPlanError):
            return within(share)
    return within(SHARES_OF_THE_LIMIT[-1])
