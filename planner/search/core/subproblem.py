"""A part of the matrix in HiGHS: some columns free, all others held at their values in a solution."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array

from planner.model.declare import Owner
from planner.search.core.clock import Clock
from planner.search.core.highs import Status, has_solution, new_highs
from planner.search.core.matrix import Floats, Ints, Mask, Matrix, View
from planner.search.core.sparse import entries, find, sums
from planner.search.core.working import WorkingSolution
from planner.tolerances import ZERO

_SOLVED = (Status.kOptimal, Status.kModelEmpty)
_INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
"""Sales are limited by demand, so no part is unbounded."""
_CUT_SHORT = (Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit)


class MipResult(NamedTuple):
    """The best values found, if any, and a true limit on the objective: −∞ only if it is proved that there are none.

    `failed` says that HiGHS gave up on the numbers, which proves nothing.
    """

    values: Floats | None
    bound: float
    failed: bool = False


_FAILURE = MipResult(None, math.inf, failed=True)


class Subproblem:
    """Maximises `objective` over `columns`, subject to the view's rows that they appear in, less those in `without`.

    `columns` is a mask, or a list in ascending order. With a list, the rest of the matrix is never read.
    `rescale` gives some rows, and by column a factor on their coefficients.
    Values, bounds and positions passed in and out are in the order of `columns`.
    """

    def __init__(
        self,
        matrix: Matrix,
        view: View,
        columns: Mask | Ints,
        objective: Floats,
        clock: Clock,
        without: Mask | None = None,
        rescale: tuple[Mask, Floats] | None = None,
    ) -> None:
        self.matrix, self.clock = matrix, clock
        listed = np.flatnonzero(columns) if columns.dtype == bool else columns.astype(np.intp)
        self.columns = listed[view.columns[listed]]
        part = entries(matrix.by_column, self.columns)
        part = part.where(view.rows[part.at] if without is None else view.rows[part.at] & ~without[part.at])
        if rescale is not None:
            part.value[:] *= np.where(rescale[0][part.at], rescale[1][self.columns][part.of], 1)
        rows, at = np.unique(part.at, return_inverse=True)
        self.rows, self._part = rows.astype(np.intp), part._replace(at=at)
        self.objective, self.integer = objective[self.columns], matrix.integer[self.columns]
        self.lower, self.upper = matrix.lower[self.columns], matrix.upper[self.columns]
        self.row_lower, self.row_upper = matrix.row_lower[self.rows], matrix.row_upper[self.rows]

        starts = np.searchsorted(part.of, np.arange(len(self.columns) + 1))
        self.highs = new_highs()
        self.highs.passModel(
            *(len(self.columns), len(self.rows), len(at), highspy.MatrixFormat.kColwise, highspy.ObjSense.kMaximize),
            *(0.0, self.objective, self.lower, self.upper, self.row_lower, self.row_upper),
            *(starts.astype(np.int32), at.astype(np.int32), part.value),
            np.zeros(len(self.columns), np.int32),
        )
        self._used = np.zeros(len(self.rows))

    def among(self, columns: Mask) -> Ints:
        """The positions of these columns of the matrix."""
        return np.flatnonzero(columns[self.columns])

    def positions(self, columns: Any) -> Ints:
        """The same for a list of columns, in its order."""
        return np.searchsorted(self.columns, np.array(columns, np.intp))

    def hold_others(self, x: Floats, reserved: Floats | None = None) -> None:
        """Take the other columns from x. `reserved` is capacity, by row of the matrix, that other products need."""
        held, is_linking = self._held
        self._hold(held @ x + (0 if reserved is None else reserved[self.rows]), self._activity(x), is_linking)

    def hold_others_in(self, working: WorkingSolution) -> None:
        """The same, without reading the other products' columns."""
        link, own = working.layout.link_of[self.rows], self._activity(working.x)
        is_linking, used = link >= 0, np.empty(len(self.rows))
        used[is_linking] = working.activity[link[is_linking]] - own[is_linking]
        rows = self.rows[~is_linking]
        found = entries(self.matrix.rows, rows)
        used[~is_linking] = found.where(find(self.columns, found.at) < 0).times(working.x, len(rows))
        self._hold(used, own, is_linking)

    @cached_property
    def _held(self) -> tuple[csr_array, Mask]:
        """The rows without the free columns, and which of them link the part to others."""
        held, is_held = self.matrix.rows[self.rows], np.ones(len(self.matrix.lower), bool)
        is_held[self.columns] = False
        held.data *= is_held[held.indices]
        held.eliminate_zeros()
        return held, ~self.matrix.owned_by(Owner.PRODUCT)[self.rows] & (np.diff(held.indptr) > 0)

    def _activity(self, x: Floats) -> Floats:
        """What the free columns add to each row."""
        columns, rows, values = self._part
        return sums(rows, values * x[self.columns][columns], len(self.rows))

    def _hold(self, used: Floats, own: Floats, is_linking: Mask) -> None:
        """A linking row that is passed by a mere round-off is let out that far.

        Or a billionth of an hour too much, taken by one product, could leave the next no room for the lot that it has.
        """
        excess = used + own - self.row_upper
        forgiven = is_linking & (excess > 0) & (excess <= ZERO) & np.isneginf(self.row_lower)
        used[forgiven] -= excess[forgiven]
        moved, self._used = np.flatnonzero(used != self._used), used
        lower, upper = self.row_lower[moved] - used[moved], self.row_upper[moved] - used[moved]
        self.highs.changeRowsBounds(len(moved), moved.astype(np.int32), lower, upper)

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
        if interior and not self.highs.cbIpmInterrupt.callbacks:
            clock = self.clock
            self.highs.cbIpmInterrupt += lambda event: event.interrupt(clock.over)
        self.clock.run(self.highs)
        if self.highs.getModelStatus() not in (*_SOLVED, *_INFEASIBLE):
            self.highs.clearSolver()  # numerical trouble seldom survives a cold start
            self.clock.run(self.highs)
        if self.highs.getModelStatus() in _SOLVED:
            return float(self.highs.getObjectiveValue())
        self.clock.check()
        return -math.inf

    def relax_from(self, x: Floats) -> float:
        """As `relax`, by the primal simplex method from a basis made of x. That pays where x is nearly optimal."""
        start = highspy.HighsSolution()
        start.col_value, start.value_valid = x[self.columns].clip(self.lower, self.upper), True
        self.highs.setSolution(start)
        self.highs.setOptionValue("simplex_strategy", highspy.simplex_constants.kSimplexStrategyPrimal.value)
        value = self.relax()
        self.highs.setOptionValue("simplex_strategy", highspy.simplex_constants.kSimplexStrategyDual.value)
        return value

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

    def dual_costs(self, columns: Ints, rows: Mask) -> Floats:
        """What a unit of each of these columns of the matrix takes of these rows, at their dual prices."""
        found = entries(self.matrix.by_column, columns)
        found = found.where(rows[found.at])
        duals = np.append(self.highs.getSolution().row_dual, 0.0)  # −1 is a row that the part does not have
        return found._replace(at=find(self.rows, found.at)).times(duals, len(columns))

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
    ) -> MipResult:
        """Solve with whole numbers. `on_bound` is called with each bound, and ends the run by returning true."""
        clock = self.clock
        clock.check()
        if not self.integer.any():
            if (value := self.relax()) > -math.inf:
                return MipResult(self.values(), value)
            return MipResult(None, -math.inf) if self.highs.getModelStatus() in _INFEASIBLE else _FAILURE
        whole = np.flatnonzero(self.integer).astype(np.int32)
        start = None if start is None else self._completed(start)

        # On a new object, as HiGHS completes a start by an LP whose time limit counts all the object's earlier runs.
        highs = new_highs()
        highs.passModel(self.highs.getLp())
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        for option in {"mip_rel_gap": 0.0, **options}.items():
            highs.setOptionValue(*option)
        if start is not None:
            highs.setSolution(len(whole), whole, start[whole].round())
        highs.cbMipInterrupt += lambda event: event.interrupt(on_bound(event.data_out.mip_dual_bound) or clock.over)
        if on_solution:
            highs.cbMipImprovingSolution += lambda event: on_solution(np.array(event.data_out.mip_solution))
        clock.limit_branching(highs, seconds)
        clock.run(highs)

        info, status = highs.getInfo(), highs.getModelStatus()
        if status in _INFEASIBLE:
            return MipResult(None, -math.inf)
        if status not in (*_SOLVED, *_CUT_SHORT):
            return _FAILURE
        has_bound = info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound)
        found = np.array(highs.getSolution().col_value) if has_solution(highs) else None
        return MipResult(found, info.mip_dual_bound if has_bound else math.inf)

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
