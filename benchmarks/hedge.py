"""The hedged plan beside its rivals, and the simulation's speed: `python -m benchmarks.hedge [CHAIN ...]`.

Each plan is solved on its own within the limit. Data without a spread gets five points. A chain is one of those in
`chains.py`, `sample`, `project_maker`, or a workbook as BOOK[:SECONDS].
"""

from __future__ import annotations

import argparse
import time

from benchmarks.chains import chain_or_book
from planner.data.adjust import USUAL_SPREAD, in_one_tone, set_spread
from planner.search.compiling import compile_all
from planner.search.solve import solve
from planner.simulate.expected import DRAWS, Expected, expected
from planner.tasks.studies.paired import PairedComparison


def cell(outlook: Expected) -> str:
    return f"{outlook.margin:,.0f}; {outlook.orders_on_time:.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "chains", nargs="*", default=["4", "small-lots", "sample", "project_maker", "30", "150"], metavar="CHAIN"
    )
    chains = parser.parse_args().chains
    compile_all()
    print(
        f"| Case | Limit | Classic | Padded | Paper's plan | Hedged | ± | Wall | {DRAWS:,} draws |\n|---|{'--:|' * 8}"
    )
    for name, data, seconds in map(chain_or_book, chains):
        data = data if data.has_spread else set_spread(data, USUAL_SPREAD)
        one_tone = solve(in_one_tone(data), time_limit=seconds)
        paper = solve(data, hedge=False, time_limit=seconds)
        started = time.perf_counter()
        hedged = solve(data, time_limit=seconds)
        solved = time.perf_counter()
        outlook = expected(hedged)
        simulated = time.perf_counter()
        paired = PairedComparison.of(hedged, one_tone)
        rivals = expected(paired.classic), expected(paired.rival), expected(paper)
        cells = [name, f"{seconds:g} s", *map(cell, (*rivals, outlook)), f"{outlook.give_or_take:,.0f}"]
        print(f"| {' | '.join(cells)} | {solved - started:.1f} s | {simulated - solved:.2f} s |", flush=True)


if __name__ == "__main__":
    main()
