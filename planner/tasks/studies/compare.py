"""Tone-aware against classic planning: what each is expected to earn, and the paper's Table 1.5."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from planner.data.adjust import set_spread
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
    """Solve the classic plan, replay it, and offer the replay to the tone-aware search as a start.

    With a spread, the classic lots are also padded and the tone-aware ones hedged. `spread` replaces every routing's.
    Each plan gets the whole time limit, and none keeps a reserve. `on_progress` is given the name of the plan in hand
    and its progress. A plan that is `known` for this data and these rules, by its name, is not solved again.
    """
    data, known = set_spread(data, spread), known or {}
    settings = replace(settings or Settings(), **{**changes, "model": "lhp", "usable_share": 1.0})
    names = MEANINGS if "lhp_hedged" in known else stages(data)
    plans = solve_plans(data, settings, names, known, on_progress, should_stop)
    return Comparison(**{field.name: plans[field.name] for field in fields(Comparison) if field.name in plans})


def stages(data: MasterData) -> list[str]:
    """The names that `compare` reports progress under, in order."""
    return [*MEANINGS, "classic_padded", "lhp_hedged"] if data.has_spread else list(MEANINGS)
