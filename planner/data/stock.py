"""The stock list: which rows are one sub-lot, and how much of each is free first quality."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from planner.data.cells import label_key, name_key

_QUALITY = "(quality|grade|choice|classe?|clase|tipo|calidad|qualita|scelta|qualidade|escolha|kalite|gatunek|q)?"
_FIRST = re.compile(rf"(de|di)?{_QUALITY}(0?1(st|a|o|e?ra)?|a|i|first|primeras?|primeira|prima|extra){_QUALITY}")
_LOWER = re.compile(
    rf"(de|di)?{_QUALITY}(0?[2-4](nd|rd|th|a|o|da|ra)?|[b-d]|ii|iii|seconds?|third|segundas?|tercei?ra|seconda|terza"
    rf"|com|comm?ercial[e]?|eco|economy|economic[oa]){_QUALITY}"
)
_SCRAP = re.compile(
    "scrap|waste|loss|broken|breakage|rejects?|roturas?|rotos?|tiestos?|desechos?|mermas?|rechazos?|contenedor"
    "|scart[oi]|rott[oi]|rottam[ei]|refugos?|cacos?|quebras?|sucata|descarte|perdas?"
)


class StockRow(NamedTuple):
    product: str
    warehouse: str
    sub_lot: str | None
    stock_m2: float
    tone: str | None
    gage: str | None
    committed_m2: float
    quality: str | None


class Held(NamedTuple):
    """A sub-lot's first quality in one warehouse."""

    stock_m2: float = 0.0
    committed_m2: float = 0.0

    @property
    def free_m2(self) -> float:
        return max(0.0, round(self.stock_m2 - self.committed_m2, 9)) if self.committed_m2 else self.stock_m2


def grade(quality: str | None) -> str | None:
    """What a label usually means: "first", "lower" or "scrap". A blank is first quality, and an unknown label None."""
    key = label_key(quality.removesuffix(".0")) if quality else "first"
    meanings = {"first": _FIRST, "lower": _LOWER, "scrap": _SCRAP}
    return next((meaning for meaning, words in meanings.items() if words.fullmatch(key)), None)


def first_quality_held(rows: Iterable[StockRow]) -> dict[tuple[str, str, str], Held]:
    """By (product, warehouse, label). The label is `sub_lot`, or tone and gage, or all three where needed."""
    first = [row for row in rows if grade(row.quality) == "first"]
    shades: dict[tuple[str, str | None], dict[tuple[str, str], str]] = defaultdict(dict)
    for row in first:
        shades[row.product, row.sub_lot].setdefault(_shade(row), "/".join(filter(None, (row.tone, row.gage))))
    held: dict[tuple[str, str, str], Held] = defaultdict(Held)
    for row in first:
        known = shades[row.product, row.sub_lot]
        shade = known[_shade(row)] if len(known) > 1 or not row.sub_lot else None
        key = row.product, row.warehouse, " ".join(filter(None, (row.sub_lot, shade)))
        held[key] = Held(held[key].stock_m2 + row.stock_m2, held[key].committed_m2 + row.committed_m2)
    return dict(held)


def _shade(row: StockRow) -> tuple[str, str]:
    return shade_key(row.tone or ""), shade_key(row.gage or "")


def shade_key(label: str) -> str:
    """A tone, a gage or a lot's number, case apart, and with 5 the same as 05 and 5.0."""
    return re.sub(r"^0*(\d+)(?:[.,]0)?$", r"\1", name_key(label))
