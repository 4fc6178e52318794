"""Where things are in the matrix, and how the chain falls apart into groups of lines."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from planner.search.matrix import Floats, Ints, Mask, Matrix

GROUP_SLOTS = 1500
"""The most slots whose setups are chosen together."""
_DATED = (
    *("lot", "made", "product_carried", "family_on", "family_carried"),
    *("stock", "remnant_stock", "excess_backlog", "safety_shortfall"),
)


@dataclass(frozen=True, eq=False)
class Group:
    """Some products, and all the lines that they can use."""

    products: Ints
    lines: Ints


class Layout:
    """Arrays of columns by routing and period, with −1 where the model has none. Routings are in the data's order."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix, case = matrix, matrix.case
        data, periods = case.data, case.periods
        self.routings = list(data.routings.values())
        products = {name: i for i, name in enumerate(data.products)}
        lines = {name: i for i, name in enumerate(data.lines)}
        self.product_of = np.array([products[r.product] for r in self.routings], np.intp)
        self.line_of = np.array([lines[r.line] for r in self.routings], np.intp)

        slots = [(r.product, r.line, t) for r in self.routings for t in periods]
        families = [(data.family[product], line, t) for product, line, t in slots]
        self.lot, self.made, self.carried, self.through = (
            matrix.locate(name, slots).reshape(-1, len(periods))
            for name in ("lot", "made", "product_carried", "product_through")
        )
        self.family_on, self.family_carried = (
            matrix.locate(name, families).reshape(-1, len(periods)) for name in ("family_on", "family_carried")
        )
        self.hours = np.array([[data.line_hours(line, t) for t in data.periods] for line in lines]).reshape(
            -1, len(periods)
        )
        self.hours_row = np.array(
            [matrix.row["line_hours"].get((line, t), -1) for line in lines for t in periods], np.intp
        ).reshape(self.hours.shape)
        self._hours_used = matrix.rows[self.hours_row.ravel()]

        self.period = np.zeros(len(matrix.lower), np.intp)
        for name in _DATED:
            self.period[matrix.span[name]] = [key[-1] for key in matrix.column[name]]
        self.common: Mask = (matrix.product < 0) & (matrix.line < 0)
        self.of_lines: Mask = (matrix.product < 0) & (matrix.line >= 0)
        self.family_setups = matrix.mask("family_on", "family_carried")
        self.product_setups = matrix.mask("made", "product_carried")
        self.setups = self.family_setups | self.product_setups
        self.common_rows = self.rows_with(self.common)
        self.shared_rows = (self.rows_with(matrix.product < 0) & self.rows_with(matrix.product >= 0)) | matrix.rows_of(
            "line_hours", "one_product_carried"
        )
        self.components = self._components()

    def rows_with(self, columns: Mask) -> Mask:
        touched = np.zeros(len(self.matrix.row_lower), bool)
        touched[self.matrix.by_column[:, np.flatnonzero(columns)].indices] = True
        return touched

    def free_hours(self, x: Floats) -> Floats:
        """By line and period."""
        return self.hours - np.where(self.hours_row >= 0, (self._hours_used @ x).reshape(self.hours.shape), 0)

    def by_line(self, columns: Ints, x: Floats, routings: Mask) -> Floats:
        """A variable summed over some routings, by line and period."""
        total = np.zeros(self.hours.shape)
        np.add.at(total, self.line_of[routings], read(x, columns[routings]))
        return total

    def by_product(self, x: Floats, lines: Ints) -> Floats:
        """The m² of each product that x makes on these lines."""
        lots = read(x, self.lot).sum(axis=1) * np.isin(self.line_of, lines)
        return np.bincount(self.product_of, lots, len(self.matrix.case.data.products)).astype(float)

    def of_products(self, products: Ints) -> Mask:
        return _lookup(products, len(self.matrix.case.data.products))[self.matrix.product]

    def on_lines(self, lines: Ints) -> Mask:
        return _lookup(lines, len(self.hours))[self.matrix.line]

    def columns(self, group: Group) -> Mask:
        """The group's products, and what belongs to its lines and to no product."""
        return self.of_products(group.products) | (self.of_lines & self.on_lines(group.lines))

    def group(self, products: Ints) -> Group:
        return Group(products, np.unique(self.line_of[np.isin(self.product_of, products)]))

    def _components(self) -> list[Group]:
        """Groups that share no line. Products that no line makes form one more."""
        count = len(self.matrix.case.data.products)
        size = count + len(self.hours)
        links = coo_array((np.ones(len(self.line_of)), (self.product_of, count + self.line_of)), shape=(size, size))
        labels = connected_components(links, directed=False)[1][:count]
        labels[~np.isin(np.arange(count), self.product_of)] = -1
        return [self.group(np.flatnonzero(labels == label)) for label in np.unique(labels)]

    def split(self, component: Group) -> list[Group]:
        """Groups small enough to plan at once, with families kept together."""
        family = list(self.matrix.case.data.family.values())
        products = np.array(sorted(component.products, key=family.__getitem__), np.intp)
        parts = math.ceil(self.slots_of(products).sum() / GROUP_SLOTS)
        return [self.group(part) for part in np.array_split(products, min(max(parts, 1), len(products)))]

    def slots_of(self, products: Ints) -> Ints:
        """How many slots each of these products has."""
        per_product = np.bincount(self.product_of, (self.lot >= 0).sum(axis=1), len(self.matrix.case.data.products))
        return per_product.astype(np.intp)[products]


def read(x: Floats, columns: Ints) -> Floats:
    return np.where(columns >= 0, x[columns], 0.0)


def _lookup(members: Ints, size: int) -> Mask:
    """True at the members, with a last entry for −1."""
    table = np.zeros(size + 1, bool)
    table[members] = True
    return table
