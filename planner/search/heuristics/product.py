"""Planning one product in whole orders while all the others stay as they are."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from planner.model.patterns import SLACK_M2
from planner.model.strengthen.needs import Needs
from planner.search.core.incumbent import NOTHING, Best, Score
from planner.search.core.layout import Layout
from planner.search.core.matrix import Floats, Ints, Random
from planner.search.core.subproblem import Program
from planner.search.heuristics.dive import dive
from planner.search.heuristics.lot_sizing import Lot, LotSizing, Opening
from planner.search.heuristics.slots import openings, widened

_ROUNDING_TOLERANCE = 0.002
"""Of the smallest order's value: a rounding that loses less is not tried the other way."""
_MOST_PUSH = 0.05
"""Of the price: the most that a wish pays for a m² made in hours that others use now."""


class ProductPlanner:
    """Proposals come from `LotSizing` or from rounding; the product's own part of the model has the last word.

    A method that gives a Score has written the product's new plan into x, unless the Score is NOTHING.
    """

    def __init__(self, best: Best, layout: Layout, product: int, needs: Needs) -> None:
        self.layout, self.needs, self.matrix, self.case = layout, needs, best.matrix, best.matrix.case
        self._lock = threading.Lock()
        matrix, case, name = self.matrix, self.case, self.case.data.products[product]
        routings = np.flatnonzero(layout.product_of == product)
        self._usable = case.usable(name)
        self._price = float(needs.price @ needs.mix)

        alone = matrix.mask("line_product_alone") & layout.on_lines(layout.line_of[routings])
        view = replace(
            matrix.plain,
            rows=matrix.plain.rows | matrix.rows_of("pattern_hull", "large_orders", "whole_orders", "orders_counted"),
            columns=matrix.plain.columns | matrix.mask("orders_so_far"),
        )
        columns = (matrix.product == product) | alone | layout.common
        self.program = program = Program(matrix, view, columns, best.penalised, best.clock)

        def positions(variable: str, keys: Iterable[tuple[Any, ...]]) -> Ints:
            found = matrix.locate(variable, [(name, *key) for key in keys])
            return program.positions(found[found >= 0])

        def by_class(variable: str, sub_lots: Iterable[tuple[Any, ...]]) -> Ints:
            keys = [(*sub_lot, k) for sub_lot in sub_lots for k in needs.classes]
            return positions(variable, keys).reshape(-1, len(needs.classes))

        self._setups = program.among(layout.product_setups)
        self._whole = program.among(matrix.integer & matrix.plain.columns)
        self._so_far = [positions("orders_so_far", [(k, t) for t in (-1, *case.periods)]) for k in needs.classes]
        self._stock = case.data.opening_stock[name]
        self._opening = by_class("opening_orders", self._stock)
        self._places = [(r, t) for t in case.periods for r in routings.tolist() if layout.lot[r, t] >= 0]
        slots = [(layout.routings[r].line, t) for r, t in self._places]
        self._shares = [np.array(case.shares((name, *slot))) for slot in slots]
        self._orders = [
            by_class("orders", [(*slot, b) for b in range(len(shares))])
            for slot, shares in zip(slots, self._shares, strict=True)
        ]

    def replan(self, x: Floats, rng: Random, lots_to_try: int = 25, recut: bool = True) -> Score:
        """A new plan, starting from the setups in x. Without `recut`, x's cut of the opening stock is kept."""
        with self._lock:
            program = self.program
            if not self._relax(x):
                return NOTHING
            if self.case.given is not None:
                return self._cut_given_lots(x, rng)
            relaxed, places = self._score(program.values()), self._openings(x)
            if recut and not self._round(rng.permutation(self._opening)):
                return NOTHING
            values = program.values() if recut else x[program.columns]
            lots = self._size_lots(x, values, places, lots_to_try, rng)
            found = None if lots is None else self._try(lots, values)
            score = NOTHING if found is None else self._score(found)

            rounds_well = not self.case.whole_orders or any(place.forced for place in places)
            if recut and (score.breach > relaxed.breach + 1e-4 or (rounds_well and relaxed.beats(score))):
                self._relax(x)
                if self._round(np.vstack([self._opening, *self._orders])):
                    found = program.values() if self._score(program.values()).beats(score) else found
            return NOTHING if found is None else self._keep(x, found)

    def branch(self, x: Floats, seconds: float, has_plan: bool = True) -> Score:
        """Leave the product, setups and all, to HiGHS."""
        with self._lock:
            self._free(x)
            found = self.program.branch(seconds, x[self.program.columns] if has_plan else None).values
            return NOTHING if found is None else self._keep(x, found)

    def copy(self, x: Floats, source: Floats) -> Score:
        """The setups and orders that `source` has for the product, with the best lots and flows for them."""
        with self._lock:
            self._free(x)
            values = source[self.program.columns]
            within = (self.program.lower <= values) & (values <= self.program.upper)
            return self._keep(x, values) if within[self._whole].all() else NOTHING

    def wish(self, x: Floats, rng: Random) -> dict[int, float]:
        """The lots (m² by column) that the product would choose if it could push the others aside at some price."""
        with self._lock:
            if not self._relax(x):
                return {}
            places = self._openings(x)
        push = rng.uniform(0, _MOST_PUSH) * self._price
        places = [
            widened(self.layout, opening, place, push, rng) if rng.random() < 0.7 else opening
            for opening, place in zip(places, self._places, strict=True)
        ]
        return {
            int(self.layout.lot[self._places[i]]): max(orders @ self.needs.sizes / self._shares[i]) / self._usable
            for i, _, orders in self._size_lots(x, x[self.program.columns], places, 25, rng) or ()
        }

    def score(self, x: Floats) -> Score:
        return self._score(x[self.program.columns])

    def _score(self, values: Floats) -> Score:
        columns = self.program.columns
        return Score(float(self.matrix.breach[columns] @ values), float(self.matrix.margin[columns] @ values))

    def _free(self, x: Floats) -> None:
        self.program.hold_others(x)
        self.program.release(np.flatnonzero(self.program.integer))

    def _relax(self, x: Floats) -> bool:
        """Solve with the setups of x and fractional orders."""
        self._free(x)
        self.program.fix(self._setups, x[self.program.columns[self._setups]])
        return self.program.relax() > -math.inf

    def _keep(self, x: Floats, values: Floats) -> Score:
        """Solve for the lots and flows once more with the whole numbers exact, and write it all into x."""
        program = self.program
        program.release(np.concatenate(self._so_far))
        program.fix(self._whole, values[self._whole].round())
        if program.relax() == -math.inf:
            return NOTHING
        program.into(x, program.values())
        return self.score(x)

    def _round(self, orders: Ints) -> bool:
        """Dive on these sub-lots' orders (sub-lot × class), largest class first."""
        positions = orders.T[::-1].ravel()
        tolerance = _ROUNDING_TOLERANCE * self._price * self.needs.sizes[0]
        return dive(self.program, positions[self.program.integer[positions]], tolerance)

    def _cut_given_lots(self, x: Floats, rng: Random) -> Score:
        """Class by class from the largest: round the orders made so far, then share them out among the sub-lots."""
        program, sizes = self.program, self.needs.sizes
        orders = np.vstack([self._opening, *self._orders])
        lots = [x[self.layout.lot[place]] * self._usable for place in self._places]
        room = np.concatenate([list(self._stock.values()), *map(np.multiply, lots, self._shares)]) + SLACK_M2
        values = program.values()
        for k in range(len(sizes) - 1, 0, -1):
            so_far = self._so_far[k]
            program.limit(orders[:, k], 0, np.floor(room / sizes[k]).clip(0))
            if dive(program, so_far, 1.0):
                program.limit(so_far, 0, program.values()[so_far].round())
            else:
                program.release(so_far)
            if not dive(program, rng.permutation(orders[:, k]), 1.0):
                return NOTHING
            values = program.values()
            program.fix(orders[:, k], values[orders[:, k]].round())
            room -= values[orders[:, k]].round() * sizes[k]
        values[orders[:, 0]] = np.floor(room / sizes[0]).clip(0)  # a spare order costs what its remnant would
        return self._keep(x, values)

    def _openings(self, x: Floats) -> list[Opening]:
        """Call it with the relaxation solved, which prices the materials."""
        layout = self.layout
        duals = self.program.duals()
        lots = np.array([layout.lot[place] for place in self._places], np.intp)
        return openings(
            layout, x, self.needs, self._places, (duals * layout.common_rows) @ self.matrix.by_column[:, lots]
        )

    def _size_lots(
        self, x: Floats, values: Floats, places: list[Opening], lots_to_try: int, rng: Random
    ) -> list[Lot] | None:
        """With the opening stock cut as in `values`, whose lots are tried again too."""
        needs, case = self.needs, self.case
        opening = np.zeros((len(needs.warehouses), len(needs.sizes)))
        for (warehouse, _), orders in zip(self._stock, values[self._opening], strict=True):
            opening[needs.warehouses.index(warehouse)] += orders * needs.sizes
        known = {
            i: values[self._orders[i]].sum(axis=0) * needs.sizes
            for i, place in enumerate(self._places)
            if x[self.layout.made[place]] > 0.5
        }
        cut = "any" if not case.whole_orders else "whole" if case.lot_remnants else "exact"
        return LotSizing(needs, *needs.after(opening), places, cut).best(known, lots_to_try, rng)

    def _try(self, lots: list[Lot], with_opening: Floats) -> Floats | None:
        """The product's best solution with these lots, if there is one."""
        program, layout = self.program, self.layout
        values = np.zeros(len(program.columns))
        values[self._opening] = with_opening[self._opening].round()
        for i, carried, orders in lots:
            place = self._places[i]
            values[program.positions([layout.made[place], layout.carried[place]][: 1 + carried])] = 1
            values[self._orders[i]] = orders
        program.fix(self._whole, values[self._whole])
        return program.values() if program.relax() > -math.inf else None
