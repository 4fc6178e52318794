"""An allocation in words, as JSON and as an Excel workbook."""

from __future__ import annotations

from typing import Any

import pandas as pd

from planner import text
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.stamp import UNNAMED, Stamp
from planner.plan.audit import require_audit
from planner.plan.firm_orders import LATE, NOT_PLANNED, NOT_SERVED, ON_TIME
from planner.plan.rows import records
from planner.simulate.words import SURE
from planner.tasks.explain.promises import dated
from planner.tasks.promising.allocation import STATUSES, Allocation

OVERDUE = "overdue"


def shown_status(orders: pd.DataFrame) -> pd.Series:
    """Each order's status for a reader: an overdue one is not on time, even if the first period serves it."""
    return orders["status"].mask(orders["overdue"] & (orders["status"] == ON_TIME), OVERDUE)


def verdict(allocation: Allocation) -> str:
    on_time, late, not_served = map(allocation.count, STATUSES)
    planned = text.count(on_time + late + not_served, "order")
    overdue = int((shown_status(allocation.orders) == OVERDUE).sum())
    lead = f"{on_time - overdue:,} of {planned} can be served on time, each from one sub-lot"
    others = ((overdue, "overdue but at once"), (late, "later"), (not_served, "not at all"))
    rest = [f"{number:,} {words}" for number, words in others if number]
    sentences = [f"{lead}; {text.listing(rest)}." if rest else f"{lead}."]
    if more := allocation.bound - on_time:
        sentences.append(f"A longer search may do better: up to {more:,} more might fit.")
    elif late + not_served and not allocation.orders["in_plan"].any():
        sentences.append("There is no way to have more on time.")
    if passed_over := int(is_passed_over(allocation.orders).sum()):
        sentences.append(f"The plan passes over {text.count(passed_over, 'order')} that could be on time if confirmed.")
    if risky := int((allocation.orders.get("chance", pd.Series()) < SURE).sum()):
        sentences.append(f"For {risky:,} the chance is under {text.percent(SURE)}, as tones stray.")
    if outside := allocation.count(NOT_PLANNED):
        sentences.append(f"{outside:,} more {'is' if outside == 1 else 'are'} outside this plan.")
    return " ".join(sentences)


def is_passed_over(orders: pd.DataFrame) -> pd.Series:
    """For each order: the plan has it wait or leaves it out, though tile that no other order takes would serve it."""
    return orders["in_plan"] & (orders["promised"] != "yes") & (orders["offer_m2"] >= orders["m2"])


def answer(allocation: Allocation, row: int) -> str:
    """What to tell the customer who placed the order at this position of the list."""
    order, data = allocation.orders.iloc[row], allocation.data
    wanted = f"{_m2(order['m2'])} of {order['product']}"
    if order["status"] == NOT_PLANNED:
        if (when := data.calendar.when(order["due"])) and when.period is None:
            return f"Not planned yet: {order['due']} is after the last period, {dated(data, data.periods[-1])}."
        return "Not planned yet: this plan was made without its product, place or period. Solve again."
    if order["status"] == ON_TIME:
        lead = "Overdue, but it can go at once" if order["overdue"] else "Yes"
        return f"{lead}: {wanted} in {dated(data, order['period'])}, from {order['sub_lot']}.{_chance(order)}"
    if is_passed_over(allocation.orders).iloc[row]:
        fate = f"serves it in {order['promised_period']}" if order["status"] == LATE else "leaves it out"
        return (
            f"Yes, if you confirm it: {wanted} in {dated(data, order['period'])}, from {order['offer_sub_lot']}. "
            f"Until then the plan {fate}, and has other uses for that tile or finds that the order does not pay."
        )
    offer = f"By {order['period']} nothing of it is free."
    if order["offer_m2"]:
        offer = f"By {order['period']} the most in one tone is {_m2(order['offer_m2'])}, from {order['offer_sub_lot']}."
    if order["status"] == LATE:
        source = f"{dated(data, order['promised_period'])}, from {order['sub_lot']}"
        lead = f"the plan serves {wanted} in" if order["in_plan"] else f"the earliest for {wanted} is"
        return f"Late: {lead} {source}.{_chance(order)} {offer}"
    if order["in_plan"]:
        return f"No: the plan does not serve {wanted}. {offer}"
    sub_lots = allocation.sub_lots[allocation.sub_lots["product"] == order["product"]]
    if order["m2"] > sub_lots["left_m2"].max() > order["offer_m2"]:
        largest = sub_lots.iloc[int(sub_lots["left_m2"].argmax())]
        offer += f" In {largest['ready']} there is {_m2(largest['left_m2'])}, from {largest['sub_lot']}."
    within_reach = " that can be shipped there" if sub_lots["left_m2"].max() >= order["m2"] else ""
    return f"No: no sub-lot of this plan{within_reach} has {wanted} free. {offer}"


def _chance(order: pd.Series) -> str:
    if pd.isna(odds := order.get("chance", float("nan"))):
        return ""
    return f" The chance that it is served whole by then is {text.chance(odds, 0)}."


def largest_left(allocation: Allocation) -> pd.DataFrame:
    """For each product, the largest homogeneous m² that is still free by each period."""
    data = allocation.data
    largest = allocation.sub_lots.groupby(["product", "ready"])["left_m2"].max().unstack()
    table = largest.reindex(index=list(data.products), columns=list(data.periods)).fillna(0.0).cummax(axis=1)
    return table.rename_axis(index="product", columns=None)


def allocation_json(allocation: Allocation) -> dict[str, Any]:
    return {
        "on_time": allocation.count(ON_TIME),
        "late": allocation.count(LATE),
        "not_served": allocation.count(NOT_SERVED),
        "not_planned": allocation.count(NOT_PLANNED),
        "bound": allocation.bound,
        "proved": allocation.proved,
        "orders": records(allocation.orders),
        "sub_lots": records(allocation.sub_lots),
    }


def allocation_excel(allocation: Allocation, stamp: Stamp = UNNAMED, *, in_words: bool = False) -> bytes:
    """The first sheet reads back as an order book."""
    require_audit(allocation.plan)
    left = largest_left(allocation).reset_index(allow_duplicates=True)
    orders = allocation.orders.rename(columns={"period": "due_period"})
    summary = pd.DataFrame({"summary": [verdict(allocation)]})
    return excel_bytes(
        {"order_book": orders, "sub_lots": allocation.sub_lots, "largest_left": left, "summary": summary},
        {"chance": "0.0%"},
        stamp=stamp,
        in_words=in_words,
    )


def _m2(value: float) -> str:
    """To the hundredth, since an offer that is rounded up cannot be kept."""
    return text.number(int(value * 100 + 0.005) / 100, 2).rstrip("0").removesuffix(".") + " m²"
