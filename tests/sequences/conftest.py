import logging
from dataclasses import replace

import pytest

from planner.processes import job
from planner.search import solve
from planner.workspace import autosave
from tests.sequences.dashboard import HeldWorker

_NO_SERVER = "streamlit.runtime.scriptrunner_utils.script_run_context"
"""It warns of each element that is drawn without a server."""


@pytest.fixture(autouse=True)
def repeatable(monkeypatch):
    """Nothing depends on a clock: solves count iterations, and unsaved work is written when the server stops."""
    real = solve.solve

    def by_iterations(data, settings, **more):
        return real(data, replace(settings, iterations=1, workers=1), **more)

    monkeypatch.setattr(solve, "solve", by_iterations)
    monkeypatch.setattr(job, "take_spare", HeldWorker)
    monkeypatch.setattr(autosave, "PAUSE_SECONDS", 3600)
    monkeypatch.setattr(logging.getLogger(_NO_SERVER), "disabled", True)
