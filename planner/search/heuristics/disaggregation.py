"""From setups and rough lots to a solution: whole orders and flows a product at a time, within the shared rules.

Materials and warehouse space are first only priced, or the last products would have to make up for all that the first
had taken. What that leaves of a breach is then mended, by the cheapest means first.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import methodcaller

import numpy as np

from planner.model.distribution import OVERFLOW
from planner.search.core.incumbent import NOTHING, Incumbent
from planner.search.core.matrix import Floats, Random
from planner.search.core.subproblem import Subproblem
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.product import ProductPlanner
from planner.tolerances import FEASIBILITY

_OVERFLOW_PRICES = (0.01, 0.1)
"""Of the highest price, for a m² and period: enough to send tile to another warehouse, and then to let a sale wait."""
_PATIENCE = 20
"""After so many products in a row that take nothing off a breach of the shared rules, a means is given up."""


class Disaggregation:
    """Of the planners' products, in their order."""

    def __init__(
        self, incumbent: Incumbent, working: WorkingSolution, planners: Sequence[ProductPlanner], rng: Random
    ) -> None:
        self._incumbent, self._working, self._planners, self._rng = incumbent, working, planners, rng
        self._layout, self._matrix = working.layout, working.layout.matrix
        matrix, columns = self._matrix, self._layout.shared_columns
        self._shared = Subproblem(matrix, matrix.plain, columns, incumbent.penalised, incumbent.clock)

    def run(self) -> bool:
        """False if some product is left with no plan, or the lots cannot be supplied."""
        working, rough = self._working, self._working.x.copy()
        objectives = self._priced() if self._buy_materials() else []
        if not (objectives and self._plan(objectives[0])):  # materials are scarce, so each product has to buy its own
            working.write(np.arange(len(rough)), rough)
            objectives = []
            if not self._plan(None):
                return False
        for objective in objectives:
            self._mend(methodcaller("reroute", working, objective))
        self._mend(methodcaller("improve", working, self._rng))
        return self._buy_materials()

    def _plan(self, priced: Floats | None) -> bool:
        for planner in self._planners:
            if (
                planner.disaggregate(self._working, self._rng, priced) is NOTHING
                and planner.rescue(self._working) is NOTHING
            ):
                return False
        return self._buy_materials()

    def _mend(self, means: Callable[[ProductPlanner], object]) -> None:
        idle, breach = 0, self._breach()
        for planner in self._planners:
            if breach <= FEASIBILITY or idle == _PATIENCE:
                return
            means(planner)
            before, breach = breach, self._breach()
            idle = 0 if breach < before - FEASIBILITY else idle + 1

    def _breach(self) -> float:
        columns = self._shared.columns
        return float(self._matrix.breach[columns] @ self._working.x[columns])

    def _buy_materials(self) -> bool:
        """Write the best purchases and the least overflow into `working`."""
        shared, working = self._shared, self._working
        shared.hold_others_in(working)
        if shared.relax() == -math.inf:
            return False
        shared.into(working.x, shared.values())
        working.update(shared.columns)
        return True

    def _priced(self) -> list[Floats]:
        """After `_buy_materials`: objectives that charge each lot its materials, with overflow ever dearer.

        There are none if materials are short, since their price is then a penalty too.
        """
        layout, matrix, columns = self._layout, self._matrix, self._shared.columns
        if (matrix.breach[columns] * layout.supply[columns]) @ self._working.x[columns] > FEASIBILITY:
            return []
        full, lots = self._incumbent.penalised.copy(), layout.lot[layout.lot >= 0]
        full[lots] -= self._shared.dual_costs(lots, layout.supply_rows)
        overflow, price = matrix.mask(OVERFLOW), matrix.money["revenue"].max(initial=0)
        return [*(np.where(overflow, -share * price, full) for share in _OVERFLOW_PRICES if overflow.any()), full]
