"""Figures as people read them: with their unit, thousands separators and a true minus sign."""

from __future__ import annotations

import os

CURRENCY = os.environ.get("TILE_PLANNER_CURRENCY", "€")
"""Only a label: a workbook names no currency, and nothing is converted."""


def number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    return _sign(value, decimals, signed) + f"{abs(value):,.{decimals}f}"


def money(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    return _sign(value, decimals, signed) + CURRENCY + number(abs(value), decimals)


def m2(value: float) -> str:
    return f"{_amount(value)} m²"


def hours(value: float) -> str:
    return f"{_amount(value)} h"


def percent(share: float, decimals: int = 0, *, signed: bool = False) -> str:
    return number(100 * share, decimals, signed=signed) + "%"


def count(amount: float, noun: str, plural: str | None = None) -> str:
    """As in "1 order" and "1,200 orders"."""
    figure = _amount(amount)
    return f"{figure} {noun if figure == '1' else plural or noun + 's'}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def _amount(value: float) -> str:
    """Whole, but for one decimal where a small amount has it."""
    return number(value, 1).removesuffix(".0") if abs(value) < 100 else number(value)


def _sign(value: float, decimals: int, signed: bool) -> str:
    rounded = round(value, decimals)
    return "−" if rounded < 0 else "+" if signed and rounded > 0 else ""
