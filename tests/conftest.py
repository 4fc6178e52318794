import gc

import pytest


def pytest_collection_finish():
    """Or every full collection of garbage sweeps through all that the libraries have loaded."""
    gc.freeze()


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test touches the scenarios of whoever runs it."""
    monkeypatch.setenv("TILE_PLANNER_HOME", str(tmp_path / "home"))
