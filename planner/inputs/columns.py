"""Turn columns of raw cells into a typed table, keeping aside the cells that cannot be read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from planner.data.cells import (
    BadCell,
    CellError,
    Mark,
    ambiguity,
    cell_text,
    cells_of,
    currency_of,
    in_packs,
    is_ambiguous,
    number_readings,
    number_text,
    over_hours,
    packing_unknown,
    quoted,
    read_choice,
)
from planner.data.problems import Problem
from planner.data.schema import ALL, Column, Table, is_beta

_NUMBERS = (float, Real, Decimal)
_DUST = 1e-6
"""A program's sums can fall below 0, or rise above a share of 1, by this much."""

BadCells = Mapping[tuple[int, str], BadCell]
"""By row and column."""
Places = Mapping[int, tuple[int, str]]
"""For demand that came with a column for each period: the row in Excel, and the header, that each row came from."""


@dataclass
class RawTable:
    """Cells as they were found, under the table's own column names. `rows` numbers them as Excel does.

    `usual_mark` is the decimal mark that the kind of file suggests, for want of anything better, and
    `usually_day_first` is the like for dates.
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
    """`frame` is indexed by row number, and is blank where `bad_cells` has a cell. `remarks` come from reading."""

    frame: pd.DataFrame
    bad_cells: BadCells = field(default_factory=dict)
    remarks: tuple[Problem, ...] = ()
    places: Places = field(default_factory=dict)
    usually_day_first: bool = False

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
    """Type tables that came together. What settles `1,200` is sought in its column, then its table, then the rest.

    A comma-separated file cannot help having decimal points, so it says nothing of files of another kind.
    """
    marks = [{name: _marks(raw.table.column(name), cells) for name, cells in raw.cells.items()} for raw in raws]
    tables = list(zip(raws, marks, strict=True))
    alike = {
        usual: _union(found for raw, by_column in tables if raw.usual_mark == usual for found in by_column.values())
        for usual in {raw.usual_mark for raw in raws}
    }
    return [_type_table(raw, by_column, alike[raw.usual_mark]) for raw, by_column in tables]


def _union(sets: Iterable[set[Mark]]) -> set[Mark]:
    return set().union(*sets)


def _marks(column: Column, cells: Sequence[object]) -> set[Mark]:
    """The decimal marks that the column's texts show beyond doubt."""
    marks: set[Mark] = set()
    for text in () if column.is_text else {cell for cell in cells if isinstance(cell, str)}:
        try:
            readings = number_readings(cell_text(text), column)
        except CellError:
            continue
        if len(readings) == 1:
            marks.update(readings)
    return marks


def _type_table(raw: RawTable, marks: Mapping[str, set[Mark]], everywhere: set[Mark]) -> TypedTable:
    table = raw.table
    betas = sorted((name for name in raw.cells if is_beta(name)), key=lambda name: (len(name), name))
    nearby = _union(marks.values()) or everywhere
    index = pd.Index(list(raw.rows), dtype="int64")
    columns: dict[str, Any] = {}
    bad_cells, remarks = {}, list(raw.remarks)
    for column in (*table.columns, *map(table.column, betas)):
        cells = raw.cells.get(column.name, [ALL if column.wildcard and not column.required else None] * len(index))
        reader = _ColumnReader(column, marks.get(column.name) or nearby, _usual_mark(raw, column, cells))
        values: list[Any] = list(map(reader.read, cells))
        if reader.failed:
            for position, value in enumerate(values):
                if isinstance(value, BadCell):
                    bad_cells[raw.rows[position], column.name] = value
                    values[position] = None
        if reader.settled and not marks.get(column.name):
            cell, number = reader.settled
            basis = "the other numbers are written" if nearby else "is usual in this kind of file"
            message = f"{quoted(cell)} was read as {cell_text(number)}, as {basis}; check that this is meant."
            remarks.append(Problem("warning", message, table.name, raw.rows[cells.index(cell)], column.name))
        if len(reader.currencies) > 1:
            one, cell, *_ = reader.currencies.values()
            message = (
                f"{quoted(cell)} is in another currency than {quoted(one)}, and was not converted; give all in one."
            )
            remarks.append(Problem("warning", message, table.name, raw.rows[cells.index(cell)], column.name))
        if reader.speed:
            cell, number, hours = reader.speed
            message = f"{quoted(cell)} was read as {number:g} m²/h, as the output of {hours} hours."
            remarks.append(Problem("note", message, table.name, raw.rows[cells.index(cell)], column.name))
        columns[column.name] = pd.array(values, dtype="str") if column.is_text else np.array(values, dtype=float)
    return TypedTable(pd.DataFrame(columns, index=index), bad_cells, tuple(remarks), raw.places, raw.usually_day_first)


def _usual_mark(raw: RawTable, column: Column, cells: Sequence[object]) -> Mark | None:
    """Semicolons part cells where a point groups thousands, and 11.500 m² of tile are hardly eleven and a half."""
    is_amount = column.takes_packs or column.unit == "m²/h"
    if raw.usually_day_first and is_amount and not any(isinstance(cell, str) and "," in cell for cell in cells):
        return ","
    return raw.usual_mark


class _ColumnReader:
    """Reads the cells of one column, each distinct text once.

    `settled` is the first ambiguous text that it decided, `speed` the first that was by the day or the week, and
    `currencies` has the first in each currency.
    """

    def __init__(self, column: Column, marks: set[Mark], usual_mark: Mark | None) -> None:
        self.failed = False
        self.settled: tuple[str, float] | None = None
        self.speed: tuple[str, float, int] | None = None
        self.currencies: dict[int, str] = {}
        self._column = column
        self._is_text = column.is_text
        self._marks = marks
        self._usual_mark = usual_mark
        self._seen: dict[str, object] = {}

    def read(self, cell: object) -> object:
        """Text, a float, None for a blank, or a BadCell."""
        if isinstance(cell, str):
            if cell not in self._seen:
                self._seen[cell] = self._read_text(cell)
            return self._seen[cell]
        if isinstance(cell, BadCell):
            self.failed = True
            return cell
        if not self._is_text and isinstance(cell, _NUMBERS) and not isinstance(cell, bool) and math.isfinite(cell):
            return self._without_dust(float(cell))
        return self.read(cell_text(cell))

    def _without_dust(self, number: float) -> float:
        if -_DUST < number < 0:
            return 0.0
        return 1.0 if 1 < number < 1 + _DUST and self._column.kind == "ratio" else number

    def _read_text(self, cell: str) -> object:
        text = cell_text(cell)
        try:
            if not text or self._column.kind in ("name", "date"):
                return text or None
            if self._is_text:
                return read_choice(text, self._column)
            number = self._without_dust(self._read_number(cell, text))
            if "money" in self._column.unit and (currency := currency_of(text)):
                self.currencies.setdefault(currency, cell)
            if number and self._column.takes_packs and (packed := in_packs(text)):
                text = f"{number_text(number)} {packed[1]}"
                raise CellError(packing_unknown(text, packed[1]))
            if (hours := over_hours(text, self._column)[1]) > 1:
                self.speed = self.speed or (cell, number / hours, hours)
            return number / hours
        except CellError as error:
            self.failed = True
            return BadCell(text, str(error))

    def _read_number(self, cell: str, text: str) -> float:
        readings = number_readings(text, self._column)
        if not is_ambiguous(readings):
            return next(iter(readings.values()), math.nan)
        if len(self._marks) == 1:
            (mark,) = self._marks
        elif not self._marks and self._usual_mark:
            mark = self._usual_mark
        else:
            raise CellError(ambiguity(text, readings))
        self.settled = self.settled or (cell, readings[mark])
        return readings[mark]


def stored_frame(table: Table, rows: list[int], columns: Mapping[str, list[Any]]) -> pd.DataFrame:
    """A table from the cells that were saved of it. A column that it did not have then is blank."""
    index = pd.Index(rows, dtype="int64")
    cells = {column.name: [None] * len(index) for column in table.columns} | dict(columns)
    kinds = {name: "str" if table.column(name).is_text else "float" for name in cells}
    return pd.DataFrame({name: pd.Series(cells[name], index, kind) for name, kind in kinds.items()})
