"""A scenario of document format 1 had an order book beside its data. Its orders move to the sheet orders."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from planner import text
from planner.data.cells import quoted
from planner.data.dates import as_date
from planner.data.problems import Problem
from planner.data.schema import SCHEMA
from planner.inputs.columns import stored_frame
from planner.inputs.draft import Draft
from planner.plan.firm_orders import ON_TIME
from planner.plan.plan import Plan
from planner.tasks.promising.allocation import allocate
from planner.tasks.promising.book import numbered


def with_order_book(draft: Draft, stored: Mapping[str, Any] | None, plan: Plan | None) -> Draft:
    """No order is left out. Those that the saved plan serves on time had been answered yes, so they are promised."""
    if not stored or not stored["rows"]:
        return draft
    cells = {"due" if name == "period" else name: column for name, column in stored["columns"].items()}
    book = stored_frame(SCHEMA["orders"], list(range(2, len(stored["rows"]) + 2)), cells)
    book["order"] = numbered(book)
    book["promised"] = book["promised"].mask(book.index.isin(_on_time(book, plan)), "yes")
    message = (
        f"the saved order book's {text.count(len(book), 'order')} are listed here now. The "
        f"{book['promised'].count():,} that the saved plan serves on time are marked as promised."
    )
    remarks = [Problem("note", message, "orders")]

    periods = draft.names["period"]
    dated = draft.data is not None and bool(draft.data.calendar.starts)
    for row, due in zip(book.index.tolist(), book["due"].tolist(), strict=True):
        if periods and due not in periods and not (dated and as_date(due, day_first=True)):
            book.at[row, "due"] = periods[0]
            message = f"{quoted(due)} is no longer a period, so the order is taken as overdue; check its date."
            remarks.append(Problem("warning", message, "orders", row, "due"))
    return draft.with_sheets({"orders": replace(draft.sheets["orders"], frame=book, remarks=tuple(remarks))})


def _on_time(book: pd.DataFrame, plan: Plan | None) -> list[int]:
    if plan is None:
        return []
    answers = allocate(plan, book, 0).orders
    return book.index[(answers["status"] == ON_TIME).to_numpy()].tolist()
