"""What a plan's setups would earn with other β, spreads or order sizes, and whose setups suit those best.

A variant is data that differs from today's only in those. Its lots are resized and then evaluated. All variants meet
the same draws and get the same search, so the difference between two is the effect of the change. A lot may grow only
into its own share of the free hours and materials. That makes products independent, and one that a change does not
touch is not resized again.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from planner.data.adjust import set_routing_spreads
from planner.data.master import MasterData
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.plant.product import products_of
from planner.processes.cores import cores
from planner.simulate.expected import SEARCH_SEED, Expected, evaluate
from planner.simulate.kernel import Floats, simulate
from planner.simulate.market import markets_of
from planner.simulate.padding import Padder
from planner.simulate.planned import ProductLots, lots_by_product, sample_for
from planner.simulate.resizing import StepLimits, resize
from planner.tolerances import CENT

FEW_DRAWS, MANY_DRAWS = 32, 192
"""For an answer at once, and for the one that stays."""
_MOST_GROWTH = 2.0
"""Of a lot's size."""
_PATIENCE = 25
"""Of the resizing. What a descent leaves undone for today would show as an effect of every change."""
_STAND_IN_SPREAD = 0.02
"""For a product with no spread. Its margin jumps where an order just fits, and a descent would not find those lots."""

Poll = Callable[[], None]
"""Called between products. It may raise to end the work."""


class Schedule:
    """A plan's setups, with lots that are resized for each variant."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self._lots = plan, lots_by_product(plan)
        self._found: defaultdict[Hashable, list[Floats]] = defaultdict(list)
        """The lots of every variant so far, by product, order sizes and draws."""
        self._best: dict[Hashable, tuple[Floats, int]] = {}
        """A product's lots in a variant, and how many of those found they have been held against."""
        self._outlooks: dict[Hashable, Expected] = {}

    @cached_property
    def _largest(self) -> Mapping[str, ProductLots]:
        return lots_by_product(Padder(self.plan).padded(_MOST_GROWTH))

    def outlook(self, variant: MasterData, draws: int, poll: Poll) -> Expected:
        """Of the resized lots, on the draws that they were chosen on."""
        lots = self._resized(variant, draws, poll)
        if (key := (variant.fingerprint, draws, *(m2.tobytes() for m2 in lots.values()))) not in self._outlooks:
            self._outlooks[key] = evaluate(variant, self._with_lots(lots), draws, SEARCH_SEED)
        return self._outlooks[key]

    def resized(self, variant: MasterData, draws: int, poll: Poll) -> Plan:
        return self._with_lots(self._resized(variant, draws, poll))

    def by_product(self, variant: MasterData, draws: int, poll: Poll) -> dict[str, float]:
        """Each product's net revenue, less what its resized lots cost to make."""
        lots, earned = self._resized(variant, draws, poll), self.outlook(variant, draws, poll).net_revenue
        return {product: earned[product] - float(m2 @ self._making_costs(product)) for product, m2 in lots.items()}

    def _with_lots(self, lots: Mapping[str, Floats]) -> Plan:
        """For the evaluation alone. What the change of the lots costs counts as production."""
        plan, periods = self.plan, self.plan.data.periods
        sized = {
            (product, line, periods[t]): m2
            for product, own in self._lots.items()
            for (line, t), m2 in zip(own.slots, lots[product].tolist(), strict=True)
        }
        added = sum(float((lots[name] - own.m2) @ self._making_costs(name)) for name, own in self._lots.items())
        table = plan.lots.assign(lot_m2=[sized.get(key, 0.0) for key in rows(plan.lots, "product", "line", "period")])
        return replace(plan, lots=table, money=replace(plan.money, production=plan.money.production + added))

    def _making_costs(self, product: str) -> Floats:
        made = products_of(self.plan.data)[product]
        return np.array([made.making_cost(line) for line, _ in self._lots[product].slots], float)

    def _resized(self, variant: MasterData, draws: int, poll: Poll) -> dict[str, Floats]:
        def resized(product: str) -> Floats:
            poll()
            return self._best_lots(product, variant, draws)

        with ThreadPoolExecutor(cores()) as threads:  # The resizing leaves the GIL free.
            return dict(zip(self._lots, threads.map(resized, self._lots), strict=True))

    def _best_lots(self, product: str, variant: MasterData, draws: int) -> Floats:
        """Each variant also tries the lots found for the others, so asking again evens out the noise of the search."""
        changed, (slots, planned) = products_of(variant)[product], self._lots[product]
        sizes = tuple(changed.sizes.values())
        key = (product, tuple(changed.routings), sizes, tuple(map(variant.size_spread, changed.sizes)), draws)
        found, (best, tried) = self._found[product, sizes, draws], self._best.get(key, (planned, 0))
        if key in self._best and tried == len(found):
            return best
        sample, costs = (
            sample_for(self.plan, markets_of(variant)[product], slots, draws, SEARCH_SEED, rough=True),
            self._making_costs(product),
        )
        best = max([best, *found[tried:]], key=lambda lots: simulate(sample, lots).net_revenue - lots @ costs)
        if key not in self._best:
            found.append(best := resize(sample, costs, self._limits(product, sizes), best))
        self._best[key] = best, len(found)
        return best

    def _limits(self, product: str, sizes: tuple[float, ...]) -> StepLimits:
        data, (slots, planned) = self.plan.data, self._lots[product]
        least = [
            m2 if data.fixed_lot(product, line, data.periods[t]) else min(m2, data.routings[product, line].min_lot_m2)
            for (line, t), m2 in zip(slots, planned, strict=True)
        ]
        most, never_stopped = self._largest[product].m2, np.zeros(1, bool)
        return StepLimits(np.array(least, float), most, min(sizes), max(sizes), CENT, _PATIENCE, never_stopped)


@lru_cache(64)
def smoothed(data: MasterData, other: MasterData) -> MasterData:
    """The data, with a stand-in spread for each product that strays neither in it nor in the other."""

    def strays(product: str, where: MasterData) -> bool:
        spreads = (routing.beta_spread for routing in products_of(where)[product].routings)
        return any(spreads) or any(map(where.size_spread, where.order_classes))

    steady = [key for key in data.routings if not (strays(key[0], data) or strays(key[0], other))]
    return set_routing_spreads(data, dict.fromkeys(steady, _STAND_IN_SPREAD)) if steady else data


def tightness(data: MasterData) -> float:
    """The mean logarithm of the lot whose main tone just holds the largest order.

    Larger orders and a smaller main tone both call for fewer and larger lots, so variants that are close in this suit
    the same schedules.
    """
    products = products_of(data).values()
    lots = [max(each.sizes.values()) / max(routing.shares) for each in products for routing in each.routings]
    return sum(map(math.log, lots)) / (len(lots) or 1)


class Schedules:
    """Today tries them all. A variant tries today's best, its own, and those that won on either side of it."""

    def __init__(self, today: Plan) -> None:
        self._today = today
        self._own: dict[str, Schedule] = {}
        self._winners: dict[str, tuple[float, Schedule]] = {}
        """By variant, with its tightness."""
        self.add(today)

    def add(self, plan: Plan) -> None:
        """One that misses more rules than today's plan is left out, as that would flatter it."""
        key = plan.data.fingerprint
        if key not in self._own and (self._today.breaches or not plan.breaches):
            self._own[key] = Schedule(plan)
            self._winners[key] = tightness(plan.data), self._own[key]

    def own(self, variant: MasterData) -> Schedule | None:
        return self._own.get(variant.fingerprint)

    def distance(self, variant: MasterData) -> float:
        """In tightness, from the nearest variant that has a schedule of its own."""
        here = tightness(variant)
        return min(abs(here - self._winners[key][0]) for key in self._own)

    def best(self, variant: MasterData, poll: Poll) -> Schedule:
        key = variant.fingerprint
        here, last = self._winners.get(key) or (tightness(variant), None)
        if key == self._today.data.fingerprint:
            tried = list(self._own.values())
        else:
            known = [self.best(self._today.data, poll), self.own(variant), last, *self._neighbours(key, here)]
            tried = [schedule for schedule in dict.fromkeys(known) if schedule]
        data = smoothed(variant, self._today.data)
        best = max(tried, key=lambda each: each.outlook(data, FEW_DRAWS, poll).margin) if tried[1:] else tried[0]
        self._winners[key] = here, best
        return best

    def _neighbours(self, key: str, here: float) -> list[Schedule]:
        others = sorted((found for other, found in self._winners.items() if other != key), key=lambda found: found[0])
        below = sum(there < here for there, _ in others)
        return [schedule for _, schedule in others[max(0, below - 1) : below + 1]]
