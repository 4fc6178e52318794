"""Columns of β shares that are headed by their tones, such as Tone A or Tono 1."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from planner.data.cells import CellError, cell_text, label_key, number_readings
from planner.data.schema import BETA_PREFIX, Column, is_beta
from planner.inputs.workbook.grid import Heading

_TONE = re.compile(
    r"beta|tones?|ton[oi]|to[mn]s?|shade|tonali|sublot|sottolott|calib|ga?u?ge|gage|share|cuota|quota|repart|^[bt]\d+$"
)
_SHARE = Column("share", "ratio", "")
_ROUNDING = 0.02
_ROWS_TRIED = 200


def tone_columns(
    header: Sequence[object], headings: Mapping[int, Heading], taken: Collection[int], rows: Iterable[Sequence[object]]
) -> tuple[dict[int, Heading], bool]:
    """Their headings, if most rows add up to a whole; and whether that is 100. Columns that are `taken` are none."""
    betas = {at: each.column for at, each in headings.items() if is_beta(each.column)}
    tones = [
        at for at, cell in enumerate(header) if at not in headings and at not in taken and _TONE.search(label_key(cell))
    ]
    tried = itertools.islice(rows, _ROWS_TRIED) if tones else ()
    sums = [total for cells in tried if (total := sum(_share(cells[at]) for at in (*betas, *tones)))]
    free = (name for number in itertools.count(1) if (name := f"{BETA_PREFIX}{number}") not in betas.values())
    for whole in (1, 100):
        if 2 * sum(abs(total / whole - 1) <= _ROUNDING for total in sums) > len(sums):
            return {at: Heading(name) for at, name in zip(tones, free, strict=False)}, whole > 1
    return {}, False


def _share(cell: object) -> float:
    try:
        return min(number_readings(cell_text(cell), _SHARE).values())
    except CellError:
        return 0.0
