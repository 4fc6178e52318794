"""Hedging one product while all the others stay as they are."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from planner.model.needs import Needs
from planner.search.core.incumbent import NOTHING, Score
from planner.search.core.lots import OFF
from planner.search.core.matrix import Floats, Random
from planner.search.core.working import WorkingSolution
from planner.search.hedging.cover import cover_of
from planner.search.hedging.objective import SampledIncumbent
from planner.search.hedging.sizing import HedgedLots, improve
from planner.search.heuristics.choices import Choices, choices_of
from planner.search.heuristics.firm_orders import FirmPlanner
from planner.search.heuristics.flows import Flows
from planner.search.heuristics.order_dp import Candidate
from planner.search.heuristics.product import ProductPlanner, all_or_nothing
from planner.search.heuristics.slots import Slots
from planner.tolerances import FEASIBILITY

FEW_KICKS = 2
"""For a product that some larger move has displaced. Many are planned in one such move."""
_STEPS_BACK = (0.5, 0.2)
"""The parts of a change that are tried in turn, where the warehouses or the suppliers cannot take all of it."""
_DESCENT_SECONDS, _KICK_SHARE = 2.6e-7, 0.25
"""For a clock that counts work: a descent's time for each draw, batch and lot, and the part that a kick adds."""


class ProductHedger(ProductPlanner):
    """Proposals come from the sample, and the product's own part of the model says whether they meet the rules."""

    def __init__(self, incumbent: SampledIncumbent, slots: Slots, product: int, needs: Needs) -> None:
        super().__init__(incumbent, slots, product, needs)
        self._product, self._value, self._certain = product, incumbent.values[product], incumbent.certain

    def score(self, x: Floats) -> Score:
        values = x[self.columns]
        return Score(self._score(values).breach, float(self._certain[self.columns] @ values) + self._value(x))

    @all_or_nothing
    def replan(self, working: WorkingSolution, rng: Random, effort: int = FEW_KICKS, recut: bool = True) -> Score:
        """Search on from the working lots, with `effort` kicks. The result may breach no more than they do."""
        x, own = working.x, self._own
        if not own.places:
            return self.score(x)
        start, breach, flows = self._present(x), self._score(x[self.columns]).breach, self._flows(working)
        if not flows.solve():
            return NOTHING
        candidates, lots = self._candidates(flows), x[own.lot]
        if recut and not self._firm and self._round(flows, rng.permutation(own.opening)):
            x[own.opening], x[own.lot] = x[own.opening].round(), lots
        if (found := self._improve(x, candidates, effort, rng)) is None:
            return NOTHING
        trials = [(found.lots, not self._firm), (found.lots, False)]
        if ((found.lots >= 0) == (start >= 0)).all():
            trials += [(start + part * (found.lots - start), False) for part in _STEPS_BACK]
        for lots, as_cut in trials:
            flows = self._with_lots(flows, found._replace(lots=lots))
            score = self._keep_cut(flows, found.cut) if as_cut else self._cut_anew(flows, breach, rng)
            if score.breach <= breach + FEASIBILITY:
                return score
        return NOTHING

    def _size_lots_for_pushing(self, x: Floats, candidates: list[Candidate], rng: Random) -> dict[int, float]:
        found = self._improve(x, candidates, FEW_KICKS, rng) if candidates else None
        if found is None:
            return {}
        return {column: m2 for column, m2 in zip(self._own.lot.tolist(), found.lots, strict=True) if m2 > 0}

    def _present(self, x: Floats) -> Floats:
        return np.where(self._own.on(x), x[self._own.lot], OFF)

    def _improve(self, x: Floats, candidates: Sequence[Candidate], kicks: int, rng: Random) -> HedgedLots | None:
        cover, lots, sample = cover_of(self.layout, self._product, x), self._present(x), self._value.sample
        found = improve(self._value.objective, cover, self._choices(candidates), lots, kicks, rng)
        work = sample.draws * (len(sample.orders.due) + sample.rates.periods) * max(1, int((lots >= 0).sum()))
        self.incumbent.clock.count(_DESCENT_SECONDS * work * (1 + _KICK_SHARE * kicks))
        return found

    def _choices(self, candidates: Sequence[Candidate]) -> Choices:
        """In gross m², and without the freight, which the simulation charges."""
        data = self.case.data
        routings = [self.layout.routings[r] for r, _ in self._own.places]
        freight = [self.needs.freight[data.lines[r.line].plant] * data.first_quality[r.product] for r in routings]
        return choices_of(candidates, self._usable, -np.array(freight))

    def _with_lots(self, flows: Flows, found: HedgedLots) -> Flows:
        """Write these lots into the working solution, and give the flows with them fixed and all else free."""
        x, own = flows.working.x, self._own
        x[own.lot] = found.lots.clip(0)
        own.set_up(x, found.lots >= 0, found.carried)
        flows = flows.renewed()
        flows.release(np.arange(len(flows.columns)))
        flows.fix(flows.positions(own.lot[flows.on]), x[own.lot[flows.on]])
        return flows

    def _keep_cut(self, flows: Flows, cut: Floats) -> Score:
        for slot in np.flatnonzero(flows.on).tolist():
            orders = self._own.orders(slot)
            flows.working.x[orders] = np.minimum(cut[slot, : len(orders)], self.matrix.upper[orders])
        return self._keep(flows)

    def _cut_anew(self, flows: Flows, breach: float, rng: Random) -> Score:
        """As in a replay, unless even fractions of orders would breach more than this."""
        if not flows.solve() or self._score(self._relaxed(flows)).breach > breach + FEASIBILITY:
            return NOTHING
        return self._cut_given_lots(flows, rng)


class FirmHedger(ProductHedger, FirmPlanner):
    """For a product with firm orders. Its lots are chosen in the same way, and then always cut anew."""
