"""Planning one product that has firm orders, while all the others stay as they are."""

from __future__ import annotations

import numpy as np

from planner.model.needs import Needs
from planner.search.core.firm import FirmColumns
from planner.search.core.incumbent import NOTHING, Incumbent, Score
from planner.search.core.matrix import Floats, Random
from planner.search.core.subproblem import Subproblem
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.assigner import OrderAssigner
from planner.search.heuristics.flows import Flows
from planner.search.heuristics.order_dp import Candidate
from planner.search.heuristics.product import LOTS_TO_TRY, ProductPlanner, all_or_nothing
from planner.search.heuristics.slots import Slots
from planner.tolerances import FEASIBILITY

_LOTS_A_KICK = 3
"""Effort is counted in the lots that the dynamic program would try. A kick takes about as long as so many."""

_KICKS_IF_GIVEN = 2
"""With the lots given, a kick only fills some of them anew."""

_AFRESH = 0.15
"""How often a replan that may cut the opening stock anew forgets the whole of the earlier assignment."""

_EXACT_SECONDS = 1.0
"""For branch and bound on one product with the exact fit."""


class FirmPlanner(ProductPlanner):
    """The assignment decides every firm order's sub-lot, and the linear program only the lots and flows."""

    _firm: FirmColumns

    def __init__(self, incumbent: Incumbent, slots: Slots, product: int, needs: Needs) -> None:
        super().__init__(incumbent, slots, product, needs)
        self._assigner = OrderAssigner(self.layout, product, self._firm, needs, incumbent)
        self._pools = not all(self._firm.book.own)

    @all_or_nothing
    def replan(self, working: WorkingSolution, rng: Random, effort: int = LOTS_TO_TRY, recut: bool = True) -> Score:
        if not self.case.settings.lot_remnants:  # no heuristic fills sub-lots exactly with orders of any size
            return self.branch(working, _EXACT_SECONDS, has_plan=False)
        flows = self._flows(working)
        if not flows.solve():
            return NOTHING
        if self.case.given is not None:
            return self._cut_given_lots(flows, rng)
        x, assigner, kicks = working.x, self._assigner, effort // _LOTS_A_KICK
        start, relaxed, choices = x[self.columns], flows.values(), assigner.choices(self._candidates(flows))
        afresh = recut and rng.random() < _AFRESH
        score = self._keep(flows.renewed()) if assigner.assign(x, choices, kicks, afresh, rng) else NOTHING
        shared_breach = self.matrix.breach[flows.columns] * self.layout.shared[flows.columns]
        if score is NOTHING or shared_breach @ (x[flows.columns] - relaxed) > FEASIBILITY:
            # Materials or space are short, which only the relaxation sees: make no more than it does.
            unlimited = x[self.columns]
            x[self.columns], x[flows.columns] = start, relaxed
            self._firm.write(x, [])
            most = np.maximum(x[assigner.lots], choices.least)
            limits = {name: np.minimum(getattr(choices, name), most) for name in ("room", "room_if_carried")}
            is_assigned = assigner.assign(x, choices._replace(**limits), _KICKS_IF_GIVEN, True, rng)
            if is_assigned and (within := self._keep(flows.renewed())).beats(score):
                return within
            x[self.columns] = unlimited
        return score

    def _size_lots_for_pushing(self, x: Floats, candidates: list[Candidate], rng: Random) -> dict[int, float]:
        assigner = self._assigner
        if not assigner.assign(x, assigner.choices(candidates), LOTS_TO_TRY // _LOTS_A_KICK, False, rng):
            return {}
        return {column: float(x[column]) for column in assigner.lots.tolist() if x[column] > 0}

    def _cut_given_lots(self, flows: Flows, rng: Random) -> Score:
        assigner, x = self._assigner, flows.working.x
        is_assigned = assigner.assign(x, assigner.given(x), _KICKS_IF_GIVEN, False, rng, keep_setups=True)
        return self._keep(flows) if is_assigned else NOTHING

    def _restrict(self, problem: Subproblem, x: Floats, has_plan: bool) -> None:
        """Pooled orders stay where they are, since HiGHS would split them."""
        if self._pools:
            if not has_plan:
                self._firm.write(x, [])
            self._fix_firm_orders(problem, x)

    def _keep(self, flows: Flows) -> Score:
        self._fix_firm_orders(flows, flows.working.x)
        return super()._keep(flows)

    def _fix_firm_orders(self, problem: Subproblem, x: Floats) -> None:
        """At what follows from the sub-lots that x names, whatever it says of pooled m²."""
        firm = self._firm
        firm.write(x, firm.parts(x))
        problem.fix(problem.positions(firm.columns), x[firm.columns])
