"""The kinds of chain that the generator can invent, by name."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from planner.examples import lot_sizing
from planner.examples.drawing import Drawing
from planner.examples.tile_chain import Traits

LEAST_LOAD = 0.1


class Shape(NamedTuple):
    """`kind` is a tile maker's traits, or draws a problem from products, lines, periods, seed and load."""

    kind: Traits | Callable[[int, int, int, int, float], Drawing]
    usual_load: float
    most_load: float


_SEASONAL = Traits(season=0.25, stock_weeks=1.3, safety_weeks=0.06, spare_supply=1.4)
_NO_LIMITS = replace(_SEASONAL, backorder_limits=False)
_CATALOGUE = replace(_NO_LIMITS, median_m2=172, min_lots_m2=(1500,), most_families=4, most_warehouses=2, old_tones=True)

SHAPES = {
    "plain": Shape(Traits(), 0.7, 0.95),
    "seasonal": Shape(_SEASONAL, 0.66, 0.95),
    "linked": Shape(replace(_SEASONAL, third_line=True), 0.66, 0.95),
    "no_limits": Shape(_NO_LIMITS, 0.48, 2),
    "sold_out": Shape(_NO_LIMITS, 1.02, 2),
    "many_tones": Shape(replace(_NO_LIMITS, sub_lots=7, rare_classes=True), 0.56, 2),
    "small_lots": Shape(replace(_NO_LIMITS, median_m2=600), 0.5, 2),
    "catalogue": Shape(_CATALOGUE, 0.44, 2),
    "setup_times": Shape(lot_sizing.setup_times, 0.89, 1),
    "unit_lots": Shape(lot_sizing.unit_lots, 1, 1),
    "machines": Shape(lot_sizing.machines, 0.92, 2),
}
