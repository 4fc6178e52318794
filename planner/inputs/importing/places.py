"""A plant, the warehouses and the lanes between them, from the places that the files name."""

from __future__ import annotations

from planner.data.cells import name_key, quoted
from planner.inputs.importing.filling import Filling
from planner.inputs.names import distinct
from planner.text import listing

PLANT, WAREHOUSE, CUSTOMERS = "Plant", "Warehouse", "Customers"


def add_plant(filling: Filling) -> None:
    if "lines" in filling.brought and filling.blanks("lines", "plant").any():
        plants = distinct(filling["lines"]["plant"]) or list(filling.base.names.get("plant", ())) or [PLANT]
        if filling.blanks("lines", "plant").all():
            filling.assume("All lines stand in one plant.", "lines", "plant")
        else:
            filling.assume(f"Lines that name no plant stand in {quoted(plants[0])}.", "lines", "plant")
        filling.fill("lines", {"plant": plants[0]})


def add_places(filling: Filling) -> None:
    if filling.lacks("locations"):
        _add_locations(filling)
    if filling.lacks("lanes"):
        _add_lanes(filling)


def _named(filling: Filling, *columns: tuple[str, str]) -> dict[str, str]:
    names = (name for table, column in columns for name in distinct(filling[table][column]))
    return {name_key(name): name for name in reversed(list(names))}


def _add_locations(filling: Filling) -> None:
    """A place with stock is a warehouse, and any other place that sells is a shop, served from every warehouse.

    With several warehouses, demand that names no place goes to a shop too, since stock cannot move between them.
    """
    selling = _named(filling, ("demand", "location"), ("orders", "location"))
    stocked = _named(filling, ("opening_stock", "warehouse")) or (selling if len(selling) == 1 else {})
    warehouses = sorted(stocked.values()) or [WAREHOUSE]
    shops = sorted(name for key, name in selling.items() if key not in stocked and key != name_key(warehouses[0]))
    unplaced = [table for table in ("demand", "orders") if filling.blanks(table, "location").any()]
    anywhere = CUSTOMERS if warehouses[1:] and unplaced else warehouses[0]
    for table in unplaced if warehouses[1:] else set(unplaced) - {"orders"}:  # An order's blank is the one warehouse.
        filling.fill(table, {"location": anywhere})
    if "opening_stock" in filling.brought and not warehouses[1:]:
        filling.fill("opening_stock", {"warehouse": warehouses[0]})

    kinds = dict.fromkeys([*shops, anywhere], "shop") | dict.fromkeys(warehouses, "warehouse")
    filling.add("locations", [{"location": name, "kind": kinds[name]} for name in dict.fromkeys([*warehouses, *kinds])])
    held = f"Stock is held at {listing(warehouses)}" if warehouses[1:] else "There is one warehouse"
    served = f" {'They serve' if warehouses[1:] else 'It serves'} {listing(shops)}." if shops else ""
    filling.assume(f"{held}, with room for any stock.{served}", "locations", "kind")


def _add_lanes(filling: Filling) -> None:
    places = filling["locations"]
    warehouses = distinct(places["location"][places["kind"] == "warehouse"])
    shops = distinct(places["location"][places["kind"] == "shop"])
    lanes = [(plant, warehouse) for plant in distinct(filling["lines"]["plant"]) for warehouse in warehouses]
    lanes += [(warehouse, shop) for warehouse in warehouses for shop in shops]
    filling.add("lanes", [{"origin": start, "destination": end, "cost_per_m2": 0} for start, end in lanes])
    filling.assume("Transport costs nothing.", "lanes", "cost_per_m2")
