"""The order book: its columns, and how it is read and checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import count

import pandas as pd

from planner.data.cells import cells_of, quoted
from planner.data.checks.tables import at_rows, table_errors
from planner.data.columns import raw_frame, type_tables
from planner.data.draft import Rows
from planner.data.master import MasterData
from planner.data.names import Names, unify_names
from planner.data.problems import InputError, Problem
from planner.data.schema import Column, Table
from planner.workbook.files import Source
from planner.workbook.read import read_table

PRODUCT = Column(
    "product",
    "name",
    "The product.",
    required=True,
    refers_to=("product",),
    aliases=("item", "article", "producto", "artículo", "prodotto", "articolo"),
)
M2 = Column(
    "m2",
    "number",
    "The quantity in m².",
    "m²",
    required=True,
    aliases=("quantity", "qty", "quantity m2", "order m2", "sqm", "cantidad", "metros", "quantità", "mq"),
)
ORDER_BOOK = Table(
    "order_book",
    "Customer orders, each to be served whole from one sub-lot.",
    (
        Column("order", "name", "The order's number.", aliases=("order no", "order number", "pedido", "ordine")),
        Column("customer", "name", "Who ordered it.", aliases=("client", "cliente")),
        PRODUCT,
        replace(M2, positive=True),
        Column(
            "period",
            "name",
            "The period in which it is wanted.",
            required=True,
            refers_to=("period",),
            aliases=("week", "due", "semana", "settimana"),
        ),
    ),
)


def read_order_book(source: Source, data: MasterData) -> tuple[pd.DataFrame, list[Problem]]:
    """The orders in an Excel or CSV file, and the warnings about them. Raises InputError with every error."""
    orders, problems = read_table(source, ORDER_BOOK, _names(data))
    _refuse_errors(problems)
    if orders.empty:
        raise InputError("The file has no orders; give a row for each, under the headers product, m2 and period.")
    parts = orders[orders["order"].notna() & orders.duplicated(["order", "product"])]

    def split_order(row: int) -> str:
        return (
            f"order {quoted(parts['order'][row])} has this product in an earlier row too, and each row may get "
            "another tone; if they must match, add them up in one row."
        )

    warnings = at_rows(parts.index, split_order, ORDER_BOOK.name, "order", warning=True)
    return orders.reset_index(drop=True), [*warnings, *problems]


def check_orders(orders: Rows, data: MasterData) -> pd.DataFrame:
    """Orders given in code as an order book. Raises InputError."""
    (typed,) = type_tables([raw_frame(ORDER_BOOK, orders)])
    frame, _ = unify_names(ORDER_BOOK, typed.frame, _names(data))
    _refuse_errors([*table_errors(ORDER_BOOK, replace(typed, frame=frame), _names(data)), *typed.remarks])
    return frame.reset_index(drop=True)


def one_order(data: MasterData, product: str, m2: str, period: str, customer: str = "") -> pd.DataFrame:
    """An order as it was typed, decimal comma and all. Its errors name no sheet or row."""
    try:
        return check_orders([{"product": product, "m2": m2, "period": period, "customer": customer}], data)
    except InputError as error:
        raise InputError(Problem(each.severity, each.message) for each in error.problems) from None


def join_books(*books: pd.DataFrame | None) -> pd.DataFrame:
    """One book after another. An order without a number gets the next one that is free."""
    book = pd.concat(books, ignore_index=True)
    taken = set(book["order"].dropna())
    free = (name for number in count(1) if (name := f"Order {number}") not in taken)
    return book.assign(order=pd.array([o if isinstance(o, str) else next(free) for o in book["order"]], dtype="str"))


def numbered(orders: pd.DataFrame, taken: Iterable[str] = ()) -> pd.Series:
    """A number for each order: the next that is free for a blank, and 7/2 for a second row of 7 with one product."""
    used, seen, numbers = {*taken, *orders["order"].dropna()}, set(), []
    fresh = (f"Order {number}" for number in count(1))
    for order, product in zip(cells_of(orders["order"]), orders["product"], strict=True):
        if order is None or (order, product) in seen:
            names = fresh if order is None else (f"{order}/{part}" for part in count(2))
            order = next(name for name in names if name not in used)
        used.add(order)
        seen.add((order, product))
        numbers.append(order)
    return pd.Series(numbers, orders.index, "str")


def known_to(data: MasterData, book: pd.DataFrame) -> pd.Series:
    """Which orders name a product and a period of this data, which may have changed since they were taken."""
    return book["product"].isin(data.products) & book["period"].isin(data.periods)


def _names(data: MasterData) -> Names:
    return {"product": data.products, "period": data.periods}


def _refuse_errors(problems: list[Problem]) -> None:
    if any(problem.severity == "error" for problem in problems):
        raise InputError(problems)
