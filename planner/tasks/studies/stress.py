"""The stress test: keep each plan's lots, and live through the horizon many times at a spread of one's choice."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from planner.data.adjust import USUAL_SPREAD, set_spread
from planner.data.master import MasterData
from planner.data.problems import NoPlanError
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import rows
from planner.processes.pool import ShouldStop
from planner.search.solve import hedge
from planner.settings import Settings
from planner.simulate.expected import SEED, check_draws
from planner.simulate.padding import best_padding
from planner.tasks.studies.attempts import padded_plan, patient_solve
from planner.tasks.studies.effort import study_settings
from planner.tasks.studies.stress_result import Draw, Stress, drawn


def stress(
    data: MasterData,
    settings: Settings | None = None,
    *,
    draws: int = 100,
    spread: float | None = None,
    seed: int = SEED,
    plans: Iterable[Plan] = (),
    on_progress: Callable[[Stress | Draw], None] | None = None,
    should_stop: ShouldStop = None,
    **changes: Any,
) -> Stress:
    """Simulate the tone-aware and the classic lots on the same draws, and a third plan if `usable_share` is below 1.

    The draws have `spread`; by default the data's own, or five points if it has none. Data with a spread of its own
    adds the plan that is hedged for that spread, and the classic lots padded for it.
    Any of `plans` that is of this data and these rules is tested as it is; the others are solved, each within the time
    limit. `on_progress` is given the test before any draw, and then each draw. A stopped test keeps the draws it has.
    """
    check_draws(draws, seed)
    spread = USUAL_SPREAD if spread is None and not data.has_spread else spread
    set_spread(data, spread)  # A bad one is refused before the solves.
    found = plans_to_test(data, study_settings(data, settings, **changes), plans, should_stop=should_stop)
    result, done = Stress(found, spread, seed, draws), []
    if on_progress:
        on_progress(result)
    for draw in drawn(found, spread, draws, seed):
        if should_stop and should_stop():
            break
        done.append(draw)
        if on_progress:
            on_progress(draw)
    return result.adding(done)


def plans_to_test(
    data: MasterData, settings: Settings, known: Iterable[Plan], *, should_stop: ShouldStop, **_: object
) -> dict[str, Plan]:
    """`settings` are those of the paper's plan."""
    known = [plan for plan in known if plan.data.fingerprint == data.fingerprint]

    def at_hand(wanted: Settings, hedged: bool = False) -> Plan | None:
        same = (plan for plan in known if not plan.settings.changed_rules(wanted, ignoring=("hedge",)))
        return next((plan for plan in same if plan.hedged == hedged and not plan.replayed), None)

    def plan_for(wanted: Settings, start: Plan | None) -> Plan:
        return at_hand(wanted) or patient_solve(data, wanted, start, should_stop)

    plain = replace(settings, usable_share=1.0)
    classic = plan_for(replace(plain, model="classic"), None)
    plans = {"lhp": plan_for(plain, classic), "classic": classic}
    if settings.usable_share < 1:
        plans["reserve"] = plan_for(settings, plans["lhp"])
    if data.has_spread:
        padding = best_padding(classic, data)
        replayed = next((plan for plan in known if _replays(plan, replace(classic, lots=padding.lots))), None)
        with suppress(NoPlanError):  # once stopped
            plans["classic_padded"] = replayed or padded_plan(classic, padding, plain, should_stop)
        if plain.lot_remnants:
            rivals = [plans.get("classic_padded", classic)]
            found = at_hand(plain, hedged=True) or hedge(plans["lhp"], plain, rivals, should_stop=should_stop)
            plans |= {"lhp_hedged": found} if found.hedged else {}
    return plans


def _replays(plan: Plan, given: Plan) -> bool:
    """Whether the plan is a replay of these lots and setups, split by β."""

    def decisions(of: Plan) -> list[object]:
        tables = (set(rows(of.tables[name].round(6), *COLUMNS[name])) for name in ("lots", "family_runs"))
        return [of.settings.setups, *tables]

    return plan.replayed and not plan.splits and decisions(plan) == decisions(given)
