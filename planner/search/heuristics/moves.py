"""The moves of the search. Each works on a copy of the incumbent and offers the result back."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from planner.model.lines import LOT
from planner.search.core.incumbent import NOTHING, Incumbent
from planner.search.core.layout import Group, Layout
from planner.search.core.matrix import Floats, Ints, Mask, Random
from planner.search.core.subproblem import Subproblem
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.disaggregation import Disaggregation
from planner.search.heuristics.product import LOTS_TO_TRY, ProductPlanner
from planner.search.heuristics.setups import SetupPlanner
from planner.search.heuristics.slots import Slots
from planner.tolerances import FEASIBILITY, ZERO

_ROUNDING_ORDERS = 15
"""In smallest orders: a lot this close to its rough size differs only for being sized to whole orders."""
_NEAR = 0.3
"""In setups for each product moved: a plan this much below the incumbent may still pass it after a second look."""
_LOTS_AT_FIRST, _LOTS_WITH_CARE = 15, 60
"""Fewer than `LOTS_TO_TRY` for the first plan, which has to come soon, and more for every other replan."""
_RECUT = 0.6
"""How often a replan cuts the opening stock anew. Keeping the cut is quicker, and keeps a good one."""
_PERIODS_BEFORE, _PERIODS_FROM = (1, 4), (2, 5)
"""The ranges of how far setups may change around an inserted lot. What it displaces must go earlier or later."""
_ONLY_UP_TO_BREACH = 0.7
"""How often a product with a breach asks only for the lots that mend it, which the others can more easily give."""
_COLUMNS_A_REPLAN = 40_000
"""A merge reads the whole solution, and so many columns take a small part of the time of one product's replan."""


class Moves:
    """Products are positions in the master data."""

    setup_planner = SetupPlanner

    def __init__(self, incumbent: Incumbent, layout: Layout) -> None:
        self.incumbent, self.layout, self.matrix = incumbent, layout, incumbent.matrix
        self.needs = list(self.matrix.case.needs.values())
        self.slots = Slots(layout)
        orders = _ROUNDING_ORDERS if self.matrix.case.settings.whole_orders else 0
        self._rounding_m2 = np.array([orders * need.sizes[0] + ZERO for need in self.needs])
        self._breaches = np.flatnonzero((self.matrix.breach > 0) & (self.matrix.product >= 0))
        self._planners: dict[int, ProductPlanner] = {}
        self._shared = Subproblem(self.matrix, self.matrix.plain, layout.shared, incumbent.penalised, incumbent.clock)
        self._other_shared_rows = layout.shared_rows & self.matrix.plain.rows & ~self.matrix.rows_with(layout.shared)

    @cached_property
    def setups(self) -> SetupPlanner:
        return self.setup_planner(self.incumbent, self.layout, self.needs)

    def planner(self, product: int) -> ProductPlanner:
        if product not in self._planners:
            self._planners[product] = self.new_planner(product)
        return self._planners[product]

    def new_planner(self, product: int) -> ProductPlanner:
        kind = ProductPlanner
        if self.matrix.case.cuts_firm_orders(product):
            from planner.search.heuristics.firm_orders import FirmPlanner  # It loads the compiler.

            kind = FirmPlanner
        return kind(self.incumbent, self.slots, product, self.needs[product])

    def effort(self, rng: Random) -> int:
        return int(rng.choice((LOTS_TO_TRY, _LOTS_WITH_CARE)))

    def build(self, x: Floats, group: Group, waiting: Ints, rng: Random, warm_start: Floats | None) -> bool:
        """Put a first plan for the group into x, on the setups of `warm_start` if given. `waiting` have no plan yet."""
        if warm_start is not None:
            has_setups = self.setups.adopt(x, group, warm_start)
        else:
            has_setups = self.setups.given(x, group) if self.matrix.case.given else self.setups.first(x, group, waiting)
        if not has_setups:
            return False
        working = WorkingSolution(self.layout, x)
        for product in rng.permutation(group.products).tolist():
            planner = self.planner(product)
            if warm_start is not None and planner.copy(working, warm_start) is not NOTHING:
                self._replan(working, product, rng, recut=True)
            elif planner.replan(working, rng, _LOTS_AT_FIRST) is NOTHING and planner.rescue(working) is NOTHING:
                return False
        return True

    def disaggregate(self, x: Floats, products: Ints, rng: Random) -> bool:
        """Write the products' whole orders and flows, and the purchases, for the setups and rough lots in x.

        x must meet the lines' rows; see `Layout.complete_lines`. Lots shrink, or grow into free hours, and a product's
        setups change only to avoid a breach. If the result is false, x is of no use.
        """
        planners = [self.planner(product) for product in rng.permutation(products).tolist()]
        return Disaggregation(self.incumbent, WorkingSolution(self.layout, x), planners, rng).run()

    def replan(self, products: Ints, rng: Random) -> None:
        """Plan each of the products again, in the hours and family runs that the others leave."""
        at_once = math.ceil(len(self.matrix.lower) / _COLUMNS_A_REPLAN)
        for first in range(0, len(products), at_once):
            base = self.incumbent.solution
            working = WorkingSolution(self.layout, base.copy())
            if sum(self._replan(working, product, rng) for product in products[first : first + at_once].tolist()):
                self.merge(base, working.x)

    def _replan(self, working: WorkingSolution, product: int, rng: Random, recut: bool = False) -> bool:
        return self.planner(product).improve(working, rng, self.effort(rng), recut or rng.random() < _RECUT)

    def branch(self, product: int, seconds: float) -> None:
        """Let HiGHS look for a better plan of one product."""
        base, planner = self.incumbent.solution, self.planner(product)
        if planner.branch(WorkingSolution(self.layout, x := base.copy()), seconds).beats(planner.score(base)):
            self.merge(base, x)

    def adopt(self, product: int, problem: Subproblem, values: Floats) -> None:
        """Take the whole numbers that some other subproblem chose for one product."""
        base = self.incumbent.solution
        problem.into(source := base.copy(), values)
        if self.planner(product).copy(WorkingSolution(self.layout, x := base.copy()), source) is not NOTHING:
            self.merge(base, x)

    def repair(self, choose_setups: Callable[[Floats, Group], bool], group: Group, rng: Random) -> None:
        """Choose the group's setups again, with one of the methods of `SetupPlanner`, and then its lots."""
        base = self.incumbent.solution
        if choose_setups(rough := base.copy(), group):
            self._fill_in(base, rough, group, rng)

    def insert(self, product: int, group: Group, rng: Random) -> None:
        """Give one product the lots it would choose if the lines were its own, and repair the others around them."""
        base, period = self.incumbent.solution, self.matrix.period
        lots = self.planner(product).preferred_lots(WorkingSolution(self.layout, base.copy()), rng)
        new = [column for column, m2 in lots.items() if m2 > base[column] + ZERO]
        if not new:
            return
        late = self.breach_periods(base, product)
        centre = period[min(new, key=lambda c: abs(period[c] - late.min())) if len(late) else rng.choice(new)]
        periods = range(max(0, centre - rng.integers(*_PERIODS_BEFORE)), centre + rng.integers(*_PERIODS_FROM))
        lots = {c: m2 for c, m2 in lots.items() if period[c] in periods and self.matrix.line[c] in group.lines}
        if len(late) and rng.random() < _ONLY_UP_TO_BREACH:
            lots = {column: m2 for column, m2 in lots.items() if period[column] <= max(centre, late.min())}
        if self.setups.make_room(rough := base.copy(), group, periods, lots, rng):
            self._fill_in(base, rough, group, rng, product)

    def _fill_in(self, base: Floats, rough: Floats, group: Group, rng: Random, first: int | None = None) -> None:
        """Turn setups and rough lots into whole orders, replanning only the products that they move."""
        layout, incumbent = self.layout, self.incumbent
        on_lines = layout.columns(group) & (self.matrix.line >= 0)
        lots = on_lines & self.matrix.mask(LOT)
        x = np.where(on_lines & ~lots, rough, base)
        resized = lots & (abs(rough - base) > self._rounding_m2[self.matrix.product])
        moved = np.unique(self.matrix.product[resized | (layout.product_setups & (x != base))])
        if first is not None:
            moved = np.union1d(moved, [first])
        if incumbent.breached:
            moved = np.union1d(moved, np.intersect1d(self.breaching(base), group.products))
        while True:  # a product that stays keeps its lots, unless others now need its hours
            np.copyto(x, rough, where=lots & layout.of_products(moved))
            in_full_lines = layout.lot[(layout.free_hours(x) < -ZERO)[layout.line_of] & (layout.lot >= 0)]
            crowded = in_full_lines[x[in_full_lines] > rough[in_full_lines] + ZERO]
            if not len(crowded):
                break
            moved = np.union1d(moved, self.matrix.product[crowded])
        order = sorted(rng.permutation(moved).tolist(), key=lambda product: product != first)
        working = WorkingSolution(layout, x)
        if any(self.planner(product).replan(working, rng) is NOTHING for product in order):
            return
        now, before = incumbent.rate(x), incumbent.rate(base)
        if abs(now.breach - before.breach) > FEASIBILITY or before.margin - now.margin <= (
            _NEAR * self.setups.setup_cost * len(order)
        ):
            for product in order:  # the first of them had to leave room for the rough lots of the last
                self._replan(working, product, rng)
            self.setups.tidy(x, group)
            self.merge(base, x)

    def breaching(self, x: Floats) -> Ints:
        """The products with a breach of their own."""
        return np.unique(self.matrix.product[self._breaches[x[self._breaches] > ZERO]])

    def breach_periods(self, x: Floats, product: int) -> Ints:
        columns = self.layout.columns_of(product)
        return self.matrix.period[columns[self.matrix.breach[columns] * x[columns] > ZERO]]

    def merge(self, base: Floats, x: Floats) -> None:
        """Offer x, made from `base`. If another thread has improved on that, offer the two changes together."""
        incumbent = self.incumbent
        if incumbent.rate(x).beats(incumbent.rate(base)):
            with incumbent.lock:
                both = self.combined(base, x, incumbent.solution)
                if both is not None and both is not x:
                    incumbent.offer(both)
                incumbent.offer(x)

    def combined(self, base: Floats, x: Floats, other: Floats) -> Floats | None:
        """The changes from `base` to x, made to `other`, with purchases to match. Call it holding `incumbent.lock`."""
        if other is base:
            return x
        changed: Mask = (x != base) & ~self.layout.shared
        owners = np.unique(self.matrix.product[changed])
        both = np.where(changed | self.layout.of_products(owners[owners >= 0]), x, other)
        self._shared.hold_others(both)
        if self._shared.relax() == -math.inf:
            return None
        self._shared.into(both, self._shared.values())
        return both if not self._other_shared_rows.any() or self.matrix.meets(self._other_shared_rows, both) else None
