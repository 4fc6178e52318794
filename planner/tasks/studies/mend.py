"""What would mend a compromise, checked by solving with the change."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from planner import text
from planner.data.problems import InputError, NoPlanError
from planner.plan.plan import Plan
from planner.search.solve import Progress, solve
from planner.tasks.explain import cures as changes
from planner.tasks.explain.cures import ADDED, Cures
from planner.tasks.studies.effort import MEND_ROUNDS

_HALVINGS = 3
_GAP = 0.01


@dataclass(frozen=True)
class Mend:
    """Changes that together are enough, though smaller ones may be, and the plan without breaches that proves it."""

    sentences: list[str]
    plan: Plan


def mend(
    plan: Plan,
    *,
    on_progress: Callable[[str], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Mend | None:
    """Add what the breaches lack, loosen the rules that this does not save, then take back what is not needed.

    Each solve has the plan's time limit. None if it is stopped before a solve has confirmed a change.
    """
    if not plan.breaches:
        raise InputError("This plan meets every rule, so there is nothing to mend.")
    if plan.replayed:
        raise InputError("The lots of this plan were given, not chosen; solve first, and mend what is left.")
    trials = _Trials(plan, on_progress or (lambda _: None), should_stop or (lambda: False))
    cures, best = _grow(trials)
    if best.breaches and not trials.should_stop():
        cures = changes.combined(cures, changes.rule_cures(best))
        best = trials.run(cures, best) or best
    if best.breaches:
        return None
    cures, best = _shrink(trials, cures, best)
    final = trials.run(cures, best, to_the_end=True)
    if final is None or final.breaches:
        return None
    sentences = changes.sentences(plan.data, cures)
    return Mend(sentences or ["Nothing in the data needs to change: a longer solve meets every rule."], final)


@dataclass
class _Trials:
    plan: Plan
    tell: Callable[[str], None]
    should_stop: Callable[[], bool]
    number: int = 0

    def run(self, cures: Cures, start: Plan, *, seconds: float | None = None, to_the_end: bool = False) -> Plan | None:
        """Solve with the cures, and unless `to_the_end`, only until a plan meets every rule."""
        self.number += 1
        self.tell(f"Trial {self.number}: solving with {text.count(len(cures), 'change')}…")
        settings = self.plan.settings
        settings = replace(settings, gap=max(settings.gap, _GAP), time_limit=seconds or settings.time_limit)
        settings = replace(settings, hedge=settings.hedge and to_the_end, patient=seconds is None)
        mended = False

        def watch(progress: Progress) -> None:
            nonlocal mended
            mended = mended or (progress.plan is not None and not progress.plan.breaches)

        def enough() -> bool:
            return (mended and not to_the_end) or self.should_stop()

        data = changes.cured(self.plan.data, cures)
        try:
            return solve(data, settings, start=start, on_progress=watch, should_stop=enough)
        except NoPlanError:
            return None


def _grow(trials: _Trials) -> tuple[Cures, Plan]:
    """The estimates are lower bounds, so each round allows more for error. Keeps only rounds that breach less."""
    cures: Cures = {}
    best = trials.plan
    tried, latest = cures, best
    for margin_of_error in range(1, MEND_ROUNDS + 1):
        if not best.breaches or trials.should_stop():
            break
        if more := changes.capacity_cures(latest, margin_of_error):
            tried = changes.combined(tried, more)
            if (found := trials.run(tried, latest)) is None:
                break
            latest = found
            if _breached(latest) < _breached(best) - 1e-3:
                cures, best = tried, latest
    return cures, best


def _shrink(trials: _Trials, cures: Cures, best: Plan) -> tuple[Cures, Plan]:
    """For as long as one solve may take: try without each change, then look for smaller additions by halving."""
    data, deadline = trials.plan.data, time.monotonic() + trials.plan.settings.time_limit

    def holds(smaller: Cures) -> bool:
        nonlocal cures, best
        seconds = deadline - time.monotonic()
        if seconds <= 0 or smaller == cures or trials.should_stop():
            return False
        found = trials.run(smaller, best, seconds=seconds / 2)
        if found is None or found.breaches:
            return False
        cures, best = changes.used_part(data, smaller, found), found
        return True

    cures = changes.used_part(data, cures, best)
    for key in sorted(cures, key=cures.__getitem__):
        if len(cures) > 1:
            holds({other: amount for other, amount in cures.items() if other != key})
    for halving in range(1, _HALVINGS + 1):
        part = 1 - 0.5**halving
        holds(changes.rounded_up({key: amount * (part if key[0] in ADDED else 1) for key, amount in cures.items()}))
    return cures, best


def _breached(plan: Plan) -> float:
    return sum(breach.amount for breach in plan.breaches)
