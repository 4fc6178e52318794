"""What a header means: which column of a table it is, and in what unit."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, lru_cache

from planner.data.cells import CURRENCY, TIMES, CellError, cell_text, label_key, number_readings, unit_named
from planner.data.dates import as_date, as_month, as_week
from planner.data.schema import BETA_PREFIX, Column, Table, is_beta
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
_TONE = re.compile(
    r"beta|tones?|ton[oi]|to[mn]s?|shade|tonali|sublot|sottolott|calib|ga?u?ge|gage|share|cuota|quota|repart|^[bt]\d+$"
)
_SHARE = Column("share", "ratio", "")
_ROUNDING = 0.02
_ROWS_TRIED = 200
_Words = tuple[str, ...]


def units_of(column: Column) -> tuple[str, ...]:
    """The units in which a column may be given, besides its own."""
    return PACKS if column.takes_packs else (PER_DAY, PER_WEEK) if column.unit == "m²/h" else ()


@lru_cache(maxsize=8192)
def words_of(label: str) -> _Words:
    """The meaningful words of a header or a title, with one word for each unit: 'Cajas por palé' is boxes, pallets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"\b([qQ])\.(?=t)", r"\1", label[:200]))  # Q.tà is one word.
    keys = map(label_key, re.findall(r"(?:square|metros|metri) (?:met|cuad|quad)\w+|[^\W_]+", _no_money(spaced)))
    return tuple(unit_named(key) or _TIMES.get(key, key) for key in keys if key not in _LITTLE)


def title_words(title: str) -> _Words:
    """The words of a sheet's or a file's name, less the date or the number that changes from export to export."""
    words = words_of(re.sub(r"\d+", " ", title))
    return tuple(word for word in words if not month_named(word))


def is_time(header: object) -> bool:
    """Whether it is a day, a month or a numbered week, as the headers of a forecast are."""
    text = re.sub(r"\s*[(\[].*", "", cell_text(header))
    is_numbered = re.fullmatch(r"(w|wk|week|s|sem|semana|sett|settimana|p|period|month|mes|mese)\d+", label_key(text))
    return bool(is_numbered or as_date(text, True) or as_week(text) or as_month(text) or month_named(text))


def _no_money(text: str) -> str:
    return CURRENCY.sub(" ", text.casefold())


def _canonical(words: _Words) -> _Words:
    """The same for synonyms and for any word order, except between units: pieces per m² are not m² per piece."""
    same = [_SAME.get(word) or _SAME.get(word.removesuffix("s"), word.removesuffix("s")) for word in words]
    return tuple(same if sum(map(bool, map(unit_named, words))) > 1 else sorted(same))


def _names(table: Table, column: Column) -> list[str]:
    usual = vocabulary.HEADERS.get(f"{table.name}.{column.name}") or vocabulary.HEADERS.get(column.name)
    return usual.split(", ") if usual else []


@cache
def _headings(table: Table) -> dict[str | _Words, Heading]:
    """The known headers, by key and by words. The columns' own names come first."""
    found: dict[str | _Words, Heading] = {label_key(column.name): Heading(column.name) for column in table.columns}
    usual = [(name, column.name) for column in table.columns for name in _names(table, column)]
    for doubt, (name, column) in enumerate(usual, start=1):
        for key in (label_key(name), _canonical(words_of(name))):
            found.setdefault(key, Heading(column, doubt=doubt))
    return {_canonical(words_of(column.name)): Heading(column.name) for column in table.columns} | found


def column_labels(table: Table) -> set[str]:
    """The keys of the usual headers of the table."""
    keys = {key for key in _headings(table) if isinstance(key, str)}
    return keys | {word for word, english in _SAME.items() if english in keys and len(word) > 2}


def heading_of(header: object, table: Table) -> Heading | None:
    """A unit may stand before or after the name, as in 'capacity_hours (h)', 'stock boxes' and 'Cajas pendientes'."""
    text = cell_text(header)
    return _heading_of(text, table) if any(map(str.isalpha, text)) else None


@lru_cache(maxsize=8192)
def _heading_of(text: str, table: Table) -> Heading | None:
    beta = re.fullmatch(r"beta0*([1-9][0-9]{0,3})", label_key(text)) if table.has_betas else None
    if beta:
        return Heading(f"{BETA_PREFIX}{beta[1]}")
    found = _meaning(text, table)
    return None if found and _is_in_other_terms(text, table.column(found.column)) else found


def _is_in_other_terms(text: str, column: Column) -> bool:
    """Whether a % or a currency sign changes the meaning: 'Stock (€)' and 'Stock %' are not the stock."""
    if column.is_text:
        return False
    return ("%" in text and column.kind != "ratio") or (
        "money" not in column.unit and _no_money(text) != text.casefold()
    )


def _meaning(text: str, table: Table) -> Heading | None:
    known, words = _headings(table), words_of(text)
    if found := known.get(label_key(text)) or (words and known.get(_canonical(words))):
        return found
    for name, unit in _with_unit(words):
        named = known.get(_canonical(name)) or known.get("".join(name))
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
    """The heading of a line's speed, as in 'm2 per day', 'Capacidad diaria (m²)' and 'mq/h'."""
    column = next((column.name for column in table.columns if column.unit == "m²/h"), None)
    times = set(words).intersection(TIMES)
    rest = set(words) - times
    if column and len(times) == 1 and rest and rest <= set(words_of(vocabulary.SPEED)):
        return Heading(column, {"day": PER_DAY, "week": PER_WEEK}.get(times.pop()), least_sure)
    return None


def _bare_packs(words: _Words, table: Table, least_sure: int) -> Heading | None:
    """'Boxes' alone, or 'Number of boxes', is the table's quantity."""
    quantity = next((column.name for column in table.columns if column.takes_packs), None)
    if quantity and words and words[-1] in PACKS and set(_canonical(words[:-1])) <= {"no", "total", "totale"}:
        return Heading(quantity, words[-1], least_sure * (2 + PACKS.index(words[-1])))
    return None


def top_rows(grid: Grid) -> list[tuple[int, list[object]]]:
    """The first rows, among which the header is looked for."""
    return list(itertools.islice(grid.rows.items(), _HEADER_WITHIN))


def find_header(grid: Grid, table: Table) -> tuple[int, dict[int, Heading]]:
    """The first row that names the most columns, and their headings by position: none if there is no header.

    What the user chose for the grid comes before what the headers say.
    """
    rows = [(grid.header_row, grid.rows[grid.header_row])] if grid.header_row else top_rows(grid)
    best, rank = (grid.header_row or 0, dict[int, Heading]()), (0, False)
    for row, cells in rows:
        found = {at: each for at, cell in enumerate(cells) if cell != "" and (each := heading_of(cell, table))}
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


def tone_columns(
    header: Sequence[object], headings: Mapping[int, Heading], taken: Collection[int], rows: Iterable[Sequence[object]]
) -> tuple[dict[int, Heading], bool]:
    """Columns of β shares that are headed by tones, such as Tone A, and whether the shares are percentages.

    They count only if most rows add up to a whole. Columns that are `taken` are skipped.
    """
    betas = {at: each.column for at, each in headings.items() if is_beta(each.column)}
    tones = [
        at for at, cell in enumerate(header) if at not in headings and at not in taken and _TONE.search(label_key(cell))
    ]
    tried = itertools.islice(rows, _ROWS_TRIED) if tones else ()
    sums = [total for cells in tried if (total := sum(_as_share(cells[at]) for at in (*betas, *tones)))]
    free = (name for number in itertools.count(1) if (name := f"{BETA_PREFIX}{number}") not in betas.values())
    for whole in (1, 100):
        if 2 * sum(abs(total / whole - 1) <= _ROUNDING for total in sums) > len(sums):
            return {at: Heading(name) for at, name in zip(tones, free, strict=False)}, whole > 1
    return {}, False


def _as_share(cell: object) -> float:
    try:
        return min(number_readings(cell_text(cell), _SHARE).values())
    except CellError:
        return 0.0
