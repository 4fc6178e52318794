"""The weeks of a scenario. Each is a saved scenario of its own, named after its first period."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from planner.inputs.draft import Draft
from planner.plan.audit import require_audit
from planner.plan.overrule import freeze_first
from planner.plan.plan import Plan
from planner.tasks.rolling.week import Week
from planner.workspace.scenario import CURRENT, Scenario
from planner.workspace.store import LONGEST_NAME, ConflictError, Entry, Store
from planner.workspace.workspace import ScenarioOrigin, Workspace

LAST_WEEK = "last week"
"""The name, among a week's plans, of the one that it was rolled from."""
_JOINT = " · "
_LONGEST_SERIES, _NUMBERING = LONGEST_NAME // 2, 6


def week_name(workspace: Workspace, period: str) -> str:
    """As in "Company · Week 2"."""
    return f"{_series(workspace)}{_JOINT}{' '.join(period.split())}"[: LONGEST_NAME - _NUMBERING].rstrip()


def _series(workspace: Workspace) -> str:
    series, joint, rest = workspace.name.rpartition(_JOINT)
    is_week = joint and any(rest.startswith(period[: len(rest)]) for period in workspace.draft.names["period"][:1])
    return " ".join((series if is_week else workspace.name).split())[:_LONGEST_SERIES].rstrip()


def kept_weeks(workspace: Workspace, store: Store) -> Sequence[Entry]:
    """The latest first."""
    prefix = f"{_series(workspace)}{_JOINT}".casefold()
    return sorted((e for e in store.list() if e.name.casefold().startswith(prefix)), key=lambda entry: -entry.id)


def kept_week(workspace: Workspace, store: Store, period: str) -> Entry | None:
    name = week_name(workspace, period).casefold()
    return next((entry for entry in store.list() if entry.name.casefold() == name), None)


def start_week(
    workspace: Workspace, store: Store, week: Week, plan: Plan, *, freeze: bool, replacing: Entry | None = None
) -> Entry:
    """Keep the week that ends, keep the new one with its `plan`, and open that. Undo goes back to the first.

    Doing it again keeps no week twice. A kept week that differs stays, unless it is the one named as `replacing`.
    """
    if freeze:
        plan = require_audit(replace(plan, data=freeze_first(plan.data, plan)))
    closed, opened = (week_name(workspace, period) for period in (week.closed, plan.data.periods[0]))
    own = workspace.origin.entry if workspace.name.startswith(closed) else None
    workspace.save(partial(_keep, store, closed, own))
    scenario = Scenario(Draft.of(plan.data), workspace.settings, {CURRENT: plan, LAST_WEEK: week.last})
    entry = _keep(store, opened, replacing, scenario)
    workspace.open(ScenarioOrigin(entry.name, scenario, entry))
    return entry


def _keep(store: Store, name: str, replacing: Entry | None, scenario: Scenario) -> Entry:
    if replacing:
        with suppress(ConflictError):  # what someone else has saved since stays
            return store.save(replacing, scenario)
    for entry in store.list():
        if name in (entry.name, entry.name.rpartition(" (")[0]) and _is_same(store.open(entry.id), scenario):
            return entry
    return store.create(store.suggest_name(name), scenario)


def _is_same(one: Scenario, other: Scenario) -> bool:
    if not (one.plan and other.plan and one.draft.data and other.draft.data):
        return False
    return one.draft.data.fingerprint == other.draft.data.fingerprint and one.plan.lots.equals(other.plan.lots)
