"""What planners do today: the classic lots, all made larger by the one percentage that does best."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.data.master import MasterData
from planner.plan.figures import line_load
from planner.plan.plan import Money, Plan
from planner.plan.rows import Row, rows, totals
from planner.simulate.expected import SEARCH_SEED, lots_by_product
from planner.simulate.kernel import live, takings
from planner.simulate.market import markets

PERCENTS = (0, 1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20, 25, 30, 35, 40, 50, 60, 80, 100)
"""In percent. Every half percent between the neighbours of the best of them is tried next."""
_DRAWS = 200
"""Enough to choose one number."""


class Padded(NamedTuple):
    """A plan's `lots` table and `money` with the padding `share`. Only supply and production are priced anew."""

    share: float
    lots: pd.DataFrame
    money: Money

    def as_plan(self, classic: Plan) -> Plan:
        """For the simulation, which reads nothing else. Its other tables are not brought up to date."""
        return replace(classic, lots=self.lots, money=self.money, bound=None)


def best_padding(plan: Plan, data: MasterData) -> Padded:
    """For the spreads of `data`, which in all else is the plan's. It is chosen on draws that are not reported on."""
    lots, lived = lots_by_product(data, plan.lots), []
    draws = _DRAWS if data.has_spread else 1
    for product, market in markets(data).items():
        lived.append(
            (market, market.orders(draws, SEARCH_SEED), market.drawn_firings(lots[product], draws, SEARCH_SEED))
        )
    padder, tried = Padder(plan), dict[float, float]()

    def best_of(percents: list[float]) -> float:
        for percent in (percent for percent in percents if percent not in tried):
            padded = padder.padded(percent / 100)
            larger = lots_by_product(data, padded.lots)
            tried[percent] = -padded.money.supply - padded.money.production
            for market, orders, firings in lived:
                m2 = np.array([lot.m2 for lot in larger[market.product]], float)
                tried[percent] += takings(live(orders, market.terms, firings, m2, draws)[0]).mean()
        return max(sorted(tried), key=lambda percent: round(tried[percent], 2))

    at = PERCENTS.index(int(best_of(list(PERCENTS))))
    low, high = PERCENTS[max(0, at - 1)], PERCENTS[min(at + 1, len(PERCENTS) - 1)]
    return padder.padded(best_of(np.arange(low, high, 0.5).tolist()) / 100)


class Padder:
    """A lot grows as far as its line's free hours and the spare materials allow. A fixed lot stays as it is."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._data = plan, plan.data
        data = plan.data
        self._keys = rows(plan.lots, "product", "line", "period")
        self._free: dict[Row, float] = {
            key: m2 for key, m2 in zip(self._keys, plan.lots["lot_m2"], strict=True) if data.fixed_lot(*key) is None
        }
        hours: defaultdict[Row, float] = defaultdict(float)
        for (product, line, period), m2 in self._free.items():
            hours[line, period] += m2 / data.routings[product, line].m2_per_hour
        self._most = {
            (line, period): max(0.0, capacity - used) / (hours[line, period] or 1.0)
            for line, period, capacity, used in rows(line_load(plan), "line", "period", "capacity_hours", "used_hours")
        }
        self._bought = totals(plan.purchases, "units", "material", "supplier", "period")
        held = totals(plan.material_stock, "units", "material", "plant", "period")
        self._surplus = {
            (m, plant): max(0.0, min(held[m, plant, t] for t in data.periods) - data.material_stock(m, plant)[1])
            for m in data.materials
            for plant in data.plants
        }

    def padded(self, share: float) -> Padded:
        data, plan = self._data, self._plan
        added: defaultdict[Row, float] = defaultdict(float)
        spare = dict.fromkeys((offer[:2] for offer in data.supply), 0.0) | self._surplus_sources()
        supply = 0.0
        for period in data.periods:
            for material, supplier in dict.fromkeys(offer[:2] for offer in data.supply):
                capacity = data.supplier_capacity(material, supplier, period)
                spare[material, supplier] += max(0.0, capacity - self._bought[material, supplier, period])
            for plant in data.plants:
                wanted = {
                    key: m2 * min(share, self._most[key[1:]])
                    for key, m2 in self._free.items()
                    if key[2] == period and data.lines[key[1]].plant == plant
                }
                part, cost = self._buy(plant, wanted, spare)
                added.update({key: part * m2 for key, m2 in wanted.items()})
                supply += cost
        production = sum(m2 * data.routings[key[:2]].cost_per_m2 for key, m2 in added.items())
        money = replace(plan.money, supply=plan.money.supply + supply, production=plan.money.production + production)
        return Padded(share, plan.lots.assign(lot_m2=plan.lots["lot_m2"] + [added[key] for key in self._keys]), money)

    def _surplus_sources(self) -> dict[Row, float]:
        return {(material, plant, "stock"): units for (material, plant), units in self._surplus.items()}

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
        for (name, supplier, to), price in self._data.supply.items():
            if (name, to) == (material, plant):
                yield price, (material, supplier)
