"""Pack many products' orders within one limit. Its seconds are counted from the work done, not read from a clock."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from planner.tasks.promising.packing import (
    Budget,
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


class PackedProducts(NamedTuple):
    """`seconds` is the work that was counted."""

    by_product: dict[str, Packed]
    seconds: float


def pack_products(todo: Mapping[str, PackingProblem | Packed], seconds: float) -> PackedProducts:
    """A product that is given as `Packed` goes on from there."""
    greedy = Budget.of(max(seconds, _LEAST_SECONDS))
    searching = greedy.first(_TO_SEARCH * seconds)
    known = {product: item for product, item in todo.items() if isinstance(item, Packed)}
    new = {product: item for product, item in todo.items() if not isinstance(item, Packed)}
    packings = {product: packed.packing for product, packed in known.items()}
    sizes = {product: len(problem.orders) for product, problem in new.items()}
    for product, turn in _turns(sizes, greedy.first(_TO_SEARCH * greedy.left)):
        packings[product] = pack_greedily(new[product], turn)

    with ThreadPoolExecutor(1) as own_thread:  # as `new_highs` asks
        own_thread.submit(_improve_all, packings, searching).result()

    packed = {
        p: Packed(packings[p], old.served) for p, old in known.items() if packings[p].places == old.packing.places
    }
    sizes = {product: len(packing.orders) for product, packing in packings.items() if product not in packed}
    for product, turn in _turns(sizes, greedy):
        packed[product] = Packed(packings[product], place_late_orders(packings[product], turn))
    return PackedProducts(packed, greedy.clock.elapsed)


def _turns(sizes: Mapping[str, int], budget: Budget) -> Iterator[tuple[str, Budget]]:
    """Small products first, each leaving the later ones at least half of what is left."""
    products = sorted(sizes, key=sizes.__getitem__)
    for product in products:
        yield product, budget if product == products[-1] else budget.half


def _improve_all(packings: dict[str, Packing], budget: Budget) -> None:
    """Small products first, each with a fair share of the time."""
    for _ in range(_ROUNDS):
        unproved = sorted((p for p in packings if not packings[p].proved), key=lambda p: len(packings[p].orders))
        for done, product in enumerate(unproved):
            if not (left := budget.left):
                return
            share = max(left / (len(unproved) - done), min(left, _LEAST_TURN))
            packings[product] = pack_exactly(packings[product], budget.first(share))
