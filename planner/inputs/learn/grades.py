"""Sorting records with a column for each grade, as sorting machines print them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from planner.data.cells import cell_text, label_key, quoted, unit_named
from planner.data.problems import Problem
from planner.data.schema import Table
from planner.data.stock import grade
from planner.inputs.names import Names
from planner.inputs.workbook.files import Source, open_sheets
from planner.inputs.workbook.grid import Grid
from planner.inputs.workbook.headings import column_labels, columns_named, find_header
from planner.inputs.workbook.read import read_table


def read_grade_columns(
    source: Source, table: Table, names: Names, products: pd.DataFrame
) -> tuple[pd.DataFrame, list[Problem]] | None:
    """As `table` has them, with a row for each grade, and their problems. None if the file is not laid out so."""
    grids = (sheet.load(column_labels(table)) for sheet in open_sheets(source)[0] if not sheet.hidden)
    labels, warnings = next((found for grid in grids if (found := _grades(grid, table))[0]), ({}, []))
    if not labels:
        return None
    kept = [column for column in table.columns if column.name not in ("quality", "m2")]
    grades = [replace(table.column("m2"), name=header, required=False, default=0) for header in labels]
    wide, problems = read_table(
        source, replace(table, columns=(*kept, *grades)), names, lenient=True, products=products
    )
    rows = wide.melt([column.name for column in kept], list(labels), "quality", "m2", ignore_index=False)
    rows = rows[rows["m2"] > 0].sort_index(kind="stable")
    rows = rows.assign(quality=rows["quality"].map(labels))
    return rows[[column.name for column in table.columns]], [*problems, *warnings]


def _grades(grid: Grid, table: Table) -> tuple[dict[str, str], list[Problem]]:
    """Each grade's label by its header, and a warning for each column of numbers among them that may be one more."""
    row, headings = find_header(grid, table)
    others = {at: cell_text(cell) for at, cell in enumerate(grid.rows.get(row, ())) if at not in headings}
    others = {at: header for at, header in others.items() if any(map(str.isalpha, header)) and "%" not in header}
    grades = {at: label for at, header in others.items() if (label := _without_unit(header)) and grade(label)}
    if "quality" in columns_named(headings) or len(grades) < 2 or "first" not in map(grade, grades.values()):
        return {}, []
    below = [cells for number, cells in grid.rows.items() if number > row]
    cure = "if it is a grade, head it second or scrap, or else the first-quality share may be too high."
    return {others[at]: label for at, label in grades.items()}, [
        Problem("warning", f"the column {quoted(header)} is no usual grade, and was left out; {cure}", table.name)
        for at, header in others.items()
        if at > min(grades) and at not in grades and "total" not in label_key(header) and _has_numbers(below, at)
    ]


def _without_unit(header: str) -> str:
    return " ".join(word for word in re.split(r"[\s_()\[\]]+", header) if word and unit_named(word) != "m²")


def _has_numbers(rows: Sequence[Sequence[object]], at: int) -> bool:
    return any(re.fullmatch(r"[\d.,]+", cell_text(cells[at])) for cells in rows if at < len(cells))
