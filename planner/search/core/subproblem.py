"""A part of the matrix in HiGHS: some columns free, all others held at their values in a solution."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import highspy
import numpy as np

from planner.model.declare import Owner
from planner.search.core.clock import Clock
from planner.search.core.highs import Status, has_solution, new_highs
from planner.search.core.matrix import Floats, Ints, Mask, Matrix, View
from planner.tolerances import ZERO

_SOLVED = (Status.kOptimal, Status.kModelEmpty)
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
"""Sales are limited by demand, so no part is unbounded."""
_CUT_SHORT = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)


class Outcome(NamedTuple):
    """The best values found, if any, and a true limit on the objective: −∞ only if it is proved that there are none.

    `failed` says that HiGHS gave up on the numbers, which proves nothing.
    """

    values: Floats | None
    bound: float
    failed: bool = False


_FAILURE = Outcome(None, math.inf, failed=True)


class Subproblem:
    """Maximises `objective` over `columns`, subject to the view's rows that they appear in, less those in `without`.

    `rescale` gives some rows, and by column a factor on their coefficients.
    Values, bounds and positions passed in and out are in the order of `columns`.
    """

    def __init__(
        self,
        matrix: Matrix,
        view: View,
        columns: Mask,
        objective: Floats,
        clock: Clock,
        without: Mask | None = None,
        rescale: tuple[Mask, Floats] | None = None,
    ) -> None:
        self.matrix, self.clock = matrix, clock
        self.columns = np.flatnonzero(columns & view.columns)
        part = matrix.by_column[:, self.columns]
        if rescale is not None:
            part.data *= np.where(
                rescale[0][part.indices], np.repeat(rescale[1][self.columns], np.diff(part.indptr)), 1
            )
        touched = np.zeros(len(view.rows), bool)
        touched[part.indices] = True
        self.rows = np.flatnonzero(touched & view.rows if without is None else touched & view.rows & ~without)
        self.objective, self.integer = objective[self.columns], matrix.integer[self.columns]
        self.lower, self.upper = matrix.lower[self.columns], matrix.upper[self.columns]
        self.row_lower, self.row_upper = matrix.row_lower[self.rows], matrix.row_upper[self.rows]

        whole_rows = matrix.rows[self.rows]
        whole_rows.data *= ~(columns & view.columns)[whole_rows.indices]
        whole_rows.eliminate_zeros()
        self._shared = np.flatnonzero(np.diff(whole_rows.indptr))
        self._held = whole_rows[self._shared]

        part = part[self.rows].tocsc()
        self._own = part[self._shared].tocsr()
        self._is_linking = ~matrix.owned_by(Owner.PRODUCT)[self.rows[self._shared]]
        self.highs = new_highs()
        self.highs.passModel(
            *(len(self.columns), len(self.rows), part.nnz, highspy.MatrixFormat.kColwise, highspy.ObjSense.kMaximize),
            *(0.0, self.objective, self.lower, self.upper, self.row_lower, self.row_upper),
            *(part.indptr.astype(np.int32), part.indices.astype(np.int32), part.data),
            np.zeros(len(self.columns), np.int32),
        )
        self.highs.cbIpmInterrupt += lambda event: event.interrupt(clock.over)

    def among(self, columns: Mask) -> Ints:
        """The positions of these columns of the matrix."""
        return np.flatnonzero(columns[self.columns])

    def positions(self, columns: Any) -> Ints:
        """The same for a list of columns, in its order."""
        return np.searchsorted(self.columns, np.array(columns, np.intp))

    def hold_others(self, x: Floats, reserved: Floats | None = None) -> None:
        """Take the other columns from x. `reserved` is capacity, by row of the matrix, that other products need.

        A linking row that x passes by a mere round-off is let out that far. Or a billionth of an hour too much, taken
        by one product, could leave the next no room for the lot that it already has.
        """
        used = np.zeros(len(self.rows)) if reserved is None else reserved[self.rows]
        used[self._shared] += self._held @ x
        excess = used[self._shared] + self._own @ x[self.columns] - self.row_upper[self._shared]
        forgiven = self._is_linking & (excess > 0) & (excess <= ZERO) & np.isneginf(self.row_lower[self._shared])
        used[self._shared[forgiven]] -= excess[forgiven]
        moved = (self._shared if reserved is None else np.arange(len(self.rows))).astype(np.int32)
        lower, upper = self.row_lower[moved] - used[moved], self.row_upper[moved] - used[moved]
        self.highs.changeRowsBounds(len(moved), moved, lower, upper)

    def limit(self, positions: Ints, lower: Any, upper: Any) -> None:
        self.lower[positions], self.upper[positions] = lower, upper
        self.highs.changeColsBounds(
            len(positions), positions.astype(np.int32), self.lower[positions], self.upper[positions]
        )

    def fix(self, positions: Ints, values: Any) -> None:
        self.limit(positions, values, values)

    def release(self, positions: Ints) -> None:
        self.limit(positions, self.matrix.lower[self.columns[positions]], self.matrix.upper[self.columns[positions]])

    def cap(self, weights: Floats, most: float) -> None:
        """Add the row weights · x ≤ most, with weights by column of the matrix."""
        used = np.flatnonzero(weights[self.columns])
        self.highs.addRow(-np.inf, most, len(used), used.astype(np.int32), weights[self.columns][used])

    def relax(self, interior: bool = False) -> float:
        """Solve the linear relaxation, from the last basis if there is one. −∞ if no solution is found.

        That is no proof that there is none, so it must not be taken for a bound. Raises TimeUp if the clock ends it.
        """
        self.highs.setOptionValue("solver", "ipm" if interior else "simplex")
        self.clock.run(self.highs)
        if self.highs.getModelStatus() not in (*_SOLVED, *_INFEASIBLE):
            self.highs.clearSolver()  # numerical trouble seldom survives a cold start
            self.clock.run(self.highs)
        if self.highs.getModelStatus() in _SOLVED:
            return float(self.highs.getObjectiveValue())
        self.clock.check()
        return -math.inf

    def upper_limit(self, interior: bool = False) -> float:
        """The relaxation's value as a bound, for a part that is known to have a solution: ∞ if HiGHS finds none."""
        value = self.relax(interior)
        return value if value > -math.inf else math.inf

    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    def duals(self) -> Floats:
        """By row of the matrix: what one more unit of its limit would add to the objective."""
        duals = np.zeros(len(self.matrix.row_lower))
        duals[self.rows] = self.highs.getSolution().row_dual
        return duals

    def into(self, x: Floats, values: Floats) -> None:
        """Write a solution into x."""
        x[self.columns] = np.where(self.integer, values.round(), values.clip(0))

    def branch(
        self,
        seconds: float = math.inf,
        start: Floats | None = None,
        on_solution: Callable[[Floats], None] | None = None,
        on_bound: Callable[[float], bool] = lambda _: False,
        **options: float | bool,
    ) -> Outcome:
        """Solve with whole numbers. `on_bound` is called with each bound, and ends the run by returning true."""
        clock = self.clock
        clock.check()
        if not self.integer.any():
            if (value := self.relax()) > -math.inf:
                return Outcome(self.values(), value)
            return Outcome(None, -math.inf) if self.highs.getModelStatus() in _INFEASIBLE else _FAILURE
        whole = np.flatnonzero(self.integer).astype(np.int32)
        start = None if start is None else self._completed(start)

        # On a new object, as HiGHS completes a start by an LP whose time limit counts all the object's earlier runs.
        highs = new_highs()
        highs.passModel(self.highs.getLp())
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        for option in {"time_limit": min(seconds, clock.left), "mip_rel_gap": 0.0, **options}.items():
            highs.setOptionValue(*option)
        if start is not None:
            highs.setSolution(len(whole), whole, start[whole].round())
        highs.cbMipInterrupt += lambda event: event.interrupt(on_bound(event.data_out.mip_dual_bound) or clock.over)
        if on_solution:
            highs.cbMipImprovingSolution += lambda event: on_solution(np.array(event.data_out.mip_solution))
        clock.run(highs)

        info, status = highs.getInfo(), highs.getModelStatus()
        if status in _INFEASIBLE:
            return Outcome(None, -math.inf)
        if status not in (*_SOLVED, *_CUT_SHORT):
            return _FAILURE
        has_bound = info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound)
        found = np.array(highs.getSolution().col_value) if has_solution(highs) else None
        return Outcome(found, info.mip_dual_bound if has_bound else math.inf)

    def _completed(self, start: Floats) -> Floats | None:
        """Fill in the whole numbers that only strengthen the model.

        HiGHS would do it by branching with the others fixed, and report that lesser problem's bounds as its own.
        """
        known = self.among(self.matrix.integer & self.matrix.plain.columns)
        if len(known) == self.integer.sum():
            return start
        before = self.lower[known], self.upper[known]
        self.fix(known, start[known].round())
        completed = self.values() if self.relax() > -math.inf else None
        self.limit(known, *before)
        return completed
