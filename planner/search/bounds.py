"""True bounds from parts of the model: the rows that tie the parts together are priced, and the parts' own bounds added.

Any prices of the right sign give a true bound (Lagrangian relaxation). Better prices only make it closer.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence

import numpy as np

from planner.search.best import Best
from planner.search.layout import Group, Layout
from planner.search.matrix import Floats, Mask, View
from planner.search.program import Program

_INTERIOR_FROM = 45_000
"""Columns from which the interior-point method beats the simplex method on the tightened model."""


class Bounds:
    """One set of prices on materials and warehouse space, and under it the best bound on each group of lines."""

    def __init__(self, best: Best, layout: Layout, groups: Sequence[Group], duals: Floats) -> None:
        self.best, self.layout, self.matrix = best, layout, best.matrix
        self._lock = threading.Lock()
        self._common_ties = layout.common_rows & layout.rows_with(~layout.common)
        self._ties = (
            self._common_ties
            | layout.rows_with(layout.of_lines)
            | self.matrix.rows_of("line_hours", "one_product_carried")
        )
        self._objective, paid = self._priced(best.penalised, duals, self._common_ties)
        self._common = paid + self._relaxed(layout.common, self._objective, self._common_ties)
        self._groups = dict.fromkeys(groups, math.inf)
        self._line_duals = np.zeros(len(duals))
        self._lines: dict[Group, float] = {}
        self._products = np.full(len(self.matrix.case.data.products), math.inf)

    def relax_group(self, group: Group, view: View | None = None) -> None:
        """Solve the group's relaxation, which also prices its lines. On the outline it gives the prices only."""
        matrix, layout = self.matrix, self.layout
        objective = self._objective
        if view is matrix.outline:
            objective = objective - self.best.penalised + view.objective - self.best.penalty * view.breach
        program = Program(
            matrix, view or matrix.tight, layout.columns(group), objective, self.best.clock, layout.common_rows
        )
        value = program.relax(interior=len(program.columns) > (_INTERIOR_FROM if view is None else 12_000))
        if value > -math.inf:
            self._line_duals[program.rows] = program.duals()
            if view is None:
                self._improve(group, value)

    def split_group(self, group: Group) -> None:
        """Bound the group's lines and each of its products apart, at the prices its lines have now."""
        layout = self.layout
        rows = self._ties & ~self._common_ties & layout.rows_with(layout.columns(group))
        rows &= layout.rows_with(layout.of_products(group.products))
        objective, paid = self._priced(self._objective, self._line_duals, rows)
        lines = layout.of_lines & layout.on_lines(group.lines)
        total = paid + self._relaxed(lines, objective, rows)
        products = [self._relaxed(self.matrix.product == p, objective, self._ties) for p in group.products]
        self._lines[group], self._products[group.products] = total, products
        self._improve(group, total + sum(products))

    def branch_product(
        self, group: Group, product: int, seconds: float, offer: Callable[[Program, Floats], None]
    ) -> bool:
        """After `split_group`: close in on one product's bound with whole numbers. True if nothing is left to gain."""
        matrix, best = self.matrix, self.best
        objective = self._priced(self._objective, self._line_duals, self._ties & ~self._common_ties)[0]
        program = Program(matrix, matrix.tight, matrix.product == product, objective, best.clock, self._ties)
        enough = 0.5 * matrix.case.settings.gap * abs(best.score.margin) / len(self._products)
        start = best.solution[program.columns]
        outcome = program.branch(
            seconds, start, mip_abs_gap=max(enough, 1e-6), **_FOR_THE_BOUND if matrix.case.given is None else {}
        )
        if outcome.bound > -math.inf:
            self._products[product] = min(self._products[product], outcome.bound)
            self._improve(group, self._lines[group] + self._products[group.products].sum())
        if outcome.values is None:
            return False
        offer(program, outcome.values)
        return bool(outcome.bound - program.objective @ outcome.values <= enough + 1e-5)

    def _priced(self, objective: Floats, duals: Floats, rows: Mask) -> tuple[Floats, float]:
        """The objective with these rows priced into it, and the constant that they add."""
        matrix = self.matrix
        limit = np.where(duals > 0, matrix.row_upper, matrix.row_lower)
        used = np.flatnonzero(rows & matrix.plain.rows & np.isfinite(limit) & (duals != 0))
        return objective - duals[used] @ matrix.rows[used], float(duals[used] @ limit[used])

    def _relaxed(self, columns: Mask, objective: Floats, without: Mask) -> float:
        value = Program(self.matrix, self.matrix.tight, columns, objective, self.best.clock, without).relax()
        return value if value > -math.inf else math.inf

    def _improve(self, group: Group, bound: float) -> None:
        with self._lock:
            self._groups[group] = min(self._groups[group], bound)
            total = self._common + sum(self._groups.values())
        self.best.limit_penalised(float(total))


_FOR_THE_BOUND = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}


def prices_at_best(best: Best, layout: Layout) -> Floats:
    """What materials and warehouse space are worth at the margin of the best plan."""
    program = Program(best.matrix, best.matrix.plain, layout.common, best.penalised, best.clock)
    program.hold_others(best.solution)
    return _duals(program, program.relax())


def prices_of_whole(best: Best) -> Floats:
    """The same from the relaxation of the whole chain, which is a bound itself; of a large one, from its outline."""
    matrix = best.matrix
    if matrix.tight.columns.sum() <= _INTERIOR_FROM:
        program = Program(matrix, matrix.tight, matrix.tight.columns, best.penalised, best.clock)
        value = program.relax()
        if value > -math.inf:
            best.limit_penalised(value)
        return _duals(program, value)
    view = matrix.outline
    program = Program(matrix, view, view.columns, view.objective - best.penalty * view.breach, best.clock)
    duals = _duals(program, program.relax(interior=True))
    for (_, t), row in matrix.row["warehouse_capacity"].items():
        duals[row] = duals[matrix.row["outline_space"][t]] if t in matrix.row["outline_space"] else 0.0
    return duals


def _duals(program: Program, value: float) -> Floats:
    duals = np.zeros(len(program.matrix.row_lower))
    if value > -math.inf:
        duals[program.rows] = program.duals()
    return duals
