"""Saved scenarios, in one SQLite file.

A scenario is one row, written in one transaction, so a kill leaves either the old or the new. Each row has a version,
and a save or a delete names the version it means, so that nobody replaces work they have not seen.
"""

from __future__ import annotations

import json
import sqlite3
import unicodedata
import zlib
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from planner.data.problems import InputError
from planner.paths import home
from planner.simulate.expected import EVALUATION
from planner.simulate.words import known_to, leading_margin
from planner.workspace.document import from_document, to_document
from planner.workspace.scenario import Scenario

FILE_NAME = "scenarios.sqlite"
LONGEST_NAME = 80
_WAIT_SECONDS = 30

_VERSION_1 = """
CREATE TABLE scenarios (
    id INTEGER PRIMARY KEY AUTOINCREMENT,  -- never reused, so an old reference cannot hit a new scenario
    name TEXT NOT NULL,
    name_key TEXT NOT NULL UNIQUE,
    version INTEGER NOT NULL,
    saved_at TEXT NOT NULL,
    saved_by TEXT,
    summary TEXT NOT NULL,  -- JSON
    document BLOB NOT NULL  -- JSON, compressed with zlib
)"""
MIGRATIONS = [(_VERSION_1,)]
"""The statements that take a store from each version to the next, from none to 1 first. Only ever add to it."""
_ENTRIES = "SELECT id, name, version, saved_at, saved_by, summary FROM scenarios"
_INSERT = "INSERT INTO scenarios (name, name_key, version, saved_at, saved_by, summary, document)"


@dataclass(frozen=True)
class Entry:
    """What a list shows of a saved scenario. `margin` is its plan's, by that `evaluation`.

    The fields from `products` on are stored as JSON, so each needs a default for the rows that were saved without it.
    """

    id: int
    name: str
    version: int
    saved_at: datetime
    saved_by: str | None
    products: int = 0
    lines: int = 0
    periods: int = 0
    errors: int = 0
    margin: float | None = None
    compromise: bool = False
    stale: bool = False
    known_to: float = 0.0
    evaluation: int = 1


class ConflictError(InputError):
    """Someone else has saved or deleted the scenario since it was read."""


class Store:
    """`user` is recorded with each save. Every failure is an InputError that says what to do."""

    def __init__(self, path: Path | None = None, user: str | None = None) -> None:
        self.path = path or home() / FILE_NAME
        self.user = user

    def list(self) -> Sequence[Entry]:
        """The latest first."""
        with self._transaction() as db:
            entries = [_entry(row) for row in db.execute(f"{_ENTRIES} ORDER BY saved_at DESC, id DESC")]
        return [self._evaluated(entry) for entry in entries]

    def _evaluated(self, entry: Entry) -> Entry:
        """A margin that an earlier release stored is worked out anew, once, to be the one that its plan now shows."""
        if entry.margin is None or entry.evaluation >= EVALUATION:
            return entry
        with suppress(InputError):  # Opening it will say what is wrong.
            summary = _summary(self.open(entry.id))
            with self._transaction() as db:
                values = summary, entry.id, entry.version
                db.execute("UPDATE scenarios SET summary = ? WHERE id = ? AND version = ?", values)
                return _find(db, entry.id)
        return entry

    def entry(self, id: int) -> Entry:
        with self._transaction() as db:
            return _find(db, id)

    def open(self, id: int) -> Scenario:
        with self._transaction() as db:
            name = _find(db, id).name
            (packed,) = db.execute("SELECT document FROM scenarios WHERE id = ?", (id,)).fetchone()
        try:
            return from_document(zlib.decompress(packed))
        except zlib.error as error:
            raise InputError(f"The scenario “{name}” is damaged; use a backup or an export.") from error

    def create(self, name: str, scenario: Scenario) -> Entry:
        content = _content(scenario)
        with self._transaction() as db:
            values = (*_free_name(db, name), *self._stamp(), *content)
            return _find(db, db.execute(f"{_INSERT} VALUES (?, ?, 1, ?, ?, ?, ?)", values).lastrowid)

    def save(self, seen: Entry, scenario: Scenario) -> Entry:
        """Replace the version `seen`. Raises ConflictError if that is no longer the one stored."""
        content = _content(scenario)
        with self._transaction() as db:
            _require_unchanged(db, seen)
            db.execute(
                "UPDATE scenarios SET version = version + 1, saved_at = ?, saved_by = ?, summary = ?, document = ? "
                "WHERE id = ?",
                (*self._stamp(), *content, seen.id),
            )
            return _find(db, seen.id)

    def copy(self, id: int, name: str) -> Entry:
        with self._transaction() as db:
            values = (*_free_name(db, name), *self._stamp(), _find(db, id).id)
            added = db.execute(f"{_INSERT} SELECT ?, ?, 1, ?, ?, summary, document FROM scenarios WHERE id = ?", values)
            return _find(db, added.lastrowid)

    def rename(self, id: int, name: str) -> Entry:
        with self._transaction() as db:
            db.execute("UPDATE scenarios SET name = ?, name_key = ? WHERE id = ?", (*_free_name(db, name, id), id))
            return _find(db, id)

    def delete(self, seen: Entry) -> None:
        with self._transaction() as db:
            _require_unchanged(db, seen)
            db.execute("DELETE FROM scenarios WHERE id = ?", (seen.id,))

    def suggest_name(self, name: str) -> str:
        """`name`, numbered if it is taken."""
        taken = {_key(entry.name) for entry in self.list()}
        name = " ".join(name.split())[: LONGEST_NAME - 6].rstrip()
        candidates = (name, *(f"{name} ({number})" for number in range(2, len(taken) + 2)))
        return next(candidate for candidate in candidates if _key(candidate) not in taken)

    def _stamp(self) -> tuple[str, str | None]:
        return datetime.now(UTC).isoformat(timespec="microseconds"), self.user

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        """Holds the write lock throughout, so that what is checked is still so when it is written."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, timeout=_WAIT_SECONDS, isolation_level=None)) as db, db:
                db.execute("BEGIN IMMEDIATE")
                self._migrate(db)
                yield db
        except (OSError, sqlite3.Error) as error:
            raise InputError(
                f"The saved scenarios in {self.path} cannot be used ({error}). Check the disk and the folder's "
                "permissions, restore the file from a backup, or set TILE_PLANNER_HOME to another folder."
            ) from error

    def _migrate(self, db: sqlite3.Connection) -> None:
        (found,) = db.execute("PRAGMA user_version").fetchone()
        names = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
        if (found or names) and not (found > 0 and "scenarios" in names):
            raise sqlite3.DatabaseError("it is another program's database")
        if found > len(MIGRATIONS):
            raise InputError(
                f"The scenarios in {self.path} were saved by a newer Tile Planner (format {found}; this one reads "
                f"{len(MIGRATIONS)}). They have been left untouched; update the program to use them."
            )
        for version, statements in enumerate(MIGRATIONS[found:], start=found + 1):
            for statement in statements:
                db.execute(statement)
            db.execute(f"PRAGMA user_version = {version}")


def _content(scenario: Scenario) -> tuple[str, bytes]:
    return _summary(scenario), zlib.compress(to_document(scenario))


def _summary(scenario: Scenario) -> str:
    plan, tables = scenario.plan, scenario.draft.tables
    summary = {
        **{name: len(tables[name]) for name in ("products", "lines", "periods")},
        "errors": len(scenario.draft.errors),
        "margin": leading_margin(plan) if plan else None,
        "known_to": known_to(plan) if plan else 0.0,
        "evaluation": EVALUATION,
        "compromise": bool(plan and plan.breaches),
        "stale": scenario.plan_is_stale,
    }
    return json.dumps(summary)


def _entry(row: Sequence[Any]) -> Entry:
    id, name, version, saved_at, saved_by, summary = row
    return Entry(id, name, version, datetime.fromisoformat(saved_at), saved_by, **json.loads(summary))


def _find(db: sqlite3.Connection, id: int | None) -> Entry:
    row = db.execute(f"{_ENTRIES} WHERE id = ?", (id,)).fetchone()
    if row is None:
        raise ConflictError("That scenario has been deleted in the meantime.")
    return _entry(row)


def _require_unchanged(db: sqlite3.Connection, seen: Entry) -> None:
    stored = _find(db, seen.id)
    if stored.version != seen.version:
        raise ConflictError(f"“{stored.name}” has been saved by {stored.saved_by or 'someone else'} in the meantime.")


def _key(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _free_name(db: sqlite3.Connection, name: str, own_id: int | None = None) -> tuple[str, str]:
    """The tidied name and its key, if no other scenario has it in any letter case."""
    name = " ".join(name.split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise InputError(f"Give the scenario a name of 1 to {LONGEST_NAME} characters.")
    if db.execute("SELECT 1 FROM scenarios WHERE name_key = ? AND id IS NOT ?", (_key(name), own_id)).fetchone():
        raise InputError(f"There is already a scenario called “{name}”; choose another name.")
    return name, _key(name)
