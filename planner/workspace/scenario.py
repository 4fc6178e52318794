"""A Scenario: data, settings and plans that belong together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from planner.inputs.draft import Draft
from planner.plan.plan import Plan
from planner.settings import Settings

CURRENT = "current"
"""The name, among a scenario's plans, of the one that the Plan page shows."""

USUAL_SETTINGS = Settings(time_limit=30.0, gap=0.005, patient=True, ends_when_stalled=True)
"""The dashboard's defaults, which suit someone who waits at the screen."""
NOT_CHOSEN = ("model", "hedge")
"""Settings that the dashboard does not offer. A plan of an earlier release may differ in them, and is not stale."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """Each plan carries the data it was made for, which the draft may since have left behind.

    `lost_plans` names saved plans that failed their audit when the scenario was opened.
    """

    draft: Draft
    settings: Settings = USUAL_SETTINGS
    plans: Mapping[str, Plan] = field(default_factory=dict)
    lost_plans: tuple[str, ...] = ()

    @property
    def plan(self) -> Plan | None:
        return self.plans.get(CURRENT)

    @property
    def plan_is_stale(self) -> bool:
        """Whether the data, or a switch that changes the rules, differs from what the plan was made for."""
        if self.plan is None:
            return False
        data = self.draft.data
        if data is None or data.fingerprint != self.plan.data.fingerprint:
            return True
        return bool(self.settings.changed_rules(self.plan.settings, ignoring=NOT_CHOSEN))
