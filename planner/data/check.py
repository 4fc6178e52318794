"""Master data from tables that were built in code."""

from __future__ import annotations

from collections.abc import Mapping

from planner.data.draft import Draft, Rows
from planner.data.master import MasterData


def from_tables(tables: Mapping[str, Rows]) -> MasterData:
    """Check tables, each a data frame or a list of rows, and fill in absent sheets and columns. Raises InputError."""
    return Draft.from_tables(tables).require()
