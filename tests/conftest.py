import pytest


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    """No test touches the scenarios of whoever runs it."""
    monkeypatch.setenv("TILE_PLANNER_HOME", str(tmp_path / "home"))
