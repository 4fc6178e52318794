"""The ways into the compiled search."""

from __future__ import annotations

import numpy as np

from planner.search.core import lots as compiled_lots
from planner.search.core.matrix import Mask
from planner.search.folded import desk as desks
from planner.search.folded import fold as folding
from planner.search.folded import lots, prices, recreate, runs, schedule, to_go
from planner.search.folded.desk import Desk
from planner.search.folded.fold import Fold
from planner.search.folded.prices import Priced
from planner.search.folded.recreate import Annealing
from planner.search.folded.runs import Board
from planner.simulate.compiled import compiled_with

ANNEAL = -1
"""Any other task is for the Lagrangian, and names the sizes of lots to try."""


@compiled_with(compiled_lots, folding, desks, to_go, lots, prices, recreate, runs, schedule, is_bare=True)
def run(
    task: int,
    fold: Fold,
    priced: Priced,
    annealing: Annealing,
    desk: Desk,
    board: Board,
    work: int,
    heat: float,
    seed: int,
    stopped: Mask,
) -> float:
    """One function for all, so that what they share is compiled once."""
    np.random.seed(seed)
    if task == ANNEAL:
        return recreate.anneal(fold, annealing, desk, board, work, heat, stopped)
    return prices.lagrangian(fold, priced, desk, board, task, stopped)
