"""The one place where a tab keeps its plans. Solves and studies put them here, and every page reads them from here."""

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

_Key = tuple[object, ...]


class KnownPlans:
    """The best plans for each set of data and rules, by name: CURRENT, and those of a `Comparison`.

    One set is selected, and its CURRENT plan is the company's. Of the others, the least recently used is
    dropped first. `previous` is the plan that was on the screen when the last solve began.
    """

    def __init__(self) -> None:
        self.previous: Plan | None = None
        self._plans: OrderedDict[_Key, dict[str, Plan]] = OrderedDict()
        self._selected: _Key = ()
        self._attached: dict[str, Plan] = {}
        self._lock = threading.RLock()

    @property
    def current(self) -> Plan | None:
        with self._lock:
            return self._plans[self._selected][CURRENT] if self._selected else None

    @property
    def of_scenario(self) -> dict[str, Plan]:
        """What is saved: the current plan, and any other that the scenario came with, such as last week's."""
        with self._lock:
            return ({CURRENT: self.current} if self.current else {}) | self._attached

    def open(self, plans: Mapping[str, Plan]) -> None:
        """Start on a scenario with these plans."""
        with self._lock:
            self._attached, self._selected, self.previous = dict(plans), (), None
            if plan := self._attached.pop(CURRENT, None):
                self.keep(plan.data, plan.settings, {CURRENT: plan})
                self.select(plan.data, plan.settings)

    def select(self, data: MasterData, settings: Settings) -> None:
        """If there is no plan for these inputs, the one on the screen stays, and is out of date."""
        with self._lock:
            if CURRENT in self.of(data, settings):
                self._selected = key_of(data, settings)

    def of(self, data: MasterData, settings: Settings) -> dict[str, Plan]:
        with self._lock:
            if (key := key_of(data, settings)) in self._plans:
                self._plans.move_to_end(key)
            return dict(self._plans.get(key, {}))

    def data_for(self, settings: Settings) -> list[MasterData]:
        """Every set of data that has a CURRENT plan under these rules."""
        with self._lock:
            found = [(key, plans[CURRENT].data) for key, plans in self._plans.items() if CURRENT in plans]
        return [data for key, data in found if key == key_of(data, settings)]

    def keep(self, data: MasterData, settings: Settings, plans: Mapping[str, Plan]) -> None:
        with self._lock:
            key = key_of(data, settings)
            self._plans[key] = self._plans.pop(key, {}) | dict(plans)
            if len(self._plans) > MOST_KEPT:
                del self._plans[next(other for other in self._plans if other != self._selected)]


def key_of(data: MasterData, settings: Settings) -> _Key:
    return data.fingerprint, *(getattr(settings, name) for name in RULE_SWITCHES if name not in NOT_CHOSEN)
