"""Demand as tables, and returns: negative rows, which are taken off the others of their key."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from planner.data.master import MasterData
from planner.data.orders import Series
from planner.data.schema import SCHEMA

_COLUMNS = {"product": "str", "location": "str", "order_class": "str", "period": "str", "m2": "float", "firm": "bool"}


def forecast_table(data: MasterData) -> pd.DataFrame:
    """The whole forecast, with its months spread and its classes split."""
    return _table(_rows(data, data.forecast))


def demand_table(data: MasterData) -> pd.DataFrame:
    """The orders, which are `firm`, and the forecast that they leave."""
    firm = [
        (o.product, o.location, o.order_class, data.periods[o.period], o.m2, True)
        for o in data.orders.values()
        if o.period is not None
    ]
    return _table([*firm, *_rows(data, data.demand)])


def _rows(data: MasterData, demand: Mapping[str, Series]) -> list[tuple[object, ...]]:
    return [
        (product, *key, period, m2, False)
        for product, markets in demand.items()
        for key, series in markets.items()
        for period, m2 in zip(data.periods, series, strict=True)
        if m2
    ]


def _table(rows: Sequence[tuple[object, ...]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_COLUMNS)


def net_demand(demand: pd.DataFrame) -> pd.Series:
    """For each return, what the rows of its key add up to: NaN while one of them has no number."""
    amounts = demand["demand_m2"]
    if not (amounts < 0).any():
        return amounts[:0]
    return amounts.groupby(_keys(demand)).transform("sum", skipna=False).round(9)[amounts < 0]


def with_returns_netted(demand: pd.DataFrame) -> pd.DataFrame:
    """The same rows. Of a key with returns, the first has the net demand and the others none."""
    amounts = demand["demand_m2"]
    if not (amounts < 0).any():
        return demand
    keys = _keys(demand)
    net = amounts.groupby(keys).transform("sum").round(9).clip(lower=0).mask(keys.duplicated(), 0.0)
    return demand.assign(demand_m2=amounts.mask(keys.isin(keys[amounts < 0]), net))


def _keys(demand: pd.DataFrame) -> pd.Series:
    return demand.groupby(list(SCHEMA["demand"].keys), dropna=False, sort=False).ngroup()
