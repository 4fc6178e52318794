"""Days, weeks and months, however a person or a spreadsheet wrote them."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_EXCEL_DAY_ZERO = dt.date(1899, 12, 30)
_YEARS = range(1900, 3000)
_MONTH_NAMES = (
    "january enero gennaio janeiro janvier januar",
    "february febrero febbraio fevereiro fevrier februar",
    "march marzo marco mars marz mrz",
    "april abril aprile avril",
    "may mayo maggio maio mai",
    "june junio giugno junho juin juni",
    "july julio luglio julho juillet juli",
    "august agosto aout",
    "september septiembre setiembre settembre setembro septembre",
    "october octubre ottobre outubro octobre oktober",
    "november noviembre novembre novembro",
    "december diciembre dicembre dezembro decembre dezember",
)
_TIME = re.compile(
    r"(?:(?:,? |t)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?|(?<=\d{4}) \d\d?[.h]\d\d(?:\.\d\d)?)"
    r" ?(?:[ap]\.? ?m\.?|h)? ?(?:z|utc|[+-]\d\d:?\d\d)?$"
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday lunes martes miercoles jueves viernes sabado domingo "
    "lunedi martedi mercoledi giovedi venerdi sabato domenica segunda terca quarta quinta sexta "
    "lundi mardi mercredi jeudi vendredi samedi dimanche montag dienstag mittwoch donnerstag freitag samstag sonntag"
)
_WEEKDAY = re.compile(r"^([a-z]{2,})(?:[- ]feira)?[., ]+|[, (]+([a-z]{2,})(?:[- ]feira)?[.)]*$")
_FILLERS = re.compile(r"(?<=\d)\.?(?:st|nd|rd|th|o|er|ro)\b|\b(?:de|del|of)\b")
_WEEK_WORDS = ("w", "wk", "week", "cw", "kw", "sem", "semana", "sett", "settimana", "semaine")
_DAYS_IN = dict.fromkeys(_WEEK_WORDS, 7) | dict.fromkeys(("day", "dia", "giorno"), 1)
ISO_WEEK = re.compile(r"\d{4}-?W\d\d", re.IGNORECASE)
"""A week written like this is an ISO week. Other spellings may follow a company's own calendar."""


class Month(dt.date):
    """The first of a month, in a cell that shows only the month and the year."""


def as_date(text: str, day_first: bool | None = None) -> dt.date | None:
    """The day that a text spells, or that Excel stores as this number.

    An ambiguous text such as 03/02/2027 needs `day_first`, and is None without it.
    """
    one, other = _readings(text)
    if one and other and one != other:
        return None if day_first is None else one if day_first else other
    return one or other


def is_ambiguous_date(text: str) -> bool:
    return as_date(text, True) != as_date(text, False)


def day_orders(texts: Iterable[str]) -> set[bool]:
    """The values of `day_first` that some of the texts show beyond doubt, as 13/02/2027 does."""
    return {bool(one) for one, other in map(_readings, texts) if bool(one) != bool(other)}


@lru_cache(maxsize=4096)
def _readings(text: str) -> tuple[dt.date | None, dt.date | None]:
    """With the day first, and with the month first."""
    text = _TIME.sub("", _plain(text))
    found = _bare_readings(text)
    return found if any(found) else _bare_readings(_WEEKDAY.sub(_unless_weekday, text))  # Mar is March, or martes.


def _unless_weekday(found: re.Match[str]) -> str:
    return "" if f" {found[1] or found[2]}" in f" {_WEEKDAYS}" else found[0]


def _bare_readings(text: str) -> tuple[dt.date | None, dt.date | None]:
    if found := re.fullmatch(r"(\d\d?) ?([-/.]) ?(\d\d?) ?[-/.] ?(\d{4}|\d\d)\.?", text):
        first, mark, second, year = found.groups()
        one, other = _day(year, second, first), _day(year, first, second)
        return (one, one) if mark == "." and one else (one, other)  # Nobody who writes points puts the month first.
    day = _certain_day(text)
    return day, day


def _certain_day(text: str) -> dt.date | None:
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text):
        return _EXCEL_DAY_ZERO + dt.timedelta(int(text[:5]))
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text):
        return _day(*found.groups())
    match _words(text):
        case [year, "w", week, day] if len(day) == 1:
            return _day_of_week(year, week, day)
        case [year, month, day] if len(year) == 4 and year.isdigit() and month.isalpha():
            return _day(year, month, day)
        case [day, month, year] if month.isalpha():
            return _day(year, month, day)
        case [month, day, year] if month.isalpha():
            return _day(year, month, day)
    return None


@lru_cache(maxsize=4096)
def as_month(text: str) -> dt.date | None:
    """The first day of the month that a text names, as 2027-02, 02/2027, Feb 2027 and Feb-27 do."""
    match _words(_plain(text)):
        case [year, month] | [year, "m", month] if len(year) == 4 and year.isdigit():
            return _day(year, month, "1")
        case [month, year] if month.isalpha() or len(year) == 4:
            return _day(year, month, "1")
    return None


@lru_cache(maxsize=4096)
def as_week(text: str) -> dt.date | None:
    """The Monday of the ISO week that a text names, as 2027-W05, W5/2027 and Semana 5 de 2027 do."""
    match _words(_plain(text)):
        case [year, word, week] if word in _WEEK_WORDS:
            return _day_of_week(year, week, "1")
        case [word, week, year] if word in _WEEK_WORDS:
            return _day_of_week(year, week, "1")
    return None


def days_named(text: str) -> int | None:
    """The length of the period that a name stands for, as Week 5, Semana 5 2027, March and Day 3 do."""
    if first := as_month(text) or (text.isalpha() and as_month(f"{text} 2001")):
        return (months_later(first, 1) - first).days
    words = _words(_plain(text))
    if as_week(text):
        return 7
    return _DAYS_IN.get(words[0]) if len(words) == 2 and words[1].isdigit() else None


def months_later(day: dt.date, months: int) -> dt.date:
    """For a day that every month has."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return dt.date(year, month + 1, day.day)


def spelt(day: dt.date) -> str:
    """As in "3 February 2027", which cannot be misread."""
    return f"{day.day} {_MONTH_NAMES[day.month - 1].split()[0].title()} {day.year}"


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", re.sub("[\u2010-\u2015−]", "-", text[:80])).casefold()
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).removeprefix("'")


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|[0-9]+", _FILLERS.sub(" ", text))


def _day_of_week(year: str, week: str, day: str) -> dt.date | None:
    try:
        return dt.date.fromisocalendar(int(year), int(week), int(day)) if int(year) in _YEARS else None
    except (ValueError, OverflowError):
        return None


def _day(year: str, month: str, day: str) -> dt.date | None:
    named = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if len(month) > 2 and any(name.startswith(month) for name in names.split())
    ]
    try:
        found = dt.date(int(year) + 2000 * (len(year) == 2), named[0] if len(named) == 1 else int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if found.year in _YEARS else None
