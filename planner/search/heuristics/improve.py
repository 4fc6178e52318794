"""Which move to try next, and where."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from planner.search.core.layout import GROUP_SLOTS, Group
from planner.search.core.matrix import Ints, Random
from planner.search.heuristics.moves import Moves
from planner.search.heuristics.partition import around

_SLOTS_A_SECOND = 200
"""About how many slots of the outline HiGHS needs a second for."""
_WORTHWHILE = 1e-4
"""A gain each second, as a share of the margin, that earns a kind of move much more time."""


@dataclass
class _Kind:
    """A kind of move, the share of time it always gets, and how it has done. The lowest `turn` goes next."""

    run: Callable[[int, Group, Random], None]
    share: float
    turn: float = 0.0
    recent_gain: float = 0.0
    recent_seconds: float = 1e-3


class Improver:
    """First one careful pass over everything; then random moves, each kind given time by what it has lately gained."""

    def __init__(self, moves: Moves) -> None:
        self.moves, self.best, self.layout = moves, moves.best, moves.layout
        self._next_long_look = 2.0
        self._busy: list[Group] = []
        self._agenda: deque[Callable[[Random], None]] = deque()
        self._kinds = [_Kind(self._replan, 0.15), _Kind(self._branch_product, 0.02, turn=5.0)]
        if self.best.matrix.case.given is None:
            self._agenda += [partial(self._afresh, *piece) for piece in self._pieces()]
            self._agenda += [partial(moves.replan, component.products) for component in self.layout.components]
            self._kinds += [
                _Kind(self._shake, 0.4),
                _Kind(self._favour, 0.25),
                _Kind(self._branch_setups, 0.5, turn=1.0),
            ]

    def step(self, rng: Random) -> None:
        best, clock, components = self.best, self.best.clock, self.layout.components
        clock.check()
        breaching = self.moves.breaching(best.solution) if not best.breach_is_least else ()
        mending = len(breaching) > 0 and rng.random() < 0.85
        with best.lock:
            task = self._agenda.popleft() if self._agenda and (not mending or len(breaching) > 10) else None
        if task:
            task(rng)
            return
        idle = [product for component in components if component not in self._busy for product in component.products]
        focus = int(rng.choice(breaching if mending else idle or sum(len(c.products) for c in components)))
        component = next(component for component in components if focus in component.products)

        if mending and best.matrix.case.given is None and rng.random() < 0.85:  # the outline cannot see most breaches
            (self._favour if rng.random() < 0.75 else self._replan)(focus, component, rng)
            return
        kind = min(self._kinds, key=lambda kind: kind.turn)
        started, gained = clock.elapsed, best.gained()
        self._busy.append(component)
        kind.run(focus, component, rng)
        self._busy.remove(component)
        seconds = clock.elapsed - started
        kind.recent_gain = 0.8 * kind.recent_gain + best.gained() - gained
        kind.recent_seconds = 0.8 * kind.recent_seconds + seconds
        rates = sum(other.recent_gain / other.recent_seconds for other in self._kinds)
        worthwhile = _WORTHWHILE * abs(best.score.margin) + 1e-9
        kind.turn += seconds / (kind.share + kind.recent_gain / kind.recent_seconds / (rates + worthwhile))

    def _pieces(self) -> Iterator[tuple[Group, Ints]]:
        """Each component with its lines; a large one with two of them at a time."""
        for component in self.layout.components:
            count = 1 if self.layout.slots_in(component) <= GROUP_SLOTS else math.ceil(len(component.lines) / 2)
            yield from ((component, lines) for lines in np.array_split(component.lines, count))

    def _afresh(self, component: Group, lines: Ints, rng: Random) -> None:
        whole = self.layout.slots_in(component) <= GROUP_SLOTS
        group = component if whole else around(self.layout, self.best.solution, lines, rng)
        self.moves.rework(self.moves.setups.afresh, group, rng)

    def _replan(self, focus: int, component: Group, rng: Random) -> None:
        self.moves.replan(np.unique([focus, *rng.choice(component.products, 3)]), rng)

    def _branch_product(self, focus: int, component: Group, rng: Random) -> None:
        self.moves.branch(focus, 0.5)

    def _shake(self, focus: int, component: Group, rng: Random) -> None:
        periods = self._window(focus, int(rng.integers(3, 7)), rng)
        shake = partial(self.moves.setups.shake, periods=periods, rng=rng)
        self.moves.rework(shake, self._around(focus, component, rng), rng)

    def _favour(self, focus: int, component: Group, rng: Random) -> None:
        self.moves.favour(focus, self._around(focus, component, rng), rng)

    def _branch_setups(self, focus: int, component: Group, rng: Random) -> None:
        """Near the best plan in as many periods as the time allows; or, in a small group, now and then everywhere."""
        layout, clock, horizon = self.layout, self.best.clock, self.layout.hours.shape[1]
        group = self._around(focus, component, rng)
        slots = max(1, layout.slots_in(group))
        seconds, keep = float(np.clip(clock.elapsed / 2, 0.5, 3)), rng.uniform(0.7, 1.1)
        periods = self._window(focus, max(2, round(_SLOTS_A_SECOND * seconds * horizon / slots)), rng)
        if slots <= _SLOTS_A_SECOND and clock.elapsed > self._next_long_look:
            seconds, keep, periods = clock.elapsed, 0.0, range(horizon)
            self._next_long_look = 2.5 * clock.elapsed
        seconds = min(seconds, 0.8 * clock.left)
        self.moves.rework(
            partial(self.moves.setups.branch, periods=periods, rng=rng, seconds=seconds, keep=keep), group, rng
        )

    def _window(self, focus: int, length: int, rng: Random) -> range:
        """Some consecutive periods: around a breach of the product if it has one."""
        horizon = self.layout.hours.shape[1]
        late = self.moves.breach_periods(self.best.solution, focus)
        inside = int(rng.choice(late if len(late) else horizon))
        first = max(0, min(inside - int(rng.integers(length)), horizon - length))
        return range(first, first + length)

    def _around(self, focus: int, component: Group, rng: Random) -> Group:
        """The component, or of a large one the products on two of the lines of the product in focus."""
        layout = self.layout
        if layout.slots_in(component) <= GROUP_SLOTS:
            return component
        lines = rng.permutation(layout.line_of[layout.product_of == focus])[:2]
        return around(layout, self.best.solution, lines, rng, focus)
