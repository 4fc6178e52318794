"""True bounds from parts of the model: the rows that tie the parts are priced, and the parts' own bounds added.

Any prices of the right sign give a true bound (Lagrangian relaxation). Better prices only make it closer.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from planner.model.distribution import limit_warehouse_space
from planner.model.strengthen.aggregate import pool_warehouses
from planner.search.core.incumbent import Incumbent
from planner.search.core.layout import Group, Layout
from planner.search.core.matrix import Floats, Ints, Mask
from planner.search.core.subproblem import Subproblem
from planner.tolerances import FEASIBILITY, ZERO

LARGE_RELAXATION = 45_000
"""Columns from which the interior-point method beats the simplex method on the strengthened model."""
_SHARE_OF_GAP = 0.5
"""Of the gap that was asked for: how much all the products' own gaps may add up to, which leaves room for the rest."""


class Lagrangian:
    """One set of prices on the shared rows, and under it the best bound on each group of lines."""

    def __init__(self, incumbent: Incumbent, layout: Layout, duals: Floats, penalty: float) -> None:
        self.incumbent, self.layout, self.matrix, self.penalty = incumbent, layout, incumbent.matrix, penalty
        shared_ties = layout.shared_rows & self.matrix.rows_with(~layout.shared)
        self.objective, paid = self._priced(incumbent.objective(penalty), duals, shared_ties)
        self.of_shared = paid + self._relaxed(layout.shared, self.objective, shared_ties)
        self._groups, self._most_penalty = dict.fromkeys(layout.components, math.inf), penalty

        self._lines: dict[Group, float] = {}
        self._products = np.full(len(self.matrix.case.data.products), math.inf)

    def relax_group(self, group: Group) -> None:
        """Solve the group's relaxation."""
        self.improve(group, self._relaxed(self.layout.columns(group), self.objective, self.layout.shared_rows))

    def split_group(self, group: Group) -> None:
        """Bound the group's lines and each of its products apart, as if nothing tied them."""
        layout = self.layout
        ties = layout.line_rows & self.matrix.rows_with(layout.of_products(group.products))
        self._lines[group] = lines = self._relaxed(
            layout.of_lines & layout.on_lines(group.lines), self.objective, ties | layout.shared_rows
        )
        for product in group.products:
            self._products[product] = self._relaxed(layout.columns_of(product), self.objective, layout.linking_rows)
        self.improve(group, lines + self._products[group.products].sum())

    def loosest(self, products: list[int]) -> list[int]:
        """After `split_group`: the products in order of how far their bound is above the incumbent."""
        earned = self.layout.totals(self.objective, self.incumbent.solution)
        return sorted(products, key=lambda product: earned[product] - self._products[product])

    def branch_product(
        self, group: Group, product: int, seconds: float, offer: Callable[[Subproblem, Floats], None]
    ) -> bool:
        """After `split_group`: close in on one product's bound with whole numbers. True if nothing is left to gain."""
        matrix, incumbent = self.matrix, self.incumbent
        objective, lines = self.objective, self._lines[group]
        columns, without = self.layout.columns_of(product), self.layout.linking_rows
        problem = Subproblem(matrix, matrix.strengthened, columns, objective, incumbent.clock, without)
        enough = max(ZERO, _SHARE_OF_GAP * matrix.case.settings.gap * abs(incumbent.score.margin) / len(self._products))
        start = incumbent.solution[problem.columns]
        if self._products[product] - problem.objective @ start <= enough:
            return True
        values, bound, _ = problem.branch(seconds, start, mip_abs_gap=enough)
        if values is not None:
            offer(problem, values)
        if bound > -math.inf:
            self._products[product] = min(self._products[product], bound)
            self.improve(group, lines + self._products[group.products].sum())
        return values is not None and bool(bound - problem.objective @ values <= enough + FEASIBILITY)

    def _priced(self, objective: Floats, duals: Floats, rows: Mask) -> tuple[Floats, float]:
        """The objective with these rows priced into it, and the constant that they add."""
        matrix = self.matrix
        limit = np.where(duals > 0, matrix.row_upper, matrix.row_lower)
        used = np.flatnonzero(rows & matrix.plain.rows & np.isfinite(limit) & (duals != 0))
        if not len(used):
            return objective, 0.0
        return objective - duals[used] @ matrix.rows[used], float(duals[used] @ limit[used])

    def _relaxed(self, columns: Mask | Ints, objective: Floats, without: Mask) -> float:
        problem = Subproblem(self.matrix, self.matrix.strengthened, columns, objective, self.incumbent.clock, without)
        return problem.upper_limit(interior=len(problem.columns) > LARGE_RELAXATION)

    def improve(self, group: Group, bound: float, penalty: float = 0.0) -> None:
        """Take a bound on the group at these prices. It may be for a higher `penalty`, and then so is the chain's."""
        with self.incumbent.lock:
            self._groups[group] = min(self._groups[group], float(bound))
            self._most_penalty = max(self._most_penalty, penalty)
            self.incumbent.limit_penalised(self.of_shared + sum(self._groups.values()), self._most_penalty)


def prices_at(x: Floats, incumbent: Incumbent, layout: Layout, penalty: float) -> Floats:
    """What materials and warehouse space are worth at the margin of a solution."""
    problem = Subproblem(
        incumbent.matrix, incumbent.matrix.plain, layout.shared, incumbent.objective(penalty), incumbent.clock
    )
    problem.hold_others(x)
    return _duals(problem)


def prices_of_aggregate(incumbent: Incumbent) -> Floats:
    """The same from the aggregate model of the whole chain: slower, and better where materials or space are scarce."""
    matrix, view = incumbent.matrix, incumbent.matrix.aggregate
    problem = Subproblem(matrix, view, view.columns, view.objective - incumbent.penalty * view.breach, incumbent.clock)
    duals, pooled = _duals(problem, interior=True), matrix.row(pool_warehouses)
    for (_, t), row in matrix.row(limit_warehouse_space).items():
        duals[row] = duals[pooled[t]] if t in pooled else 0.0
    return duals


def _duals(problem: Subproblem, interior: bool = False) -> Floats:
    return problem.duals() if problem.relax(interior) > -math.inf else np.zeros(len(problem.matrix.row_lower))
