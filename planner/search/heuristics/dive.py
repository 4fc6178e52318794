"""Diving: rounding a relaxation, a few variables at a time."""

from __future__ import annotations

import math

import numpy as np

from planner.search.core.matrix import Floats, Ints
from planner.search.core.subproblem import Subproblem
from planner.tolerances import ZERO


def dive(
    problem: Subproblem, positions: Ints, tolerance: float, groups: Ints | None = None, floor: float = -math.inf
) -> bool:
    """Bound the variables, earliest in `positions` first, until all are whole. False if the objective falls to `floor`.

    The first fractional variable of each group is rounded in one step. Where that costs more than `tolerance` each,
    fewer are rounded, and a single one is tried both ways. The problem is left solved.
    """
    value, most = problem.relax(), len(positions)
    while value > floor:
        values = problem.values()[positions]
        open_ = np.flatnonzero(abs(values - values.round()) > ZERO)
        if not len(open_):
            return True
        if groups is not None:
            open_ = open_[np.sort(np.unique(groups[open_], return_index=True)[1])][:most]
        else:
            open_ = open_[:1]
        while True:
            chosen, at = positions[open_], values[open_]
            before = problem.lower[chosen], problem.upper[chosen]
            up = at - np.floor(at) >= np.ceil(at) - at
            rounded = _round(problem, chosen, at, up, before)
            if value - rounded <= tolerance * len(chosen):
                most *= 2 if most < len(positions) else 1
                break
            if len(chosen) == 1:
                other = _round(problem, chosen, at, ~up, before)
                rounded = other if other >= rounded else _round(problem, chosen, at, up, before)
                break
            problem.limit(chosen, *before)
            most = len(open_) // 2
            open_ = open_[:most]
        value = rounded
    return False


def _round(problem: Subproblem, chosen: Ints, at: Floats, up: np.ndarray, before: tuple[Floats, Floats]) -> float:
    problem.limit(chosen, np.where(up, np.ceil(at), before[0]), np.where(up, before[1], np.floor(at)))
    return problem.relax()
