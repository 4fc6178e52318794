"""A Plan: what to make, buy, move and sell, as data frames."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from planner.data.master import MasterData
from planner.settings import Settings

Status = Literal["optimal", "feasible", "compromise"]
SoftRule = Literal["promise", "backorder_limit", "safety_stock", "material_safety_stock", "warehouse_capacity"]
Splits = Mapping[tuple[str, str, str], tuple[float, ...]]
"""The shares that single lots really split into, by (product, line, period), in place of their routing's β."""

_GAP_ROUNDING = 1e-7
"""So that a proved optimum is within a gap of 0."""

_LOT = {"product": "str", "line": "str", "period": "str"}
_OPENING = {"product": "str", "warehouse": "str", "sub_lot": "str"}
_ORDERS = {"order_class": "str", "orders": "float", "m2": "float"}
_LANE = {"product": "str", "origin": "str", "destination": "str"}

COLUMNS: Mapping[str, Mapping[str, str]] = {
    "lots": {**_LOT, "lot_m2": "float", "setup": "bool"},
    "family_runs": {"family": "str", "line": "str", "period": "str", "setup": "bool"},
    "sub_lots": {**_LOT, "sub_lot": "int", "m2": "float", "remnant_m2": "float"},
    "orders": {**_LOT, "sub_lot": "int", **_ORDERS},
    "opening_stock": {**_OPENING, "m2": "float", "remnant_m2": "float"},
    "opening_orders": {**_OPENING, **_ORDERS},
    "purchases": {"material": "str", "supplier": "str", "plant": "str", "period": "str", "units": "float"},
    "material_stock": {"material": "str", "plant": "str", "period": "str", "units": "float"},
    "shipments": {**_LANE, "order_class": "str", "period": "str", "m2": "float"},
    "remnant_shipments": {**_LANE, "period": "str", "m2": "float"},
    "stock": {"product": "str", "warehouse": "str", "order_class": "str", "period": "str", "m2": "float"},
    "remnant_stock": {"product": "str", "warehouse": "str", "period": "str", "m2": "float"},
    "service": {
        "product": "str",
        "location": "str",
        "order_class": "str",
        "period": "str",
        "demand_m2": "float",
        "sales_m2": "float",
        "backlog_m2": "float",
    },
    "deliveries": {
        "product": "str",
        "order": "str",
        "origin": "str",
        "made": "str",
        "sub_lot": "str",
        "warehouse": "str",
        "period": "str",
        "m2": "float",
    },
}
"""The columns of each table of a plan, and their types."""


def plan_table(name: str, rows: Iterable[Sequence[Any]]) -> pd.DataFrame:
    """Rows in the order of `COLUMNS[name]`, as a typed data frame."""
    kinds = COLUMNS[name]
    cells = list(zip(*rows, strict=True)) or [()] * len(kinds)
    columns = (
        pd.array(c, "str") if kind == "str" else np.array(c, kind)
        for kind, c in zip(kinds.values(), cells, strict=True)
    )
    return pd.DataFrame(dict(zip(kinds, columns, strict=True)), copy=False)


@dataclass(frozen=True)
class Money:
    """The seven figures. Costs are positive."""

    revenue: float
    supply: float
    production: float
    inventory: float
    setup: float
    transport: float
    backorder: float

    @property
    def margin(self) -> float:
        revenue, *costs = astuple(self)
        return float(revenue - sum(costs))


@dataclass(frozen=True)
class Breach:
    """A rule that a compromise does not meet. `names` is keyed by column, such as {"product": "Slate"}."""

    rule: SoftRule
    names: Mapping[str, str]
    period: str
    amount: float
    message: str


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A master plan for `data`. Stocks and backlogs are those at the end of a period; rows of zeros are left out.

    `lots` has a row wherever a line is set up for a product (X = 1), with `setup` true if it was changed over in that
    period (ZI = 1). Its `lot_m2` can be 0 where there is no minimum lot and the line only holds the setup.
    `family_runs` says the same of families (Y, ZF). `sub_lots` are numbered from 1 in β order, for lots above 0.
    A classic plan has one sub-lot in each lot, fractional `orders` and no remnants.

    `orders`, `opening_orders` and `service` are of the forecast. `deliveries` has a row for each firm order that is
    served: it comes from the `sub_lot` of the lot `made` on the line `origin`, or, where `made` is empty, from that of
    the opening stock in the warehouse `origin`. It leaves `warehouse` in `period`. A classic plan may serve an order in
    parts, or only in part. `shipments` and `stock` include the firm orders' tile, under their classes.

    A `replayed` plan had its lots and setups given, so its `bound` is on plans with those lots.
    The `bound` of a compromise is on plans that breach no more than it does.
    `breaches_proved` says that no plan without breaches exists, and not only that none was found in time.

    A hedged plan's lots were chosen for the margin that they are expected to earn; its tables, `margin` and `bound`
    are still those at the nominal β. It has `safety_m2`: how much of each lot, by (product, line, period), would not
    be needed if nothing strayed. `unsimulated` has, by figure, the costs of statements that the simulation does not
    understand. Their revenue is a cost below 0.
    """

    data: MasterData
    settings: Settings
    money: Money
    bound: float | None
    seconds: float
    lots: pd.DataFrame
    family_runs: pd.DataFrame
    sub_lots: pd.DataFrame
    orders: pd.DataFrame
    opening_stock: pd.DataFrame
    opening_orders: pd.DataFrame
    purchases: pd.DataFrame
    material_stock: pd.DataFrame
    shipments: pd.DataFrame
    remnant_shipments: pd.DataFrame
    stock: pd.DataFrame
    remnant_stock: pd.DataFrame
    service: pd.DataFrame
    breaches: tuple[Breach, ...] = ()
    breaches_proved: bool = False
    replayed: bool = False
    splits: Splits = field(default_factory=dict)
    safety_m2: Mapping[tuple[str, str, str], float] | None = None
    deliveries: pd.DataFrame = field(default_factory=lambda: plan_table("deliveries", ()))
    unsimulated: Mapping[str, float] = field(default_factory=dict)

    @property
    def hedged(self) -> bool:
        return self.safety_m2 is not None

    @property
    def margin(self) -> float:
        return self.money.margin

    @property
    def margin_bound(self) -> float | None:
        """The `bound`, where it says how good the margin is. A compromise has none until the search has closed its gap.

        Until then its bound comes from the objective with a penalty on breaches, and is mostly that penalty.
        """
        if self.bound is not None and self.breaches:
            return self.bound if is_within(relative_gap(self.margin, self.bound), self.settings.gap) else None
        return self.bound

    @property
    def gap(self) -> float | None:
        return None if self.margin_bound is None else relative_gap(self.margin, self.margin_bound)

    @property
    def status(self) -> Status:
        if self.breaches:
            return "compromise"
        return "optimal" if self.gap is not None and is_within(self.gap, self.settings.gap) else "feasible"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in COLUMNS}

    def __repr__(self) -> str:
        return f"Plan({self.settings.model}, {self.status}, margin {self.margin:,.0f}, {len(self.lots)} lots)"


def relative_gap(margin: float, bound: float) -> float:
    return (bound - margin) / max(1.0, abs(margin))


def is_within(gap: float, wanted: float) -> bool:
    return gap <= wanted + _GAP_ROUNDING
