"""Quantities in boxes, pallets or pieces. Each is a cell that cannot be read until its product's packing is known."""

from __future__ import annotations

import math
from dataclasses import replace

import pandas as pd

from planner.data.cells import BadCell, cell_text, cells_of, in_packs, packing_unknown, quoted
from planner.data.problems import Problem
from planner.data.schema import Table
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
    return replace(
        sheet,
        frame=frame,
        bad_cells={place: cell for place, cell in sheet.bad_cells.items() if place not in m2},
        remarks=(*sheet.remarks, Problem("note", message, table.name, *first)),
    )
