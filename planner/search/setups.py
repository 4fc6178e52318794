"""Choosing which family and product runs when, on the outline."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence

import numpy as np

from planner.model.needs import Needs
from planner.search.best import Best
from planner.search.dive import dive
from planner.search.layout import Group, Layout, read
from planner.search.matrix import Floats, Ints, Mask
from planner.search.program import Program

T = lambda n, d: float(os.environ.get(n, d))


class SetupPlanner:
    """Each method writes setups and rough lots into x, or returns false and leaves x alone."""

    def __init__(self, best: Best, layout: Layout, needs: Sequence[Needs]) -> None:
        self.best, self.layout, self.matrix = best, layout, best.matrix
        matrix, case = best.matrix, best.matrix.case
        self.objective = matrix.outline.objective - best.penalty * matrix.outline.breach
        self.setup_cost = float(np.mean([r.setup_cost for r in layout.routings] or [0]))
        self._least_stock = np.array([need.least_stock for need in needs])
        self._stock = np.flatnonzero(matrix.mask("stock", "remnant_stock"))
        self._space_rows = np.flatnonzero(matrix.rows_of("outline_space"))
        self._supplier_rows = matrix.rows_of("supplier_capacity")

        # What each product needs made, and the remnant that a lot leaves when sized with a little care.
        self._gross = np.array(
            [n.least_output[-1] / q for n, q in zip(needs, case.data.first_quality.values(), strict=True)]
        )
        for r, routing in enumerate(layout.routings):
            if case.whole_orders:
                remnant = T("WASTE", 0.25) * needs[layout.product_of[r]].sizes[0] * (len(routing.shares) - 1)
                self.objective[layout.made[r][layout.made[r] >= 0]] -= remnant * routing.cost_per_m2

    def first(self, x: Floats, group: Group, waiting: Ints, care: float) -> bool:
        """From nothing, keeping for the products in `waiting` their share of the lines and suppliers."""
        columns = self.layout.columns(group)
        for reserve in (True, False):
            program = self._program(x, group, columns, self.objective, waiting if reserve else waiting[:0])
            if self._dive(program, care):
                return self._write(x, program, program.values())
        program.release(np.flatnonzero(program.integer))
        outcome = program.branch(self.best.clock.left / 2, mip_rel_gap=0.05)
        return outcome.values is not None and self._write(x, program, outcome.values)

    def adopt(self, x: Floats, group: Group, hint: Floats) -> bool:
        """The setups of an earlier plan, if they can still be run and leave nothing overdue."""
        columns = self.layout.columns(group)
        program = self._program(x, group, columns, self.objective)
        setups = program.among(self.layout.setups)
        wanted = hint[program.columns[setups]]
        if (wanted < program.lower[setups]).any() or not wanted.any():
            return False
        program.fix(setups, wanted)
        if program.relax() == -math.inf or self.matrix.outline.breach[program.columns] @ program.values() > 1e-6:
            return False
        return self._write(x, program, program.values())

    def again(self, x: Floats, group: Group, periods: range, rng: np.random.Generator, by_branching: bool) -> bool:
        """Other setups in these periods, if some look about as good as those of x."""
        layout = self.layout
        outside = layout.setups & ((layout.period < periods.start) | (layout.period >= periods.stop))
        noise = 1 + T("NOISE", 0.2) * rng.standard_normal(len(x)) * layout.product_setups * self.matrix.mask("made")
        program = self._program(x, group, layout.columns(group) & ~outside, self.objective * noise)
        setups, families = program.among(layout.setups), program.among(layout.family_setups)
        now = x[program.columns]
        program.fix(setups, now[setups])
        to_beat = program.relax()
        program.release(setups)
        if by_branching:
            found = program.branch(T("BS", 2.0), now, mip_max_nodes=200).values
        else:
            kicked = rng.choice(families, min(len(families), int(rng.integers(3))), replace=False)
            program.fix(kicked, 1 - now[kicked])
            found = (
                program.values()
                if self._dive(program, T("CARE", 1.0), to_beat - self.setup_cost * T("SL", 1), rng)
                else None
            )
        if found is None or (found[setups].round() == now[setups]).all() and not self.best.breached:
            return False
        return self._write(x, program, found)

    def _program(
        self, x: Floats, group: Group, columns: Mask, objective: Floats, waiting: Ints | None = None
    ) -> Program:
        matrix, layout = self.matrix, self.layout
        program = Program(matrix, matrix.outline, columns | layout.common, objective, self.best.clock)
        reserved = np.zeros(len(matrix.row_lower))
        if len(self._space_rows):
            others = self._stock[~layout.of_products(group.products)[self._stock]]
            held = np.zeros(self._least_stock.shape)
            np.add.at(held, (matrix.product[others], layout.period[others]), x[others])
            reserved[self._space_rows] = (held - self._least_stock)[held.any(axis=1)].sum(axis=0)
        if waiting is not None and len(waiting):
            self._reserve(reserved, x, group, waiting)
        program.hold_others(x, reserved)
        return program

    def _reserve(self, reserved: Floats, x: Floats, group: Group, waiting: Ints) -> None:
        """Share what is free between the group and the waiting products, by what each has to make."""
        layout, matrix = self.layout, self.matrix
        rates = np.array([routing.m2_per_hour for routing in layout.routings])
        hours = (self._gross / np.bincount(layout.product_of, minlength=len(self._gross)).clip(1))[
            layout.product_of
        ] / rates
        own, theirs = (
            np.bincount(layout.line_of, hours * np.isin(layout.product_of, products), len(layout.hours))
            for products in (group.products, waiting)
        )
        share = theirs / np.maximum(own + theirs, 1e-9)
        rows = layout.hours_row
        reserved[rows[rows >= 0]] = (0.9 * share[:, None] * layout.free_hours(x))[rows >= 0]
        everything = max(self._gross.sum(), 1e-9)
        reserved[self._supplier_rows] = (
            matrix.row_upper[self._supplier_rows] * self._gross[waiting].sum() / everything * 0.9
        )

    def _dive(
        self, program: Program, care: float, floor: float = -math.inf, rng: np.random.Generator | None = None
    ) -> bool:
        """Families first, then products, each in time order. More `care` tries more roundings both ways."""
        layout, columns = self.layout, program.columns
        tolerance = self.setup_cost / max(care, 0.03)
        for setups, share, owner in (
            (layout.family_setups, 0.5, None),
            (layout.product_setups, 0.15, self.matrix.product),
        ):
            positions = program.among(setups)
            positions = positions[np.argsort(layout.period[columns[positions]], kind="stable")]
            groups = None if owner is None else owner[columns[positions]]
            if not dive(program, positions, share * tolerance, groups, floor):
                return False
            program.fix(positions, program.values()[positions].round())
        return program.relax() > -math.inf

    def _write(self, x: Floats, program: Program, values: Floats) -> bool:
        program.into(x, values)
        x[~self.matrix.plain.columns] = 0
        return True
