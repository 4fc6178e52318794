"""The cells of a sheet or CSV file, before anything is known of what they mean, and the limits on their number."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from planner.data import limits
from planner.data.cells import Mark, quoted
from planner.data.problems import InputError, Problem
from planner.text import count


class Merge(NamedTuple):
    """Rows are numbered as in Excel, and columns from 0."""

    rows: range
    columns: range


class Heading(NamedTuple):
    """What a header means. `unit` is None for the column's own. Of several for one column, the least `doubt` wins."""

    column: str
    unit: str | None = None
    doubt: int = 0


@dataclass
class Grid:
    """`rows` has each row that is not empty, by its number in Excel. The `usual` fields are as in `RawTable`.

    The user's corrections are the `header_row`, the meaning `chosen` for a column (None to ignore it), and the
    `period_unit` of a forecast with a column for each period. `remarks` come from opening the file. `name` is the
    sheet's, which may give a unit or a year.
    """

    rows: dict[int, list[object]]
    merges: Sequence[Merge] = ()
    is_csv: bool = False
    usual_mark: Mark | None = None
    usually_day_first: bool = False
    header_row: int | None = None
    chosen: Mapping[int, Heading | None] = field(default_factory=dict)
    period_unit: str | None = None
    remarks: Sequence[Problem] = ()
    name: str = ""

    @property
    def is_corrected(self) -> bool:
        return bool(self.chosen or self.period_unit)


class Sheet(NamedTuple):
    """`load` reads the cells, given the keys of the column names to expect."""

    name: str
    load: Callable[[Collection[str]], Grid]
    hidden: bool = False
    file: str = ""
    """The name of the file that it is in, without its suffix."""


def check_rows(name: str, rows: int) -> None:
    if rows > limits.ROWS:
        raise InputError(
            f"{quoted(name)} has more than the limit of {limits.ROWS:,} rows; "
            "plan fewer products or periods at a time, or add up small rows."
        )


def hidden_rows_note(hidden: Iterable[int], filled: Collection[int]) -> list[Problem]:
    rows = [row for row in hidden if row in filled]
    message = f"{count(len(rows), 'hidden or filtered row')} read like the others; delete any that should not count."
    return [Problem("note", message, row=min(rows))] if rows else []


def check_extent(sheet: str, rows: int, columns: int) -> None:
    if rows * columns > limits.SHEET_CELLS:
        letters = ""
        while columns:
            columns, letter = divmod(columns - 1, 26)
            letters = chr(ord("A") + letter) + letters
        raise InputError(
            f"The sheet {quoted(sheet)} has values as far as row {rows:,} and column {letters}, "
            f"past the limit of {limits.SHEET_CELLS:,} cells; delete the stray cells outside its table."
        )
