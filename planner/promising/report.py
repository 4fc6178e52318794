"""An allocation in words, as JSON and as an Excel workbook."""

from __future__ import annotations

from typing import Any

import pandas as pd

from planner import text
from planner.plan.audit import require_audit
from planner.promising.allocation import LATE, NOT_SERVED, ON_TIME, STATUSES, Allocation
from planner.simulate.words import SURE, chance
from planner.workbook.excel import excel_bytes


def verdict(allocation: Allocation) -> str:
    on_time, late, not_served = map(allocation.count, STATUSES)
    lead = f"{on_time:,} of {text.count(len(allocation.orders), 'order')} can be served on time, each from one sub-lot"
    rest = [f"{number:,} {words}" for number, words in ((late, "later"), (not_served, "not at all")) if number]
    risky = int((allocation.orders.get("chance", pd.Series()) < SURE).sum())
    risk = f" For {risky:,} the chance is under {text.percent(SURE)}, as tones stray." if risky else ""
    if not rest:
        return f"{lead}.{risk}"
    more = allocation.bound - on_time
    proof = (
        f"This is not proved best: up to {more:,} more might fit." if more > 0 else "No allocation has more on time."
    )
    return f"{lead}; {text.listing(rest)}. {proof}{risk}"


def answer(allocation: Allocation, row: int) -> str:
    """What to tell the customer who placed the order at this position of the book."""
    order = allocation.orders.iloc[row]
    wanted = f"{_m2(order['m2'])} of {order['product']}"
    if order["status"] == ON_TIME:
        return f"Yes: {wanted} in {order['period']}, from {order['sub_lot']}.{_chance(order)}"
    offer = f"By {order['period']} nothing of it is free."
    if order["offer_m2"]:
        offer = f"By {order['period']} the most in one tone is {_m2(order['offer_m2'])}, from {order['offer_sub_lot']}."
    if order["status"] == LATE:
        when = f"{order['promised_period']}, from {order['sub_lot']}"
        return f"Late: the earliest for {wanted} is {when}.{_chance(order)} {offer}"
    sub_lots = allocation.sub_lots[allocation.sub_lots["product"] == order["product"]]
    if sub_lots["left_m2"].max() > order["offer_m2"]:
        largest = sub_lots.iloc[int(sub_lots["left_m2"].argmax())]
        offer += f" In {largest['ready']} there is {_m2(largest['left_m2'])}, from {largest['sub_lot']}."
    return f"No: no sub-lot of this plan has {wanted} free. {offer}"


def _chance(order: pd.Series) -> str:
    return f" The chance that it is served whole by then is {chance(order['chance'], 0)}." if "chance" in order else ""


def displaced(before: Allocation, after: Allocation) -> list[str]:
    """The orders that are served later, or not at all, once more have been added to the end of the same book."""
    position = {period: t for t, period in enumerate(before.plan.data.periods)}
    was, now = ([position.get(p, len(position)) for p in each.orders["promised_period"]] for each in (before, after))
    return [order for order, old, new in zip(before.orders["order"], was, now, strict=False) if new > old]


def largest_left(allocation: Allocation) -> pd.DataFrame:
    """For each product, the largest homogeneous m² that is still free by each period."""
    data = allocation.plan.data
    largest = allocation.sub_lots.groupby(["product", "ready"])["left_m2"].max().unstack()
    table = largest.reindex(index=list(data.products), columns=list(data.periods)).fillna(0.0).cummax(axis=1)
    return table.rename_axis(index="product", columns=None)


def allocation_json(allocation: Allocation) -> dict[str, Any]:
    def records(table: pd.DataFrame) -> list[Any]:
        return table.astype(object).where(table.notna(), None).to_dict("records")

    return {
        "on_time": allocation.count(ON_TIME),
        "late": allocation.count(LATE),
        "not_served": allocation.count(NOT_SERVED),
        "bound": allocation.bound,
        "proved": allocation.proved,
        "orders": records(allocation.orders),
        "sub_lots": records(allocation.sub_lots),
    }


def allocation_excel(allocation: Allocation) -> bytes:
    """The first sheet reads back as an order book."""
    require_audit(allocation.plan)
    left = largest_left(allocation).reset_index(allow_duplicates=True)
    summary = pd.DataFrame({"summary": [verdict(allocation)]})
    return excel_bytes(
        {"order_book": allocation.orders, "sub_lots": allocation.sub_lots, "largest_left": left, "summary": summary},
        {"chance": "0.0%"},
    )


def _m2(value: float) -> str:
    """To the hundredth, since an offer that is rounded up cannot be kept."""
    return text.number(int(value * 100 + 0.005) / 100, 2).rstrip("0").removesuffix(".") + " m²"
