"""The sample company. It is invented: its products, places and figures are nobody's."""

from __future__ import annotations

from functools import cache

from planner.data.master import MasterData
from planner.paths import shipped
from planner.workbook.read import read_workbook


@cache
def sample() -> MasterData:
    """Five tiles on three lines over six weeks, sold from two warehouses and four shops.

    Two of them are slow to make and sell mostly to projects, whose orders fit only the main sub-lot. So β matters.
    """
    return read_workbook(shipped("sample_data") / "sample.xlsx")
