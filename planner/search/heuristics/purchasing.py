"""The shared variables that go with the products' plans: purchases, material stock and warehouse overflow."""

from __future__ import annotations

import math

from planner.search.core.draft import Draft
from planner.search.core.incumbent import Incumbent
from planner.search.core.matrix import Floats
from planner.search.core.subproblem import Subproblem
from planner.tolerances import FEASIBILITY


class Purchasing:
    """For one thread at a time."""

    def __init__(self, incumbent: Incumbent, draft: Draft) -> None:
        self._incumbent, self._draft, matrix = incumbent, draft, incumbent.matrix
        columns = draft.layout.shared_columns
        self._problem = Subproblem(matrix, matrix.plain, columns, incumbent.penalised, incumbent.clock)

    def settle(self) -> bool:
        """Write the best of them into the draft. False if its lots cannot be supplied."""
        problem, draft = self._problem, self._draft
        problem.hold_others_in(draft)
        if problem.relax() == -math.inf:
            return False
        problem.into(draft.x, problem.values())
        draft.update(problem.columns)
        return True

    def priced(self) -> Floats | None:
        """Once settled: the objective with each lot charged its materials at the margin. None if they are short."""
        layout, columns = self._draft.layout, self._problem.columns
        if (layout.matrix.breach[columns] * layout.supply[columns]) @ self._draft.x[columns] > FEASIBILITY:
            return None
        objective, lots = self._incumbent.penalised.copy(), layout.lot[layout.lot >= 0]
        objective[lots] -= self._problem.dual_costs(lots, layout.supply_rows)
        return objective

    @property
    def breach(self) -> float:
        """That of the shared rules in the draft."""
        columns = self._problem.columns
        return float(self._incumbent.matrix.breach[columns] @ self._draft.x[columns])
