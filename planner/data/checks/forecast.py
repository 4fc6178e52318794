"""A forecast that has no price, names no class, or reaches beyond the periods."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import pandas as pd

from planner.data.cells import quoted
from planner.data.checks.chain import SHARE_TOLERANCE
from planner.data.checks.tables import at_rows, keyed_rows
from planner.data.columns import TypedTable
from planner.data.master import MasterData
from planner.data.names import Names, allowed_names, distinct
from planner.data.problems import Problem
from planner.data.schema import SCHEMA
from planner.text import listing, m2


def forecast_errors(sheets: Mapping[str, TypedTable], names: Names, data: MasterData) -> Iterator[Problem]:
    """`data` is not checked yet, so each rule passes over the rows whose faults are told elsewhere."""
    demand = sheets["demand"].frame
    yield from _unsplit(demand, sheets["order_classes"].frame["demand_share"])
    if not any(remark.severity == "error" for remark in sheets["prices"].remarks):
        yield from _unpriced(demand, names, data)


def _unsplit(demand: pd.DataFrame, shares: pd.Series) -> Iterator[Problem]:
    classless = demand.index[demand["order_class"].isna()]
    if classless.empty or len(shares) < 2:
        return
    if not shares.sum():
        cure = "give each row a class, or give each class its demand_share in the sheet order_classes."
        yield Problem("error", f"the forecast names no class; {cure}", "demand", int(classless[0]), "order_class")
    elif round(abs(shares.sum() - 1), 9) > SHARE_TOLERANCE and shares.dropna().between(0, 1).all():
        message = f"the shares sum to {shares.sum():g}; change them to sum to 1."
        yield Problem("error", message, "order_classes", None, "demand_share")


def _unpriced(demand: pd.DataFrame, names: Names, data: MasterData) -> Iterator[Problem]:
    prices = SCHEMA["prices"]
    wanted = demand[demand["demand_m2"] > 0].drop_duplicates(list(prices.keys))
    classless = wanted[wanted["order_class"].isna()]
    wanted = pd.concat([wanted, *(classless.assign(order_class=name) for name in data.demand_shares)])
    for column in map(prices.column, prices.keys):
        wanted = wanted[wanted[column.name].isin(allowed_names(column, names))]
    found = {
        row: f"there is no price for {quoted(key[0])} at {quoted(key[1])} in the class {quoted(key[2])}; "
        "add a row to the sheet prices."
        for row, key in keyed_rows(prices, wanted)
        if data.price(*key) is None
    }
    yield from at_rows(found, found.__getitem__, "demand", "product")


def forecast_notes(data: MasterData, demand: pd.DataFrame) -> Iterator[Problem]:
    dated = demand[~demand["period"].isin(data.periods)]
    spreads = {text: data.calendar.spread(text) or {} for text in distinct(dated["period"])}
    outside = {text: share for text in spreads if (share := round(1 - sum(spreads[text].values()), 9))}
    left_out = (dated["demand_m2"] * dated["period"].map(outside).astype(float)).dropna()
    if months := [text for text in spreads if spreads[text]]:
        message = f"the forecast for {listing(list(map(quoted, months)))} is spread over the periods by days."
        yield Problem("note", message, "demand", int(dated.index[dated["period"].isin(months)][0]), "period")
    if left_out.sum():
        message = (
            f"{m2(left_out.sum())} of the forecast for {listing(list(map(quoted, outside)))} fall outside the "
            "periods, and are left out of this plan."
        )
        yield Problem("note", message, "demand", int(left_out.index[0]), "period")
