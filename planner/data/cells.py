"""What one cell says: a name, a choice or a number, however a person or a spreadsheet wrote it."""

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any, Literal

import pandas as pd

from planner.data.problems import InputError, Severity
from planner.data.schema import NO_LIMIT, Column, is_beta
from planner.text import listing

Mark = Literal[".", ","]
"""A decimal mark."""


class CellError(ValueError):
    """A cell cannot be read. The message gives the value, the cause and the cure."""


@dataclass(frozen=True)
class BadCell:
    """A cell that could not be read: what it shows, and why."""

    text: str
    message: str


_NUMBERS = (float, Real, Decimal)
_ROUNDING_ERROR = 1e-6
"""A program's sums can fall below 0, or rise above a share of 1, by this much."""
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))
_CHOICES = {
    "yes": ("y", "x", "true", "1", "si", "s", "verdadero", "vero"),
    "no": ("n", "false", "0", "falso"),
    "warehouse": ("almacen", "magazzino"),
    "centre": ("center", "logisticscentre", "logisticscenter", "centro"),
    "shop": ("tienda", "negozio"),
}
_UNLIMITED = ("no limit", "unlimited", "inf", "∞")
_DASHES = ("-", "–", "—")
_CURRENCIES = (
    *("€|euros?|eur", r"(?:us|u)?\$|usd", "£|gbp", r"r\$|brl|reais", r"mx\$|mxn", "₹|inr|rs", "z[łl]|pln", "₺|tl|try"),
    *("¥|元|cny|rmb|jpy", "₽|rub|руб", "₴|uah|грн", "₫|đ|vnd", "rp|idr", "kč|czk", "lei|ron", "dhs?|mad|aed", "฿|thb"),
    *("kr|sek|nok|dkk", "chf", "huf", "sar", "egp", "zar", "aud", "ars", "clp", "cop", "pen"),
)
"""The spellings of each currency. Ft and cad are left out, as they also mean feet and apiece."""
CURRENCY = re.compile(
    rf"(?:(?<![^\W\d])|(?=[€$£¥]))(?:{'|'.join(f'({ways})' for ways in _CURRENCIES)})(?![^\W\d])(?:(?<=[^\W\d])\.)?"
)
_PACKS = {
    "boxes": "box|boxes|bx|cartons?|ctns?|cajas?|cj|scatol[ae]|caixas?|cx",
    "pallets": "pallets?|pal|plt|palets?|pales?|bancal[ei]|paletes?",
    "pieces": "pieces?|pcs?|pce|piezas?|pzas?|pzs?|pezz[oi]|pecas?",
}
_VAGUE_UNITS = re.compile("units?|u|un|und?s?|uds?|unid|unidad(es?)?|unita|ea|each|nr")
"""Some programs count tiles in these, and others boxes."""
TIMES = {
    "hour": "h hr hrs hour hours hourly hora horas horaria ora ore oraria",
    "day": "d day days daily 24h dia dias diaria diario giorno giorni gg giornaliera giornaliero",
    "week": "week wk weekly semana semanal settimana settimanale",
}
_HOURS = {word: hours for time, hours in (("hour", 1), ("day", 24), ("week", 168)) for word in TIMES[time].split()}
_SPEED = re.compile(r"(.*?\d) ?(?:m2|m²|mq|sqm|mt2)? ?(?:/|\b(?:per|por|al|alla|a|x) ) ?(\w+)\.?", re.IGNORECASE)
_SQUARE_METRES = re.compile("m2|sqm|mq|mt2|squaremet(re|er)s?|metros(cuadrados)?")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?:[ '’]\d{{3}})+)|{lakhs}\d+)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:e[+-]?\d{{1,4}})?",
        re.ASCII,
    )
    for mark, group, lakhs in ((".", ",", r"[1-9]\d?(?:,\d\d)+,\d{3}|"), (",", ".", ""))
}


def cells_of(column: pd.Series) -> list[Any]:
    """A column as plain values, with None for a blank."""
    return [None if value is pd.NA or value != value else value for value in column.tolist()]


def rows_of(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    """Each row's number, and then its cells in these columns."""
    return zip(frame.index.tolist(), *(cells_of(frame[name]) for name in columns), strict=True)


def first_row(column: pd.Series, *values: object) -> int:
    """The number of the first row that holds one of the values."""
    return int(column.index[column.isin(values)][0])


def cell_text(cell: object) -> str:
    """A cell as a name: 7.0 is '7', a date is '2026-01-05', and stray spaces are gone. A blank is ''."""
    if isinstance(cell, str):
        return " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())
    if cell is None:
        return ""
    if isinstance(cell, BadCell):
        return cell.text
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return "" if math.isnan(cell) else repr(float(cell)).removesuffix(".0")
    if isinstance(cell, dt.datetime) and cell.time() == dt.time():
        return cell.date().isoformat()
    return str(cell)


def name_key(name: str) -> str:
    """What names share that differ only in case. Turkish pairs ı with I and i with İ, so all four are alike."""
    return name.casefold().replace("ı", "i").replace("i\u0307", "i")


def label_key(label: object) -> str:
    """What is left of a sheet's or column's name without case, accents and punctuation: 'Demand (m²)' is 'demandm2'."""
    text = name_key(unicodedata.normalize("NFKD", cell_text(label)).replace("ß", "β")).replace("β", "beta")
    return "".join(filter(str.isalnum, text))


def quoted(text: str) -> str:
    """A user's value for a message, cut short if it is long."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}…'"


def named(names: Iterable[str], most: int = 4) -> str:
    """As in "'A', 'B' and 'C'", each name once."""
    return listing([quoted(name) for name in dict.fromkeys(names)], most)


def unit_named(label: object) -> str | None:
    """ "m²", "boxes", "pallets" or "pieces", if the label is a usual word for one of them."""
    key = label_key(label)
    packs = (unit for unit, words in _PACKS.items() if re.fullmatch(words, key))
    return "m²" if _SQUARE_METRES.fullmatch(key) else next(packs, None)


def _number_and_word(text: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*\d) ?([^\W\d]+)\.?", text)
    return (found[1], found[2]) if found else (text, "")


def in_packs(text: str) -> tuple[str, str] | None:
    """The number and the unit of a text such as '12 pallets'."""
    number, word = _number_and_word(text)
    unit = unit_named(word) if word else None
    return (number, unit) if unit and unit in _PACKS else None


def packing_unknown(text: str, unit: str) -> str:
    needs = {"pieces": "m2_per_piece, or its m2_per_box and pieces_per_box"}.get(
        unit, "m2_per_box, and for pallets its boxes_per_pallet"
    )
    cure = f"give the product its {needs}, in the sheet products, or write the m²"
    return f"{quoted(text)} cannot be turned into m²; {cure}."


def _over_hours(text: str, column: Column) -> tuple[str, int]:
    """The number of a speed such as '4200 m²/day', and the hours that it is for. Any other text, and 1."""
    found = _SPEED.fullmatch(text) if column.unit == "m²/h" else None
    hours = _HOURS.get(label_key(found[2])) if found else None
    return (found[1], hours) if found and hours else (text, 1)


def read_choice(text: str, column: Column) -> str:
    key = None if text.startswith("-") else label_key(text)
    for choice in column.choices:
        if key == label_key(choice) or key in _CHOICES.get(choice, ()):
            return choice
    *others, last = column.choices
    raise CellError(f"{quoted(text)} is not a choice here; write {', '.join(others)} or {last}.")


def number_readings(text: str, column: Column) -> dict[Mark, float]:
    """The number that a text is under each decimal mark it fits. '1,200' has two readings and '12,5' has one.

    It is in the text's own unit: see `in_packs` and `_over_hours`.
    """
    body = _over_hours(text, column)[0]
    if column.takes_packs:
        number, word = _number_and_word(text)
        if _VAGUE_UNITS.fullmatch(label_key(word)):
            cure = f"write boxes or pieces for {quoted(word)}, or give the m²"
            raise CellError(f"{quoted(text)} may count boxes or single tiles; {cure}.")
        body = number if unit_named(word) else text
    body = re.sub(r"(?<=[\d.,])[⁰¹²³⁴-⁹]", "^", body)  # A footnote or a power, which must not become a digit.
    body = unicodedata.normalize("NFKC", body).casefold().replace("−", "-").removeprefix("'")
    if body in _UNLIMITED and column.default == NO_LIMIT:
        return {".": math.nan, ",": math.nan}
    body = _without_currency(body)
    if body in _DASHES and (column.default == 0 or is_beta(column.name) or column.name == "demand_m2"):
        return {".": 0.0, ",": 0.0}
    unit = unicodedata.normalize("NFKC", column.unit).removeprefix("money")
    body = re.sub("(mq|sqm)$", "m2", body).removesuffix(unit).strip()
    percent = body.startswith("%") or body.endswith("%")
    body = (body[1:] if body.startswith("%") else body.removesuffix("%")).strip()
    body = re.sub(r"(?<=\d)([.,])-$", r"\g<1>0", body.removesuffix("/-"))  # 12,- and 12/- are whole amounts.
    if negative := re.fullmatch(r"\((.*)\)|(.*\d)-", body):
        body = "-" + (negative[1] or negative[2] or "").strip()

    readings: dict[Mark, float] = {}
    marks: tuple[Mark, Mark] = (".", ",")
    for mark in marks:
        if _NUMBER[mark].fullmatch(body):
            digits, _, exponent = re.sub(rf"[^\de+\-{mark}]", "", body).replace(",", ".").partition("e")
            readings[mark] = float(f"{digits}e{int(exponent or 0) - 2 * percent}")
    if not readings:
        blank = "" if column.required else ", or leave the cell blank"
        raise CellError(f"{quoted(text)} is not a number; write one such as 1200 or 12.5{blank}.")
    if any(map(math.isinf, readings.values())):
        raise CellError(f"{quoted(text)} is too large to plan with; give a smaller number.")
    if percent and column.kind != "ratio":
        raise CellError(f"{quoted(text)} is a percentage; write a plain number of {column.unit or 'units'}.")
    if column.kind == "ratio":
        return {mark: value for mark, value in readings.items() if value <= 1} or readings
    return readings


def _without_currency(text: str) -> str:
    """A currency sign between digits stays, since 12€50 is not 1250."""
    found = CURRENCY.search(text)
    if not found:
        return text.strip()
    before, after = text[: found.start()].strip(), text[found.end() :].strip()
    return text if re.search(r"\d", before) and re.match(r"[\d.,]", after) else before + after


def _currency_of(text: str) -> int | None:
    """The same for texts in one currency, and None for a text in none."""
    found = CURRENCY.search(text.casefold())
    return found.lastindex if found else None


def typed_number(text: str, column: Column) -> float:
    """A number that stands alone, with no others to show its decimal mark. Raises InputError."""
    try:
        return _chosen_reading(text, number_readings(text, column), None)
    except CellError as error:
        raise InputError(str(error)) from error


def _is_ambiguous(readings: dict[Mark, float]) -> bool:
    return len(readings) == 2 and abs(readings["."] - readings[","]) > 0


def _chosen_reading(text: str, readings: dict[Mark, float], mark: Mark | None) -> float:
    if not _is_ambiguous(readings):
        return next(iter(readings.values()))
    if mark:
        return readings[mark]
    small, large = sorted(readings.values())
    separator = "comma" if "," in text else "point"
    raise CellError(
        f"{quoted(text)} is ambiguous: its {separator} may mark thousands or decimals, and nothing else settles which; "
        f"write {cell_text(large)} or {number_text(small)}."
    )


def number_text(value: float) -> str:
    """A number as text that reads back as the same number, whatever the reader's decimal mark: 1.089 is '1.0890'."""
    text = cell_text(value)
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


def decimal_marks(column: Column, cells: Iterable[object]) -> set[Mark]:
    """The decimal marks that the column's texts show beyond doubt."""
    marks: set[Mark] = set()
    for text in () if column.is_text else {cell for cell in cells if isinstance(cell, str)}:
        with suppress(CellError):
            if len(readings := number_readings(cell_text(text), column)) == 1:
                marks.update(readings)
    return marks


class ColumnReader:
    """Reads the cells of one column, each distinct text once.

    `mark` decides a text such as 1,200, which is an error without it. `reason` says why, if the mark is a guess.
    `remarks` has the first cell of each kind that the user should hear of, with a severity and a message.
    """

    def __init__(self, column: Column, mark: Mark | None, reason: str = "") -> None:
        self.failed = False
        self.remarks: dict[str, tuple[str, Severity, str]] = {}
        self._column, self._is_text, self._mark, self._reason = column, column.is_text, mark, reason
        self._currencies: dict[int, str] = {}
        self._seen: dict[str, object] = {}

    def read(self, cell: object) -> object:
        """Text, a float, None for a blank, or a BadCell."""
        if isinstance(cell, str):
            if cell not in self._seen:
                self._seen[cell] = self._read_text(cell)
            return self._seen[cell]
        if isinstance(cell, BadCell):
            self.failed = True
            return cell
        if not self._is_text and isinstance(cell, _NUMBERS) and not isinstance(cell, bool) and math.isfinite(cell):
            return self._within_range(float(cell))
        return self.read(cell_text(cell))

    def _within_range(self, number: float) -> float:
        if -_ROUNDING_ERROR < number < 0:
            return 0.0
        return 1.0 if 1 < number < 1 + _ROUNDING_ERROR and self._column.kind == "ratio" else number

    def _read_text(self, cell: str) -> object:
        text = cell_text(cell)
        try:
            if not text or self._column.kind in ("name", "date"):
                return text or None
            if self._is_text:
                return read_choice(text, self._column)
            number = self._within_range(self._read_number(cell, text))
            if "money" in self._column.unit and (currency := _currency_of(text)):
                self._currencies.setdefault(currency, cell)
                if len(self._currencies) > 1:
                    other = f"another currency than {quoted(next(iter(self._currencies.values())))}"
                    self._remark("currency", cell, "warning", f"is in {other}, and was not converted; give all in one.")
            if number and self._column.takes_packs and (packed := in_packs(text)):
                text = f"{number_text(number)} {packed[1]}"
                raise CellError(packing_unknown(text, packed[1]))
            if (hours := _over_hours(text, self._column)[1]) > 1:
                message = f"was read as {number / hours:g} m²/h, as the output of {hours} hours."
                self._remark("speed", cell, "note", message)
            return number / hours
        except CellError as error:
            self.failed = True
            return BadCell(text, str(error))

    def _read_number(self, cell: str, text: str) -> float:
        readings = number_readings(text, self._column)
        number = _chosen_reading(text, readings, self._mark)
        if self._reason and _is_ambiguous(readings):
            message = f"was read as {cell_text(number)}, as {self._reason}; check that this is meant."
            self._remark("mark", cell, "warning", message)
        return number

    def _remark(self, kind: str, cell: str, severity: Severity, message: str) -> None:
        self.remarks.setdefault(kind, (cell, severity, f"{quoted(cell)} {message}"))
