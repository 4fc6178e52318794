"""What the plant reports, beside what the plan expected: lots that split badly, stock and orders."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator

import pandas as pd

from planner import text
from planner.data.master import MasterData
from planner.data.orders import Order, OrderKey
from planner.plan.plan import Plan
from planner.plan.rows import Row, typed_table
from planner.tasks.rolling.changes import SAME_M2
from planner.tasks.rolling.stock import Stock, new_sub_lots

NEW, GONE, CHANGED, NOT_SHIPPED = ORDER_CHANGES = ("new", "gone", "changed", "not shipped")
_BAD_SPLIT = 0.03
"""Of a lot's first quality: so much less in its main tone is worth a look."""
_SAME_TONE = 0.1
"""Old stock under a new label is known by being within this share of its size."""

_SPLITS = {"product": "str", "line": "str", "made_m2": "float", "expected_main_m2": "float", "found_main_m2": "float"}
_SPLITS |= {"expected_tones": "int", "found_tones": "int"}
_STOCK = {"product": "str", "warehouse": "str", "expected_m2": "float", "found_m2": "float", "difference_m2": "float"}
_STOCK |= {"expected_largest_m2": "float", "found_largest_m2": "float"}
_ORDERS = {"change": "str", "order": "str", "product": "str", "customer": "str", "m2": "float", "due": "str"}
_ORDERS |= {"promised": "bool", "detail": "str"}


def stock_in(data: MasterData) -> Stock:
    return {(product, *key): m2 for product, stock in data.opening_stock.items() for key, m2 in stock.items()}


def stock_differences(expected: Stock, data: MasterData) -> pd.DataFrame:
    """Each product and warehouse whose total or largest sub-lot differs, the largest difference first."""
    shelves = defaultdict[Row, tuple[list[float], list[float]]](lambda: ([0.0], [0.0]))
    for side, stock in enumerate((expected, stock_in(data))):
        for key, m2 in stock.items():
            shelves[key[:2]][side].append(m2)
    found = [(*key, sum(old), sum(new), sum(new) - sum(old), max(old), max(new)) for key, (old, new) in shelves.items()]

    def size(row: Row) -> float:
        return float(max(abs(row[4]), abs(row[6] - row[5])))

    return typed_table(sorted((row for row in found if size(row) > SAME_M2), key=size, reverse=True), _STOCK)


def bad_splits(plan: Plan, expected: Stock, data: MasterData) -> pd.DataFrame:
    """The products fired in the first period whose new stock has clearly less of its m² in one tone than planned.

    Each tone is summed over the warehouses. Selling more or less than planned is no bad split, so it is the main
    tone's share that is compared.
    """
    made = defaultdict[str, dict[str, tuple[str, float]]](dict)
    for (product, line, label), m2 in new_sub_lots(plan).items():
        made[product][label] = line, m2
    planned, listed, found = _tones(expected), _tones(stock_in(data)), []
    for product, sub_lots in made.items():
        then = [m2 for label, m2 in planned[product].items() if label in sub_lots]
        old = {label: m2 for label, m2 in planned[product].items() if label not in sub_lots}
        now, made_m2 = _new_tones(old, listed[product]), sum(m2 for _, m2 in sub_lots.values())
        # The main tone is short both of its planned m² and of its planned share of what is there.
        if then and now and max(then) * min(1.0, sum(now) / sum(then)) - max(now) > _BAD_SPLIT * made_m2:
            lines = ", ".join(dict.fromkeys(line for line, _ in sub_lots.values()))
            found.append((product, lines, made_m2, max(then), max(now), len(then), len(now)))
    return typed_table(sorted(found, key=lambda row: row[4] - row[3]), _SPLITS)


def _tones(stock: Stock) -> defaultdict[str, defaultdict[str, float]]:
    tones = defaultdict[str, defaultdict[str, float]](lambda: defaultdict(float))
    for (product, _, label), m2 in stock.items():
        tones[product][label] += m2
    return tones


def _new_tones(old: dict[str, float], listed: dict[str, float]) -> list[float]:
    """What a stock list has beyond the `old` stock. Its labels are the plant's, which may use a tone's name again."""
    new = [m2 for label, m2 in listed.items() if label not in old]
    for m2 in (m2 for label, m2 in old.items() if label not in listed):
        if new and abs((nearest := min(new, key=lambda other: abs(other - m2))) - m2) <= _SAME_TONE * m2:
            new.remove(nearest)
    grown = (listed[label] - m2 for label, m2 in old.items() if listed.get(label, 0.0) > (1 + _SAME_TONE) * m2)
    return [m2 for m2 in (*new, *grown) if m2 > SAME_M2]


def order_differences(
    served: Collection[OrderKey], old: MasterData, new: MasterData, overdue: Collection[OrderKey]
) -> pd.DataFrame:
    """Orders that are new, changed, gone without being `served`, or still open though they were. Promises first."""
    found = []
    for key, order in {**old.orders, **new.orders}.items():
        change, detail = None, ""
        if key not in new.orders:
            change = None if key in served else GONE
        elif key not in old.orders:
            change = NEW
        else:
            detail = "; ".join(_changed_terms(old.orders[key], order, new, key in overdue))
            change = NOT_SHIPPED if key in served else CHANGED if detail else None
        if change:
            found.append((change, *key, order.customer, order.m2, order.due, order.promised, detail or None))
    return typed_table(sorted(found, key=lambda row: (not row[6], ORDER_CHANGES.index(row[0]), -row[4])), _ORDERS)


def _changed_terms(old: Order, new: Order, data: MasterData, is_overdue: bool) -> Iterator[str]:
    if abs(new.m2 - old.m2) > SAME_M2:
        yield f"was {text.m2(old.m2)}"
    if new.due != old.due and not (is_overdue and old.period == 0):
        when = data.calendar.when(old.due)
        if new.period is None or when != (new.period, new.overdue):
            yield f"was due {old.due}"
    if new.location != old.location:
        yield f"was for {old.location}"
    if new.promised != old.promised:
        yield "newly promised" if new.promised else "was promised"
