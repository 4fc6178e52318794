"""Invented lot-sizing problems without tones, in the manner of three kinds from the literature.

Everything is sold from one store at no price, so the margin is minus the cost.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from planner.data.schema import ALL
from planner.examples.builder import ChainBuilder, numbered_names

Counts = NDArray[np.int64]

_PLANT, _STORE, _CLASS = "Plant", "Store", "unit"


class _LotSizingChain(ChainBuilder):
    """With no `backorder_cost`, nothing may be late."""

    def __init__(self, lines: int, periods: int, seed: int, backorder_cost: float = 0.0) -> None:
        super().__init__(lines, periods, seed)
        self.rows["order_classes"] = [(_CLASS, 1, None if backorder_cost else 0)]
        self.rows["locations"] = [(_STORE, "warehouse")]
        self.rows["lanes"] = [(_PLANT, _STORE, ALL, ALL, 0)]
        self.rows["prices"] = [(ALL, ALL, ALL, 0, backorder_cost)]

    def add_item(self, item: str, family: str, demand: Iterable[int], holding_cost: float) -> None:
        self.rows["products"].append((item, family))
        self.rows["holding_costs"].append((item, ALL, ALL, holding_cost))
        due = zip(self.periods, demand, strict=True)
        self.rows["demand"] += [(item, _STORE, _CLASS, period, int(units)) for period, units in due if units]

    def add_routing(self, item: str, line: str, speed: float, setup_cost: float, setup_hours: float) -> None:
        self.rows["routings"].append((item, line, 0, speed, setup_cost, setup_hours, 0, None, 1))

    def items_by_line(self, count: int) -> dict[str, list[str]]:
        """Name `count` items, and assign them to the lines in turn."""
        items = numbered_names("Item", count)
        return {line: items[first :: len(self.lines)] for first, line in enumerate(self.lines)}


def setup_times(products: int, lines: int, periods: int, seed: int, load: float) -> ChainBuilder:
    """Steady demand, setup times and no backlog, on lines that keep no setup.

    The demand and a setup of each item in every other period take the share `load` of a line's hours, or as much less
    as it takes to be sure of a plan.
    """
    problem = _LotSizingChain(lines, periods, seed)
    random = problem.random
    for line, items in problem.items_by_line(products).items():
        demand = random.integers(75, 126, (len(items), periods))
        demand[:, :4] *= random.random(demand[:, :4].shape) > 0.25
        setups = 10 * random.integers(1, 6, len(items))
        for item, series, setup in zip(items, demand, setups.tolist(), strict=True):
            problem.add_item(item, "All", series, int(random.integers(1, 6)))
            problem.add_routing(item, line, 1, 200 * int(random.integers(1, 6)), setup)
        hours = max(1, math.ceil((demand.sum() / periods + setups.sum() / 2) / load))
        while not _fits(demand, setups, hours):
            hours = math.ceil(1.005 * hours)
        problem.rows["lines"].append((line, _PLANT, hours, None, "no"))
    return problem


def _fits(demand: Counts, setups: Counts, hours: int) -> bool:
    """Whether all is made on time by filling the periods from the last, with the items that best repay a setup."""
    waiting = np.zeros_like(setups)
    for due in demand.T[::-1]:
        waiting += due
        left = hours
        for item in np.argsort(-waiting / setups, kind="stable"):
            if (lot := min(waiting[item], left - setups[item])) > 0:
                waiting[item] -= lot
                left -= lot + setups[item]
    return not waiting.any()


def unit_lots(products: int, lines: int, periods: int, seed: int, load: float) -> ChainBuilder:
    """A line makes one unit a period and keeps its setup. The share `load` of the periods is needed, and none is late.

    Each unit is drawn with a period of its own to be made in, and falls due then or a little later.
    """
    problem = _LotSizingChain(lines, periods, seed)
    random = problem.random
    for line, items in problem.items_by_line(products).items():
        demand = np.zeros((len(items), periods), np.int64)
        busy = random.choice(periods, round(load * periods) if items else 0, replace=False)
        for made in sorted(busy, reverse=True):
            series = demand[random.integers(len(items))]
            free = made + np.flatnonzero(series[made:] == 0)
            series[free[min(random.geometric(0.5), len(free)) - 1]] = 1
        for item, series in zip(items, demand, strict=True):
            problem.add_item(item, "All", series, int(random.integers(2, 5)))
            problem.add_routing(item, line, 1, int(random.integers(10, 21)), 0)
        problem.rows["lines"].append((line, _PLANT, 1, items[0] if items else None))
    return problem


def machines(products: int, lines: int, periods: int, seed: int, load: float) -> ChainBuilder:
    """Parts in small families, each on one to three machines. Only backlog and the hours of changeovers cost anything.

    The demand takes the share `load` of the hours, before changeovers and an opening stock of up to nine periods.
    """
    problem = _LotSizingChain(lines, periods, seed, backorder_cost=1)
    random, hours, part_change, family_change = problem.random, 105, 3, 7
    problem.rows["lines"] = [(line, _PLANT, hours) for line in problem.lines]
    problem.rows["family_setups"] = [(ALL, ALL, family_change, family_change, 1)]
    parts, families = numbered_names("Part", products), numbered_names("Family", math.ceil(products / 2.5))
    family_of = np.sort(random.choice(len(families), products, p=random.dirichlet(np.full(len(families), 3))))

    work = random.lognormal(0, 0.8, (products, 1)) * random.uniform(0.6, 1.4, (products, periods))
    work *= random.random(work.shape) > 0.12
    work[:, : min(1, periods - 1)] = 0  # No line starts with a setup, so the first period is for getting ready.
    work *= load * hours * lines * periods / (work.sum() or 1)

    family_work, line_work = np.bincount(family_of, work.sum(axis=1)), np.zeros(lines)
    busiest_first = sorted(set(family_of.tolist()), key=lambda family: -family_work[family])
    for family, spares in zip(busiest_first, itertools.cycle((1, 0, 1, 2))):
        home = int(line_work.argmin())
        line_work[home] += family_work[family]
        others = [line for line in random.permutation(lines).tolist() if line != home]
        able = [home, *others[:spares]]
        speed = 580 * random.lognormal(0, 0.35)
        for part in np.flatnonzero(family_of == family):
            demand = np.rint(speed * work[part]).astype(np.int64)
            problem.add_item(parts[part], families[family], demand, 0)
            for line in able:
                own_speed = round(speed * problem.between(0.8, 1.2))
                problem.add_routing(parts[part], problem.lines[line], own_speed, part_change, part_change)
            if (stock := round(demand.mean() * problem.between(-0.5, 9))) > 0:
                problem.rows["opening_stock"].append((parts[part], _STORE, "A-1", stock))
    problem.rows["products"].sort()
    return problem
