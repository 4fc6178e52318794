"""Pack many products' orders within one time limit."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from planner.tasks.promising.packing import (
    Packing,
    PackingProblem,
    Places,
    pack_exactly,
    pack_greedily,
    place_late_orders,
)

_TO_SEARCH = 0.8
"""The share of the time for getting orders on time. The rest is kept for placing those that are late."""
_LEAST_SECONDS = 1.0
"""The greedy steps get this whatever the limit, so that a limit of 0 still packs an ordinary book well."""
_LEAST_TURN = 0.1
"""HiGHS gets nowhere in less, so with many products some get this and the others none."""
_ROUNDS = 2
"""Easy products leave time over, which a second round gives to those that wanted more."""


class Packed(NamedTuple):
    """`served` has the places of the late orders too."""

    packing: Packing
    served: Places


def pack_products(todo: Mapping[str, PackingProblem | Packed], seconds: float) -> dict[str, Packed]:
    """A product that is given as `Packed` goes on from there."""
    began, greedy_seconds = time.monotonic(), max(seconds, _LEAST_SECONDS)
    known = {product: item for product, item in todo.items() if isinstance(item, Packed)}
    new = {product: item for product, item in todo.items() if not isinstance(item, Packed)}
    packings = {product: packed.packing for product, packed in known.items()}
    sizes = {product: len(problem.orders) for product, problem in new.items()}
    for product, deadline in _turns(sizes, began + _TO_SEARCH * greedy_seconds):
        packings[product] = pack_greedily(new[product], deadline)

    with ThreadPoolExecutor(1) as own_thread:  # as `new_highs` asks
        own_thread.submit(_improve_all, packings, began + _TO_SEARCH * seconds).result()

    packed = {
        p: Packed(packings[p], old.served) for p, old in known.items() if packings[p].places == old.packing.places
    }
    sizes = {product: len(packing.orders) for product, packing in packings.items() if product not in packed}
    for product, deadline in _turns(sizes, began + greedy_seconds):
        packed[product] = Packed(packings[product], place_late_orders(packings[product], deadline))
    return packed


def _turns(sizes: Mapping[str, int], ends: float) -> Iterator[tuple[str, float]]:
    """Small products first, each with a deadline that leaves the later ones at least half the time there still is."""
    products = sorted(sizes, key=sizes.__getitem__)
    for product in products:
        yield product, ends if product == products[-1] else (time.monotonic() + ends) / 2


def _improve_all(packings: dict[str, Packing], ends: float) -> None:
    """Small products first, each with a fair share of the time."""
    for _ in range(_ROUNDS):
        unproved = sorted((p for p in packings if not packings[p].proved), key=lambda p: len(packings[p].orders))
        for done, product in enumerate(unproved):
            if (left := ends - time.monotonic()) <= 0:
                return
            share = max(left / (len(unproved) - done), min(left, _LEAST_TURN))
            packings[product] = pack_exactly(packings[product], share)
