"""Excel sheets that are laid out for paper: A4 across, one page wide, with their headings on every page."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

from planner.inputs.workbook.excel import WARNING, new_workbook, sheet_name, stamp_pages, write_text
from planner.inputs.workbook.stamp import Stamp

_FONT, _LINE_POINTS, _PADDING_POINTS = 10, 13, 2
_MOST_ROW_POINTS = 409
_PAGE_SHAPE = 0.65
"""The height that a page may fill, over its width. Within the margins, A4 has 0.67 and Letter more."""
_LETTER_POINTS = 5.25
"""A unit of column width."""
_LETTERS_IN_A_UNIT = 1.2
_INDENT_UNITS = 1.5

STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 15},
    "stamp": {"font_color": "#55636B"},
    "warning": WARNING,
    "columns": {"bold": True, "bottom": 2, "valign": "bottom"},
    "heading": {"bold": True, "font_size": 12, "bg_color": "#DDE6EA"},
    "plain": {},
    "strong": {"top": 1, "bold": True},
    "quiet": {"top": 1, "italic": True},
    "small": {"font_size": 8},
    "small bold": {"font_size": 8, "bold": True},
}


class PrintedColumn(NamedTuple):
    """One with a number `format` is set to the right."""

    title: str
    width: int
    format: str | None = None


class Cell(NamedTuple):
    """`span` is how many columns it takes, and `style` a key of `STYLES`."""

    value: str | float | None
    style: str = "plain"
    span: int = 1


Row = Sequence[Cell]


class Section(NamedTuple):
    heading: str
    rows: Sequence[Row]


class PrintedSheet(NamedTuple):
    """Each of its pages repeats the `title`, the stamp, the `note` and the columns' titles."""

    name: str
    title: str
    note: str
    sections: Sequence[Section]


def printout(
    sheets: Sequence[PrintedSheet], columns: Sequence[PrintedColumn], stamp: Stamp, *, page_each: bool
) -> bytes:
    """With `page_each`, every section starts a page. Without it, only one that would otherwise be cut in two does."""
    file = io.BytesIO()
    with new_workbook(file) as book:
        writer = _Writer(book, columns)
        for sheet in sheets:
            writer.add(sheet, stamp, page_each)
        stamp_pages(book, stamp)
    return file.getvalue()


class _Writer:
    def __init__(self, book: Any, columns: Sequence[PrintedColumn]) -> None:
        self.book, self.columns = book, columns
        self.format = cache(self._new_format)

    def add(self, sheet: PrintedSheet, stamp: Stamp, page_each: bool) -> None:
        top = [
            self._across(sheet.title, "title"),
            self._across(str(stamp), "warning" if stamp.warns else "stamp"),
            self._across(sheet.note, "stamp"),
            [Cell(column.title, "columns") for column in self.columns],
        ]
        room = _PAGE_SHAPE * _LETTER_POINTS * sum(column.width for column in self.columns) - self._height(*top)
        target = self.book.add_worksheet(sheet_name(self.book, sheet.name))
        written, breaks = list(top), []
        for page in self._pages(sheet.sections, room, page_each):
            written += page
            breaks.append(len(written))
        for number, row in enumerate(written):
            self._write(target, number, row)
        for position, column in enumerate(self.columns):
            target.set_column(position, position, column.width)
        target.hide_gridlines(2)
        target.freeze_panes(len(top), 0)
        target.repeat_rows(0, len(top) - 1)
        target.print_area(0, 0, len(written) - 1, len(self.columns) - 1)
        target.set_h_pagebreaks(breaks[:-1])

    def _pages(self, sections: Sequence[Section], room: float, page_each: bool) -> Iterator[list[Row]]:
        """A section that is longer than a page goes on under its heading again."""
        page: list[Row] = []
        for heading, rows in sections:
            head = self._across(heading, "heading")
            if page and (page_each or self._height(*page, head, *rows) > room):
                yield page
                page = []
            page.append(head)
            used = self._height(*page)
            for row in rows:
                used += self._height(row)
                if used > room:
                    yield page
                    page = [self._across(f"{heading} (continued)", "heading")]
                    used = self._height(*page, row)
                page.append(row)
        yield page

    def _across(self, words: str, style: str) -> Row:
        return [Cell(words, style, len(self.columns))]

    def _placed(self, row: Row) -> Iterator[tuple[int, Cell]]:
        position = 0
        for cell in row:
            yield position, cell
            position += cell.span

    def _height(self, *rows: Row) -> float:
        """In points. Excel fits no row to a merged cell, and a page break needs the heights beforehand."""
        tallest = (max(self._text_height(*placed) for placed in self._placed(row)) for row in rows)
        return sum(min(points + _PADDING_POINTS, _MOST_ROW_POINTS) for points in tallest)

    def _text_height(self, position: int, cell: Cell) -> float:
        scale: float = STYLES[cell.style].get("font_size", _FONT) / _FONT
        width = sum(column.width for column in self.columns[position : position + cell.span])
        letters = max(1, int((width - _INDENT_UNITS) * _LETTERS_IN_A_UNIT / scale))
        lines = cell.value.splitlines() if isinstance(cell.value, str) else []
        return _LINE_POINTS * scale * max(1, sum(len(textwrap.wrap(line, letters)) or 1 for line in lines))

    def _write(self, target: Any, number: int, row: Row) -> None:
        target.set_row(number, self._height(row))
        for position, (value, style, span) in self._placed(row):
            look = self.format(style, self.columns[position].format if span == 1 else None)
            if span > 1:
                target.merge_range(number, position, number, position + span - 1, "", look)
            if isinstance(value, str):
                write_text(target, number, position, value, look)
            else:
                target.write(number, position, value, look)

    def _new_format(self, style: str, number_format: str | None) -> Any:
        side = (
            {"num_format": f"{number_format}_ ", "align": "right"} if number_format else {"align": "left", "indent": 1}
        )
        return self.book.add_format(
            {"font_size": _FONT, "text_wrap": True, "valign": "vcenter", **side, **STYLES[style]}
        )
