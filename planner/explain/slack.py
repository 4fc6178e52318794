"""What a plan leaves unused: line hours, materials, warehouse space and tile."""

from __future__ import annotations

import math
from collections import defaultdict

from planner.plan.figures import line_load
from planner.plan.plan import Plan
from planner.plan.rows import Row, rows, totals


class Slack:
    """Answers what could be added to a plan while all else in it stays. Periods are counted from 0."""

    def __init__(self, plan: Plan) -> None:
        self.data = data = plan.data
        load = rows(line_load(plan), "line", "period", "capacity_hours", "used_hours")
        self.hours = {(line, period): max(0.0, capacity - used) for line, period, capacity, used in load}
        self._bought = totals(plan.purchases, "units", "material", "supplier", "period")
        self._materials = totals(plan.material_stock, "units", "material", "plant", "period")
        self._held = totals(plan.stock, "m2", "warehouse", "period")
        for key, m2 in totals(plan.remnant_stock, "m2", "warehouse", "period").items():
            self._held[key] += m2
        self._by_product = totals(plan.stock, "m2", "product", "warehouse", "period")
        self._by_class = totals(plan.stock, "m2", "product", "warehouse", "order_class", "period")
        self.offers: defaultdict[Row, dict[str, float]] = defaultdict(dict)
        """Each supplier's price, by (material, plant)."""
        for (material, supplier, plant), cost in data.supply.items():
            self.offers[material, plant][supplier] = cost
        self._material_answers: dict[Row, float] = {}

    def unbought(self, material: str, plant: str, period: str) -> float:
        """What the plant's suppliers could still deliver in the period."""
        return sum(
            max(0.0, self.data.supplier_capacity(material, supplier, period) - self._bought[material, supplier, period])
            for supplier in self.offers[material, plant]
        )

    def material(self, material: str, plant: str, t: int) -> float:
        """The units that could be used in period `t` without touching the safety stock then or later."""
        if (material, plant, t) not in self._material_answers:
            safety = self.data.material_stock(material, plant).safety_units
            buyable, least = 0.0, math.inf
            for u, period in enumerate(self.data.periods):
                buyable += self.unbought(material, plant, period)
                if u >= t:
                    least = min(least, buyable + self._materials[material, plant, period] - safety)
            self._material_answers[material, plant, t] = max(0.0, least)
        return self._material_answers[material, plant, t]

    def space(self, warehouse: str, period: str) -> float:
        return max(0.0, self.data.warehouses[warehouse] - self._held[warehouse, period])

    def tile(self, product: str, warehouse: str, order_class: str, start: int, end: int) -> float:
        """The m² of a class that lie in a warehouse, beyond its safety stock, from period `start` to before `end`."""
        safety = self.data.safety_stock(product, warehouse)
        spare = (
            min(
                self._by_class[product, warehouse, order_class, period],
                self._by_product[product, warehouse, period] - safety,
            )
            for period in self.data.periods[start:end]
        )
        return max(0.0, min(spare))
