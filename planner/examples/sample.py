"""The sample companies. They are invented: their products, places and figures are nobody's."""

from __future__ import annotations

from functools import cache

from planner.data.master import MasterData
from planner.inputs.workbook.read import read_draft
from planner.paths import shipped


def sample() -> MasterData:
    """Twelve tiles on three kilns over eight weeks, sold from two warehouses and four shops.

    It has 200 open orders, from invented customers. Orders average 1, 6 and 24 pallets. Tones stray by
    three to eight points, the most on dark and rustic glazes.
    """
    return sample_named("sample")


@cache
def sample_named(stem: str) -> MasterData:
    """Also "project_maker": twelve tiles in short runs, most of them sold in orders of 1,440 m²."""
    return read_draft(shipped("sample_data") / f"{stem}.xlsx", as_remembered=False).require()
