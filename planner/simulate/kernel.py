"""One product's horizon, lived through draw by draw. The loop is compiled, as a search runs it millions of times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.simulate.compiled import bare, compiled, inner
from planner.tolerances import FIT_M2

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

REVENUE, TRANSPORT, INVENTORY, BACKORDER, LATE_ORDERS, LATE_M2, ORDERED_M2, REMNANT_M2, BROKEN_M2 = range(9)
FIGURES = 9
"""The columns of a draw's figures, and their number."""


class Orders(NamedTuple):
    """Batches of like orders. `size` is by draw and batch, or one row for all draws.

    The forecast's come first, in order of the period `due`. The firm orders follow, one to a batch, in the order in
    which they have their pick. Only they have a `price` of their own, and may be `promised`.
    """

    due: Ints
    stream: Ints
    number: Ints
    size: Floats
    price: Floats = np.empty(0)
    promised: NDArray[np.bool_] = np.empty(0, bool)


class Terms(NamedTuple):
    """What a m² earns and costs. A stream is the orders of one class that the same plants can reach.

    `inbound` is by origin, and `onward` by origin and stream: infinite where there is no way. An origin is a plant or,
    last of all, the opening stock. Only whole multiples of `smallest_order` count as safety stock. What is
    missing of it costs `shortfall_cost` at the end; before, up to `may_dip` m² cost `dip_cost` in each period.
    """

    periods: int
    opening: Floats
    price: Floats
    backorder_cost: Floats
    inbound: Floats
    onward: Floats
    holding_cost: float
    smallest_order: float
    safety_stock: float
    shortfall_cost: float
    may_dip: float = 0.0
    dip_cost: float = 0.0


class Firings(NamedTuple):
    """Where lots may be fired, in time order. `yields` is a gross m²'s first quality by firing, draw and sub-lot.

    `nominal` is the same for a split by β.
    """

    period: Ints
    origin: Ints
    yields: Floats
    nominal: Floats


class Trace(NamedTuple):
    """By draw: the `late` orders of each batch, and the `backlog` in m² by stream and period, which starts at 0."""

    late: Ints
    backlog: Floats


UNTRACED = Trace(np.empty((0, 0), np.int64), np.empty((0, 0, 0)))


@inner
def _pencil_in(orders: Orders, firings: Firings, lots: Floats) -> Ints:
    """For each firm order: the period of the last lot, by its due date, that is expected to have room for it, or 0."""
    period, nominal, first = firings.period, firings.nominal, len(orders.due) - len(orders.price)
    taken, expected_in = np.zeros(nominal.shape), np.zeros(len(orders.price), np.int64)
    for n in range(len(expected_in)):
        size, lot, best, least = orders.size[0, first + n], len(lots), -1, np.inf
        while lot and best < 0:
            lot -= 1
            for b in range(nominal.shape[1] if period[lot] <= orders.due[first + n] else 0):
                room = lots[lot] * nominal[lot, b] - taken[lot, b] + FIT_M2
                if size <= room < least:
                    best, least = b, room
        if best >= 0:
            taken[lot, best] += size
            expected_in[n] = period[lot]
    return expected_in


@bare
def _smallest_that_holds(size: float, stream: int, room: Floats, origin: Ints, sub_lots: int, onward: Floats) -> int:
    best, least = -1, np.inf
    for s in range(sub_lots):
        if size <= room[s] < least and onward[origin[s], stream] < np.inf:
            best, least = s, room[s]
    return best


@bare
def _saleable(room: Floats, sub_lots: int, smallest_order: float) -> float:
    m2 = 0.0
    for s in range(sub_lots):
        m2 += int(room[s] / smallest_order) * smallest_order
    return m2


@compiled
def live_through(
    orders: Orders, terms: Terms, firings: Firings, lots: Floats, draws: Ints, figures: Floats, trace: Trace
) -> None:
    """Fill in `figures[draw]` for each of `draws`, and the trace too unless it is `UNTRACED`.

    Each period's lots are split. Tile is set aside for the firm orders that were pencilled in for them or for earlier
    lots. Then the forecast's waiting and new orders are served, the largest first, and of one size the oldest. Each
    order takes the smallest sub-lot that holds it.
    """
    due, stream, number, sizes, price, promised = orders
    period, origins, yields, _ = firings
    forecast, expected_in = len(due) - len(price), _pencil_in(orders, firings, lots)
    released = np.empty(terms.periods)
    late, backlog = trace
    opening, onward = terms.opening, terms.onward
    most = len(opening) + len(lots) * yields.shape[2]
    room, origin = np.empty(most), np.empty(most, np.int64)
    queue, unserved = np.empty(len(due), np.int64), np.empty(len(due), np.int64)

    for draw in draws:
        row = draw if len(sizes) > 1 else 0
        too_small = terms.smallest_order
        for batch in range(len(due)):
            too_small = min(too_small, sizes[row, batch])
        revenue = transport = inventory = backorder = late_orders = late_m2 = ordered = held = 0.0
        sub_lots = waiting = batch = lot = 0
        broken = set_aside = 0.0
        for t in range(terms.periods):
            released[t] = 0.0
        for firm in range(forecast, len(due)):
            unserved[firm], ordered = 1, ordered + sizes[row, firm]
        for m2 in opening:
            room[sub_lots], origin[sub_lots] = m2 + FIT_M2, len(onward) - 1
            sub_lots += 1
            held += m2

        for t in range(terms.periods):
            while lot < len(lots) and period[lot] == t:
                if lots[lot] > 0:
                    for b in range(yields.shape[2]):
                        m2 = lots[lot] * yields[lot, draw, b]
                        room[sub_lots], origin[sub_lots] = m2 + FIT_M2, origins[lot]
                        sub_lots += m2 + FIT_M2 >= too_small
                        held += m2
                        transport += m2 * terms.inbound[origins[lot]]
                lot += 1

            for n in range(len(price)):
                firm = forecast + n
                size, to = sizes[row, firm], stream[firm]
                if unserved[firm] and expected_in[n] <= t:
                    best = _smallest_that_holds(size, to, room, origin, sub_lots, onward)
                    if best >= 0:
                        unserved[firm] = 0
                        room[best] -= size
                        set_aside += size
                        released[max(t, due[firm])] += size
                        revenue += size * price[n]
                        transport += size * onward[origin[best], to]
                    elif due[firm] <= t:
                        backorder += size * terms.backorder_cost[to]
                if due[firm] == t:
                    late_orders += unserved[firm]
                    late_m2 += unserved[firm] * size
                    broken += unserved[firm] * size * promised[n]
                    if len(late):
                        late[draw, firm] = unserved[firm]
            held, set_aside = held - released[t], set_aside - released[t]

            while batch < forecast and due[batch] == t:
                place = waiting
                while place and sizes[row, queue[place - 1]] < sizes[row, batch]:
                    queue[place] = queue[place - 1]
                    place -= 1
                queue[place], unserved[batch] = batch, number[batch]
                ordered += number[batch] * sizes[row, batch]
                waiting += 1
                batch += 1

            queued, waiting = waiting, 0
            for place in range(queued):
                turn = queue[place]
                size, left, to = sizes[row, turn], unserved[turn], stream[turn]
                while left:
                    best = _smallest_that_holds(size, to, room, origin, sub_lots, onward)
                    if best < 0:
                        break
                    served = min(left, int(room[best] / size))
                    left -= served
                    room[best] -= served * size
                    held -= served * size
                    revenue += served * size * terms.price[to]
                    transport += served * size * onward[origin[best], to]
                    if room[best] < too_small:
                        sub_lots -= 1
                        room[best], origin[best] = room[sub_lots], origin[sub_lots]
                if left:
                    queue[waiting], unserved[turn] = turn, left
                    waiting += 1
                    backorder += left * size * terms.backorder_cost[to]
                    if len(late):
                        backlog[draw, to, t] += left * size
                if due[turn] == t:
                    late_orders += left
                    late_m2 += left * size
                    if len(late):
                        late[draw, turn] = left
            inventory += held * terms.holding_cost
            if terms.dip_cost and t < terms.periods - 1:
                missing = terms.safety_stock - set_aside - _saleable(room, sub_lots, terms.smallest_order)
                inventory += terms.dip_cost * max(0.0, min(missing, terms.may_dip))

        saleable = _saleable(room, sub_lots, terms.smallest_order)
        inventory += max(0.0, terms.safety_stock - saleable) * terms.shortfall_cost
        figures[draw, REVENUE], figures[draw, TRANSPORT] = revenue, transport
        figures[draw, INVENTORY], figures[draw, BACKORDER] = inventory, backorder
        figures[draw, LATE_ORDERS], figures[draw, LATE_M2] = late_orders, late_m2
        figures[draw, ORDERED_M2], figures[draw, REMNANT_M2] = ordered, held - saleable
        figures[draw, BROKEN_M2] = broken


def live(orders: Orders, terms: Terms, firings: Firings, lots: Floats, draws: int) -> tuple[Floats, Trace]:
    """The figures and the trace of the first so many draws."""
    figures, backlog = np.empty((draws, FIGURES)), np.zeros((draws, len(terms.price), terms.periods))
    trace = Trace(np.empty((draws, len(orders.due)), np.int64), backlog)
    live_through(orders, terms, firings, lots, np.arange(draws, dtype=np.int64), figures, trace)
    return figures, trace


def takings(figures: Floats) -> Floats:
    """By draw: the revenue less the costs that a draw decides."""
    return figures[:, REVENUE] - figures[:, [TRANSPORT, INVENTORY, BACKORDER]].sum(axis=1)
