"""Materials: purchases and the stock at each plant."""

from __future__ import annotations

import math
from collections import defaultdict

from pyomo.core import quicksum

from planner.model.algebra import Model, declare, grouped, require
from planner.model.case import Case


def declare_supply(model: Model, case: Case) -> None:
    """Purchases (CTP), material stock (INC), and how far that stock is below its safety stock."""
    data = case.data
    stocks = [(material, plant, t) for material in data.materials for plant in data.plants for t in case.periods]
    declare(model, "purchase", [(*offer, t) for offer in data.supply for t in case.periods])
    declare(model, "material_stock", stocks)
    declare(model, "material_shortfall", [key for key in stocks if data.material_stock(*key[:2]).safety_units])


def balance_materials(model: Model, case: Case) -> None:
    """Stock = last stock + purchases − recipe × gross lots at the plant (1.2)."""
    data, stock = case.data, model.v.material_stock
    bought = grouped(model.v.purchase, lambda material, _, plant, t: (material, plant, t))
    used = defaultdict(list)
    for (product, line, t), lot in model.v.lot.items():
        for material, units in data.recipes[product].items():
            used[material, data.lines[line].plant, t].append(units * lot)
    rows = {}
    for key in stock:
        material, plant, t = key
        last = stock[material, plant, t - 1] if t else data.material_stock(material, plant).opening_units
        rows[key] = stock[key] == last + quicksum(bought[key]) - quicksum(used[key])
    require(model, "material_balance", rows)


def keep_material_safety_stock(model: Model, case: Case) -> None:
    """Material stock is at least its safety stock (1.3)."""
    rows = {
        key: model.v.material_stock[key] + shortfall >= case.data.material_stock(*key[:2]).safety_units
        for key, shortfall in model.v.material_shortfall.items()
    }
    require(model, "material_safety_stock", rows)


def limit_purchases(model: Model, case: Case) -> None:
    """Purchases from a supplier, summed over plants, are within its capacity (1.4)."""
    data, rows = case.data, {}
    for (material, supplier, t), bought in grouped(model.v.purchase, lambda m, s, _, t: (m, s, t)).items():
        capacity = data.supplier_capacity(material, supplier, data.periods[t])
        if capacity < math.inf:
            rows[material, supplier, t] = quicksum(bought) <= capacity
    require(model, "supplier_capacity", rows)
