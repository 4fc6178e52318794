"""Orders from a file, from code or as typed, checked and numbered as rows of the sheet orders."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from planner.data.cells import cells_of
from planner.data.master import MasterData
from planner.data.orders import order_keys
from planner.data.problems import InputError, Problem
from planner.data.schema import SCHEMA
from planner.inputs.columns import TypedTable, raw_frame, type_tables
from planner.inputs.draft import Draft, Rows
from planner.inputs.workbook import gaps
from planner.inputs.workbook.files import Source
from planner.inputs.workbook.read import read_onto

COLUMNS = [column.name for column in SCHEMA["orders"].columns]


def read_order_book(source: Source, data: MasterData) -> tuple[pd.DataFrame, list[Problem]]:
    """The orders in an Excel or CSV file, and the warnings about them. Raises InputError with every error.

    They have the columns of the sheet orders, and the `period` that each is due in.
    """
    sheet, warnings = read_orders(source, Draft.of(data))
    orders = sheet.frame.reset_index(drop=True)
    return orders.assign(period=_periods(orders["due"], data)), warnings


def read_orders(source: Source, beside: Draft) -> tuple[TypedTable, list[Problem]]:
    """As the sheet orders. An order without a number gets one that no order of `beside` has."""
    draft = read_onto(_without_forecast(beside), "orders", source)
    problems = [problem for problem in draft.problems if problem.sheet == "orders" or problem in draft.remarks]
    if draft.errors:
        raise InputError(draft.errors)
    if (orders := draft.tables["orders"]).empty:
        raise InputError("The file has no orders; give a row for each, under the headers product, m2 and due.")
    if note := next((each for each in problems if (each.severity, each.column) == ("note", "order")), None):
        problems.remove(note)
        blanked = orders.assign(order=orders["order"].mask(orders["order"].str.fullmatch(r"Order \d+")))
        orders = orders.assign(order=numbered(blanked, beside.tables["orders"]["order"]))
    return TypedTable(orders.set_axis(range(2, len(orders) + 2)), absent=draft.sheets["orders"].absent), problems


def check_orders(orders: Rows, data: MasterData) -> pd.DataFrame:
    """Orders given in code, which may have a `period` in place of `due`. Raises InputError."""
    given = orders if isinstance(orders, pd.DataFrame) else pd.DataFrame(list(orders), dtype=object)
    if "period" in given:
        period, due = given["period"], given.get("due", given["period"])
        agree = period.isna() | (_periods(due.astype("str"), data) == period)
        given = given.drop(columns="period").assign(due=due.astype(object).where(agree, period))
    (typed,) = type_tables([raw_frame(SCHEMA["orders"], given)])
    frame = typed.frame.assign(order=numbered(typed.frame, data.tables["orders"]["order"]))
    draft = _without_forecast(Draft.of(data)).with_sheets({"orders": replace(typed, frame=frame)})
    if draft.errors:
        raise InputError(draft.errors)
    return draft.tables["orders"].reset_index(drop=True)


def one_order(data: MasterData, **typed: str | None) -> pd.DataFrame:
    """An order as it was typed, decimal comma and all. Its errors name no sheet or row."""
    try:
        return check_orders([typed], data)
    except InputError as error:
        raise InputError(Problem(each.severity, each.message) for each in error.problems) from None


def _without_forecast(draft: Draft) -> Draft:
    """The forecast does not affect the orders' checks, and takes the longest to check."""
    return Draft({**draft.sheets, "demand": TypedTable(draft.tables["demand"][:0])})


def _periods(dues: pd.Series, data: MasterData) -> pd.Series:
    whens = (due and data.calendar.when(due) for due in cells_of(dues))
    names = [data.periods[when.period] if when and when.period is not None else None for when in whens]
    return pd.Series(names, dues.index, "str")


def sheet_rows(orders: pd.DataFrame) -> list[tuple[Any, ...]]:
    """Each order's cells, as `fill_in` takes them."""
    return list(zip(*(cells_of(orders[column]) for column in COLUMNS), strict=True))


def with_others(book: pd.DataFrame, listed: pd.DataFrame) -> pd.DataFrame:
    """The listed orders that are not in the book, and then the book. An order in both has its blanks from the list."""
    by_key = listed.set_index(["order", "product"])
    known = by_key.reindex(order_keys(book)).set_axis(book.index) if len(book) else book
    rest = by_key.drop(order_keys(book), errors="ignore").reset_index()
    return pd.concat([rest, book.fillna(known)], ignore_index=True)


def numbered(orders: pd.DataFrame, taken: Iterable[str] = ()) -> pd.Series:
    """Each order's number as the reader would give it, where the numbers `taken` are not free for a blank."""
    every = pd.concat([orders, pd.DataFrame({"order": list(taken)}, dtype="str")], ignore_index=True)
    numbers = gaps.with_parts_numbered(gaps.with_order_numbers(TypedTable(every))).frame["order"]
    return numbers[: len(orders)].set_axis(orders.index)
