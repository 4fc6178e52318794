"""A plain plan for one invented line, around which the generator sets speeds and opening stock."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner.data.master import Routing

HOURS = 168.0


class DrawnOrder(NamedTuple):
    period: int
    m2: float
    warehouse: str


class DrawnProduct(NamedTuple):
    """`routing.m2_per_hour` is relative to the line's speed."""

    routing: Routing
    family: str
    first_quality: float
    orders: Sequence[DrawnOrder]

    @property
    def volume(self) -> float:
        return sum(order.m2 for order in self.orders)


@dataclass
class PlainLot:
    """`sub_lots` holds the orders of each sub-lot."""

    product: DrawnProduct
    period: int
    gross_m2: float
    sub_lots: list[list[DrawnOrder]]


class Rotation:
    """A line makes its products in turn, family by family, and each lot serves the orders until its next turn.

    `speed` is such that this takes the share `load` of the line's hours. The orders that come too early, or that a
    full period has no room for, are `left_over` for the opening stock. So every order is served on time.
    The heaviest products are made in every period. The families in `short_runs` may run for a single period.
    """

    def __init__(self, products: Sequence[DrawnProduct], family_hours: Mapping[str, float], periods: int, load: float):
        products = sorted(products, key=lambda product: product.family)
        cycle = min(3, math.ceil(len(products) / 4), periods)
        self.lots: list[PlainLot] = []
        self.left_over: dict[str, list[DrawnOrder]] = defaultdict(list)
        turns: dict[str, set[int]] = defaultdict(set)

        total = sum(product.volume for product in products)
        heavy = [product.volume > 0.4 * total / cycle for product in products]
        volumes = [0 if is_heavy else product.volume for product, is_heavy in zip(products, heavy, strict=True)]
        for position, product in enumerate(products):
            turn = int(cycle * (sum(volumes[:position]) + volumes[position] / 2) / (sum(volumes) + 1))
            turns[product.family].update(range(cycle) if heavy[position] else [turn])
            self._make(product, range(periods) if heavy[position] else range(turn, periods, cycle))
        self.short_runs = {family for family in turns if len(turns) > 1 and (any(heavy) or len(turns[family]) == 1)}

        setups = [
            sum(family_hours[family] for family in turns if period % cycle in turns[family])
            for period in range(periods)
        ]
        work = [0.0] * periods
        for lot in self.lots:
            setups[lot.period] += lot.product.routing.setup_hours
            work[lot.period] += lot.gross_m2 / lot.product.routing.m2_per_hour
        self.speed = _speed_for(load, setups, work)
        for lot in self.lots:
            self._shrink(lot, max(0.0, HOURS - setups[lot.period]) * self.speed / work[lot.period])
        self.lots = [lot for lot in self.lots if lot.gross_m2]

    def _make(self, product: DrawnProduct, turns: range) -> None:
        shares = product.routing.shares
        self.left_over[product.routing.product] += [order for order in product.orders if order.period < turns.start]
        waiting = sorted(order for order in product.orders if order.period >= turns.start)
        for period in turns:
            due = [order for order in waiting if order.period < period + turns.step]
            if not due:
                continue
            sub_lots: list[list[DrawnOrder]] = [[] for _ in shares]
            used = [0.0] * len(shares)
            for order in sorted(due, key=lambda order: -order.m2):
                _, best = min(((m2 + order.m2) / shares[b], b) for b, m2 in enumerate(used))
                sub_lots[best].append(order)
                used[best] += order.m2
            needed = max(m2 / share for m2, share in zip(used, shares, strict=True)) / product.first_quality
            lot = PlainLot(product, period, max(math.ceil(needed), product.routing.min_lot_m2), sub_lots)
            waiting = [order for order in waiting[len(due) :] if not _place(order, lot)]
            self.lots.append(lot)

    def _shrink(self, lot: PlainLot, factor: float) -> None:
        if factor >= 1:
            return
        orders = sorted(order for sub_lot in lot.sub_lots for order in sub_lot)
        lot.gross_m2 = math.floor(lot.gross_m2 * factor)
        if lot.gross_m2 < lot.product.routing.min_lot_m2:
            lot.gross_m2 = 0
        lot.sub_lots = [[] for _ in lot.sub_lots]
        by_size = sorted(orders, key=lambda order: -order.m2)
        self.left_over[lot.product.routing.product] += [order for order in by_size if not _place(order, lot)]


def _place(order: DrawnOrder, lot: PlainLot) -> bool:
    """Put the order in the first sub-lot with room for it, if there is one."""
    for sub_lot, share in zip(lot.sub_lots, lot.product.routing.shares, strict=True):
        if sum(other.m2 for other in sub_lot) + order.m2 <= share * lot.product.first_quality * lot.gross_m2:
            sub_lot.append(order)
            return True
    return False


def _speed_for(load: float, setups: Sequence[float], work: Sequence[float]) -> float:
    """By bisection. Where idle periods put the load out of reach, the busy ones end up full."""
    slow = max(sum(work) / (HOURS * len(work)), 1.0) * 0.7
    fast = slow * 100
    for _ in range(30):
        speed = math.sqrt(slow * fast)
        hours = sum(min(HOURS, setup + m2 / speed) for setup, m2 in zip(setups, work, strict=True))
        slow, fast = (speed, fast) if hours > load * HOURS * len(work) else (slow, speed)
    return fast
