"""Units that stand in a title, beside a period, or in a row or column of their own."""

from __future__ import annotations

import re
from collections.abc import Iterable

from planner.data.cells import CURRENCY, TIMES, BadCell, cell_text, label_key, number_text, unit_named
from planner.data.schema import Column
from planner.inputs.workbook.headings import PACKS, PER_DAY, PER_WEEK, units_of, words_of

_TILE = ("m²", *PACKS)
_UNIT_HEADER = re.compile(
    r"units?|uom|um|udm|unit(ofmeasure|type)|(tipo(de)?)?(unidade?s?|unita)((d[ei])?(medida|misura))?"
)
_KIND = re.compile(
    r"text|texto|testo|name|nombre|nome|code|codigo|codice|id|date|fecha|data|dd|mm|yy|yyyy|aa|aaaa|number|numero|"
    r"yes|si|sim|nao|share|ratio|money|currency|periods?|periodos?|periodi"
)
"""These say what a column holds, and change no number."""
_OTHER_UNIT = re.compile(
    r"weeks|semanas|settimane|months?|mes|mese|shift|turno|min|minut(es|os|i)|kg|t|tons?|tonnes|l|m|ml|sq|ft2?|sqft|"
    r"units?|uds?|un|unidades|unita|k|thousands?|miles|migliaia|milhares"
)


def heads_units(header: str) -> bool:
    """Whether its column gives each row's unit."""
    return bool(_UNIT_HEADER.fullmatch(label_key(header)))


def _unit_words(text: str) -> set[str]:
    return {word for word in words_of(text) if not _KIND.fullmatch(word)}


def is_unit(cell: object) -> bool:
    """As 'm²', '(boxes)', '%', '€/m²' and 'per day' are."""
    if not isinstance(cell, str):
        return False
    if words_of(cell):
        return all(word in _TILE or word in TIMES or _OTHER_UNIT.fullmatch(word) for word in _unit_words(cell))
    return not any(map(str.isalnum, CURRENCY.sub("", cell.casefold())))


def is_kind(cell: object) -> bool:
    """Whether it is what a row of units may have under a column of names, such as 'text' or '-'."""
    return is_unit(cell) and not _unit_words(cell_text(cell))


def unit_for(column: Column, text: str) -> str | None:
    """What a row of units means for a column: None for its own unit, and the text itself for one it cannot take."""
    words = _unit_words(text)
    for unit in units_of(column):
        if words - {"m²"} == {{PER_DAY: "day", PER_WEEK: "week"}.get(unit, unit)}:
            return unit
    is_free = column.is_text or "unit" in column.unit or column.unit == "periods"
    return None if is_free or words <= {*words_of(column.unit), *words_of(column.name)} else text.strip("()[]")


def unit_in(text: str) -> str | None:
    """The unit of tile that a text gives, as 'Forecast in boxes of 1.5 m²' does and 'Stock by pallet' does not."""
    found = re.findall(r"(?:\b(by|per|por|in|en|em) |(/))?([^\W_]+)", text[:1000].casefold())
    units = [(before or slash, unit) for before, slash, word in found if (unit := unit_named(word))]
    stated = {unit for before, unit in units if before in ("in", "en", "em")}
    meant = stated or {unit for before, unit in units if not before}
    return meant.pop() if len(meant) == 1 else None


def scale_in(text: str) -> str | None:
    """The word by which a title says that its numbers are in thousands."""
    found = re.search(r"\b(thousands?|miles|migliaia|milhares)\b|'000|\b000s", text, re.IGNORECASE)
    return found[0] if found else None


def without_unit(header: str) -> tuple[str, str | None]:
    """'Jan 2027 (boxes)' is 'Jan 2027', in boxes."""
    for word in re.finditer(r"[\s(\[,_/-]*(?:\b(?:in|en|em) )?([^\W_]+)\.?[)\]:]?", header[:200]):
        if (unit := unit_named(word[1])) in _TILE:
            return f"{header[: word.start()]} {header[word.end() :]}".strip(" _-,/"), unit
    return header, None


def write_units(rows: Iterable[list[object]], at: int, unit: str | None, unit_column: int | None) -> bool:
    """Put the unit, or else each row's own, after the numbers of a column, as in '12 pallets'. False if all is m²."""
    written = False
    for cells in rows if unit or unit_column is not None else ():
        label, cell = unit or cell_text(cells[unit_column or 0]), cells[at]
        if label and unit_named(label) != "m²" and not isinstance(cell, BadCell) and cell_text(cell)[-1:].isdigit():
            number = number_text(cell) if isinstance(cell, float) else cell_text(cell)
            cells[at], written = f"{number} {unit_named(label) or label}", True
    return written
