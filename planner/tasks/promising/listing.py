"""Changes to the one list of orders: add, confirm and remove."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from planner.data.master import MasterData
from planner.data.orders import called, fill_in, order_keys
from planner.inputs.draft import Draft
from planner.plan.firm_orders import LATE
from planner.plan.rows import rows
from planner.tasks.promising.book import COLUMNS, sheet_rows


def confirmed(answered: pd.DataFrame, data: MasterData) -> pd.DataFrame:
    """Those rows of an allocation that are served, as promised orders: due when, and sold where, they were answered."""
    served = answered[answered["promised_period"].notna()]
    usual = [order.location for order in fill_in(data, sheet_rows(served))]
    return served[COLUMNS].assign(
        due=served["due"].where(served["promised_period"] == served["period"], served["promised_period"]),
        location=served["location"].where(served["sold_at"] == usual, served["sold_at"]),
        promised="yes",
    )


def put_off(answered: pd.DataFrame) -> list[str]:
    """In words, the orders that would be confirmed for a later date than the customer asked for."""
    late = rows(answered[answered["status"] == LATE], "order", "customer", "promised_period", "due")
    return [
        f"{called(order, None if pd.isna(customer) else customer)} for {period} instead of {due}"
        for order, customer, period, due in late
    ]


def with_orders(draft: Draft, orders: pd.DataFrame) -> Draft:
    """Each takes the row of the order with its number and product, or else goes to the end."""
    sheet = draft.sheets["orders"]
    row_of = dict(zip(order_keys(sheet.frame), sheet.frame.index, strict=True))
    end = max(row_of.values(), default=1) + 1
    placed = orders[COLUMNS].set_axis([row_of.get(key, end + n) for n, key in enumerate(order_keys(orders))])
    frame = pd.concat([sheet.frame.drop(placed.index, errors="ignore"), placed]).sort_index()
    return draft.with_sheets({"orders": replace(sheet, frame=frame)})


def without_orders(draft: Draft, orders: pd.DataFrame) -> Draft:
    sheet, gone = draft.sheets["orders"], set(order_keys(orders))
    frame = sheet.frame.loc[[key not in gone for key in order_keys(sheet.frame)]]
    remarks = tuple(remark for remark in sheet.remarks if remark.row is None or remark.row in frame.index)
    return draft.with_sheets({"orders": replace(sheet, frame=frame, remarks=remarks)})
