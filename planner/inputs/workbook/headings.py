"""What a header means: which column of a table it is, and in what unit."""

from __future__ import annotations

import itertools
import re
from functools import cache, lru_cache

from planner.data.cells import CURRENCY, TIMES, cell_text, label_key, unit_named
from planner.data.dates import as_date, as_month, as_week
from planner.data.schema import BETA_PREFIX, Column, Table
from planner.inputs.workbook import vocabulary
from planner.inputs.workbook.grid import Grid, Heading
from planner.inputs.workbook.months import month_named

PACKS = ("boxes", "pallets", "pieces")
PER_DAY, PER_WEEK = "per day", "per week"
_HEADER_WITHIN = 50
_LITTLE = frozenset(vocabulary.LITTLE_WORDS.split())
_TIMES = {word: time for time, words in TIMES.items() for word in words.split()}
_PER = re.compile(r"/|(?<![a-z])(per|por|x)(?![a-z])", re.IGNORECASE)
_SAME = {word: english for english, words in vocabulary.SAME_WORDS.items() for word in words.split()}
_Words = tuple[str, ...]


def units_of(column: Column) -> tuple[str, ...]:
    """Those in which it may come, besides its own."""
    return PACKS if column.takes_packs else (PER_DAY, PER_WEEK) if column.unit == "m²/h" else ()


@lru_cache(maxsize=8192)
def words_of(label: str) -> _Words:
    """The telling words of a header or a title, with one word for each unit: 'Cajas por palé' is boxes, pallets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\b([qQ])\.(?=t)", r"\1", label[:200]))  # Q.tà is one word.
    keys = map(label_key, re.findall(r"(?:square|metros|metri) (?:met|cuad|quad)\w+|[^\W_]+", _no_money(spaced)))
    return tuple(unit_named(key) or _TIMES.get(key, key) for key in keys if key not in _LITTLE)


def title_words(title: str) -> _Words:
    """Those of a sheet's or a file's name, less the date or the number that changes from export to export."""
    words = words_of(re.sub(r"\d+", " ", title))
    return tuple(word for word in words if not month_named(word))


def is_time(header: object) -> bool:
    """Whether it is a day, a month or a numbered week, as the headers of a forecast are."""
    text = re.sub(r"\s*[(\[].*", "", cell_text(header))
    is_numbered = re.fullmatch(r"(w|wk|week|s|sem|semana|sett|settimana|p|period|month|mes|mese)\d+", label_key(text))
    return bool(is_numbered or as_date(text, True) or as_week(text) or as_month(text) or month_named(text))


def _no_money(text: str) -> str:
    return CURRENCY.sub(" ", text.casefold())


def _gist(words: _Words) -> _Words:
    """Alike for every spelling and order. Between units the order counts: pieces per m² are not m² per piece."""
    same = [_SAME.get(word) or _SAME.get(word.removesuffix("s"), word.removesuffix("s")) for word in words]
    return tuple(same if sum(map(bool, map(unit_named, words))) > 1 else sorted(same))


def _names(table: Table, column: Column) -> list[str]:
    usual = vocabulary.HEADERS.get(f"{table.name}.{column.name}") or vocabulary.HEADERS.get(column.name)
    return usual.split(", ") if usual else []


@cache
def _headings(table: Table) -> dict[str | _Words, Heading]:
    """By a header's key and by its words. The columns' own names are the surest."""
    found: dict[str | _Words, Heading] = {label_key(column.name): Heading(column.name) for column in table.columns}
    usual = [(name, column.name) for column in table.columns for name in _names(table, column)]
    for doubt, (name, column) in enumerate(usual, start=1):
        for key in (label_key(name), _gist(words_of(name))):
            found.setdefault(key, Heading(column, doubt=doubt))
    return {_gist(words_of(column.name)): Heading(column.name) for column in table.columns} | found


def column_labels(table: Table) -> set[str]:
    """The keys of the usual headers of the table."""
    keys = {key for key in _headings(table) if isinstance(key, str)}
    return keys | {word for word, english in _SAME.items() if english in keys and len(word) > 2}


def heading(header: object, table: Table) -> Heading | None:
    """A unit may stand before or after the name, as in 'capacity_hours (h)', 'stock boxes' and 'Cajas pendientes'."""
    text = cell_text(header)
    return _heading(text, table) if any(map(str.isalpha, text)) else None


@lru_cache(maxsize=8192)
def _heading(text: str, table: Table) -> Heading | None:
    beta = re.fullmatch(r"beta0*([1-9][0-9]{0,3})", label_key(text)) if table.has_betas else None
    if beta:
        return Heading(f"{BETA_PREFIX}{beta[1]}")
    found = _meaning(text, table)
    return None if found and _is_in_other_terms(text, table.column(found.column)) else found


def _is_in_other_terms(text: str, column: Column) -> bool:
    """Keys and words know no signs, but 'Stock (€)' and 'Stock %' are not the stock."""
    if column.is_text:
        return False
    return ("%" in text and column.kind != "ratio") or (
        "money" not in column.unit and _no_money(text) != text.casefold()
    )


def _meaning(text: str, table: Table) -> Heading | None:
    known, words = _headings(table), words_of(text)
    if found := known.get(label_key(text)) or (words and known.get(_gist(words))):
        return found
    for name, unit in _with_unit(words):
        named = known.get(_gist(name)) or known.get("".join(name))
        found = named and _in_unit(named, unit, table.column(named.column), len(known))
        if found and not (found.unit and (_PER.search(text) or unit_named(name[0]))):  # 'm2 per box' is no quantity.
            return found
    return _speed(words, table, len(known)) or _bare_packs(words, table, len(known))


def _with_unit(words: _Words) -> list[tuple[_Words, _Words]]:
    """The ways to part the words into a name and a unit."""
    after = [(words[:-size], words[-size:]) for size in (1, 2) if size < len(words)]
    return [*after, (words[1:], words[:1])] if after else []


def _in_unit(named: Heading, unit: _Words, column: Column, least_sure: int) -> Heading | None:
    own = words_of(column.unit.removeprefix("money"))
    if unit == own:
        return named
    if column.takes_packs and len(unit) == 1 and unit[0] in PACKS:
        return Heading(column.name, unit[0], least_sure * (1 + PACKS.index(unit[0])) + named.doubt)
    return None


def _speed(words: _Words, table: Table, least_sure: int) -> Heading | None:
    """As 'm2 per day', 'Capacidad diaria (m²)' and 'mq/h' are."""
    column = next((column.name for column in table.columns if column.unit == "m²/h"), None)
    times = set(words).intersection(TIMES)
    rest = set(words) - times
    if column and len(times) == 1 and rest and rest <= set(words_of(vocabulary.SPEED)):
        return Heading(column, {"day": PER_DAY, "week": PER_WEEK}.get(times.pop()), least_sure)
    return None


def _bare_packs(words: _Words, table: Table, least_sure: int) -> Heading | None:
    """'Boxes' alone, or 'Number of boxes', is the table's quantity."""
    quantity = next((column.name for column in table.columns if column.takes_packs), None)
    if quantity and words and words[-1] in PACKS and set(_gist(words[:-1])) <= {"no", "total", "totale"}:
        return Heading(quantity, words[-1], least_sure * (2 + PACKS.index(words[-1])))
    return None


def top_rows(grid: Grid) -> list[tuple[int, list[object]]]:
    """Those among which the header is sought."""
    return list(itertools.islice(grid.rows.items(), _HEADER_WITHIN))


def find_header(grid: Grid, table: Table) -> tuple[int, dict[int, Heading]]:
    """The first row that names the most columns, and their headings by position: none if there is no header.

    What the user chose for the grid comes before what the headers say.
    """
    rows = [(grid.header_row, grid.rows[grid.header_row])] if grid.header_row else top_rows(grid)
    best, rank = (grid.header_row or 0, dict[int, Heading]()), (0, False)
    for row, cells in rows:
        found = {at: each for at, cell in enumerate(cells) if cell != "" and (each := heading(cell, table))}
        # A title such as 'Forecast in boxes' names a column too, but stands alone in its row.
        if found and (its := (len(columns_named(found)), sum(map(bool, map(cell_text, cells))) > 1)) > rank:
            best, rank = (row, found), its
    chosen = {at: each for at, each in grid.chosen.items() if not each or table.has_column(each.column)}
    taken = {each.column for each in chosen.values() if each}
    left = {at: each for at, each in best[1].items() if each.column not in taken}
    return best[0], {at: each for at, each in sorted({**left, **chosen}.items()) if each}


def likely_header_row(grid: Grid, table: Table | None) -> int:
    """As `find_header` has it; or, where no header is known, the first row with the most cells that hold a word."""
    if table and (row := find_header(grid, table)[0]):
        return row

    def words(row: tuple[int, list[object]]) -> int:
        return sum(any(map(str.isalpha, text)) or is_time(text) for text in map(cell_text, row[1]))

    rows = top_rows(grid)
    most = max(map(words, rows), default=0)
    return next((row[0] for row in rows if words(row) >= max(min(most, 2), most - 1)), 0)


def columns_named(headings: dict[int, Heading]) -> set[str]:
    return {each.column for each in headings.values()}
