"""One product's lots, resized for the best mean over some draws: a compass search, compiled.

It uses no random numbers, so data that differs little gives lots that differ little.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.simulate import kernel
from planner.simulate.compiled import compiled_with, inner
from planner.simulate.kernel import Firings, Floats, Ints, Orders, Terms, Trace, live_through

_SHRINK = 3.0
"""From one step length to the next."""
_LEAST_GAIN = 0.01
_FIRST_HEAT, _HOPELESS = 16, 2.0
"""A trial that is so many standard errors behind after so many draws is dropped."""


class Sizes(NamedTuple):
    """By lot: the least and the most gross m², and what one costs to make. Steps run from `step` to `last_step`."""

    least: Floats
    most: Floats
    cost: Floats
    step: float
    last_step: float


class Demand(NamedTuple):
    """What `live_through` needs beside the lots, with room for its `figures`."""

    orders: Orders
    terms: Terms
    firings: Firings
    figures: Floats
    trace: Trace


@inner
def _beats(demand: Demand, lots: Floats, cost: Floats, draws: Ints, values: Floats, trial: Floats) -> bool:
    """Whether the lots earn more than `values`, by draw, which then become theirs."""
    spent, figures = 0.0, demand.figures
    for i in range(len(lots)):
        spent += lots[i] * cost[i]
    done, lead, squares = 0, 0.0, 0.0
    while done < len(draws):
        end = min(len(draws), max(_FIRST_HEAT, 2 * done))
        live_through(demand.orders, demand.terms, demand.firings, lots, draws[done:end], figures, demand.trace)
        for n in range(done, end):
            d = draws[n]
            costs = figures[d, kernel.TRANSPORT] + figures[d, kernel.INVENTORY] + figures[d, kernel.BACKORDER]
            trial[n] = figures[d, kernel.REVENUE] - costs - spent
            lead, squares = lead + trial[n] - values[n], squares + (trial[n] - values[n]) ** 2
        done = end
        if lead < 0 and lead**2 > _HOPELESS**2 * (squares - lead**2 / done):
            return False
    if lead <= _LEAST_GAIN * len(draws):
        return False
    for n in range(len(draws)):
        values[n] = trial[n]
    return True


@compiled_with(kernel)
def resize(demand: Demand, sizes: Sizes, lots: Floats, draws: Ints) -> None:
    """Change `lots` in place. A step changes one lot, or moves m² between it and the next, while that gains."""
    values, trial = np.full(len(draws), -np.inf), np.empty(len(draws))
    _beats(demand, lots, sizes.cost, draws, values, trial)
    step = sizes.step
    while step >= sizes.last_step:
        has_gained = False
        for move in range(2 * len(lots) - 1):
            one, other = move // 2, (move + 1) // 2
            for change in (step, -step):
                steps = 0
                while True:
                    before, other_before = lots[one], lots[other]
                    lots[one] = max(sizes.least[one], min(before + change, sizes.most[one]))
                    if other != one:
                        moved = other_before - (lots[one] - before)
                        lots[other] = max(sizes.least[other], min(moved, sizes.most[other]))
                    if lots[one] == before or not _beats(demand, lots, sizes.cost, draws, values, trial):
                        lots[one], lots[other] = before, other_before
                        break
                    steps += 1
                if steps:
                    has_gained = True
                    break
        if not has_gained:
            step /= _SHRINK


def compile_now() -> None:
    """Resize a lot of nothing. That takes seconds the first time after an installation, and is then kept on disk."""
    one, table, first = np.ones(1), np.ones((1, 1)), np.zeros(1, np.int64)
    terms, firings = Terms(1, one, one, one, one, table, 0.0, 1.0, 0.0, 0.0), Firings(first, first, table[None], table)
    demand = Demand(Orders(first, first, first, table), terms, firings, np.empty((1, kernel.FIGURES)), kernel.UNTRACED)
    live_through(demand.orders, terms, firings, one, first, demand.figures, demand.trace)
    resize(demand, Sizes(one, one, one, 1.0, 1.0), one.copy(), first)
