"""Whether one line can make its fixed lots, found by trying each setup that it could carry from period to period."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from planner.data.master import MasterData
from planner.plant.line import Carried, Setups, lines_of

TOLERANCE = 1e-6
_MOST_STEPS = 100_000
"""After this many the search gives up, and the lots are left for the solver to judge."""


class DeadEnd(NamedTuple):
    """`hours_needed` is the least that the period's lots take. It is None if minimum runs are what stops them."""

    period: int
    hours_needed: float | None


class _LineState(NamedTuple):
    """The line at the start of a period. `runs` has each family in a minimum run, and the last period of that run."""

    period: int
    carried: Carried
    runs: frozenset[tuple[str, int]]


def first_dead_end(data: MasterData, line: str, sizes: Sequence[Mapping[str, float]], runnable: bool) -> DeadEnd | None:
    """The first period whose fixed lots cannot be made after the earlier ones. `sizes` has m² by period and product."""
    with_runs = _SetupSearch(data, line, sizes, runnable, keep_runs=True).dead_end()
    if with_runs is None:
        return None
    without = _SetupSearch(data, line, sizes, runnable, keep_runs=False).dead_end()
    return without if without and without.period == with_runs.period else DeadEnd(with_runs.period, None)


class _SetupSearch:
    """A depth-first search. The line makes its fixed lots, and otherwise only a minimum lot to keep a setup."""

    def __init__(
        self, data: MasterData, line: str, sizes: Sequence[Mapping[str, float]], runnable: bool, keep_runs: bool
    ) -> None:
        self.data, self.line, self.sizes = data, lines_of(data)[line], sizes
        self.runnable, self.keep_runs = runnable, keep_runs
        self.end = max((t + 1 for t, lots in enumerate(sizes) if lots), default=0)
        self.routings = {product: data.routings[product, line] for lots in sizes for product in lots}
        families = self.line.setups_for(self.routings).families
        self.run_periods = {family: self.line.min_run_periods(family) for family in families}
        self.least_hours = [math.inf] * len(sizes)
        self.steps = 0

    def dead_end(self) -> DeadEnd | None:
        starts: Iterator[_LineState] = (_LineState(0, carried, frozenset()) for carried in self._choices(0, None))
        stack, seen = [starts], set()
        while stack:
            state = next(stack[-1], None)
            if state is None:
                stack.pop()
            elif state.period == self.end or self.steps > _MOST_STEPS:
                return None
            elif state not in seen:
                seen.add(state)
                stack.append(self._next_states(state))
        furthest = max(state.period for state in seen)
        period = next(t for t in range(furthest, self.end) if self.sizes[t])
        return DeadEnd(period, self.least_hours[period])

    def _choices(self, t: int, before: Setups | None) -> Iterator[Carried]:
        """What may be carried into period t and is of any use there or later, the most promising first."""
        ready = self.line.carriable(before)
        families = [family for family in self.run_periods if family in ready.families]
        for product in dict.fromkeys(product for lots in self.sizes[t:] for product in lots):
            if product in ready.products and self._lot(product, t) is not None:
                own = self.data.family[product]
                others = [] if self.runnable else [*families, None]  # `is_runnable` would refuse each of them
                yield from (Carried(product, family) for family in dict.fromkeys([own, *others]))
        yield from (Carried(None, family) for family in [*families, None])

    def _lot(self, product: str, t: int) -> float | None:
        """The least that is made if the line is set up for the product; None if it cannot be."""
        if product in self.sizes[t]:
            return self.sizes[t][product]
        least = self.routings[product].min_lot_m2
        return None if least and self.data.fixed_lot(product, self.line.name, self.data.periods[t]) == 0 else least

    def _next_states(self, state: _LineState) -> Iterator[_LineState]:
        t, before = state.period, state.carried
        available = self.line.hours[t]
        running = {family for family, _ in state.runs}
        possible = [product for product in self.routings if self._lot(product, t) is not None]
        for after in self._choices(t + 1, Setups(possible, self.run_periods)):
            self.steps += 1
            products = {product for product in (*self.sizes[t], before.product, after.product) if product}
            families = {*self.line.setups_for(products).families, *filter(None, (before.family, after.family))}
            on, new_families = Setups(products, families), families - {before.family}
            if self.runnable and not self.line.is_runnable(before, on, after, ()):
                continue

            needed = sum(self.line.firing_hours(product, self._lot(product, t) or 0.0) for product in products)
            needed += self.line.changeover(before.setups, on).hours
            self.least_hours[t] = min(self.least_hours[t], needed)
            if needed > available + TOLERANCE * max(1.0, available) or running & new_families:
                continue

            begun = ((family, t + self.run_periods[family] - 1) for family in new_families)
            runs = frozenset(
                run for run in (*state.runs, *begun) if self.keep_runs and t < min(run[1], len(self.sizes) - 1)
            )
            if not self.runnable or self.line.is_runnable(before, on, after, [family for family, _ in runs]):
                yield _LineState(t + 1, after, runs)
