"""Rows and columns that only add up others."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache

from planner.data.cells import cell_text, label_key
from planner.data.schema import Table
from planner.inputs.workbook.header import is_filled

_WORDS = re.compile(
    r"(sub|grand?e?|sous)?(totals?|totale?s?|totali|totais|totaux|tot|sum|suma|sumas|soma|somma|summe)"
    r"(general|generale|generales|geral|complessivo|parcial|parziale)?|sumaysigue|gesamt(summe|ergebnis)?|razem|toplam"
    r"|\u03c3"
)
_SORTS = ("sub_lot", "tone", "gage", "quality")
"""The columns in which a subtotal stands beside its product."""
_SHORTEST_WORD = 4
"""Shorter labels are the usual codes of tones."""


@lru_cache(maxsize=8192)
def says_total(cell: object) -> bool:
    """As 'Total', 'Total Slate', 'Sub total Slate' and 'Slate total' do."""
    words = re.findall(r"[^\s:()_*]+", cell) if isinstance(cell, str) else []
    return bool(words) and any(map(_is_total, (cell, words[0], words[-1], "".join(words[:2]))))


def _is_total(label: object) -> bool:
    return bool(_WORDS.fullmatch(label_key(label)))


class Totals:
    """Recognises the totals among a table's rows. `columns` are those that are read; `amounts` hold quantities."""

    def __init__(self, table: Table, columns: Mapping[int, str], amounts: Sequence[int]) -> None:
        read = {at: table.column(name) for at, name in columns.items()}
        self._names = [at for at, column in read.items() if column.kind in ("name", "date")]
        self._needed = [at for at in self._names if read[at].required or read[at].wildcard]
        self._sorts = [at for at in self._names if columns[at] in _SORTS]
        self._labels = [at for at in self._sorts if columns[at] != "quality"]
        self._amounts = amounts
        # In a bare list of names, such as the classes, Total may be one of them.
        self._are_possible = len(table.keys) != 1 or sum(each.required and each.is_text for each in table.columns) > 1

    def includes(self, cells: Sequence[object], above: Sequence[Sequence[object]]) -> bool:
        """Whether a row is a total.

        It is if it says "total" under a tone or the like, or if it lacks a name that other rows have and either says
        "total" or is the sum of the rows `above`.
        """
        if not self._are_possible or not self._names:
            return False
        if any(says_total(cells[at]) for at in self._sorts):
            return True
        if len(self._names) == 1 and is_filled(name := cells[self._names[0]]):
            return says_total(name) and (_is_total(name) or self._adds_up(cells, above))
        has_sort = not self._sorts or any(is_filled(cells[at]) for at in self._sorts)
        if has_sort and self._needed and all(is_filled(cells[at]) for at in self._needed):
            return False
        filled = [at for at in self._names if is_filled(cells[at])]
        if any(says_total(cells[at]) for at in (filled if len(filled) == 1 else self._needed)):
            return True
        if any(map(says_total, cells)):
            return not filled or self._adds_up(cells, above)
        return not filled and self._adds_up(cells, above)

    def may_include(self, cells: Sequence[object], above: Sequence[Sequence[object]]) -> bool:
        """Whether a row may be a total in an unknown language: its tone is a word, and it sums the rows `above`."""
        words = (cells[at] for at in self._labels)
        is_worded = any(isinstance(word, str) and len(word) >= _SHORTEST_WORD and word.isalpha() for word in words)
        return is_worded and self._adds_up(cells, above)

    def _adds_up(self, cells: Sequence[object], above: Sequence[Sequence[object]]) -> bool:
        """Whether its first quantity is that of the last few rows together."""
        at = next((at for at in self._amounts if _amount(cells[at])), None)
        if at is None:
            return False
        total, wanted = 0.0, _amount(cells[at])
        for count, other in enumerate(reversed(above), start=1):
            total += _amount(other[at])
            if total > wanted or math.isclose(total, wanted, rel_tol=1e-6):
                return math.isclose(total, wanted, rel_tol=1e-6) and (count > 1 or any(map(says_total, cells)))
        return False


def _amount(cell: object) -> float:
    """Good enough to compare sums by: a mark before three digits is taken to group thousands."""
    if isinstance(cell, int | float):
        return cell
    text = re.sub(r"[ .,](?=\d{3}(?!\d))", "", cell_text(cell)).replace(",", ".")
    return float(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else 0.0
