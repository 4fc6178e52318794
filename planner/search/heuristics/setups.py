"""Choosing which family and product runs when, on the aggregate model."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from planner.data.master import Routing
from planner.model.distribution import REMNANT_STOCK, STOCK
from planner.model.firm_orders import FIRM_STOCK
from planner.model.lines import LOT, MADE
from planner.model.needs import Needs
from planner.model.strengthen.aggregate import leave_room_for_large_orders, pool_warehouses
from planner.model.strengthen.lot_sizing import COVER
from planner.search.core.incumbent import Incumbent
from planner.search.core.layout import Group, Layout
from planner.search.core.lots import REMNANT_PER_SUB_LOT
from planner.search.core.matrix import Floats, Ints, Mask, Random
from planner.search.core.subproblem import Subproblem
from planner.search.heuristics.dive import dive
from planner.tolerances import ROUND_OFF, ZERO

_LEFT_FOR_OTHERS = 0.9
"""How much of their fair share of the suppliers, and of any other shared capacity, is kept for products with no plan.

Not all of it, since the shares are rough, and a group that finds too little only plans again without any reserve.
"""
_FIRST_GAP = 0.05
"""Where diving finds no first setups, any fair ones will do: the moves improve on them."""
_FLIP_FAMILIES = 0.6
"""How often family setups are flipped, and not lots. They are what a replan of one product cannot change."""
_MOST_FLIPS = 2
"""Enough to swap two setups. With none, the noise alone leads the dive elsewhere."""
_COST_NOISE = 0.3
"""The largest standard deviation of the noise on setup costs: it breaks near ties, and leaves clear choices alone."""
_LOSS_NOISE = (0.4, 1.7)
"""The range of the factor on a product's loss to large orders. It is an average, and a real lot's may be far off."""
_AGREES = 0.01
"""A setup agrees with the relaxation if it is this close to it."""
_TIDY_SECONDS, _TIDY_NODES = 1.0, 50
"""Tidying ends many moves, and with the lots fixed its relaxation is nearly whole, so it gets a glance and no more."""
_FAMILY_TOLERANCE, _PRODUCT_TOLERANCE = 0.5, 0.15
"""In mean setup costs: a rounding that loses less is not tried the other way. A family's setup is worth more."""
_HASTE = 20
"""How many times more a rounding may lose in the first plan, which has to come soon."""


class SetupPlanner:
    """Each method writes setups and rough lots into x, or returns false and leaves x alone."""

    def __init__(self, incumbent: Incumbent, layout: Layout, needs: Sequence[Needs]) -> None:
        self.incumbent, self.layout, self.matrix = incumbent, layout, incumbent.matrix
        matrix, case = incumbent.matrix, incumbent.matrix.case
        self._made = matrix.mask(MADE)
        self._cover_made = matrix.locate(MADE, (key[:3] for key in matrix.column[COVER]))
        self._least_stock = np.array([need.least_stock for need in needs])
        self._stock = np.flatnonzero(matrix.mask(STOCK, REMNANT_STOCK, FIRM_STOCK))
        self._space_rows = np.flatnonzero(matrix.rows_of(pool_warehouses))
        is_capacity = np.isneginf(matrix.row_lower) & (matrix.row_upper > 0)
        self._capacities = is_capacity & layout.shared_rows & matrix.plain.rows & matrix.aggregate.rows
        self.gross_m2 = np.array([need.least_output[-1] for need in needs]) / list(case.data.first_quality.values())

        self.objective = matrix.aggregate.objective - incumbent.penalty * matrix.aggregate.breach
        for routing, product, made in zip(layout.routings, layout.product_of, layout.made, strict=True):
            self.objective[made[made >= 0]] -= self.remnant_cost(routing, needs[product])
        self.setup_cost = float(-self.objective[self._made].sum() / max(1, self._made.sum()))

    def remnant_cost(self, routing: Routing, needs: Needs) -> float:
        """About what the remnants of one lot cost, which the aggregate model does not see."""
        lesser_sub_lots = len(self.matrix.case.shares((routing.product, routing.line, 0))) - 1
        return float(REMNANT_PER_SUB_LOT * needs.sizes[0] * lesser_sub_lots * routing.cost_per_m2)

    def first(self, x: Floats, group: Group, waiting: Ints) -> bool:
        """Quickly, from nothing, keeping for the products in `waiting` their share of what is shared."""
        for others in (waiting, waiting[:0]):
            problem = self._subproblem(x, group, waiting=others)
            if self._dive(problem, careful=False):
                return self._write(x, problem, problem.values())
        problem.release(np.flatnonzero(problem.integer))
        result = problem.branch(self.incumbent.clock.left / 2, mip_rel_gap=_FIRST_GAP)
        return result.values is not None and self._write(x, problem, result.values)

    def adopt(self, x: Floats, group: Group, warm_start: Floats) -> bool:
        """The setups of an earlier plan, and if possible its lots, if they can still run and leave nothing overdue."""
        matrix = self.matrix
        for kept in (self.layout.setups | matrix.mask(LOT), self.layout.setups):
            problem = self._subproblem(x, group)
            positions = problem.among(kept)
            wanted = warm_start[problem.columns[positions]]
            if wanted.any():
                problem.fix(positions, wanted.clip(problem.lower[positions], problem.upper[positions]))
                if problem.relax() > -math.inf and matrix.aggregate.breach[problem.columns] @ problem.values() < ZERO:
                    return self._write(x, problem, problem.values())
        return False

    def given(self, x: Floats, group: Group) -> bool:
        """In a replay the setups are fixed, and only what follows from them is left to fill in."""
        matrix = self.matrix
        columns = self.layout.on_lines(group.lines) & ~matrix.mask(LOT)
        problem = Subproblem(matrix, matrix.plain, columns, matrix.margin, self.incumbent.clock)
        problem.hold_others(x)
        return problem.relax() > -math.inf and self._write(x, problem, problem.values())

    def rebuild(self, x: Floats, group: Group) -> bool:
        """As `first`, but with care and in all the room that the other products leave."""
        problem = self._subproblem(x, group)
        return self._dive(problem, careful=True) and self._write(x, problem, problem.values())

    def perturb(self, x: Floats, group: Group, periods: range, rng: Random) -> bool:
        """Destroy and repair: a few setups in these periods are flipped, and a dive decides the rest."""
        problem = self._subproblem(x, group, periods, rng)
        now = x[problem.columns]
        to_beat = self._hold_breach(problem, now) - self.setup_cost
        families, made = problem.among(self.layout.family_setups), problem.among(self._made & (x.round() == 1))
        choices = families if rng.random() < _FLIP_FAMILIES else made
        flipped = rng.choice(choices, min(len(choices), int(rng.integers(_MOST_FLIPS + 1))), replace=False)
        flipped = flipped[problem.lower[flipped] < problem.upper[flipped]]
        problem.fix(flipped, 1 - now[flipped])
        return self._dive(problem, True, to_beat) and self._write_if_new(x, problem, problem.values())

    def rins(self, x: Floats, group: Group, periods: range, rng: Random, seconds: float, fixed: float) -> bool:
        """Branch and bound on these periods. Of the setups that the relaxation agrees with, the share `fixed` stay."""
        problem = self._subproblem(x, group, periods)
        now, setups = x[problem.columns], problem.among(self.layout.setups)
        self._hold_breach(problem, now)
        if problem.relax() == -math.inf:
            return False
        agreed = setups[(abs(problem.values() - now)[setups] < _AGREES) & (rng.random(len(setups)) < fixed)]
        problem.fix(agreed, now[agreed])
        found = problem.branch(seconds, now).values
        return found is not None and self._write_if_new(x, problem, found)

    def _hold_breach(self, problem: Subproblem, now: Floats) -> float:
        """Rule out the breaches that the present setups do without, and give those setups' value."""
        setups, breaches = problem.among(self.layout.setups), problem.among(self.matrix.aggregate.breach > 0)
        problem.relax()  # the solves that follow start from this basis
        problem.fix(setups, now[setups])
        value = problem.relax()
        if value > -math.inf:
            problem.fix(breaches[problem.values()[breaches] < ROUND_OFF], 0.0)
        problem.release(setups)
        return value

    def make_room(self, x: Floats, group: Group, periods: range, lots: Mapping[int, float], rng: Random) -> bool:
        """Setups in these periods under which the lots (m² by column) can be at least this large."""
        problem = self._subproblem(x, group, periods, rng)
        positions = problem.positions(list(lots))
        problem.limit(positions, np.minimum(list(lots.values()), problem.upper[positions]), problem.upper[positions])
        made = problem.positions(self.layout.made[np.isin(self.layout.lot, list(lots))])
        problem.fix(made, 1.0)
        return self._dive(problem, careful=True) and self._write(x, problem, problem.values())

    def tidy(self, x: Floats, group: Group) -> None:
        """With the lots as they are, choose the cheapest family runs and carry-overs on the group's lines."""
        matrix = self.matrix
        columns = self.layout.on_lines(group.lines) & ~matrix.mask(LOT, MADE)
        problem = Subproblem(matrix, matrix.plain, columns, matrix.margin, self.incumbent.clock)
        problem.hold_others(x)
        before = x[problem.columns]
        if problem.relax() > problem.objective @ before + ZERO:
            found = problem.branch(_TIDY_SECONDS, before, mip_max_nodes=_TIDY_NODES).values
            if found is not None and problem.objective @ found > problem.objective @ before + ZERO:
                problem.into(x, found)

    def _subproblem(
        self,
        x: Floats,
        group: Group,
        periods: range | None = None,
        rng: Random | None = None,
        waiting: Ints | None = None,
    ) -> Subproblem:
        """The group's aggregate model, with its setups free only in `periods`. With `rng`, its estimates get noise."""
        matrix, layout = self.matrix, self.layout
        columns: Mask = layout.columns(group) | layout.shared
        if periods is not None:
            columns &= ~(layout.setups & ((matrix.period < periods.start) | (matrix.period >= periods.stop)))
        columns[matrix.span[COVER]] &= columns[self._cover_made] | (x[self._cover_made].round() == 1)
        objective, losses = self.objective, None
        if rng is not None:
            made = np.flatnonzero(columns & self._made)
            objective, factors = objective.copy(), np.ones(len(x))
            objective[made] *= 1 + rng.uniform(0, _COST_NOISE) * rng.standard_normal(len(made))
            factors[made] = rng.uniform(*_LOSS_NOISE, len(self.gross_m2))[matrix.product[made]]
            losses = (matrix.rows_of(leave_room_for_large_orders), factors)
        problem = Subproblem(matrix, matrix.aggregate, columns, objective, self.incumbent.clock, rescale=losses)

        reserved = np.zeros(len(matrix.row_lower))
        if len(self._space_rows):
            others = self._stock[~np.isin(matrix.product[self._stock], group.products)]
            held = np.zeros(self._least_stock.shape)
            np.add.at(held, (matrix.product[others], matrix.period[others]), x[others])
            reserved[self._space_rows] = (held - self._least_stock)[held.any(axis=1)].sum(axis=0)
        if waiting is not None:
            share = _LEFT_FOR_OTHERS * self.gross_m2[waiting].sum() / max(self.gross_m2.sum(), ROUND_OFF)
            reserved[self._capacities] = share * matrix.row_upper[self._capacities]
        problem.hold_others(x, reserved)
        return problem

    def _dive(self, problem: Subproblem, careful: bool, floor: float = -math.inf) -> bool:
        """Families first, then products, each in time order. Care tries more roundings both ways."""
        layout, columns = self.layout, problem.columns
        tolerance = self.setup_cost * (1 if careful else _HASTE)
        stages = (
            (layout.family_setups, _FAMILY_TOLERANCE, None if careful else self.matrix.line),
            (layout.product_setups, _PRODUCT_TOLERANCE, self.matrix.product),
        )
        for setups, share, owner in stages:
            positions = problem.among(setups)
            positions = positions[np.argsort(self.matrix.period[columns[positions]], kind="stable")]
            groups = None if owner is None else owner[columns[positions]]
            if not dive(problem, positions, share * tolerance, groups, floor):
                return False
            problem.fix(positions, problem.values()[positions].round())
        return problem.relax() > -math.inf

    def _write_if_new(self, x: Floats, problem: Subproblem, values: Floats) -> bool:
        setups = problem.among(self.layout.setups)
        is_new = (values[setups].round() != x[problem.columns[setups]]).any()
        return bool(is_new or self.incumbent.breached) and self._write(x, problem, values)

    def _write(self, x: Floats, problem: Subproblem, values: Floats) -> bool:
        problem.into(x, values)
        x[~self.matrix.plain.columns] = 0
        return True
