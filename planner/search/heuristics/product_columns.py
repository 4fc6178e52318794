"""Where one product is in the matrix."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from planner.model.declare import Variable
from planner.model.needs import Needs
from planner.model.strengthen.whole_orders import ORDERS_SO_FAR
from planner.model.sub_lots import OPENING_ORDERS, ORDERS, SHIP, SHIP_REMNANT
from planner.search.core.layout import Layout, read
from planner.search.core.matrix import Floats, Ints, Mask


class ProductColumns:
    """`all` are those that a new plan for the product may change: its own, its lines' `alone`, and the shared ones.

    `lot`, `made`, `carried`, `shares` and `orders` are by slot, in the order of `places`. `opening` and each slot's
    `orders` are by sub-lot and class.
    """

    def __init__(self, layout: Layout, product: int, needs: Needs) -> None:
        matrix, case = layout.matrix, layout.matrix.case
        self.layout, name = layout, case.data.products[product]

        def locate(variable: Variable, keys: Iterable[tuple[Any, ...]]) -> Ints:
            found = matrix.locate(variable, [(name, *key) for key in keys])
            return found[found >= 0]

        def by_class(variable: Variable, sub_lots: Iterable[tuple[Any, ...]]) -> Ints:
            keys = [(*sub_lot, k) for sub_lot in sub_lots for k in needs.classes]
            return locate(variable, keys).reshape(-1, len(needs.classes))

        self.places = layout.places(product)
        routings, self.period = np.array(self.places, np.intp).reshape(-1, 2).T
        self.lot, self.made, self.carried, self._through, self._alone = (
            columns[routings, self.period]
            for columns in (layout.lot, layout.made, layout.carried, layout.through, layout.alone)
        )
        self._passes = self._through >= 0
        self._carried_on = layout.carried[routings[self._passes], self.period[self._passes] + 1]

        slots = [(layout.routings[r].line, t) for r, t in self.places]
        self.shares = [case.shares((name, *slot)) for slot in slots]
        counts = np.array([len(shares) for shares in self.shares], np.intp)
        sub_lots = ((*slot, b) for slot, count in zip(slots, counts.tolist(), strict=True) for b in range(count))
        self._orders, self._slot_of = by_class(ORDERS, sub_lots), np.repeat(np.arange(len(slots)), counts)
        self._first = np.append(0, counts.cumsum())
        self.holds: Mask = np.logical_or.reduceat(matrix.upper[self._orders] > 0, self._first[:-1])
        """By slot and class: whether a lot there can have such orders."""
        self.stock = case.data.opening_stock[name]
        self.opening = by_class(OPENING_ORDERS, self.stock)
        periods = (-1, *case.periods) if case.given else ()
        self.so_far = [locate(ORDERS_SO_FAR, [(k, t) for t in periods]) for k in needs.classes]

        own = layout.columns_of(product)
        own = own[matrix.whole_orders.columns[own]]
        ships = np.zeros(len(own), bool)
        for span in (matrix.span[SHIP], matrix.span[SHIP_REMNANT]):
            ships |= (span.start <= own) & (own < span.stop)
        self._ships, self.on_lines = own[ships], own[matrix.line[own] >= 0]
        others = own[~ships & (matrix.line[own] < 0)]
        self._always = np.setdiff1d(others, self._orders, assume_unique=True)
        self.all: Ints = np.sort(np.concatenate([own, self._alone[self._passes], layout.shared_columns]))

    def orders(self, slot: int) -> Ints:
        return self._orders[self._first[slot] : self._first[slot + 1]]

    def on(self, x: Floats) -> Mask:
        """The slots in which x sets the product up."""
        return np.asarray(x[self.made].round() == 1)

    def sub_lots(self, on: Mask) -> Ints:
        """The opening stock's orders, and then those of these slots."""
        return np.vstack([self.opening, self._orders[on[self._slot_of]]])

    def flows(self, on: Mask) -> tuple[Ints, Ints]:
        """The product's columns other than its setups: those of use with lots in these slots, and those left at 0."""
        has_lot = np.zeros(self.layout.hours.shape[1], bool)
        has_lot[self.period[on]] = True
        columns = np.concatenate([self.lot, self._orders.ravel(), self._ships])
        cut = np.repeat(on[self._slot_of], self._orders.shape[1])
        used = np.concatenate([on, cut, has_lot[self.layout.matrix.period[self._ships]]])
        return np.concatenate([self._always, columns[used]]), columns[~used]

    def has_flows(self, x: Floats) -> bool:
        return bool(x[self._always].any())

    def setups(self, x: Floats) -> Floats:
        """`made` and `carried`, a row each."""
        return np.array([x[self.made], read(x, self.carried)]).round()

    def set_up(self, x: Floats, made: Floats | Mask, carried: Floats | Mask) -> None:
        x[self.made], x[self.carried[self.carried >= 0]] = made, carried[self.carried >= 0]

    def pass_setups(self, x: Floats) -> Ints:
        """Bring `through` and `alone` in line with the carry-overs in x. Gives the columns of `alone` that change."""
        through, alone = self._through[self._passes], self._alone[self._passes]
        change = x[self.carried[self._passes]] * x[self._carried_on] - x[through]
        x[through] += change
        x[alone] = (x[alone] + change).clip(0)
        return alone[change != 0]
