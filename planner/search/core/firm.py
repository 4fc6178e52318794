"""Firm orders in a solution vector: the sub-lot that serves each, and the columns that follow from that."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from planner.model.book import IN_STOCK, Batch, Book
from planner.model.firm_orders import DRAWN, FIRM_CUT, SERVED, SOURCE, TAKES
from planner.plant.product import Way
from planner.search.core.layout import read
from planner.search.core.matrix import Floats, Ints, Matrix
from planner.tolerances import FEASIBILITY, FIT_M2

NO_SOURCE = -1


class Part(NamedTuple):
    """So many m² of an order from a source, both by position in their book."""

    order: int
    source: int
    m2: float


class FirmColumns:
    """One product's. `columns` are those that the parts decide; the rows then leave the rest no choice."""

    def __init__(self, matrix: Matrix, book: Book) -> None:
        self.book, self._whole = book, matrix.case.settings.whole_orders
        p, orders, sources = book.product, range(len(book.orders)), range(len(book.sources))
        self._batch = {n: b for b, batch in enumerate(book.batches) for n in batch.orders}
        self._own = np.flatnonzero(book.own)
        takes = matrix.locate(TAKES, [(p, n, s) for n in self._own.tolist() for s in sources])
        self._takes = takes.reshape(len(self._own), len(sources))
        self._source, self._served = (
            matrix.locate(variable, [(p, n) for n in orders]) for variable in (SOURCE, SERVED)
        )
        drawn = matrix.locate(DRAWN, [(p, b, o) for b in range(len(book.batches)) for o in range(len(book.origins))])
        self._drawn = drawn.reshape(len(book.batches), len(book.origins))
        self._cut = matrix.locate(FIRM_CUT, [source.key for source in book.sources])
        found = np.concatenate([takes, self._source, self._served, drawn, self._cut])
        self.columns: Ints = np.sort(found[found >= 0])

    def way(self, part: Part) -> tuple[Batch, Way]:
        batch = self.book.batches[self._batch[part.order]]
        return batch, batch.ways[self.book.sources[part.source].origin]

    def can_serve(self, order: int, source: int) -> bool:
        found, fits = self.book.sources[source], not self._whole
        fits |= self.book.orders[order].m2 <= found.most + FIT_M2
        return fits and found.origin in self.book.batches[self._batch[order]].ways

    def sources(self, x: Floats) -> Ints:
        """Of whole orders: each one's source, or `NO_SOURCE`."""
        found = read(x, self._source).round()
        found[self._own] = read(x, self._takes).round() @ np.arange(1, len(self._cut) + 1)
        return found.astype(np.intp) - 1

    def whole(self, sources: Ints) -> list[Part]:
        return [Part(n, s, self.book.orders[n].m2) for n, s in enumerate(sources.tolist()) if s != NO_SOURCE]

    def parts(self, x: Floats) -> list[Part]:
        """Where orders may be split, a batch's m² go to its orders first in, first out."""
        if self._whole:
            return self.whole(self.sources(x))
        by_origin = defaultdict(list)
        for batch, drawn in zip(self.book.batches, read(x, self._drawn).tolist(), strict=True):
            served = zip(batch.orders, x[self._served[batch.orders]].tolist(), strict=True)
            for order, origin, m2 in _matched(served, enumerate(drawn)):
                by_origin[origin].append((order, m2))
        cuts = defaultdict(list)
        for s, source in enumerate(self.book.sources):
            cuts[source.origin].append((s, float(x[self._cut[s]])))
        return [Part(*part) for origin, orders in by_origin.items() for part in _matched(orders, cuts[origin])]

    def write(self, x: Floats, parts: Iterable[Part]) -> None:
        x[self.columns] = 0
        for order, source, m2 in parts:
            x[self._served[order]] += m2
            x[self._cut[source]] += m2
            x[self._drawn[self._batch[order], self.book.sources[source].origin]] += m2
            if self.book.own[order]:
                x[self._takes[self._own.searchsorted(order), source]] = 1
            elif self._whole:
                x[self._source[order]] = source + 1

    def flows(self, parts: Iterable[Part]) -> Iterator[tuple[str, tuple[Any, ...], float]]:
        """What the parts add to a plan's shipments and stock: the table, a key with its period's position, and m²."""
        for part in parts:
            batch, way = self.way(part)
            product, k = self.book.product, batch.terms.order_class
            place, made = self.book.origins[self.book.sources[part.source].origin]
            if made != IN_STOCK:
                yield "shipments", (product, place, way.warehouse, k, made), part.m2
            yield from (("stock", (product, way.warehouse, k, t), part.m2) for t in range(way.arrives, way.served))
            yield from (("shipments", (product, *lane, k, way.served), part.m2) for lane in pairwise(way.route.stops))


def _matched(
    wants: Iterable[tuple[int, float]], offers: Iterable[tuple[int, float]]
) -> Iterator[tuple[int, int, float]]:
    """Two lists of m² with the same sum, each used up in its order."""
    left = dict(offers)
    for want, m2 in wants:
        for offer, free in left.items():
            if (moved := min(m2, free)) > FEASIBILITY:
                m2, left[offer] = m2 - moved, free - moved
                yield want, offer, moved
