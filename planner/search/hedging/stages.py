"""From the paper's plan to the hedged one: a wide search on a small sample, then a close one on a larger sample."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from planner.plan.audit import require_audit
from planner.plan.plan import Plan
from planner.processes.cores import cores
from planner.search.core.clock import Clock
from planner.search.core.incumbent import orders_fit
from planner.search.core.layout import Layout
from planner.search.core.matrix import Floats, Matrix, Random
from planner.search.core.stall import BRIEFLY, FOR_HEDGED_SETUPS, NoImprovement
from planner.search.core.vector import to_plan
from planner.search.core.warm_start import to_vector
from planner.search.hedging.cover import safety_m2
from planner.search.hedging.moves import HedgingImprover, HedgingMoves
from planner.search.hedging.objective import SampledIncumbent
from planner.search.hedging.sizing import compile_now
from planner.search.running import OnProgress, Progress, Reporter, Task, run_threads
from planner.search.search import useful_workers
from planner.simulate.expected import DRAWS, Estimate, expected
from planner.simulate.kernel import LATE_ORDERS, NET_REVENUE
from planner.simulate.padding import best_padding
from planner.tolerances import CENT

_WIDE_DRAWS, _CLOSE_DRAWS = 96, 512
"""Few draws are enough to rank setups. Sizes fit a small sample too well, so they are chosen on a new, larger one."""
_WIDE_SHARE = 0.75
"""Of the time for hedging."""
_AFTER_COMPILING = 0.25
"""Of the time limit: the least that is left for hedging by the compiler, which runs once after an installation."""
_IDLE_MOVES, _LEAST_IDLE_MOVES = 15, 60
"""A stage ends after so many moves for each product without a gain that counts, or the least if that is more."""
_GAIN_THAT_COUNTS = 0.02
"""Of the gap that was asked for. There is no bound on an expected margin to hold the gap itself against."""
_OF_THE_LEAD, _OF_THE_INTERVAL = 0.2, 0.5
"""The most that may be given up for fewer late orders: of the lead over the paper's plan and the padded rivals, and of
the give or take of the reported margin. So the hedged plan stays ahead of them, or level within the interval."""
_MOST_LATE_COST = 2
"""In mean margins of an order: the most that is charged for a late one. More buys the last of them too dearly."""
_WORTH_FOLLOWING = 0.01
"""A rival's setups are tried if, padded, it comes within this share of the start. Trying them all takes long."""
_FIRST_REPORT = 0.3
"""Of the time before hedging began: about when the lots have all been sized once, and there is news."""

_Rival = tuple[Floats, float]
"""A solution, and what padding its lots would add to its mean margin."""


def hedged(
    matrix: Matrix, clock: Clock, paper: Plan, x: Floats, rivals: Sequence[Plan], on_progress: OnProgress | None
) -> Plan:
    """`x` is `paper` as a solution. Valid `rivals` are starts; others lend setups."""
    limit, before = clock.limit, clock.elapsed
    run_threads(waiting := clock.resumed(math.inf), 1, lambda: [compile_now], lambda: None)
    if waiting.interrupted:
        return paper
    limit = max(limit, min(limit + clock.elapsed - before, clock.elapsed + _AFTER_COMPILING * limit))
    if clock.elapsed >= limit:
        return paper

    layout = Layout(matrix)
    vectors = [to_vector(matrix, rival) for rival in rivals]
    starts = [x, *(vector for vector in vectors if orders_fit(matrix, vector))]
    paddable = [(vector, best_padding(to_plan(matrix, vector), rough=True).gain) for vector in vectors]

    before = clock.elapsed
    wide = _Stage(layout, clock.resumed(limit), _WIDE_DRAWS, starts, paddable)
    if wide.incumbent.x is None:
        return paper
    close_seconds = (1 - _WIDE_SHARE) * (limit - clock.elapsed)
    has_close = close_seconds > 2 * (clock.elapsed - before) * _CLOSE_DRAWS / _WIDE_DRAWS  # twice its preparation
    wide.clock.limit -= close_seconds if has_close else 0.0
    reporter = _HedgeReporter(wide.incumbent, layout, paper, on_progress)
    wide.run(reporter, new_setups=True)
    if has_close and not wide.clock.interrupted and clock.elapsed < limit:
        close = _Stage(layout, clock.resumed(limit), _CLOSE_DRAWS, [*starts, wide.incumbent.x], paddable)
        close.run(reporter, new_setups=False)
    return reporter.plan()


class _Stage:
    """A search on one sample, from the best of the `starts`. The first of them is the paper's plan."""

    def __init__(self, layout: Layout, clock: Clock, draws: int, starts: list[Floats], rivals: list[_Rival]) -> None:
        self.layout, self.clock, self.case = layout, clock, layout.matrix.case
        self.incumbent = incumbent = SampledIncumbent(layout, clock, draws)
        for start in starts:
            incumbent.offer(start)
        incumbent.least_breach = incumbent.score.breach  # mending has had its time

        padded = [incumbent.rate(x).margin + gain for x, gain in rivals]
        self._to_beat = max([incumbent.rate(starts[0]).margin, *padded])
        near = incumbent.score.margin - _WORTH_FOLLOWING * abs(incumbent.score.margin)
        worthy = [starts[0], *(x for (x, _), margin in zip(rivals, padded, strict=True) if margin >= near)]
        self._followed = [x for x in worthy if x is not incumbent.x]
        self._idle, self._next_gain = 0, -math.inf

    def run(self, reporter: Reporter, *, new_setups: bool) -> None:
        reporter.incumbent = self.incumbent
        improver = HedgingImprover(HedgingMoves(self.incumbent, self.layout), new_setups, self._followed)
        workers = useful_workers(self.case, self.case.settings.workers or cores())
        generators = [np.random.default_rng([worker, new_setups, self.case.settings.seed]) for worker in range(workers)]
        for work in (self._first_pass, self._improve):
            if not self.clock.over:
                self._charge_for_late_orders()
                tasks: list[Task] = [partial(work, improver, rng) for rng in generators]
                if work == self._improve and self.case.settings.ends_when_stalled:
                    self.clock.stop_when(NoImprovement(self.incumbent, FOR_HEDGED_SETUPS if new_setups else BRIEFLY))
                run_threads(self.clock, workers, tasks.copy, reporter.report)

    def _first_pass(self, improver: HedgingImprover, rng: Random) -> None:
        while improver.has_agenda:
            improver.step(rng)

    def _improve(self, improver: HedgingImprover, rng: Random) -> None:
        while self._idle < max(_LEAST_IDLE_MOVES, _IDLE_MOVES * len(self.case.data.products)):
            improver.step(rng)
            self._idle += 1
            if (margin := self.incumbent.score.margin) > self._next_gain:
                self._idle = 0
                self._next_gain = margin + _GAIN_THAT_COUNTS * self.case.settings.gap * abs(margin) + CENT

    def _charge_for_late_orders(self) -> None:
        """So much that avoiding them all could cost no more than a small budget.

        Plans of nearly the same mean differ much in service: an order may wait, or be lost, to save a marginal lot.
        """
        incumbent = self.incumbent
        incumbent.charge(0.0)
        margin, orders = incumbent.score.margin, sum(value.sample.orders.number.sum() for value in incumbent.values)
        totals = incumbent.totals()
        give_or_take = Estimate.of(totals[:, NET_REVENUE]).give_or_take * math.sqrt(len(totals) / DRAWS)
        budget = _OF_THE_LEAD * max(0.0, margin - self._to_beat) + _OF_THE_INTERVAL * give_or_take
        most = _MOST_LATE_COST * abs(margin) / max(1, int(orders))
        incumbent.charge(min(most, budget / max(1.0, float(totals[:, LATE_ORDERS].mean()))))


class _HedgeReporter(Reporter):
    """The bound, and the proof that breaches cannot be avoided, are the paper's plan's: the rules are the same."""

    search_per_report = 6
    """Fewer, as most of a report is simulation, which leaves the GIL to the search."""

    def __init__(self, incumbent: SampledIncumbent, layout: Layout, paper: Plan, on_progress: OnProgress | None):
        super().__init__(incumbent, on_progress)
        self._layout, self._paper = layout, paper
        self.next_plan = (1 + _FIRST_REPORT) * incumbent.clock.wall_seconds
        self._told = Progress(0.0, paper.margin, paper.margin_bound, paper.gap)

    def plan(self) -> Plan:
        x, paper = self.incumbent.solution, self._paper
        if self.last and self.last[0] is x:
            return replace(self.last[1], seconds=self.incumbent.clock.wall_seconds)
        plan = replace(to_plan(self.incumbent.matrix, x), safety_m2=safety_m2(self._layout, x), bound=paper.bound)
        proved = paper.breaches_proved and bool(plan.breaches)
        self.last = x, require_audit(replace(plan, seconds=self.incumbent.clock.wall_seconds, breaches_proved=proved))
        return self.last[1]

    def progress(self, plan: Plan | None) -> Progress:
        if plan is not None:
            outlook, on_paper = expected(plan), Progress(plan.seconds, plan.margin, plan.margin_bound, plan.gap)
            self._told = replace(on_paper, expected=outlook.margin, give_or_take=outlook.give_or_take)
        return replace(self._told, seconds=self.incumbent.clock.wall_seconds, plan=plan)
