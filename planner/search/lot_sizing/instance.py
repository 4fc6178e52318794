"""A group of lines and its products, as the arrays that the compiled lot-sizing search reads."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.data.master import Routing
from planner.model.case import Case
from planner.model.patterns import common_divisor
from planner.search.core.lots import REMNANT_PER_SUB_LOT
from planner.search.core.matrix import Floats, Ints, Mask
from planner.search.lot_sizing.lot_sizes import LotSizes, lot_sizes, optimistic_lot_sizes
from planner.search.lot_sizing.shortage import LARGE_KINDS, Shortage
from planner.tolerances import ROUND_OFF

_STATES_A_PERIOD, _LEAST_STATES = 24, 240
"""Where orders have no common unit. A grid step is then a small part of any lot, and the search still quick."""
_FINER_IF_EXACT = 6
"""So many times more grid steps are worth it where they make the dynamic program exact."""
LARGE_STATES = 32
"""The most in which the m² of one kind of large orders are counted for a cost to go."""
_BEYOND_TOP = 4
"""A lot for large orders may be so many times the need in all before the grid step grows with it."""
_CELLS = 4
"""The parts of a grid step for which a bound looks up the cost of a shortage."""
_LEEWAY = 0.3
"""Of a limit on backlog: what a plan counts on where its output is only estimated, or small breaches would follow."""


class Products(NamedTuple):
    """Output is counted in `states` steps of the `grid` from 0, and `level` is the count that meets each period's need.
    `surplus` is as in `Shortage`.

    `shortage` holds each product's costs by period and cell, from `table`. With several `cells` to a step, a state
    stands for all output within the step below it. The `large_` figures are by kind and period, as in `Large`.
    A product's routings run from `routing` up to the next product's.
    """

    grid: Floats
    states: Ints
    cells: Ints
    table: Ints
    shortage: Floats
    level: Ints
    surplus: Floats
    kinds: Ints
    large_grid: Floats
    large_need: Floats
    large_allowed: Floats
    large_rate: Floats
    routing: Ints
    penalty: float


class Routings(NamedTuple):
    """All m² are usable ones. `cost`, `least`, `most`, `forced` and `carriable` are by period; `most` < 0 is no slot.

    A routing's lot sizes run from `step` up to the next routing's, in `size`, `large` and `rounder`, and in
    `higher`, which is the next step that holds more large orders.
    """

    product: Ints
    line: Ints
    family: Ints
    setup_cost: Floats
    setup_hours: Floats
    hours_per_m2: Floats
    cost: Floats
    least: Floats
    most: Floats
    forced: Mask
    carriable: Mask
    step: Ints
    size: Floats
    large: Floats
    higher: Ints
    rounder: Ints


class Lines(NamedTuple):
    """A family counts once for each line: a line's run from `family` up to the next line's.

    `opening` is the family that a line starts with or −1, and `left` the periods that it has to stay.
    """

    hours: Floats
    keeps: Mask
    opening: Ints
    left: Ints
    family: Ints
    setup_cost: Floats
    setup_hours: Floats
    run: Ints
    runnable: bool


class Instance(NamedTuple):
    products: Products
    routings: Routings
    lines: Lines


class Names(NamedTuple):
    """What the positions in an instance stand for. `families` are each a family and a line."""

    products: Sequence[str]
    routings: list[Routing]
    lines: list[str]
    families: list[tuple[str, str]]


def names_of(case: Case, products: Sequence[str]) -> Names:
    data = case.data
    routings = [routing for product in products for routing in data.routings_of[product]]
    families = sorted({(data.family[routing.product], routing.line) for routing in routings}, key=lambda key: key[::-1])
    return Names(products, routings, list(dict.fromkeys(line for _, line in families)), families)


def build_instance(case: Case, shortages: Sequence[Shortage], names: Names, resolution: int = 0) -> Instance:
    """For plans; or, with a `resolution`, a relaxation for bounds. They differ where the grid rounds the output.

    The cost of a m² is left at 0.
    """
    grids = [_Grid(shortage, resolution) for shortage in shortages]
    return Instance(_products(case, grids), _routings(case, grids, names), _lines(case, names))


def empty_instance() -> Instance:
    """With no product and no line, and the types of any other."""
    row, whole, table, no = np.zeros(0), np.arange(0), np.zeros((0, 1)), np.zeros((0, 1), bool)
    first, steps, cube = np.zeros(1, np.intp), table.astype(np.intp), np.zeros((0, 1, 1))
    return Instance(
        Products(row, whole, whole, first, row, steps, table, whole, table, cube, cube, cube, first, 0.0),
        Routings(whole, whole, whole, row, row, row, table, table, table, no, no, first, row, table, steps, whole),
        Lines(table, no.ravel(), whole, whole, first, row, row, whole, True),
    )


def is_exact(shortage: Shortage) -> bool:
    """Whether the grid loses nothing, so that one instance serves for plans and for bounds."""
    return _Grid(shortage, 1).cells == 1


class _Grid:
    def __init__(self, shortage: Shortage, resolution: int) -> None:
        case, product = shortage.case, shortage.product.name
        self.shortage, top = shortage, max(float(shortage.need.max()), 0.0)
        wanted = max(_LEAST_STATES, _STATES_A_PERIOD * len(case.periods))
        whole = case.settings.whole_orders and product not in case.books
        unit = common_divisor(case.products[product].sizes.values()) if whole else 0.0
        least_lots = [routing.min_lot_m2 * case.usable(product) for routing in case.data.routings_of[product]]
        large_lots = [self._holding_all(routing) / _BEYOND_TOP for routing in case.data.routings_of[product]]
        reach = max(*least_lots, *large_lots, top, 1.0)
        self.unit = unit if unit and reach <= unit * wanted * _FINER_IF_EXACT else 0.0
        wanted *= max(1, resolution)
        grids = wanted * top / reach
        self.grid = self.unit or (top / math.ceil(grids) if grids >= 1 else reach / wanted)
        self.states = math.ceil(top / self.grid - ROUND_OFF) + 1
        self.cells = _CELLS if resolution and not self.unit else 1

    def _holding_all(self, routing: Routing) -> float:
        """A lot whose main sub-lot holds all the large orders."""
        return max((kind.need[-1] + kind.sizes[-1] for kind in self.shortage.large), default=0.0) / max(routing.shares)

    def table(self) -> Floats:
        """Each cell's cost is that at its upper end. The first step's cells are all at 0."""
        ends = (np.arange(self.states * self.cells) + 1 - self.cells).clip(0) * self.grid / self.cells
        return self.shortage.costs(ends, 1.0 if self.unit or self.cells > 1 else _LEEWAY).ravel()

    def lot_sizes(self, routing: Routing) -> LotSizes:
        """Up to a lot that holds all that is wanted."""
        shortage, case = self.shortage, self.shortage.case
        shares, large = case.shares((routing.product, routing.line, 0)), [kind.sizes for kind in shortage.large]
        most = max(case.slots.get((routing.product, routing.line, t), (0, 0))[1] for t in case.periods)
        m2 = min(most * case.usable(routing.product), max(self.states * self.grid, self._holding_all(routing)))
        steps = math.ceil(m2 / self.grid) + 2
        if self.cells > 1:
            return optimistic_lot_sizes(shares, steps, self.grid, large)
        extra = REMNANT_PER_SUB_LOT * shortage.needs.sizes[0] * (len(shares) - 1)
        return lot_sizes(shares, steps, self.grid, self.unit, extra, large)


def _starts(counts: Sequence[int]) -> Ints:
    return np.cumsum([0, *counts])


def _products(case: Case, grids: Sequence[_Grid]) -> Products:
    tables = [each.table() for each in grids]
    large = np.zeros((3, len(grids), LARGE_KINDS, len(case.periods)))
    large_grid = np.ones((len(grids), LARGE_KINDS))
    for p, each in enumerate(grids):
        for j, kind in enumerate(each.shortage.large):
            large[:, p, j] = kind[1:]
            large_grid[p, j] = kind.sizes[0] * math.ceil(kind.need[-1] / kind.sizes[0] / LARGE_STATES)
    return Products(
        np.array([each.grid for each in grids]),
        np.array([each.states for each in grids]),
        np.array([each.cells for each in grids]),
        _starts([len(table) for table in tables]),
        np.concatenate(tables),
        np.array([np.ceil(each.shortage.need / each.grid - ROUND_OFF) for each in grids], np.intp),
        np.array([each.shortage.surplus for each in grids], float),
        np.array([len(each.shortage.large) for each in grids]),
        large_grid,
        large[0],
        large[1],
        large[2],
        _starts([len(each.shortage.product.routings) for each in grids]),
        float(grids[0].shortage.penalty),
    )


def _routings(case: Case, grids: Sequence[_Grid], names: Names) -> Routings:
    data, routings, shape = case.data, names.routings, (len(names.routings), len(case.periods))
    position = {each.shortage.product.name: p for p, each in enumerate(grids)}
    family = {key: f for f, key in enumerate(names.families)}
    by_routing = [grids[position[routing.product]].lot_sizes(routing) for routing in routings]
    large = np.zeros((LARGE_KINDS, sum(len(sizes.size) for sizes in by_routing)))
    starts = _starts([len(sizes.size) for sizes in by_routing])
    higher = np.full(large.shape, np.iinfo(np.intp).max)
    for start, end, sizes in zip(starts, starts[1:], by_routing, strict=False):
        for j, held in enumerate(sizes.large):
            large[j, start:end], higher[j, start:end] = held, held.searchsorted(held, "right")

    slots = [(routing.product, routing.line, t) for routing in routings for t in case.periods]
    fixed, most = np.array([case.slots.get(slot, (0.0, -1.0)) for slot in slots]).T.reshape(2, *shape)
    usable = np.array([case.usable(routing.product) for routing in routings])

    setups = [case.lines[routing.line].product_setup(routing.product) for routing in routings]
    hours = np.array([case.lines[routing.line].firing_hours(routing.product, 1.0) for routing in routings])
    least = np.array([routing.min_lot_m2 for routing in routings], float)
    return Routings(
        np.array([position[routing.product] for routing in routings], np.intp),
        np.array([names.lines.index(routing.line) for routing in routings], np.intp),
        np.array([family[data.family[routing.product], routing.line] for routing in routings], np.intp),
        np.array([setup.cost for setup in setups], float),
        np.array([setup.hours for setup in setups], float),
        hours / usable,
        np.zeros(shape),
        np.maximum(fixed, least[:, None]) * usable[:, None],
        np.ascontiguousarray(most * usable[:, None]),
        np.ascontiguousarray(fixed > 0),
        np.array([slot in case.carriable for slot in slots], bool).reshape(shape),
        starts,
        np.concatenate([np.zeros(0), *(sizes.size for sizes in by_routing)]),
        large,
        higher,
        np.concatenate([np.zeros(0, np.intp), *(sizes.rounder for sizes in by_routing)]),
    )


def _lines(case: Case, names: Names) -> Lines:
    lines, position = [case.lines[name] for name in names.lines], {key: f for f, key in enumerate(names.families)}
    setups = [case.lines[line].family_setup(family) for family, line in names.families]
    opening = [position.get((line.opening.family or "", line.name), -1) if line.keeps_setup else -1 for line in lines]
    return Lines(
        np.array([line.hours for line in lines], float).reshape(-1, len(case.periods)),
        np.array([line.keeps_setup for line in lines], bool),
        np.array(opening, np.intp),
        np.array([line.run_periods_left for line in lines], np.intp),
        _starts([sum(line == name for _, line in names.families) for name in names.lines]),
        np.array([setup.cost for setup in setups], float),
        np.array([setup.hours for setup in setups], float),
        np.array([case.lines[line].min_run_periods(family) for family, line in names.families], np.intp),
        case.settings.runnable,
    )
