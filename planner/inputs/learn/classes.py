"""Order classes, their average sizes and their shares of demand, proposed from past order lines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from planner import text
from planner.data.demand import forecast_table
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.data.schema import ALL, SCHEMA
from planner.inputs.draft import from_tables
from planner.inputs.learn.records import require_known

NAMES: Mapping[int, tuple[str, ...]] = {
    1: ("all orders",),
    2: ("small", "large"),
    3: ("small", "medium", "large"),
    4: ("small", "medium", "large", "very large"),
    5: ("very small", "small", "medium", "large", "very large"),
}
MAX_CLASSES = max(NAMES)
EXPLAINED, NARROW = 0.9, 0.3
"""Classes are added until they explain this share of the variance of log size, or none deviates by more than this."""
MIN_ORDERS_FOR_SIZE = 10
MIN_ORDERS_FOR_SHARES = 100
_MAX_CUTS = 500


@dataclass(frozen=True, eq=False)
class LearnedClasses:
    """What the order lines say, for `data`.

    `classes` has, smallest first, each class's range (`from_m2`, `to_m2`), `orders`, mean `order_size_m2`, `share`
    of the m² and `size_spread` around each product's own mean.
    `products` has `orders`, `order_size_m2` and `share` by product and class; the last two are the class's
    where the product has few orders. `orders` is the order lines, each with its class.
    """

    data: MasterData
    classes: pd.DataFrame
    products: pd.DataFrame
    orders: pd.DataFrame

    @property
    def verdict(self) -> str:
        rows = zip(self.classes["order_class"], self.classes["order_size_m2"], self.classes["share"], strict=True)
        classes = [f"{name} of {text.m2(size)} ({text.percent(share)} of the m²)" for name, size, share in rows]
        found = f"{text.count(len(classes), 'class', 'classes')} in {text.count(len(self.orders), 'order')}"
        return f"{found}: {text.listing(classes, MAX_CLASSES)}."

    @property
    def sources(self) -> dict[str, list[str]]:
        """For each proposed class, the present classes it takes over from, the nearest in size first."""
        present = _present_sizes(self.data)
        names = self.classes["order_class"].tolist()
        if len(names) == len(present):
            return {name: [old] for name, old in zip(names, present, strict=True)}
        apart = np.abs(np.log(self.classes["order_size_m2"].to_numpy()[:, None] / list(present.values())))
        linked = (apart == apart.min(axis=0)) | (apart == apart.min(axis=1, keepdims=True))
        olds = list(present)
        return {name: [olds[o] for o in np.argsort(apart[n]) if linked[n, o]] for n, name in enumerate(names)}

    def apply(self, *, shares: bool = True) -> MasterData:
        """`data` with these classes, sizes and spreads, and with `shares` its forecast split in the learned shares.

        The forecast for each product, place and period keeps its total. A class takes the prices, lanes, holding costs
        and backorder limits of its `sources`.
        """
        tables = dict(self.data.tables)
        links = pd.DataFrame(
            [(old, name) for name, olds in self.sources.items() for old in olds], columns=["order_class", "new_class"]
        )
        weight = links["new_class"].map(self.classes.set_index("order_class")["share"])
        parts = links.assign(part=weight / weight.groupby(links["order_class"]).transform("sum"))
        for name in ("order_classes", "prices", "lanes", "holding_costs"):
            for_all = tables[name][tables[name]["order_class"].fillna(ALL) == ALL]
            inherited = _inherit(tables[name], links).drop_duplicates(list(SCHEMA[name].keys))
            tables[name] = pd.concat([for_all, inherited], ignore_index=True)
        sizes = self.classes.set_index("order_class")["order_size_m2"]
        tables["order_classes"] = tables["order_classes"].assign(
            order_size_m2=sizes.to_numpy(),
            size_spread=self.classes["size_spread"].to_numpy(),
            demand_share=self._demand_shares(parts, fit=shares),
        )
        own = self.products["order_size_m2"] != self.products["order_class"].map(sizes)
        tables["order_sizes"] = self.products.loc[own, ["product", "order_class", "order_size_m2"]]
        tables["demand"] = self._demand(parts, fit=shares)
        return from_tables(tables)

    def _demand_shares(self, parts: pd.DataFrame, fit: bool) -> list[float]:
        """Blank for data that neither has them nor needs them."""
        tables = self.data.tables
        if tables["order_classes"]["demand_share"].isna().all() and tables["demand"]["order_class"].notna().all():
            return [np.nan] * len(self.classes)
        inherited = (
            (parts["order_class"].map(dict(self.data.demand_shares)) * parts["part"]).groupby(parts["new_class"]).sum()
        )
        return (self.classes["share"] if fit else self.classes["order_class"].map(inherited)).round(4).tolist()

    def _demand(self, parts: pd.DataFrame, fit: bool) -> pd.DataFrame:
        """`parts` has the part of each present class that goes to each new one. Rows without a class stay."""
        cell = ["product", "location", "period"]
        given = self.data.tables["demand"]
        demand = given.merge(parts)
        demand = demand.assign(order_class=demand["new_class"], demand_m2=demand["demand_m2"] * demand["part"])
        demand = demand[demand["demand_m2"] > 0].groupby([*cell, "order_class"], sort=False)[["demand_m2"]].sum()
        demand = demand.reset_index()
        if fit and not demand.empty:
            wanted = demand.merge(self.products, how="left")["share"].to_numpy()
            groups = [
                demand.groupby(keys).ngroup().to_numpy() for keys in (cell, ["product", "order_class"], "product")
            ]
            demand["demand_m2"] = _fit_shares(demand["demand_m2"].to_numpy(), wanted, *groups)
        return pd.concat([demand, given[given["order_class"].isna()]], ignore_index=True)


def learn_classes(data: MasterData, order_lines: pd.DataFrame, *, count: int | None = None) -> LearnedClasses:
    """Propose `count` classes, or as many as the sizes call for, from lines as `read_order_lines` gives them."""
    require_known(order_lines, data)
    if count is not None and count not in NAMES:
        raise InputError(f"The number of classes is {count}; give 1 to {MAX_CLASSES}.")
    orders = order_lines.loc[order_lines["m2"] > 0, ["product", "m2"]]
    if orders.empty:
        raise InputError("There is no order line above 0 m² to learn from; give a row for each past order.")
    starts = class_starts(orders["m2"].to_numpy(), count)
    present = list(_present_sizes(data))
    names = present if len(present) == len(starts) else NAMES[len(starts)]
    orders = orders.assign(order_class=np.array(names)[np.searchsorted(starts, orders["m2"], side="right") - 1])

    m2 = orders.groupby("order_class")["m2"]
    classes = m2.agg(from_m2="min", to_m2="max", orders="size", order_size_m2="mean").reindex(names)
    classes = classes.assign(order_size_m2=_rounded(classes["order_size_m2"]), share=m2.sum() / orders["m2"].sum())
    products = _by_product(data.products, orders, classes)
    sized = orders.merge(products)
    deviation = (sized["m2"] / sized["order_size_m2"]).groupby(sized["order_class"]).std().fillna(0.0)
    classes = classes.assign(size_spread=deviation.clip(upper=1.0).round(3))
    return LearnedClasses(data, classes.reset_index(), products, orders)


def forecast_shares(data: MasterData) -> pd.Series:
    """Each class's share of the forecast m²."""
    m2 = forecast_table(data).groupby("order_class")["m2"].sum()
    return m2 / m2.sum()


def _present_sizes(data: MasterData) -> dict[str, float]:
    """The data's classes, smallest first, each with its mean size over the products."""
    sizes = {name: float(np.mean([data.order_size(p, name) for p in data.products])) for name in data.order_classes}
    return dict(sorted(sizes.items(), key=lambda item: item[1]))


def _rounded(sizes: pd.Series) -> pd.Series:
    return sizes.round(2).clip(lower=0.01)


def _by_product(products: Sequence[str], orders: pd.DataFrame, classes: pd.DataFrame) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([products, classes.index], names=["product", "order_class"])
    own = orders.groupby(["product", "order_class"])["m2"].agg(orders="size", m2="sum").reindex(index, fill_value=0)
    total = own.groupby("product").transform("sum")
    overall = classes.reindex(index, level="order_class")
    size = _rounded(own["m2"] / own["orders"]).where(own["orders"] >= MIN_ORDERS_FOR_SIZE, overall["order_size_m2"])
    share = (own["m2"] / total["m2"]).where(total["orders"] >= MIN_ORDERS_FOR_SHARES, overall["share"])
    return own[["orders"]].assign(order_size_m2=size, share=share).reset_index()


def class_starts(sizes: NDArray[np.float64], count: int | None) -> NDArray[np.float64]:
    """The smallest size of each class: k-means on log size, solved exactly by dynamic programming.

    With the sizes sorted, least[k, j] = min over i < j of least[k − 1, i] + scatter[i, j], where scatter[i, j] is the
    sum of squared deviations of the logs of sizes i to j − 1. For 20, 40, 300 and 600 m², two classes start at 20 and
    300. On a log scale 20 and 40 m² are as far apart as 300 and 600 m², as they are to a planner.
    """
    sizes = np.sort(sizes)
    logs = np.log(sizes)
    steps = np.floor((logs - logs[0]) / max(logs[-1] - logs[0], 1e-9) * _MAX_CUTS)
    cuts = np.append(np.unique(steps, return_index=True)[1], len(sizes))
    sums, squares = (np.append(0, np.cumsum((logs - logs.mean()) ** power))[cuts] for power in (1, 2))
    n = cuts - cuts[:, None]
    scatter = np.where(n > 0, squares - squares[:, None] - (sums - sums[:, None]) ** 2 / np.maximum(n, 1), np.inf)

    # For so many classes: the least scatter of the sizes before each cut, and the cuts at which those classes start.
    least, starts = scatter[0], np.zeros((len(cuts), 1), dtype=int)
    while starts.shape[1] < min(count or MAX_CLASSES, len(cuts) - 1):
        narrow = all(part.std() <= NARROW for part in np.split(logs, cuts[starts[-1, 1:]]))
        if count is None and (narrow or least[-1] <= (1 - EXPLAINED) * scatter[0, -1]):
            break
        options = least[:, None] + scatter
        least, last = options.min(axis=0), options.argmin(axis=0)
        starts = np.column_stack([starts[last], last])
    return sizes[cuts[starts[-1]]]


def _inherit(table: pd.DataFrame, links: pd.DataFrame) -> pd.DataFrame:
    rows = links.merge(table)
    return rows.assign(order_class=rows["new_class"])[table.columns]


def _fit_shares(
    m2: NDArray[np.float64],
    wanted: NDArray[np.float64],
    cell: NDArray[np.integer],
    product_class: NDArray[np.integer],
    product: NDArray[np.integer],
) -> NDArray[np.float64]:
    """Iterative proportional fitting: each cell keeps its total, and each class nears its wanted share of a product."""

    def total(values: NDArray[np.float64], group: NDArray[np.integer]) -> NDArray[np.float64]:
        return np.maximum(np.bincount(group, values)[group], 1e-300)

    cell_m2, class_m2 = total(m2, cell), np.maximum(wanted, 1e-9) * total(m2, product)
    for _ in range(200):
        m2 = m2 / total(m2, product_class) * class_m2
        m2 = m2 / total(m2, cell) * cell_m2
    return m2.round(4)
