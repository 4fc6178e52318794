"""Turn columns of raw cells into a typed table, keeping aside the cells that cannot be read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from planner.data.cells import BadCell, ColumnReader, Mark, cells_of, decimal_marks, quoted
from planner.data.problems import Problem
from planner.data.schema import ALL, Column, Table, is_beta

BadCells = Mapping[tuple[int, str], BadCell]
"""By row and column."""
Places = Mapping[int, tuple[int, str]]
"""For demand that came with a column for each period: the row in Excel, and the header, that each row came from."""


@dataclass
class RawTable:
    """Cells as they were found, under the table's own column names. `rows` numbers them as Excel does.

    Where the cells themselves do not show how numbers and dates are written, the kind of file decides: `usual_mark`
    is its decimal mark, and `usually_day_first` its order of day and month.
    """

    table: Table
    rows: Sequence[int]
    cells: dict[str, Sequence[object]]
    remarks: list[Problem] = field(default_factory=list)
    usual_mark: Mark | None = None
    places: Places = field(default_factory=dict)
    usually_day_first: bool = False


@dataclass(frozen=True, eq=False)
class TypedTable:
    """`frame` is indexed by row number, and is blank where `bad_cells` has a cell. `remarks` come from reading.

    `absent` are the columns that the file did not have.
    """

    frame: pd.DataFrame
    bad_cells: BadCells = field(default_factory=dict)
    remarks: tuple[Problem, ...] = ()
    places: Places = field(default_factory=dict)
    usually_day_first: bool = False
    absent: frozenset[str] = frozenset()

    def with_frame(self, frame: pd.DataFrame, *remarks: Problem) -> TypedTable:
        """With these cells, and some more remarks. A bad cell goes with its row or column."""
        if frame is self.frame and not remarks:
            return self
        rows, columns = set(frame.index if self.bad_cells else ()), set(frame.columns)
        bad_cells = {
            (row, name): cell for (row, name), cell in self.bad_cells.items() if row in rows and name in columns
        }
        return replace(self, frame=frame, bad_cells=bad_cells, remarks=(*self.remarks, *remarks))

    def with_bad_texts(self, copy: pd.DataFrame) -> pd.DataFrame:
        """Write each bad cell's text into a copy of the frame whose columns can hold text."""
        for (row, column), cell in self.bad_cells.items():
            copy.at[row, column] = cell.text
        return copy

    def blanks(self, column: str) -> pd.Series:
        """Whether each row gives nothing in this column, not even something unreadable."""
        unreadable = [row for row, name in self.bad_cells if name == column]
        return self.frame[column].isna() & ~self.frame.index.isin(unreadable)

    def blank_rows(self, column: str) -> list[int]:
        return self.frame.index[self.blanks(column)].tolist() if self.frame[column].hasnans else []

    def excel_row(self, row: int) -> int:
        return self.places[row][0] if row in self.places else row

    def locate(self, problem: Problem) -> Problem:
        """The problem, placed where its cell stood in the file."""
        if problem.row is None or problem.row not in self.places:
            return problem
        row, header = self.places[problem.row]
        return replace(problem, row=row, column=header if problem.column in ("period", "demand_m2") else problem.column)


def raw_frame(table: Table, rows: pd.DataFrame | Sequence[Mapping[str, object]]) -> RawTable:
    """A table given in code. Its rows are numbered from 2, as they would be under a header."""
    frame = rows if isinstance(rows, pd.DataFrame) else pd.DataFrame(list(rows), dtype=object)
    raw = RawTable(table, range(2, len(frame) + 2), {})
    for name in frame.columns:
        if table.has_column(str(name)):
            raw.cells[name] = cells_of(frame[name])
        else:
            known = ", ".join(column.name for column in table.columns)
            raw.remarks.append(Problem("error", f"no column {quoted(str(name))}; the columns are {known}.", table.name))
    return raw


def type_tables(raws: Sequence[RawTable]) -> list[TypedTable]:
    """Type tables that came together. The decimal mark of `1,200` is taken from its column, its table or the rest.

    Only files of one kind are compared, since a comma-separated file always has decimal points.
    """
    marks = [{name: decimal_marks(raw.table.column(name), cells) for name, cells in raw.cells.items()} for raw in raws]
    tables = list(zip(raws, marks, strict=True))
    alike = {
        usual: _union(found for raw, by_column in tables if raw.usual_mark == usual for found in by_column.values())
        for usual in {raw.usual_mark for raw in raws}
    }
    return [_type_table(raw, by_column, alike[raw.usual_mark]) for raw, by_column in tables]


def _union(sets: Iterable[set[Mark]]) -> set[Mark]:
    return set().union(*sets)


def _type_table(raw: RawTable, marks: Mapping[str, set[Mark]], everywhere: set[Mark]) -> TypedTable:
    table = raw.table
    betas = sorted((name for name in raw.cells if is_beta(name)), key=lambda name: (len(name), name))
    nearby = _union(marks.values()) or everywhere
    index = pd.Index(list(raw.rows), dtype="int64")
    columns: dict[str, Any] = {}
    bad_cells, remarks = {}, list(raw.remarks)
    for column in (*table.columns, *map(table.column, betas)):
        cells = raw.cells.get(column.name, [ALL if column.wildcard and not column.required else None] * len(index))
        reader = _reader(raw, column, cells, marks.get(column.name, set()), nearby)
        values: list[Any] = list(map(reader.read, cells))
        if reader.failed:
            for position, value in enumerate(values):
                if isinstance(value, BadCell):
                    bad_cells[raw.rows[position], column.name] = value
                    values[position] = None
        for cell, severity, message in reader.remarks.values():
            remarks.append(Problem(severity, message, table.name, raw.rows[cells.index(cell)], column.name))
        columns[column.name] = pd.array(values, dtype="str") if column.is_text else np.array(values, dtype=float)
    frame, absent = pd.DataFrame(columns, index=index), frozenset(columns.keys() - raw.cells.keys())
    return TypedTable(frame, bad_cells, tuple(remarks), raw.places, raw.usually_day_first, absent)


def _reader(raw: RawTable, column: Column, cells: Sequence[object], own: set[Mark], nearby: set[Mark]) -> ColumnReader:
    """With the decimal mark that the column's `own` texts show, or else those `nearby`, or else the kind of file."""
    if shown := own or nearby:
        mark = next(iter(shown)) if len(shown) == 1 else None
        return ColumnReader(column, mark, "" if own else "the other numbers are written")
    # Files with semicolons group thousands by a point, and 11.500 m² of tile are hardly eleven and a half.
    is_amount = raw.usually_day_first and (column.takes_packs or column.unit == "m²/h")
    is_grouped = is_amount and not any(isinstance(cell, str) and "," in cell for cell in cells)
    return ColumnReader(column, "," if is_grouped else raw.usual_mark, "is usual in this kind of file")


def stored_frame(table: Table, rows: list[int], columns: Mapping[str, list[Any]]) -> pd.DataFrame:
    """A table from the cells that were saved of it. A column that it did not have then is blank."""
    index = pd.Index(rows, dtype="int64")
    cells = {column.name: [None] * len(index) for column in table.columns} | dict(columns)
    kinds = {name: "str" if table.column(name).is_text else "float" for name in cells}
    return pd.DataFrame({name: pd.Series(cells[name], index, kind) for name, kind in kinds.items()})
