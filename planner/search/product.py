"""Planning one product in whole orders while all the others stay as they are."""

from __future__ import annotations

import math
import threading
from dataclasses import replace

import numpy as np

from planner.model.needs import Needs
from planner.model.patterns import SLACK_M2
from planner.search.best import NOTHING, Best, Score
from planner.search.dive import dive
from planner.search.layout import Layout, read
from planner.search.lot_sizing import Lot, LotSizing, Opening
from planner.search.matrix import Floats, Ints
from planner.search.program import Program


class ProductPlanner:
    """Proposals come from `LotSizing` or from rounding; the product's own part of the model has the last word."""

    def __init__(self, best: Best, layout: Layout, product: int, needs: Needs) -> None:
        self.best, self.layout, self.needs = best, layout, needs
        self.lock = threading.Lock()
        matrix, case = best.matrix, best.matrix.case
        name = case.data.products[product]
        self.routings = np.flatnonzero(layout.product_of == product)
        self.usable = case.data.first_quality[name] * case.usable_share
        self.cut = "any" if not case.whole_orders else "whole" if case.lot_remnants else "exact"

        own = matrix.product == product
        alone = matrix.mask("line_product_alone") & layout.on_lines(layout.line_of[self.routings])
        rows = matrix.plain.rows | matrix.rows_of("pattern_hull", "large_orders", "whole_orders", "orders_counted")
        view = replace(matrix.plain, rows=rows, columns=matrix.plain.columns | matrix.mask("orders_so_far"))
        self.program = Program(matrix, view, own | alone | layout.common, best.penalised, best.clock)
        self.setups = self.program.among(layout.product_setups)
        self.whole = self.program.among(matrix.integer & matrix.plain.columns)
        counted = [
            matrix.locate("orders_so_far", [(name, k, t) for t in range(-1, len(case.periods))]) for k in needs.classes
        ]
        self.counted = [np.searchsorted(self.program.columns, columns[columns >= 0]) for columns in counted]

        def positions(variable: str, *key: object) -> Ints:
            return np.searchsorted(
                self.program.columns, matrix.locate(variable, [(name, *key, k) for k in needs.classes])
            )

        stock = case.data.opening_stock[name]
        self.opening = np.array([positions("opening_orders", *row) for row in stock], np.intp).reshape(
            -1, len(needs.sizes)
        )
        self.opening_m2 = np.array(list(stock.values()), float)
        self.opening_at = np.array([needs.warehouses.index(w) for w, _ in stock], np.intp)
        self.slots = [(r, t) for t in case.periods for r in self.routings.tolist() if layout.lot[r, t] >= 0]
        self.shares = [case.shares((name, layout.routings[r].line, t)) for r, t in self.slots]
        self.orders = [
            np.array([positions("orders", layout.routings[r].line, t, b) for b in range(len(shares))])
            for (r, t), shares in zip(self.slots, self.shares, strict=True)
        ]

    def replan(self, x: Floats, rng: np.random.Generator, lots_to_try: int, recut: bool = True) -> Score:
        """Put a new plan for the product into x, starting from the setups that x has. Gives its score, or NOTHING.

        Without `recut`, x must hold a whole plan of the product, and its cut of the opening stock is kept.
        """
        with self.lock:
            program = self.program
            self._reset(x)
            if program.relax() == -math.inf:
                return NOTHING
            if self.best.matrix.case.given is not None:
                return self._recut(x, rng)
            relaxed, material_prices = self._score(program.values()), self._material_prices()
            if not recut:
                values = x[program.columns]
            elif self._round(self.opening[rng.permutation(len(self.opening))]):
                values = program.values()
            else:
                return NOTHING
            if self.cut != "any":
                program.fix(self.opening.ravel(), values[self.opening.ravel()].round())

            openings = self._openings(x, material_prices)
            lots = self._size_lots(x, values, openings, lots_to_try, rng)
            found = None if lots is None else self._try(lots)
            score = NOTHING if found is None else self._score(found)
            rounds_well = self.cut == "any" or any(opening.forced for opening in openings)
            if recut and (score.breach > relaxed.breach + 1e-4 or (rounds_well and relaxed.beats(score))):
                self._reset(x)
                rounded = self._round(np.vstack([self.opening, *self.orders]))
                if rounded and self._score(program.values()).beats(score):
                    found = program.values()
            return NOTHING if found is None else self._keep(x, found)

    def wish(self, x: Floats, rng: np.random.Generator) -> dict[int, float]:
        """The lots (m² by column) that the product would choose if it could push the others aside at some price."""
        with self.lock:
            self._reset(x)
            if self.program.relax() == -math.inf:
                return {}
            openings = self._openings(x, self._material_prices())
        layout, data = self.layout, self.best.matrix.case.data
        push = rng.uniform(0, 0.05) * float(self.needs.price @ self.needs.mix)
        for i, (opening, (r, t)) in enumerate(zip(openings, self.slots, strict=True)):
            routing = layout.routings[r]
            family = data.family_setup(data.family[routing.product], routing.line)
            hours = layout.hours[opening.line, t] - routing.setup_hours - family.setup_hours
            room = min(hours * routing.m2_per_hour, self.best.matrix.upper[layout.lot[r, t]]) * self.usable
            if room > max(opening.room, 0):
                openings[i] = replace(
                    opening,
                    room=room,
                    cost_per_m2=opening.cost_per_m2 + push * rng.random() * (1 - max(opening.room, 0) / room),
                    setup_cost=opening.setup_cost + family.setup_cost * rng.random() * (opening.room < 0),
                )
        lots = self._size_lots(x, x[self.program.columns], openings, 25, rng) or []
        return {
            int(layout.lot[self.slots[lot.opening]]): max(lot.orders @ self.needs.sizes / self.shares[lot.opening])
            / self.usable
            for lot in lots
        }

    def branch(self, x: Floats, seconds: float, has_plan: bool) -> Score:
        """Leave the product, setups and all, to HiGHS."""
        with self.lock:
            self.program.hold_others(x)
            self.program.release(np.flatnonzero(self.program.integer))
            found = self.program.branch(seconds, x[self.program.columns] if has_plan else None).values
            return NOTHING if found is None else self._keep(x, found)

    def complete(self, x: Floats) -> Score:
        """Give the product's whole numbers in x their best flows."""
        with self.lock:
            self.program.hold_others(x)
            return self._keep(x, x[self.program.columns])

    def score(self, x: Floats) -> Score:
        return self._score(x[self.program.columns])

    def _score(self, values: Floats) -> Score:
        matrix, columns = self.best.matrix, self.program.columns
        return Score(float(matrix.breach[columns] @ values), float(matrix.margin[columns] @ values))

    def _keep(self, x: Floats, values: Floats) -> Score:
        """Solve for the flows once more with the whole numbers exact, and write it all into x."""
        program = self.program
        program.release(np.concatenate(self.counted))
        program.fix(self.whole, values[self.whole].round())
        if program.relax() == -math.inf:
            return NOTHING
        program.into(x, program.values())
        return self.score(x)

    def _reset(self, x: Floats) -> None:
        self.program.hold_others(x)
        self.program.release(self.whole)
        self.program.release(np.concatenate(self.counted))
        self.program.fix(self.setups, x[self.program.columns[self.setups]])

    def _round(self, orders: Ints) -> bool:
        """Dive on these sub-lots' orders (sub-lot × class), largest class first."""
        if self.cut == "any":
            return self.program.relax() > -math.inf
        tolerance = 0.002 * float(self.needs.price @ self.needs.mix) * self.needs.sizes[0]
        return dive(self.program, orders.T[::-1].ravel(), tolerance)

    def _recut(self, x: Floats, rng: np.random.Generator) -> Score:
        """Given lots: round the orders made so far, then share them out among the sub-lots."""
        program, sizes = self.program, self.needs.sizes
        orders = np.vstack([self.opening, *self.orders])
        lots = [
            x[self.layout.lot[slot]] * self.usable * np.array(shares)
            for slot, shares in zip(self.slots, self.shares, strict=True)
        ]
        room = np.concatenate([self.opening_m2, *lots]) + SLACK_M2
        for k in reversed(range(len(sizes))):
            program.limit(orders[:, k], 0, np.floor(room / sizes[k]).clip(0))
            if dive(program, self.counted[k], 1.0):
                program.limit(self.counted[k], 0, program.values()[self.counted[k]].round())
            else:
                program.release(self.counted[k])
            if not dive(program, rng.permutation(orders[:, k]), 1.0):
                return NOTHING
            values = program.values()
            program.fix(orders[:, k], values[orders[:, k]].round())
            room -= values[orders[:, k]].round() * sizes[k]
        return self._keep(x, values)

    def _material_prices(self) -> Floats:
        """What the materials of a gross m² cost at the margin, for each slot."""
        program, layout = self.program, self.layout
        duals = np.zeros(len(layout.common_rows))
        duals[program.rows] = program.duals()
        lots = np.array([layout.lot[slot] for slot in self.slots], np.intp)
        prices: Floats = (duals * layout.common_rows) @ self.best.matrix.by_column[:, lots]
        return prices

    def _size_lots(
        self, x: Floats, values: Floats, openings: list[Opening], lots_to_try: int, rng: np.random.Generator
    ) -> list[Lot] | None:
        needs, layout = self.needs, self.layout
        opening = np.zeros((len(needs.warehouses), len(needs.sizes)))
        np.add.at(opening, self.opening_at, values[self.opening] * needs.sizes)
        known = {
            i: values[self.orders[i]].sum(axis=0) * needs.sizes
            for i, slot in enumerate(self.slots)
            if x[layout.made[slot]] > 0.5
        }
        return LotSizing(needs, *needs.after(opening), openings, self.cut).best(known, lots_to_try, rng)

    def _try(self, lots: list[Lot]) -> Floats | None:
        program, layout = self.program, self.layout
        values = np.zeros(len(program.columns))
        values[self.opening] = program.lower[self.opening]
        for lot in lots:
            slot = self.slots[lot.opening]
            values[np.searchsorted(program.columns, [layout.made[slot], layout.carried[slot]][: 1 + lot.carried])] = 1
            values[self.orders[lot.opening]] = lot.orders
        program.fix(self.whole, values[self.whole])
        return program.values() if program.relax() > -math.inf else None

    def _openings(self, x: Floats, material_prices: Floats) -> list[Opening]:
        """Each slot, with the hours and the carry-over that the other products leave."""
        layout, matrix, needs = self.layout, self.best.matrix, self.needs
        data, runnable = matrix.case.data, matrix.case.settings.setups == "runnable"
        others = np.isin(layout.line_of, layout.line_of[self.routings])
        others[self.routings] = False
        free = layout.free_hours(x)
        present, carrying = (layout.by_line(columns, x, others) > 0.5 for columns in (layout.made, layout.carried))
        passing = layout.by_line(layout.through, x, others) > 0.5
        family_on, family_carried = (read(x, columns) > 0.5 for columns in (layout.family_on, layout.family_carried))
        openings = []
        for (r, t), shares, materials in zip(self.slots, self.shares, material_prices.tolist(), strict=True):
            routing, line, lot, carried = layout.routings[r], layout.line_of[r], layout.lot[r, t], layout.carried[r, t]
            set_up = x[layout.made[r, t]] - (x[carried] if carried >= 0 else 0)
            hours = free[line, t] + x[lot] / routing.m2_per_hour + set_up * routing.setup_hours + 1e-9
            is_open = family_on[r, t] and not passing[line, t]
            may_carry = is_open and carried >= 0 and not carrying[line, t] and (family_carried[r, t] or not runnable)
            rooms = (hours - routing.setup_hours if is_open else -1, hours if may_carry else -1)
            room, room_if_carried = (min(h * routing.m2_per_hour, matrix.upper[lot]) * self.usable for h in rooms)
            freight = needs.freight[data.lines[routing.line].plant] * data.first_quality[routing.product]
            openings.append(
                Opening(
                    line=int(line),
                    period=t,
                    shares=shares,
                    cost_per_m2=(routing.cost_per_m2 + materials + freight) / self.usable,
                    remnant_cost_per_m2=needs.holding_cost[0] * (len(data.periods) - t),
                    setup_cost=routing.setup_cost,
                    least=max(routing.min_lot_m2, matrix.lower[lot]) * self.usable,
                    room=room,
                    room_if_carried=room_if_carried,
                    may_pass=not (runnable and present[line, t]),
                    forced=matrix.lower[lot] > 0,
                )
            )
        return openings
