"""The incumbent, which is the best solution so far, and the best bounds, shared by the threads of a solve."""

from __future__ import annotations

import math
import threading
from typing import NamedTuple

import numpy as np

from planner.model.shortcuts import INEQUALITIES
from planner.model.sub_lots import cut_opening_stock, cut_sub_lots
from planner.plan.plan import is_within, relative_gap
from planner.search.core.clock import Clock
from planner.search.core.matrix import Floats, Matrix
from planner.tolerances import CENT, FEASIBILITY, FIT_M2, ZERO

_SAME_BREACH = 10 * FEASIBILITY
"""A plan's breach and a bound on it come from different solves, each of several rows, so they differ by more."""
_PENALTY_OVER_RATES = 100
"""A m² less of breach can take many m² of lot, where a large order must come from a small sub-lot."""
_PENALTY_OVER_SETUP = 2
"""It can also take a setup of the product and one of its family."""


class Score(NamedTuple):
    breach: float
    margin: float

    def beats(self, other: Score) -> bool:
        """Less breach first, then more margin."""
        if abs(self.breach - other.breach) > FEASIBILITY:
            return self.breach < other.breach
        return self.margin > other.margin + ZERO


NOTHING = Score(math.inf, -math.inf)


class Incumbent:
    """`x` is replaced, never changed in place, so a thread may keep the one it read. Stops the clock when done.

    `penalty` is the price of a unit of breach where one objective has to serve for both.
    """

    def __init__(self, matrix: Matrix, clock: Clock) -> None:
        self.matrix, self.clock = matrix, clock
        self.lock = threading.RLock()
        self.x: Floats | None = None
        self.score = NOTHING
        books = matrix.case.books.values() if INEQUALITIES in matrix.case.shortcuts else ()
        self.least_breach = sum((book.least_breach for book in books), 0.0)
        self.penalty = _penalty(matrix)
        self.penalised = self.objective(self.penalty)
        self.shown = threading.Event()
        """Set once the caller has had its first plan, or if it wants none before the end."""
        self._gains = threading.local()
        self._penalised_bounds: dict[float, float] = {}
        self._bounds: dict[float, float] = {}

    @property
    def solution(self) -> Floats:
        """`x`, once there is one."""
        assert self.x is not None
        return self.x

    def objective(self, penalty: float) -> Floats:
        return self.matrix.margin - penalty * self.matrix.breach

    def gained(self) -> float:
        """How much the calling thread's offers have added to the penalised objective."""
        return float(getattr(self._gains, "total", 0.0))

    def rate(self, x: Floats) -> Score:
        return Score(dot(self.matrix.breach, x), dot(self.matrix.margin, x))

    def offer(self, x: Floats) -> bool:
        """Keep x if it is better and meets every row of the model."""
        score = self.rate(x)
        if not score.beats(self.score) or not is_feasible(self.matrix, x):
            return False
        with self.lock:
            if not score.beats(self.score):
                return False
            if self.x is not None:
                gain = score.margin - self.score.margin + self.penalty * (self.score.breach - score.breach)
                self._gains.total = self.gained() + max(gain, 0.0)
            self.x, self.score = x, score
            self.clock.note_plan()
            self._stop_if_done()
        return True

    def limit_margin(self, bound: float, breach: float) -> None:
        """No plan that breaches this much or less earns more than `bound`."""
        with self.lock:
            self._bounds[breach] = min(bound, self._bounds.get(breach, math.inf))
            self._stop_if_done()

    def limit_penalised(self, bound: float, penalty: float) -> None:
        """No plan has margin − penalty × breach above `bound`."""
        with self.lock:
            self._penalised_bounds[penalty] = min(bound, self._penalised_bounds.get(penalty, math.inf))
            self._stop_if_done()

    def limit_breach(self, least: float) -> None:
        """No plan breaches less."""
        with self.lock:
            self.least_breach = max(least, self.least_breach)
            self._stop_if_done()

    @property
    def breached(self) -> bool:
        return self.score.breach > FEASIBILITY

    @property
    def breach_is_least(self) -> bool:
        return self.score.breach <= self.least_breach * (1 + ZERO) + _SAME_BREACH

    @property
    def bound(self) -> float | None:
        """On the margin of every plan that breaches no more than the incumbent."""
        with self.lock:
            breach = self.score.breach if self.x is not None else 0.0
            limits = [bound for most, bound in self._bounds.items() if most >= breach - FEASIBILITY]
            limits += [bound + penalty * breach for penalty, bound in self._penalised_bounds.items()]
            bound = min(limits, default=math.inf)
            if math.isfinite(bound) and -FEASIBILITY <= self.score.margin - bound <= ZERO * abs(bound) + CENT:
                return self.score.margin  # rounding; anything more is left for the audit to refuse
        return bound if math.isfinite(bound) else None

    @property
    def gap(self) -> float:
        with self.lock:
            bound = self.bound
            return math.inf if bound is None or self.x is None else relative_gap(self.score.margin, bound)

    def _stop_if_done(self) -> None:
        if self.breach_is_least and is_within(self.gap, self.matrix.case.settings.gap):
            self.clock.stop()


def dot(rates: Floats, x: Floats) -> float:
    """On the calling thread alone, which BLAS does not promise for long vectors."""
    return float(np.einsum("i,i", rates, x))


def is_feasible(matrix: Matrix, x: Floats) -> bool:
    whole, beyond = x[matrix.integer], np.maximum(matrix.lower - x, x - matrix.upper)
    return bool(matrix.meets(matrix.plain.rows, x) and (beyond <= FEASIBILITY).all() and (whole == whole.round()).all())


def orders_fit(matrix: Matrix, x: Floats) -> bool:
    """Whether the orders fit their sub-lots as closely as the bounds assume, which is closer than HiGHS branches to."""
    cuts = np.flatnonzero(matrix.rows_of(cut_sub_lots, cut_opening_stock))
    return bool((matrix.rows[cuts] @ x - matrix.row_upper[cuts] <= FIT_M2).all())


def _penalty(matrix: Matrix) -> float:
    """Well above what a m² can be worth, and above the setups that making it can take."""
    rates = sum(float(abs(rates).max(initial=0)) for name, rates in matrix.money.items() if name != "setup")
    return max(1.0, _PENALTY_OVER_RATES * rates, _PENALTY_OVER_SETUP * float(matrix.money["setup"].max(initial=0)))
