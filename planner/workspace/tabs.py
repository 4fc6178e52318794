"""The workspaces of the browser tabs, held by the server so that they outlast a reload, and kept on disk."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from planner.data.problems import InputError
from planner.workspace.autosave import Autosave
from planner.workspace.samples import add_shipped_plans
from planner.workspace.unsaved import UnsavedFile, UnsavedFolder, digest
from planner.workspace.workspace import Work, Workspace, new_work_id

KEEP_SECONDS = 24 * 3600.0
MOST_KEPT = 100


@dataclass(eq=False)
class Tab:
    """`connections` has a token for each page that shows it just now. `is_restored` if it began from the disk."""

    workspace: Workspace
    autosave: Autosave
    seen: float = field(default_factory=time.monotonic)
    connections: set[object] = field(default_factory=set)
    is_restored: bool = False


@dataclass
class Tabs:
    """Tabs by their owner and their secret. One is dropped after KEEP_SECONDS unseen, or beyond MOST_KEPT."""

    new_workspace: Callable[[], Workspace]
    _tabs: dict[str, Tab] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)
    _opening: threading.Lock = field(default_factory=threading.Lock)

    def knows(self, secret: str, owner: str | None = None) -> bool:
        return _key(secret, owner) in self._tabs

    def find(self, secret: str, owner: str | None = None, browser: str = "", copy_of: str | None = None) -> Tab:
        """A tab that was forgotten gets back the work that it had open.

        A duplicated tab names the one it is a `copy_of`, and starts with that one's scenario. So does a tab that the
        browser has put to sleep or recovered; since the other is then gone, its work is taken over and not copied.
        """
        key, former = _key(secret, owner), _key(copy_of or secret, owner)
        with self._opening:
            if key in self._tabs:
                return self._tabs[key]
            tab = Tab(self.new_workspace(), Autosave(UnsavedFolder(owner), key, digest(browser) if browser else None))
            tab.workspace.on_change = tab.autosave.schedule
            tab.autosave.prepare()
            for closed in self._where(lambda each: not each.connections):
                closed.autosave.flush()
            source = self._tabs.get(former)
            if file := next((file for file in self._not_open(tab) if file.tab == former), None):
                with suppress(InputError):  # It stays on offer, and Restore says what is wrong.
                    tab.workspace.switch(self._take(tab, file))
                    tab.is_restored = True
            elif source:
                tab.workspace.switch(source.workspace.work._replace(id=new_work_id()))
            add_shipped_plans(tab.workspace)
            self.touch(tab)
            return tab

    def touch(self, tab: Tab) -> None:
        """Note that the tab is in use, and drop those that have expired."""
        tab.seen = time.monotonic()
        with self._lock:
            self._tabs[tab.autosave.tab] = tab
            # Tabs that were only looked at go first: there is nothing in them to lose.
            by_worth = sorted(self._tabs.values(), key=lambda each: (_worked_in(each.workspace), each.seen))
            for rank, other in enumerate(reversed(by_worth)):
                in_use = other is tab or other.connections or other.workspace.busy
                if (rank >= MOST_KEPT or tab.seen - other.seen > KEEP_SECONDS) and not in_use:
                    del self._tabs[other.autosave.tab]

    def left_behind(self, tab: Tab) -> list[UnsavedFile]:
        """The unsaved work of this tab's owner that no tab has open, the latest first."""
        return [file for file in self._not_open(tab) if file.at_risk]

    def _not_open(self, tab: Tab) -> list[UnsavedFile]:
        in_use = {each.workspace.work_id for each in (tab, *self._where(lambda each: bool(each.connections)))}
        return [file for file in tab.autosave.folder.list() if file.id not in in_use]

    def restore(self, tab: Tab, file: UnsavedFile) -> None:
        work = self._take(tab, file)
        tab.workspace.resume(f"Restore {work.origin.name}", work)
        add_shipped_plans(tab.workspace)

    def discard(self, tab: Tab, file: UnsavedFile) -> None:
        self._release(tab, file)
        tab.autosave.folder.discard(file.id)

    def _take(self, tab: Tab, file: UnsavedFile) -> Work:
        self._release(tab, file)
        return tab.autosave.folder.take(file.id)

    def _release(self, tab: Tab, file: UnsavedFile) -> None:
        """Write its last change, and stop any solve of a closed tab that would write it again."""
        for holder in self._where(lambda each: each.workspace.work_id == file.id):
            if holder.connections:
                raise InputError("That work is open in another tab again; go on with it there.")
            holder.workspace.drop_solve()
            holder.autosave.flush()
        tab.autosave.flush()

    def _where(self, wanted: Callable[[Tab], bool]) -> list[Tab]:
        with self._lock:
            return list(filter(wanted, self._tabs.values()))


def _key(secret: str, owner: str | None) -> str:
    return digest(f"{owner or ''}\n{secret}")


def _worked_in(workspace: Workspace) -> bool:
    return workspace.revision > 0 or workspace.unsaved
