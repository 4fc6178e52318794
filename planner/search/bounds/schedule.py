"""The tasks that give a closer bound, in order of what they are likely to gain for their time."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.search.bounds.direct import solve_whole
from planner.search.core.lagrangian import LARGE_RELAXATION, Lagrangian, prices_at, prices_of_aggregate
from planner.search.core.layout import GROUP_SLOTS, Group
from planner.search.core.matrix import Mask
from planner.search.core.subproblem import Subproblem
from planner.search.heuristics.lot_sizing import LEAST_SLOTS, LotSizingSearch
from planner.search.heuristics.moves import Moves
from planner.tolerances import FEASIBILITY, ZERO

_SMALL_SLOTS = 400
"""Up to this many slots, branching on the whole model is worth its time."""
_POOR_GAP = 0.025
"""Above this, a bound is suspected of missing something: the network, or the prices of materials and space."""
_LARGEST_RELAXATION = 2 * GROUP_SLOTS
"""In slots. A group's relaxation is solved once and not at each step of a dive, so it may be larger than a move's."""
_ROUNDS = ((25, 1), (50, 2), (100, 2), (200, 4))
"""Subgradient steps, and the resolution of the Lagrangian bound after them. Beyond these it hardly gains."""
_SURE_ROUNDS = 2
"""Those that are made however long they take."""
_FINE_SLOTS = 15_000
"""A bound takes time in the square of its resolution, and is made no finer than suits so many slots."""
_LATER_ROUNDS = 0.08
"""Of the time left. After a round that took more, the next would gain less than the plans do in its time."""
_FIRST_WHOLE_SECONDS, _FIRST_PRODUCT_SECONDS = 0.2, 0.1
"""The first run of branch and bound on a small chain, and on one product of a replay. Easy ones end within it."""
_GROWTH = 4
"""Each run starts from nothing and is this much longer than the last, so the earlier ones add a third to the time."""
_PRODUCT_RUNS = 5
"""The last of them is 26 s for one product. One that needs more would take the time of all the others."""
_PENALTY_CUT = 100
"""A penalty this much lower is about what a m² is worth, so that a breach yet to be mended loosens the bound little."""
_SLIGHT = 0.005
"""Of the margin. Ignoring breaches altogether loosens a bound by about twice as much."""

_PRODUCTS_ASKED, _SECONDS_TO_ASK = 20, 0.3
"""One product with a certain breach proves that there must be one, so a brief look at a few is enough for that."""


class BoundTask(NamedTuple):
    """A task that is not `urgent` shares its thread with the search for better plans. It also waits for
    the clock to reach `not_before`."""

    run: Callable[[], object]
    urgent: bool = True
    not_before: float = 0.0


BoundTasks = Iterator[BoundTask]


class BoundSchedule:
    def __init__(self, moves: Moves, lot_sizing: LotSizingSearch | None = None, has_own_thread: bool = False) -> None:
        self.lot_sizing = lot_sizing
        self.moves, self.incumbent, self.layout, self.matrix = moves, moves.incumbent, moves.layout, moves.matrix
        self._fits = self.matrix.strengthened.columns.sum() <= LARGE_RELAXATION
        case = self.matrix.case
        has_tones = case.settings.whole_orders and any(len(routing.shares) > 1 for routing in self.layout.routings)
        self._suits_branching = has_own_thread and (len(case.slots) < LEAST_SLOTS or not has_tones)
        """Then it runs without a break, as in the direct solve but on a stronger model and from a good plan."""

    def tasks(self) -> BoundTasks:
        incumbent, case = self.incumbent, self.matrix.case
        if case.given is not None:
            yield from self._replay()
        else:
            first, *others = self._penalties()
            yield from self._lagrangian_and_lp(self.lot_sizing, first) if self.lot_sizing else self._relax(first)
            if incumbent.breached:
                yield from self._least_breach_of_products()
                yield from self._least_breach_of_groups()
            for penalty in others:
                if incumbent.breached:
                    yield from (task._replace(urgent=self._fits) for task in self._relax(penalty))
        if len(case.slots) > _SMALL_SLOTS:
            return
        if self._suits_branching:
            yield BoundTask(partial(solve_whole, incumbent, self.matrix.strengthened, _FIRST_WHOLE_SECONDS))
            yield BoundTask(partial(solve_whole, incumbent, self.matrix.strengthened))
        for seconds in itertools.accumulate(itertools.repeat(_GROWTH), operator.mul, initial=_FIRST_WHOLE_SECONDS):
            run = partial(solve_whole, incumbent, self.matrix.strengthened, seconds)
            yield BoundTask(run, urgent=seconds == _FIRST_WHOLE_SECONDS)

    def _lagrangian_and_lp(self, lot_sizing: LotSizingSearch, penalty: float) -> BoundTasks:
        """The linear relaxation has a turn after the Lagrangian's first round if it is quick, or else last."""
        incumbent, clock = self.incumbent, self.incumbent.clock
        if incumbent.bound is None:
            yield from (BoundTask(partial(lot_sizing.bound, group)) for group in self.layout.components)
        low_penalty, finest = None, max(1, math.isqrt(_FINE_SLOTS // len(self.matrix.case.slots)))
        for number, (steps, resolution) in enumerate(_ROUNDS, 1):
            started = clock.elapsed
            yield from self._round(lot_sizing, steps, min(resolution, finest))
            seconds = clock.elapsed - started
            if self._fits and number == 1:
                yield from self._relax(penalty)
            elif incumbent.breached:  # the full penalty then gives a useless bound
                low_penalty = low_penalty or LotSizingSearch(self.moves, incumbent.penalty / _PENALTY_CUT)
                yield from self._round(low_penalty, steps, 1)
            if number >= _SURE_ROUNDS and seconds > _LATER_ROUNDS * clock.left:
                break
        if not self._fits and incumbent.gap < 2 * _POOR_GAP:  # the plans may yet close so much
            yield BoundTask(lambda: None, urgent=False, not_before=2 * clock.elapsed)
        if not self._fits and incumbent.gap > _POOR_GAP:
            yield from (task._replace(urgent=False) for task in self._relax(penalty))

    def _round(self, lot_sizing: LotSizingSearch, steps: int, resolution: int) -> BoundTasks:
        yield from (BoundTask(partial(lot_sizing.ascend, group, steps)) for group in lot_sizing.groups)
        prices = lot_sizing.best_prices(self.incumbent.solution)
        yield from (BoundTask(partial(lot_sizing.bound, group, prices, resolution)) for group in self.layout.components)

    def _penalties(self) -> list[float]:
        """First the highest that adds little for the breach that may be avoidable. The others serve after it."""
        penalty, (breach, margin) = self.incumbent.penalty, self.incumbent.score
        slight = _SLIGHT * abs(margin) + FEASIBILITY * penalty
        return sorted(
            (penalty, penalty / _PENALTY_CUT, 0.0),
            key=lambda each: each * (breach - self.incumbent.least_breach) > slight,
        )

    def _relax(self, penalty: float) -> BoundTasks:
        """The linear relaxation: whole if it is small enough, and otherwise group by group."""
        incumbent, matrix = self.incumbent, self.matrix
        if self._fits:
            problem = Subproblem(
                matrix, matrix.strengthened, matrix.strengthened.columns, incumbent.objective(penalty), incumbent.clock
            )
            yield BoundTask(lambda: incumbent.limit_penalised(problem.upper_limit(), penalty))
            return
        yield from self._by_groups(self._bounds(penalty))
        if incumbent.gap > _POOR_GAP and penalty and not incumbent.breached:
            yield from self._by_groups(Lagrangian(incumbent, self.layout, prices_of_aggregate(incumbent), penalty))

    def _bounds(self, penalty: float) -> Lagrangian:
        duals = prices_at(self.incumbent.solution, self.incumbent, self.layout, penalty)
        return Lagrangian(self.incumbent, self.layout, duals, penalty)

    def _is_large(self, group: Group) -> bool:
        return self.layout.slots_in(group) > _LARGEST_RELAXATION

    def _by_groups(self, bounds: Lagrangian) -> BoundTasks:
        """A group too large for one relaxation is bounded product by product, with its lines for free."""
        for group in sorted(self.layout.components, key=self._is_large):
            yield BoundTask(partial(bounds.split_group if self._is_large(group) else bounds.relax_group, group))

    def _replay(self) -> BoundTasks:
        """With the lots given, only warehouse space ties the products, so each is solved and bounded by itself."""
        incumbent, groups = self.incumbent, self.layout.components
        bounds = self._bounds(incumbent.penalty)
        yield from (BoundTask(partial(bounds.split_group, group)) for group in groups)
        if incumbent.breached:  # the full penalty gives a useful bound only once the breach is known to be the least
            yield from self._least_breach_of_products()
            low_penalty = self._bounds(incumbent.penalty / _PENALTY_CUT)
            yield from (BoundTask(partial(low_penalty.split_group, group)) for group in groups)
        todo = {int(product): group for group in groups for product in group.products}

        def branch(product: int, seconds: float) -> None:
            if bounds.branch_product(todo[product], product, seconds, partial(self.moves.adopt, product)):
                del todo[product]

        for attempt in range(_PRODUCT_RUNS):
            seconds = _FIRST_PRODUCT_SECONDS * _GROWTH**attempt
            yield from (BoundTask(partial(branch, product, seconds)) for product in bounds.loosest(list(todo)))
        yield from self._least_breach_of_products(in_full=True)

    def _least_breach_of_groups(self) -> BoundTasks:
        """Can the breaches be avoided at all? Ask the relaxation: whole, or of each group that breaches."""
        layout, found = self.layout, list[float]()
        if self._fits:
            yield BoundTask(partial(self._add_least_breach, found, self.matrix.strengthened.columns, None))
            return
        breaching = self.moves.breaching(self.incumbent.solution)
        for group in layout.components:
            if np.isin(group.products, breaching).any() and not self._is_large(group):
                yield BoundTask(partial(self._add_least_breach, found, layout.columns(group), layout.shared_rows))

    def _least_breach_of_products(self, in_full: bool = False) -> BoundTasks:
        """The same of each product by itself, in whole orders: until some breach is certain, or `in_full`."""
        breaching, found = self.moves.breaching(self.incumbent.solution), list[float]()
        for product in breaching if in_full else breaching[:_PRODUCTS_ASKED]:
            if in_full or self.incumbent.least_breach <= FEASIBILITY:
                columns = self.matrix.product == product
                yield BoundTask(
                    partial(self._add_least_breach, found, columns, self.layout.linking_rows, _SECONDS_TO_ASK)
                )

    def _add_least_breach(self, found: list[float], columns: Mask, without: Mask | None, seconds: float = 0) -> None:
        """Add a limit on the breach of these columns to those `found` for other columns."""
        incumbent = self.incumbent
        problem = Subproblem(
            self.matrix, self.matrix.strengthened, columns, -self.matrix.breach, incumbent.clock, without
        )
        bound, start = problem.upper_limit(), incumbent.solution[problem.columns]
        if seconds and bound > problem.objective @ start + ZERO:
            branched = problem.branch(seconds, start).bound
            bound = min(bound, branched) if branched > -math.inf else bound
        found.append(max(0.0, -bound))
        incumbent.limit_breach(sum(found))
