"""The cheapest way for tile to travel through the network."""

from __future__ import annotations

from planner.data.master import MasterData


def outbound_costs(data: MasterData, product: str, order_class: str, location: str) -> dict[str, float]:
    """For each warehouse that can serve `location`, the least cost of moving a m² there."""
    if location in data.warehouses:
        return {location: 0.0}
    costs = {location: 0.0}
    for _ in ("centres", "warehouses"):
        costs = step_back(data, product, order_class, costs)
    return costs


def step_back(data: MasterData, product: str, order_class: str, costs: dict[str, float]) -> dict[str, float]:
    """From the onward costs of some places of one kind, those of the places that have a lane to them."""
    earlier: dict[str, float] = {}
    for origin, destination in data.lanes:
        if destination in costs and (rate := data.lane_cost(origin, destination, product, order_class)) is not None:
            earlier[origin] = min(rate + costs[destination], earlier.get(origin, float("inf")))
    return earlier
