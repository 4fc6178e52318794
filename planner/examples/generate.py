"""Invented supply chains and order books of any size, for trials and benchmarks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from planner.data.master import MasterData
from planner.data.orders import nearest_class
from planner.data.problems import InputError
from planner.data.schema import SCHEMA
from planner.examples import lot_sizing
from planner.examples.builder import ChainBuilder, numbered_names
from planner.examples.tile_chain import TileChain, Traits
from planner.inputs.draft import Draft

_BOOK_DECAY = 3.0
"""At the end of the horizon, a twentieth as much of the forecast has been ordered as at its start."""
_USED_UP = 0.01
"""The weight left to a forecast that is consumed, so that any number of orders can be drawn."""
_SIZE_SIGMA, _HUGE_SHARE, _PRICED_SHARE, _PROMISED_SHARE = 0.4, 0.02, 0.25, 0.3


LEAST_LOAD = 0.1


class Shape(NamedTuple):
    """`kind` is a tile maker's traits, or draws a problem from products, lines, periods, seed and load."""

    kind: Traits | Callable[[int, int, int, int, float], ChainBuilder]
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


def generate(
    products: int = 30,
    lines: int = 6,
    periods: int = 8,
    seed: int = 0,
    *,
    shape: str = "plain",
    load: float | None = None,
    boxes: bool = False,
) -> MasterData:
    """An invented chain that has a plan without breaches. The same arguments give the same chain.

    `shape` is a name in `SHAPES`. `load` is the share of line hours that a plain plan takes, by default the shape's
    usual one. With `boxes`, each product's order sizes are whole boxes instead of round numbers.
    """
    if min(products, lines, periods) < 1 or seed < 0:
        raise InputError("A chain needs at least one product, line and period, and a seed of 0 or more.")
    if shape not in SHAPES:
        raise InputError(f"There is no shape {shape!r}; the shapes are {', '.join(SHAPES)}.")
    kind, usual_load, most_load = SHAPES[shape]
    load = usual_load if load is None else load
    if not LEAST_LOAD <= load <= most_load:
        raise InputError(f"The load is {load}; give a share from {LEAST_LOAD} to {most_load:g}.")
    if isinstance(kind, Traits):
        return TileChain(products, lines, periods, seed, load, kind, boxes).data()
    if boxes:
        raise InputError(f"The shape {shape!r} has no order sizes to make whole boxes of; leave out boxes.")
    return kind(products, lines, periods, seed, load).data()


def with_orders(data: MasterData, count: int, seed: int = 0) -> MasterData:
    """The data with an invented order book in place of its own. The same arguments give the same book.

    Orders fall where there is forecast left to consume, most of them early. Their sizes are log-normal about their
    class's, and a few are much larger. Some have their own price. Some are promised, but none in the first period and
    none of the very large; whether those promises can be kept is not checked.
    """
    cells = [
        (product, place, order_class, t, m2)
        for product, forecast in data.forecast.items()
        for (place, order_class), series in forecast.items()
        for t, m2 in enumerate(series)
        if m2
    ]
    if count < 0 or seed < 0 or not cells:
        raise InputError("An order book needs a forecast to follow, and a count and a seed of 0 or more.")
    random = np.random.default_rng(seed)
    sizes = np.array([data.order_size(product, order_class) for product, _, order_class, _, _ in cells])
    left = np.array([m2 for *_, m2 in cells])
    nearness = np.exp([-_BOOK_DECAY * t / len(data.periods) for *_, t, _ in cells])
    weights = nearness * left / sizes
    customers, rows = numbered_names("Customer", 1 + count // 8), []
    for number in numbered_names("Order", count):
        cell = int(np.searchsorted(ends := weights.cumsum(), random.random() * ends[-1]))
        product, place, order_class, t, forecast_m2 = cells[cell]
        is_huge = random.random() < _HUGE_SHARE
        m2 = (
            sizes[cell]
            * random.lognormal(-(_SIZE_SIGMA**2) / 2, _SIZE_SIGMA)
            * (random.uniform(3, 6) if is_huge else 1)
        )
        box = data.articles[product].m2_per_box or 1.0
        m2 = round(box * max(1, round(m2 / box)), 2)
        left[cell] -= m2
        weights[cell] = nearness[cell] * max(left[cell], _USED_UP * forecast_m2) / sizes[cell]
        listed = data.price(product, place, order_class)
        is_priced = random.random() < _PRICED_SHARE or not data.price(product, place, nearest_class(data, product, m2))
        price = round(listed.price_per_m2 * random.uniform(0.92, 1.05), 2) if listed and is_priced else None
        promised = "yes" if random.random() < _PROMISED_SHARE and t and not is_huge else "no"
        rows.append((number, product, m2, data.periods[t], place, str(random.choice(customers)), price, promised, None))
    orders = pd.DataFrame(rows, columns=[column.name for column in SCHEMA["orders"].columns])
    return Draft.of(data).with_tables(orders=orders).require()
