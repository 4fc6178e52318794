"""Unsaved work on disk: a zip file for each piece of work, in a folder for each owner.

What a tab has open is written even if there is nothing in it to lose, so that the tab comes back to it after a restart.
Only one workspace ever writes to a file. Restoring a file renames it, so two tabs cannot overwrite
each other's changes.
"""

from __future__ import annotations

import hashlib
import json
import os
import threading
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from planner.data.problems import InputError
from planner.data.trial import Trial
from planner.paths import home
from planner.plan.stored import plan_from_dict, plan_to_dict
from planner.workspace.document import from_document, to_document
from planner.workspace.store import Entry
from planner.workspace.workspace import ScenarioOrigin, Work, new_work_id

FORMAT = 2
KEEP_DAYS, KEEP_DAYS_IF_SAFE = 90, 14
_ABOUT, _SCENARIO, _ORIGIN, _TRIAL_PLAN = "about.json", "scenario.json", "origin.json", "trial_plan.json"
_DAMAGE = (EOFError, LookupError, RuntimeError, TypeError, ValueError, zipfile.BadZipFile, zlib.error)
_PAUSES = (0.05, 0.2, 0.5)
"""On Windows a virus scanner or a backup holds a new file for a moment, and it cannot be moved meanwhile."""

_lock = threading.RLock()  # Nor can a file that another thread is reading.


@dataclass(frozen=True)
class UnsavedFile:
    """What a list shows of a file. `tab` is set if it is what that tab had open. A damaged one has no `name`."""

    id: str
    changed_at: datetime
    name: str | None = None
    tab: str | None = None
    browser: str | None = None
    products: int = 0
    has_plan: bool = False
    at_risk: bool = True


def digest(secret: str) -> str:
    """A hash that is stored in place of a secret or a user's name."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()[:32]


class UnsavedFolder:
    """The unsaved work of one `owner`, or of everyone where there are no logins. Every failure is an InputError."""

    def __init__(self, owner: str | None = None) -> None:
        self.path = home() / "unsaved" / (digest(owner) if owner else "everyone")
        self._listed: dict[tuple[str, int], UnsavedFile] = {}

    def prepare(self) -> None:
        """Make sure that work can be kept, and delete what is too old."""
        with self._guarded():
            self.path.mkdir(parents=True, exist_ok=True)
            probe = self.path / f"{new_work_id()}.part"
            probe.touch()
            _with_retries(probe.unlink)
            oldest = time.time() - timedelta(KEEP_DAYS).total_seconds()
            for path in self.path.parent.glob("*/*"):
                with suppress(OSError):
                    if path.suffix in (".zip", ".part") and path.stat().st_mtime < oldest:
                        path.unlink()
            for file in self.list():
                if not file.at_risk and datetime.now(UTC) - file.changed_at > timedelta(KEEP_DAYS_IF_SAFE):
                    self.discard(file.id)

    def list(self) -> list[UnsavedFile]:
        """The latest first. A file is read again only when it has changed."""
        listed = {}
        with _lock, suppress(OSError):
            for path in self.path.glob("*.zip"):
                with suppress(OSError):
                    key = path.stem, path.stat().st_mtime_ns
                    listed[key] = self._listed.get(key) or _read_about(path)
            self._listed = listed
        return sorted(listed.values(), key=lambda file: file.changed_at, reverse=True)

    def write(self, work: Work, tab: str | None = None, browser: str | None = None, *, at_risk: bool = True) -> None:
        """After a kill or a power cut, the file holds the old state or the new one."""
        scenario, origin = work.scenario, work.origin
        about = {
            "format": FORMAT,
            "name": origin.name,
            "tab": tab,
            "browser": browser,
            "products": len(scenario.draft.tables["products"]),
            "has_plan": scenario.plan is not None,
            "entry": origin.entry and asdict(origin.entry),
            "is_example": origin.is_example,
            "at_risk": at_risk,
            "trial": work.trial.to_json(),
        }
        parts = {
            _ABOUT: json.dumps(about, default=datetime.isoformat).encode(),
            _SCENARIO: to_document(scenario),
        }
        if work.unsaved:
            parts[_ORIGIN] = to_document(replace(origin.scenario, plans={}))
        if work.trial_plan:
            parts[_TRIAL_PLAN] = json.dumps(plan_to_dict(work.trial_plan)).encode()
        with self._guarded():
            self.path.mkdir(parents=True, exist_ok=True)
            part = self.path / f"{work.id}.part"
            with part.open("wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    for name, content in parts.items():
                        archive.writestr(name, content)
                file.flush()
                os.fsync(file.fileno())
            _with_retries(lambda: part.replace(self._file(work.id)))

    def take(self, id: str) -> Work:
        """The work, under a new id, so that it is the taker's alone. What cannot be opened is left as it is."""
        taken = new_work_id()
        with self._guarded():
            try:
                with zipfile.ZipFile(self._file(id)) as archive:
                    work = _read_work(archive, taken)
            except FileNotFoundError as error:
                raise InputError("That work has been restored or discarded in another tab.") from error
            except InputError:
                raise
            except _DAMAGE as error:
                raise InputError("The file of this unsaved work is damaged, so it cannot be restored.") from error
            with suppress(OSError):  # From a folder that cannot be written, it is restored all the same.
                _with_retries(lambda: self._file(id).replace(self._file(taken)))
        return work

    def discard(self, id: str) -> None:
        with self._guarded(), suppress(FileNotFoundError, NotADirectoryError):
            _with_retries(self._file(id).unlink)

    def _file(self, id: str) -> Path:
        return self.path / f"{id}.zip"

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with _lock:
                yield
        except OSError as error:
            raise InputError(
                f"The folder for unsaved work, {self.path.parent}, cannot be used ({error.strerror or error}). "
                "Check the disk and the folder's permissions."
            ) from error


def _read_work(archive: zipfile.ZipFile, id: str) -> Work:
    """Without an origin in the file, the scenario is as it was loaded or saved."""
    about, parts = json.loads(archive.read(_ABOUT)), archive.namelist()
    if about["format"] > FORMAT:
        raise InputError("This work was kept by a newer Tile Planner; update the program to open it.")
    scenario = from_document(archive.read(_SCENARIO))
    loaded = from_document(archive.read(_ORIGIN)) if _ORIGIN in parts else scenario
    origin = ScenarioOrigin(
        about["name"], loaded, about["entry"] and _entry(about["entry"]), about.get("is_example", False)
    )
    trial, plan = Trial.from_json(about.get("trial", ())), None
    if _TRIAL_PLAN in parts:
        with suppress(InputError):  # One that fails its audit is solved again.
            plan = plan_from_dict(json.loads(archive.read(_TRIAL_PLAN)), trial.over(scenario.draft.require()))
    return Work(id, scenario, origin, trial, plan)


def _read_about(path: Path) -> UnsavedFile:
    file = UnsavedFile(path.stem, datetime.fromtimestamp(path.stat().st_mtime, UTC))
    with suppress(*_DAMAGE), zipfile.ZipFile(path) as archive:
        about = json.loads(archive.read(_ABOUT))
        file = replace(file, name=str(about["name"]))  # Keeps its name even if a newer format lacks the rest.
        file = replace(file, **{name: about[name] for name in ("tab", "browser", "products", "has_plan")})
        file = replace(file, at_risk=about.get("at_risk", True))
    return file


def _entry(stored: dict[str, Any]) -> Entry:
    return Entry(**{**stored, "saved_at": datetime.fromisoformat(stored["saved_at"])})


def _with_retries(act: Callable[[], object]) -> None:
    for pause in _PAUSES:
        with suppress(PermissionError):
            act()
            return
        time.sleep(pause)
    act()
