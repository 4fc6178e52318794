"""The workspaces of the open browser tabs. They live in the server's memory, so they outlast a reload."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from planner.workspace.workspace import Workspace

KEEP_SECONDS = 24 * 3600.0
MOST_KEPT = 100


@dataclass
class Tabs:
    """Workspaces by the secret that each tab holds. Those unseen for long, or the oldest of too many, are let go."""

    new_workspace: Callable[[], Workspace]
    _seen: dict[str, tuple[float, Workspace]] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    def __contains__(self, secret: str) -> bool:
        return secret in self._seen

    def find(self, secret: str, copy_of: str | None = None) -> Workspace:
        """A duplicated tab names the one it is a `copy_of`, and starts with that one's scenario."""
        with self._lock:
            if secret in self._seen:
                return self._seen[secret][1]
            workspace = self.new_workspace()
            if copy_of in self._seen:
                source = self._seen[copy_of][1]
                workspace.scenario, workspace.origin = source.scenario, source.origin
        self.keep(secret, workspace)
        return workspace

    def keep(self, secret: str, workspace: Workspace) -> None:
        """Note that the tab is in use."""
        now = time.monotonic()
        with self._lock:
            self._seen[secret] = now, workspace
            # Tabs that were only looked at go first: there is nothing in them to lose.
            by_worth = sorted(self._seen.items(), key=lambda item: (_worked_in(item[1][1]), item[1][0]), reverse=True)
            for rank, (other, (seen, kept)) in enumerate(by_worth):
                if (rank >= MOST_KEPT or now - seen > KEEP_SECONDS) and not kept.busy:
                    del self._seen[other]


def _worked_in(workspace: Workspace) -> bool:
    return workspace.revision > 0 or workspace.unsaved
