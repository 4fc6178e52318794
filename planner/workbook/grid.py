"""The cells of a sheet or CSV file, before anything is known of what they mean."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner.data import limits
from planner.data.cells import Mark, quoted
from planner.data.problems import InputError


class Merge(NamedTuple):
    """Rows are numbered as in Excel, and columns from 0."""

    rows: range
    columns: range


@dataclass
class Grid:
    """`rows` has each row that is not empty, by its number in Excel. The last two are as in `RawTable`."""

    rows: dict[int, list[object]]
    merges: Sequence[Merge] = ()
    is_csv: bool = False
    usual_mark: Mark | None = None
    usually_day_first: bool = False


class Sheet(NamedTuple):
    """`load` reads the cells, given the keys of the column names to expect. A sheet that is ignored is never loaded."""

    name: str
    load: Callable[[Collection[str]], Grid]


def check_rows(name: str, count: int) -> None:
    if count > limits.ROWS:
        raise InputError(
            f"{quoted(name)} has more than the limit of {limits.ROWS:,} rows; "
            "plan fewer products or periods at a time, or add up small rows."
        )
