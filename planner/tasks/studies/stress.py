"""The stress test: keep each plan's lots, and evaluate them at a spread of one's choice."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import groupby, product
from typing import Any

from planner.data.adjust import USUAL_SPREAD, set_spread
from planner.data.master import MasterData
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import rows
from planner.processes.pool import ShouldStop
from planner.settings import Settings
from planner.simulate.expected import SEED, check_draws
from planner.simulate.padding import best_padding
from planner.tasks.studies.attempts import solve_plans
from planner.tasks.studies.effort import study_settings
from planner.tasks.studies.paired import PairedComparison
from planner.tasks.studies.stress_result import Stress

_ORDER = ("lhp", "classic", "reserve", "classic_padded", "lhp_hedged")


def stress(
    data: MasterData,
    settings: Settings | None = None,
    *,
    draws: int = 100,
    spread: float | None = None,
    seed: int = SEED,
    plans: Iterable[Plan] = (),
    on_progress: Callable[[Stress | tuple[Any, ...]], None] | None = None,
    should_stop: ShouldStop = None,
    **changes: Any,
) -> Stress:
    """Simulate the tone-aware and the classic lots on the same draws, and a third plan if `usable_share` is below 1.

    The draws have `spread`; by default the data's own, or five points if it has none. Data with a spread of its own
    adds the plan that is hedged for that spread, and the classic lots padded for it. The classic plan is Compare's.
    Any of `plans` that is of this data and these rules is tested as it is; the others are solved, each within the time
    limit. `on_progress` is given the test before any draw, and then each draw's rows. A stop keeps the draws so far.
    """
    check_draws(draws, seed)
    spread = USUAL_SPREAD if spread is None and not data.has_spread else spread
    set_spread(data, spread)  # A bad one is refused before the solves.
    settings = replace(study_settings(data, settings, **changes), patient=True, hedge=True)
    known = _by_name(plans, data, settings)
    wanted = {"one_tone": "classic" not in known, "lhp": True, "reserve": settings.usable_share < 1}
    names = [name for name, is_wanted in (wanted | {"lhp_hedged": data.has_spread}).items() if is_wanted]
    found = solve_plans(data, settings, names, known, None, should_stop)
    ours = found.get("lhp_hedged", found["lhp"])
    if "classic" in known:
        paired = PairedComparison(ours, known["classic"])
    else:
        paired = PairedComparison.of(ours, found.get("one_tone", ours))
    found = {"classic": paired.classic} | ({"classic_padded": paired.rival} if data.has_spread else {}) | found
    tested = {name: found[name] for name in _ORDER if name in found and (name in names or "classic" in name)}
    result, tell = Stress(tested, spread, seed, draws, draws), on_progress or (lambda _: None)
    tell(replace(result, count=0))
    for draw, own in groupby(result.by_draw.itertuples(index=False), lambda row: row[0]):
        if should_stop and should_stop():
            return replace(result, count=max(0, draw - 1))
        tell(tuple(own))
    return result


def _by_name(plans: Iterable[Plan], data: MasterData, settings: Settings) -> dict[str, Plan]:
    """Those that are of this data and these rules."""
    plans = [plan for plan in plans if plan.data.fingerprint == data.fingerprint]
    plain, known = replace(settings, usable_share=1.0), dict[str, Plan]()
    rules = {"classic": replace(plain, model="classic"), "lhp": plain, "reserve": settings, "lhp_hedged": plain}
    for plan, (name, wanted) in product(plans, rules.items()):
        has_same_rules = not plan.settings.changed_rules(wanted, ignoring=("hedge",))
        if has_same_rules and (name == "classic" or plan.hedged == (name == "lhp_hedged")) and not plan.replayed:
            known.setdefault(name, plan)
    for plan in plans if data.has_spread and "classic" in known else ():
        if _replays(plan, best_padding(known["classic"]).plan):
            known.setdefault("classic_padded", plan)
    return known


def _replays(plan: Plan, given: Plan) -> bool:
    """Whether the plan is a replay of these lots and setups, split by β."""

    def decisions(of: Plan) -> list[object]:
        tables = (set(rows(of.tables[name].round(6), *COLUMNS[name])) for name in ("lots", "family_runs"))
        return [of.settings.setups, *tables]

    return plan.replayed and not plan.splits and decisions(plan) == decisions(given)
