"""What happens to one product in one period, and the loop over periods and draws.

`step` is the simulation's only account of stock, sales and their costs. It is compiled, because a search runs it
millions of times, and it can be called from Python too:

    state = opening_state(sample, draw)
    for _ in range(sample.rates.periods):
        state, costs = step(state, lots, sample.orders)
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.simulate.compiled import bare, bare_inlined, compiled_bare, inlined
from planner.tolerances import FIT_M2

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

COLUMNS = 10
REVENUE, TRANSPORT, INVENTORY, BACKORDER, NET_REVENUE = range(5)
ORDERED_M2, LATE_ORDERS, LATE_M2, BROKEN_M2, REMNANT_M2 = range(5, COLUMNS)
"""The entries of a period's `costs`, and the columns of `totals`, which has their sums for each draw.

The net revenue is the revenue less the three costs. An order is counted in the period in which it is due, and is late
unless it is served in it. Broken m² are promised and late. Remnants are counted in the last period only.
"""


class OrderBatches(NamedTuple):
    """Each batch is a `number` of like orders. `size` is by draw and batch, or has one row for all draws.

    The forecast's batches come first, in order of the period `due`. The firm orders follow, one to a batch, in order
    of priority. Only they have a `price` of their own, and may be `promised`. With `held_until`, each takes no
    stock before that period.

    A batch may be only a `part` of an order. It takes its `size`, but from a sub-lot that would hold the whole.
    """

    due: Ints
    stream: Ints
    number: Ints
    size: Floats
    price: Floats = np.empty(0)
    promised: NDArray[np.bool_] = np.empty(0, bool)
    held_until: Ints = np.empty(0, np.int64)
    part: Floats = np.empty(0)


class PooledRates(NamedTuple):
    """What a m² earns and costs, and the `opening` stock by sub-lot.

    A stream is the orders of one class that the same origins can reach. An origin is a plant, or a place with opening
    stock. `inbound` freight is by origin, and `onward` by origin and stream: infinite where there is no route.

    Only whole multiples of `smallest_order` count as safety stock. A m² that is missing from it at the end costs
    `replacement_cost`. Before that, up to `usable_safety_stock` m² cost `shortfall_cost` in each period.
    """

    periods: int
    opening: Floats
    opening_origin: Ints
    price: Floats
    backorder_cost: Floats
    inbound: Floats
    onward: Floats
    holding_cost: float
    smallest_order: float
    safety_stock: float
    replacement_cost: float
    usable_safety_stock: float = 0.0
    shortfall_cost: float = 0.0
    goes_first: NDArray[np.bool_] = np.empty(0, bool)
    """By origin, if any: tile that fewer customers can have than new tile is used before that."""


class LotYields(NamedTuple):
    """How a lot would come out in each slot, which is a line in a period. Slots are in time order.

    `drawn` is the first-quality part of a gross m² by slot, draw and sub-lot. `nominal` is the same for a split by β.
    """

    period: Ints
    origin: Ints
    drawn: Floats
    nominal: Floats


class Sample(NamedTuple):
    """All that one product's lots are simulated on. The lots themselves are an array of gross m² by slot."""

    orders: OrderBatches
    rates: PooledRates
    yields: LotYields

    @property
    def draws(self) -> int:
        return int(self.yields.drawn.shape[1])


_COUNTERS = np.dtype(
    [(name, np.int64) for name in ("draw", "size_row", "period", "next_slot", "next_batch", "sub_lots", "waiting")]
    + [(name, np.float64) for name in ("on_hand", "reserved", "smallest_order")]
)


class State(NamedTuple):
    """One product in one draw, between two periods. It is changed in place, so each thread needs its own."""

    sample: Sample
    counters: NDArray[Any]
    """One record, called `now`. The m² `on_hand` include remnants, and those that firm orders have `reserved`."""
    free: Floats
    origin: Ints
    """For the first `now.sub_lots`: the m² not taken, plus the tolerance of a fit; and where they come from."""
    queue: Ints
    """The first `now.waiting` are the forecast's batches that wait, in the order in which they will be served."""
    unserved: Ints
    """By batch: the orders that are not yet served."""
    reserves_from: Ints
    """By firm order: the first period in which it may reserve stock."""
    shipping: Floats
    """By period: the reserved m² that leave in it."""
    costs: Floats

    @property
    def stock(self) -> list[float]:
        """The free m² of each sub-lot that can still serve an order, the largest first."""
        free = self.free[: self.counters[0]["sub_lots"]]
        return sorted((free[free >= self.counters[0]["smallest_order"]] - FIT_M2).tolist(), reverse=True)

    @property
    def backlog(self) -> float:
        """The m² that have fallen due and are not served."""
        orders = self.sample.orders
        sizes = orders.size[self.counters[0]["size_row"]]
        return float((self.unserved * sizes)[orders.due < self.counters[0]["period"]].sum())


class Trace(NamedTuple):
    """By draw: the `late` orders of each batch, and the forecast's `backlog` in m² by stream and period.

    Summed over the draws: the m² `waiting` by batch and period, and the `costs` by period and column.
    """

    late: Ints
    backlog: Floats
    waiting: Floats
    costs: Floats


UNTRACED = Trace(np.empty((0, 0), np.int64), np.empty((0, 0, 0)), np.empty((0, 0)), np.empty((0, 0)))


class Run(NamedTuple):
    """What became of one product in each draw of a sample."""

    sample: Sample
    totals: Floats
    trace: Trace

    @property
    def net_revenue(self) -> float:
        """The mean over the draws."""
        return float(self.totals[:, NET_REVENUE].mean())


@inlined
def step(state: State, lots: Floats, orders: OrderBatches) -> tuple[State, Floats]:
    """One period. Of the `lots` and `orders`, only its own are used. The next step overwrites the state and the costs.

    1. The period's lots split into sub-lots, and pay the freight to a warehouse.
    2. Firm orders reserve stock, and those that are due ship.
    3. The forecast's new orders join those that wait, the largest first and of one size the oldest.
    4. They are served in that order. Every order takes the smallest sub-lot that holds all of it, or else waits and
       pays the backorder cost.
    5. What is left pays for holding, and missing safety stock is charged.
    """
    costs = state.costs
    for column in range(COLUMNS):
        costs[column] = 0.0
    _receive_lots(state, lots, costs)
    _serve_firm_orders(state, orders, costs)
    _queue_forecast(state, orders, costs)
    _serve_queue(state, orders, costs)
    _charge_stock(state, costs)
    costs[NET_REVENUE] = costs[REVENUE] - costs[TRANSPORT] - costs[INVENTORY] - costs[BACKORDER]
    state.counters[0].period += 1
    return state, costs


@bare_inlined
def _receive_lots(state: State, lots: Floats, costs: Floats) -> None:
    now, (_, rates, yields) = state.counters[0], state.sample
    while now.next_slot < len(lots) and yields.period[now.next_slot] == now.period:
        slot, plant = now.next_slot, yields.origin[now.next_slot]
        for sub_lot in range(yields.drawn.shape[2] if lots[slot] > 0 else 0):
            m2 = lots[slot] * yields.drawn[slot, now.draw, sub_lot]
            state.free[now.sub_lots], state.origin[now.sub_lots] = m2 + FIT_M2, plant
            now.sub_lots += m2 + FIT_M2 >= now.smallest_order
            now.on_hand += m2
            costs[TRANSPORT] += m2 * rates.inbound[plant]
        now.next_slot += 1


@bare_inlined
def _serve_firm_orders(state: State, orders: OrderBatches, costs: Floats) -> None:
    now, rates, first = state.counters[0], state.sample.rates, len(orders.due) - len(orders.price)
    for n in range(len(orders.price)):
        batch = first + n
        size, stream, due = orders.size[0, batch], orders.stream[batch], orders.due[batch]
        if state.unserved[batch] and state.reserves_from[n] <= now.period:
            sub_lot = _best_fit(state, size, stream)
            if sub_lot >= 0:
                state.unserved[batch] = 0
                state.free[sub_lot] -= size
                state.shipping[max(now.period, due)] += size
                now.reserved += size
                costs[REVENUE] += size * orders.price[n]
                costs[TRANSPORT] += size * rates.onward[state.origin[sub_lot], stream]
        if state.unserved[batch] and due <= now.period:
            costs[BACKORDER] += size * rates.backorder_cost[stream]
        if due == now.period:
            costs[ORDERED_M2] += size
            if state.unserved[batch]:
                costs[LATE_ORDERS] += 1
                costs[LATE_M2] += size
                costs[BROKEN_M2] += size * orders.promised[n]
    now.on_hand -= state.shipping[now.period]
    now.reserved -= state.shipping[now.period]


@bare_inlined
def _queue_forecast(state: State, orders: OrderBatches, costs: Floats) -> None:
    now = state.counters[0]
    queue, sizes = state.queue, orders.size[now.size_row]
    while now.next_batch < len(orders.due) - len(orders.price) and orders.due[now.next_batch] == now.period:
        batch, place = now.next_batch, now.waiting
        while place and sizes[queue[place - 1]] < sizes[batch]:
            queue[place] = queue[place - 1]
            place -= 1
        queue[place] = batch
        costs[ORDERED_M2] += orders.number[batch] * sizes[batch]
        now.waiting += 1
        now.next_batch += 1


@bare_inlined
def _serve_queue(state: State, orders: OrderBatches, costs: Floats) -> None:
    now, rates, free, origin = state.counters[0], state.sample.rates, state.free, state.origin
    queued, now.waiting, sizes = now.waiting, 0, orders.size[now.size_row]
    for place in range(queued):
        batch = state.queue[place]
        size, stream, left = sizes[batch], orders.stream[batch], state.unserved[batch]
        whole = size / orders.part[batch] if len(orders.part) else size
        while left:
            sub_lot = _best_fit(state, whole, stream)
            if sub_lot < 0:
                break
            served = min(left, int(free[sub_lot] / size))
            left, m2 = left - served, served * size
            free[sub_lot] -= m2
            now.on_hand -= m2
            costs[REVENUE] += m2 * rates.price[stream]
            costs[TRANSPORT] += m2 * rates.onward[origin[sub_lot], stream]
            if free[sub_lot] < now.smallest_order:  # A remnant: the last sub-lot takes its place in the list.
                now.sub_lots -= 1
                free[sub_lot], origin[sub_lot] = free[now.sub_lots], origin[now.sub_lots]
        state.unserved[batch] = left
        if left:
            state.queue[now.waiting] = batch
            now.waiting += 1
            costs[BACKORDER] += left * size * rates.backorder_cost[stream]
            if orders.due[batch] == now.period:
                costs[LATE_ORDERS] += left
                costs[LATE_M2] += left * size


@bare_inlined
def _charge_stock(state: State, costs: Floats) -> None:
    now, rates = state.counters[0], state.sample.rates
    costs[INVENTORY] += now.on_hand * rates.holding_cost
    if now.period == rates.periods - 1:
        saleable = _saleable(state)
        costs[INVENTORY] += max(0.0, rates.safety_stock - saleable) * rates.replacement_cost
        costs[REMNANT_M2] = now.on_hand - saleable
    elif rates.shortfall_cost:
        missing = rates.safety_stock - now.reserved - _saleable(state)
        costs[INVENTORY] += max(0.0, min(missing, rates.usable_safety_stock)) * rates.shortfall_cost


@bare_inlined
def _best_fit(state: State, size: float, stream: int) -> int:
    """The smallest sub-lot that holds the order and has a route to it, or −1. Some origins go first."""
    best, least, rates = -1, np.inf, state.sample.rates
    for s in range(state.counters[0].sub_lots):
        if size <= state.free[s] and rates.onward[state.origin[s], stream] < np.inf:
            rank = -1 / state.free[s] if len(rates.goes_first) and rates.goes_first[state.origin[s]] else state.free[s]
            if rank < least:
                best, least = s, rank
    return best


@bare_inlined
def _saleable(state: State) -> float:
    m2, unit = 0.0, state.sample.rates.smallest_order
    for s in range(state.counters[0].sub_lots):
        m2 += int(state.free[s] / unit) * unit
    return m2


def opening_state(sample: Sample, draw: int = 0) -> State:
    """Before the first period. With no plan to wait for, firm orders reserve stock as soon as there is any."""
    restart(state := empty_state(sample), draw)
    return state


def empty_state(sample: Sample) -> State:
    """Room for a state, which `restart` fills."""
    orders, rates, yields = sample
    sub_lots, batches, firm = len(rates.opening) + yields.nominal.size, len(orders.due), len(orders.price)
    origin, queue, unserved, reserves_from = (np.zeros(n, np.int64) for n in (sub_lots, batches, batches, firm))
    free, shipping, costs = (np.zeros(n) for n in (sub_lots, rates.periods, COLUMNS))
    return State(sample, np.zeros(1, _COUNTERS), free, origin, queue, unserved, reserves_from, shipping, costs)


@inlined
def restart(state: State, draw: int) -> None:
    """Back to the opening stock, with no order served."""
    now, (orders, rates, _) = state.counters[0], state.sample
    now.draw, now.size_row = draw, draw if len(orders.size) > 1 else 0
    now.sub_lots, now.smallest_order = len(rates.opening), rates.smallest_order
    now.period = now.next_slot = now.next_batch = now.waiting = 0
    now.on_hand = now.reserved = 0.0
    for batch, size in enumerate(orders.size[now.size_row]):
        whole = size / orders.part[batch] if len(orders.part) else size
        state.unserved[batch], now.smallest_order = orders.number[batch], min(now.smallest_order, whole)
    for t in range(rates.periods):
        state.shipping[t] = 0.0
    for s, m2 in enumerate(rates.opening):
        state.free[s], state.origin[s] = m2 + FIT_M2, rates.opening_origin[s]
        now.on_hand += m2


@bare
def _assign_firm_orders(state: State, lots: Floats) -> None:
    """Have each firm order wait for the last lot by its due date that has room for it at β, if there is one."""
    orders, _, yields = state.sample
    first, width = len(orders.due) - len(orders.price), yields.nominal.shape[1]
    room = state.free  # By slot and sub-lot. The array is not in use between draws.
    for slot in range(len(lots) if len(orders.price) else 0):
        for b in range(width):
            room[slot * width + b] = lots[slot] * yields.nominal[slot, b] + FIT_M2
    for n in range(len(orders.price)):
        size, slot, best = orders.size[0, first + n], len(lots), -1
        if n < len(orders.held_until) and orders.held_until[n]:
            state.reserves_from[n] = orders.held_until[n]
            continue
        while slot and best < 0:
            slot -= 1
            for s in range(slot * width, (slot + 1) * width if yields.period[slot] <= orders.due[first + n] else 0):
                if size <= room[s] and (best < 0 or room[s] < room[best]):
                    best = s
        state.reserves_from[n] = yields.period[slot] if best >= 0 else 0
        if best >= 0:
            room[best] -= size


@inlined
def record(state: State, costs: Floats, totals: Floats, trace: Trace) -> None:
    """Add the period that has just ended to its draw's totals, and to the trace unless that is `UNTRACED`."""
    now, orders = state.counters[0], state.sample.orders
    draw, t = now.draw, now.period - 1
    for column in range(COLUMNS):
        totals[draw, column] = costs[column] + (totals[draw, column] if t else 0.0)
    if len(trace.late):
        for batch in range(len(orders.due)):
            if orders.due[batch] == t:
                trace.late[draw, batch] = state.unserved[batch]
            if orders.due[batch] <= t and state.unserved[batch]:
                trace.waiting[batch, t] += state.unserved[batch] * orders.size[now.size_row, batch]
        for column in range(COLUMNS):
            trace.costs[t, column] += costs[column]
        for batch in state.queue[: now.waiting]:
            trace.backlog[draw, orders.stream[batch], t] += state.unserved[batch] * orders.size[now.size_row, batch]


@compiled_bare
def run_draws(state: State, lots: Floats, draws: Ints, totals: Floats, trace: Trace) -> None:
    """The whole horizon with these lots, once for each of the `draws`."""
    _assign_firm_orders(state, lots)
    for draw in draws:
        restart(state, draw)
        for _ in range(state.sample.rates.periods):
            _, costs = step(state, lots, state.sample.orders)
            record(state, costs, totals, trace)


def empty_run(sample: Sample) -> Run:
    draws, (orders, rates, _) = sample.draws, sample
    late, backlog = np.zeros((draws, len(orders.due)), np.int64), np.zeros((draws, len(rates.price), rates.periods))
    waiting, costs = np.zeros((len(orders.due), rates.periods)), np.zeros((rates.periods, COLUMNS))
    return Run(sample, np.zeros((draws, COLUMNS)), Trace(late, backlog, waiting, costs))


def simulate(sample: Sample, lots: Floats, *, traced: bool = False) -> Run:
    """One product's lots in all the sample's draws."""
    run = empty_run(sample) if traced else Run(sample, np.empty((sample.draws, COLUMNS)), UNTRACED)
    run_draws(empty_state(sample), lots, np.arange(sample.draws, dtype=np.int64), run.totals, run.trace)
    return run
