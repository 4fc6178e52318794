"""What is wanted within the periods, as tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from planner.data.master import MasterData
from planner.data.orders import Series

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
