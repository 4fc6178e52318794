"""The cells of a sheet or CSV file, before anything is known of what they mean."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from planner.data import limits
from planner.data.cells import Mark, quoted
from planner.data.problems import InputError, Problem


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
    """`rows` has each row that is not empty, by its number in Excel. The two habits are as in `RawTable`.

    The user may have told the `header_row`, and `chosen` what the column at a position is: None is one to ignore.
    So too the `period_unit` of a forecast with a column for each period. `remarks` come from opening the file, and name
    no sheet. `name` is the sheet's, which may tell a unit or a year.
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


def check_rows(name: str, count: int) -> None:
    if count > limits.ROWS:
        raise InputError(
            f"{quoted(name)} has more than the limit of {limits.ROWS:,} rows; "
            "plan fewer products or periods at a time, or add up small rows."
        )
