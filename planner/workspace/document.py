"""A scenario as one JSON document, as the store and an export hold it."""

from __future__ import annotations

import json
from dataclasses import replace

from planner.data.problems import InputError
from planner.inputs.draft import Draft
from planner.plan.stored import plan_from_dict, plan_to_dict
from planner.workspace.old_book import with_order_book
from planner.workspace.scenario import CURRENT, USUAL_SETTINGS, Scenario

FORMAT = 2


def to_document(scenario: Scenario) -> bytes:
    """`data` lists the scenario's own data first, then any earlier data that a plan was made for."""
    drafts = [scenario.draft]
    position = {scenario.draft.data.fingerprint: 0} if scenario.draft.data else {}
    plans = {}
    for name, plan in scenario.plans.items():
        if plan.data.fingerprint not in position:
            position[plan.data.fingerprint] = len(drafts)
            drafts.append(Draft.of(plan.data))
        plans[name] = {"data": position[plan.data.fingerprint], "plan": plan_to_dict(plan)}
    document = {
        "format": FORMAT,
        "data": [draft.to_json() for draft in drafts],
        "settings": scenario.settings.stored(),
        "plans": plans,
    }
    return json.dumps(document, separators=(",", ":")).encode()


def from_document(content: bytes) -> Scenario:
    """Each plan is audited again. One that fails is left out and named in `lost_plans`, so the data still opens."""
    try:
        document = json.loads(content)
        if document["format"] > FORMAT:
            raise InputError("This scenario was saved by a newer Tile Planner; update the program to open it.")
        drafts = [Draft.from_json(stored) for stored in document["data"]]
        drafts[0].errors  # noqa: B018 (tables too damaged to check must fail here, not on a page)
        plans, lost = {}, []
        for name, stored in document["plans"].items():
            try:
                plans[name] = plan_from_dict(stored["plan"], drafts[stored["data"]].require())
            except InputError:
                lost.append(name)
        draft = drafts[0]
        if document["format"] == 1:
            draft = with_order_book(draft, document["order_book"], plans.get(CURRENT))
        return Scenario(draft, replace(USUAL_SETTINGS, **document["settings"]), plans, tuple(lost))
    except InputError:
        raise
    except (AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        raise InputError("This scenario is damaged and cannot be opened; use a backup or an export.") from error
