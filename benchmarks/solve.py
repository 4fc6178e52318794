"""The search beside the direct solve: `python -m benchmarks.solve [BOOK[:SECONDS] ...] [--chains NAME ...]`.

Prints a Markdown table. Each solve is a process of its own, one at a time. Times are wall times from its start, so they
include starting Python and reading the workbook. Run it on an otherwise idle machine.
"""

from __future__ import annotations

import argparse
import fnmatch
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from benchmarks.chains import BOOK_SECONDS, CHAINS, WARM_UP, Chain, from_book
from benchmarks.measure import Run, measure
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.inputs.checks.size import estimated_columns
from planner.inputs.workbook.read import read_workbook
from planner.inputs.workbook.write import workbook_bytes

HEADER = (
    *("Chain", "Products × lines × periods", "Limit", "First plan", "First bound", "Margin", "Bound", "Gap"),
    *("Wall", "Memory", "Direct margin", "Direct bound"),
)
DIRECT_COLUMNS = 30_000
"""The largest model that is also solved directly, unless --methods asks. On a larger one that finds nothing of use."""


class Entry(NamedTuple):
    name: str
    book: Path
    seconds: float
    size: str
    columns: int

    @staticmethod
    def of(name: str, book: Path, seconds: float, data: MasterData) -> Entry:
        size = f"{len(data.products):,} × {len(data.lines)} × {len(data.periods)}"
        return Entry(name, book, seconds, size, estimated_columns(data))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"The chains are {', '.join(CHAINS)}.")
    parser.add_argument("books", nargs="*", metavar="BOOK[:SECONDS]", help=f"workbooks; {BOOK_SECONDS:g} s by default")
    parser.add_argument("--chains", nargs="*", default=["*"], metavar="NAME", help="such as 30 or 'cat*'; default all")
    parser.add_argument("--seed", type=int, help="draw every chain with this seed in place of its own")
    parser.add_argument("--methods", nargs="+", choices=("direct", "search"), help="default: direct only if small")
    parser.add_argument("--model", choices=("lhp", "classic", "replay"), default="lhp")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="save the chains as NAME_SEED.xlsx; solve nothing")
    args = parser.parse_args()
    try:
        chains, books = pick(args.chains, args.seed), [read(*from_book(book)) for book in args.books]
    except InputError as error:
        parser.error(str(error))
    if args.write:
        args.write.mkdir(parents=True, exist_ok=True)
        for name, chain in chains.items():
            print(written(name, chain, args.write).book)
        return
    with tempfile.TemporaryDirectory() as folder:
        measure(written("warm-up", WARM_UP, Path(folder)).book, WARM_UP.seconds, "search", "lhp")
        entries = [written(name, chain, Path(folder)) for name, chain in chains.items()]
        for line in table([*entries, *books], args.methods, args.model):
            print(line, flush=True)


def pick(patterns: list[str], seed: int | None) -> dict[str, Chain]:
    if seed is not None and seed < 0:
        raise InputError(f"The seed is {seed}; give 0 or more.")
    picked: dict[str, Chain] = {}
    for pattern in patterns:
        if not (names := fnmatch.filter(CHAINS, pattern)):
            raise InputError(f"There is no chain {pattern!r}; the chains are {', '.join(CHAINS)}.")
        picked |= {name: CHAINS[name] if seed is None else CHAINS[name]._replace(seed=seed) for name in names}
    return picked


def written(name: str, chain: Chain, folder: Path) -> Entry:
    book, data = folder / f"{name}_{chain.seed}.xlsx", chain.data()
    book.write_bytes(workbook_bytes(data))
    return Entry.of(f"`{name}`", book, chain.seconds, data)


def read(book: Path, seconds: float) -> Entry:
    return Entry.of(book.stem, book, seconds, read_workbook(book))


def table(entries: Iterable[Entry], methods: list[str] | None, model: str) -> Iterator[str]:
    """The main columns are the search's, or the direct solve's if only that is asked for."""
    yield f"| {' | '.join(HEADER)} |"
    yield f"|{'---|' * 2}{'--:|' * (len(HEADER) - 2)}"
    for entry in entries:
        chosen = methods or (["search", "direct"] if entry.columns <= DIRECT_COLUMNS else ["search"])
        runs = {method: measure(entry.book, entry.seconds, method, model) for method in chosen}
        figures = cells(runs.get("search") or runs["direct"], runs.get("direct"))
        yield f"| {' | '.join([entry.name, entry.size, f'{entry.seconds:g} s', *figures])} |"


def cells(run: Run, direct: Run | None) -> list[str]:
    return [
        *(shown(seconds, "{:.1f} s") for seconds in (run.first_plan, run.first_bound)),
        *margin_and_bound(run),
        shown(run.gap, "{:.2%}"),
        f"{run.wall:.1f} s",
        f"{run.peak_mb:,.0f} MB",
        *(margin_and_bound(direct) if direct else ("Not run", "")),
    ]


def margin_and_bound(run: Run) -> tuple[str, str]:
    breaches = f" ({run.breaches} {'breach' if run.breaches == 1 else 'breaches'})" if run.breaches else ""
    return shown(run.margin, "{:,.0f}", "No plan") + breaches, shown(run.bound, "{:,.0f}")


def shown(value: float | None, form: str, absent: str = "None") -> str:
    return absent if value is None else form.format(value)


if __name__ == "__main__":
    main()
