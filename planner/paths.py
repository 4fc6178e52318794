"""Where the files that come with the product are, and where it keeps the user's own."""

from __future__ import annotations

import os
from pathlib import Path

from platformdirs import user_data_path

_PACKAGE = Path(__file__).resolve().parent


def shipped(name: str) -> Path:
    """A file or folder, such as "sample_data", that is inside the installed package and beside it in a clone."""
    installed = _PACKAGE / "shipped"
    return (installed if installed.is_dir() else _PACKAGE.parent) / name


def home() -> Path:
    """The user's data folder, or the one that TILE_PLANNER_HOME names."""
    moved = os.environ.get("TILE_PLANNER_HOME")
    return Path(moved).expanduser() if moved else user_data_path("tile-planner", appauthor=False)
