"""Which table each sheet is: as remembered, or going by its name, its title or its columns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from planner.data.cells import cell_text, label_key, quoted
from planner.data.problems import InputError, Problem
from planner.data.schema import HELP_SHEET, SCHEMA, Table
from planner.inputs.names import closest
from planner.inputs.workbook import remembered, vocabulary
from planner.inputs.workbook.grid import Grid, Sheet
from planner.inputs.workbook.headings import column_labels, columns_named, find_header, is_time, title_words, top_rows
from planner.inputs.workbook.remembered import SavedLayout

Basis = Literal["chosen", "name", "remembered", "title", "columns"]
_SURENESS: tuple[Basis, ...] = ("columns", "title", "remembered", "name", "chosen")
_REQUIRED = frozenset(name for name, table in SCHEMA.items() if table.required)
_ENOUGH = {
    "products": {"product"},
    "lines": {"line"},
    "routings": {"product", "line"},
    "opening_stock": {"product", "stock_m2"},
    "orders": {"product", "m2", "due"},
    "demand": {"product", "period", "demand_m2"},
}
"""What makes a sheet one of these tables. Any other must have all its required columns."""


@dataclass(frozen=True)
class Match:
    """A sheet, and the `table` that it is read as. One that is ignored has None, and `likely` has what it may be."""

    title: str
    grid: Grid
    table: str | None
    basis: Basis = "columns"
    likely: tuple[str, ...] = ()
    hidden: bool = False
    unreadable: str = ""
    layout: SavedLayout | None = None


def match_sheets(
    sheets: Sequence[Sheet], layouts: Sequence[SavedLayout], tables: Mapping[str, Table] = SCHEMA
) -> list[Match]:
    """Raises InputError for a sheet that cannot be read, unless it is an extra beside sheets named after tables."""
    labels = {label for table in tables.values() for label in column_labels(table)}
    sheets = [_with_title(sheet, sheets) for sheet in sheets]
    has_tables = any(_named(sheet.name) for sheet in sheets)
    matches = []
    for sheet in (sheet for sheet in sheets if sheet.name != HELP_SHEET):
        try:
            matches.append(_match(sheet, replace(sheet.load(labels), name=sheet.name), tables, layouts))
        except InputError as error:
            if _named(sheet.name) or not has_tables:
                raise
            matches.append(Match(sheet.name, Grid({}), None, unreadable=str(error)))
    in_workbook = is_workbook(matches)
    matches = [_ignored(match) if _is_aside(match, in_workbook) else match for match in matches]
    return _one_for_each(matches, tables)


def _with_title(sheet: Sheet, sheets: Sequence[Sheet]) -> Sheet:
    """A file's only sheet goes by the file's name, if that tells more than its own."""
    if _titled(sheet.name) or sheet.name == HELP_SHEET:
        return sheet
    beside = [other for other in sheets if other.file == sheet.file and not other.hidden]
    is_unnamed = title_words(sheet.name) in [(word,) for word in vocabulary.UNNAMED.split()]
    return sheet._replace(name=sheet.file) if beside == [sheet] and (is_unnamed or _titled(sheet.file)) else sheet


def is_workbook(matches: Sequence[Match]) -> bool:
    """Whether most of the required tables are there under their own names."""
    named = {match.table for match in matches if match.table and _holds(match.title, _words(match.table))}
    return 2 * len(named & _REQUIRED) > len(_REQUIRED)


def _match(sheet: Sheet, grid: Grid, tables: Mapping[str, Table], layouts: Sequence[SavedLayout]) -> Match:
    match = Match(sheet.name, grid, _named(sheet.name), "name", hidden=sheet.hidden)
    titled = _titled(sheet.name)
    if found := remembered.recall(sheet.name, grid, layouts, by_title=bool(titled)):
        layout, header_row = found
        if layout.table is None:
            return replace(match, table=None, basis="remembered", layout=layout)
        if layout.table in tables:
            basis: Basis = "name" if match.table == layout.table else "remembered"
            grid = _with_own_names_noted(layout.applied_to(grid, header_row), tables[layout.table])
            return replace(match, grid=grid, table=layout.table, basis=basis, layout=layout)
    if match.table:
        return match
    if set(title_words(sheet.name)) & set(vocabulary.PAST.split()):
        return replace(match, basis="columns")

    fits = {name: fit for name, table in tables.items() if (fit := _fit(grid, table))}
    if best := _best({name: (titled[name], *fits[name]) for name in titled.keys() & fits}):
        return replace(match, table=best[0], basis="title")
    telling = _best({name: size for name, size in titled.items() if size})
    if len(telling) == 1 and len(_named_columns(grid, tables[telling[0]])[0]) > 1:
        return replace(match, table=telling[0], basis="title")  # The user is then asked for the columns that it lacks.
    best = _best({name: fit for name, fit in fits.items() if fit[0] > 1})
    if len(best) == 1 and not telling:
        return replace(match, table=best[0], basis="columns")
    return replace(match, basis="columns", likely=telling or best or _best(titled))


def _with_own_names_noted(grid: Grid, table: Table) -> Grid:
    """A column that was left out of one file may well be meant in another, if it has the workbook's own name."""
    headers = (cell_text(grid.rows[grid.header_row or 0][at]) for at, meant in grid.chosen.items() if not meant)
    remarks = [
        Problem(
            "warning",
            f"the column {quoted(name)} was ignored, as in an earlier import; to use it, say so in a new one.",
        )
        for name in filter(table.has_column, headers)
    ]
    return replace(grid, remarks=(*grid.remarks, *remarks))


def _best(ranks: Mapping[str, tuple[int, ...]] | Mapping[str, int]) -> tuple[str, ...]:
    return tuple(name for name in SCHEMA if name in ranks and ranks[name] == max(ranks.values()))


def _named_columns(grid: Grid, table: Table) -> tuple[set[str], bool]:
    """The columns that the header names, and whether it has the table's own names for them all."""
    row, headings = find_header(grid, table)
    named = columns_named(headings)
    if table.name == "demand" and "period" not in named and any(map(is_time, grid.rows.get(row, ()))):
        named |= {"period", "demand_m2"}
    return named, not any(each.doubt for each in headings.values())


def lacking_columns(grid: Grid, table: Table) -> list[str]:
    """The columns that the sheet needs in order to be this table, but lacks."""
    needed = _ENOUGH.get(table.name, {column.name for column in table.columns if column.required})
    return [column.name for column in table.columns if column.name in needed - _named_columns(grid, table)[0]]


def _fit(grid: Grid, table: Table) -> tuple[int, bool] | None:
    """How well the header fits, or None if the sheet cannot be the table."""
    named, has_own_names = _named_columns(grid, table)
    says_something = table.name in _ENOUGH or not named <= set(table.keys) or table.required
    return (len(named), has_own_names) if says_something and not lacking_columns(grid, table) else None


def _words(title: str) -> tuple[str, ...]:
    """Singular and plural are alike."""
    return tuple(word.replace("classes", "class").removesuffix("s") for word in title_words(title))


@cache
def _titles() -> dict[tuple[str, ...], str]:
    usual = {title: name for name, titles in vocabulary.TITLES.items() for title in titles.split(", ")}
    return {_words(title): name for title, name in (usual | {name: name for name in SCHEMA}).items()}


def _named(title: str) -> str | None:
    """'Spring plan - demand', as spreadsheets name a download, is named demand too."""
    key = label_key(title.rpartition(" - ")[2]).replace("classes", "class").removesuffix("s")
    return next((name for name in SCHEMA if key == "".join(_words(name))), None)


def _holds(title: str, words: tuple[str, ...]) -> bool:
    own = _words(title)
    return "".join(own) == "".join(words) or any(own[at : at + len(words)] == words for at in range(len(own)))


def _titled(title: str) -> dict[str, int]:
    """The tables that the title speaks of, each with the number of matching words: 0 for products and lines."""
    found = sorted((len(words), name) for words, name in _titles().items() if _holds(title, words))
    return {name: 0 if name in ("products", "lines") else size for size, name in found}


def _is_aside(match: Match, in_workbook: bool) -> bool:
    """Whether to ignore a sheet. Workbooks hold old copies and notes, so in one a match must be beyond doubt."""
    if match.table is None or match.basis == "name":
        return False
    if match.hidden or not in_workbook:
        return match.hidden
    if match.layout and match.layout.has_title(match.title):
        return False
    is_plain = _words(match.title) in _titles() and (match.grid.is_csv or not any(map(str.isdigit, match.title)))
    fit = _fit(match.grid, SCHEMA[match.table])
    has_own_names = fit is not None and fit[1]
    return not ((is_plain and has_own_names) or (match.grid.is_csv and _holds(match.title, _words(match.table))))


def _ignored(match: Match) -> Match:
    return replace(match, table=None, basis="columns", likely=(match.table,) if match.table else match.likely)


def _one_for_each(matches: list[Match], tables: Mapping[str, Table]) -> list[Match]:
    """Of the sheets for one table, the surest visible one with rows is read. Equals stay, for the user to choose."""

    def rank(match: Match) -> tuple[bool, bool, int, int]:
        fit = _fit(match.grid, tables[str(match.table)]) if match.basis == "columns" else None
        return len(match.grid.rows) > 1, not match.hidden, _SURENESS.index(match.basis), fit[0] if fit else 0

    best = {each.table: rank(each) for each in sorted((match for match in matches if match.table), key=rank)}
    return [match if match.table is None or rank(match) == best[match.table] else _ignored(match) for match in matches]


def match_remarks(matches: Sequence[Match]) -> Iterator[Problem]:
    """Errors if no sheet is known or two are one table, and a remark on each sheet that is guessed at or ignored."""
    found: dict[str, Match] = {}
    for match in matches:
        if match.table and (first := found.setdefault(match.table, match)) is not match:
            both = f"{quoted(first.title)} and {quoted(match.title)}"
            yield Problem("error", f"{both} are both the table {match.table}; leave one out, or put them together.")
    if not found:
        yield Problem("error", _nothing_known(matches))
        return
    for match in matches:
        if match.table is None:
            yield from _ignored_remark(match, found)
        elif match.basis in ("remembered", "title", "columns"):
            yield _read_remark(match)


def _read_remark(match: Match) -> Problem:
    reason = "as last time" if match.basis == "remembered" else f"going by its {match.basis}"
    message = f"{quoted(match.title)} was read as {match.table}, {reason}"
    if (match.basis, match.table) == ("columns", "demand") and not _named_columns(match.grid, SCHEMA["demand"])[1]:
        return Problem("warning", f"{message}; check that it is a forecast, and not past sales.")
    return Problem("note", f"{message}.")


def _nothing_known(matches: Sequence[Match]) -> str:
    if doubtful := next((match for match in matches if len(match.likely) > 1), None):
        return f"{quoted(doubtful.title)} may be the table {' or '.join(doubtful.likely)}; say which it is."
    seen = f" (found: {', '.join(quoted(match.title) for match in matches[:5])})" if matches else ""
    return f"No sheet or file is known by its name or its columns{seen}; say which table and columns each has."


def _ignored_remark(match: Match, found: Mapping[str, Match]) -> Iterator[Problem]:
    title = f"The {'hidden ' * match.hidden}sheet {quoted(match.title)}"
    guess = " or ".join(match.likely) or closest(match.title, set(SCHEMA) - set(found), 0.7)
    if match.unreadable:
        yield Problem("warning", f"{title} was ignored. {match.unreadable}")
    elif match.basis == "remembered" and _named(match.title):
        yield Problem("warning", f"{title} was ignored, as in an earlier import; to use it, say so in a new one.")
    elif match.basis in ("chosen", "remembered"):
        yield Problem("note", f"{title} was ignored, as you chose.")
    elif len(match.grid.rows) < 2 and match.likely:
        return
    elif guess and guess in found:
        read = quoted(found[guess].title)
        yield Problem(
            "warning",
            f"{title} was ignored, as {read} is the table {guess}; if it has more of those, put them together.",
        )
    elif slip := closest(match.title, set(SCHEMA) - set(found), 0.8):
        yield Problem("warning", f"{title} is not one of the tables, and was ignored; did you mean {quoted(slip)}?")
    elif guess:
        yield Problem("warning", f"{title} was ignored; if it is the table {guess}, name it so.")
    elif _holds_figures(match.grid):
        yield Problem(
            "warning", f"{title} holds figures, but is none of the tables; check that the plan can do without."
        )
    else:
        yield Problem("note", f"{title} is not one of the tables, and was ignored.")


def _holds_figures(grid: Grid) -> bool:
    """Whether a row under the first has a number beside something else, as one of a table would."""
    rows = ([text for text in map(cell_text, cells) if text] for _, cells in top_rows(grid)[1:])
    return any(len(texts) > 1 and any(text[0].isdigit() for text in texts) for texts in rows)
