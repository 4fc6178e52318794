"""The stress test: keep a plan's lots, let each split otherwise than planned, and cut and distribute again."""

from __future__ import annotations

import math
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.plan.figures import headline
from planner.plan.plan import Plan, Splits
from planner.plan.rows import rows
from planner.processes.pool import Pool, ShouldStop
from planner.settings import Settings
from planner.studies.attempts import brief_replay, patient_solve
from planner.studies.effort import study_settings
from planner.studies.stress_result import Draw, Outcome, Stress

MOST_DRAWS = 2000
MOST_SPREAD = 0.25
_DRAW_GAPS = 6
"""A draw may end this many times further from its bound than a plan: draws differ by far more than that."""
_LEAST_CONCENTRATION = 2.0
"""Below this a Dirichlet draw puts nearly all of a lot in one sub-lot, chosen at random."""


def stress(
    data: MasterData,
    settings: Settings | None = None,
    *,
    draws: int = 100,
    spread: float = 0.05,
    seed: int = 1,
    plans: Iterable[Plan] = (),
    on_progress: Callable[[Stress | Draw], None] | None = None,
    should_stop: ShouldStop = None,
    **changes: Any,
) -> Stress:
    """Test the tone-aware and the classic lots on the same draws, and a third plan if `usable_share` keeps a reserve.

    `spread` is the standard deviation of a lot's main share. Any of `plans` that is of this data and these rules is
    tested as it is; the others are solved, each within the time limit. `on_progress` is given the test before any
    draw, and then each draw. A stopped test keeps the draws it has.
    """
    if not 1 <= draws <= MOST_DRAWS:
        raise InputError(f"The number of draws is {draws}; give from 1 to {MOST_DRAWS:,}.")
    if not 0 <= spread <= MOST_SPREAD:
        raise InputError(f"The spread is {spread:g}; give from 0 to {MOST_SPREAD}, such as 0.05 for five points.")
    if seed < 0:
        raise InputError(f"The seed is {seed}; give a whole number of 0 or more.")
    settings = study_settings(data, settings, **changes)

    with Pool(settings.workers, draws + 1, should_stop) as pool:
        result = Stress(_plans_to_test(data, settings, list(plans), should_stop), spread, seed, draws)
        if on_progress:
            on_progress(result)
        each = replace(settings, workers=1, gap=_DRAW_GAPS * settings.gap)
        # What a reserve costs rests on draw 0 alone, so that one gets more time.
        as_planned = partial(
            _draw, result.plans, replace(settings, workers=1, time_limit=3 * settings.time_limit), 0.0, seed, 0
        )
        tasks = [as_planned, *(partial(_draw, result.plans, each, spread, seed, n) for n in range(1, draws + 1))]
        done = []
        for draw in pool.run(tasks):
            done.append(draw)
            if on_progress:
                on_progress(draw)
    return result.adding(done)


def draw_splits(plan: Plan, spread: float, seed: int, draw: int) -> Splits:
    """How the plan's lots split in one draw. A lot's split depends on its product, line and period, not on the plan."""
    splits = {}
    for product, line, period in rows(plan.lots[plan.lots["lot_m2"] > 0], "product", "line", "period"):
        random = np.random.default_rng([seed, draw, *(zlib.crc32(name.encode()) for name in (product, line, period))])
        splits[product, line, period] = draw_shares(plan.data.routings[product, line].shares, spread, random)
    return splits


def draw_shares(shares: Sequence[float], spread: float, random: np.random.Generator) -> tuple[float, ...]:
    """A Dirichlet draw whose mean is `shares` and whose largest share has the standard deviation `spread`."""
    if spread < 1e-6 or len(shares) == 1:
        return tuple(shares)
    main = max(shares)
    concentration = max(main * (1 - main) / spread**2 - 1, _LEAST_CONCENTRATION)
    drawn = np.maximum(random.dirichlet(concentration * np.array(shares)), 1e-6)  # No sub-lot vanishes altogether.
    return tuple((drawn / drawn.sum()).tolist())


def _plans_to_test(data: MasterData, settings: Settings, known: list[Plan], should_stop: ShouldStop) -> dict[str, Plan]:
    def plan_for(wanted: Settings, start: Plan | None) -> Plan:
        for plan in known:
            if (
                not plan.replayed
                and not plan.settings.changed_rules(wanted)
                and plan.data.fingerprint == data.fingerprint
            ):
                return plan
        return patient_solve(data, wanted, start, should_stop)

    classic = plan_for(replace(settings, model="classic", usable_share=1.0), None)
    plans = {"lhp": plan_for(replace(settings, usable_share=1.0), classic), "classic": classic}
    if settings.usable_share < 1:
        plans["reserve"] = plan_for(settings, plans["lhp"])
    return plans


def _draw(
    plans: Mapping[str, Plan], settings: Settings, spread: float, seed: int, number: int, *, should_stop: ShouldStop
) -> Draw:
    def outcome(name: str, plan: Plan) -> Outcome:
        splits = draw_splits(plan, spread, seed, number)
        real = brief_replay(plan.data, plan, settings, should_stop, splits)
        glance = headline(real)
        bound = math.nan if real.bound is None else real.bound
        missed = glance.orders - glance.orders_on_time
        money = real.margin, glance.margin_before_backorder, bound
        return Outcome(number, name, *money, missed, glance.remnant_m2, len(real.breaches))

    return tuple(outcome(name, plan) for name, plan in plans.items())
