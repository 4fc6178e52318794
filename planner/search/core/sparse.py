"""A few rows or columns of a large sparse matrix, in time that depends on them alone."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from planner.search.core.matrix import Floats, Ints, Mask


class Entries(NamedTuple):
    """Each is in the row or column at position `of` among those asked for, and `at` this place along it."""

    of: Ints
    at: Ints
    value: Floats

    def where(self, kept: Mask) -> Entries:
        return Entries(self.of[kept], self.at[kept], self.value[kept])

    def times(self, vector: Floats, count: int) -> Floats:
        """The dot product of each of the `count` rows or columns with a vector."""
        return sums(self.of, self.value * vector[self.at], count)


def entries(matrix: csr_array | csc_array, chosen: Ints) -> Entries:
    """Of these rows if the matrix is stored by row, or else of these columns."""
    starts = matrix.indptr[chosen]
    counts = matrix.indptr[chosen + 1] - starts
    of = np.repeat(np.arange(len(chosen)), counts)
    stored = np.arange(len(of)) + (starts + counts - counts.cumsum())[of]
    return Entries(of, matrix.indices[stored], matrix.data[stored])


def sums(groups: Ints, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(float, copy=False)


def find(ascending: Ints, wanted: Ints) -> Ints:
    """The position of each wanted number, or −1."""
    if not len(ascending):
        return np.full(wanted.shape, -1, np.intp)
    at = np.searchsorted(ascending, wanted)
    return np.where(ascending.take(at, mode="clip") == wanted, at, -1)
