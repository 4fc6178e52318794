"""What an import had to assume, until the user has checked it."""

from __future__ import annotations

from planner.data.cells import cells_of
from planner.data.problems import Problem
from planner.data.schema import ASSUMPTIONS, Tables


def assumption_warnings(tables: Tables) -> list[Problem]:
    """One for each row of the table. `tables` are a draft's, indexed by row number."""
    frame = tables[ASSUMPTIONS]
    rows = zip(frame.index.tolist(), *(cells_of(frame[name]) for name in ("assumed", "sheet", "column")), strict=True)
    return [
        Problem("warning", f"Assumed: {text.removesuffix('.')}.{_where(sheet, column)}", ASSUMPTIONS, row)
        for row, text, sheet, column in rows
        if text
    ]


def _where(sheet: str | None, column: str | None) -> str:
    parts = [part for part in (sheet and f"in the sheet {sheet}", column and f"under {column}") if part]
    return f" Change it {', '.join(parts)}." if parts else ""
