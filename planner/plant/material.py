"""One material: its stock and safety stock at each plant, and what each supplier asks and can deliver."""

from __future__ import annotations

from collections.abc import Mapping

from planner.data.master import MasterData


class Material:
    """`opening_units` and `safety_units` are by plant. `prices` are of a unit, by plant and then by supplier."""

    def __init__(self, data: MasterData, name: str) -> None:
        self._data, self.name = data, name
        stocks = {plant: data.material_stock(name, plant) for plant in data.plants}
        self.opening_units = {plant: stock.opening_units for plant, stock in stocks.items()}
        self.safety_units = {plant: stock.safety_units for plant, stock in stocks.items()}
        self.prices: dict[str, dict[str, float]] = {plant: {} for plant in data.plants}

    def capacity(self, supplier: str, period: str) -> float:
        """The units that the supplier can deliver to all plants together, or infinity."""
        return self._data.supplier_capacity(self.name, supplier, period)

    def least_price(self, plant: str) -> float:
        """0 where nobody supplies it."""
        return min(self.prices[plant].values(), default=0.0)


def materials_of(data: MasterData) -> Mapping[str, Material]:
    """By name, in the data's order."""
    return data.derived(_materials)


def _materials(data: MasterData) -> dict[str, Material]:
    materials = {name: Material(data, name) for name in data.materials}
    for (name, supplier, plant), price in data.supply.items():
        materials[name].prices[plant][supplier] = price
    return materials
