"""Adaptive large neighbourhood search: which move to try next, and where."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from planner.search.core.clock import ITERATION
from planner.search.core.layout import GROUP_SLOTS, Group
from planner.search.core.matrix import Ints, Random
from planner.search.heuristics.lot_sizing import LotSizingSearch
from planner.search.heuristics.moves import Moves
from planner.search.heuristics.partition import around
from planner.tolerances import FEASIBILITY, ROUND_OFF

_REPLAN_SHARE, _BRANCH_SHARE, _PERTURB_SHARE, _INSERT_SHARE, _RINS_SHARE = 0.3, 0.02, 0.3, 0.15, 0.5
"""The weight in time that each kind of move keeps when it gains nothing. Most goes on setups, which decide the most."""
_FIRM_REPLAN_SHARE, _FIRM_PASSES = 1.5, 3
"""The same where most products have firm orders, and the replans of each that the first pass then consists of. The
aggregate model sees little of such orders, and annealing goes on gaining where the dynamic program is done at once."""

_LOT_SIZING_SHARE, _FIRST_PASSES, _LONGER = 0.4, 80.0, 3.0
"""The same for the lot-sizing model, the passes of a group's first run, and the factor to each next one."""

_BRANCH_WAIT, _RINS_WAIT = 5.0, 1.0
"""The turn at which the moves that call branch and bound join in. The quick moves take the easy gains first."""
_MEMORY = 0.8
"""What a kind's record keeps of its past at each use, so that about its last five uses count."""
_WORTHWHILE = 1e-4
"""A gain each second, as a share of the margin, that earns a kind of move much more time."""

_AIM_AT_BREACH = 0.85
"""How often a move goes to a product with a breach, and then again how often it is one that can see the breach.

The rest goes elsewhere, as what stands in the way may be another product's setups.
"""
_PATIENCE, _LEAST_AIM = 20, 0.2
"""After so many tries for each product in breach, and no less breach, the aim is halved; it falls on to the least.
Some breaches cannot be mended, and few of those are proved so.
"""

_INSERT_AT_BREACH = 0.75
"""Of those, how often others are pushed aside, once a replan in the hours that are free has been tried."""
_FEW_BREACHING = 10
"""With more products in breach than this, the first pass over whole groups is the quicker cure."""

_REBUILD_GAP = 0.05
"""Above this, something that the lot-sizing model does not see may hold the plan back."""
_REPLANNED_BESIDE = 3
"""Other products replanned with the one in focus, which may take the hours that it frees."""
_BRANCH_SECONDS = 0.5
"""For one product. It is an occasional second opinion on the dynamic program, and must not hold up a thread."""
_PERTURBED_PERIODS = (3, 7)
"""From, and up to but not including: room to move a family's run, with the dive still short."""
_LINES_AT_ONCE = 2
"""Of a group too large to plan whole. Two is the least that lets a product change line."""

_SLOTS_A_SECOND = 200
"""About how many slots of the aggregate model HiGHS needs a second for."""
_RINS_SECONDS = (0.5, 3.0)
"""The least and the most for a run, which between them is half the time so far: a short solve makes short runs."""
_RINS_SLOTS = 400
"""Up to this many, a run can take in most of the horizon."""
_RINS_FIXED = (0.7, 1.1)
"""The range of the share of agreed setups that stay fixed. Above 1 they all do, which is plain RINS."""
_FIRST_FULL_RUN, _FULL_RUN_SPACING = 2.0, 2.5
"""When a small group is first searched with nothing fixed, for as long as the solve has run, and the factor to the
next time. Above 2, that leaves time for other moves between such runs. With several groups, annealing uses it better.
"""
_MOST_OF_TIME_LEFT = 0.8
"""For one run, so that what it finds can still be turned into a plan."""


@dataclass
class Kind:
    """A kind of move, the share of time it always gets, and how it has done. The lowest `turn` goes next."""

    run: Callable[[int, Group, Random], None]
    share: float
    turn: float = 0.0
    can_run: Callable[[], object] = lambda: True
    recent_gain: float = 0.0
    recent_seconds: float = ROUND_OFF

    @property
    def rate(self) -> float:
        return self.recent_gain / self.recent_seconds


class Improver:
    """First one careful pass over everything; then random moves, each kind given time by what it has lately gained."""

    def __init__(self, moves: Moves, lot_sizing: LotSizingSearch | None = None, workers: int = 1) -> None:
        self._workers = workers
        self._lot_sizing = lot_sizing if lot_sizing and lot_sizing.can_plan else None
        self._runs = dict.fromkeys(self._lot_sizing.groups if self._lot_sizing else (), (_FIRST_PASSES, 0.0))
        """The passes and the seconds of each group's last annealing."""
        self.moves, self.incumbent, self.layout = moves, moves.incumbent, moves.layout
        self._next_full_run = _FIRST_FULL_RUN
        self._breach, self._tries = math.inf, 0
        self._replanned: set[int] = set()
        self._busy: list[Group] = []
        self._sizes_lots = self.incumbent.matrix.case.given is None
        products = range(len(moves.needs))
        self._mostly_firm = 2 * sum(map(self.incumbent.matrix.case.cuts_firm_orders, products)) > len(products)
        self._first_pass, self.kinds = deque(self.first_pass()), self.move_kinds()

    def first_pass(self) -> list[Callable[[Random], None]]:
        if not self._sizes_lots:
            return []
        replans = [partial(self.moves.replan, component.products) for component in self.layout.components]
        if self._lot_sizing:
            renewals = [partial(self.renew_lot_sizing, 0, group) for group in self._lot_sizing.groups]
            second_looks = [partial(self.rebuild_if_poor, *piece) for piece in self._pieces()]
            return [*renewals, *(replans * _FIRM_PASSES if self._mostly_firm else second_looks)]
        return [*replans * _FIRM_PASSES] if self._mostly_firm else [*self.rebuilds(), *replans]

    def rebuilds(self) -> list[Callable[[Random], None]]:
        return [partial(self.rebuild, *piece) for piece in self._pieces()]

    def move_kinds(self) -> list[Kind]:
        kinds = [
            Kind(self.replan, _FIRM_REPLAN_SHARE if self._mostly_firm else _REPLAN_SHARE),
            Kind(self.branch_product, _BRANCH_SHARE, _BRANCH_WAIT),
        ]
        wait = len(self.incumbent.matrix.case.slots) / _SLOTS_A_SECOND if self._lot_sizing else 0.0
        if self._sizes_lots:
            kinds += [
                Kind(self.perturb_setups, _PERTURB_SHARE, wait),
                Kind(self.insert_product, _INSERT_SHARE, wait),
                Kind(self.rins, _RINS_SHARE, wait + _RINS_WAIT, self._wants_rins),
            ]
        renewal = Kind(self.renew_lot_sizing, _LOT_SIZING_SHARE, can_run=lambda: self._runs)
        return [renewal, *kinds] if self._lot_sizing else kinds

    def _wants_rins(self) -> bool:
        """Beside a lot-sizing model that does well, it gains only on a small chain."""
        return not self._lot_sizing or len(self.incumbent.matrix.case.slots) <= _RINS_SLOTS or self._is_poor

    @property
    def _is_poor(self) -> bool:
        return self.incumbent.breached or self.incumbent.gap > _REBUILD_GAP

    @property
    def has_agenda(self) -> bool:
        """Whether some of the first pass is still to be begun."""
        return bool(self._first_pass)

    def step(self, rng: Random) -> None:
        """One move. It counts as an iteration, or as several if it does the work of as many."""
        clock = self.incumbent.clock
        clock.check()
        started = clock.elapsed
        self._move(rng)
        clock.count(max(0.0, started + ITERATION - clock.elapsed))

    def _move(self, rng: Random) -> None:
        incumbent, components = self.incumbent, self.layout.components
        breaching = self.moves.breaching(incumbent.solution) if not incumbent.breach_is_least else ()
        mending = len(breaching) > 0 and rng.random() < self._aim(len(breaching))
        with incumbent.lock:
            in_order = self._first_pass and (not mending or len(breaching) > _FEW_BREACHING)
            task = self._first_pass.popleft() if in_order else None
        if task:
            task(rng)
            return
        idle = [product for component in components if component not in self._busy for product in component.products]
        focus = int(rng.choice(breaching if mending else idle or sum(len(c.products) for c in components)))
        component = next(component for component in components if focus in component.products)
        if mending and self._sizes_lots and rng.random() < _AIM_AT_BREACH:  # the aggregate model sees few breaches
            pushes = focus in self._replanned and rng.random() < _INSERT_AT_BREACH
            self._replanned.add(focus)
            (self.insert_product if pushes else self.replan)(focus, component, rng)
        else:
            kinds = [kind for kind in self.kinds if kind.can_run()]
            self._take_turn(min(kinds, key=lambda kind: kind.turn), focus, component, rng)

    def _aim(self, breaching: int) -> float:
        if (breach := self.incumbent.score.breach) < self._breach - FEASIBILITY:
            self._breach, self._tries = breach, 0
        self._tries += 1
        return max(_LEAST_AIM, _AIM_AT_BREACH / (1 + self._tries / (_PATIENCE * breaching)))

    def _take_turn(self, kind: Kind, focus: int, component: Group, rng: Random) -> None:
        incumbent, clock = self.incumbent, self.incumbent.clock
        started, gained = clock.elapsed, incumbent.gained()
        self._busy.append(component)
        kind.run(focus, component, rng)
        self._busy.remove(component)
        seconds = max(clock.elapsed - started, ROUND_OFF)
        kind.recent_gain = _MEMORY * kind.recent_gain + incumbent.gained() - gained
        kind.recent_seconds = _MEMORY * kind.recent_seconds + seconds
        worthwhile = _WORTHWHILE * abs(incumbent.score.margin) + ROUND_OFF
        kind.turn += seconds / (kind.share + kind.rate / (sum(other.rate for other in self.kinds) + worthwhile))

    def _pieces(self) -> Iterator[tuple[Group, Ints]]:
        """Each component with its lines; a large one with a few of them at a time."""
        for component in self.layout.components:
            count = 1 if self._fits(component) else math.ceil(len(component.lines) / _LINES_AT_ONCE)
            yield from ((component, lines) for lines in np.array_split(component.lines, count))

    def _fits(self, component: Group) -> bool:
        return self.layout.slots_in(component) <= GROUP_SLOTS

    def rebuild(self, component: Group, lines: Ints, rng: Random) -> None:
        group = component if self._fits(component) else around(self.layout, self.incumbent.solution, lines, rng)
        self.moves.repair(self.moves.setups.rebuild, group, rng)

    def renew_lot_sizing(self, focus: int, component: Group, rng: Random) -> None:
        """Of the group that has had the least, wherever the focus is. While at work, a group is off the list."""
        assert self._lot_sizing
        with self.incumbent.lock:
            group = min(self._runs, key=self._runs.__getitem__, default=None)
            if group is None:
                return
            passes, seconds = self._runs.pop(group)
        clock = self.incumbent.clock
        affordable = _MOST_OF_TIME_LEFT * clock.left / math.ceil(len(self._lot_sizing.groups) / self._workers)
        passes *= max(1.0, min(_LONGER, affordable / seconds)) if seconds else 1.0
        started = clock.elapsed
        self._lot_sizing.renew(group, passes, rng)
        with self.incumbent.lock:
            self._runs[group] = passes, max(clock.elapsed - started, ROUND_OFF)

    def rebuild_if_poor(self, component: Group, lines: Ints, rng: Random) -> None:
        """The aggregate model sees scarce materials and space, which the lot-sizing model does not."""
        if self._is_poor:
            self.rebuild(component, lines, rng)

    def replan(self, focus: int, component: Group, rng: Random) -> None:
        self.moves.replan(np.unique([focus, *rng.choice(component.products, _REPLANNED_BESIDE)]), rng)

    def branch_product(self, focus: int, component: Group, rng: Random) -> None:
        self.moves.branch(focus, _BRANCH_SECONDS)

    def perturb_setups(self, focus: int, component: Group, rng: Random) -> None:
        periods = self._window(focus, int(rng.integers(*_PERTURBED_PERIODS)), rng)
        perturb = partial(self.moves.setups.perturb, periods=periods, rng=rng)
        self.moves.repair(perturb, self._around(focus, component, rng), rng)

    def insert_product(self, focus: int, component: Group, rng: Random) -> None:
        self.moves.insert(focus, self._around(focus, component, rng), rng)

    def rins(self, focus: int, component: Group, rng: Random) -> None:
        """Near the incumbent in as many periods as the time allows; or, in a small group, now and then everywhere."""
        layout, clock, horizon = self.layout, self.incumbent.clock, self.layout.hours.shape[1]
        group = self._around(focus, component, rng)
        slots = max(1, layout.slots_in(group))
        seconds, fixed = float(np.clip(clock.elapsed / 2, *_RINS_SECONDS)), rng.uniform(*_RINS_FIXED)
        periods = self._window(focus, max(2, round(_SLOTS_A_SECOND * seconds * horizon / slots)), rng)
        is_small = slots <= _SLOTS_A_SECOND and not (self._lot_sizing and len(self._lot_sizing.groups) > 1)
        if is_small and clock.elapsed > self._next_full_run:
            seconds, fixed, periods = clock.elapsed, 0.0, range(horizon)
            self._next_full_run = _FULL_RUN_SPACING * clock.elapsed
        seconds = min(seconds, _MOST_OF_TIME_LEFT * clock.left)
        rins = partial(self.moves.setups.rins, periods=periods, rng=rng, seconds=seconds, fixed=fixed)
        self.moves.repair(rins, group, rng)

    def _window(self, focus: int, length: int, rng: Random) -> range:
        """Some consecutive periods: around a breach of the product if it has one."""
        horizon = self.layout.hours.shape[1]
        late = self.moves.breach_periods(self.incumbent.solution, focus)
        inside = int(rng.choice(late if len(late) else horizon))
        first = max(0, min(inside - int(rng.integers(length)), horizon - length))
        return range(first, first + length)

    def _around(self, focus: int, component: Group, rng: Random) -> Group:
        """The component, or of a large one the products on a few of the lines of the product in focus."""
        if self._fits(component):
            return component
        lines = rng.permutation(self.layout.line_of[self.layout.product_of == focus])[:_LINES_AT_ONCE]
        return around(self.layout, self.incumbent.solution, lines, rng, focus)
