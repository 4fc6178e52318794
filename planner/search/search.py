"""The search: a first plan group by group, then better plans and closer bounds side by side."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Mapping

import numpy as np

from planner.model.strengthen.needs import Needs
from planner.search.bounds.direct import solve_whole
from planner.search.bounds.schedule import Prover
from planner.search.core.incumbent import Best
from planner.search.core.layout import Group, Layout
from planner.search.core.matrix import Floats, Random
from planner.search.heuristics.improve import Improver
from planner.search.heuristics.moves import Moves
from planner.search.heuristics.partition import by_assignment

_IMPROVING_ALONE, _IMPROVING_BESIDE = 3.0, 2.0
"""Seconds that the proving thread gives to better plans for each second of proof: alone, or beside others.

A chain of a few slots gets less, since its first plans are seldom bettered.
"""
_SLOTS_PER_WORKER = 200
_SLOTS_AT_FIRST = 400
"""The most slots whose lines are planned together for the first plan."""


class Search:
    """`work` is run by each of `workers` threads, and ends with TimeUp.

    `hint` is an earlier plan to build on. Where it is valid it is the best plan already, and nothing is built.
    """

    def __init__(self, best: Best, needs: Mapping[str, Needs], hint: Floats | None, workers: int) -> None:
        self.best, self.clock = best, best.clock
        self.hint = hint if best.matrix.case.given is None else None
        self.workers = min(workers, 2 + len(best.matrix.case.slots) // _SLOTS_PER_WORKER)
        self.layout = Layout(best.matrix)
        self.moves = Moves(best, self.layout, needs)
        self.improver = Improver(self.moves)

        self._draft = best.matrix.lower.copy()
        self._unbuilt = deque(self.layout.components)
        self._waiting = np.ones(len(needs), bool)
        self._built = threading.Event()
        if hint is not None and best.x is hint:
            self._built.set()

    def work(self, worker: int) -> None:
        rng, best, clock = np.random.default_rng(worker), self.best, self.clock
        self._build(rng)
        if best.x is None:  # rounding found no way, so only HiGHS can tell whether there is one
            if worker == 0:
                solve_whole(best, best.matrix.tight)
                clock.stop()
            return
        if worker == self.workers - 1:
            self._prove(rng)
        while True:
            self.improver.step(rng)

    def _prove(self, rng: Random) -> None:
        clock, alone = self.clock, self.workers == 1 and self.best.matrix.case.given is None
        owed = 0.0
        ratio = (_IMPROVING_ALONE if alone else _IMPROVING_BESIDE) * min(1, len(self.best.matrix.case.slots) / 60) ** 2
        for step in Prover(self.moves).steps():
            resume = clock.elapsed + owed
            while (alone or not step.urgent) and clock.elapsed < resume:
                self.improver.step(rng)
            clock.check()
            started = clock.elapsed
            step.run()
            owed = (clock.elapsed - started) * ratio

    def _build(self, rng: Random) -> None:
        """Take groups of lines until none is left, and wait for the other threads' groups."""
        while not self._built.is_set():
            self.clock.check()
            with self.best.lock:
                component = self._unbuilt.popleft() if self._unbuilt else None
            if component is None:
                self._built.wait(0.02)
            elif self.hint is not None and self._build_group(component, rng, self.hint):
                continue
            elif not all(self._build_group(group, rng, None) for group in self._pieces(component)):
                self._built.set()

    def _pieces(self, component: Group) -> list[Group]:
        """Line by line is much quicker than all lines together, and its first plan is little poorer."""
        if self.best.matrix.case.given is None and self.layout.slots_in(component) > _SLOTS_AT_FIRST:
            return by_assignment(self.layout, component, self.moves.setups.gross_m2)
        return [component]

    def _build_group(self, group: Group, rng: Random, hint: Floats | None) -> bool:
        while True:
            base = self._draft
            waiting = np.setdiff1d(np.flatnonzero(self._waiting), group.products)
            if not self.moves.build(x := base.copy(), group, waiting, rng, hint):
                return False
            with self.best.lock:
                both = self.moves.combined(base, x, self._draft)
                if both is not None:  # or else another thread has taken the same materials
                    self._draft, self._waiting[group.products] = both, False
                    if not self._waiting.any():
                        self.best.offer(both)
                        self._built.set()
                    return True
