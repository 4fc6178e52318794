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
from planner.search.core.matrix import Floats, Matrix
from planner.search.core.vector import to_plan
from planner.search.core.warm_start import to_vector
from planner.search.hedging.cover import safety_m2
from planner.search.hedging.moves import HedgingImprover, HedgingMoves
from planner.search.hedging.objective import SampledIncumbent
from planner.search.hedging.sizing import compile_now
from planner.search.running import OnProgress, Progress, Reporter, run_threads
from planner.search.search import useful_workers
from planner.simulate.expected import DRAWS, Estimate, expected
from planner.simulate.kernel import LATE_ORDERS
from planner.simulate.market import markets, takings
from planner.tolerances import CENT

_WIDE_DRAWS, _CLOSE_DRAWS = 96, 512
"""Few draws are enough to rank setups. Sizes fit a small sample too well, so they are settled on a new, larger one."""
_WIDE_SHARE = 0.75
"""Of the time for hedging."""
_AFTER_COMPILING = 0.25
"""Of the time limit: the least that is left for hedging by the compiler, which runs once after an installation."""
_IDLE_MOVES, _LEAST_IDLE_MOVES = 15, 60
"""A stage ends after so many moves for each product without a gain that counts, or the least if that is more."""
_GAIN_THAT_COUNTS = 0.02
"""Of the gap that was asked for. There is no bound on an expected margin to hold the gap itself against."""
_SERVICE_BUDGET = 1e-4
"""With the width of the 95% interval of the expected margin, the share of it that may be given up for fewer late orders."""


def hedged(
    matrix: Matrix, clock: Clock, paper: Plan, x: Floats, rivals: Sequence[Plan], on_progress: OnProgress | None
) -> Plan:
    """`x` is `paper` as a solution. Valid `rivals` are starts too; others lend their setups."""
    limit, before = clock.limit, clock.elapsed
    run_threads(waiting := clock.resumed(math.inf), 1, lambda: [compile_now], lambda: None)
    if waiting.interrupted:
        return paper
    limit = max(limit, min(limit + clock.elapsed - before, clock.elapsed + _AFTER_COMPILING * limit))

    layout, all_markets = Layout(matrix), list(markets(matrix.case.data).values())
    vectors = [to_vector(matrix, rival) for rival in rivals]
    starts = [x, *(vector for vector in vectors if orders_fit(matrix, vector))]

    wide_end = clock.elapsed + _WIDE_SHARE * (limit - clock.elapsed)
    wide = SampledIncumbent(layout, clock.resumed(wide_end), all_markets, _WIDE_DRAWS)
    reporter = _HedgeReporter(wide, layout, paper, on_progress)
    _search(wide, layout, starts, reporter, new_setups=True, rivals=vectors)
    if wide.x is None:
        return paper
    if not (wide.clock.interrupted or clock.elapsed >= limit):
        close = SampledIncumbent(layout, clock.resumed(limit), all_markets, _CLOSE_DRAWS)
        _search(close, layout, [wide.x, *starts], reporter, new_setups=False)
    return reporter.plan()


def _search(
    incumbent: SampledIncumbent,
    layout: Layout,
    starts: list[Floats],
    reporter: Reporter,
    *,
    new_setups: bool,
    rivals: Sequence[Floats] = (),
) -> None:
    """One stage, from the best of the starts."""
    case, clock = layout.matrix.case, incumbent.clock
    for start in starts:
        incumbent.offer(start)
    if incumbent.x is None:
        return
    incumbent.least_breach, reporter.incumbent = incumbent.score.breach, incumbent  # mending has had its time
    incumbent.charge(_goodwill(incumbent))
    improver = HedgingImprover(HedgingMoves(incumbent, layout), new_setups, rivals)
    patience = max(_LEAST_IDLE_MOVES, _IDLE_MOVES * len(case.data.products))
    idle, to_beat = 0, -math.inf

    def work(worker: int) -> None:
        nonlocal idle, to_beat
        rng = np.random.default_rng([worker, new_setups])
        while idle < patience:
            improver.step(rng)
            idle += 1
            if (margin := incumbent.score.margin) > to_beat:
                idle, to_beat = 0, margin + _GAIN_THAT_COUNTS * case.settings.gap * abs(margin) + CENT

    workers = useful_workers(case, case.settings.workers or cores())
    run_threads(clock, workers, lambda: [partial(work, worker) for worker in range(workers)], reporter.report)


def _goodwill(incumbent: SampledIncumbent) -> float:
    """The charge for a late order, such that avoiding them all could cost no more than the simulation can tell.

    Plans of nearly the same mean differ much in small orders that wait a period to save a setup.
    """
    figures = incumbent.figures()
    interval = Estimate.of(takings(figures)).give_or_take * math.sqrt(len(figures) / DRAWS)
    budget = 2 * interval + _SERVICE_BUDGET * abs(incumbent.score.margin)
    return float(budget / max(1.0, figures[:, LATE_ORDERS].mean()))


class _HedgeReporter(Reporter):
    """The bound, and the proof that breaches cannot be avoided, are the paper's plan's: the rules are the same."""

    def __init__(self, incumbent: SampledIncumbent, layout: Layout, paper: Plan, on_progress: OnProgress | None):
        super().__init__(incumbent, on_progress)
        self._layout, self._paper = layout, paper
        self._told = Progress(0.0, paper.margin, paper.bound, paper.gap)

    def plan(self) -> Plan:
        x, paper = self.incumbent.solution, self._paper
        if self.last and self.last[0] is x:
            return replace(self.last[1], seconds=self.incumbent.clock.elapsed)
        plan = replace(to_plan(self.incumbent.matrix, x), safety_m2=safety_m2(self._layout, x), bound=paper.bound)
        proved = paper.breaches_proved and bool(plan.breaches)
        self.last = x, require_audit(replace(plan, seconds=self.incumbent.clock.elapsed, breaches_proved=proved))
        return self.last[1]

    def progress(self, plan: Plan | None) -> Progress:
        if plan is not None:
            self._told = Progress(plan.seconds, plan.margin, plan.bound, plan.gap, None, expected(plan).margin)
        return replace(self._told, seconds=self.incumbent.clock.elapsed, plan=plan)
