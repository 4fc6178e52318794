"""What is still wanted after the first period: the open orders, the forecast that waits, and the new period's."""

from __future__ import annotations

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from planner.data.calendar import Calendar
from planner.data.dates import as_month, months_later
from planner.data.master import MasterData
from planner.data.orders import OrderKey, Series, net_of, order_keys
from planner.data.schema import SCHEMA
from planner.inputs.draft import Draft
from planner.plan.rows import Row, rows, typed_table
from planner.plant.product import products_of
from planner.tolerances import DECIMALS

_KEYS = list(SCHEMA["demand"].keys)
_ROUNDING_M2 = 1e-5


class CarriedDemand(NamedTuple):
    """Next week's `data`, the m² added to its last and to its first period, and the periods that have no forecast."""

    data: MasterData
    extended_m2: float
    waiting_m2: float
    without_forecast: list[str]


def carry_forward(new: MasterData, old: MasterData, backlog: dict[Row, float], *, extend: bool) -> CarriedDemand:
    """Keep each order at its place, add the backlog to the first period, and `extend` a forecast that ends too soon."""
    every = [series for forecast in new.forecast.values() for series in forecast.values()]
    empty = [period for t, period in enumerate(new.periods) if not any(series[t] for series in every)]
    added = _average_forecast(old, new.periods[-1]) if extend and new.periods[-1] in empty else _demand([])
    forecast = pd.concat([new.tables["demand"], added])
    new = Draft.of(new).with_tables(demand=forecast, orders=_with_places(new, old)).require()
    waiting = {key: m2 for key, m2 in backlog.items() if products_of(new)[key[0]].price(*key[1:])}
    new = Draft.of(new).with_tables(demand=_with_waiting(new, waiting)).require()
    return CarriedDemand(new, added["demand_m2"].sum(), sum(waiting.values()), [] if extend else empty)


def with_overdue(orders: pd.DataFrame, old: MasterData, now: Calendar) -> tuple[pd.DataFrame, set[OrderKey]]:
    """The sheet orders, in which no `due` names a period that has gone, and the orders that are overdue.

    Such an order gets the last day of the dropped period or, where periods have no dates, the first period. It has
    consumed its forecast, so it is marked `carried_over`. So is one that was put off from the dropped period.
    """
    due = str(now.starts[0] - dt.timedelta(1)) if now.starts else now.periods[0]
    dues, overdue, carried = [], set(), []
    for key, written in zip(order_keys(orders), orders["due"], strict=True):
        when = now.when(written) if isinstance(written, str) and written != old.periods[0] else None
        was_first = key in old.orders and old.orders[key].period == 0
        is_gone = when is None and isinstance(written, str) and (written == old.periods[0] or was_first)
        dues.append(due if is_gone else written)
        if is_gone or (when and when.overdue):
            overdue.add(key)
        carried.append(was_first or key in overdue)
    marks = orders["carried_over"].mask(pd.Series(carried, orders.index, bool), "yes")
    return orders.assign(due=pd.array(dues, "str"), carried_over=marks), overdue


def _with_places(new: MasterData, old: MasterData) -> pd.DataFrame:
    """The sheet orders. One without a location gets its old one, if the new stock would send it elsewhere."""
    orders = new.tables["orders"]
    places = [
        old.orders[key].location if key in old.orders and old.orders[key].location != order.location else None
        for key, order in new.orders.items()
    ]
    return orders.assign(location=orders["location"].fillna(pd.Series(places, orders.index, "str")))


def _average_forecast(old: MasterData, period: str) -> pd.DataFrame:
    """Rows for `period`. The first period is left out of the average, as it holds what waited from the one before.

    A forecast in whole orders stays so: what is rounded away at one place goes to the next.
    """
    found, owed = [], defaultdict[Row, float](float)
    for product, forecast in old.forecast.items():
        for (at, k), series in forecast.items():
            size, later = products_of(old)[product].sizes[k], series[1:] or series
            m2 = sum(later) / len(later)
            if m2 and all(abs(math.remainder(each, size)) < _ROUNDING_M2 for each in later):
                owed[product, k] += m2
                m2 = size * math.floor(owed[product, k] / size + 0.5)
                owed[product, k] -= m2
            if m2 > 0:
                found.append((product, at, k, period, round(m2, DECIMALS)))
    return _demand(found)


def _with_waiting(data: MasterData, waiting: dict[Row, float]) -> pd.DataFrame:
    """The sheet demand, raised so that the first period's forecast, net of firm orders, gains just what is `waiting`.

    Firm orders consume forecast. But no order may consume the backlog: where one would, each place gets its net
    forecast plus its own orders.
    """
    wanted: defaultdict[Row, float] = defaultdict(float, waiting)
    ordered: defaultdict[Row, float] = defaultdict(float)
    for product, orders in data.planned_orders.items():
        first = [order for order in orders if order.period == 0 and not order.carried_over]
        for key, series in net_of(data.forecast[product], first).items():
            wanted[(product, *key)] += series[0]
        for order in first:
            ordered[product, order.location, order.order_class] += order.m2

    def first_of(demand: Series, key: Row) -> float:
        return demand.get(key[1:], [0.0])[0]

    short = {key[::2] for key, m2 in wanted.items() if abs(m2 - first_of(data.demand[key[0]], key)) > _ROUNDING_M2}
    gross = defaultdict(float, {key: m2 for key, m2 in wanted.items() if key[::2] in short})
    for (product, at, k), m2 in ordered.items():
        if (product, k) in short:  # a forecast needs a price, where an order may bring its own
            others = (key for key in gross if key[::2] == (product, k))
            gross[(product, at, k) if products_of(data)[product].price(at, k) else next(others)] += m2
    for product, k in sorted(short):
        gross |= {(product, *key): gross[(product, *key)] for key in data.forecast[product] if key[1] == k}
    raised = {key: m2 - first_of(data.forecast[key[0]], key) for key, m2 in gross.items()}
    added = _demand([(*key, data.periods[0], m2) for key, m2 in raised.items() if abs(m2) > _ROUNDING_M2])
    return _adding(data, added)


def _adding(data: MasterData, added: pd.DataFrame) -> pd.DataFrame:
    """The sheet demand plus these rows, with one row for each key.

    To subtract, rows that cover the first period are split by period.
    """
    table, lowered = data.tables["demand"], set(added.loc[added["demand_m2"] < 0, "product"])
    if lowered:
        near = table["product"].isin(lowered) & table["period"].map(
            lambda name: 0 in (data.calendar.spread(name) or ())
        )
        forecast = MasterData({**data.tables, "demand": table[near]}).forecast
        spelt = [
            (product, *key, period, m2)
            for product in sorted(lowered)
            for key, series in forecast[product].items()
            for period, m2 in zip(data.periods, series, strict=True)
        ]
        table, added = table[~near], pd.concat([_demand([*spelt, *_days_beyond(table[near], data.calendar)]), added])
    summed = pd.concat([table, added]).groupby(_KEYS, sort=False, as_index=False, dropna=False).sum()
    emptied = summed["product"].isin(lowered) & (summed["demand_m2"] <= _ROUNDING_M2)
    return summed[~emptied].round({"demand_m2": DECIMALS})


def _days_beyond(forecast: pd.DataFrame, calendar: Calendar) -> Iterator[Row]:
    """A row for each day of a month's forecast that comes after the last period."""
    for *key, period, m2 in rows(forecast, *_KEYS, "demand_m2"):
        if calendar.when(period) is None and (first := as_month(period)):
            days = [first + dt.timedelta(n) for n in range((months_later(first, 1) - first).days)]
            yield from ((*key, str(day), m2 / len(days)) for day in days if day >= calendar.starts[-1])


def _demand(found: list[Row]) -> pd.DataFrame:
    return typed_table(found, {**dict.fromkeys(_KEYS, "str"), "demand_m2": "float"})
