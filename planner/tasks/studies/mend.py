"""What would mend a compromise, checked by solving with the change: first by moving promises, then in other ways."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Container, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from planner import text
from planner.data.problems import InputError, NoPlanError
from planner.plan.breaches import extra_breach
from planner.plan.plan import Plan
from planner.plan.rows import Row
from planner.search.core.clock import Clock, clock_for
from planner.search.solve import Progress, solve
from planner.tasks.explain import cures as changes
from planner.tasks.explain import postponing
from planner.tasks.explain.cures import ADDED, Cures
from planner.tasks.explain.lot_options import Need
from planner.tasks.explain.mend_offer import Mend
from planner.tasks.explain.postponing import Postponement
from planner.tasks.explain.promises import not_kept
from planner.tasks.studies.effort import MEND_ROUNDS

_HALVINGS = 3
_GAP = 0.01
_MOST_NEEDED = 12
"""Once so many changes of one kind have turned out to be needed, the rest of that kind are not tried."""
_TRY_SHARE = 1 / 3
"""Of a solve's time: the most that goes on a try with most lots fixed, or with a smaller change."""

Tell = Callable[[str], None] | None
ShouldStop = Callable[[], bool] | None


def mend(plan: Plan, *, on_progress: Tell = None, should_stop: ShouldStop = None) -> Mend | None:
    """The first of the `mend_offers` under which every rule is met, or None."""
    offers = mend_offers(plan, on_progress=on_progress, should_stop=should_stop)
    return next((offer for offer in offers if not offer.plan.breaches), None)


def mend_offers(plan: Plan, *, on_progress: Tell = None, should_stop: ShouldStop = None) -> Iterator[Mend]:
    """The promises to move, if any is not kept, and then other changes. Each is sought when it is asked for.

    Each solve has the plan's time limit, or its iterations. No offer is made that a solve has not confirmed.
    """
    moved = move_promises(plan, on_progress=on_progress, should_stop=should_stop) if not_kept(plan) else None
    if moved:
        yield moved
    if other := change_limits(plan, moved, on_progress=on_progress, should_stop=should_stop):
        yield other


def move_promises(plan: Plan, *, on_progress: Tell = None, should_stop: ShouldStop = None) -> Mend | None:
    """New dates under which every promise is kept: for few orders, and then with little delay. Nothing else changes."""
    trials = _Trials(plan, _keeps_promises, on_progress, should_stop)
    found = _postpone(trials, {}, plan)
    return found and _offer(trials, *_shrink(trials, *found))


def change_limits(
    plan: Plan, moved: Mend | None = None, *, on_progress: Tell = None, should_stop: ShouldStop = None
) -> Mend | None:
    """Add what the breaches lack, move the promises and loosen the rules that this does not save, then take back what
    is not needed. `moved` is the offer of `move_promises`, which is not made a second time.
    """
    trials = _Trials(plan, lambda found: not found.breaches, on_progress, should_stop)
    (cures, best), settled = _grow(trials), Cures()
    if moved and not cures:
        if not moved.plan.breaches:
            return None
        cures, settled, best = moved.cures, moved.cures, moved.plan
    if not_kept(best):
        cures, best = _postpone(replace(trials, is_mended=_keeps_promises), cures, best) or (cures, best)
    if best.breaches:
        cures = changes.combined(cures, changes.rule_cures(best))
        best = trials.run(cures, best) or best
    if best.breaches:
        return None
    offer = _offer(trials, *_shrink(trials, cures, best, settled))
    is_no_better = moved and not moved.plan.breaches and offer.only_moves and len(offer.moves) >= len(moved.moves)
    return None if is_no_better else offer


def _keeps_promises(plan: Plan) -> bool:
    return not not_kept(plan)


@dataclass
class _Trials:
    plan: Plan
    is_mended: Callable[[Plan], bool]
    tell: Tell
    should_stop: ShouldStop

    def __post_init__(self) -> None:
        if not self.plan.breaches:
            raise InputError("This plan meets every rule, so there is nothing to mend.")
        if self.plan.replayed:
            raise InputError("The lots of this plan were given, not chosen; solve first, and mend what is left.")

    @property
    def stopped(self) -> bool:
        return bool(self.should_stop and self.should_stop())

    def run(
        self, cures: Cures, start: Plan, *, share: float = 1.0, patient: bool = True, to_the_end: bool = False
    ) -> Plan | None:
        """Solve with the cures, and unless `to_the_end`, only until a plan is mended.

        A solve by iterations is not cut short, as it would then end at no fixed point.
        """
        if self.stopped:
            return None
        if self.tell:
            count = text.count(sum(key[0] != "lot" for key in cures), "change")
            self.tell(f"{'Planning' if to_the_end else 'Trying'} with {count}…")
        settings = self.plan.settings.scaled(share)
        settings = replace(settings, gap=max(settings.gap, _GAP), hedge=settings.hedge and to_the_end, patient=patient)
        mended = False

        def watch(progress: Progress) -> None:
            nonlocal mended
            mended = mended or (progress.plan is not None and self.is_mended(progress.plan))

        data, ends_early = changes.cured(self.plan.data, cures), not to_the_end and settings.iterations is None
        try:
            return solve(
                data,
                settings,
                start=start,
                on_progress=watch if ends_early else None,
                should_stop=lambda: mended or self.stopped,
            )
        except NoPlanError:
            return None

    def run_with_lots(self, cures: Cures, lots: Cures, start: Plan) -> Plan | None:
        """With these lots fixed, if they can be made. A free search may miss a large lot that one order needs."""
        with suppress(InputError):
            if lots and (found := self.run(cures | lots, start, share=_TRY_SHARE)):
                return replace(found, data=changes.cured(self.plan.data, cures), bound=None, breaches_proved=False)
        return self.run(cures, start)


def _offer(trials: _Trials, cures: Cures, best: Plan) -> Mend:
    """With the plan of a whole solve, or else with the one that confirmed the cures."""
    data = trials.plan.data
    final = trials.run(used := changes.used_part(data, cures, best), best, to_the_end=True)
    if final and trials.is_mended(final):
        cures, best = used, final
    sentences = changes.sentences(data, cures) or ["Nothing in the data needs to change: a longer solve does it."]
    return Mend(sentences, best, cures, data)


def _postpone(trials: _Trials, cures: Cures, start: Plan) -> tuple[Cures, Plan] | None:
    """Move other promises than those that `start` breaks, if that turns out to be fewer."""
    own, fewest = postponing.later_dates(start), postponing.fewest_moves(start)
    if len(fewest.dates) < len(own.dates):
        found = _until_kept(trials, cures, fewest, start)
        if found and len(found[0]) < len(cures | own.dates):
            return found
    return _until_kept(trials, cures, own, start)


def _until_kept(trials: _Trials, cures: Cures, step: Postponement, latest: Plan) -> tuple[Cures, Plan] | None:
    """Each round moves on the promises that the last did not keep. What is left in the end is taken back."""
    for rounds_left in range(MEND_ROUNDS, -1, -1):
        cures = cures | step.dates
        if (found := trials.run_with_lots(cures, step.lots, latest)) is None:
            break
        if _keeps_promises(latest := found):
            return cures, latest
        step = postponing.later_dates(latest, least_delay=1 if rounds_left > 1 else len(latest.data.periods))
    return None


def _grow(trials: _Trials) -> tuple[Cures, Plan]:
    """The estimates are lower bounds, so each round allows more for error. Keeps only rounds that breach less."""
    cures: Cures = {}
    best = trials.plan
    tried, latest = cures, best
    for margin_of_error in range(1, MEND_ROUNDS + 1):
        if more := changes.capacity_cures(latest, margin_of_error):
            tried = changes.combined(tried, more)
            if (found := trials.run(tried, latest)) is None:
                break
            latest = found
            if extra_breach(latest, best, 1e-3) < 0:
                cures, best = tried, latest
    return cures, best


def _shrink(trials: _Trials, cures: Cures, best: Plan, settled: Container[Row] = ()) -> tuple[Cures, Plan]:
    """Try without each change. Then, for as long as one solve may take, try sooner dates and smaller additions.

    The `settled` changes have been through this before.
    """
    data, needed = trials.plan.data, Counter[str]()
    clock: Clock | None = None

    def holds(smaller: Cures) -> bool:
        nonlocal cures, best
        if smaller in (cures, used()) or (clock and clock.over):
            return False
        found = trials.run(smaller, best, share=_TRY_SHARE, patient=False)
        if found is None or not trials.is_mended(found):
            if clock and not (found and found.breaches_proved):  # It took all its share.
                clock.count(_TRY_SHARE * clock.limit)
            return False
        cures, best = smaller, found
        return True

    def used() -> Cures:
        return changes.used_part(data, cures, best)

    for key in sorted((key for key in used() if key not in settled), key=lambda key: (key[0] != "promise", cures[key])):
        may_go = len(cures) > 1 or (key[0] == "promise" and not trials.plan.breaches_proved)
        if may_go and key in used() and needed[key[0]] < _MOST_NEEDED:
            needed[key[0]] += not holds({other: amount for other, amount in used().items() if other != key})
    clock = clock_for(trials.plan.settings)
    clock.note_plan()
    for key in [key for key, t in cures.items() if key[0] == "promise" and t < math.inf and key not in settled]:
        while cures[key] - 1 > Need.of(data.orders[key[1:]]).t and holds(used() | {key: cures[key] - 1}):
            pass
    for halving in range(1, _HALVINGS + 1):
        part = 1 - 0.5**halving
        holds(changes.rounded_up({key: amount * (part if key[0] in ADDED else 1) for key, amount in used().items()}))
    return cures, best
