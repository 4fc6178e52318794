"""The whole model in HiGHS's own branch and bound: the baseline method, and the search's proof on small chains."""

from __future__ import annotations

import math

import numpy as np

from planner.model.firm_orders import SOURCE
from planner.search.core.incumbent import Incumbent, orders_fit
from planner.search.core.matrix import Floats, View
from planner.search.core.subproblem import MipResult, Subproblem
from planner.tolerances import FEASIBILITY

_PATIENCE = 0.8
"""The share of its time after which a run that has no plan without breaches settles for a compromise."""
_TO_FIND_A_PLAN, _TO_BREACH_LESS = 0.8, 0.5
"""Of the time left: how much goes on the least breach, without a plan and with one. The rest goes on the margin."""
_LEAST_SECONDS = 0.01
"""HiGHS takes about this long to load a start and hand it back."""
_CAP_ALLOWANCE = FEASIBILITY / 100
"""Enough to keep the incumbent within a cap at its own breach, and too little to count as more breach."""


class SolverFailure(Exception):
    """HiGHS gave up on the model's numbers before there was any plan."""


class Impossible(Exception):
    """No plan exists, even with breaches. Only fixed lots can cause this."""


def solve_until_plan(incumbent: Incumbent, view: View) -> None:
    """`solve_whole` for all the time that is left, and again for as long as the clock waits for a first plan."""
    solve_whole(incumbent, view)
    while incumbent.clock.waits_for_plan:
        incumbent.clock.check()
        solve_whole(incumbent, view)


def solve_whole(incumbent: Incumbent, view: View, seconds: float = math.inf) -> None:
    """Look for the best plan without breaches. Failing that, breach as little as possible, then earn the most."""
    clock, matrix = incumbent.clock, incumbent.matrix
    seconds = min(seconds, clock.left)
    ends = clock.elapsed + seconds
    if incumbent.x is None or not incumbent.breached:
        result = _run(incumbent, view, matrix.margin, 0.0, seconds, give_up=ends - (1 - _PATIENCE) * seconds)
        if result.bound == -math.inf:
            incumbent.limit_breach(2 * FEASIBILITY)  # how much is not known, only that it counts
    if incumbent.breached and not incumbent.breach_is_least:
        share = _TO_FIND_A_PLAN if incumbent.x is None else _TO_BREACH_LESS
        result = _run(incumbent, view, -matrix.breach, None, share * (ends - clock.elapsed))
        if incumbent.x is None and (result.failed or result.values is not None) and not clock.over:
            raise SolverFailure  # a solution that the incumbent refused misses its rows
        if result.bound == -math.inf and incumbent.x is None:
            raise Impossible
        incumbent.limit_breach(-result.bound if math.isfinite(result.bound) else 0.0)
    if incumbent.x is not None and ends > clock.elapsed:
        _run(
            incumbent, view, matrix.margin, incumbent.score.breach if incumbent.breached else 0.0, ends - clock.elapsed
        )


def _run(
    incumbent: Incumbent, view: View, objective: Floats, breach: float | None, seconds: float, give_up: float = math.inf
) -> MipResult:
    """Maximise over the plans that breach no more than `breach`, or over all for None."""
    matrix, clock = incumbent.matrix, incumbent.clock
    problem = Subproblem(matrix, view, view.columns, objective, clock)
    if breach:
        problem.cap(matrix.breach, breach + _CAP_ALLOWANCE)
    elif breach is not None:
        problem.fix(problem.among(matrix.breach > 0), 0.0)

    def offer(values: Floats) -> None:
        if matrix.column[SOURCE]:  # pooled orders have no sub-lot in it, so the run gives only its bound
            return
        x = np.zeros(len(matrix.lower))
        problem.into(x, values)
        if incumbent.rate(x).beats(incumbent.score) and not (orders_fit(matrix, x) and incumbent.offer(x)):
            _offer_cleaned(incumbent, x)

    def on_bound(bound: float) -> bool:
        if breach is not None and math.isfinite(bound):
            incumbent.limit_margin(bound, breach)
        return incumbent.x is None and clock.elapsed > give_up

    start = incumbent.x[problem.columns] if incumbent.x is not None else None
    result = problem.branch(max(seconds, _LEAST_SECONDS), start, offer, on_bound)
    if result.values is not None:
        offer(result.values)
    on_bound(result.bound)
    return result


def _offer_cleaned(incumbent: Incumbent, x: Floats) -> None:
    """Whole numbers that were only nearly whole leave rows a little off. Solve for the rest again with them exact."""
    matrix = incumbent.matrix
    if incumbent.clock.over:
        return
    rest = Subproblem(matrix, matrix.plain, ~matrix.integer, incumbent.penalised, incumbent.clock)
    rest.hold_others(x)
    if rest.relax() > -math.inf:
        rest.into(x, rest.values())
        incumbent.offer(x)
