"""Time the answer to orders that nothing on offer serves: `python -m benchmarks.what_it_takes [BOOK]`."""

from __future__ import annotations

import argparse
import time

import numpy as np

from planner.examples.generate import generate
from planner.inputs.workbook.read import read_workbook
from planner.search.solve import solve
from planner.tasks.promising.allocation import promise
from planner.tasks.promising.capable_to_promise import what_it_takes
from planner.tasks.promising.report import largest_left


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", nargs="?", help="a workbook (default: a generated chain of 150 products)")
    parser.add_argument("--orders", type=int, default=12, help="how many to ask (default: %(default)s)")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for the plan (default: %(default)s)")
    args = parser.parse_args()
    data = read_workbook(args.book) if args.book else generate(150, 12, 12, seed=1)
    plan = solve(data, time_limit=args.time_limit)
    draw, on_offer = np.random.default_rng(0), largest_left(promise(plan, []))
    print("| Product | m² | Due | Seconds | Served in | Lots changed | Orders delayed |\n|---|---|---|---|---|---|---|")
    for _ in range(args.orders):
        product, due = str(draw.choice(data.products)), str(draw.choice(data.periods))
        m2 = round(max(500.0, on_offer[due][product]) * draw.uniform(1.5, 4))
        answered = promise(plan, [{"product": product, "m2": m2, "due": due}]).orders
        began = time.perf_counter()
        change = what_it_takes(plan, data.tables["orders"], answered).change
        found = f"{change.period} | {len(change.lots)} | {len(change.delays)}" if change else "– | – | –"
        print(f"| {product} | {m2:,} | {due} | {time.perf_counter() - began:.1f} | {found} |", flush=True)


if __name__ == "__main__":
    main()
