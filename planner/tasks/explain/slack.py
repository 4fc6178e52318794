"""What a plan leaves unused: line hours, materials, warehouse space and tile."""

from __future__ import annotations

import math
from collections import defaultdict

from planner.plan.figures import line_load
from planner.plan.firm_orders import deliveries
from planner.plan.plan import Plan
from planner.plan.rows import Row, rows, space_used, totals
from planner.plant.material import materials_of
from planner.plant.product import products_of


class Slack:
    """What could be added to a plan while the rest of it stays as it is. Periods are counted from 0."""

    def __init__(self, plan: Plan) -> None:
        self.data = data = plan.data
        load = rows(line_load(plan), "line", "period", "capacity_hours", "used_hours")
        self.hours = {(line, period): max(0.0, capacity - used) for line, period, capacity, used in load}
        self._bought = totals(plan.purchases, "units", "material", "supplier", "period")
        self._materials = totals(plan.material_stock, "units", "material", "plant", "period")
        self._space_used, self._products = space_used(plan.tables), products_of(data)
        self._by_product = totals(plan.stock, "m2", "product", "warehouse", "period")
        self._by_class = totals(plan.stock, "m2", "product", "warehouse", "order_class", "period")
        self._sub_lots = defaultdict[str, dict[Row, float]](dict)
        for product, warehouse, label, m2 in rows(plan.opening_stock, "product", "warehouse", "sub_lot", "m2"):
            self._sub_lots[product][warehouse, "", label] = m2
        for product, line, made, number, m2 in rows(plan.sub_lots, "product", "line", "period", "sub_lot", "m2"):
            self._sub_lots[product][line, made, str(number)] = m2
        for each in deliveries(plan):  # Tile that waits for a firm order is in stock, but reserved.
            self._sub_lots[each.product][each.origin, each.made, each.sub_lot] -= each.m2
            order_class = data.orders[each.order, each.product].order_class
            for period in data.periods[self._ready(each.made) : data.periods.index(each.period)]:
                self._by_class[each.product, each.warehouse, order_class, period] -= each.m2
        self._material_answers: dict[Row, float] = {}

    def unbought(self, material: str, plant: str, period: str) -> float:
        """What the plant's suppliers could still deliver in the period."""
        wanted = materials_of(self.data)[material]
        return sum(
            max(0.0, wanted.capacity(supplier, period) - self._bought[material, supplier, period])
            for supplier in wanted.prices[plant]
        )

    def material(self, material: str, plant: str, t: int) -> float:
        """The units that could be used in period `t` without touching the safety stock then or later."""
        if (material, plant, t) not in self._material_answers:
            safety = materials_of(self.data)[material].safety_units[plant]
            buyable, least = 0.0, math.inf
            for u, period in enumerate(self.data.periods):
                buyable += self.unbought(material, plant, period)
                if u >= t:
                    least = min(least, buyable + self._materials[material, plant, period] - safety)
            self._material_answers[material, plant, t] = max(0.0, least)
        return self._material_answers[material, plant, t]

    def space(self, warehouse: str, period: str) -> float:
        return max(0.0, self.data.warehouses[warehouse] - self._space_used[warehouse, period])

    def unreserved(self, product: str, warehouse: str, order_class: str | None, t: int) -> float:
        """The m² of a class, or of all, at the end of period `t` that no firm order waits for, with safety stock."""
        classes = self.data.order_classes if order_class is None else [order_class]
        return sum(self._by_class[product, warehouse, k, self.data.periods[t]] for k in classes)

    def above_safety(self, product: str, warehouse: str, t: int) -> float:
        """Below 0 where some of the safety stock is missing."""
        held = self._by_product[product, warehouse, self.data.periods[t]]
        return held - self._products[product].safety_stock[warehouse]

    def tile(self, product: str, warehouse: str, order_class: str | None, start: int, end: int) -> float:
        """The m² that may be missing from period `start` to before `end`. Safety stock with a shortfall cost may."""
        periods = range(start, end)
        hard = (t for t in periods if self._products[product].shortfall_cost(warehouse, t) is None)
        free = [self.unreserved(product, warehouse, order_class, t) for t in periods]
        return max(0.0, min(free + [self.above_safety(product, warehouse, t) for t in hard]))

    def shortfall_charge(self, product: str, warehouse: str, m2: float, start: int, end: int) -> float:
        """The shortfall cost that is added if `m2` are missing from period `start` to before `end`."""
        return sum(
            (self._products[product].shortfall_cost(warehouse, t) or 0.0)
            * max(0.0, m2 - max(0.0, self.above_safety(product, warehouse, t)))
            for t in range(start, end)
        )

    def in_one_tone(self, product: str, warehouse: str, t: int) -> float:
        """The most that firm orders leave of any sub-lot that could be in the warehouse by period `t`."""
        sub_lots = self._sub_lots[product].items()
        there = (m2 for (origin, made, _), m2 in sub_lots if (self._ready(made) <= t if made else origin == warehouse))
        return max(there, default=0.0)

    def _ready(self, made: str) -> int:
        return self.data.periods.index(made) if made else 0
