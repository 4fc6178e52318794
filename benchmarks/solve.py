"""The search beside the direct solve: `python -m benchmarks.solve [BOOK[:SECONDS] ...] [--chains NAME ...]`.

Each solve is a process of its own, one at a time. Times are wall times from its start, so they include starting Python
and reading the workbook. Run it on an otherwise idle machine.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import planner


class Chain(NamedTuple):
    products: int
    lines: int
    periods: int
    seconds: float
    seed: int = 1
    load: float = 0.7
    boxes: bool = False
    orders: int = 0


CHAINS = {
    "4": Chain(4, 3, 6, 5),
    "30": Chain(30, 6, 8, 30),
    "30-loaded": Chain(30, 6, 8, 30, seed=2, load=0.9),
    "30-orders": Chain(30, 6, 8, 30, orders=600),
    "30-boxes": Chain(30, 6, 8, 30, seed=3, boxes=True),
    "150": Chain(150, 12, 12, 120),
    "150-orders": Chain(150, 12, 12, 120, orders=3000),
    "150-loaded-boxes": Chain(150, 12, 12, 120, seed=2, load=0.9, boxes=True),
    "600": Chain(600, 24, 12, 600),
}
HEADER = ("Case", "Method", "Limit", "First plan", "Margin", "Bound", "Gap", "Passes direct", "Wall", "Memory")


class Run(NamedTuple):
    """`plans` are the times and margins of the plans without breaches, as they came."""

    plans: list[tuple[float, float]]
    result: dict[str, Any] | None
    wall: float
    peak_mb: float


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("books", nargs="*", metavar="BOOK[:SECONDS]", help="workbooks; 30 s each unless given")
    parser.add_argument("--chains", nargs="*", choices=CHAINS, help="generated chains; by default all but the largest")
    parser.add_argument("--methods", nargs="+", choices=("direct", "search"), default=["direct", "search"])
    parser.add_argument("--model", choices=("lhp", "classic", "replay"), default="lhp")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        solve_here(**json.loads(args.child))
        return
    print(f"| {' | '.join(HEADER)} |\n|{'---|' * 2}{'--:|' * (len(HEADER) - 2)}")
    with tempfile.TemporaryDirectory() as folder:
        for name, book, seconds in cases(args.books, list(CHAINS)[:-1] if args.chains is None else args.chains, folder):
            runs = {method: measure(book, seconds, method, args.model) for method in args.methods}
            for method, run in runs.items():
                rival = runs.get("direct") if method == "search" else None
                print(f"| {' | '.join([name, method, f'{seconds:g} s', *cells(run, rival)])} |", flush=True)


def cases(books: list[str], chains: list[str], folder: str) -> Iterator[tuple[str, str, float]]:
    from planner.examples.generate import generate, with_orders
    from planner.workbook.write import workbook_bytes

    for name in chains:
        chain, path = CHAINS[name], Path(folder, f"{name}.xlsx")
        data = generate(*chain[:3], chain.seed, load=chain.load, boxes=chain.boxes)
        path.write_bytes(workbook_bytes(with_orders(data, chain.orders, chain.seed) if chain.orders else data))
        yield name, str(path), chain.seconds
    for book in books:
        file, _, seconds = book.rpartition(":") if not Path(book).exists() else (book, "", "30")
        yield Path(file).stem, file, float(seconds)


def measure(book: str, seconds: float, method: str, model: str) -> Run:
    started, peak = time.time(), 0
    job = json.dumps({"book": book, "seconds": seconds, "method": method, "model": model, "started": started})
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as output:
        child = psutil.Popen([sys.executable, "-m", "benchmarks.solve", "--child", job], stdout=output)
        while child.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, child.memory_info().rss)
            time.sleep(0.02)
        if child.returncode:
            raise subprocess.CalledProcessError(child.returncode, f"the {method} solve of {book}")
        output.seek(0)
        report = json.load(output)
    return Run(report["plans"], report["result"], time.time() - report["started"], peak / 1e6)


def solve_here(book: str, seconds: float, method: str, model: str, started: float) -> None:
    """A replay is timed from the moment that its classic plan is ready."""
    data, plans = planner.read_workbook(book), []

    def note(plan: Any) -> None:
        if plan is not None and (model == "replay" or not plan.breaches):
            plans.append((time.time() - started, plan.margin))

    options: dict[str, Any] = {"time_limit": seconds, "method": method, "on_progress": lambda news: note(news.plan)}
    result = None
    with suppress(planner.NoPlanError):
        if model == "replay":
            classic = planner.solve(data, model="classic", time_limit=seconds, gap=0.01)
            started = time.time()
            plan = planner.replay(data, classic, gap=1e-4, **options)
        else:
            plan = planner.solve(data, model=model, **options)
        note(plan)
        result = {"margin": plan.margin, "bound": plan.bound, "gap": plan.gap, "breaches": len(plan.breaches)}
    json.dump({"plans": plans, "result": result, "started": started}, sys.stdout)


def cells(run: Run, rival: Run | None) -> list[str]:
    result, used = run.result, [f"{run.wall:.1f} s", f"{run.peak_mb:,.0f} MB"]
    if result is None or not run.plans:
        return ["none", "", "", "", "", *used]
    passed = ""
    if rival is not None and rival.plans:
        passed = next((f"{at:.1f} s" for at, margin in run.plans if margin >= rival.plans[-1][1] - 1e-6), "never")
    return [
        f"{run.plans[0][0]:.1f} s",
        f"{result['margin']:,.0f}" + (f" ({result['breaches']} breaches)" if result["breaches"] else ""),
        "" if result["bound"] is None else f"{result['bound']:,.0f}",
        "" if result["gap"] is None else f"{result['gap']:.2%}",
        passed,
        *used,
    ]


if __name__ == "__main__":
    main()
