"""The typical lot of a scope, and how it would split into sub-lots and whole orders."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from statistics import fmean
from typing import NamedTuple

from planner.data.adjust import Scope, Shares, normalised
from planner.data.master import MasterData


class TypicalSubLot(NamedTuple):
    m2: float
    orders: dict[str, int]
    remnant_m2: float


class SizeRange(NamedTuple):
    mean: float
    least: float
    most: float


@dataclass(frozen=True)
class TypicalLot:
    """Plain averages over the routings and products of a scope."""

    shares: Shares
    shares_differ: bool
    first_quality: float
    order_sizes: Mapping[str, SizeRange]

    @property
    def largest_class(self) -> str:
        return max(self.order_sizes, key=lambda name: self.order_sizes[name].mean)

    @property
    def telling_size(self) -> int:
        """A round gross lot that would hold two and a half of the largest orders if it were all one tone."""
        size = 2.5 * self.order_sizes[self.largest_class].mean / (self.first_quality or 1)
        return math.ceil(round(size, 1 - math.floor(math.log10(size))))

    def split(self, lot_m2: float) -> list[TypicalSubLot]:
        return [self.cut(lot_m2 * self.first_quality * share) for share in self.shares]

    def cut(self, m2: float) -> TypicalSubLot:
        """Fill a sub-lot with whole orders, the largest first. A plan may fill it otherwise, to suit the demand."""
        orders, left = {}, m2
        for name, size in sorted(self.order_sizes.items(), key=lambda item: -item[1].mean):
            if count := math.floor(left / size.mean + 1e-9):
                orders[name] = count
                left = max(0.0, left - count * size.mean)
        return TypicalSubLot(m2, orders, left)

    def largest_orders(self, lot_m2: float) -> tuple[int, int]:
        """How many orders of the largest class the lot holds: as it splits, and if it were all one tone."""
        real = sum(sub_lot.orders.get(self.largest_class, 0) for sub_lot in self.split(lot_m2))
        return real, self.cut(lot_m2 * self.first_quality).orders.get(self.largest_class, 0)


def typical_lot(data: MasterData, scope: Scope) -> TypicalLot | None:
    """None where no line makes anything in the scope."""
    splits = [data.routings[key].shares for key in scope.routings(data)]
    if not splits:
        return None
    products = scope.products(data)
    sizes = {name: [data.order_size(product, name) for product in products] for name in data.order_classes}
    return TypicalLot(
        shares=normalised([fmean(column) for column in zip_longest(*splits, fillvalue=0.0)]),
        shares_differ=len({normalised(shares) for shares in splits}) > 1,
        first_quality=fmean(data.first_quality[product] for product in products),
        order_sizes={name: SizeRange(fmean(each), min(each), max(each)) for name, each in sizes.items()},
    )


def whole_percents(shares: Shares) -> list[int]:
    """Rounded so that they sum to 100."""
    exact = [round(100 * share, 6) for share in shares]
    whole = [math.floor(percent) for percent in exact]
    for n in sorted(range(len(shares)), key=lambda n: whole[n] - exact[n])[: 100 - sum(whole)]:
        whole[n] += 1
    return whole
