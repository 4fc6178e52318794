"""A forecast that has no price, names no class, has returns or repeats, or reaches beyond the periods."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterator, Mapping
from functools import cache

import pandas as pd

from planner.data.cells import cell_text, first_row, named, quoted, rows_of
from planner.data.demand import net_demand
from planner.data.limits import SHARE_TOLERANCE
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.data.schema import ALL, SCHEMA, Tables
from planner.inputs.checks.rows import at_cells, at_rows, counted, refs
from planner.inputs.checks.tables import keyed_rows
from planner.inputs.columns import TypedTable
from planner.inputs.names import Names, allowed_names, distinct
from planner.text import m2


def forecast_errors(sheets: Mapping[str, TypedTable], names: Names, data: MasterData) -> Iterator[Problem]:
    """`data` is not checked yet, so each rule skips the rows whose faults other checks report."""
    demand = sheets["demand"].frame
    yield from _unsplit(demand, sheets["order_classes"].frame["demand_share"])
    yield from _excess_returns(sheets["demand"])
    if not any(remark.severity == "error" for remark in sheets["prices"].remarks):
        yield from _unpriced(sheets, names, data)


def _unsplit(demand: pd.DataFrame, shares: pd.Series) -> Iterator[Problem]:
    classless = demand.index[demand["order_class"].isna() & demand["product"].notna() & demand["period"].notna()]
    if classless.empty or len(shares) < 2:
        return
    if not shares.sum():
        cure = "give each row a class, or give each class its demand_share in the sheet order_classes."
        yield at_cells("error", f"the forecast names no class; {cure}", refs("demand", classless, "order_class"))
    elif round(abs(shares.sum() - 1), 9) > SHARE_TOLERANCE and shares.dropna().between(0, 1).all():
        message = f"the shares sum to {shares.sum():g}; change them to sum to 1."
        yield Problem("error", message, "order_classes", None, "demand_share")


def _excess_returns(demand: TypedTable) -> Iterator[Problem]:
    net, amounts = net_demand(demand.frame), demand.frame["demand_m2"]

    def message(row: int) -> str:
        if net[row] == amounts[row]:
            return f"{cell_text(amounts[row])} is negative; give 0 or more."
        return (
            f"this return of {m2(-amounts[row])} leaves {m2(net[row])} for its product, place, class and period, and "
            "demand cannot be negative; remove it, and add any tile that comes back to the sheet opening_stock."
        )

    return at_rows(net.index[net < 0], message, "demand", "demand_m2", excel_row=demand.excel_row, removable=True)


def _unpriced(sheets: Mapping[str, TypedTable], names: Names, data: MasterData) -> Iterator[Problem]:
    """A price row with a faulty key may be the missing one, so the demand that it could cover is not reported."""
    prices, demand = SCHEMA["prices"], sheets["demand"].frame
    known = [set(allowed_names(prices.column(name), names)) for name in prices.keys]
    faulty = {
        tuple(part if part in each else ALL for part, each in zip(key, known, strict=True))
        for _, *key in rows_of(sheets["prices"].frame, *prices.keys)
        if any(part != ALL and part not in each for part, each in zip(key, known, strict=True))
    }

    @cache
    def unpriced(product: str, place: str, order_class: str | None) -> list[tuple[str, ...]]:
        keys = [(product, place, name) for name in ([order_class] if order_class else data.demand_shares)]
        return [
            key
            for key in keys
            if all(part in each for part, each in zip(key, known, strict=True)) and data.price(*key) is None
            if faulty.isdisjoint(itertools.product(*((part, ALL) for part in key)))
        ]

    wanted = rows_of(demand[demand["demand_m2"] > 0], *prices.keys)
    found = {row: lacks for row, *key in wanted if (lacks := unpriced(*key))}
    if found:
        cells = refs("demand", found, "product")
        missing = list(dict.fromkeys(key for each in found.values() for key in each))
        concerns = f", which {counted(cells, sheets)} need" if counted(cells, sheets) != "1 row" else ""
        cure = (
            "add them to the sheet prices, where * stands for all" if missing[1:] else "add a row to the sheet prices"
        )
        yield at_cells("error", f"{no_price(missing)}{concerns}; {cure}.", cells)


def no_price(keys: Collection[tuple[str, ...]]) -> str:
    """Each key is a product, a place and a class."""
    products, places, classes = (dict.fromkeys(names) for names in zip(*keys, strict=True))
    some = len(keys) < len(products) * len(places) * len(classes)
    lack = "some prices are missing" if some else "there is no price"
    return f"{lack} for {named(products)} at {named(places)} in the class{'es' * (len(classes) > 1)} {named(classes)}"


def repeated_demand(demand: TypedTable) -> Iterator[Problem]:
    """Warnings for rows of one key, which are added up, and for returns, which are subtracted."""
    table, frame = SCHEMA["demand"], demand.frame
    net = net_demand(frame)
    if returns := net.index[net >= 0].tolist():
        message = (
            f"the negative demand of {m2(-frame['demand_m2'][returns].sum())} in all was taken for returns, and "
            "subtracted from the other rows of the same product, place, class and period; check that this is meant."
        )
        yield at_cells("warning", message, refs("demand", returns, "demand_m2"))

    sales = frame.drop(net.index)
    repeats = sales[sales.duplicated(list(table.keys), keep=False)].fillna({"order_class": ""})
    first: dict[tuple[str, ...], int] = {}
    earlier = {row: first[key] for row, key in keyed_rows(table, repeats) if first.setdefault(key, row) != row}

    def is_beside(row: int) -> bool:
        return demand.excel_row(row) == demand.excel_row(earlier[row])

    def repeat(row: int) -> str:
        if not is_beside(row):
            other = demand.excel_row(earlier[row])
            return f"this product, place, class and period are also in row {other}; the two add up."
        headers = dict.fromkeys(demand.places[each][1] for each in (earlier[row], row))
        columns = f"the columns {named(headers)} are both" if len(headers) > 1 else "two columns are"
        return f"{columns} for {quoted(frame['period'][row])}, so they add up; delete one unless both are meant."

    yield from at_rows(earlier, repeat, "demand", "demand_m2", True, cause=is_beside, excel_row=demand.excel_row)


def forecast_notes(data: MasterData, tables: Tables) -> Iterator[Problem]:
    dated = tables["demand"][~tables["demand"]["period"].isin(data.periods)]
    spreads = {text: data.calendar.spread(text) or {} for text in distinct(dated["period"])}
    outside = {text: share for text in spreads if (share := round(1 - sum(spreads[text].values()), 9))}
    left_out = (dated["demand_m2"] * dated["period"].map(outside).astype(float)).dropna()
    if months := [text for text in spreads if spreads[text]]:
        message = f"the forecast for {named(months)} is spread over the periods by days."
        yield Problem("note", message, "demand", first_row(dated["period"], *months), "period")
    if left_out.sum():
        message = (
            f"{m2(left_out.sum())} of the forecast for {named(outside)} fall outside the "
            "periods, and are left out of this plan."
        )
        yield Problem("note", message, "demand", int(left_out.index[0]), "period")
