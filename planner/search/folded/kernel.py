"""The ways into the compiled search."""

from __future__ import annotations

import numpy as np

from planner.search.core.matrix import Mask
from planner.search.folded import desk as desks
from planner.search.folded import fold as folding
from planner.search.folded import lots, prices, recreate, runs, schedule, to_go
from planner.search.folded.desk import Desk
from planner.search.folded.fold import Fold
from planner.search.folded.prices import Prices
from planner.search.folded.recreate import Annealing
from planner.search.folded.runs import Board
from planner.simulate.compiled import checksum, compiled_bare

ANNEAL = -1
"""Any other task is to raise the prices, and names the sizes of lots to try."""
_SOURCES = checksum(folding, desks, to_go, lots, prices, recreate, runs, schedule)


@compiled_bare
def run(
    task: int,
    fold: Fold,
    dual: Prices,
    annealing: Annealing,
    desk: Desk,
    board: Board,
    work: int,
    aim: float,
    seed: int,
    stopped: Mask,
    sources: int = _SOURCES,
) -> float:
    """One function for all, so that what they share is compiled once. `aim` is a target cost or a first temperature."""
    np.random.seed(seed)
    if task == ANNEAL:
        return recreate.anneal(fold, annealing, desk, board, work, aim, stopped)
    return prices.ascend(fold, dual, desk, board, work, aim, task, stopped)
