"""Planning one product that has firm orders, while all the others stay as they are."""

from __future__ import annotations

import numpy as np

from planner.model.needs import Needs
from planner.search.core.firm import FirmColumns
from planner.search.core.incumbent import NOTHING, Incumbent, Score
from planner.search.core.matrix import Floats, Random
from planner.search.heuristics.cutter import FirmCutter
from planner.search.heuristics.lot_sizing import Candidate
from planner.search.heuristics.product import LOTS_TO_TRY, ProductPlanner
from planner.search.heuristics.slots import Slots
from planner.tolerances import FEASIBILITY

_LOTS_A_KICK = 3
"""Effort is counted in the lots that the dynamic program would try. A kick takes about as long as so many."""

_KICKS_IF_GIVEN = 2
"""With the lots given, a kick only cuts some of them anew."""

_AFRESH = 0.15
"""How often a replan that may cut the opening stock anew forgets the whole of the earlier cut."""

_EXACT_SECONDS = 1.0
"""For branch and bound on one product with the exact fit."""


class FirmPlanner(ProductPlanner):
    """For whole orders. The cut decides every firm order's sub-lot, and the linear program only the lots and flows."""

    _firm: FirmColumns

    def __init__(self, incumbent: Incumbent, slots: Slots, product: int, needs: Needs) -> None:
        super().__init__(incumbent, slots, product, needs)
        self._cutter = FirmCutter(self.layout, product, self._firm, needs, incumbent.penalty)
        self._decided = self.problem.positions(self._firm.columns)
        self._pools = not all(self._firm.book.own)

    def replan(self, x: Floats, rng: Random, effort: int = LOTS_TO_TRY, recut: bool = True) -> Score:
        if not self.case.settings.lot_remnants:  # no heuristic fills sub-lots exactly with orders of any size
            return self.branch(x, _EXACT_SECONDS, has_plan=False)
        with self._lock:
            if not self._relax(x):
                return NOTHING
            if self.case.given is not None:
                return self._cut_given_lots(x, rng)
            problem, cutter, kicks = self.problem, self._cutter, effort // _LOTS_A_KICK
            relaxed, choices = problem.values(), cutter.choices(self._candidates(x))
            afresh = recut and rng.random() < _AFRESH
            score = (
                self._keep(x, draft[problem.columns])
                if cutter.cut(draft := x.copy(), choices, kicks, afresh, rng)
                else NOTHING
            )
            if score is NOTHING or self._shared_breach(x[problem.columns]) > self._shared_breach(relaxed) + FEASIBILITY:
                # Materials or space are short, which only the relaxation sees: make no more than it does.
                draft[problem.columns] = relaxed
                self._firm.write(draft, [])
                most = np.maximum(draft[cutter.lots], choices.least)
                limits = {name: np.minimum(getattr(choices, name), most) for name in ("room", "room_if_carried")}
                if cutter.cut(draft, choices._replace(**limits), _KICKS_IF_GIVEN, True, rng):
                    within = self._keep(draft, draft[problem.columns])
                    if within.beats(score):
                        x[problem.columns], score = draft[problem.columns], within
            return score

    def _shared_breach(self, values: Floats) -> float:
        columns = self.problem.columns
        return float((self.matrix.breach[columns] * self.layout.shared[columns]) @ values)

    def _size_lots_for_pushing(self, x: Floats, places: list[Candidate], rng: Random) -> dict[int, float]:
        cutter, draft = self._cutter, x.copy()
        if not cutter.cut(draft, cutter.choices(places), LOTS_TO_TRY // _LOTS_A_KICK, False, rng):
            return {}
        return {column: float(draft[column]) for column in cutter.lots.tolist() if draft[column] > 0}

    def _cut_given_lots(self, x: Floats, rng: Random) -> Score:
        cutter, draft = self._cutter, x.copy()
        if not cutter.cut(draft, cutter.given(x), _KICKS_IF_GIVEN, False, rng, keep_setups=True):
            return NOTHING
        return self._keep(x, draft[self.problem.columns])

    def branch(self, x: Floats, seconds: float, has_plan: bool = True) -> Score:
        """Pooled orders stay where they are, since HiGHS would split them."""
        if not self._pools:
            return super().branch(x, seconds, has_plan)
        with self._lock:
            self._free(x)
            self._fix_firm_orders(x[self.problem.columns] * has_plan)
            found = self.problem.branch(seconds, x[self.problem.columns] if has_plan else None).values
            return NOTHING if found is None else self._keep(x, found)

    def _free(self, x: Floats) -> None:
        super()._free(x)
        self.problem.release(self._decided)

    def _fix(self, values: Floats) -> None:
        super()._fix(values)
        self._fix_firm_orders(values)

    def _fix_firm_orders(self, values: Floats) -> None:
        """At what follows from the sub-lots that `values` name, whatever they say of pooled m²."""
        firm, x = self._firm, np.zeros(len(self.matrix.lower))
        x[firm.columns] = values[self._decided]
        firm.write(x, firm.parts(x))
        self.problem.fix(self._decided, x[firm.columns])
