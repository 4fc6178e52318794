"""Planning one product in whole orders while all the others stay as they are."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from planner.model.book import IN_STOCK
from planner.model.needs import Needs
from planner.search.core.firm import FirmColumns
from planner.search.core.incumbent import NOTHING, Incumbent, Score
from planner.search.core.matrix import Floats, Ints, Mask, Random
from planner.search.core.subproblem import Subproblem
from planner.search.core.working import WorkingSolution
from planner.search.heuristics.dive import dive
from planner.search.heuristics.flows import Flows
from planner.search.heuristics.order_dp import Candidate, Fit, PackedLot, WholeOrderDP
from planner.search.heuristics.paths import Requirements
from planner.search.heuristics.product_columns import ProductColumns
from planner.search.heuristics.slots import Slots
from planner.tolerances import FEASIBILITY, FIT_M2

_ROUNDING_TOLERANCE = 0.002
"""Of the smallest order's value: a rounding that loses less is not tried the other way."""
_MOST_PUSH = 0.05
"""Of the price: the most that is paid for a m² made in hours that others use now. It stands for moving them."""
_WIDENED = 0.7
"""The share of a product's slots in which it may push others aside. Not all, so that what it asks for varies."""
_GIVEN_TOLERANCE = 1.0
"""In money. Cutting given lots takes few roundings, so nearly each is worth trying both ways."""
_LOTS_IF_FIRM = 6
"""The effort in disaggregating a product with firm orders. Replans go on from its assignment."""
LOTS_TO_TRY = 25
"""The lots that the dynamic program looks at closely: a few ways to place each lot that a product usually has."""
_LOTS_A_SETUP = 6
"""The same for each setup, where the setups are kept."""
_TO_RESCUE = 0.25
"""Of the time left: the most for branch and bound on a product that the dynamic program finds no first plan for."""
_PROPOSALS = 4
"""The most for one replan. Each that fails rules out some slots, and few slots are nearly as good as the best."""

_Planner = TypeVar("_Planner", bound="ProductPlanner")
_Arguments = ParamSpec("_Arguments")


def all_or_nothing(
    method: Callable[Concatenate[_Planner, WorkingSolution, _Arguments], Score],
) -> Callable[Concatenate[_Planner, WorkingSolution, _Arguments], Score]:
    """For a method that works in `working` itself: where it gives NOTHING, that is left as it was."""

    @wraps(method)
    def guarded(
        planner: _Planner, working: WorkingSolution, /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> Score:
        before = working.x[planner.columns]
        score = method(planner, working, *args, **kwargs)
        working.write(planner.columns, before if score is NOTHING else working.x[planner.columns])
        return score

    return guarded


class ProductPlanner:
    """Proposals come from `WholeOrderDP` or from rounding, and are checked against the product's constraints.

    A method that gives a Score has written the product's new plan into `working`, unless the Score is NOTHING. It
    changes only `columns`. A planner keeps nothing between calls, so threads may share it.
    """

    def __init__(self, incumbent: Incumbent, slots: Slots, product: int, needs: Needs) -> None:
        self.incumbent, self.layout, self.matrix, self.case = incumbent, slots.layout, slots.matrix, slots.matrix.case
        self._slots, self.needs, name = slots, needs, self.case.data.products[product]
        self._own = ProductColumns(self.layout, product, needs)
        self.columns = self._own.all
        self._usable = self.case.usable(name)
        self._price = float(needs.rates.price @ needs.rates.mix)
        in_use: Mask = (needs.demand[:, -1] > 0) | self._own.holds.any(axis=0)
        self._classes: Mask = in_use if in_use.any() else np.ones(len(in_use), bool)
        """Those that the dynamic program counts. It tops lots up with its smallest, so they must hold that one."""
        self._firm = FirmColumns(self.matrix, self.case.books[name]) if name in self.case.books else None

    @all_or_nothing
    def replan(self, working: WorkingSolution, rng: Random, effort: int = LOTS_TO_TRY, recut: bool = True) -> Score:
        """A new plan from the present setups, trying `effort` lots. Without `recut`, opening stock keeps its orders."""
        flows = self._flows(working)
        if not flows.solve():
            return NOTHING
        if self.case.given is not None:
            return self._cut_given_lots(flows, rng)
        x, own = working.x, self._own
        relaxed, candidates = self._score(self._relaxed(flows)), self._candidates(flows)
        if recut and not self._round(flows, rng.permutation(own.opening)):
            return NOTHING
        start, score = x[self.columns], self._plan_lots(flows, candidates, effort, rng)

        rounds_well = not self.case.settings.whole_orders or any(candidate.forced for candidate in candidates)
        if recut and (score.breach > relaxed.breach + FEASIBILITY or (rounds_well and relaxed.beats(score))):
            return self._or_rounded(flows, start, score)
        return score

    def improve(self, working: WorkingSolution, rng: Random, effort: int = LOTS_TO_TRY, recut: bool = True) -> bool:
        """Replan, and change `working` only if the new plan is better."""
        before, score = working.x[self.columns], self.score(working.x)
        if self.replan(working, rng, effort, recut).beats(score):
            return True
        working.write(self.columns, before)
        return False

    def recut(self, working: WorkingSolution, lots: Floats, rng: Random) -> None:
        """Cut the lots that the solution `lots` has on the present setups, and change `working` if that is better."""
        before, score, flows = working.x[self.columns], self.score(working.x), self._flows(working)
        columns = self._own.lot[flows.on]
        flows.fix(flows.positions(columns), lots[columns])
        working.write(columns, lots[columns])
        if flows.solve() and self._cut_given_lots(flows, rng) is not NOTHING:
            flows.release(flows.positions(columns))
            if self._keep(flows).beats(score):
                return
        working.write(self.columns, before)

    @all_or_nothing
    def disaggregate(self, working: WorkingSolution, rng: Random, priced: Floats | None) -> Score:
        """Whole orders and flows for the present setups, or `replan` where that leaves a breach that might be avoided.

        `priced` is as in `Flows`. With it, the purchases in `working` and in the Score may be out of date.
        """
        if self._firm or self.case.given is not None:
            return self.replan(working, rng, _LOTS_IF_FIRM)
        x, flows = working.x, self._flows(working, priced)
        start, score = x[self.columns], NOTHING
        breach = self.matrix.breach[self.columns] * (priced is None or ~self.layout.shared[self.columns])
        if flows.solve():
            if not self.case.settings.whole_orders:
                return self._keep(flows)
            unavoidable, score = breach @ self._relaxed(flows), self._cut_lots(flows, rng)
            if priced is None:  # at the price of a scarce material, making nothing looks as good as any lot
                score = self._or_rounded(flows, start, score)
            if score is not NOTHING and breach @ x[self.columns] <= unavoidable + FEASIBILITY:
                return score
        quick = x[self.columns]
        working.write(self.columns, start)
        replanned = self.replan(working, rng)
        if score is NOTHING or (replanned is not NOTHING and breach @ (quick - x[self.columns]) > FEASIBILITY):
            return replanned
        x[self.columns] = quick
        return score

    def _cut_lots(self, flows: Flows, rng: Random) -> Score:
        """From the solved relaxation: cut the opening stock, and size and cut a lot for each setup."""
        x, own, on = flows.working.x, self._own, np.flatnonzero(flows.on)
        candidates = self._candidates(flows, on)
        if not self._round(flows, rng.permutation(own.opening)):
            return NOTHING
        lots = self._size_lots(x, candidates, on, _LOTS_A_SETUP * len(on), rng) if len(on) else []
        if lots is None:
            return NOTHING
        for slot, _, orders in lots:
            x[own.orders(slot)] = orders
        return self._keep(flows)

    @all_or_nothing
    def reroute(self, working: WorkingSolution, priced: Floats) -> Score:
        """The best flows for the present whole orders. `priced` is as in `disaggregate`."""
        return self._keep(self._flows(working, priced))

    def rescue(self, working: WorkingSolution) -> Score:
        """Any plan for a product that has none."""
        return self.branch(working, _TO_RESCUE * self.incumbent.clock.left, has_plan=False)

    @all_or_nothing
    def branch(self, working: WorkingSolution, seconds: float, has_plan: bool = True) -> Score:
        """Leave the product, setups and all, to HiGHS."""
        matrix, incumbent = self.matrix, self.incumbent
        problem = Subproblem(matrix, matrix.whole_orders, self.columns, incumbent.penalised, incumbent.clock)
        problem.hold_others_in(working)
        self._restrict(problem, working.x, has_plan)
        found = problem.branch(seconds, working.x[problem.columns] if has_plan else None).values
        if found is None:
            return NOTHING
        problem.into(working.x, found)
        return self._keep(self._flows(working))

    def _restrict(self, problem: Subproblem, x: Floats, has_plan: bool) -> None:
        """Fix what is not for HiGHS to branch on."""

    @all_or_nothing
    def copy(self, working: WorkingSolution, source: Floats) -> Score:
        """The setups and orders that `source` has for the product, with the best lots and flows for them."""
        matrix, columns = self.matrix, self.columns
        whole = columns[matrix.integer[columns] & matrix.plain.columns[columns]]
        if ((source[whole] < matrix.lower[whole]) | (source[whole] > matrix.upper[whole])).any():
            return NOTHING
        working.x[whole] = source[whole].round()
        if self._firm:
            working.x[self._firm.columns] = source[self._firm.columns]
        return self._keep(self._flows(working))

    def preferred_lots(self, working: WorkingSolution, rng: Random) -> dict[int, float]:
        """The lots (m² by column) that the product would choose if it could push the others aside at some price."""
        before, flows, lots = working.x[self.columns], self._flows(working), {}
        if flows.solve():
            push = rng.uniform(0, _MOST_PUSH) * self._price
            candidates = [
                self._slots.widened(candidate, place, push, rng) if rng.random() < _WIDENED else candidate
                for candidate, place in zip(self._candidates(flows), self._own.places, strict=True)
            ]
            lots = self._size_lots_for_pushing(working.x, candidates, rng)
        working.write(self.columns, before)
        return lots

    def _size_lots_for_pushing(self, x: Floats, candidates: list[Candidate], rng: Random) -> dict[int, float]:
        own, lots = self._own, self._size_lots(x, candidates, np.arange(len(candidates)), LOTS_TO_TRY, rng)
        return {
            int(own.lot[slot]): max(orders @ self.needs.sizes / own.shares[slot]) / self._usable
            for slot, _, orders in lots or ()
        }

    def score(self, x: Floats) -> Score:
        return self._score(x[self.columns])

    def _score(self, values: Floats) -> Score:
        return Score(float(self.matrix.breach[self.columns] @ values), float(self.matrix.margin[self.columns] @ values))

    def _relaxed(self, flows: Flows) -> Floats:
        """The values of `columns` in the solved relaxation."""
        values = flows.working.x[self.columns]
        values[np.searchsorted(self.columns, flows.columns)] = flows.values()
        return values

    def _flows(self, working: WorkingSolution, priced: Floats | None = None) -> Flows:
        return Flows(self.incumbent, self._own, working, priced)

    def _keep(self, flows: Flows) -> Score:
        """Complete the plan from the whole numbers in `working`."""
        return self.score(flows.working.x) if flows.complete() else NOTHING

    def _plan_lots(self, flows: Flows, candidates: list[Candidate], effort: int, rng: Random) -> Score:
        """By the dynamic program, which sees only the price of materials. Lots that cannot be supplied may not grow."""
        x, limited = flows.working.x, list(candidates)
        start, supplied = x[self.columns], x[self._own.lot] * self._usable
        for _ in range(_PROPOSALS):
            if (lots := self._size_lots(x, limited, np.arange(len(limited)), effort, rng)) is None:
                break
            if (score := self._make(flows, lots)) is not NOTHING:
                return score
            x[self.columns] = start
            for slot, *_ in lots:
                was, most = limited[slot], supplied[slot]
                limited[slot] = was._replace(room=min(was.room, most), room_if_carried=min(was.room_if_carried, most))
        return NOTHING

    def _make(self, flows: Flows, lots: list[PackedLot]) -> Score:
        """The best plan with these lots."""
        x, own = flows.working.x, self._own
        setups = np.zeros((2, len(own.places)))
        for slot, carried, orders in lots:
            setups[:, slot], x[own.orders(slot)] = (1, carried), orders
        own.set_up(x, *setups)
        return self._keep(flows.renewed())

    def _or_rounded(self, flows: Flows, start: Floats, score: Score) -> Score:
        """The better of the present plan, which has this score, and a dive on all orders with the setups of `start`."""
        working, sized = flows.working, flows.working.x[self.columns]
        working.write(self.columns, start)
        flows.release_orders()
        if self._round(flows, self._own.sub_lots(flows.on)) and (rounded := self._keep(flows)).beats(score):
            return rounded
        working.x[self.columns] = sized
        return score

    def _round(self, flows: Flows, orders: Ints) -> bool:
        """Dive on these sub-lots' orders (sub-lot × class), largest class first, and write the result in `working`."""
        positions = flows.positions(orders.T[::-1].ravel())
        if not dive(
            flows, positions[flows.integer[positions]], _ROUNDING_TOLERANCE * self._price * self.needs.sizes[0]
        ):
            return False
        flows.write_relaxed()
        return True

    def _cut_given_lots(self, flows: Flows, rng: Random) -> Score:
        """Class by class from the largest: round the orders made so far, then share them out among the sub-lots."""
        x, own, sizes = flows.working.x, self._own, self.needs.sizes
        columns = own.sub_lots(flows.on)
        orders = flows.positions(columns)
        lots = [np.multiply(own.shares[slot], x[own.lot[slot]] * self._usable) for slot in np.flatnonzero(flows.on)]
        room = np.concatenate([list(own.stock.values()), *lots]) + FIT_M2
        values = flows.values()
        for k in range(len(sizes) - 1, 0, -1):
            so_far = flows.positions(own.so_far[k])
            flows.limit(orders[:, k], 0, np.floor(room / sizes[k]).clip(0))
            if dive(flows, so_far, _GIVEN_TOLERANCE):
                flows.limit(so_far, 0, flows.values()[so_far].round())
            else:
                flows.release(so_far)
            if not dive(flows, rng.permutation(orders[:, k]), _GIVEN_TOLERANCE):
                return NOTHING
            values = flows.values()
            flows.fix(orders[:, k], values[orders[:, k]].round())
            room -= values[orders[:, k]].round() * sizes[k]
        x[flows.columns], smallest = values, columns[:, 0]
        x[smallest] = np.floor(room / sizes[0]).clip(0, self.matrix.upper[smallest])  # spares cost what remnants would
        return self._keep(flows)

    def _candidates(self, flows: Flows, kept: Ints | None = None) -> list[Candidate]:
        """For all slots, or for those whose setups are `kept`. Call it with `flows` solved, which prices materials."""
        own = self._own
        slots = np.arange(len(own.places)) if kept is None else kept
        if not len(slots):
            return []
        places, holds = [own.places[slot] for slot in slots], own.holds[slots][:, self._classes]
        materials = flows.material_costs()[slots]
        return self._slots.candidates(flows.working, self.needs, places, materials, holds, kept is not None)

    def _size_lots(
        self, x: Floats, candidates: list[Candidate], slots: Ints, lots_to_try: int, rng: Random
    ) -> list[PackedLot] | None:
        """The `candidates` are for these slots. The opening stock is cut as in x, whose lots are tried again too."""
        needs, settings, own, counted = self.needs, self.case.settings, self._own, self._classes
        opening = np.zeros((len(needs.warehouses), len(needs.sizes)))
        for (warehouse, _), orders in zip(own.stock, x[own.opening], strict=True):
            opening[needs.warehouses.index(warehouse)] += orders * needs.sizes
        if self._firm:
            opening += self._firm_from_stock(self._firm, x)
        on = np.flatnonzero(own.on(x)[slots]).tolist()
        known = {i: (x[own.orders(slots[i])].sum(axis=0) * needs.sizes)[counted] for i in on}
        by_class, in_all = needs.wants.after(opening, needs.safety[:, None])
        rates, allowed = needs.rates.of_classes(counted), needs.wants.allowed_backlog[counted]
        needed = Requirements(rates, np.ascontiguousarray(by_class[counted]), in_all, allowed)
        cut: Fit = "any" if not settings.whole_orders else "whole" if settings.lot_remnants else "exact"
        lots = WholeOrderDP(needed, candidates, cut).solve(known, lots_to_try, rng)
        if lots is None:
            return None
        to_all_classes = np.eye(len(counted))[counted]
        return [PackedLot(int(slots[i]), carried, orders @ to_all_classes) for i, carried, orders in lots]

    def _firm_from_stock(self, firm: FirmColumns, x: Floats) -> Floats:
        """The m² of opening stock that go to firm orders, by warehouse and class."""
        needs = self.needs
        m2 = np.zeros((len(needs.warehouses), len(needs.sizes)))
        for part in firm.parts(x):
            if firm.book.sources[part.source].made == IN_STOCK:
                batch, way = firm.way(part)
                m2[needs.warehouses.index(way.warehouse), needs.classes.index(batch.terms.order_class)] += part.m2
        return m2
