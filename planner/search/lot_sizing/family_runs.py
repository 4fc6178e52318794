"""One line's cheapest family runs, by dynamic programming over the family that is carried into each period.

    F(t + 1, out) = min over into of F(t, into) + Σ (setup − reward) of the families that are on the line in period t

Those are `into`, which needs no setup, `out`, and any other that must be on or whose reward pays for its setup. A state
also counts the periods left of a minimum run.

Example: a setup costs 500, the line opens with Floor, periods 1 and 2 need Floor and Wall, and period 3 needs Floor.
Carrying Wall into period 2 and Floor into period 3 takes two setups, so F = 1,000.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from planner.search.core.matrix import Floats, Ints
from planner.search.lot_sizing.instance import Lines
from planner.simulate.compiled import as_bool, bare
from planner.tolerances import ROUND_OFF

MUST = np.inf
"""As a reward: there is no choice."""
ON, CARRIED = range(2)


class RunArrays(NamedTuple):
    """`reward` goes in and `state` comes out, each for being `ON` and `CARRIED`, by family and period.

    `price` is that of an hour and `room` the hours that setups may take, by line and period.
    """

    reward: Floats
    state: Floats
    price: Floats
    room: Floats
    cost: Floats
    came: Ints


def run_arrays(lines: Lines) -> RunArrays:
    periods, families = lines.hours.shape[1], len(lines.run)
    nodes = (int(np.diff(lines.family).max(initial=0)) + 1) * _longest(lines.run, lines.left, periods)
    return RunArrays(
        np.zeros((2, families, periods)),
        np.zeros((2, families, periods)),
        np.zeros(lines.hours.shape),
        np.zeros(lines.hours.shape),
        np.zeros((periods + 1, nodes)),
        np.zeros((periods + 1, nodes), np.intp),
    )


def _longest(runs: Ints, left: Ints, periods: int) -> int:
    return min(periods, int(max(runs.max(initial=1), left.max(initial=1))))


@bare
def family_run_dp(lines: Lines, line: int, runs: RunArrays, strict: bool) -> float:
    """Setup costs less rewards, or ∞ if there is no way, and then `state` stays. Unless `strict`, the runs need not be
    runnable.

    A node is the family carried in, counted from 1, and the further periods for which it has to be carried on.
    """
    first, periods = lines.family[line], lines.hours.shape[1]
    width, cost, came = lines.family[line + 1] - first + 1, runs.cost, runs.came
    for t in range(periods + 1):
        for node in range(cost.shape[1]):
            cost[t, node] = np.inf
    left = min(lines.left[line], periods) if strict and lines.opening[line] >= 0 else 0
    if lines.opening[line] >= 0:
        cost[0, lines.opening[line] - first + 1 + width * max(0, left - 1)] = 0.0
    if not left:
        cost[0, 0] = 0.0
    for t in range(periods):
        last = t + 1 == periods or not lines.keeps[line]
        for node in range(cost.shape[1]):
            if cost[t, node] == np.inf:
                continue
            owed, into = divmod(node, width)
            for out in range(1 if last else width):
                if owed and out != into:
                    continue
                onward = max(0, owed - 1)
                if strict and out and out != into:
                    onward = max(0, min(lines.run[first + out - 1], periods - t) - 2)
                value = cost[t, node] + _period(lines, line, t, into, out, runs, strict, as_bool(False))
                if value < cost[t + 1, out + width * onward]:
                    cost[t + 1, out + width * onward], came[t + 1, out + width * onward] = value, node
    node = 0
    if cost[periods, 0] < np.inf:
        for t in range(periods - 1, -1, -1):
            out, node = node % width, came[t + 1, node]
            _period(lines, line, t, node % width, out, runs, strict, as_bool(True))
    return float(cost[periods, 0])


@bare
def _period(lines: Lines, line: int, t: int, into: int, out: int, runs: RunArrays, strict: bool, write: bool) -> float:
    """With these families carried in and out, the others are set up where they must be or where it pays."""
    first, reward = lines.family[line], runs.reward
    cost, hours, alone = 0.0, 0.0, strict and into > 0 and into == out
    for f in range(first, lines.family[line + 1]):
        carried, gain = f - first + 1 == into, reward[ON, f, t]
        setup = 0.0 if carried else lines.setup_cost[f] + runs.price[line, t] * lines.setup_hours[f]
        on = carried or f - first + 1 == out
        if not on and gain > setup:
            on = not (alone or (strict and lines.run[f] > 1 and t + 1 < lines.hours.shape[1]))
        if (gain == MUST and not on) or (reward[CARRIED, f, t] == MUST and not carried):
            return np.inf
        if on:
            cost += setup - (0.0 if gain == MUST else gain)
            hours += 0.0 if carried else lines.setup_hours[f]
        if carried and reward[CARRIED, f, t] < MUST:
            cost -= reward[CARRIED, f, t]
        if write:
            runs.state[ON, f, t], runs.state[CARRIED, f, t] = on, carried
    return cost if hours <= runs.room[line, t] + ROUND_OFF else np.inf
