"""The tables as an import takes them. Exports keep beside an article or a kiln what the workbook has elsewhere."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from planner.data.schema import SCHEMA, Column, Table

EXTRAS: Mapping[str, tuple[Column, ...]] = {
    "products": (
        Column("price_per_m2", "number", "Goes to prices.", "money/m²"),
        Column("cost_per_m2", "number", "Goes to routings.", "money/m²"),
        Column("line", "name", "The one line that makes it. Goes to routings."),
        Column("safety_stock_m2", "number", "Goes to safety_stock.", "m²"),
        Column("m2_per_pallet", "number", "Gives boxes_per_pallet.", "m²"),
    ),
    "lines": (
        Column("hours_per_week", "number", "Gives capacity_hours.", "h"),
        Column("hours_per_day", "number", "Gives capacity_hours.", "h"),
        Column("days_per_week", "number", "Gives capacity_hours."),
    ),
}
TABLES: Mapping[str, Table] = {
    name: replace(table, columns=table.columns + EXTRAS.get(name, ())) for name, table in SCHEMA.items()
}
