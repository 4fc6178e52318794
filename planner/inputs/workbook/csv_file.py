"""CSV files, with whatever separator they were saved."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterator

from planner.data.cells import Mark, label_key, quoted
from planner.data.problems import InputError
from planner.inputs.workbook.grid import Grid, check_rows
from planner.inputs.workbook.text_file import decoded

_SEPARATORS = ",;\t|"
_TEXT_FORMULA = re.compile(r'="(.*)"')
"""How exports stop Excel from turning 007 into 7."""


def csv_grid(name: str, content: bytes, beside: Collection[bytes], labels: Collection[str]) -> Grid:
    text, remarks = decoded(name, content, beside)
    text = text.rstrip("\x1a")
    if declared := re.match(r'"?sep=([^\r\n"])"?\r?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(_SEPARATORS, key=lambda separator: _header_fit(text[:20_000], separator, labels))

    rows: dict[int, list[object]] = {}
    has_formulas = '="' in text
    number = 0
    try:
        for number, cells in enumerate(_reader(text, separator, strict=True), start=1):
            if any(cells):
                rows[number] = [_unwrapped(cell) for cell in cells] if has_formulas else [*cells]
                check_rows(name, len(rows) - 1)
    except csv.Error:
        raise InputError(
            f'{quoted(name)}, row {number + 1}: a cell opens with a quotation mark (") and does not end with one; '
            "close it or remove it."
        ) from None
    mark: Mark | None = "." if separator == "," else None
    return Grid(rows, is_csv=True, usual_mark=mark, usually_day_first=separator == ";", remarks=remarks)


def _reader(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    padding = re.compile(rf'(?<=[^"{re.escape(separator)}\s]") +(?=[{re.escape(separator)}\r\n]|$)')
    lines = io.StringIO(padding.sub("", text) if '" ' in text else text, newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _header_fit(text: str, separator: str, labels: Collection[str]) -> tuple[int, int]:
    """How many column names the likeliest header row shows with this separator, and how many cells it has."""
    rows = itertools.islice(_reader(text, separator), 100)
    fits = ((len({label_key(cell) for cell in cells}.intersection(labels)), len(cells)) for cells in rows)
    return max(fits, key=lambda fit: fit[0], default=(0, 0))


def _unwrapped(cell: str) -> str:
    found = _TEXT_FORMULA.fullmatch(cell)
    return found[1] if found else cell
