"""What one cell says: a name, a choice or a number, however a person or a spreadsheet wrote it."""

from __future__ import annotations

import datetime as dt
import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from planner.data.schema import NO_LIMIT, Column, is_beta

Mark = Literal[".", ","]
"""A decimal mark."""


class CellError(ValueError):
    """A cell cannot be read. The message gives the value, the cause and the cure."""


@dataclass(frozen=True)
class BadCell:
    """A cell that could not be read: what it shows, and why."""

    text: str
    message: str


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
CURRENCY = re.compile(r"[€$£¥]|(?<![a-z])(?:euros?|eur|usd|gbp)(?![a-z])")
_PACKS = {
    "boxes": "box|boxes|bx|cartons?|ctns?|cajas?|cj|scatol[ae]|caixas?|cx",
    "pallets": "pallets?|pal|plt|palets?|pales?|bancal[ei]|paletes?",
}
_SQUARE_METRES = re.compile("m2|sqm|mq|mt2|squaremet(re|er)s?|metros(cuadrados)?")
PACKING_UNKNOWN = (
    "{} cannot be turned into m²; give the product its m2_per_box, and for pallets its boxes_per_pallet, "
    "in the sheet products, or write the m²."
)
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:(?:[{group}]\d{{3}})+|(?:[ '’]\d{{3}})+)|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def cells_of(column: pd.Series) -> list[Any]:
    """A column as plain values, with None for a blank."""
    return [None if value is pd.NA or value != value else value for value in column.tolist()]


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


def label_key(label: object) -> str:
    """What is left of a sheet's or column's name without case, accents and punctuation: 'Demand (m²)' is 'demandm2'."""
    text = unicodedata.normalize("NFKD", cell_text(label)).replace("ß", "β").casefold().replace("β", "beta")
    return "".join(filter(str.isalnum, text))


def quoted(text: str) -> str:
    """A user's value for a message, cut short if it is long."""
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}…'"


def unit_named(label: object) -> str | None:
    """ "m²", "boxes" or "pallets", if the label is a usual word for one of them."""
    key = label_key(label)
    packs = (unit for unit, words in _PACKS.items() if re.fullmatch(words, key))
    return "m²" if _SQUARE_METRES.fullmatch(key) else next(packs, None)


def in_packs(text: str) -> tuple[str, str] | None:
    """The number and the unit of a text such as '12 pallets'."""
    found = re.fullmatch(r"(.*\d) ?([^\W\d]+)\.?", text)
    unit = unit_named(found[2]) if found else None
    return (found[1], unit) if found and unit in _PACKS else None


def read_choice(text: str, column: Column) -> str:
    key = None if text.startswith("-") else label_key(text)
    for choice in column.choices:
        if key == label_key(choice) or key in _CHOICES.get(choice, ()):
            return choice
    *others, last = column.choices
    raise CellError(f"{quoted(text)} is not a choice here; write {', '.join(others)} or {last}.")


def number_readings(text: str, column: Column) -> dict[Mark, float]:
    """The number that a text is under each decimal mark it fits. '1,200' has two readings and '12,5' has one."""
    if column.takes_packs and (packed := in_packs(text)):
        text = packed[0]
    body = unicodedata.normalize("NFKC", text).casefold().replace("−", "-").removeprefix("'")
    if body in _UNLIMITED and column.default == NO_LIMIT:
        return {".": math.nan, ",": math.nan}
    body = CURRENCY.sub("", body).strip()
    if body in _DASHES and (column.default == 0 or is_beta(column.name) or column.name == "demand_m2"):
        return {".": 0.0, ",": 0.0}
    body = body.removesuffix(unicodedata.normalize("NFKC", column.unit).removeprefix("money")).strip()
    percent = body.endswith("%")
    body = body.removesuffix("%").strip()
    if body.startswith("(") and body.endswith(")"):
        body = "-" + body[1:-1].strip()

    readings: dict[Mark, float] = {}
    marks: tuple[Mark, Mark] = (".", ",")
    for mark in marks:
        if _NUMBER[mark].fullmatch(body):
            digits, _, exponent = re.sub(rf"[^\de+\-{mark}]", "", body).replace(",", ".").partition("e")
            readings[mark] = float(f"{digits}e{int(exponent[:6] or 0) - 2 * percent}")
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


def is_ambiguous(readings: dict[Mark, float]) -> bool:
    return len(readings) == 2 and abs(readings["."] - readings[","]) > 0


def ambiguity(text: str, readings: dict[Mark, float]) -> str:
    small, large = sorted(readings.values())
    separator = "comma" if "," in text else "point"
    return (
        f"{quoted(text)} is ambiguous: its {separator} may mark thousands or decimals, and nothing else settles which; "
        f"write {cell_text(large)} or {number_text(small)}."
    )


def number_text(value: float) -> str:
    """A number as text that reads back as the same number, whatever the reader's decimal mark: 1.089 is '1.0890'."""
    text = cell_text(value)
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text
