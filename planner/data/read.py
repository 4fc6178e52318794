"""Read master data, or a single table, from the files that planners bring."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from planner.data.draft import Draft
from planner.data.master import MasterData


def read_draft(source: str | Path) -> Draft:
    return Draft.from_tables(pd.read_excel(source, sheet_name=None, engine="calamine"))


def read_workbook(source: str | Path) -> MasterData:
    return read_draft(source).require()
