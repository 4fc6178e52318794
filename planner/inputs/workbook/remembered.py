"""How earlier imports were mapped, kept in the user's data folder so that the same exports read alike next time."""

from __future__ import annotations

import json
import os
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from planner.data.cells import cell_text, name_key
from planner.data.problems import InputError
from planner.inputs.workbook.grid import Grid, Heading
from planner.inputs.workbook.headings import is_time, title_words, top_rows
from planner.paths import home

FORMAT = 1
_MOST_KEPT = 200
_lock = threading.Lock()


@dataclass(frozen=True)
class SavedLayout:
    """A kind of sheet, known by its `headers`. A `table` or a column of None is one that the user chose to ignore.

    `columns` and `period_unit` are the user's corrections only. `answers` were given when the sheet was imported.
    """

    title: str
    headers: list[str]
    table: str | None
    columns: Mapping[str, Heading | None] = field(default_factory=dict)
    answers: Mapping[str, str] = field(default_factory=dict)
    period_unit: str | None = None

    @staticmethod
    def of(title: str, grid: Grid, header_row: int, table: str | None, answers: Mapping[str, str]) -> SavedLayout:
        header = dict(enumerate(map(_key, grid.rows.get(header_row, ()))))
        columns = {header[at]: chosen for at, chosen in grid.chosen.items() if header.get(at)}
        return SavedLayout(_title(title), sorted(_lasting(header.values())), table, columns, answers, grid.period_unit)

    def has_title(self, title: str) -> bool:
        return self.title == _title(title)

    def applied_to(self, grid: Grid, header_row: int) -> Grid:
        header = enumerate(map(_key, grid.rows[header_row]))
        chosen = {at: self.columns[key] for at, key in header if key in self.columns}
        return replace(grid, header_row=header_row, chosen=chosen, period_unit=self.period_unit)


def _key(header: object) -> str:
    return name_key(cell_text(header))


def _title(title: str) -> str:
    return " ".join(title_words(title))


def _lasting(headers: Iterable[str]) -> set[str]:
    """The headers that next week's export will have too: all but the dates."""
    return {header for header in headers if header and not is_time(header)}


def recall(title: str, grid: Grid, layouts: Sequence[SavedLayout], *, by_title: bool) -> tuple[SavedLayout, int] | None:
    """The newest layout that the sheet has, and its header row.

    A sheet with the layout's title may have gained columns. Unless `by_title`, a sheet with another title matches
    too, if it has exactly the same headers and the layout is not of an ignored sheet.
    """
    if not layouts:
        return None
    rows = [(row, set(map(_key, cells))) for row, cells in top_rows(grid)]
    for same_title in (True,) if by_title else (True, False):
        for layout in layouts:
            if layout.has_title(title) != same_title or not (same_title or layout.table):
                continue
            for row, headers in rows:
                if headers.issuperset(layout.headers) and (same_title or _lasting(headers) == set(layout.headers)):
                    return layout, row
    return None


def path() -> Path:
    return home() / "imports.json"


def layouts() -> list[SavedLayout]:
    """The newest first. Raises InputError for a file that cannot be read, since sheets would then be read otherwise."""
    try:
        stored = json.loads(path().read_bytes())
        if stored["format"] > FORMAT:
            raise InputError(f"{path()} was saved by a newer Tile Planner; update the program, or delete the file.")
        return [
            SavedLayout(**each | {"columns": {key: told and Heading(*told) for key, told in each["columns"].items()}})
            for each in stored["sheets"]
        ]
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return []
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"The remembered imports in {path()} cannot be read; delete that file.") from None


def save(new: Iterable[SavedLayout]) -> None:
    """Add these layouts to the file. Raises InputError if it cannot be written."""
    with _lock:
        kept: dict[tuple[str, ...], SavedLayout] = {}
        for layout in (*new, *layouts()):
            if layout.headers:
                kept.setdefault((layout.title, *layout.headers), layout)
        sheets = [asdict(layout) for layout in kept.values()][:_MOST_KEPT]
        partial = path().with_suffix(f".{os.getpid()}.part")
        try:
            partial.parent.mkdir(parents=True, exist_ok=True)
            partial.write_text(json.dumps({"format": FORMAT, "sheets": sheets}, indent=1), encoding="utf-8")
            partial.replace(path())
        except OSError as error:
            raise InputError(f"The columns could not be remembered in {home()}: {error.strerror}.") from None
