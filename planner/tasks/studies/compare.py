"""Tone-aware against classic planning: what each is expected to earn, and the paper's Table 1.5."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from planner.data.adjust import in_one_tone, set_spread
from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.processes.pool import ShouldStop
from planner.settings import Settings
from planner.tasks.studies.attempts import OnPlanProgress, solve_plans
from planner.tasks.studies.comparison import MEANINGS, Comparison


def compare(
    data: MasterData,
    settings: Settings | None = None,
    *,
    spread: float | None = None,
    known: Mapping[str, Plan] | None = None,
    on_progress: OnPlanProgress = None,
    should_stop: ShouldStop = None,
    **changes: Any,
) -> Comparison:
    """Solve the plan for one tone, which is the rival, and the paper's three plans.

    The paper's classic plan is replayed, and the replay is offered to the tone-aware search as a start. With a spread,
    the rival's lots are also padded, and the hedged plan is that of `solve`. `spread` replaces every routing's.
    Each plan gets the whole time limit, and none keeps a reserve. `on_progress` is given the name of the plan in hand
    and its progress. A plan that is `known` for this data and these rules, by its name, is not solved again.
    """
    data, known = set_spread(data, spread), known or {}
    settings = replace(settings or Settings(), **{**changes, "model": "lhp", "usable_share": 1.0})
    plans = solve_plans(data, settings, stages(data), known, on_progress, should_stop)
    if in_one_tone(data) is data:
        plans["one_tone"] = plans.get("lhp_hedged", plans["lhp"])
        plans |= {"classic_padded": plans["one_tone"]} if data.has_spread else {}
    return Comparison(**{field.name: plans[field.name] for field in fields(Comparison) if field.name in plans})


def stages(data: MasterData) -> list[str]:
    """The names that `compare` reports progress under, in order."""
    padded = [] if in_one_tone(data) is data else ["classic_padded"]
    return ["one_tone", *MEANINGS, *([*padded, "lhp_hedged"] if data.has_spread else [])]
