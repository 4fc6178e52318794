"""The schedules that have been solved for today and for its variants, and which of them suits a variant best."""

from __future__ import annotations

import math
from collections.abc import Mapping

from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.simulate.market import Market
from planner.simulate.variants import FEW_DRAWS, Poll, Schedule


def tightness(data: MasterData) -> float:
    """The mean logarithm of the lot whose main tone just holds the largest order.

    Larger orders and a smaller main tone both call for fewer and larger lots, so variants that are close in this suit
    the same schedules.
    """
    largest = {product: max(data.order_size(product, name) for name in data.order_classes) for product in data.products}
    lots = [largest[routing.product] / max(routing.shares) for routing in data.routings.values()]
    return sum(map(math.log, lots)) / (len(lots) or 1)


class Schedules:
    """Today tries them all. A variant tries today's best, its own, and those that won on either side of it."""

    def __init__(self, today: Plan, markets: Mapping[str, Market]) -> None:
        self._today, self._markets = today, markets
        self._own: dict[str, Schedule] = {}
        self._winners: dict[str, tuple[float, Schedule]] = {}
        """By variant, with its tightness."""
        self.add(today)

    def add(self, plan: Plan) -> None:
        """One that misses more rules than today's plan is left out, as that would flatter it."""
        key = plan.data.fingerprint
        if key not in self._own and (self._today.breaches or not plan.breaches):
            self._own[key] = Schedule(plan, self._markets)
            self._winners[key] = tightness(plan.data), self._own[key]

    def own(self, variant: MasterData) -> Schedule | None:
        return self._own.get(variant.fingerprint)

    def best(self, variant: MasterData, poll: Poll) -> Schedule:
        key = variant.fingerprint
        here, last = self._winners.get(key) or (tightness(variant), None)
        if key == self._today.data.fingerprint:
            tried = list(self._own.values())
        else:
            known = [self.best(self._today.data, poll), self.own(variant), last, *self._neighbours(key, here)]
            tried = [schedule for schedule in dict.fromkeys(known) if schedule]
        best = max(tried, key=lambda each: each.outcome(variant, FEW_DRAWS, poll).margin) if tried[1:] else tried[0]
        self._winners[key] = here, best
        return best

    def _neighbours(self, key: str, here: float) -> list[Schedule]:
        others = sorted((found for other, found in self._winners.items() if other != key), key=lambda found: found[0])
        below = sum(there < here for there, _ in others)
        return [schedule for _, schedule in others[max(0, below - 1) : below + 1]]
