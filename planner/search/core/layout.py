"""Where things are in the matrix, and how the chain falls apart into groups of lines."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planner.model.declare import Owner
from planner.model.lines import (
    FAMILY_ALONE,
    FAMILY_CARRIED,
    FAMILY_ON,
    FAMILY_THROUGH,
    LOT,
    MADE,
    PRODUCT_ALONE,
    PRODUCT_CARRIED,
    PRODUCT_THROUGH,
    limit_line_hours,
)
from planner.model.supply import MATERIAL_SHORTFALL, MATERIAL_STOCK, PURCHASE
from planner.search.core.matrix import Floats, Ints, Mask, Matrix
from planner.search.core.sparse import sums

GROUP_SLOTS = 1500
"""The most slots whose setups are chosen together. A dive solves their relaxation again at each step."""


@dataclass(frozen=True, eq=False)
class Group:
    """Some products on some lines. What they make on other lines stays as it is."""

    products: Ints
    lines: Ints


class Layout:
    """`lot`, `made`, `carried`, `through` and `alone` are columns by routing and period, with −1 where there is none.

    Routings are in the data's order. The `shared` columns are no product's and no line's, and those `of_lines` are a
    line's alone. The `linking_rows` are all but the products' own: without them the model falls apart by product.
    `links` are those that a product's plan has to meet, as a matrix, and `link_of` is each row's place there.
    """

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, case = matrix, matrix.case
        data, periods = case.data, case.periods
        self.routings = list(data.routings.values())
        products = {name: i for i, name in enumerate(data.products)}
        lines = {name: i for i, name in enumerate(data.lines)}
        self.product_of = np.array([products[r.product] for r in self.routings], np.intp)
        self.line_of = np.array([lines[r.line] for r in self.routings], np.intp)

        self.slots = [(r.product, r.line, t) for r in self.routings for t in periods]
        self.lot, self.made, self.carried, self.through = (
            matrix.locate(variable, self.slots).reshape(-1, len(periods))
            for variable in (LOT, MADE, PRODUCT_CARRIED, PRODUCT_THROUGH)
        )
        alone = matrix.locate(PRODUCT_ALONE, [(line, t) for line in lines for t in periods]).reshape(-1, len(periods))
        self.alone = np.where(self.through >= 0, alone[self.line_of], -1)
        shape, hours_rows = (len(lines), len(periods)), matrix.row(limit_line_hours)
        self.hours = np.array([line.hours for line in case.lines.values()]).reshape(shape)
        self._hours_row = np.array([hours_rows.get((line, t), -1) for line in lines for t in periods]).reshape(shape)
        self._hours_used = matrix.rows[self._hours_row.ravel()]

        self.shared: Mask = (matrix.product < 0) & (matrix.line < 0)
        self.of_lines: Mask = (matrix.product < 0) & (matrix.line >= 0)
        self.family_setups = matrix.mask(FAMILY_ON, FAMILY_CARRIED)
        self.product_setups = matrix.mask(MADE, PRODUCT_CARRIED)
        self.setups = self.family_setups | self.product_setups
        self.shared_rows, self.line_rows = matrix.owned_by(Owner.SHARED), matrix.owned_by(Owner.LINE)
        self.linking_rows = self.shared_rows | self.line_rows
        self.shared_columns = np.flatnonzero(self.shared & matrix.whole_orders.columns)
        self.supply = matrix.mask(PURCHASE, MATERIAL_STOCK, MATERIAL_SHORTFALL)
        self.supply_rows = matrix.rows_with(self.supply)

        is_link = self.linking_rows & matrix.whole_orders.rows
        self.link_of = np.where(is_link, is_link.cumsum() - 1, -1)
        self.links = matrix.rows[np.flatnonzero(is_link)]
        self.links_by_column = self.links.tocsc()
        self._by_product = np.argsort(matrix.product, kind="stable")
        self._first_column = np.searchsorted(matrix.product[self._by_product], np.arange(len(products) + 1))

        self.components = self.connected(np.ones(len(self.routings), bool))
        if len(unmade := np.setdiff1d(np.arange(len(products)), self.product_of)):
            self.components.append(Group(unmade, unmade[:0]))

    def places(self, product: int) -> list[tuple[int, int]]:
        """A product's slots in time order, each as its routing's position and its period's."""
        routings = np.flatnonzero(self.product_of == product).tolist()
        return [(r, t) for t in self.matrix.case.periods for r in routings if self.lot[r, t] >= 0]

    def columns_of(self, product: int) -> Ints:
        """In ascending order."""
        return self._by_product[self._first_column[product] : self._first_column[product + 1]]

    def totals(self, rates: Floats, x: Floats) -> Floats:
        """By product: the sum of rates × x over its own columns."""
        used = np.flatnonzero(x != 0)
        return sums(self.matrix.product[used] + 1, rates[used] * x[used], len(self._first_column))[1:]

    def complete_lines(self, x: Floats) -> None:
        """Write the `through` and `alone` that follow from the carry-overs in x, of products and of families."""
        for through, carried_in, carried_on, alone in self._passes:
            x[through], x[alone] = x[carried_in] * x[carried_on], 0
            np.add.at(x, alone, x[through])

    @cached_property
    def _passes(self) -> list[tuple[Ints, Ints, Ints, Ints]]:
        matrix, passes = self.matrix, []
        levels = ((PRODUCT_THROUGH, PRODUCT_CARRIED, PRODUCT_ALONE), (FAMILY_THROUGH, FAMILY_CARRIED, FAMILY_ALONE))
        for through, carried, alone in levels:
            slots = list(matrix.column[through])
            carried_on = matrix.locate(carried, [(name, line, t + 1) for name, line, t in slots])
            lines = matrix.locate(alone, [slot[1:] for slot in slots])
            passes.append((matrix.locate(through, slots), matrix.locate(carried, slots), carried_on, lines))
        return passes

    def free_hours(self, x: Floats) -> Floats:
        """By line and period."""
        return self.hours - np.where(self._hours_row >= 0, (self._hours_used @ x).reshape(self.hours.shape), 0)

    def by_product(self, x: Floats, lines: Ints) -> Floats:
        """The m² of each product that x makes on these lines."""
        lots = read(x, self.lot).sum(axis=1) * np.isin(self.line_of, lines)
        return np.bincount(self.product_of, lots, len(self.matrix.case.data.products)).astype(float)

    def of_products(self, products: Ints) -> Mask:
        return _lookup(products, len(self.matrix.case.data.products))[self.matrix.product]

    def on_lines(self, lines: Ints) -> Mask:
        return _lookup(lines, len(self.hours))[self.matrix.line]

    def columns(self, group: Group) -> Mask:
        """The group's products, less their lots on other lines, and what belongs to its lines and to no product."""
        on_lines = self.on_lines(group.lines)
        return (self.of_products(group.products) & (on_lines | (self.matrix.line < 0))) | (self.of_lines & on_lines)

    def connected(self, routings: Mask) -> list[Group]:
        """The groups that these routings tie together."""
        count = len(self.matrix.case.data.products)
        size, products, lines = count + len(self.hours), self.product_of[routings], self.line_of[routings]
        links = coo_array((np.ones(len(lines)), (products, count + lines)), shape=(size, size))
        labels = connected_components(links, directed=False)[1][products]
        return [Group(np.unique(products[labels == n]), np.unique(lines[labels == n])) for n in np.unique(labels)]

    def slots_in(self, group: Group) -> int:
        return int((self.lot[np.isin(self.product_of, group.products) & np.isin(self.line_of, group.lines)] >= 0).sum())


def read(x: Floats, columns: Ints) -> Floats:
    return np.where(columns >= 0, x[columns], 0.0)


def _lookup(members: Ints, size: int) -> Mask:
    """True at the members, with a last entry for −1."""
    table = np.zeros(size + 1, bool)
    table[members] = True
    return table
