"""What the tests of rolling share."""

from dataclasses import replace

import numpy as np
import pandas as pd

from planner.plan.margins import margin_by
from planner.search.solve import replay, solve
from tests.builders import changed, demand_rows, one_product
from tests.search.chains import random_chain


def planned(data, **changes):
    return solve(data, **{"time_limit": 60, "gap": 0.0, "workers": 1, **changes})


def stock_m2(data):
    return sum(m2 for stock in data.opening_stock.values() for m2 in stock.values())


def rest_of(week):
    """The last plan's other lots, cut and sold anew on the rolled data less its new period; and their old margin."""
    data, last = week.data, week.last
    demand = data.tables["demand"]
    shorter = changed(
        data, periods=data.tables["periods"].iloc[:-1], demand=demand[demand["period"] != data.periods[-1]]
    )
    later = {
        name: table[table["period"] != week.closed]
        for name, table in last.tables.items()
        if name in ("lots", "family_runs")
    }
    return replay(shorter, replace(last, **later)), margin_by(last, "period")["margin"].iloc[1:].sum()


def two_products(demand=(1000,) * 4, **more):
    """Slate and Sand, each on a kiln of its own, with the same demand."""
    data = one_product(betas=(1,), demand=demand, **more)
    routings, lines = data.tables["routings"], data.tables["lines"]
    return changed(
        data,
        products=[{"product": name, "family": "Floor"} for name in ("Slate", "Sand")],
        lines=pd.concat([lines, lines.assign(line="Kiln 2")]),
        routings=pd.concat([routings, routings.assign(product="Sand", line="Kiln 2")]),
        demand=demand_rows(demand) + demand_rows(demand, "Sand"),
    )


def busy_chain(seed, periods=3):
    """A random chain whose forecast is in whole orders, with firm orders of any size, some of them promised."""
    data, rng = random_chain(seed, periods=periods), np.random.default_rng(seed)
    demand = data.tables["demand"]
    sizes = np.array([data.order_size(*key) for key in zip(demand["product"], demand["order_class"], strict=True)])
    orders = [
        {
            "order": f"O{number}",
            "product": rng.choice(data.products),
            "m2": int(rng.integers(50, 700)),
            "due": rng.choice(data.periods),
            "promised": rng.choice(["yes", "no"]),
        }
        for number in range(5)
    ]
    return changed(data, demand=demand.assign(demand_m2=(demand["demand_m2"] / sizes).round() * sizes), orders=orders)
