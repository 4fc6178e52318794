"""The hedged plan beside its rivals, and the simulation's speed: `python -m benchmarks.hedge [BOOK:SECONDS ...]`.

Each plan is solved on its own within the limit. Data without a spread gets five points. With no book, the sample and
generated chains are used.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from pathlib import Path

from planner.data.adjust import USUAL_SPREAD, set_spread
from planner.data.master import MasterData
from planner.examples.generate import generate
from planner.examples.sample import sample
from planner.search.hedging.sizing import compile_now
from planner.search.solve import solve
from planner.simulate.expected import DRAWS, Expected, expected
from planner.simulate.padding import best_padding
from planner.workbook.read import read_workbook


def cases(books: list[str]) -> Iterator[tuple[str, MasterData, float]]:
    if not books:
        yield from (("sample", sample(), 30), ("30", generate(30, 6, 8, 1), 30), ("150", generate(150, 12, 12, 1), 120))
    for book in books:
        file, _, seconds = book.rpartition(":")
        yield Path(file).stem, read_workbook(file), float(seconds)


def cell(outlook: Expected) -> str:
    return f"{outlook.margin:,.0f}; {outlook.orders_on_time:.2%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", nargs="*", metavar="BOOK:SECONDS")
    books = parser.parse_args().books
    compile_now()
    print(
        f"| Case | Limit | Classic | Padded | Paper's plan | Hedged | ± | Wall | {DRAWS:,} draws |\n|---|{'--:|' * 8}"
    )
    for name, data, seconds in cases(books):
        data = data if data.has_spread else set_spread(data, USUAL_SPREAD)
        classic, paper = solve(data, model="classic", time_limit=seconds), solve(data, hedge=False, time_limit=seconds)
        started = time.perf_counter()
        hedged = solve(data, time_limit=seconds)
        solved = time.perf_counter()
        outlook = expected(hedged)
        simulated = time.perf_counter()
        rivals = expected(classic), best_padding(classic, data).expected(data), expected(paper)
        cells = [name, f"{seconds:g} s", *map(cell, (*rivals, outlook)), f"{outlook.give_or_take:,.0f}"]
        print(f"| {' | '.join(cells)} | {solved - started:.1f} s | {simulated - solved:.2f} s |", flush=True)


if __name__ == "__main__":
    main()
