"""The names that tables define, and which of them a reference means."""

from __future__ import annotations

import difflib
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

import pandas as pd

from planner.data.cells import cell_text, cells_of, first_row, name_key, quoted
from planner.data.dates import as_date, day_orders
from planner.data.problems import Problem
from planner.data.schema import ALL, SCHEMA, Column, Table, Tables
from planner.inputs.columns import TypedTable

Names = Mapping[str, Sequence[str]]
"""Names by kind of thing, such as "product" or "warehouse"."""

LOCATION_KINDS = SCHEMA["locations"].column("kind").choices


def distinct(column: pd.Series) -> list[str]:
    return [name for name in dict.fromkeys(column.tolist()) if isinstance(name, str)]


def defined_names(tables: Tables) -> dict[str, list[str]]:
    """Every name in its first spelling. A location of no valid kind counts as each, so that it gives one error only."""
    spellings: dict[str, dict[str, str]] = defaultdict(dict)
    for table in SCHEMA.values():
        for column in table.columns:
            if column.defines:
                found = spellings[column.defines]
                for name in distinct(tables[table.name][column.name]):
                    found.setdefault(name_key(name), name)
    names = {kind: [name for name in found.values() if name != ALL] for kind, found in spellings.items()}
    places = list(zip(cells_of(tables["locations"]["location"]), cells_of(tables["locations"]["kind"]), strict=True))
    for kind in LOCATION_KINDS:
        names[kind] = list(dict.fromkeys(name for name, its_kind in places if name and its_kind in (kind, None)))
    return names


def home_of(kind: str) -> tuple[Table, str]:
    """The table, and the column in it, where names of this kind are defined."""
    column = "location" if kind in LOCATION_KINDS else kind
    return [table for table in SCHEMA.values() if any(other.defines == column for other in table.columns)][-1], column


def allowed_names(column: Column, names: Names) -> list[str]:
    """What a reference column may hold, * apart."""
    return list(dict.fromkeys(name for kind in column.refers_to for name in names.get(kind, ())))


def unify_names(table: Table, sheet: TypedTable, names: Names) -> TypedTable:
    """Spell each name as where it is defined. A match that rests on more than case gets a note."""
    frame, notes = sheet.frame, []
    for column in table.columns:
        known = names.get(column.defines, ()) if column.defines else allowed_names(column, names)
        if column.name == "due":
            known = names.get("period", ())
        exact = {ALL, *known}
        unknown = [name for name in distinct(frame[column.name]) if name not in exact] if known else []
        if not unknown:
            continue
        by_case = {name_key(name): name for name in known}
        meant = {name: by_case[name_key(name)] for name in unknown if name_key(name) in by_case}
        rest = [name for name in unknown if name not in meant]
        inferred = _same_codes(rest, known) | (_same_dates(rest, known) if "period" in column.refers_to else {})
        if inferred:
            notes.append(read_as_note(table.name, frame[column.name], inferred))
        if meant := meant | inferred:
            frame = frame.assign(**{column.name: frame[column.name].map(meant).fillna(frame[column.name])})
    return sheet.with_frame(frame, *notes)


def read_as_note(sheet: str, cells: pd.Series, meant: Mapping[str, str]) -> Problem:
    """One note for all the texts of a column that were read as something else."""
    text = next(iter(meant))
    message = f"{quoted(text)} was read as {quoted(meant[text])}{more_likewise(meant)}."
    return Problem("note", message, sheet, first_row(cells, text), str(cells.name))


def more_likewise(texts: Collection[str]) -> str:
    return f", and {len(texts) - 1} more likewise" if len(texts) > 1 else ""


def _as_number(name: str) -> str | None:
    """What Excel makes of a code that looks like a number: '007' becomes 7."""
    return cell_text(float(name)) if re.fullmatch(r"\d{1,15}(\.\d+)?", name, re.ASCII) else None


def _same_codes(unknown: Iterable[str], known: Collection[str]) -> dict[str, str]:
    """Match a code with the one known code that is the same but for having been stored as a number, or the reverse."""
    numbers = {name: _as_number(name) for name in known}
    count = Counter(numbers.values())
    only = {number: name for name, number in numbers.items() if number and count[number] == 1}
    return {
        name: only[number]
        for name in unknown
        if (number := _as_number(name)) in only and number in (name, only[number])
    }


def _same_dates(unknown: Sequence[str], known: Collection[str]) -> dict[str, str]:
    """Match dates with the periods that they name in another spelling, if one order of day and month matches all."""
    dates = [name for name in unknown if as_date(name, True)]
    matchings = []
    for theirs, ours in itertools.product(day_orders(dates) or (True, False), day_orders(known) or (True, False)):
        periods = {date: name for name in known if (date := as_date(name, ours))}
        matchings.append({name: periods[date] for name in dates if (date := as_date(name, theirs)) in periods})
    whole = [matching for matching in matchings if len(matching) == len(dates)]
    return whole[0] if whole and all(other == whole[0] for other in whole) else {}


def closest(name: str, known: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The known name that `name` is most likely a misspelling of. None if two are equally likely, as for 'Week 9'."""
    by_case = {name_key(other): other for other in known}
    key = name_key(name)[:200]
    found = difflib.get_close_matches(key, by_case, n=2, cutoff=cutoff)
    likeness = {difflib.SequenceMatcher(None, other, key).ratio() for other in found}
    return by_case[found[0]] if found and len(likeness) == len(found) else None
