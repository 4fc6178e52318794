"""The steps of the search. Each works on a copy of the best solution and offers the result back."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from planner.model.needs import Needs
from planner.search.best import NOTHING, Best
from planner.search.layout import Group, Layout
from planner.search.matrix import Floats, Ints, Mask
from planner.search.product import ProductPlanner
from planner.search.program import Program
from planner.search.setups import SetupPlanner

Random = np.random.Generator


class Moves:
    def __init__(self, best: Best, layout: Layout, needs: Mapping[str, Needs]) -> None:
        self.best, self.layout, self.matrix = best, layout, best.matrix
        self.needs = list(needs.values())
        self.setups = SetupPlanner(best, layout, self.needs)
        self._planners: dict[int, ProductPlanner] = {}
        self._common = Program(self.matrix, self.matrix.plain, layout.common, best.penalised, best.clock)

    def planner(self, product: int) -> ProductPlanner:
        if product not in self._planners:
            self._planners[product] = ProductPlanner(self.best, self.layout, product, self.needs[product])
        return self._planners[product]

    def build(self, x: Floats, group: Group, waiting: Ints, rng: Random, hint: Floats | None, care: float) -> bool:
        """Put a first plan for the group into x. `waiting` are other products that have none yet."""
        if self.matrix.case.given is None:
            kept = hint is not None and self.setups.adopt(x, group, hint)
            if not kept and not self.setups.first(x, group, waiting, care):
                return False
        for product in rng.permutation(group.products).tolist():
            planner = self.planner(product)
            if planner.replan(x, rng, 15) is NOTHING and planner.branch(x, self.best.clock.left / 4, False) is NOTHING:
                return False
        return True

    def replan(self, products: Ints, rng: Random) -> None:
        """Plan each of the products again, in the hours and family runs that the others leave."""
        for product in products.tolist():
            base, planner = self.best.solution, self.planner(product)
            x = base.copy()
            if planner.replan(x, rng, int(rng.choice((25, 60))), recut=rng.random() < 0.6).beats(planner.score(base)):
                self.merge(base, x)

    def branch(self, product: int, seconds: float) -> None:
        """Let HiGHS look for a better plan of one product."""
        base, planner = self.best.solution, self.planner(product)
        x = base.copy()
        if planner.branch(x, seconds, True).beats(planner.score(base)):
            self.merge(base, x)

    def reshuffle(self, group: Group, periods: range, rng: Random, by_branching: bool) -> None:
        """Choose the group's setups in these periods again on the outline, and replan the products that this moves."""
        base, layout = self.best.solution, self.layout
        sketch = base.copy()
        if not self.setups.again(sketch, group, periods, rng, by_branching):
            return
        on_lines = layout.columns(group) & (self.matrix.line >= 0)
        lots = on_lines & self.matrix.mask("lot")
        x = np.where(on_lines & ~lots, sketch, base)
        moved = np.unique(self.matrix.product[layout.product_setups & (x != base)])
        if self.best.breached:
            moved = np.union1d(moved, np.intersect1d(self.breaching(base), group.products))
        while True:  # a product whose setups stay keeps its lots too, unless others now need its hours
            np.copyto(x, sketch, where=lots & layout.of_products(moved))
            in_full_lines = layout.lot[(layout.free_hours(x) < -1e-6)[layout.line_of] & (layout.lot >= 0)]
            crowded = in_full_lines[x[in_full_lines] > sketch[in_full_lines] + 1e-6]
            if not len(crowded):
                break
            moved = np.union1d(moved, self.matrix.product[crowded])
        for product in rng.permutation(moved).tolist():
            if self.planner(product).replan(x, rng, 25) is NOTHING:
                return
        self.tidy(x, group)
        self.merge(base, x)

    def tidy(self, x: Floats, group: Group) -> None:
        """With the lots as they are, choose the cheapest family runs and carry-overs on the group's lines."""
        columns = self.layout.on_lines(group.lines) & ~self.matrix.mask("lot", "made")
        program = Program(self.matrix, self.matrix.plain, columns, self.matrix.margin, self.best.clock)
        program.hold_others(x)
        before = x[program.columns]
        if program.relax() > program.objective @ before + 1e-6:
            found = program.branch(1.0, before, mip_max_nodes=50).values
            if found is not None and program.objective @ found > program.objective @ before + 1e-6:
                program.into(x, found)

    def breaching(self, x: Floats) -> Ints:
        """The products with a breach of their own."""
        owners = self.matrix.product[self.matrix.breach * x > 1e-6]
        return np.unique(owners[owners >= 0])

    def merge(self, base: Floats, x: Floats) -> None:
        """Offer x, which was made from `base`. If another thread has improved on that, offer the two changes together."""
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
