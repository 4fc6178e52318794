"""Excel's binary workbooks, as [MS-XLSB] has them. Calamine passes their errors off as blanks, and drops merges."""

from __future__ import annotations

import zipfile
from collections.abc import Collection, Iterator
from functools import cached_property, partial
from struct import pack, unpack_from

from planner.inputs.workbook.grid import Grid, Sheet
from planner.inputs.workbook.spreadsheet import (
    BUILT_IN_FORMATS,
    SheetCells,
    damaged,
    error_cell,
    linked_parts,
    number_cell,
    or_damaged,
)

BINARY_PART = "xl/workbook.bin"

_ROW, _SHARED_TEXT, _FORMAT, _STYLE, _END_OF_CELLS, _PROPERTIES, _SHEET, _MERGE = 0, 19, 44, 47, 146, 153, 156, 176
_CELL_STYLES = 617
_BLANK, _SHORT_NUMBER, _ERROR, _TRUTH, _NUMBER, _TEXT, _SHARED, _RICH_TEXT = 1, 2, 3, 4, 5, 6, 7, 62
_FORMULAS = {8: _TEXT, 9: _NUMBER, 10: _TRUTH, 11: _ERROR}
"""Each starts as the plain cell of its saved value does."""
_NEXT_CELLS = dict(zip(range(12, 19), range(_BLANK, _SHARED + 1), strict=True))
"""These leave out their column, which follows the last."""
_HIDDEN = 0x10


def xlsb_sheets(name: str, archive: zipfile.ZipFile) -> list[Sheet]:
    with or_damaged(name):
        return list(_XlsbWorkbook(name, archive).sheets())


class _XlsbWorkbook:
    def __init__(self, name: str, archive: zipfile.ZipFile) -> None:
        self._name, self._archive = name, archive
        self._links = archive.read("xl/_rels/workbook.bin.rels")
        self._index = list(_records(archive.read(BINARY_PART)))
        self._from_1904 = any(kind == _PROPERTIES and data[0] & 1 for kind, data in self._index)

    def sheets(self) -> Iterator[Sheet]:
        parts = linked_parts(self._links, "/worksheet")
        for kind, data in self._index:
            if kind == _SHEET and (link := _text(data, 8)) in parts:
                title = _text(data, 12 + 2 * len(link))
                yield Sheet(title, partial(self._grid, title, parts[link]), hidden=bool(data[0]))

    def _records_of(self, kind: str) -> Iterator[tuple[int, bytes]]:
        for part in linked_parts(self._links, f"/{kind}").values():
            yield from _records(self._archive.read(part))

    @cached_property
    def _texts(self) -> list[str]:
        return [_text(data, 1) for kind, data in self._records_of("sharedStrings") if kind == _SHARED_TEXT]

    @cached_property
    def _styles(self) -> dict[int, str]:
        """The code of each style's number format."""
        codes = dict(BUILT_IN_FORMATS)
        styles: list[str] = []
        for kind, data in self._records_of("styles"):
            if kind == _FORMAT:
                codes[unpack_from("<H", data)[0]] = _text(data, 2)
            elif kind == _CELL_STYLES:
                styles.clear()  # Those before are the named styles.
            elif kind == _STYLE:
                styles.append(codes.get(unpack_from("<H", data, 2)[0], ""))
        return dict(enumerate(styles))

    def _grid(self, title: str, part: str, labels: Collection[str]) -> Grid:
        cells = SheetCells(title)
        row, column = 0, -1
        with or_damaged(self._name):
            records = _records(self._archive.read(part))
            for kind, data in records:
                if kind == _END_OF_CELLS:
                    break
                if kind == _ROW:
                    row, column = unpack_from("<I", data)[0] + 1, -1
                    if data[11] & _HIDDEN:
                        cells.hidden_rows.append(row)
                elif kind in _NEXT_CELLS:
                    column += 1
                    cells.put(row, column, self._value(_NEXT_CELLS[kind], data))
                elif kind <= _SHARED or kind in _FORMULAS or kind == _RICH_TEXT:
                    (column,) = unpack_from("<I", data)
                    cells.put(row, column, self._value(_FORMULAS.get(kind, kind), data[4:]))
            else:
                raise damaged(self._name)
            for top, bottom, left, right in (unpack_from("<4I", data) for kind, data in records if kind == _MERGE):
                cells.merge(top + 1, left, bottom + 1 - top, right + 1 - left)
        return cells.grid()

    def _value(self, kind: int, data: bytes) -> object:
        """`data` has the style in four bytes, and then the value."""
        if kind in (_NUMBER, _SHORT_NUMBER):
            number = unpack_from("<d", data, 4)[0] if kind == _NUMBER else _short_number(unpack_from("<i", data, 4)[0])
            return number_cell(number, self._styles.get(int.from_bytes(data[:3], "little"), ""), self._from_1904)
        if kind == _SHARED:
            return self._texts[unpack_from("<I", data, 4)[0]]
        if kind in (_TEXT, _RICH_TEXT):
            return _text(data, 4 if kind == _TEXT else 5)
        if kind == _ERROR:
            return error_cell(data[4])
        return bool(data[4]) if kind == _TRUTH else ""


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part) - 1:
        kind, at = _counted(part, at)
        size, at = _counted(part, at)
        yield kind, part[at : at + size]
        at += size


def _counted(part: bytes, at: int) -> tuple[int, int]:
    """A number in up to four bytes of seven bits, and the position after it."""
    number = 0
    for length in range(4):
        number |= (part[at + length] & 0x7F) << 7 * length
        if part[at + length] < 0x80:
            break
    return number, at + length + 1


def _text(data: bytes, at: int) -> str:
    return data[at + 4 : at + 4 + 2 * unpack_from("<I", data, at)[0]].decode("utf-16-le", "replace")


def _short_number(bits: int) -> float:
    """The lowest bit marks hundredths, and the next a whole number. Otherwise the rest is the top of a double."""
    number = float(bits >> 2) if bits & 2 else unpack_from("<d", pack("<ii", 0, bits & ~3))[0]
    return number / 100 if bits & 1 else number
