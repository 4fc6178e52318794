"""Edit a draft as a grid of text, remove the rows of a problem, and rename a thing wherever it is named."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from planner.data.cells import cell_text, cells_of, name_key, number_text, quoted
from planner.data.problems import InputError, Problem
from planner.data.schema import ALL, BETA_PREFIX, SCHEMA, Table, beta_columns
from planner.inputs.columns import RawTable, TypedTable, type_tables
from planner.inputs.draft import Draft
from planner.inputs.names import distinct, home_of

KINDS = tuple(dict.fromkeys(column.defines for table in SCHEMA.values() for column in table.columns if column.defines))
"""The kinds of thing that have names."""


class Renaming(NamedTuple):
    kind: str
    old: str
    new: str


def table_as_text(draft: Draft, name: str) -> pd.DataFrame:
    """A table with every cell as text, and the unreadable ones as they came. Routings get a spare β column."""
    sheet, table = draft.sheets[name], SCHEMA[name]
    frame = sheet.frame.copy()
    if table.has_betas:
        last = max((int(column.removeprefix(BETA_PREFIX)) for column in beta_columns(frame)), default=0)
        for number in range(last + 1, max(last + 1, 3) + 1):
            frame[f"{BETA_PREFIX}{number}"] = float("nan")
    for column in frame.columns:
        if not table.column(column).is_text:
            frame[column] = frame[column].map(number_text, na_action="ignore").astype("str")
    return sheet.with_bad_texts(frame)


def rows_naming(frame: pd.DataFrame, table: Table, names: Collection[str]) -> pd.DataFrame:
    """The rows that match a filter. Names of one column are alternatives; each such column must match, as * does."""
    keep = pd.Series(True, frame.index)
    columns = [column.name for column in table.columns if column.kind == "name"]
    found = {name: [column for column in columns if (frame[column] == name).any()] for name in names}
    for group in {tuple(columns) for columns in found.values() if columns}:
        wanted = [name for name in names if tuple(found[name]) == group]
        keep &= frame[list(group)].isin([*wanted, ALL]).any(axis=1)
    return frame[keep]


def apply_edits(draft: Draft, name: str, before: pd.DataFrame, after: pd.DataFrame) -> tuple[Draft, list[Renaming]]:
    """Apply the changes made to some rows of `table_as_text`. Other rows and untouched cells stay as they are.

    A row with nothing in it counts as deleted. A name that is changed where it is defined changes everywhere,
    if that is the only change: a row or a list that is pasted over others brings other things, not other names.
    """
    table, sheet = SCHEMA[name], draft.sheets[name]
    before, after = _filled_rows(before), _filled_rows(after)
    deleted, added = before.index.difference(after.index), after.index.difference(before.index)
    touched = before.reindex(after.index).fillna("") != after.fillna("")
    touched = touched[touched.any(axis=1)]
    if deleted.empty and touched.empty:
        return draft, []

    texts = after.loc[touched.index].where(touched)
    (typed,) = type_tables(
        [RawTable(table, texts.index.tolist(), {column: cells_of(texts[column]) for column in texts.columns})]
    )
    columns = [column for column in typed.frame.columns if column in sheet.frame or touched[column].any()]
    frame = sheet.frame.reindex(index=sheet.frame.index.difference(deleted).union(added), columns=columns)
    for column in columns:
        rows = touched.index[touched[column]]
        frame.loc[rows, column] = typed.frame.loc[rows, column]

    def is_kept(row: int | None, column: str | None) -> bool:
        return row not in deleted and not (row in touched.index and column in touched and touched.at[row, column])

    edited = TypedTable(
        frame,
        {**{place: cell for place, cell in sheet.bad_cells.items() if is_kept(*place)}, **typed.bad_cells},
        (*(r for r in sheet.remarks if r.severity != "error" and is_kept(r.row, r.column)), *typed.remarks),
        {row: place for row, place in sheet.places.items() if row not in deleted},
    )
    renamings = _renamings(table, sheet.frame, frame) if touched.to_numpy().sum() == 1 else []
    sheets = {**draft.sheets, name: edited}
    for renaming in renamings:
        sheets = _renamed(sheets, renaming)
    return draft.with_sheets(sheets), renamings


def _filled_rows(frame: pd.DataFrame) -> pd.DataFrame:
    return frame[~frame.fillna("").isin(["", ALL]).all(axis=1)]


def _renamings(table: Table, before: pd.DataFrame, after: pd.DataFrame) -> list[Renaming]:
    """Keys that were replaced by a new name. A name that only moved to another row, or is taken, renames nothing."""
    key = table.columns[0]
    if table.keys != (key.name,) or not key.defines:
        return []
    olds, news = before[key.name].dropna(), after[key.name].dropna()
    taken, kept = {name_key(old) for old in olds} | {ALL}, {name_key(new) for new in news}
    return [
        Renaming(key.defines, old, new)
        for row in olds.index.intersection(news.index)
        if name_key(old := olds[row]) not in kept and name_key(new := news[row]) not in taken
    ]


def rename(draft: Draft, kind: str, old: str, new: str) -> Draft:
    """Give a thing of one of the KINDS a new name in every table."""
    new, words = cell_text(new), kind.replace("_", " ")
    if old not in draft.names[kind]:
        raise InputError(f"There is no {words} {quoted(old)}; choose one from the list.")
    if new in ("", ALL):
        raise InputError("Type the new name; it cannot be blank or *.")
    if any(other != old and name_key(other) == name_key(new) for other in draft.names[kind]):
        raise InputError(f"Another {words} is already called {quoted(new)}; choose a different name.")
    return draft.with_sheets(_renamed(draft.sheets, Renaming(kind, old, new)))


def _renamed(sheets: Mapping[str, TypedTable], renaming: Renaming) -> dict[str, TypedTable]:
    renamed = {}
    for name, sheet in sheets.items():
        frame = _renamed_in(SCHEMA[name], sheet.frame, renaming)
        if name == "lanes" and renaming.kind in ("plant", "location"):
            frame = frame.assign(
                origin=frame["origin"].where(_leaves(renaming.kind, sheet.frame, sheets), sheet.frame["origin"])
            )
        renamed[name] = sheet.with_frame(frame)
    return renamed


def _leaves(kind: str, lanes: pd.DataFrame, sheets: Mapping[str, TypedTable]) -> pd.Series:
    """The lanes that may start at a plant, or at a location. A plant and a warehouse can share a name."""
    places = sheets["locations"].frame
    others = ("centre", "shop") if kind == "plant" else ("warehouse",)
    return ~lanes["destination"].isin(distinct(places["location"][places["kind"].isin(others)]))


def _renamed_in(table: Table, frame: pd.DataFrame, renaming: Renaming) -> pd.DataFrame:
    """One table, with the new name in each column that defines or refers to its kind."""
    kind, old, new = renaming
    for column in table.columns:
        kinds = {column.defines, *(home_of(other)[1] for other in column.refers_to)}
        if column.name == "due":
            kinds.add("period")
        if kind in kinds and (frame[column.name] == old).any():
            frame = frame.assign(**{column.name: frame[column.name].mask(frame[column.name] == old, new)})
    return frame


def without_rows(draft: Draft, problem: Problem) -> Draft:
    """The draft without the rows that the problem concerns, in whichever sheets they are."""
    names = dict.fromkeys(sheet for sheet, _ in problem.rows)
    return draft.with_sheets({name: _without(draft.sheets[name], set(problem.rows_in(name))) for name in names})


def _without(sheet: TypedTable, rows: set[int]) -> TypedTable:
    kept = sheet.with_frame(sheet.frame[~sheet.frame.index.isin(rows)])
    places = {row: place for row, place in sheet.places.items() if row not in rows}
    return replace(kept, remarks=tuple(remark for remark in sheet.remarks if remark.row not in rows), places=places)
