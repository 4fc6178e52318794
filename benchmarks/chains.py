"""The invented chains that the solve is measured on, each with its time limit."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from planner.data.adjust import USUAL_SPREAD, set_spread
from planner.data.master import MasterData
from planner.examples.generate import generate, with_orders
from planner.examples.sample import sample_named
from planner.inputs.workbook.read import read_workbook
from planner.workspace.samples import SAMPLES


class Chain(NamedTuple):
    products: int
    lines: int
    periods: int
    seconds: float
    shape: str = "plain"
    seed: int = 1
    load: float | None = None
    boxes: bool = False
    orders: int = 0
    spread: float | None = None

    def data(self) -> MasterData:
        size = self.products, self.lines, self.periods
        data = generate(*size, self.seed, shape=self.shape, load=self.load, boxes=self.boxes)
        return set_spread(with_orders(data, self.orders, self.seed) if self.orders else data, self.spread)


CHAINS = {
    "4": Chain(4, 3, 6, 5),
    "small-lots": Chain(6, 3, 6, 10, "small_lots"),
    "30": Chain(30, 6, 8, 30),
    "30-loaded": Chain(30, 6, 8, 30, seed=2, load=0.9),
    "30-orders": Chain(30, 6, 8, 30, orders=600),
    "30-boxes": Chain(30, 6, 8, 30, seed=3, boxes=True),
    "half-year": Chain(30, 6, 26, 30, "seasonal"),
    "many-tones": Chain(30, 6, 8, 30, "many_tones"),
    "sold-out": Chain(30, 6, 8, 30, "sold_out"),
    "150": Chain(150, 12, 12, 60, "seasonal"),
    "150-orders": Chain(150, 12, 12, 60, "seasonal", orders=3000),
    "150-hedged": Chain(150, 12, 12, 60, "seasonal", spread=USUAL_SPREAD),
    "150-loaded-boxes": Chain(150, 12, 12, 60, seed=2, load=0.9, boxes=True),
    "linked": Chain(150, 12, 12, 60, "linked"),
    "600": Chain(600, 24, 12, 60, "no_limits"),
    "catalogue-150": Chain(150, 8, 12, 60, "catalogue"),
    "catalogue-600": Chain(600, 8, 12, 60, "catalogue"),
    "catalogue": Chain(1500, 8, 12, 180, "catalogue"),
    "catalogue-limit": Chain(4800, 8, 12, 180, "catalogue"),
    "machines": Chain(103, 7, 12, 60, "machines"),
    **{
        f"setup-times-{items}x{periods}": Chain(items, 1, periods, 30, "setup_times")
        for periods in (15, 30)
        for items in (6, 12, 24)
    },
    "unit-lots": Chain(2, 1, 20, 5, "unit_lots"),
}

WARM_UP = Chain(4, 2, 6, 5, orders=2, spread=USUAL_SPREAD)
"""Has products with firm orders and without, and is hedged, so that its solve uses all the code that is compiled."""

BOOK_SECONDS = 30.0


def from_book(argument: str) -> tuple[Path, float]:
    """A workbook and its time limit, from BOOK or BOOK:SECONDS."""
    file, _, seconds = argument.rpartition(":")
    if Path(argument).exists() or not seconds.replace(".", "", 1).isdecimal():
        return Path(argument), BOOK_SECONDS
    return Path(file), float(seconds)


def chain_or_book(argument: str) -> tuple[str, MasterData, float]:
    """The name, the data and the time limit of a chain, of a sample, or of BOOK[:SECONDS]."""
    if argument in CHAINS:
        return argument, CHAINS[argument].data(), CHAINS[argument].seconds
    book, seconds = from_book(argument)
    return book.stem, sample_named(argument) if argument in SAMPLES.values() else read_workbook(book), seconds
