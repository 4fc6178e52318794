"""Order promising: the one sub-lot, in stock or planned, that serves each order of a book whole."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import pandas as pd

from planner.data.draft import Rows
from planner.data.problems import InputError
from planner.plan.plan import Plan
from planner.promising.book import check_orders, join_books
from planner.promising.chance import chances, planned_label
from planner.promising.in_time import Problem, Settled, pack_all
from planner.promising.packing import TOLERANCE_M2, Quantity

ON_TIME, LATE, NOT_SERVED = STATUSES = ("on time", "late", "not served")
TIME_LIMIT = 10.0

_SUB_LOT = {"product": "str", "sub_lot": "str", "source": "str", "ready": "str", "m2": "float"}
_ANSWER = {"status": "str", "promised_period": "str", "sub_lot": "str", "offer_m2": "float", "offer_sub_lot": "str"}
_ByProduct = dict[str, dict[int, Quantity]]
"""Each product's orders or sub-lots, by row number."""
_Packer = Callable[[], dict[str, Settled]]


@dataclass(frozen=True, eq=False)
class Allocation:
    """An order book, allocated.

    `orders` is the book with a `status` for each order, and the `sub_lot` and `promised_period` of those served. For an
    order that is not on time, `offer_m2` is the largest homogeneous quantity still free by the period it asked for.
    Where the data has a spread, `chance` is that of serving an order whole in its promised period.
    `sub_lots` has each sub-lot's `m2`, its number of `orders`, and its `promised_m2` and `left_m2`.
    """

    plan: Plan
    orders: pd.DataFrame
    sub_lots: pd.DataFrame
    _settled: Mapping[str, Settled] = field(repr=False)

    def count(self, status: str) -> int:
        return int((self.orders["status"] == status).sum())

    @property
    def bound(self) -> int:
        """No allocation has more orders on time than this."""
        return sum(packing.bound for packing, _ in self._settled.values())

    @property
    def proved(self) -> bool:
        return self.count(ON_TIME) >= self.bound


def promise(plan: Plan, orders: Rows, *, time_limit: float = TIME_LIMIT, start: Allocation | None = None) -> Allocation:
    """Allocate `orders` (product, m2, period, and perhaps order and customer) so that the most are on time.

    `time_limit` caps the seconds spent on packing and proving; a first allocation may take a second even at 0. The
    products whose orders and sub-lots are as they were in `start` go on from there.
    """
    return allocate(plan, orders, time_limit, start, lambda packing: packing())


def allocate(
    plan: Plan, orders: Rows, time_limit: float, start: Allocation | None, call: Callable[[_Packer], dict[str, Settled]]
) -> Allocation:
    """The same, with the packing left to `call`, which may do it in another process."""
    if not 0 <= time_limit < math.inf:
        raise InputError(f"The time limit is {time_limit}; give a number of seconds, 0 or more.")
    book, supply = join_books(check_orders(orders, plan.data)), _sub_lots(plan)
    position = {period: t for t, period in enumerate(plan.data.periods)}
    wanted, on_offer = _by_product(book, "period", position), _by_product(supply, "ready", position)

    settled: dict[str, Settled] = {}
    todo: dict[str, Problem | Settled] = {}
    for product, rows in wanted.items():
        problem = tuple(rows.values()), tuple(on_offer.get(product, {}).values())
        known = start._settled.get(product) if start else None
        if known is None or (known.packing.orders, known.packing.sub_lots) != problem:
            todo[product] = problem
        elif time_limit and not known.packing.proved:
            todo[product] = known
        else:
            settled[product] = known
    if todo:
        settled |= call(partial(pack_all, todo, time_limit))

    served_by: dict[int, int] = {}
    for product, rows in wanted.items():
        order_rows, sub_lot_rows = list(rows), list(on_offer.get(product, {}))
        served_by |= {order_rows[i]: sub_lot_rows[s] for i, s in settled[product].served.items()}
    taken = book["m2"].groupby(pd.Series(served_by, dtype="int"))
    supply["orders"] = taken.size().reindex(supply.index, fill_value=0)
    supply["promised_m2"] = taken.sum().reindex(supply.index, fill_value=0.0)
    supply["left_m2"] = (supply["m2"] - supply["promised_m2"]).round(4).clip(lower=0)
    answered = book.join(_answers(wanted, on_offer, served_by, supply, plan))
    if plan.data.has_spread and not plan.splits:
        answered["chance"] = chances(plan, answered, supply)
    return Allocation(plan, answered, supply, settled)


def _sub_lots(plan: Plan) -> pd.DataFrame:
    """Every homogeneous quantity of the plan, less any reserve, in the order it becomes ready."""
    data = plan.data
    rows = [
        (product, f"{warehouse} / {label}", "in stock", data.periods[0], m2)
        for product, stock in data.opening_stock.items()
        for (warehouse, label), m2 in stock.items()
    ]
    # From the lots, because a classic plan's own sub-lots ignore the tones that the kiln will still produce.
    lots = plan.lots[["product", "line", "period", "lot_m2"]].itertuples(index=False)
    for product, line, period, lot_m2 in sorted(lots, key=lambda lot: data.periods.index(lot[2])):
        usable = lot_m2 * data.first_quality[product] * plan.settings.counted_share
        shares = plan.splits.get((product, line, period), data.routings[product, line].shares)
        for number, share in enumerate(shares, start=1):
            rows.append((product, planned_label(line, period, number), "planned", period, usable * share))
    rank = {product: n for n, product in enumerate(data.products)}
    rows = sorted((row for row in rows if row[-1] > TOLERANCE_M2), key=lambda row: rank[row[0]])
    return pd.DataFrame(rows, columns=list(_SUB_LOT)).astype(_SUB_LOT)


def _by_product(frame: pd.DataFrame, when: str, position: Mapping[str, int]) -> _ByProduct:
    found: _ByProduct = {}
    for row, (product, m2, period) in enumerate(frame[["product", "m2", when]].itertuples(index=False)):
        found.setdefault(product, {})[row] = Quantity(m2, position[period])
    return found


def _answers(
    wanted: _ByProduct, on_offer: _ByProduct, served_by: Mapping[int, int], supply: pd.DataFrame, plan: Plan
) -> pd.DataFrame:
    labels, left = supply["sub_lot"].tolist(), supply["left_m2"].tolist()
    answers = {}
    for product, orders in wanted.items():
        ready = {s: sub_lot.period for s, sub_lot in on_offer.get(product, {}).items()}
        for row, (_, due) in orders.items():
            status, period, label = NOT_SERVED, None, None
            if (s := served_by.get(row)) is not None:
                status = ON_TIME if ready[s] <= due else LATE
                period, label = plan.data.periods[max(due, ready[s])], labels[s]
            free = ((left[s], labels[s]) for s in ready if ready[s] <= due and left[s] > 0)
            offer = (None, None) if status == ON_TIME else max(free, default=(0.0, None))
            answers[row] = (status, period, label, *offer)
    return pd.DataFrame([answers[row] for row in sorted(answers)], columns=list(_ANSWER)).astype(_ANSWER)
