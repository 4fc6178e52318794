"""A Scenario: data, settings and plans that belong together."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from planner.data.draft import Draft
from planner.plan.plan import Plan
from planner.settings import Settings

CURRENT = "current"
"""The name, among a scenario's plans, of the one that the Plan page shows."""

USUAL_SETTINGS = Settings(time_limit=60.0, gap=0.005, patient=True, ends_when_stalled=True)
"""For someone who waits at the screen."""
NOT_CHOSEN = ("model", "hedge")
"""A scenario always solves for a tone-aware plan and hedges it, but may hold another that a study made."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """Each plan carries the data it was made for, which the draft may since have left behind.

    `lost_plans` names saved plans that failed their audit when the scenario was opened.
    """

    draft: Draft
    settings: Settings = USUAL_SETTINGS
    plans: Mapping[str, Plan] = field(default_factory=dict)
    lost_plans: tuple[str, ...] = ()

    @staticmethod
    def of_plan(plan: Plan, settings: Settings = USUAL_SETTINGS) -> Scenario:
        """The plan with its data and its rules. How long to look next time is taken from `settings`."""
        return Scenario(
            Draft.of(plan.data), settings.with_rules_of(plan.settings, ignoring=NOT_CHOSEN), {CURRENT: plan}
        )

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
