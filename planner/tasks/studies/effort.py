"""How hard a study looks for each of its many plans, unless it is told."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from planner.settings import Settings

if TYPE_CHECKING:
    from planner.data.master import MasterData

GAP = 0.001
MEND_ROUNDS = 4
MOST_MEND_SOLVES = MEND_ROUNDS + 3
"""For one offer, as a rule: the rounds, one that loosens rules, the time for taking changes back, and the last."""
SET_BY_STUDY = ("model", "usable_share", "hedge")
"""The switches that a study sets for each of its plans, whatever it is given."""


def fitting_seconds(data: MasterData) -> float:
    """A time limit that grows with the number of lots to decide."""
    return float(min(120, max(2, round((len(data.products) * len(data.periods) - 60) / 20))))


def study_settings(data: MasterData, settings: Settings | None, **changes: Any) -> Settings:
    """For the paper's tone-aware plan."""
    usual = Settings(time_limit=fitting_seconds(data), gap=GAP)
    return replace(settings or usual, **{**changes, "model": "lhp", "hedge": False})
