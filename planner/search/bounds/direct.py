"""The whole model in HiGHS's own branch and bound: the baseline method, and the search's proof on small chains."""

from __future__ import annotations

import math

import numpy as np

from planner.search.core.incumbent import NO_BREACH, Best, orders_fit
from planner.search.core.matrix import Floats, View
from planner.search.core.subproblem import Outcome, Program

_PATIENCE = 0.8
"""The share of its time after which a run that has no plan without breaches settles for a compromise."""


class Impossible(Exception):
    """No plan exists, even with breaches. Only fixed lots can cause this."""


def solve_whole(best: Best, view: View, seconds: float = math.inf) -> None:
    """Look for the best plan without breaches. Failing that, breach as little as possible, then earn the most."""
    clock, matrix = best.clock, best.matrix
    seconds = min(seconds, clock.left)
    ends = clock.elapsed + seconds
    if best.x is None or not best.breached:
        outcome = _run(best, view, matrix.margin, 0.0, seconds, give_up=ends - (1 - _PATIENCE) * seconds)
        if outcome.bound == -math.inf:
            best.limit_breach(2 * NO_BREACH)
    if best.breached and not best.breach_is_least:
        outcome = _run(best, view, -matrix.breach, None, (ends - clock.elapsed) * (0.5 if best.x is not None else 0.8))
        if outcome.bound == -math.inf and best.x is None:
            raise Impossible
        best.limit_breach(-outcome.bound if math.isfinite(outcome.bound) else 0.0)
    if best.x is not None and ends > clock.elapsed:
        _run(best, view, matrix.margin, best.score.breach if best.breached else 0.0, ends - clock.elapsed)


def _run(
    best: Best, view: View, objective: Floats, breach: float | None, seconds: float, give_up: float = math.inf
) -> Outcome:
    """Maximise over the plans that breach no more than `breach`, or over all for None."""
    matrix, clock = best.matrix, best.clock
    program = Program(matrix, view, view.columns, objective, clock)
    if breach:
        program.cap(matrix.breach, breach + NO_BREACH / 100)
    elif breach is not None:
        program.fix(program.among(matrix.breach > 0), 0.0)

    def offer(values: Floats) -> None:
        x = np.zeros(len(matrix.lower))
        program.into(x, values)
        if best.rate(x).beats(best.score) and not (orders_fit(matrix, x) and best.offer(x)):
            _offer_cleaned(best, x)

    def hear(bound: float) -> bool:
        if breach is not None and math.isfinite(bound):
            best.limit_margin(bound, breach)
        return best.x is None and clock.elapsed > give_up

    start = best.x[program.columns] if best.x is not None else None
    outcome = program.branch(max(seconds, 0.01), start, offer, hear)
    if outcome.values is not None:
        offer(outcome.values)
    hear(outcome.bound)
    return outcome


def _offer_cleaned(best: Best, x: Floats) -> None:
    """Whole numbers that were only nearly whole leave rows a little off. Solve for the rest again with them exact."""
    matrix = best.matrix
    if best.clock.over:
        return
    rest = Program(matrix, matrix.plain, ~matrix.integer, best.penalised, best.clock)
    rest.hold_others(x)
    if rest.relax() > -math.inf:
        rest.into(x, rest.values())
        best.offer(x)
