"""What every invented chain starts from: names, random numbers, and rows that become checked tables."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd

from planner.data.master import MasterData
from planner.data.schema import BETA_PREFIX, SCHEMA
from planner.inputs.draft import from_tables


def numbered_names(prefix: str, count: int) -> list[str]:
    return [f"{prefix} {number:0{len(str(count))}}" for number in range(1, count + 1)]


class ChainBuilder:
    """`rows` holds each table's leading columns in the schema's order. Those of routings go on with the β."""

    def __init__(self, lines: int, periods: int, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.periods, self.lines = numbered_names("Week", periods), numbered_names("Line", lines)
        self.rows: dict[str, list[tuple[object, ...]]] = defaultdict(list)
        self.rows["periods"] = [(period,) for period in self.periods]

    def between(self, low: float, high: float, digits: int = 2) -> float:
        return round(float(self.random.uniform(low, high)), digits)

    def data(self) -> MasterData:
        tables = {}
        for name, rows in self.rows.items():
            if rows:
                columns, width = [column.name for column in SCHEMA[name].columns], len(rows[0])
                columns += [f"{BETA_PREFIX}{number}" for number in range(1, width - len(columns) + 1)]
                tables[name] = pd.DataFrame(rows, columns=columns[:width])
        tables["routings"] = tables["routings"].sort_values(["product", "line"])
        return from_tables({"demand": [], **tables})
