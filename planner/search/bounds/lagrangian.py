"""True bounds from parts of the model: the rows that tie the parts are priced, and the parts' own bounds added.

Any prices of the right sign give a true bound (Lagrangian relaxation). Better prices only make it closer.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from planner.search.core.incumbent import Best
from planner.search.core.layout import Group, Layout
from planner.search.core.matrix import Floats, Mask
from planner.search.core.subproblem import Program

LARGE_RELAXATION = 45_000
"""Columns from which the interior-point method beats the simplex method on the tightened model."""


class Bounds:
    """One set of prices on materials and warehouse space, and under it the best bound on each group of lines."""

    def __init__(self, best: Best, layout: Layout, duals: Floats, penalty: float) -> None:
        self.best, self.layout, self.matrix, self.penalty = best, layout, best.matrix, penalty
        common_ties = layout.common_rows & layout.shared_rows
        self._objective, paid = self._priced(best.objective(penalty), duals, common_ties)
        self._common = paid + self._relaxed(layout.common, self._objective, common_ties)
        self._groups = dict.fromkeys(layout.components, math.inf)

        self._line_ties = layout.shared_rows & ~common_ties
        self._line_duals = np.zeros(len(duals))
        self._split: dict[Group, tuple[Floats, float]] = {}
        self._products = np.full(len(self.matrix.case.data.products), math.inf)

    def relax_group(self, group: Group) -> None:
        """Solve the group's relaxation."""
        self._improve(group, self._relaxed(self.layout.columns(group), self._objective, self.layout.common_rows))

    def price_lines(self, group: Group) -> None:
        """Take the prices of the group's hours and setups from its outline."""
        layout, view = self.layout, self.matrix.outline
        materials = (self._objective - self.best.objective(self.penalty)) * self.matrix.mask("lot")
        objective = view.objective - self.penalty * view.breach + materials
        program = Program(self.matrix, view, layout.columns(group), objective, self.best.clock, layout.common_rows)
        self._line_duals[program.rows] = _duals(program, interior=True)[program.rows]

    def split_group(self, group: Group) -> None:
        """Bound the group's lines and each of its products apart, at the prices that its lines have now."""
        layout = self.layout
        ties = self._line_ties & layout.rows_with(layout.of_products(group.products))
        objective, paid = self._priced(self._objective, self._line_duals, ties)
        lines = paid + self._relaxed(layout.of_lines & layout.on_lines(group.lines), objective, ties)
        self._split[group] = (objective, lines)
        for product in group.products:
            self._products[product] = self._relaxed(self.matrix.product == product, objective, layout.shared_rows)
        self._improve(group, lines + self._products[group.products].sum())

    def loosest(self, products: list[int]) -> list[int]:
        """After `split_group`: the products in order of how far their bound is above the best plan."""
        owned = self.matrix.product >= 0
        earned = np.bincount(
            self.matrix.product[owned], (self._objective * self.best.solution)[owned], len(self._products)
        )
        return sorted(products, key=lambda product: earned[product] - self._products[product])

    def branch_product(
        self, group: Group, product: int, seconds: float, offer: Callable[[Program, Floats], None]
    ) -> bool:
        """After `split_group`: close in on one product's bound with whole numbers. True if nothing is left to gain."""
        matrix, best = self.matrix, self.best
        objective, lines = self._split[group]
        program = Program(
            matrix, matrix.tight, matrix.product == product, objective, best.clock, self.layout.shared_rows
        )
        enough = max(1e-6, 0.5 * matrix.case.settings.gap * abs(best.score.margin) / len(self._products))
        start = best.solution[program.columns]
        if self._products[product] - program.objective @ start <= enough:
            return True
        values, bound = program.branch(seconds, start, mip_abs_gap=enough)
        if values is not None:
            offer(program, values)
        if bound > -math.inf:
            self._products[product] = min(self._products[product], bound)
            self._improve(group, lines + self._products[group.products].sum())
        return values is not None and bool(bound - program.objective @ values <= enough + 1e-5)

    def _priced(self, objective: Floats, duals: Floats, rows: Mask) -> tuple[Floats, float]:
        """The objective with these rows priced into it, and the constant that they add."""
        matrix = self.matrix
        limit = np.where(duals > 0, matrix.row_upper, matrix.row_lower)
        used = np.flatnonzero(rows & matrix.plain.rows & np.isfinite(limit) & (duals != 0))
        if not len(used):
            return objective, 0.0
        return objective - duals[used] @ matrix.rows[used], float(duals[used] @ limit[used])

    def _relaxed(self, columns: Mask, objective: Floats, without: Mask) -> float:
        program = Program(self.matrix, self.matrix.tight, columns, objective, self.best.clock, without)
        return program.upper_limit(interior=len(program.columns) > LARGE_RELAXATION)

    def _improve(self, group: Group, bound: float) -> None:
        self._groups[group] = min(self._groups[group], float(bound))
        self.best.limit_penalised(self._common + sum(self._groups.values()), self.penalty)


def prices_at_best(best: Best, layout: Layout, penalty: float) -> Floats:
    """What materials and warehouse space are worth at the margin of the best plan."""
    program = Program(best.matrix, best.matrix.plain, layout.common, best.objective(penalty), best.clock)
    program.hold_others(best.solution)
    return _duals(program)


def prices_of_outline(best: Best) -> Floats:
    """The same from the outline of the whole chain: slower, and better where materials or space are scarce."""
    matrix, view = best.matrix, best.matrix.outline
    program = Program(matrix, view, view.columns, view.objective - best.penalty * view.breach, best.clock)
    duals, pooled = _duals(program, interior=True), matrix.row["outline_space"]
    for (_, t), row in matrix.row["warehouse_capacity"].items():
        duals[row] = duals[pooled[t]] if t in pooled else 0.0
    return duals


def _duals(program: Program, interior: bool = False) -> Floats:
    return program.duals() if program.relax(interior) > -math.inf else np.zeros(len(program.matrix.row_lower))
