"""MasterData: checked tables, and the answers they give once defaults and wildcards are applied."""

from __future__ import annotations

import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, wraps
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar, cast

import pandas as pd

from planner.data.calendar import Calendar
from planner.data.cells import cells_of
from planner.data.orders import Order, Series, fill_in, net_of
from planner.data.read_only import ReadOnlyTables, read_only
from planner.data.routings import expanded_routings
from planner.data.schema import ALL, ASSUMPTIONS, SCHEMA, Tables, beta_columns
from planner.data.stock import Held, StockRow, first_quality_held


class LineRow(NamedTuple):
    plant: str
    capacity_hours: float
    opening_product: str | None
    keeps_setup: bool
    opening_family: str | None = None
    run_periods_left: int = 0


class Routing(NamedTuple):
    product: str
    line: str
    cost_per_m2: float
    m2_per_hour: float
    setup_cost: float
    setup_hours: float
    min_lot_m2: float
    shares: tuple[float, ...]
    """β in column order, zeros left out, summing to 1. Sub-lot n is `shares[n - 1]`."""
    beta_spread: float = 0.0


class FamilySetup(NamedTuple):
    setup_cost: float
    setup_hours: float
    min_run_periods: int


class MaterialStock(NamedTuple):
    opening_units: float
    safety_units: float


class Price(NamedTuple):
    price_per_m2: float
    backorder_cost_per_m2: float


class Article(NamedTuple):
    """What a product is called and how it is packed, as far as that is given."""

    description: str | None
    m2_per_box: float | None
    boxes_per_pallet: float | None


class _Lookup:
    """The rows of a table with wildcards: of those that match a key, the one with the fewest * holds."""

    def __init__(self, rows: list[tuple[Any, ...]], width: int) -> None:
        self._rows = {row[:width]: row[width:] for row in rows}
        patterns = sorted({tuple(part == ALL for part in key) for key in self._rows}, key=lambda p: (sum(p), p))
        self._starred = [itemgetter(*(width if star else i for i, star in enumerate(stars))) for stars in patterns]

    def find(self, key: tuple[str, ...]) -> tuple[Any, ...] | None:
        parts = (*key, ALL)
        for starred in self._starred:
            if (values := self._rows.get(starred(parts))) is not None:
                return values
        return None


@cache
def _defaults(table: str) -> tuple[Any, ...]:
    return tuple(column.default for column in SCHEMA[table].columns)


_Derived = TypeVar("_Derived")
_Answer = TypeVar("_Answer", bound=Mapping[Any, Any])


def _answer(method: Callable[[MasterData], _Answer]) -> cached_property[_Answer]:
    """A mapping that is worked out once, and handed out read-only."""
    return cached_property(wraps(method)(lambda data: read_only(method(data))))


@dataclass(frozen=True, eq=False)
class MasterData:
    """Master data that passed the checks. Get one from `read_workbook` or `from_tables`. It cannot be changed."""

    tables: Tables
    _lookups: dict[str, _Lookup] = field(default_factory=dict, init=False, repr=False)
    _derived: dict[Callable[[MasterData], Any], Any] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tables", ReadOnlyTables(self.tables))

    def __reduce__(self) -> tuple[Any, ...]:
        return MasterData, (dict(self.tables),)

    def __repr__(self) -> str:
        return f"MasterData({len(self.products)} products, {len(self.lines)} lines, {len(self.periods)} periods)"

    def _rows(self, table: str) -> list[tuple[Any, ...]]:
        """A table's declared columns as plain tuples, with defaults in place of blanks."""
        frame = self.routing_table if table == "routings" else self.tables[table]
        columns = [
            [column.default if value is None else value for value in cells_of(frame[column.name])]
            for column in SCHEMA[table].columns
        ]
        return list(zip(*columns, strict=True))

    def _find(self, table: str, *key: str) -> tuple[Any, ...] | None:
        if table not in self._lookups:
            self._lookups[table] = _Lookup(self._rows(table), len(key))
        return self._lookups[table].find(key)

    def _values(self, table: str, *key: str) -> tuple[Any, ...]:
        return self._find(table, *key) or _defaults(table)[len(key) :]

    def derived(self, derive: Callable[[MasterData], _Derived]) -> _Derived:
        """What the function makes of this data, worked out once and kept as long as the data is."""
        if derive not in self._derived:
            self._derived[derive] = derive(self)
        return cast(_Derived, self._derived[derive])

    @cached_property
    def fingerprint(self) -> str:
        """Equal for equal tables, so it tells whether a plan's inputs have changed."""
        digest = hashlib.sha256()
        for name in (name for name in SCHEMA if name != ASSUMPTIONS):
            rows = list(self.routings.values()) if name == "routings" else self._rows(name)
            digest.update(repr([name, *map(tuple, rows)]).encode())
        return digest.hexdigest()

    # Time and orders

    @cached_property
    def periods(self) -> tuple[str, ...]:
        return tuple(period for period, *_ in self._rows("periods"))

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.tables["periods"])

    @cached_property
    def frozen_periods(self) -> frozenset[str]:
        return frozenset(period for period, frozen, _ in self._rows("periods") if frozen == "yes")

    @cached_property
    def _classes(self) -> dict[str, tuple[float, ...]]:
        return {row[0]: row[1:] for row in self._rows("order_classes")}

    @cached_property
    def order_classes(self) -> tuple[str, ...]:
        return tuple(self._classes)

    def order_size(self, product: str, order_class: str) -> float:
        return float((self._find("order_sizes", product, order_class) or self._classes[order_class])[0])

    def smallest_class(self, product: str) -> str:
        """The class whose holding rate the product's remnants pay; the first of equals."""
        return min(self.order_classes, key=lambda order_class: self.order_size(product, order_class))

    def backorder_limit(self, location: str, order_class: str) -> float:
        """α, or infinity where there is no limit."""
        return self._classes[order_class][1 if self.kind[location] == "warehouse" else 2]

    def size_spread(self, order_class: str) -> float:
        return self._classes[order_class][3]

    @_answer
    def demand_shares(self) -> Mapping[str, float]:
        """How a forecast that names no class is split."""
        shares = {name: 1.0 if len(self._classes) == 1 else row[4] for name, row in self._classes.items()}
        total = math.fsum(share for share in shares.values() if share > 0)
        return {name: share / total for name, share in shares.items() if share > 0}

    @cached_property
    def has_spread(self) -> bool:
        """Whether any lot's split or any order's size is said to vary."""
        return any(r.beta_spread for r in self.routings.values()) or any(map(self.size_spread, self.order_classes))

    # Products and lines

    @_answer
    def family(self) -> Mapping[str, str]:
        return {product: family for product, family, *_ in self._rows("products")}

    @cached_property
    def products(self) -> tuple[str, ...]:
        return tuple(self.family)

    @_answer
    def first_quality(self) -> Mapping[str, float]:
        """First-quality m² from one gross m² of each product."""
        return {product: (1 - loss) * share for product, _, loss, share, *_ in self._rows("products")}

    @_answer
    def articles(self) -> Mapping[str, Article]:
        return {row[0]: Article(*row[4:7]) for row in self._rows("products")}

    @_answer
    def lines(self) -> Mapping[str, LineRow]:
        return {
            line: LineRow(plant, hours, opening, keeps == "yes", self.family.get(opening, family), int(left))
            for line, plant, hours, opening, keeps, family, left, _ in self._rows("lines")
        }

    @cached_property
    def plants(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(line.plant for line in self.lines.values()))

    def line_hours(self, line: str, period: str) -> float:
        found = self._find("line_calendar", line, period)
        return float(found[0]) if found else self.lines[line].capacity_hours

    @property
    def routing_table(self) -> pd.DataFrame:
        """The table routings with a row for each product and line, whatever it gives for a family or for all."""
        return expanded_routings(self.tables)

    @_answer
    def routings(self) -> Mapping[tuple[str, str], Routing]:
        """By (product, line)."""
        frame = self.routing_table
        speeds = {row[0]: row[-1] for row in self._rows("lines")}
        routings = {}
        for row, betas in zip(self._rows("routings"), frame[beta_columns(frame)].to_numpy(float).tolist(), strict=True):
            product, line, cost, speed, *setups, spread = row
            shares = [beta for beta in betas if beta > 0] or [1.0]
            total = math.fsum(shares)
            terms = (cost, speed or speeds.get(line), *setups, tuple(share / total for share in shares), spread)
            routings[product, line] = Routing._make((product, line, *terms))
        return routings

    @_answer
    def routings_of(self) -> Mapping[str, Sequence[Routing]]:
        """For every product, as listed."""
        routings: dict[str, list[Routing]] = {product: [] for product in self.products}
        for routing in self.routings.values():
            routings[routing.product].append(routing)
        return routings

    def family_setup(self, family: str, line: str) -> FamilySetup:
        cost, hours, run = self._values("family_setups", family, line)
        return FamilySetup(cost, hours, int(run))

    @_answer
    def fixed_lots(self) -> Mapping[tuple[str, str, str], float]:
        """Gross m² by (product, line, period), as listed, but for those dated outside the periods."""
        return {row[:3]: row[3] for row in self._rows("fixed_lots") if row[2] in self.periods}

    def fixed_lot(self, product: str, line: str, period: str) -> float | None:
        """The size a lot must have, frozen periods included; None where the plan is free to choose."""
        return self.fixed_lots.get((product, line, period), 0.0 if period in self.frozen_periods else None)

    # Materials

    @_answer
    def recipes(self) -> Mapping[str, Mapping[str, float]]:
        """Units of each material in a gross m², for every product."""
        recipes: dict[str, dict[str, float]] = {product: {} for product in self.products}
        for product, material, units in self._rows("recipes"):
            recipes[product][material] = units
        return recipes

    @cached_property
    def materials(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.tables["recipes"]["material"], *self.tables["supply"]["material"]]))

    @_answer
    def supply(self) -> Mapping[tuple[str, str, str], float]:
        """Cost of a unit by (material, supplier, plant)."""
        offers = dict.fromkeys(row[:2] for row in self._rows("supply"))
        found = {(m, s, plant): self._find("supply", m, s, plant) for m, s in offers for plant in self.plants}
        return {key: values[0] for key, values in found.items() if values}

    def supplier_capacity(self, material: str, supplier: str, period: str) -> float:
        return float(self._values("supplier_capacity", material, supplier, period)[0])

    def material_stock(self, material: str, plant: str) -> MaterialStock:
        return MaterialStock._make(self._values("material_stock", material, plant))

    # The network

    @_answer
    def kind(self) -> Mapping[str, str]:
        """Each location's kind: warehouse, centre or shop."""
        return {location: kind for location, kind, _ in self._rows("locations")}

    @_answer
    def warehouses(self) -> Mapping[str, float]:
        """Each warehouse's capacity in m², or infinity."""
        return {location: capacity for location, kind, capacity in self._rows("locations") if kind == "warehouse"}

    @cached_property
    def lanes(self) -> tuple[tuple[str, str], ...]:
        """Each (origin, destination) with a row. The destination's kind says what the origin is."""
        return tuple(dict.fromkeys((row[0], row[1]) for row in self._rows("lanes")))

    @cached_property
    def products_with_own_lanes(self) -> frozenset[str]:
        """Those that a lane names. All others travel alike."""
        return frozenset(row[2] for row in self._rows("lanes")) - {ALL}

    def lane_cost(self, origin: str, destination: str, product: str, order_class: str) -> float | None:
        """None where there is no lane for this product and class."""
        found = self._find("lanes", origin, destination, product, order_class)
        return found[0] if found else None

    def remnant_class(self, product: str, plant: str) -> str | None:
        """The class whose lanes the product's remnants take: the smallest that the plant can ship, if there is one."""
        shipped = (
            order_class
            for order_class in self.order_classes
            if any(self.lane_cost(plant, warehouse, product, order_class) is not None for warehouse in self.warehouses)
        )
        return min(shipped, key=lambda order_class: self.order_size(product, order_class), default=None)

    def price(self, product: str, location: str, order_class: str) -> Price | None:
        found = self._find("prices", product, location, order_class)
        return Price(*found) if found else None

    def holding_cost(self, product: str, warehouse: str, order_class: str) -> float:
        return float(self._values("holding_costs", product, warehouse, order_class)[0])

    def safety_stock(self, product: str, warehouse: str) -> float:
        return float(self._values("safety_stock", product, warehouse)[0])

    def shortfall_cost(self, product: str, warehouse: str, t: int = 0) -> float | None:
        """For a m² of safety stock missing at the end of period t. None where none may be, as in the last period."""
        cost: float | None = self._values("safety_stock", product, warehouse)[1]
        return cost if t < len(self.periods) - 1 else None

    @_answer
    def stock_held(self) -> Mapping[tuple[str, str, str], Held]:
        """First quality at the start, free or not, by (product, warehouse, sub-lot label)."""
        return first_quality_held(map(StockRow._make, self._rows("opening_stock")))

    @_answer
    def opening_stock(self) -> Mapping[str, Mapping[tuple[str, str], float]]:
        """For every product, the free first-quality m² by (warehouse, sub-lot label)."""
        stock: dict[str, dict[tuple[str, str], float]] = {product: {} for product in self.products}
        for (product, warehouse, label), held in self.stock_held.items():
            stock[product][warehouse, label] = held.free_m2
        return stock

    @_answer
    def forecast(self) -> Mapping[str, Mapping[tuple[str, str], Sequence[float]]]:
        """For every product, m² in each period by (location, order class), where there is any."""
        spread = cache(self.calendar.spread)
        demand: dict[str, dict[tuple[str, str], list[float]]] = {
            product: defaultdict(lambda: [0.0] * len(self.periods)) for product in self.products
        }
        for product, location, order_class, period, m2 in self._rows("demand"):
            if m2 > 0:
                for name, share in ({order_class: 1.0} if order_class else self.demand_shares).items():
                    for t, part in (spread(period) or {}).items():
                        demand[product][location, name][t] += m2 if share == part == 1 else round(m2 * share * part, 9)
        return demand

    @cached_property
    def demand(self) -> Mapping[str, Mapping[tuple[str, str], Sequence[float]]]:
        """The same, less what firm orders consume: the forecast that is planned for beside them."""
        net = {product: net_of(self.forecast[product], due) for product, due in self.planned_orders.items() if due}
        demand: Mapping[str, Series] = read_only({**self.forecast, **net}) if net else self.forecast
        return demand

    @_answer
    def orders(self) -> Mapping[tuple[str, str], Order]:
        """Every firm order by (order, product), as listed."""
        return {order[:2]: order for order in fill_in(self, self._rows("orders"))}

    @_answer
    def planned_orders(self) -> Mapping[str, Sequence[Order]]:
        """For every product, the firm orders that are due by the last period."""
        planned: dict[str, list[Order]] = {product: [] for product in self.products}
        for order in self.orders.values():
            if order.period is not None:
                planned[order.product].append(order)
        return planned
