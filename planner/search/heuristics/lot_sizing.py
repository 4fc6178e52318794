"""Where the lot-sizing model meets the full one: its solutions are disaggregated, and its bounds added up."""

from __future__ import annotations

import math

import numpy as np

from planner.model.case import Case
from planner.model.lines import FAMILY_CARRIED, FAMILY_ON, LOT
from planner.search.core.incumbent import dot
from planner.search.core.lagrangian import Lagrangian, prices_at
from planner.search.core.layout import Group, read
from planner.search.core.matrix import Floats, Ints, Random
from planner.search.core.subproblem import Subproblem
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.moves import Moves
from planner.search.lot_sizing.family_runs import CARRIED, ON
from planner.search.lot_sizing.instance import Names, names_of
from planner.search.lot_sizing.item_arrays import MOST_ROUTINGS
from planner.search.lot_sizing.solver import LotSizingSolver
from planner.tolerances import FEASIBILITY

LEAST_SLOTS = 41
"""A smaller chain is solved at once without them, and so never waits for them to be compiled."""
_BEFORE_FIRST_PLAN = ((0, 3), (4, 10), (10, 30))
"""Steps of the prices and passes of annealing, for as long as the solution seems to breach."""
_SHARES_OF_NEED = (1.0, 0.7, 0.4, 0.1)
"""Tried in turn to price the materials before there is a plan."""
_NOTABLE = 0.5
"""In setups: how far a product may fall short of its estimate without a second look."""
_FIRST_REPLANS = 0.6
"""In setups for each product: the most that replanning a newly disaggregated group is expected to gain."""


def has_lot_sizing(case: Case) -> bool:
    most = max(map(len, case.data.routings_of.values()))
    return case.given is None and len(case.slots) >= LEAST_SLOTS and most <= MOST_ROUTINGS


class LotSizingSearch:
    """A `LotSizingSolver` for each group that has lines.

    A group's solution is for one thread at a time. Two may step its prices at once, since any prices give a bound.
    """

    def __init__(self, moves: Moves, penalty: float) -> None:
        self.moves, self.incumbent, self.layout, self.matrix = moves, moves.incumbent, moves.layout, moves.matrix
        self.penalty, matrix, settings = penalty, self.matrix, self.matrix.case.settings
        self.groups = [group for group in self.layout.components if len(group.lines)]
        self.can_plan = settings.lot_remnants or not settings.whole_orders
        self._solvers: dict[Group, LotSizingSolver] = {}
        self._disaggregated: dict[Group, float] = {}
        self._position = {routing: r for r, routing in enumerate(self.layout.routings)}
        self._on_lots = ~matrix.rows_with(~self.layout.shared & ~matrix.mask(LOT))
        self._first_prices = self.priced_at(self._likely_lots())

    def _likely_lots(self) -> Floats:
        """Each product's need, spread evenly over its slots; or as much of it as the suppliers can deliver."""
        matrix, layout = self.matrix, self.layout
        lots, x = layout.lot[layout.lot >= 0], matrix.lower.copy()
        products = matrix.product[lots]
        gross = [need.least_output[-1] / matrix.case.usable(name) for name, need in matrix.case.needs.items()]
        supply = Subproblem(matrix, matrix.plain, layout.shared, -matrix.breach, self.incumbent.clock)
        for share in _SHARES_OF_NEED:
            x[lots] = share * np.array(gross)[products] / np.bincount(products)[products]
            supply.hold_others(x)
            if supply.relax() >= -FEASIBILITY:
                break
        return x

    def priced_at(self, x: Floats) -> Lagrangian:
        """With the materials at what they are worth to the lots in x. No other shared row is priced."""
        duals = prices_at(x, self.incumbent, self.layout, self.penalty) * self._on_lots
        return Lagrangian(self.incumbent, self.layout, duals, self.penalty)

    def best_prices(self, x: Floats) -> Lagrangian:
        """Those at x, or the first if their rough bound is closer. A plan often buys just what a supplier can give."""
        candidates = self._first_prices, self.priced_at(x)
        return min(candidates, key=lambda at: at.of_shared + sum(self._bound(group, at, 0) for group in self.groups))

    def of(self, group: Group) -> LotSizingSolver:
        if group not in self._solvers:
            case = self.matrix.case
            names = names_of(case, [case.data.products[product] for product in group.products])
            costs = self._lot_costs(names, self._first_prices)
            solver = LotSizingSolver(case, names, costs, self.penalty, self.incumbent.clock)
            self._solvers.setdefault(group, solver)  # another thread may have been quicker
        return self._solvers[group]

    def _routings(self, names: Names) -> Ints:
        return np.array([self._position[routing] for routing in names.routings], np.intp)

    def _lot_costs(self, names: Names, prices: Lagrangian) -> Floats:
        lots = self.layout.lot[self._routings(names)]
        costs = -read(prices.objective, lots)
        return np.where(lots >= 0, costs, costs.max(axis=1, keepdims=True))

    def ascend(self, group: Group, steps: int) -> None:
        self.of(group).prices.step(steps)

    def bound(self, group: Group, prices: Lagrangian | None = None, resolution: int = 0) -> None:
        """Closely at these prices; or else roughly and at once."""
        at = prices or self._first_prices
        if len(group.lines):
            at.improve(group, self._bound(group, at, resolution), self.of(group).penalty)
        else:
            at.relax_group(group)

    def _bound(self, group: Group, prices: Lagrangian, resolution: int) -> float:
        solver = self.of(group)
        return solver.bound(self._lot_costs(solver.names, prices), resolution)

    def begin(self, group: Group, rng: Random) -> bool:
        """Give the group a first solution, with more care where it seems to breach. False if none is found."""
        solver = self.of(group)
        if solver.cost == math.inf and not solver.construct():
            return False
        for steps, passes in _BEFORE_FIRST_PLAN:
            if solver.may_breach:
                solver.prices.step(steps)
                solver.anneal(passes, rng)
        return True

    def disaggregate(self, x: Floats, group: Group, rng: Random) -> bool:
        """Write a plan on the group's solution into x, which is of no use if the result is false."""
        return self._write(x, group) and self.moves.disaggregate(x, group.products, rng)

    def _write(self, x: Floats, group: Group) -> bool:
        """Its lots and setups. False if they miss some rule of the lines that the lot-sizing model lacks."""
        solver, layout, matrix = self.of(group), self.layout, self.matrix
        solution, routings, periods = solver.solution, self._routings(solver.names), matrix.case.periods
        families = [(*family, t) for family in solver.names.families for t in periods]
        for columns, values in (
            (layout.lot[routings], solution.lot.clip(0) / solver.usable[:, None]),
            (layout.made[routings], solution.lot >= 0),
            (layout.carried[routings], solution.carried),
            (matrix.locate(FAMILY_ON, families), solution.state[ON].ravel()),
            (matrix.locate(FAMILY_CARRIED, families), solution.state[CARRIED].ravel()),
        ):
            x[columns[columns >= 0]] = values[columns >= 0]
        layout.complete_lines(x)
        return matrix.meets(layout.line_rows & matrix.plain.rows & matrix.rows_with(layout.on_lines(group.lines)), x)

    def renew(self, group: Group, passes: float, rng: Random) -> None:
        """A move: search on, and offer a plan on the solution if that is better.

        Products that earn less than was estimated get a second look. After the group's first renewal all are
        replanned, as those of the incumbent have been, for as long as that may still overtake it.
        """
        solver, layout = self.of(group), self.layout
        if not self.begin(group, rng):
            return
        solver.anneal(passes, rng)
        if solver.cost >= self._disaggregated.get(group, math.inf):
            return
        is_later, self._disaggregated[group], base = group in self._disaggregated, solver.cost, self.incumbent.solution
        if not (
            self._write(rough := base.copy(), group) and self.moves.disaggregate(x := rough.copy(), group.products, rng)
        ):
            return
        short = solver.margins() - layout.totals(self._first_prices.objective, x)[group.products]
        working, case = WorkingSolution(layout, x), self.matrix.case
        for product in rng.permutation(group.products[short > _NOTABLE * solver.setup_cost]).tolist():
            planner = self.moves.planner(product)
            if case.settings.whole_orders and not case.cuts_firm_orders(product):
                planner.recut(working, rough, rng)
            planner.improve(working, rng)
        lead = dot(self.incumbent.penalised, x - base)
        gain = _FIRST_REPLANS * solver.setup_cost * len(group.products)
        while is_later and -gain < lead < 0:
            for product in rng.permutation(group.products).tolist():
                self.moves.planner(product).improve(working, rng)
            before, lead = lead, dot(self.incumbent.penalised, x - base)
            gain = lead - before
        self.moves.merge(base, x)
