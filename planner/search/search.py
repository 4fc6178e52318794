"""The search: a first plan group by group, then better plans and closer bounds side by side."""

from __future__ import annotations

import math
import os
import threading
from collections import deque
from collections.abc import Iterator, Mapping

import numpy as np

from planner.model.needs import Needs
from planner.search.best import Best
from planner.search.bounds import Bounds, prices_at_best, prices_of_whole
from planner.search.direct import solve_whole
from planner.search.layout import Group, Layout
from planner.search.matrix import Floats, Ints
from planner.search.moves import Moves, Random
from planner.search.program import Program

T = lambda n, d: float(os.environ.get(n, d))
_GROUP_SLOTS = 1500
"""The most slots whose setups are chosen together."""
_WHOLE_SLOTS = 400
"""Up to this many slots, branching on the whole model is worth a core."""
_SECONDS_PER_SLOT = 0.006
"""About what a careful first plan takes, on one core."""


class Search:
    """`work` is run by each of `workers` threads, and ends with TimeUp."""

    def __init__(self, best: Best, needs: Mapping[str, Needs], hint: Floats | None, workers: int) -> None:
        self.best, self.hint, self.clock = best, hint, best.clock
        self.layout = Layout(best.matrix)
        self.moves = Moves(best, self.layout, needs)
        self.components = self.layout.components()
        self.slots = len(best.matrix.case.slots)
        self.replaying = best.matrix.case.given is not None
        self.workers = min(workers, 2 + self.slots // 200)

        self._draft = best.matrix.lower.copy()
        self._unbuilt = deque(self.components if best.x is None else ())
        self._waiting = np.full(len(needs), best.x is None)
        self._built = threading.Event()
        self._busy: list[Group] = []
        self._yield: dict[str, list[float]] = {}
        self._proof = self._prove()
        if not self._waiting.any():
            self._built.set()

    def work(self, worker: int) -> None:
        rng, best, clock = np.random.default_rng(worker), self.best, self.clock
        self._build(rng)
        if best.x is None:
            if worker == 0:
                solve_whole(best, best.matrix.tight)
                clock.stop()
            return
        proves, proving = worker == self.workers - 1, 0.0
        if worker == 0 and not self.replaying:
            self.moves.replan(np.arange(len(self._waiting)), rng)
        started = clock.elapsed
        while True:
            clock.check()
            now = clock.elapsed
            if proves and (self.workers > 1 or self.replaying or proving <= 0.4 * (now - started)):
                proves = next(self._proof, False) is None
                proving += clock.elapsed - now
            else:
                self._improve(rng)

    # The first plan

    def _build(self, rng: Random) -> None:
        """Take groups of lines until none is left, and wait for the other threads' groups."""
        try:
            while not self._built.is_set():
                with self.best.lock:
                    component = self._unbuilt.popleft() if self._unbuilt else None
                if component is None:
                    self._built.wait(0.02)
                    self.clock.check()
                elif not all(self._build_group(group, rng) for group in self._split(component)):
                    self._built.set()
        except BaseException:
            self.clock.stop()
            raise

    def _build_group(self, group: Group, rng: Random) -> bool:
        best = self.best
        while True:
            base = self._draft
            waiting = np.setdiff1d(np.flatnonzero(self._waiting), group.products)
            needed = _SECONDS_PER_SLOT * self.layout.slots_of(np.flatnonzero(self._waiting)).sum() / self.workers
            x = base.copy()
            if not self.moves.build(
                x, group, waiting, rng, self.hint, T("C0", 1.0) if self.clock.left > 5 * needed else 0.0
            ):
                return False
            with best.lock:
                both = self.moves.combined(base, x, self._draft)
                if both is not None:  # or else another thread has taken the same materials
                    self._draft, self._waiting[group.products] = both, False
                    if not self._waiting.any():
                        best.offer(both)
                        self._built.set()
                    return True

    def _split(self, component: Group) -> list[Group]:
        """Groups small enough to plan at once, with families kept together."""
        family = list(self.best.matrix.case.data.family.values())
        products = np.array(sorted(component.products, key=family.__getitem__), np.intp)
        parts = math.ceil(self.layout.slots_of(products).sum() / _GROUP_SLOTS)
        return [self.layout.group(part) for part in np.array_split(products, min(max(parts, 1), len(products)))]

    # Better plans

    def _improve(self, rng: Random) -> None:
        """One move. Kinds of move get time in proportion to what they have lately gained."""
        best, layout, moves = self.best, self.layout, self.moves
        breaching = moves.breaching(best.solution)
        focus = int(rng.choice(breaching)) if len(breaching) and rng.random() < 0.7 else None
        if focus is None:
            idle = [p for c in self.components if c not in self._busy for p in c.products]
            focus = int(rng.choice(idle or len(self._waiting)))
        component = next(c for c in self.components if focus in c.products)
        kinds = ["replan", "branch"] if self.replaying else ["replan", "branch", "dive", "window"]
        if os.environ.get("KINDS"):
            kinds = os.environ["KINDS"].split(",")
        records = [self._yield.setdefault(kind, [0.0, 0.0, 0.0, 0, 0, 0]) for kind in kinds]
        rates = np.array([gain / max(seconds, 1e-3) for gain, seconds, *_ in records])
        shares = np.array(
            [{"replan": 0.15, "branch": 0.03, "dive": 0.5, "window": 0.1}[k] for k in kinds]
        ) + rates / max(rates.sum(), 1e-9)
        choice = int(np.argmin([record[2] for record in records] / shares))
        kind, record = kinds[choice], records[choice]

        started, gained = self.clock.elapsed, best.gained()
        self._busy.append(component)
        try:
            if kind == "replan":
                moves.replan(np.unique([focus, *rng.choice(component.products, 5)]), rng)
            elif kind == "branch":
                moves.branch(focus, 0.5)
            else:
                self._reshuffle(component, focus, rng, kind == "window")
        finally:
            self._busy.remove(component)
        seconds = self.clock.elapsed - started
        g = best.gained() - gained
        record[:] = (
            0.9 * record[0] + g,
            0.9 * record[1] + seconds,
            record[2] + seconds,
            record[3] + g,
            record[4] + 1,
            record[5] + (g > 0),
        )

    def _reshuffle(self, component: Group, focus: int, rng: Random, by_branching: bool) -> None:
        layout, horizon = self.layout, self.layout.hours.shape[1]
        products = self._around(component, focus, rng)
        per_period = max(1.0, layout.slots_of(products).sum() / horizon)
        length = max(2, round(T("WS", 100) / per_period)) if by_branching else int(rng.integers(T("L0", 3), T("L1", 7)))
        first = int(np.clip(rng.integers(-length // 2, horizon - length // 2), 0, max(0, horizon - length)))
        late = layout.period[
            (self.best.matrix.product == focus) & (self.best.matrix.breach * self.best.solution > 1e-6)
        ]
        if len(late):
            first = max(0, int(rng.choice(late)) - int(rng.integers(length)))
        self.moves.reshuffle(layout.group(products), range(first, first + length), rng, by_branching)

    def _around(self, component: Group, focus: int, rng: Random) -> Ints:
        """The component, or of a large one the products most tied to one that is in focus."""
        layout, products = self.layout, component.products
        if layout.slots_of(products).sum() <= _GROUP_SLOTS:
            return products
        lines = layout.line_of[layout.product_of == focus]
        running = layout.by_product(self.best.solution, rng.permutation(lines)[:2])[products]
        order = products[np.argsort(rng.random(len(products)) - (running > 0) - 2 * (products == focus))]
        return np.sort(order[: max(1, np.searchsorted(layout.slots_of(order).cumsum(), _GROUP_SLOTS))])

    # Closer bounds

    def _prove(self) -> Iterator[None]:
        """Steps that each take a little time, in order of what they are likely to gain."""
        best, layout = self.best, self.layout
        small = self.slots <= _WHOLE_SLOTS
        bounds = Bounds(best, layout, self.components, prices_of_whole(best) if small else prices_at_best(best, layout))
        if small and not self.replaying:
            while True:
                solve_whole(best, best.matrix.tight, math.inf if self.workers > 1 else max(0.5, self.clock.elapsed))
                yield
        yield from self._relax(bounds)
        yield from self._branch(bounds)

    def _relax(self, bounds: Bounds) -> Iterator[None]:
        for group in self.components:
            bounds.relax_group(group)
            yield

    def _branch(self, bounds: Bounds) -> Iterator[None]:
        for group in self.components:
            bounds.split_group(group)
            yield
        todo = [(group, int(product)) for group in self.components for product in group.products]
        seconds = T("PB", 0.3)
        for group, product in todo:
            bounds.branch_product(group, product, seconds, self._offer_product)
            yield

    def _offer_product(self, program: Program, values: Floats) -> None:
        pass
