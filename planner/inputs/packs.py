"""Quantities in boxes, pallets or pieces. Each is a cell that cannot be read until its product's packing is known."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from planner.data.cells import BadCell, cell_text, cells_of, in_packs, named, packing_unknown, quoted
from planner.data.problems import Problem
from planner.data.schema import Table
from planner.inputs.checks.rows import CellRef, at_cells, counted
from planner.inputs.columns import TypedTable
from planner.text import count


def awaited_unit(cell: BadCell) -> str | None:
    """The unit of a cell that lacks only its product's packing."""
    packed = in_packs(cell.text)
    return packed[1] if packed and cell.message == packing_unknown(cell.text, packed[1]) else None


def with_packs_converted(table: Table, sheet: TypedTable, products: pd.DataFrame) -> TypedTable:
    packed = {
        (row, column): found
        for (row, column), cell in sheet.bad_cells.items()
        if table.column(column).takes_packs and awaited_unit(cell) and (found := in_packs(cell.text))
    }
    if not packed:
        return sheet
    box = products["m2_per_box"]
    piece = products["m2_per_piece"].fillna(box / products["pieces_per_box"])
    box = box.fillna(piece * products["pieces_per_box"])
    sizes = {
        unit: dict(zip(products["product"], cells_of(m2), strict=True))
        for unit, m2 in (("boxes", box), ("pallets", box * products["boxes_per_pallet"]), ("pieces", piece))
    }
    product = sheet.frame["product"].to_dict()
    m2 = {
        (row, column): round(float(number) * size, 6)
        for (row, column), (number, unit) in packed.items()
        if (size := sizes[unit].get(product[row])) and 0 < size < math.inf
    }
    if not m2:
        return sheet
    frame = sheet.frame.copy()
    for name in {column for _, column in m2}:
        frame[name] = frame[name].fillna(
            pd.Series({row: value for (row, column), value in m2.items() if column == name})
        )
    first = next(iter(m2))
    message = (
        f"{quoted(sheet.bad_cells[first].text)} was read as {cell_text(m2[first])} m², by the product's packing: "
        f"{count(len(m2), 'quantity', 'quantities')} in all."
    )
    unread = {place: cell for place, cell in sheet.bad_cells.items() if place not in m2}
    return replace(sheet, bad_cells=unread).with_frame(frame, Problem("note", message, table.name, *first))


def packing_errors(sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    """One error for each packing figure that is needed. Other checks report unknown products and unreadable packing."""
    products = sheets["products"]
    faulty = {row for row, _ in products.bad_cells}
    known = {name: row for row, name in products.frame["product"].dropna().items() if row not in faulty}
    by_cure: dict[str, dict[CellRef, str]] = defaultdict(dict)
    for name, sheet in sheets.items():
        product = sheet.frame["product"].to_dict() if sheet.bad_cells and "product" in sheet.frame else {}
        for (row, column), cell in sheet.bad_cells.items():
            if product.get(row) in known and (unit := awaited_unit(cell)):
                by_cure[packing_unknown("", unit)][CellRef(name, row, column)] = product[row]
    for found in by_cure.values():
        first = next(iter(found))
        message = sheets[first.sheet].bad_cells[first.row, first.column].message
        if len(found) > 1:
            message += f" This concerns {named(found.values(), 6)}, in {counted(found, sheets)}."
        cures = (CellRef("products", int(str(known[name])), "m2_per_box") for name in dict.fromkeys(found.values()))
        yield at_cells("error", message, [*found, *cures])
