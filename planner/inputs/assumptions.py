"""What an import had to assume. Each is a warning until it is confirmed, or until its column is changed."""

from __future__ import annotations

from collections.abc import Mapping

from planner.data.cells import cells_of, rows_of
from planner.data.problems import Problem
from planner.data.schema import ASSUMPTIONS, Tables
from planner.inputs.columns import TypedTable


def still_assumed(before: Mapping[str, TypedTable], after: Mapping[str, TypedTable]) -> TypedTable:
    """The assumptions that an edit leaves standing.

    One goes when its column loses a value or gets its first. Adding a row for one product leaves it, for the others.
    """
    listed = after[ASSUMPTIONS]
    if listed.frame.empty or listed is not before[ASSUMPTIONS]:
        return listed

    def stands(sheet: str | None, column: str | None) -> bool:
        if (
            not (sheet and column and sheet in before and column in before[sheet].frame)
            or after[sheet] is before[sheet]
        ):
            return True
        old, new = (set(side[sheet].frame.reindex(columns=[column])[column].dropna()) for side in (before, after))
        return old <= new if old else not new

    kept = list(map(stands, cells_of(listed.frame["sheet"]), cells_of(listed.frame["column"])))
    return listed if all(kept) else listed.with_frame(listed.frame.loc[kept])


def assumption_warnings(tables: Tables) -> list[Problem]:
    """One for each row of the table. `tables` are a draft's, indexed by row number."""
    return [
        Problem("warning", f"Assumed: {text.removesuffix('.')}.{_where(sheet, column)}", ASSUMPTIONS, row)
        for row, text, sheet, column in rows_of(tables[ASSUMPTIONS], "assumed", "sheet", "column")
        if text
    ]


def _where(sheet: str | None, column: str | None) -> str:
    parts = [part for part in (sheet and f"in the sheet {sheet}", column and f"under {column}") if part]
    return f" Change it {', '.join(parts)}." if parts else ""
