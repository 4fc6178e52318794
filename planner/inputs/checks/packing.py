"""Quantities in boxes, pallets or pieces whose products do not say how they are packed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from planner.data.cells import packing_unknown
from planner.data.problems import Problem
from planner.inputs.checks.rows import Cell, at_cells, counted, named
from planner.inputs.columns import TypedTable
from planner.inputs.packs import awaited_unit


def packing_errors(sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    """One for each cure. A product that is unknown, or whose packing cannot be read, is told of elsewhere."""
    products = sheets["products"]
    faulty = {row for row, _ in products.bad_cells}
    known = {name: row for row, name in products.frame["product"].dropna().items() if row not in faulty}
    by_cure: dict[str, dict[Cell, str]] = defaultdict(dict)
    for name, sheet in sheets.items():
        product = sheet.frame["product"].to_dict() if sheet.bad_cells and "product" in sheet.frame else {}
        for (row, column), cell in sheet.bad_cells.items():
            if product.get(row) in known and (unit := awaited_unit(cell)):
                by_cure[packing_unknown("", unit)][Cell(name, row, column)] = product[row]
    for found in by_cure.values():
        first = next(iter(found))
        message = sheets[first.sheet].bad_cells[first.row, first.column].message
        if len(found) > 1:
            message += f" This concerns {named(found.values(), 6)}, in {counted(found, sheets)}."
        cures = (Cell("products", int(str(known[name])), "m2_per_box") for name in dict.fromkeys(found.values()))
        yield at_cells("error", message, [*found, *cures])
