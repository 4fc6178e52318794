"""Planning one product in whole orders while all the others stay as they are."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np

from planner.model.book import IN_STOCK
from planner.model.declare import Variable
from planner.model.lines import PRODUCT_ALONE
from planner.model.needs import Needs
from planner.model.strengthen.whole_orders import ORDERS_SO_FAR
from planner.model.sub_lots import OPENING_ORDERS, ORDERS
from planner.search.core.firm import FirmColumns
from planner.search.core.incumbent import NOTHING, Incumbent, Score
from planner.search.core.matrix import Floats, Ints, Mask, Random
from planner.search.core.subproblem import Subproblem
from planner.search.heuristics.dive import dive
from planner.search.heuristics.lot_sizing import Candidate, Cut, Demand, Lot, LotSizing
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
LOTS_TO_TRY = 25
"""The lots that the dynamic program looks at closely: a few ways to place each lot that a product usually has."""


class ProductPlanner:
    """Proposals come from `LotSizing` or from rounding; the product's own part of the model has the last word.

    A method that gives a Score has written the product's new plan into x, unless the Score is NOTHING.
    """

    def __init__(self, incumbent: Incumbent, slots: Slots, product: int, needs: Needs) -> None:
        layout = self.layout = slots.layout
        self._slots, self.needs, self.matrix, self.case = slots, needs, incumbent.matrix, incumbent.matrix.case
        self._lock = threading.Lock()
        matrix, case, name = self.matrix, self.case, self.case.data.products[product]
        routings = np.flatnonzero(layout.product_of == product)
        self._usable = case.usable(name)
        self._price = float(needs.price @ needs.mix)

        alone = matrix.mask(PRODUCT_ALONE) & layout.on_lines(layout.line_of[routings])
        columns = (matrix.product == product) | alone | layout.shared
        self.problem = problem = Subproblem(matrix, matrix.whole_orders, columns, incumbent.penalised, incumbent.clock)

        def positions(variable: Variable, keys: Iterable[tuple[Any, ...]]) -> Ints:
            found = matrix.locate(variable, [(name, *key) for key in keys])
            return problem.positions(found[found >= 0])

        def by_class(variable: Variable, sub_lots: Iterable[tuple[Any, ...]]) -> Ints:
            keys = [(*sub_lot, k) for sub_lot in sub_lots for k in needs.classes]
            return positions(variable, keys).reshape(-1, len(needs.classes))

        self._setups = problem.among(layout.product_setups)
        self._whole = problem.among(matrix.integer & matrix.plain.columns)
        self._so_far = [positions(ORDERS_SO_FAR, [(k, t) for t in (-1, *case.periods)]) for k in needs.classes]
        self._stock = case.data.opening_stock[name]
        self._opening = by_class(OPENING_ORDERS, self._stock)
        self._places = layout.places(product)
        keys = [(layout.routings[r].line, t) for r, t in self._places]
        self._shares = [np.array(case.shares((name, *slot))) for slot in keys]
        self._orders = [
            by_class(ORDERS, [(*slot, b) for b in range(len(shares))])
            for slot, shares in zip(keys, self._shares, strict=True)
        ]
        self._holds: list[Any] = [(problem.upper[orders] > 0).any(axis=0) for orders in self._orders]
        in_use: Mask = np.array([needs.demand[:, -1] > 0, *self._holds]).sum(axis=0) > 0
        self._classes: Mask = in_use if in_use.any() else np.ones(len(in_use), bool)
        """Those that the dynamic program counts. It tops lots up with its smallest, so they must hold that one."""
        self._firm = FirmColumns(matrix, case.books[name]) if name in case.books else None

    def replan(self, x: Floats, rng: Random, effort: int = LOTS_TO_TRY, recut: bool = True) -> Score:
        """A new plan from the setups in x, trying `effort` lots. Without `recut`, x's opening stock keeps its cut."""
        with self._lock:
            problem = self.problem
            if not self._relax(x):
                return NOTHING
            if self.case.given is not None:
                return self._cut_given_lots(x, rng)
            relaxed, places = self._score(problem.values()), self._candidates(x)
            if recut and not self._round(rng.permutation(self._opening)):
                return NOTHING
            values = problem.values() if recut else x[problem.columns]
            lots = self._size_lots(x, values, places, effort, rng)
            found = None if lots is None else self._try(lots, values)
            score = NOTHING if found is None else self._score(found)

            rounds_well = not self.case.settings.whole_orders or any(place.forced for place in places)
            if recut and (score.breach > relaxed.breach + FEASIBILITY or (rounds_well and relaxed.beats(score))):
                self._relax(x)
                if self._round(np.vstack([self._opening, *self._orders])):
                    found = problem.values() if self._score(problem.values()).beats(score) else found
            return NOTHING if found is None else self._keep(x, found)

    def branch(self, x: Floats, seconds: float, has_plan: bool = True) -> Score:
        """Leave the product, setups and all, to HiGHS."""
        with self._lock:
            self._free(x)
            found = self.problem.branch(seconds, x[self.problem.columns] if has_plan else None).values
            return NOTHING if found is None else self._keep(x, found)

    def copy(self, x: Floats, source: Floats) -> Score:
        """The setups and orders that `source` has for the product, with the best lots and flows for them."""
        with self._lock:
            self._free(x)
            values = source[self.problem.columns]
            within = (self.problem.lower <= values) & (values <= self.problem.upper)
            return self._keep(x, values) if within[self._whole].all() else NOTHING

    def preferred_lots(self, x: Floats, rng: Random) -> dict[int, float]:
        """The lots (m² by column) that the product would choose if it could push the others aside at some price."""
        with self._lock:
            if not self._relax(x):
                return {}
            places = self._candidates(x)
        push = rng.uniform(0, _MOST_PUSH) * self._price
        places = [
            self._slots.widened(candidate, place, push, rng) if rng.random() < _WIDENED else candidate
            for candidate, place in zip(places, self._places, strict=True)
        ]
        return self._size_lots_for_pushing(x, places, rng)

    def _size_lots_for_pushing(self, x: Floats, places: list[Candidate], rng: Random) -> dict[int, float]:
        return {
            int(self.layout.lot[self._places[i]]): max(orders @ self.needs.sizes / self._shares[i]) / self._usable
            for i, _, orders in self._size_lots(x, x[self.problem.columns], places, LOTS_TO_TRY, rng) or ()
        }

    def score(self, x: Floats) -> Score:
        return self._score(x[self.problem.columns])

    def _score(self, values: Floats) -> Score:
        columns = self.problem.columns
        return Score(float(self.matrix.breach[columns] @ values), float(self.matrix.margin[columns] @ values))

    def _free(self, x: Floats) -> None:
        self.problem.hold_others(x)
        self.problem.release(np.flatnonzero(self.problem.integer))

    def _relax(self, x: Floats) -> bool:
        """Solve with the setups of x and fractional orders."""
        self._free(x)
        self.problem.fix(self._setups, x[self.problem.columns[self._setups]])
        return self.problem.relax() > -math.inf

    def _keep(self, x: Floats, values: Floats) -> Score:
        """Solve for the lots and flows once more with the whole numbers exact, and write it all into x."""
        problem = self.problem
        problem.release(np.concatenate(self._so_far))
        self._fix(values)
        if problem.relax() == -math.inf:
            return NOTHING
        problem.into(x, problem.values())
        return self.score(x)

    def _fix(self, values: Floats) -> None:
        self.problem.fix(self._whole, values[self._whole].round())

    def _round(self, orders: Ints) -> bool:
        """Dive on these sub-lots' orders (sub-lot × class), largest class first."""
        positions = orders.T[::-1].ravel()
        tolerance = _ROUNDING_TOLERANCE * self._price * self.needs.sizes[0]
        return dive(self.problem, positions[self.problem.integer[positions]], tolerance)

    def _cut_given_lots(self, x: Floats, rng: Random) -> Score:
        """Class by class from the largest: round the orders made so far, then share them out among the sub-lots."""
        problem, sizes = self.problem, self.needs.sizes
        orders = np.vstack([self._opening, *self._orders])
        lots = [x[self.layout.lot[place]] * self._usable for place in self._places]
        room = np.concatenate([list(self._stock.values()), *map(np.multiply, lots, self._shares)]) + FIT_M2
        values = problem.values()
        for k in range(len(sizes) - 1, 0, -1):
            so_far = self._so_far[k]
            problem.limit(orders[:, k], 0, np.floor(room / sizes[k]).clip(0))
            if dive(problem, so_far, _GIVEN_TOLERANCE):
                problem.limit(so_far, 0, problem.values()[so_far].round())
            else:
                problem.release(so_far)
            if not dive(problem, rng.permutation(orders[:, k]), _GIVEN_TOLERANCE):
                return NOTHING
            values = problem.values()
            problem.fix(orders[:, k], values[orders[:, k]].round())
            room -= values[orders[:, k]].round() * sizes[k]
        most = self.matrix.upper[problem.columns[orders[:, 0]]]
        values[orders[:, 0]] = np.floor(room / sizes[0]).clip(0, most)  # a spare order costs what its remnant would
        return self._keep(x, values)

    def _candidates(self, x: Floats) -> list[Candidate]:
        """Call it with the relaxation solved, which prices the materials."""
        layout = self.layout
        duals = self.problem.duals()
        lots = np.array([layout.lot[place] for place in self._places], np.intp)
        materials = (duals * layout.shared_rows) @ self.matrix.by_column[:, lots]
        holds = [held[self._classes] for held in self._holds]
        return self._slots.candidates(x, self.needs, self._places, materials, holds)

    def _size_lots(
        self, x: Floats, values: Floats, places: list[Candidate], lots_to_try: int, rng: Random
    ) -> list[Lot] | None:
        """With the opening stock cut as in `values`, whose lots are tried again too."""
        needs, case = self.needs, self.case
        opening = np.zeros((len(needs.warehouses), len(needs.sizes)))
        for (warehouse, _), orders in zip(self._stock, values[self._opening], strict=True):
            opening[needs.warehouses.index(warehouse)] += orders * needs.sizes
        known = {
            i: (values[self._orders[i]].sum(axis=0) * needs.sizes)[self._classes]
            for i, place in enumerate(self._places)
            if x[self.layout.made[place]].round()
        }
        if self._firm:
            opening += self._firm_from_stock(self._firm, values)
        by_class, in_all = needs.wants.after(opening, needs.safety[:, None])
        counted = self._classes
        demand = Demand(
            *(needs.sizes[counted], by_class[counted], in_all, needs.wants.allowed_backlog[counted]),
            *(needs.mix[counted], needs.holding_cost[counted], needs.backorder_cost[counted], needs.price[counted]),
            *(needs.may_dip, needs.dip_cost),
        )
        cut: Cut = "any" if not case.settings.whole_orders else "whole" if case.settings.lot_remnants else "exact"
        lots = LotSizing(demand, places, cut).solve(known, lots_to_try, rng)
        to_all_classes = np.eye(len(counted))[counted]
        return None if lots is None else [lot._replace(orders=lot.orders @ to_all_classes) for lot in lots]

    def _firm_from_stock(self, firm: FirmColumns, values: Floats) -> Floats:
        """The m² of opening stock that go to firm orders, by warehouse and class."""
        needs, x = self.needs, np.zeros(len(self.matrix.lower))
        x[self.problem.columns] = values
        m2 = np.zeros((len(needs.warehouses), len(needs.sizes)))
        for part in firm.parts(x):
            if firm.book.sources[part.source].made == IN_STOCK:
                batch, way = firm.way(part)
                m2[needs.warehouses.index(way.warehouse), needs.classes.index(batch.terms.order_class)] += part.m2
        return m2

    def _try(self, lots: list[Lot], with_opening: Floats) -> Floats | None:
        """The product's best solution with these lots, if there is one."""
        problem, layout = self.problem, self.layout
        values = np.zeros(len(problem.columns))
        values[self._opening] = with_opening[self._opening].round()
        for i, carried, orders in lots:
            place = self._places[i]
            values[problem.positions([layout.made[place]])] = 1
            if carried:
                values[problem.positions([layout.carried[place]])] = 1
            values[self._orders[i]] = orders
        problem.fix(self._whole, values[self._whole])
        return problem.values() if problem.relax() > -math.inf else None
