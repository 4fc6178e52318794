"""The best plans that are known for each set of data and rules, so that every page goes by the same ones."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Mapping

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.settings import RULE_SWITCHES, Settings
from planner.workspace.scenario import CURRENT, NOT_CHOSEN

MOST_KEPT = 24
"""Sets of data: today's, the points of two curves, and a few steps of Undo."""


class KnownPlans:
    """By name: a scenario's CURRENT, and those of a `Comparison`. What was not asked for longest is let go."""

    def __init__(self) -> None:
        self._plans: OrderedDict[tuple[object, ...], dict[str, Plan]] = OrderedDict()
        self._lock = threading.Lock()

    def of(self, data: MasterData, settings: Settings) -> dict[str, Plan]:
        with self._lock:
            if (key := key_of(data, settings)) in self._plans:
                self._plans.move_to_end(key)
            return dict(self._plans.get(key, {}))

    def data_for(self, settings: Settings) -> list[MasterData]:
        """All that has a CURRENT plan under these rules."""
        with self._lock:
            found = [(key, plans[CURRENT].data) for key, plans in self._plans.items() if CURRENT in plans]
        return [data for key, data in found if key == key_of(data, settings)]

    def keep(self, data: MasterData, settings: Settings, plans: Mapping[str, Plan]) -> None:
        with self._lock:
            key = key_of(data, settings)
            self._plans[key] = self._plans.pop(key, {}) | dict(plans)
            while len(self._plans) > MOST_KEPT:
                self._plans.popitem(last=False)


def key_of(data: MasterData, settings: Settings) -> tuple[object, ...]:
    return data.fingerprint, *(getattr(settings, name) for name in RULE_SWITCHES if name not in NOT_CHOSEN)
