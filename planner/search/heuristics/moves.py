"""The steps of the search. Each works on a copy of the best solution and offers the result back."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from planner.model.strengthen.needs import Needs
from planner.search.core.incumbent import NO_BREACH, NOTHING, Best
from planner.search.core.layout import Group, Layout
from planner.search.core.matrix import Floats, Ints, Mask, Random
from planner.search.core.subproblem import Program
from planner.search.heuristics.product import ProductPlanner
from planner.search.heuristics.setups import SetupPlanner

_ROUNDING_ORDERS = 15
"""In smallest orders: a lot this close to its rough size differs only for being sized to whole orders."""
_NEAR = 0.3
"""In setups for each product moved: a plan this much worse than the best may still pass it after a second look."""


class Moves:
    """Products are positions in the master data."""

    def __init__(self, best: Best, layout: Layout, needs: Mapping[str, Needs]) -> None:
        self.best, self.layout, self.matrix = best, layout, best.matrix
        self.needs = list(needs.values())
        self.setups = SetupPlanner(best, layout, self.needs)
        self._rounding_m2 = np.array(
            [need.sizes[0] * _ROUNDING_ORDERS * self.matrix.case.whole_orders + 1e-6 for need in self.needs]
        )
        self._planners: dict[int, ProductPlanner] = {}
        self._common = Program(self.matrix, self.matrix.plain, layout.common, best.penalised, best.clock)

    def planner(self, product: int) -> ProductPlanner:
        if product not in self._planners:
            self._planners[product] = ProductPlanner(self.best, self.layout, product, self.needs[product])
        return self._planners[product]

    def build(self, x: Floats, group: Group, waiting: Ints, rng: Random, hint: Floats | None) -> bool:
        """Put a first plan for the group into x, on the setups of `hint` if given. `waiting` have no plan yet."""
        if hint is not None:
            has_setups = self.setups.adopt(x, group, hint)
        else:
            has_setups = self.setups.given(x, group) if self.matrix.case.given else self.setups.first(x, group, waiting)
        if not has_setups:
            return False
        for product in rng.permutation(group.products).tolist():
            planner = self.planner(product)
            if hint is not None and planner.copy(x, hint) is not NOTHING:
                self._replan(x, product, rng, recut=True)
            elif (
                planner.replan(x, rng, 15) is NOTHING and planner.branch(x, self.best.clock.left / 4, False) is NOTHING
            ):
                return False
        return True

    def replan(self, products: Ints, rng: Random) -> None:
        """Plan each of the products again, in the hours and family runs that the others leave."""
        for product in products.tolist():
            base = self.best.solution
            if self._replan(x := base.copy(), product, rng):
                self.merge(base, x)

    def _replan(self, x: Floats, product: int, rng: Random, recut: bool = False) -> bool:
        """Change x only if the product's new plan is better."""
        planner = self.planner(product)
        kept, score = x[planner.program.columns], planner.score(x)
        if planner.replan(x, rng, int(rng.choice((25, 60))), recut or rng.random() < 0.6).beats(score):
            return True
        x[planner.program.columns] = kept
        return False

    def branch(self, product: int, seconds: float) -> None:
        """Let HiGHS look for a better plan of one product."""
        base, planner = self.best.solution, self.planner(product)
        x = base.copy()
        if planner.branch(x, seconds).beats(planner.score(base)):
            self.merge(base, x)

    def adopt(self, product: int, program: Program, values: Floats) -> None:
        """Take the whole numbers that some other program chose for one product."""
        base = self.best.solution
        program.into(source := base.copy(), values)
        if self.planner(product).copy(x := base.copy(), source) is not NOTHING:
            self.merge(base, x)

    def rework(self, choose_setups: Callable[[Floats, Group], bool], group: Group, rng: Random) -> None:
        """Choose the group's setups again, with one of the methods of `SetupPlanner`."""
        base = self.best.solution
        if choose_setups(sketch := base.copy(), group):
            self._realise(base, sketch, group, rng)

    def favour(self, product: int, group: Group, rng: Random) -> None:
        """Give one product the lots it would choose if the lines were its own, and fit the others around them."""
        base, layout = self.best.solution, self.layout
        lots = self.planner(product).wish(base, rng)
        new = [column for column, m2 in lots.items() if m2 > base[column] + 1e-6]
        if new:
            late = self.breach_periods(base, product)
            centre = layout.period[
                min(new, key=lambda c: abs(layout.period[c] - late.min())) if len(late) else rng.choice(new)
            ]
            periods = range(max(0, centre - int(rng.integers(1, 4))), centre + int(rng.integers(2, 5)))
            lots = {
                c: m2 for c, m2 in lots.items() if layout.period[c] in periods and self.matrix.line[c] in group.lines
            }
            if len(late) and rng.random() < 0.7:  # ask no more of the others than the breach needs
                lots = {column: m2 for column, m2 in lots.items() if layout.period[column] <= max(centre, late.min())}
            if self.setups.make_room(sketch := base.copy(), group, periods, lots, rng):
                self._realise(base, sketch, group, rng, product)

    def _realise(self, base: Floats, sketch: Floats, group: Group, rng: Random, first: int | None = None) -> None:
        """Turn setups and rough lots into whole orders, replanning only the products that they move."""
        layout, best = self.layout, self.best
        on_lines = layout.columns(group) & (self.matrix.line >= 0)
        lots = on_lines & self.matrix.mask("lot")
        x = np.where(on_lines & ~lots, sketch, base)
        resized = lots & (abs(sketch - base) > self._rounding_m2[self.matrix.product])
        moved = np.unique(self.matrix.product[resized | (layout.product_setups & (x != base))])
        if first is not None:
            moved = np.union1d(moved, [first])
        if best.breached:
            moved = np.union1d(moved, np.intersect1d(self.breaching(base), group.products))
        while True:  # a product that stays keeps its lots, unless others now need its hours
            np.copyto(x, sketch, where=lots & layout.of_products(moved))
            in_full_lines = layout.lot[(layout.free_hours(x) < -1e-6)[layout.line_of] & (layout.lot >= 0)]
            crowded = in_full_lines[x[in_full_lines] > sketch[in_full_lines] + 1e-6]
            if not len(crowded):
                break
            moved = np.union1d(moved, self.matrix.product[crowded])
        order = sorted(rng.permutation(moved).tolist(), key=lambda product: product != first)
        if any(self.planner(product).replan(x, rng) is NOTHING for product in order):
            return
        now, before = best.rate(x), best.rate(base)
        if abs(now.breach - before.breach) > NO_BREACH or before.margin - now.margin <= (
            _NEAR * self.setups.setup_cost * len(order)
        ):
            for product in order:  # the first of them had to leave room for the rough lots of the last
                self._replan(x, product, rng)
            self.setups.tidy(x, group)
            self.merge(base, x)

    def breaching(self, x: Floats) -> Ints:
        """The products with a breach of their own."""
        owners = self.matrix.product[self.matrix.breach * x > 1e-6]
        return np.unique(owners[owners >= 0])

    def breach_periods(self, x: Floats, product: int) -> Ints:
        return self.layout.period[(self.matrix.product == product) & (self.matrix.breach * x > 1e-6)]

    def merge(self, base: Floats, x: Floats) -> None:
        """Offer x, made from `base`. If another thread has improved on that, offer the two changes together."""
        best = self.best
        if best.rate(x).beats(best.rate(base)):
            with best.lock:
                both = self.combined(base, x, best.solution)
                if both is not None:
                    best.offer(both)
                best.offer(x)

    def combined(self, base: Floats, x: Floats, other: Floats) -> Floats | None:
        """The changes from `base` to x, made to `other`, with purchases to match. Call it holding `best.lock`."""
        if other is base:
            return x
        changed: Mask = (x != base) & ~self.layout.common
        owners = np.unique(self.matrix.product[changed])
        both = np.where(changed | self.layout.of_products(owners[owners >= 0]), x, other)
        self._common.hold_others(both)
        if self._common.relax() == -math.inf:
            return None
        self._common.into(both, self._common.values())
        return both
