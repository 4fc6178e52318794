"""One product's linear program for given setups: its lots, their cut, and all that follows down to the sales."""

from __future__ import annotations

import math

import numpy as np

from planner.search.core.incumbent import Incumbent
from planner.search.core.matrix import Floats
from planner.search.core.sparse import entries
from planner.search.core.subproblem import Subproblem
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.product_columns import ProductColumns

_OPTIONS = {"presolve": "off", "simplex_dual_edge_weight_strategy": 1}
"""Little is left to presolve, and on so small a problem Devex pricing is quicker than steepest edge."""


class Flows(Subproblem):
    """For the setups that `working` has now. Slots without one are left out, and emptied in `working`.

    Materials are bought in it too, unless an objective is given that has them `priced` into the lots.
    """

    def __init__(
        self, incumbent: Incumbent, own: ProductColumns, working: WorkingSolution, priced: Floats | None = None
    ) -> None:
        matrix, layout, x = incumbent.matrix, working.layout, working.x
        self.working, self.priced, self.on, self._setups = working, priced, own.on(x), own.setups(x)
        self._incumbent, self._product, self._passed = incumbent, own, np.arange(0)
        used, self._idle = own.flows(self.on)
        self._follow_setups()

        shared = layout.shared_columns
        if priced is not None:
            shared = shared[~layout.supply[shared]]
        columns = np.sort(np.concatenate([used, shared]))
        objective, without = (incumbent.penalised, None) if priced is None else (priced, layout.supply_rows)
        super().__init__(matrix, matrix.whole_orders, columns, objective, incumbent.clock, without)
        for option in _OPTIONS.items():
            self.highs.setOptionValue(*option)
        self.hold_others_in(working)
        self._is_new = True
        self._whole = np.flatnonzero(self.integer & matrix.plain.columns[self.columns])

    def renewed(self) -> Flows:
        """For the setups that `working` has come to. If they are the same it is this one, which has a basis."""
        if (self._product.setups(self.working.x) != self._setups).any():
            return Flows(self._incumbent, self._product, self.working, self.priced)
        self._follow_setups()
        return self

    def _follow_setups(self) -> None:
        x, own = self.working.x, self._product
        x[self._idle] = 0
        self._passed = np.append(self._passed, own.pass_setups(x))
        self.working.update(own.all)

    def solve(self) -> bool:
        """The first time, from the flows in `working` if it has any."""
        x, is_first, self._is_new = self.working.x, self._is_new, False
        return (self.relax_from(x) if is_first and self._product.has_flows(x) else self.relax()) > -math.inf

    def release_orders(self) -> None:
        self.release(np.flatnonzero(self.integer))

    def material_costs(self) -> Floats:
        """Once solved: what a gross m² takes of materials and other shared capacity in each of the product's slots."""
        lots = self._product.lot
        costs = self.dual_costs(lots, self.working.layout.shared_rows)
        return costs if self.priced is None else costs + self._incumbent.penalised[lots] - self.priced[lots]

    def write_relaxed(self) -> None:
        """Once solved: write it into `working` with its fractions of orders."""
        self.working.write(self.columns, self.values())

    def complete(self) -> bool:
        """Write the best lots and flows for the present whole orders. False if the product then misses a rule."""
        working, matrix = self.working, self.matrix
        self.release_orders()
        self.fix(self._whole, working.x[self.columns[self._whole]].round())
        if not self.solve():
            return False
        self.into(working.x, self.values())
        working.update(self._product.all)
        rows = entries(matrix.by_column, np.concatenate([self._product.on_lines, self._passed])).at
        return working.meets(rows[matrix.plain.rows[rows] & ~working.layout.supply_rows[rows]])
