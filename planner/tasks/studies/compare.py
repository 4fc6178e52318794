"""Tone-aware against classic planning: what each is expected to earn, and the paper's Table 1.5."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from planner.data.adjust import set_spread
from planner.data.master import MasterData
from planner.data.problems import NoPlanError
from planner.plan.plan import Plan
from planner.processes.pool import ShouldStop
from planner.search.solve import Progress, hedge, replay, solve
from planner.settings import Settings
from planner.simulate.padding import best_padding
from planner.tasks.studies.attempts import padded_plan
from planner.tasks.studies.comparison import MEANINGS, Comparison


def compare(
    data: MasterData,
    settings: Settings | None = None,
    *,
    spread: float | None = None,
    known: Mapping[str, Plan] | None = None,
    on_progress: Callable[[tuple[str, Progress]], None] | None = None,
    should_stop: ShouldStop = None,
    **changes: Any,
) -> Comparison:
    """Solve the classic plan, replay it, and offer the replay to the tone-aware search as a start.

    With a spread, the classic lots are also padded and the tone-aware ones hedged. `spread` replaces every routing's.
    Each plan gets the whole time limit, and none keeps a reserve. `on_progress` is given the name of the plan in hand
    and its progress. A plan that is `known` for this data and these rules, by its name, is not solved again.
    """
    data = set_spread(data, spread)
    hedging = replace(settings or Settings(), **{**changes, "model": "lhp", "usable_share": 1.0})
    settings = replace(hedging, hedge=False)

    def following(name: str) -> dict[str, Any]:
        def report(progress: Progress) -> None:
            if on_progress:
                on_progress((name, replace(progress, plan=None)))

        report(Progress(0.0, None, None, None, None))
        return {"on_progress": report, "should_stop": should_stop}

    known = known or {}
    classic = known.get("classic") or solve(data, settings, model="classic", **following("classic"))
    replayed = known.get("classic_replayed") or replay(data, classic, settings, **following("classic_replayed"))
    lhp = known.get("lhp") or solve(data, settings, start=replayed, **following("lhp"))
    padded, hedged = known.get("classic_padded"), known.get("lhp_hedged")
    if data.has_spread and not hedged:
        with suppress(NoPlanError):  # once stopped
            stop = following("classic_padded")["should_stop"]
            padded = padded or padded_plan(classic, best_padding(classic, data), settings, stop)
        if hedging.may_hedge:
            hedged = hedge(lhp, hedging, [padded or replayed], **following("lhp_hedged"))
            hedged = hedged if hedged.hedged else None
    return Comparison(classic, lhp, replayed, hedged, padded)


def stages(data: MasterData) -> list[str]:
    """The names that `compare` reports progress under, in order."""
    return [*MEANINGS, "classic_padded", "lhp_hedged"] if data.has_spread else list(MEANINGS)
