"""Report each cause once, however many rows it affects."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from planner.data.problems import Problem, Severity
from planner.inputs.columns import TypedTable
from planner.text import count, listing

MOST_OF_A_KIND = 10
"""More faults of one kind than this, such as unknown products, probably have one cause and are reported together."""
_MOST_ROWS_NAMED = 4


class CellRef(NamedTuple):
    sheet: str
    row: int
    column: str


def at_rows(
    rows: Iterable[Any],
    message: Callable[[int], str],
    sheet: str,
    column: str | None = None,
    warning: bool = False,
    *,
    cause: Callable[[int], Hashable] = lambda _: None,
    excel_row: Callable[[int], int] = int,
    removable: bool = False,
) -> Iterator[Problem]:
    """One problem for each `cause`, with the message of its first row. Causes past MOST_OF_A_KIND join the last."""
    by_cause = defaultdict(list)
    for row in dict.fromkeys(map(int, rows)):
        by_cause[cause(row)].append(row)
    groups = list(by_cause.values())
    if len(groups) > MOST_OF_A_KIND:
        groups[MOST_OF_A_KIND - 1 :] = [sorted(row for group in groups[MOST_OF_A_KIND - 1 :] for row in group)]
    for group in groups:
        text = message(group[0]) + likewise(map(excel_row, group))
        places = tuple((sheet, row) for row in group)
        yield Problem("warning" if warning else "error", text, sheet, group[0], column, places, removable)


def likewise(rows: Iterable[int]) -> str:
    """The sentence that adds the other rows to a message about the first."""
    others = list(dict.fromkeys(rows))[1:]
    if len(others) > _MOST_ROWS_NAMED:
        return f" Likewise in {len(others):,} more rows."
    return f" Likewise in row{'s' * (len(others) > 1)} {listing(list(map(str, others)))}." if others else ""


def refs(sheet: str, rows: Iterable[Any], column: str) -> list[CellRef]:
    return [CellRef(sheet, int(row), column) for row in rows]


def at_cells(severity: Severity, message: str, cells: Sequence[CellRef], removable: bool = False) -> Problem:
    """One problem for cells of any sheets, placed at the first."""
    return Problem(severity, message, *cells[0], tuple(dict.fromkeys(cell[:2] for cell in cells)), removable)


def counted(cells: Iterable[CellRef], sheets: Mapping[str, TypedTable]) -> str:
    """As in '40 rows', or '40 rows of demand and 2 of orders'. They are counted as in the file."""
    rows = defaultdict(set)
    for sheet, row, _ in cells:
        rows[sheet].add(sheets[sheet].excel_row(row))
    first, *others = rows
    parts = [f"{len(rows[sheet]):,} of {sheet}" for sheet in others]
    return listing([count(len(rows[first]), "row") + f" of {first}" * bool(others), *parts], len(rows))


def shape(text: str) -> str:
    """What texts that differ only in their numbers have in common."""
    return re.sub(r"\d[\d.,]*", "#", text)
