"""Hedging one product while all the others stay as they are."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from planner.model.needs import Needs
from planner.search.core.incumbent import NOTHING, Score
from planner.search.core.matrix import Floats, Random
from planner.search.hedging.cover import cover_of
from planner.search.hedging.objective import SampledIncumbent
from planner.search.hedging.sizing import Result, improve
from planner.search.heuristics.choices import OFF, Choices, choices_of
from planner.search.heuristics.firm_orders import FirmPlanner
from planner.search.heuristics.lot_sizing import Candidate
from planner.search.heuristics.product import ProductPlanner
from planner.search.heuristics.slots import Slots
from planner.tolerances import FEASIBILITY

FEW_KICKS = 2
"""For a product that some larger move has displaced. Many are planned in one such move."""
_STEPS_BACK = (0.5, 0.2)
"""The parts of a change that are tried in turn, where the warehouses or the suppliers cannot take all of it."""


class ProductHedger(ProductPlanner):
    """Proposals come from the sample, and the product's own part of the model says whether they meet the rules."""

    def __init__(self, incumbent: SampledIncumbent, slots: Slots, product: int, needs: Needs) -> None:
        super().__init__(incumbent, slots, product, needs)
        layout, problem = self.layout, self.problem
        self._product, self._value = product, incumbent.values[product]
        self._certain = incumbent.certain[problem.columns]
        self._lots = problem.positions(self._value.columns)
        self._made, self._carried = (
            np.array([columns[place] for place in self._places], np.intp) for columns in (layout.made, layout.carried)
        )

    def score(self, x: Floats) -> Score:
        values = x[self.problem.columns]
        return Score(self._score(values).breach, float(self._certain @ values) + self._value(x))

    def replan(self, x: Floats, rng: Random, effort: int = FEW_KICKS, recut: bool = True) -> Score:
        """Search on from the lots in x, with `effort` kicks. The plan may breach no more than x says that it does."""
        if not self._places:
            return self.score(x)
        with self._lock:
            problem, draft, start = self.problem, x.copy(), self._present(x)
            if not self._relax(x):
                return NOTHING
            candidates = self._candidates(x)
            if recut and not self._firm and self._round(rng.permutation(self._opening)):
                draft[problem.columns[self._opening]] = problem.values()[self._opening].round()
            if (found := self._improve(draft, candidates, effort, rng)) is None:
                return NOTHING
            breach, same_setups = self._score(x[problem.columns]).breach, ((found.lots >= 0) == (start >= 0)).all()
            trials = [(found.lots, not self._firm), (found.lots, False)]
            if same_setups:
                trials += [(start + part * (found.lots - start), False) for part in _STEPS_BACK]
            for lots, as_cut in trials:
                self._set_lots(draft, found._replace(lots=lots))
                score = self._keep_cut(draft, found.cut) if as_cut else self._cut_anew(draft, breach, rng)
                if score.breach <= breach + FEASIBILITY:
                    x[problem.columns] = draft[problem.columns]
                    return score
            return NOTHING

    def _free(self, x: Floats) -> None:
        super()._free(x)
        self.problem.release(self._lots)

    def _size_lots_for_pushing(self, x: Floats, places: list[Candidate], rng: Random) -> dict[int, float]:
        found = self._improve(x, places, FEW_KICKS, rng) if places else None
        if found is None:
            return {}
        return {column: m2 for column, m2 in zip(self._value.columns.tolist(), found.lots, strict=True) if m2 > 0}

    def _present(self, x: Floats) -> Floats:
        return np.where(x[self._made].round() == 1, x[self._value.columns], OFF)

    def _improve(self, x: Floats, candidates: Sequence[Candidate], kicks: int, rng: Random) -> Result | None:
        cover = cover_of(self.layout, self._product, x)
        return improve(self._value.sample, cover, self._choices(candidates), self._present(x), kicks, rng)

    def _choices(self, candidates: Sequence[Candidate]) -> Choices:
        """In gross m², and without the freight, which the simulation charges."""
        data = self.case.data
        routings = [self.layout.routings[r] for r, _ in self._places]
        freight = [self.needs.freight[data.lines[r.line].plant] * data.first_quality[r.product] for r in routings]
        return choices_of(candidates, self._usable, -np.array(freight))

    def _set_lots(self, x: Floats, found: Result) -> None:
        can_carry = self._carried >= 0
        x[self._value.columns], x[self._made] = found.lots.clip(0), found.lots >= 0
        x[self._carried[can_carry]] = found.carried[can_carry]
        self._free(x)
        self.problem.fix(self._lots, x[self._value.columns])

    def _keep_cut(self, x: Floats, cut: Floats) -> Score:
        values = x[self.problem.columns]
        for orders, counts in zip(self._orders, cut, strict=True):
            values[orders] = np.minimum(counts[: len(orders)], self.problem.upper[orders])
        return self._keep(x, values)

    def _cut_anew(self, x: Floats, breach: float, rng: Random) -> Score:
        """As in a replay, unless even fractions of orders would breach more than this."""
        problem = self.problem
        problem.fix(self._setups, x[problem.columns[self._setups]])
        if problem.relax() == -math.inf or self._score(problem.values()).breach > breach + FEASIBILITY:
            return NOTHING
        return self._cut_given_lots(x, rng)


class FirmHedger(ProductHedger, FirmPlanner):
    """For a product with firm orders. Its lots are chosen in the same way, and then always cut anew."""
