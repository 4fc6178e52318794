"""The ways into the compiled search."""

from __future__ import annotations

import numpy as np

from planner.search.core import lots as compiled_lots
from planner.search.core.matrix import Mask
from planner.search.lot_sizing import (
    cost_to_go,
    family_runs,
    item_arrays,
    relaxation,
    ruin_recreate,
    single_item,
    solution,
)
from planner.search.lot_sizing import instance as instances
from planner.search.lot_sizing.family_runs import RunArrays
from planner.search.lot_sizing.instance import Instance
from planner.search.lot_sizing.item_arrays import ItemArrays
from planner.search.lot_sizing.relaxation import Multipliers
from planner.search.lot_sizing.ruin_recreate import Annealing
from planner.simulate.compiled import compiled_with

ANNEAL = -1
"""Any other task is for the Lagrangian, and names the sizes of lots to try."""


@compiled_with(
    compiled_lots,
    instances,
    item_arrays,
    cost_to_go,
    single_item,
    relaxation,
    ruin_recreate,
    family_runs,
    solution,
    is_bare=True,
)
def run(
    task: int,
    instance: Instance,
    multipliers: Multipliers,
    annealing: Annealing,
    item: ItemArrays,
    runs: RunArrays,
    work: int,
    temperature: float,
    seed: int,
    stopped: Mask,
) -> float:
    """One function for all, so that what they share is compiled once."""
    np.random.seed(seed)
    if task == ANNEAL:
        return ruin_recreate.anneal(instance, annealing, item, runs, work, temperature, stopped)
    return relaxation.lagrangian(instance, multipliers, item, runs, task, stopped)
