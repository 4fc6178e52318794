"""The two files that inputs are learned from: the sorting line's records and past order lines."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from planner.data.cells import quoted
from planner.data.master import MasterData
from planner.data.problems import InputError, Problem
from planner.data.schema import GAGE, QUALITY, SCHEMA, TONE, Column, Table
from planner.data.stock import grade
from planner.inputs.learn.grades import read_grade_columns
from planner.inputs.names import distinct
from planner.inputs.workbook.files import Source
from planner.inputs.workbook.read import read_table
from planner.text import count, listing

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
    names = {"product": data.products, "line": list(data.lines)}
    records, problems = read_table(source, SORTING_RECORDS, names, lenient=True, products=data.tables["products"])
    if records["quality"].isna().all():
        records, problems = read_grade_columns(source, SORTING_RECORDS, names, data.tables["products"]) or (
            records,
            problems,
        )
    if unknown := [label for label in distinct(records["quality"]) if not grade(label)]:
        message = (
            f"{listing(list(map(quoted, unknown)), 10)} may mean any quality, and will count as lower quality; "
            "choose first quality or scrap for any that is."
        )
        row = int(records.index[records["quality"] == unknown[0]][0])
        problems.append(Problem("warning", message, SORTING_RECORDS.name, row, "quality"))
    for name in ("tone", "gage"):
        if len(records) and records[name].isna().all():
            cure = "give each first-quality row its tone" if name == "tone" else "lots are split by tone alone"
            message = f"the column is missing or empty; {cure}."
            problems.append(
                Problem("error" if name == "tone" else "warning", message, SORTING_RECORDS.name, None, name)
            )
    toneless = records.index[records["quality"].isin(usual_labels(records)[0]) & records["tone"].isna()]
    if len(toneless) and records["tone"].notna().any():
        message = f"no tone in {count(len(toneless), 'first-quality row')}; a blank counts as a tone of its own."
        problems.append(Problem("warning", message, SORTING_RECORDS.name, int(toneless[0]), "tone"))
    return _usable(SORTING_RECORDS, records, problems)


def read_order_lines(source: Source, data: MasterData) -> tuple[pd.DataFrame, list[Problem]]:
    """The order lines and the warnings about them. Returns and other products are left out. Raises InputError."""
    lines, problems = read_table(
        source, ORDER_LINES, {"product": data.products}, lenient=True, products=data.tables["products"]
    )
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
