"""Units that stand in a title, beside a period, or in a row or column of their own."""

from __future__ import annotations

import re

from planner.data.cells import unit_named
from planner.workbook.headings import PACKS, words_of

_TILE = ("m²", *PACKS)


def unit_in(text: str) -> str | None:
    """The one unit of tile that a text mentions, as 'Forecast in boxes' does."""
    units = {word for start in range(0, len(text), 150) for word in words_of(text[start:])}.intersection(_TILE)
    return units.pop() if len(units) == 1 else None


def without_unit(header: str) -> tuple[str, str | None]:
    """'Jan 2027 (boxes)' is 'Jan 2027', in boxes."""
    for word in re.finditer(r"[\s(\[,_/-]*(?:\b(?:in|en|em) )?([^\W_]+)\.?[)\]:]?", header):
        if (unit := unit_named(word[1])) in _TILE:
            return f"{header[: word.start()]} {header[word.end() :]}".strip(" _-,/"), unit
    return header, None
