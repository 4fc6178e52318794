"""Materials: purchases and the stock at each plant."""

from __future__ import annotations

import math
from collections import defaultdict

from planner.model.case import Case
from planner.model.declare import Model, Owner, Role, Variable, grouped, states, total
from planner.model.lines import LOT
from planner.plant.material import materials_of

PURCHASE = Variable("purchase", "material supplier plant period", Owner.SHARED)
MATERIAL_STOCK = Variable("material_stock", "material plant period", Owner.SHARED)
MATERIAL_SHORTFALL = Variable("material_shortfall", "material plant period", Owner.SHARED, breach=True)


@states(Role.DECISION)
def declare_supply(model: Model, case: Case) -> None:
    """Purchases (CTP), material stock (INC), and how far that stock is below its safety stock."""
    data = case.data
    stocks = [(material, plant, t) for material in data.materials for plant in data.plants for t in case.periods]
    model.declare(PURCHASE, [(*offer, t) for offer in data.supply for t in case.periods])
    model.declare(MATERIAL_STOCK, stocks)
    model.declare(MATERIAL_SHORTFALL, [key for key in stocks if materials_of(data)[key[0]].safety_units[key[1]]])


@states(Role.RULE)
def balance_materials(model: Model, case: Case) -> None:
    """Stock = last stock + purchases − recipe × gross lots at the plant (1.2)."""
    data, stock = case.data, model[MATERIAL_STOCK]
    bought = grouped(model[PURCHASE], lambda material, _, plant, t: (material, plant, t))
    used = defaultdict(list)
    for (product, line, t), lot in model[LOT].items():
        for material, units in data.recipes[product].items():
            used[material, data.lines[line].plant, t].append(units * lot)
    rows = {}
    for key in stock:
        material, plant, t = key
        last = stock[material, plant, t - 1] if t else materials_of(data)[material].opening_units[plant]
        rows[key] = stock[key] == last + total(bought[key]) - total(used[key])
    model.require("material_balance", Owner.SHARED, rows)


@states(Role.RULE)
def keep_material_safety_stock(model: Model, case: Case) -> None:
    """Material stock is at least its safety stock (1.3)."""
    rows = {
        key: model[MATERIAL_STOCK][key] + shortfall >= materials_of(case.data)[key[0]].safety_units[key[1]]
        for key, shortfall in model[MATERIAL_SHORTFALL].items()
    }
    model.require("material_safety_stock", Owner.SHARED, rows)


@states(Role.RULE)
def limit_purchases(model: Model, case: Case) -> None:
    """Purchases from a supplier, summed over plants, are within its capacity (1.4)."""
    data, rows = case.data, {}
    for (material, supplier, t), bought in grouped(model[PURCHASE], lambda m, s, _, t: (m, s, t)).items():
        capacity = materials_of(data)[material].capacity(supplier, data.periods[t])
        if capacity < math.inf:
            rows[material, supplier, t] = total(bought) <= capacity
    model.require("supplier_capacity", Owner.SHARED, rows)
