"""The sample company. It is invented: its products, places and figures are nobody's."""

from __future__ import annotations

from functools import cache

from planner.data.master import MasterData
from planner.paths import shipped
from planner.workbook.read import read_draft


@cache
def sample() -> MasterData:
    """Twelve tiles on three kilns over eight weeks, sold from two warehouses and four shops.

    It has 200 open orders, from invented customers. Orders average 1, 6 and 24 pallets. Tones stray by
    three to eight points, the most on dark and rustic glazes.
    """
    return read_draft(shipped("sample_data") / "sample.xlsx", as_remembered=False).require()
