"""Time the allocation of invented order books: `python -m benchmarks.allocation [BOOK] [--orders N ...]`."""

from __future__ import annotations

import argparse
import time

import numpy as np
import pandas as pd

from planner.data.master import MasterData
from planner.examples.generate import generate
from planner.inputs.workbook.read import read_workbook
from planner.plan.firm_orders import ON_TIME
from planner.search.solve import solve
from planner.tasks.promising.allocation import TIME_LIMIT, promise


def invent_orders(data: MasterData, count: int, load: float, seed: int = 0) -> pd.DataFrame:
    """Orders spread like the forecast's, of uneven sizes that add up to `load` times its m²."""
    draw, demand = np.random.default_rng(seed), data.tables["demand"]
    size = np.array([data.order_size(*key) for key in zip(demand["product"], demand["order_class"], strict=True)])
    odds = demand["demand_m2"].to_numpy() / size
    rows = draw.choice(len(demand), count, p=odds / odds.sum())
    m2 = size[rows] * draw.lognormal(0, 0.3, count)
    m2 *= load * demand["demand_m2"].sum() / m2.sum()
    return demand.iloc[rows][["product", "period"]].assign(m2=m2.round(2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", nargs="?", help="a workbook (default: a generated chain of 150 products)")
    parser.add_argument("--orders", type=int, nargs="+", default=[1000, 5000, 20000])
    parser.add_argument("--load", type=float, default=1.1, help="ordered m² over forecast m² (default: %(default)s)")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for the plan (default: %(default)s)")
    args = parser.parse_args()
    data = read_workbook(args.book) if args.book else generate(150, 12, 12, seed=1)
    plan = solve(data, time_limit=args.time_limit)
    print("| Orders | Search limit, s | Seconds | On time | Bound |\n|---|---|---|---|---|")
    for count in args.orders:
        orders = invent_orders(data, count, args.load)
        for limit in (0, 1, TIME_LIMIT):
            began = time.perf_counter()
            allocation = promise(plan, orders, time_limit=limit)
            seconds = time.perf_counter() - began
            print(f"| {count:,} | {limit:g} | {seconds:.1f} | {allocation.count(ON_TIME):,} | {allocation.bound:,} |")


if __name__ == "__main__":
    main()
