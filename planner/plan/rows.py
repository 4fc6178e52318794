"""Quick row-by-row reading of a plan's tables, and the sums that many readers want."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import pandas as pd

from planner.plan.plan import COLUMNS

Row = tuple[Any, ...]
Rows = Mapping[str, list[Row]]
"""A plan's tables by name, each row a plain tuple in the order of `COLUMNS`."""

_LONG = 1000
"""Rows. In a shorter table, finding the distinct names takes longer than it saves."""


def rows(frame: pd.DataFrame, *columns: str) -> list[Row]:
    """The named columns as plain tuples, many times faster than `itertuples`."""
    return list(zip(*(_cells(frame[column]) for column in columns), strict=True))


def _cells(column: pd.Series[Any]) -> list[Any]:
    """In a long column of names, equal names are one object, so that each is made and hashed only once."""
    if len(column) < _LONG or not isinstance(column.dtype, pd.StringDtype):
        return list(column.to_numpy().tolist())
    codes, names = column.array.factorize(use_na_sentinel=False)
    return list(names.to_numpy()[codes].tolist())


def records(frame: pd.DataFrame) -> list[dict[Hashable, Any]]:
    """The rows as plain values for JSON, which has null where a table has a blank or infinity."""
    finite = frame.replace([math.inf, -math.inf], math.nan)
    return finite.astype(object).where(finite.notna(), None).to_dict("records")


def typed_table(found: Sequence[Row], columns: Mapping[str, str]) -> pd.DataFrame:
    """Rows as a data frame with these columns and types."""
    return pd.DataFrame(found, columns=list(columns)).astype(dict(columns))


def all_rows(tables: Mapping[str, pd.DataFrame]) -> Rows:
    return {name: rows(tables[name], *columns) for name, columns in COLUMNS.items()}


def totals(frame: pd.DataFrame, value: str, *keys: str) -> defaultdict[Row, float]:
    """`value` summed by `keys`; 0 for a key that has no row."""
    sums: defaultdict[Row, float] = defaultdict(float)
    for row in rows(frame, value, *keys):
        sums[row[1:]] += row[0]
    return sums


def space_used(tables: Mapping[str, pd.DataFrame]) -> defaultdict[Row, float]:
    """The m² in stock, remnants included, by (warehouse, period)."""
    used = totals(tables["stock"], "m2", "warehouse", "period")
    for key, m2 in totals(tables["remnant_stock"], "m2", "warehouse", "period").items():
        used[key] += m2
    return used
