"""The steps towards a closer bound, in order of what they are likely to gain for their time."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.search.bounds.direct import solve_whole
from planner.search.bounds.lagrangian import LARGE_RELAXATION, Bounds, prices_at_best, prices_of_outline
from planner.search.core.incumbent import NO_BREACH
from planner.search.core.layout import GROUP_SLOTS, Group
from planner.search.core.matrix import Mask
from planner.search.core.subproblem import Program
from planner.search.heuristics.moves import Moves

_SMALL_SLOTS = 400
"""Up to this many slots, branching on the whole model is worth its time."""
_POOR_GAP = 0.025
"""Above this, the prices of materials and space are suspect."""


class Step(NamedTuple):
    """A step that is not `urgent` shares its thread with the search for better plans."""

    run: Callable[[], object]
    urgent: bool = True


Steps = Iterator[Step]


class Prover:
    def __init__(self, moves: Moves) -> None:
        self.moves, self.best, self.layout, self.matrix = moves, moves.best, moves.layout, moves.matrix
        self._fits = self.matrix.tight.columns.sum() <= LARGE_RELAXATION

    def steps(self) -> Steps:
        best, case = self.best, self.matrix.case
        if case.given is not None:
            yield from self._replay()
        else:
            yield from self._relax(best.penalty)
            if best.breached:
                yield from self._relax(0.0)
                yield from self._least_breach_of_groups()
                yield from self._least_breach_of_products()
        for attempt in itertools.count() if len(case.slots) <= _SMALL_SLOTS else ():
            seconds = 0.2 * 4**attempt
            yield Step(partial(solve_whole, best, self.matrix.tight, seconds), urgent=attempt == 0)

    def _relax(self, penalty: float) -> Steps:
        """The linear relaxation: whole if it is small enough, and otherwise group by group."""
        best, matrix = self.best, self.matrix
        if self._fits:
            program = Program(matrix, matrix.tight, matrix.tight.columns, best.objective(penalty), best.clock)
            yield Step(lambda: best.limit_penalised(program.upper_limit(), penalty))
            return
        yield from self._by_groups(self._bounds(penalty))
        if best.gap > _POOR_GAP and penalty and not best.breached:
            yield from self._by_groups(Bounds(best, self.layout, prices_of_outline(best), penalty))

    def _bounds(self, penalty: float) -> Bounds:
        return Bounds(self.best, self.layout, prices_at_best(self.best, self.layout, penalty), penalty)

    def _is_large(self, group: Group) -> bool:
        return self.layout.slots_in(group) > 2 * GROUP_SLOTS

    def _by_groups(self, bounds: Bounds) -> Steps:
        """A rough bound comes product by product with the lines for free.

        It is all that a group too large for one relaxation has, until its outline has priced its lines.
        """
        groups = self.layout.components
        hurried = self.best.bound is None and self.best.clock.left < 3 * self.best.clock.elapsed
        yield from (Step(partial(bounds.split_group, group)) for group in groups if hurried or self._is_large(group))
        for group in sorted(groups, key=self._is_large):
            steps = (bounds.price_lines, bounds.split_group) if self._is_large(group) else (bounds.relax_group,)
            yield from (Step(partial(step, group)) for step in steps)

    def _replay(self) -> Steps:
        """With the lots given, only warehouse space ties the products, so each is solved and bounded by itself."""
        best, groups = self.best, self.layout.components
        bounds = self._bounds(best.penalty)
        yield from (Step(partial(bounds.split_group, group)) for group in groups)
        if best.breached:  # the full penalty gives a useful bound only once the breach is known to be the least
            yield from self._least_breach_of_products()
            lenient = self._bounds(best.penalty / 100)
            yield from (Step(partial(lenient.split_group, group)) for group in groups)
        todo = {int(product): group for group in groups for product in group.products}

        def branch(product: int, seconds: float) -> None:
            if bounds.branch_product(todo[product], product, seconds, partial(self.moves.adopt, product)):
                del todo[product]

        for attempt in range(5):
            yield from (Step(partial(branch, product, 0.1 * 4**attempt)) for product in bounds.loosest(list(todo)))
        yield from self._least_breach_of_products(in_full=True)

    def _least_breach_of_groups(self) -> Steps:
        """Can the breaches be avoided at all? Ask the relaxation: whole, or of each group that breaches."""
        layout, found = self.layout, list[float]()
        if self._fits:
            yield Step(partial(self._add_least_breach, found, self.matrix.tight.columns, None))
            return
        breaching = self.moves.breaching(self.best.solution)
        for group in layout.components:
            if np.isin(group.products, breaching).any() and not self._is_large(group):
                yield Step(partial(self._add_least_breach, found, layout.columns(group), layout.common_rows))

    def _least_breach_of_products(self, in_full: bool = False) -> Steps:
        """The same of each product by itself, in whole orders: until some breach is certain, or `in_full`."""
        breaching, found = self.moves.breaching(self.best.solution), list[float]()
        for product in breaching if in_full else breaching[:20]:
            if in_full or self.best.least_breach <= NO_BREACH:
                columns = self.matrix.product == product
                yield Step(partial(self._add_least_breach, found, columns, self.layout.shared_rows, 0.3))

    def _add_least_breach(self, found: list[float], columns: Mask, without: Mask | None, seconds: float = 0) -> None:
        """Add a limit on the breach of these columns to those `found` for other columns."""
        best = self.best
        program = Program(self.matrix, self.matrix.tight, columns, -self.matrix.breach, best.clock, without)
        bound, start = program.upper_limit(), best.solution[program.columns]
        if seconds and bound > program.objective @ start + 1e-6:
            branched = program.branch(seconds, start).bound
            bound = min(bound, branched) if branched > -math.inf else bound
        found.append(max(0.0, -bound))
        best.limit_breach(sum(found))
