"""The two files that inputs are learned from: the sorting line's records and past order lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from planner.data.cells import cell_text, first_row, label_key, named, quoted, unit_named
from planner.data.master import MasterData
from planner.data.problems import InputError, Problem, Severity
from planner.data.schema import GAGE, QUALITY, SCHEMA, TONE, Column, Table
from planner.data.stock import grade
from planner.inputs.names import distinct
from planner.inputs.workbook.files import Source, open_sheets
from planner.inputs.workbook.grid import Grid
from planner.inputs.workbook.headings import column_labels, columns_named, find_header
from planner.inputs.workbook.read import read_table
from planner.text import count

_PRODUCT = replace(SCHEMA["orders"].column("product"), key=False)
_M2 = replace(SCHEMA["orders"].column("m2"), positive=False)
SORTING_RECORDS = Table(
    "sorting_records",
    "What each lot was sorted into.",
    (
        Column("lot", "name", "The lot's number.", required=True),
        _PRODUCT,
        Column("line", "name", "The line.", required=True, refers_to=("line",)),
        replace(QUALITY, help="The quality, such as first, second or scrap.", required=True),
        TONE,
        GAGE,
        _M2,
    ),
)
ORDER_LINES = Table("order_lines", "Past orders.", (_PRODUCT, _M2))


def read_sorting_records(source: Source, data: MasterData) -> tuple[pd.DataFrame, list[Problem]]:
    """The records and the warnings about them. Rows of other products or lines are left out. Raises InputError."""
    records, problems = read_table(source, SORTING_RECORDS, data)
    if records["quality"].isna().all():
        records, problems = _read_grade_columns(source, data) or (records, problems)
    if unknown := [label for label in distinct(records["quality"]) if not grade(label)]:
        message = (
            f"{named(unknown, 10)} may mean any quality, and will count as lower quality; "
            "choose first quality or scrap for any that is."
        )
        row = first_row(records["quality"], unknown[0])
        problems.append(Problem("warning", message, SORTING_RECORDS.name, row, "quality"))
    for name in ("tone", "gage"):
        if len(records) and records[name].isna().all():
            cure = "give each first-quality row its tone" if name == "tone" else "lots are split by tone alone"
            severity: Severity = "error" if name == "tone" else "warning"
            problems.append(
                Problem(severity, f"the column is missing or empty; {cure}.", SORTING_RECORDS.name, None, name)
            )
    toneless = records.index[records["quality"].isin(usual_labels(records)[0]) & records["tone"].isna()]
    if len(toneless) and records["tone"].notna().any():
        message = f"no tone in {count(len(toneless), 'first-quality row')}; a blank counts as a tone of its own."
        problems.append(Problem("warning", message, SORTING_RECORDS.name, int(toneless[0]), "tone"))
    return _usable(SORTING_RECORDS, records, problems)


def _read_grade_columns(source: Source, data: MasterData) -> tuple[pd.DataFrame, list[Problem]] | None:
    """Records with a column for each grade, as sorting machines print them. None if the file is not laid out so."""
    table = SORTING_RECORDS
    grids = (sheet.load(column_labels(table)) for sheet in open_sheets(source)[0] if not sheet.hidden)
    labels, warnings = next((found for grid in grids if (found := _grades(grid, table))[0]), ({}, []))
    if not labels:
        return None
    kept = [column for column in table.columns if column.name not in ("quality", "m2")]
    grades = [replace(table.column("m2"), name=header, required=False, default=0) for header in labels]
    wide, problems = read_table(source, replace(table, columns=(*kept, *grades)), data)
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


def read_order_lines(source: Source, data: MasterData) -> tuple[pd.DataFrame, list[Problem]]:
    """The order lines and the warnings about them. Returns and other products are left out. Raises InputError."""
    lines, problems = read_table(source, ORDER_LINES, data)
    returns = lines.index[lines["m2"] < 0]
    if len(returns):
        problems = [p for p in problems if not (p.severity == "error" and p.column == "m2" and p.row in returns)]
        message = f"{count(len(returns), 'negative quantity', 'negative quantities')} taken for returns and left out."
        problems.append(Problem("warning", message, ORDER_LINES.name, int(returns[0]), "m2"))
    return _usable(ORDER_LINES, lines.drop(returns), problems)


def usual_labels(records: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The quality labels in the records that usually mean first quality, and those that mean scrap."""
    labels = sorted(records["quality"].dropna().unique())
    first, scrap = ([label for label in labels if grade(label) == meaning] for meaning in ("first", "scrap"))
    return first, scrap


def require_known(rows: pd.DataFrame, data: MasterData) -> None:
    """Refuses rows that were read for other data."""
    if unknown := sorted(set(rows["product"]) - set(data.products)):
        raise InputError(f"The data has no product {unknown[0]!r}; read the records again for this data.")


def _usable(table: Table, rows: pd.DataFrame, problems: list[Problem]) -> tuple[pd.DataFrame, list[Problem]]:
    if any(problem.severity == "error" for problem in problems):
        raise InputError(problems)
    if rows.empty:
        columns = ", ".join(column.name for column in table.columns)
        why = "".join(f" {problem.message[0].upper()}{problem.message[1:]}" for problem in problems[:2])
        raise InputError(f"No row can be used; give rows with the columns {columns}, named as in the data.{why}")
    return rows, problems
