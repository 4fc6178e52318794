"""Returns: negative demand, which is taken off the other rows of its product, place, class and period."""

from __future__ import annotations

import pandas as pd

from planner.data.schema import SCHEMA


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
