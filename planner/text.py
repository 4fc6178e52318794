"""Figures as people read them: with their unit, thousands separators and a true minus sign."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from itertools import groupby

CURRENCY = os.environ.get("TILE_PLANNER_CURRENCY", "€")
"""Only a label: a workbook names no currency, and nothing is converted."""

_SURE = 1 - 1e-9

PLAN_NAMES = {
    "lhp": "Tone-aware (LHP)",
    "classic": "Classic, on paper",
    "classic_replayed": "Classic, with real tones",
    "lhp_hedged": "Tone-aware, with room for straying",
    "one_tone": "Classic, for one tone",
    "classic_padded": "Classic, with larger lots",
    "reserve": "Tone-aware, with a reserve",
}


def number(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    return _sign(value, decimals, signed) + f"{abs(value):,.{decimals}f}"


def money(value: float, decimals: int = 0, *, signed: bool = False) -> str:
    return _sign(value, decimals, signed) + CURRENCY + number(abs(value), decimals)


def rounded(value: float, known_to: float = 0.0, digits: int | None = None) -> float:
    """Round to the power of ten just under the error `known_to`, keeping from one to `digits` significant digits."""
    if not value:
        return 0.0
    first = -math.floor(math.log10(abs(value)))
    known = -math.floor(math.log10(known_to)) if 1 <= known_to < math.inf else 0
    return round(value, min(0, max(first, known), first + digits - 1 if digits else 0))


def about(value: float, known_to: float = 0.0, *, signed: bool = False) -> str:
    """A difference in money, for a headline: as in "€40,000", and never more exact than it is known."""
    return money(rounded(value, known_to, digits=2), signed=signed)


def rough_percent(share: float) -> str:
    """As in "6%" and "0.3%"."""
    return percent(share, 0 if abs(share) >= 0.02 else 1) if abs(share) >= 0.0005 else "under 0.1%"


def orders(amount: float, noun: str = "order") -> str:
    """A mean or forecast number of orders, rounded to whole ones."""
    return f"less than one {noun}" if 1 - _SURE < amount < 0.5 else count(math.floor(amount + 0.5), noun)


def m2(value: float) -> str:
    return f"{_amount(value)} m²"


def hours(value: float) -> str:
    return f"{_amount(value)} h"


def percent(share: float, decimals: int = 0, *, signed: bool = False) -> str:
    return number(100 * share, decimals, signed=signed) + "%"


def chance(share: float, decimals: int = 1) -> str:
    """A percentage that is never rounded up to 100%."""
    return percent(short_of_sure(share, decimals), decimals) if share < _SURE else "100%"


def short_of_sure(share: float, decimals: int = 1) -> float:
    """The share, lowered where it is under 1 and yet would read as 100% with so many decimals."""
    return min(share, 1 - 0.1 ** (decimals + 2)) if share < _SURE else share


def count(amount: float, noun: str, plural: str | None = None) -> str:
    """As in "1 order" and "1,200 orders"."""
    figure = _amount(amount)
    return f"{figure} {noun if figure == '1' else plural or noun + 's'}"


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if not minutes:
        return f"{rest} s"
    return f"{minutes} min {rest} s" if rest else f"{minutes} min"


def gap_percent(gap: float) -> str:
    """Rounded up, so that "within" stays true."""
    decimals = 2 if gap < 0.001 else 1
    scale = 10 ** (decimals + 2)
    return percent(math.ceil(round(gap * scale, 6)) / scale, decimals)


def quantity(value: float) -> str:
    """Whole if large, and with the decimals that a small shortfall needs in order not to read as 0."""
    return number(value, 4).rstrip("0") if 5e-5 < abs(value) < 0.05 else _amount(value)


def times(number: int) -> str:
    return {1: "once", 2: "twice"}.get(number, f"{number:,} times")


def listing(names: Sequence[str], most: int = 4) -> str:
    """As in "A, B and C", cut short after `most` names."""
    shown = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def spans(periods: Iterable[str], horizon: Sequence[str]) -> str:
    """As in "Week 1 to Week 3 and Week 5"."""
    wanted, parts = set(periods), []
    for inside, run in groupby(horizon, key=wanted.__contains__):
        names = list(run) if inside else []
        parts += [f"{names[0]} to {names[-1]}"] if len(names) > 2 else names
    return listing(parts)


def _amount(value: float) -> str:
    """Whole, but for one decimal where a small amount has it."""
    return number(value, 1).removesuffix(".0") if abs(value) < 100 else number(value)


def _sign(value: float, decimals: int, signed: bool) -> str:
    rounded = round(value, decimals)
    return "−" if rounded < 0 else "+" if signed and rounded > 0 else ""
