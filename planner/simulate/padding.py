"""What planners do today: all lots made larger by the one percentage that does best."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from planner.plan.derived import remember
from planner.plan.figures import line_load
from planner.plan.plan import Plan
from planner.plan.rows import Row, rows, totals
from planner.plant.line import lines_of
from planner.plant.material import materials_of
from planner.plant.product import products_of
from planner.simulate.expected import SEARCH_SEED, paper_costs
from planner.simulate.kernel import Sample, simulate
from planner.simulate.market import markets_of
from planner.simulate.planned import ProductLots, lots_by_product

_PERCENTS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 35, 40, 50, 60, 80, 100)
"""Every half percent between the neighbours of the best of them is tried next."""
_DRAWS, _ROUGH_DRAWS = 200, 32
"""Enough to choose one number, and to see about what it gains."""


class Padded(NamedTuple):
    """The `plan` with lots larger by `share`, and its mean `margin` on the draws that the share was chosen on.

    Hours and materials may hold a lot back, so the lots can total less than `share` more. The plan is for the
    simulation: only its lots and its supply and production costs are brought up to date.
    """

    share: float
    plan: Plan
    margin: float
    gain: float
    """Over the lots as planned, on the same draws."""


def best_padding(plan: Plan, *, rough: bool = False) -> Padded:
    """For the plan's own data. It is chosen on draws that are not reported on. A `rough` one is found sooner."""
    return remember(_best_padding, plan, rough)


def _best_padding(plan: Plan, rough: bool) -> Padded:
    draws = (_ROUGH_DRAWS if rough else _DRAWS) if plan.data.has_spread else 1
    markets, padder = markets_of(plan.data), Padder(plan)
    samples = {name: markets[name].sample(lots.slots, draws, SEARCH_SEED) for name, lots in padder.lots.items()}
    return padder.best(samples, rough=rough)


class Padder:
    """A lot grows as far as its line's free hours and the spare materials allow. A fixed lot stays as it is."""

    def __init__(self, plan: Plan) -> None:
        data = self._data = plan.data
        self._plan, self.lots = plan, lots_by_product(plan)
        self._tried = dict[float, tuple[Plan, dict[str, ProductLots]]]()
        self._keys = rows(plan.lots, "product", "line", "period")
        self._free: dict[Row, float] = {
            key: m2 for key, m2 in zip(self._keys, plan.lots["lot_m2"], strict=True) if data.fixed_lot(*key) is None
        }
        hours: defaultdict[Row, float] = defaultdict(float)
        for (product, line, period), m2 in self._free.items():
            hours[line, period] += lines_of(data)[line].firing_hours(product, m2)
        self._most = {
            (line, period): max(0.0, capacity - used) / (hours[line, period] or 1.0)
            for line, period, capacity, used in rows(line_load(plan), "line", "period", "capacity_hours", "used_hours")
        }
        self._bought = totals(plan.purchases, "units", "material", "supplier", "period")
        held = totals(plan.material_stock, "units", "material", "plant", "period")
        self._surplus: dict[Row, float] = {}
        for material, plant in itertools.product(data.materials, data.plants):
            least = min(held[material, plant, period] for period in data.periods)
            self._surplus[material, plant, "stock"] = max(0.0, least - materials_of(data)[material].safety_units[plant])

    def best(self, samples: Mapping[str, Sample], *, rough: bool = False) -> Padded:
        """The least share that earns most on the samples, which are for `lots`. Unless `rough`, to the half percent."""

        @cache
        def margin(percent: float) -> float:
            if percent not in self._tried:
                self._tried[percent] = (plan := self.padded(percent / 100)), lots_by_product(plan)
            plan, lots = self._tried[percent]
            net_revenue = sum(simulate(sample, lots[product].m2).net_revenue for product, sample in samples.items())
            return round(net_revenue - sum(paper_costs(plan).values()), 2)

        percent: float = max(_PERCENTS, key=margin)
        if not rough:
            at = _PERCENTS.index(percent)
            low, high = _PERCENTS[max(0, at - 1)], _PERCENTS[min(at + 1, len(_PERCENTS) - 1)]
            percent = max((np.arange(2 * low, 2 * high + 1) / 2).tolist(), key=margin)
        return Padded(percent / 100, self._tried[percent][0], margin(percent), margin(percent) - margin(0))

    def padded(self, share: float) -> Plan:
        data, plan = self._data, self._plan
        added: defaultdict[Row, float] = defaultdict(float)
        spare = dict.fromkeys((offer[:2] for offer in data.supply), 0.0) | self._surplus
        supply = 0.0
        for period in data.periods:
            for material, supplier in dict.fromkeys(offer[:2] for offer in data.supply):
                capacity = materials_of(data)[material].capacity(supplier, period)
                spare[material, supplier] += max(0.0, capacity - self._bought[material, supplier, period])
            for plant in data.plants:
                wanted = {
                    key: m2 * min(share, self._most[key[1:]])
                    for key, m2 in self._free.items()
                    if key[2] == period and lines_of(data)[key[1]].plant == plant
                }
                part, cost = self._buy(plant, wanted, spare)
                added.update({key: part * m2 for key, m2 in wanted.items()})
                supply += cost
        production = sum(m2 * products_of(data)[name].production_cost(line) for (name, line, _), m2 in added.items())
        money = replace(plan.money, supply=plan.money.supply + supply, production=plan.money.production + production)
        lots = plan.lots.assign(lot_m2=plan.lots["lot_m2"].to_numpy() + [added[key] for key in self._keys])
        return replace(plan, lots=lots, money=money, bound=None)

    def _buy(self, plant: str, wanted: dict[Row, float], spare: dict[Row, float]) -> tuple[float, float]:
        """The part of these m² that there are materials for, and what those cost, the cheapest first."""
        needed: defaultdict[str, float] = defaultdict(float)
        for (product, _, _), m2 in wanted.items():
            for material, units in self._data.recipes[product].items():
                needed[material] += units * m2
        sources = {material: list(self._sources(material, plant)) for material, units in needed.items() if units > 0}
        part = min([1.0, *(sum(spare[key] for _, key in sources[m]) / needed[m] for m in sources)])
        cost = 0.0
        for material, offers in sources.items():
            left = part * needed[material]
            for price, key in sorted(offers):
                taken = min(left, spare[key])
                spare[key], left, cost = spare[key] - taken, left - taken, cost + taken * price
        return part, cost

    def _sources(self, material: str, plant: str) -> Iterator[tuple[float, Row]]:
        yield 0.0, (material, plant, "stock")
        for supplier, price in materials_of(self._data)[material].prices[plant].items():
            yield price, (material, supplier)
