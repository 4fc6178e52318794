"""The steps towards a closer bound, in order of what they are likely to gain for their time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from planner.search.best import NO_BREACH
from planner.search.bounds import LARGE_RELAXATION, Bounds, prices_at_best, prices_of_outline
from planner.search.direct import solve_whole
from planner.search.layout import GROUP_SLOTS
from planner.search.matrix import Mask
from planner.search.moves import Moves
from planner.search.program import Program

Steps = Iterator[Callable[[], object]]
_SMALL_SLOTS = 400
"""Up to this many slots, branching on the whole model is worth a core."""
_POOR_GAP = 0.025
"""Above this, the prices of materials and space are suspect."""


class Prover:
    """`alone` says that the same thread must also improve the plan, so no step may take all the time."""

    def __init__(self, moves: Moves, alone: bool) -> None:
        self.moves, self.best, self.layout, self.matrix, self.alone = (
            moves,
            moves.best,
            moves.layout,
            moves.matrix,
            alone,
        )
        self.small = len(self.matrix.case.slots) <= _SMALL_SLOTS
        self.fits = self.matrix.tight.columns.sum() <= LARGE_RELAXATION

    def steps(self) -> Steps:
        best = self.best
        if self.matrix.case.given is not None:
            yield from self._by_products()
        else:
            yield from self._relax(best.penalty)
            if best.breached:
                yield from self._relax(0.0)
                yield from self._least_breach()
        for attempt in itertools.count() if self.small else ():
            yield partial(solve_whole, best, self.matrix.tight, 0.15 * 3**attempt if self.alone else math.inf)

    def _relax(self, penalty: float) -> Steps:
        """The linear relaxation: whole if it is small enough, and otherwise group by group."""
        best, matrix = self.best, self.matrix
        if self.fits:
            program = Program(matrix, matrix.tight, matrix.tight.columns, best.objective(penalty), best.clock)
            yield lambda: best.limit_penalised(program.upper_limit(), penalty)
            return
        yield from self._by_groups(Bounds(best, self.layout, prices_at_best(best, self.layout, penalty), penalty))
        if best.gap > _POOR_GAP and penalty and not best.breached:
            yield from self._by_groups(Bounds(best, self.layout, prices_of_outline(best), penalty))

    def _by_groups(self, bounds: Bounds) -> Steps:
        """A group too large for one relaxation is bounded product by product, with its outline's prices on the lines."""
        layout = self.layout
        large = [group for group in layout.components if layout.slots_of(group.products).sum() > 2 * GROUP_SLOTS]
        hurried = self.best.clock.left < 3 * self.best.clock.elapsed
        yield from (partial(bounds.split_group, group) for group in (layout.components if hurried else large))
        yield from (partial(bounds.relax_group, group) for group in layout.components if group not in large)
        for group in large:
            yield partial(bounds.price_lines, group)
            yield partial(bounds.split_group, group)

    def _least_breach(self, by_groups: bool = True, in_full: bool = False) -> Steps:
        """Can the breaches be avoided at all? Ask the relaxation of each breaching group, then each product in whole."""
        best, layout, matrix = self.best, self.layout, self.matrix
        breaching = self.moves.breaching(best.solution)

        def least(columns: Mask, without: Mask | None, whole: bool, found: list[float]) -> None:
            program = Program(matrix, matrix.tight, columns, -matrix.breach, best.clock, without)
            bound = program.upper_limit()
            if whole and -bound < matrix.breach[program.columns] @ best.solution[program.columns] - 1e-6:
                branched = program.branch(0.3, best.solution[program.columns]).bound
                bound = min(bound, branched) if branched > -math.inf else bound
            found.append(max(0.0, -bound))
            best.limit_breach(sum(found))

        if by_groups and self.fits:
            yield partial(least, matrix.tight.columns, None, False, [])
        elif by_groups:
            found: list[float] = []
            for group in (group for group in layout.components if np.isin(group.products, breaching).any()):
                if layout.slots_of(group.products).sum() <= 2 * GROUP_SLOTS:
                    yield partial(least, layout.columns(group), layout.common_rows, False, found)
        found = []
        for product in breaching if in_full else breaching[:20]:
            if best.least_breach > NO_BREACH and not in_full:
                return
            yield partial(least, matrix.product == product, layout.shared_rows, True, found)

    def _by_products(self) -> Steps:
        """With the lots given, only warehouse space ties the products, so each is solved and bounded by itself."""
        best, layout = self.best, self.layout
        bounds = Bounds(best, layout, prices_at_best(best, layout, best.penalty), best.penalty)
        yield from (partial(bounds.split_group, group) for group in layout.components)
        todo = {int(product): group for group in layout.components for product in group.products}

        def branch(product: int, seconds: float) -> None:
            if bounds.branch_product(todo[product], product, seconds, partial(self.moves.adopt, product)):
                del todo[product]

        if best.breached:
            yield from self._least_breach(by_groups=False)
            lenient = Bounds(best, layout, prices_at_best(best, layout, best.penalty / 100), best.penalty / 100)
            yield from (partial(lenient.split_group, group) for group in layout.components)
        for attempt in range(5):
            yield from (partial(branch, product, 0.1 * 4**attempt) for product in bounds.loosest(list(todo)))
            if best.breached and not todo:
                yield from self._least_breach(by_groups=False, in_full=True)
                return
