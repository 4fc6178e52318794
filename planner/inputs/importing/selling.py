"""Order classes, prices and safety stock, as far as the files do not bring them."""

from __future__ import annotations

import pandas as pd

from planner import text
from planner.data.schema import ALL, SCHEMA
from planner.inputs.importing.filling import Filling
from planner.inputs.learn.classes import NAMES, class_starts
from planner.inputs.names import distinct

_FEWEST_ORDERS = 10
"""Fewer say too little about the usual sizes."""
_MOST_CLASSES = 3
"""Each class adds to the search, and open orders are too few to tell more apart."""
_USUAL_ORDER_M2 = 100
_LATE_SHARE = 0.05
"""Of the price, for each week that a customer waits: enough that a lot is made on time if it can be."""
_SHORTFALL_SHARE = 0.01
"""Of the price. Well below lateness, so that safety stock is used before a customer waits."""


def add_order_classes(filling: Filling) -> None:
    if not filling.lacks("order_classes"):
        return
    sizes = filling["orders"]["m2"][lambda m2: m2 > 0]
    names = [name for table in ("demand", "prices") for name in distinct(filling[table]["order_class"]) if name != ALL]
    if names or len(sizes) < _FEWEST_ORDERS:
        size = filling.interview.number("order_size", sizes.median() if len(sizes) else _USUAL_ORDER_M2)
        rows = [{"order_class": name, "order_size_m2": size} for name in dict.fromkeys(names or NAMES[1])]
        filling.add("order_classes", rows)
        filling.assume(f"The forecast will come in orders of {text.m2(size)}.", "order_classes", "order_size_m2")
        return
    starts = class_starts(sizes.to_numpy(), None)
    starts = class_starts(sizes.to_numpy(), _MOST_CLASSES) if len(starts) > _MOST_CLASSES else starts
    by_class = sizes.groupby(starts.searchsorted(sizes, side="right"))
    means, shares = by_class.mean().round(1).clip(lower=0.1).tolist(), (by_class.sum() / sizes.sum()).round(4).tolist()
    filling.add(
        "order_classes",
        pd.DataFrame({"order_class": NAMES[len(starts)], "order_size_m2": means, "demand_share": shares}),
    )
    parts = [f"{text.percent(share)} in orders of {text.m2(mean)}" for mean, share in zip(means, shares, strict=True)]
    filling.assume(
        f"The forecast will come as the open orders do: {text.listing(parts)}.", "order_classes", "order_size_m2"
    )


def add_prices(filling: Filling) -> None:
    if not (filling.lacks("prices") or {"products", "prices"} & set(filling.brought)):
        return
    _take_from_products(filling, "prices", "price_per_m2")
    prices = filling["prices"]
    unpriced = [] if (prices["product"] == ALL).any() else _absent(filling["products"]["product"], prices["product"])
    is_new = filling.base.tables["prices"].empty
    if unpriced and (is_new or _absent(pd.Series(unpriced), filling.base.tables["products"]["product"])):
        agreed = (filling["orders"] if prices.empty else prices)["price_per_m2"].mean()
        price = filling.interview.number("price", agreed if agreed > 0 else None)
        filling.add("prices", [{"price_per_m2": price}])
        who = "Every product" if prices.empty else f"Each product without a price ({text.listing(unpriced)})"
        filling.assume(f"{who} sells at {text.money(price, 2)} a m².", "prices", "price_per_m2")
    earlier = filling.base.tables["prices"]["backorder_cost_per_m2"]
    if "prices" in filling.sheets and earlier.notna().all() and earlier.name not in filling.brought.get("prices", ()):
        filling.fill("prices", {"backorder_cost_per_m2": (filling["prices"]["price_per_m2"] * _LATE_SHARE).round(4)})
        if is_new:
            sentence = f"Each week that a customer waits costs {text.percent(_LATE_SHARE)} of the price."
            filling.assume(sentence, "prices", "backorder_cost_per_m2")


def add_safety_stock(filling: Filling) -> None:
    if not _take_from_products(filling, "safety_stock", "safety_stock_m2") or len(filling.base.tables["safety_stock"]):
        return
    cost = round(_SHORTFALL_SHARE * filling["prices"]["price_per_m2"].min(), 4)
    filling.fill("safety_stock", {"shortfall_cost_per_m2": cost})
    sentence = f"Safety stock is kept in every warehouse, and a m² short costs {text.money(cost, 2)} a week."
    filling.assume(sentence, "safety_stock", "shortfall_cost_per_m2")


def _absent(names: pd.Series, listed: pd.Series) -> list[str]:
    return distinct(names[~names.isin(listed)])


def _take_from_products(filling: Filling, table: str, column: str) -> bool:
    """Give each product that has a figure beside it that figure in a row of `table` for all places."""
    if "products" not in filling.extras:
        return False
    figures = filling.extras["products"][column].set_axis(filling["products"]["product"])
    figures = figures[figures > 0].groupby(level=0, sort=False).first()
    if figures.empty:
        return False
    present, others = filling[table], list(SCHEMA[table].keys[1:])
    is_general = (present[others] == ALL).all(axis=1)
    if not is_general.all():
        sentence = f"The rows of {table} for one place or class still come before the figures beside the products."
        filling.assume(sentence, table, column)
    general = present[is_general].drop_duplicates("product").set_index("product")
    rows = general.reindex(figures.index.where(figures.index.isin(general.index), ALL)).set_axis(figures.index)
    filling.add(table, rows.assign(**{column: figures}, **dict.fromkeys(others, ALL)).reset_index(names="product"))
    return True
