"""Choosing which family and product runs when, on the outline."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from planner.model.strengthen.needs import Needs
from planner.search.core.incumbent import Best
from planner.search.core.layout import Group, Layout
from planner.search.core.matrix import Floats, Ints, Mask, Random
from planner.search.core.subproblem import Program
from planner.search.heuristics.dive import dive

_REMNANT_PER_SUB_LOT = 0.25
"""In smallest orders: about what each lesser sub-lot leaves over when the lot is sized with care."""
_LEFT_FOR_OTHERS = 0.9
"""How much of their fair share of the suppliers is kept for the products that have no plan yet."""


class SetupPlanner:
    """Each method writes setups and rough lots into x, or returns false and leaves x alone."""

    def __init__(self, best: Best, layout: Layout, needs: Sequence[Needs]) -> None:
        self.best, self.layout, self.matrix = best, layout, best.matrix
        matrix, case = best.matrix, best.matrix.case
        self._made = matrix.mask("made")
        self._least_stock = np.array([need.least_stock for need in needs])
        self._stock = np.flatnonzero(matrix.mask("stock", "remnant_stock"))
        self._space_rows = np.flatnonzero(matrix.rows_of("outline_space"))
        self.gross_m2 = np.array([need.least_output[-1] for need in needs]) / list(case.data.first_quality.values())

        self.objective = matrix.outline.objective - best.penalty * matrix.outline.breach
        for routing, product, made in zip(layout.routings, layout.product_of, layout.made, strict=True):
            remnant = _REMNANT_PER_SUB_LOT * needs[product].sizes[0] * (len(routing.shares) - 1) * case.whole_orders
            self.objective[made[made >= 0]] -= remnant * routing.cost_per_m2
        self.setup_cost = float(-self.objective[self._made].sum() / max(1, self._made.sum()))

    def first(self, x: Floats, group: Group, waiting: Ints) -> bool:
        """Quickly, from nothing, keeping for the products in `waiting` their share of the suppliers."""
        for others in (waiting, waiting[:0]):
            program = self._program(x, group, waiting=others)
            if self._dive(program, careful=False):
                return self._write(x, program, program.values())
        program.release(np.flatnonzero(program.integer))
        outcome = program.branch(self.best.clock.left / 2, mip_rel_gap=0.05)
        return outcome.values is not None and self._write(x, program, outcome.values)

    def adopt(self, x: Floats, group: Group, hint: Floats) -> bool:
        """The setups of an earlier plan, and if possible its lots, if they can still run and leave nothing overdue."""
        matrix = self.matrix
        for kept in (self.layout.setups | matrix.mask("lot"), self.layout.setups):
            program = self._program(x, group)
            positions = program.among(kept)
            wanted = hint[program.columns[positions]]
            if wanted.any():
                program.fix(positions, wanted.clip(program.lower[positions], program.upper[positions]))
                if program.relax() > -math.inf and matrix.outline.breach[program.columns] @ program.values() < 1e-6:
                    return self._write(x, program, program.values())
        return False

    def given(self, x: Floats, group: Group) -> bool:
        """In a replay the setups are fixed, and only what follows from them is left to fill in."""
        matrix = self.matrix
        columns = self.layout.on_lines(group.lines) & ~matrix.mask("lot")
        program = Program(matrix, matrix.plain, columns, matrix.margin, self.best.clock)
        program.hold_others(x)
        return program.relax() > -math.inf and self._write(x, program, program.values())

    def afresh(self, x: Floats, group: Group) -> bool:
        """As `first`, but with care and in all the room that the other products leave."""
        program = self._program(x, group)
        return self._dive(program, careful=True) and self._write(x, program, program.values())

    def shake(self, x: Floats, group: Group, periods: range, rng: Random) -> bool:
        """Other setups in these periods that look about as good: a few are flipped, and a dive settles the rest."""
        program = self._program(x, group, periods, rng)
        now = x[program.columns]
        to_beat = self._hold_breach(program, now) - self.setup_cost
        families, made = program.among(self.layout.family_setups), program.among(self._made & (x > 0.5))
        choices = families if rng.random() < 0.6 else made
        flipped = rng.choice(choices, min(len(choices), int(rng.integers(3))), replace=False)
        flipped = flipped[program.lower[flipped] < program.upper[flipped]]
        program.fix(flipped, 1 - now[flipped])
        return self._dive(program, True, to_beat) and self._write_if_new(x, program, program.values())

    def branch(self, x: Floats, group: Group, periods: range, rng: Random, seconds: float, keep: float) -> bool:
        """The same by HiGHS. Of the setups that the relaxation agrees with, the share `keep` stay as they are."""
        program = self._program(x, group, periods)
        now, setups = x[program.columns], program.among(self.layout.setups)
        self._hold_breach(program, now)
        if program.relax() == -math.inf:
            return False
        agreed = setups[(abs(program.values() - now)[setups] < 0.01) & (rng.random(len(setups)) < keep)]
        program.fix(agreed, now[agreed])
        found = program.branch(seconds, now).values
        return found is not None and self._write_if_new(x, program, found)

    def _hold_breach(self, program: Program, now: Floats) -> float:
        """Rule out the breaches that the present setups do without, and give those setups' value."""
        setups, breaches = program.among(self.layout.setups), program.among(self.matrix.outline.breach > 0)
        program.relax()  # the solves that follow start from this basis
        program.fix(setups, now[setups])
        value = program.relax()
        if value > -math.inf:
            program.fix(breaches[program.values()[breaches] < 1e-9], 0.0)
        program.release(setups)
        return value

    def make_room(self, x: Floats, group: Group, periods: range, lots: Mapping[int, float], rng: Random) -> bool:
        """Setups in these periods under which the lots (m² by column) can be at least this large."""
        program = self._program(x, group, periods, rng)
        positions = program.positions(list(lots))
        program.limit(positions, np.minimum(list(lots.values()), program.upper[positions]), program.upper[positions])
        made = program.positions(self.layout.made[np.isin(self.layout.lot, list(lots))])
        program.fix(made, 1.0)
        return self._dive(program, careful=True) and self._write(x, program, program.values())

    def tidy(self, x: Floats, group: Group) -> None:
        """With the lots as they are, choose the cheapest family runs and carry-overs on the group's lines."""
        matrix = self.matrix
        columns = self.layout.on_lines(group.lines) & ~matrix.mask("lot", "made")
        program = Program(matrix, matrix.plain, columns, matrix.margin, self.best.clock)
        program.hold_others(x)
        before = x[program.columns]
        if program.relax() > program.objective @ before + 1e-6:
            found = program.branch(1.0, before, mip_max_nodes=50).values
            if found is not None and program.objective @ found > program.objective @ before + 1e-6:
                program.into(x, found)

    def _program(
        self,
        x: Floats,
        group: Group,
        periods: range | None = None,
        rng: Random | None = None,
        waiting: Ints | None = None,
    ) -> Program:
        """The group's outline, with its setups free only in `periods`. With `rng`, its estimates are shaken."""
        matrix, layout = self.matrix, self.layout
        columns: Mask = layout.columns(group) | layout.common
        if periods is not None:
            columns &= ~(layout.setups & ((layout.period < periods.start) | (layout.period >= periods.stop)))
        columns[matrix.span["cover"]] &= columns[layout.cover_made] | (x[layout.cover_made] > 0.5)
        objective, losses = self.objective, None
        if rng is not None:
            made = np.flatnonzero(columns & self._made)
            objective, factors = objective.copy(), np.ones(len(x))
            objective[made] *= 1 + rng.uniform(0, 0.3) * rng.standard_normal(len(made))
            factors[made] = rng.uniform(0.4, 1.7, len(self.gross_m2))[matrix.product[made]]
            losses = (matrix.rows_of("outline_large_orders"), factors)
        program = Program(matrix, matrix.outline, columns, objective, self.best.clock, rescale=losses)

        reserved = np.zeros(len(matrix.row_lower))
        if len(self._space_rows):
            others = self._stock[~np.isin(matrix.product[self._stock], group.products)]
            held = np.zeros(self._least_stock.shape)
            np.add.at(held, (matrix.product[others], layout.period[others]), x[others])
            reserved[self._space_rows] = (held - self._least_stock)[held.any(axis=1)].sum(axis=0)
        if waiting is not None:
            suppliers = matrix.rows_of("supplier_capacity")
            share = _LEFT_FOR_OTHERS * self.gross_m2[waiting].sum() / max(self.gross_m2.sum(), 1e-9)
            reserved[suppliers] = share * matrix.row_upper[suppliers]
        program.hold_others(x, reserved)
        return program

    def _dive(self, program: Program, careful: bool, floor: float = -math.inf) -> bool:
        """Families first, then products, each in time order. Care tries more roundings both ways."""
        layout, columns = self.layout, program.columns
        tolerance = self.setup_cost * (1 if careful else 20)
        stages = (
            (layout.family_setups, 0.5, None if careful else self.matrix.line),
            (layout.product_setups, 0.15, self.matrix.product),
        )
        for setups, share, owner in stages:
            positions = program.among(setups)
            positions = positions[np.argsort(layout.period[columns[positions]], kind="stable")]
            groups = None if owner is None else owner[columns[positions]]
            if not dive(program, positions, share * tolerance, groups, floor):
                return False
            program.fix(positions, program.values()[positions].round())
        return program.relax() > -math.inf

    def _write_if_new(self, x: Floats, program: Program, values: Floats) -> bool:
        setups = program.among(self.layout.setups)
        is_new = (values[setups].round() != x[program.columns[setups]]).any()
        return bool(is_new or self.best.breached) and self._write(x, program, values)

    def _write(self, x: Floats, program: Program, values: Floats) -> bool:
        program.into(x, values)
        x[~self.matrix.plain.columns] = 0
        return True
