"""A solution that one thread is changing, a product at a time."""

from __future__ import annotations

import numpy as np

from planner.search.core.layout import Layout
from planner.search.core.matrix import Floats, Ints
from planner.search.core.sparse import entries
from planner.tolerances import FEASIBILITY


class WorkingSolution:
    """`x`, and the `activity` of the layout's `links`, so that work on one product need not read all the others.

    Whoever writes into `x` calls `update` with the columns that may have changed.
    """

    def __init__(self, layout: Layout, x: Floats) -> None:
        self.layout, self.x = layout, x
        self.activity: Floats = layout.links @ x
        self._counted = x.copy()

    def update(self, columns: Ints) -> None:
        changed = columns[self.x[columns] != self._counted[columns]]
        if len(changed):
            of, links, values = entries(self.layout.links_by_column, changed)
            np.add.at(self.activity, links, values * (self.x[changed] - self._counted[changed])[of])
            self._counted[changed] = self.x[changed]

    def write(self, columns: Ints, values: Floats) -> None:
        self.x[columns] = values
        self.update(columns)

    def meets(self, rows: Ints) -> bool:
        """Whether x meets these rows of the model proper."""
        matrix, link = self.layout.matrix, self.layout.link_of[rows]
        own, activity = link < 0, np.empty(len(rows))
        activity[own] = entries(matrix.rows, rows[own]).times(self.x, int(own.sum()))
        activity[~own] = self.activity[link[~own]]
        beyond = np.maximum(matrix.row_lower[rows] - activity, activity - matrix.row_upper[rows])
        return bool((beyond <= FEASIBILITY).all())
