"""Invented tile supply chains of any size, for trials and benchmarks."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict

import numpy as np
import pandas as pd

from planner.data.draft import Draft, from_tables
from planner.data.master import MasterData, Routing
from planner.data.orders import nearest_class
from planner.data.problems import InputError
from planner.data.schema import ALL, BETA_PREFIX, SCHEMA
from planner.examples.rotation import HOURS, Lot, Order, Product, Rotation

_ORDER_M2 = {"retail": 50.0, "trade": 150.0, "project": 600.0}
_PRICE_FACTOR = {"retail": 1.15, "trade": 1.05, "project": 1.0}
_BOX_M2 = (0.99, 1.08, 1.26, 1.43, 1.44, 1.62)
_SPLITS = ((0.5, 0.3, 0.2), (0.6, 0.25, 0.15), (0.63, 0.26, 0.11), (0.7, 0.2, 0.1), (0.8, 0.15, 0.05))
_MATERIALS = {"Body": (21.0, 0.09), "Glaze": (0.8, 1.08)}
"""Units in a m², and the cost of a unit."""
_BOOK_DECAY = 3.0
"""At the end of the horizon, a twentieth as much of the forecast has been ordered as at its start."""
_USED_UP = 0.01
"""The weight left to a forecast that is consumed, so that any number of orders can be drawn."""
_SIZE_SIGMA, _HUGE_SHARE, _PRICED_SHARE, _PROMISED_SHARE = 0.4, 0.02, 0.25, 0.3


def generate(
    products: int = 30, lines: int = 6, periods: int = 8, seed: int = 0, *, load: float = 0.7, boxes: bool = False
) -> MasterData:
    """An invented chain that has a plan without breaches. The same arguments give the same chain.

    `load` is the share of line hours, setups included, that a plain rotation of the products takes to serve every
    order on time. With `boxes`, each product's order sizes are whole boxes instead of round numbers.
    """
    if min(products, lines, periods) < 1 or seed < 0:
        raise InputError("A chain needs at least one product, line and period, and a seed of 0 or more.")
    if not 0.1 <= load <= 0.95:
        raise InputError(f"The load is {load}; give a share from 0.1 to 0.95.")
    return _Chain(products, lines, periods, seed, load, boxes).data()


def with_orders(data: MasterData, count: int, seed: int = 0) -> MasterData:
    """The data with an invented order book in place of its own. The same arguments give the same book.

    Orders fall where there is forecast left to consume, most of them early. Their sizes are log-normal about their
    class's, and a few are much larger. Some have their own price. Some are promised, but none in the first period and
    none of the very large; whether those promises can be kept is not checked.
    """
    cells = [
        (product, place, order_class, t, m2)
        for product, forecast in data.forecast.items()
        for (place, order_class), series in forecast.items()
        for t, m2 in enumerate(series)
        if m2
    ]
    if count < 0 or seed < 0 or not cells:
        raise InputError("An order book needs a forecast to follow, and a count and a seed of 0 or more.")
    random = np.random.default_rng(seed)
    sizes = np.array([data.order_size(product, order_class) for product, _, order_class, _, _ in cells])
    left = np.array([m2 for *_, m2 in cells])
    nearness = np.exp([-_BOOK_DECAY * t / len(data.periods) for *_, t, _ in cells])
    weights = nearness * left / sizes
    customers, rows = _named("Customer", 1 + count // 8), []
    for number in _named("Order", count):
        cell = int(np.searchsorted(ends := weights.cumsum(), random.random() * ends[-1]))
        product, place, order_class, t, forecast_m2 = cells[cell]
        is_huge = random.random() < _HUGE_SHARE
        m2 = (
            sizes[cell]
            * random.lognormal(-(_SIZE_SIGMA**2) / 2, _SIZE_SIGMA)
            * (random.uniform(3, 6) if is_huge else 1)
        )
        box = data.articles[product].m2_per_box or 1.0
        m2 = round(box * max(1, round(m2 / box)), 2)
        left[cell] -= m2
        weights[cell] = nearness[cell] * max(left[cell], _USED_UP * forecast_m2) / sizes[cell]
        listed = data.price(product, place, order_class)
        is_priced = random.random() < _PRICED_SHARE or not data.price(product, place, nearest_class(data, product, m2))
        price = round(listed.price_per_m2 * random.uniform(0.92, 1.05), 2) if listed and is_priced else None
        promised = "yes" if random.random() < _PROMISED_SHARE and t and not is_huge else "no"
        rows.append((number, product, m2, data.periods[t], place, str(random.choice(customers)), price, promised))
    orders = pd.DataFrame(rows, columns=[column.name for column in SCHEMA["orders"].columns])
    return Draft.of(data).with_tables(orders=orders).require()


def _named(prefix: str, count: int) -> list[str]:
    return [f"{prefix} {number:0{len(str(count))}}" for number in range(1, count + 1)]


class _Chain:
    """Draws the market and the lines, then fits speeds, stock, space and supply around a rotation on each line."""

    def __init__(self, products: int, lines: int, periods: int, seed: int, load: float, boxes: bool) -> None:
        self.random = np.random.default_rng(seed)
        self.rows: dict[str, list[tuple[object, ...]]] = defaultdict(list)
        self.periods, self.lines = _named("Week", periods), _named("Line", lines)
        self.plants = _named("Plant", min(lines, 2 + lines // 12))
        self.warehouses = _named("Warehouse", 2 if products < 100 else 3)
        self.centres = _named("Centre", len(self.warehouses) + 1)
        self.shops = _named("Shop", 4 * len(self.warehouses))
        self.sizes: dict[str, dict[str, float]] = {}
        self.recipes: dict[str, dict[str, float]] = {}
        self.lots: list[Lot] = []
        self.left_over: dict[str, list[Order]] = {}

        self.rows["periods"] = [(period,) for period in self.periods]
        self.rows["order_classes"] = [(name, m2, 1.0, 0.5) for name, m2 in _ORDER_M2.items()]
        self.rows["holding_costs"] = [(ALL, ALL, ALL, 0.12)]
        options = self._draw_products(products, boxes)
        homes = self._share_out(options)
        for line in self.lines:
            able = [option for both in options for option in both if option.routing.line == line]
            self._fit_line(line, able, homes[line], load)
        self._fit_network([both[0] for both in options])
        self._fit_supply()

    def data(self) -> MasterData:
        tables = {}
        for name, rows in self.rows.items():
            columns = [column.name for column in SCHEMA[name].columns] + [f"{BETA_PREFIX}{n}" for n in (1, 2, 3)]
            tables[name] = pd.DataFrame(rows, columns=columns[: len(rows[0])])
        tables["routings"] = tables["routings"].sort_values(["product", "line"])
        return from_tables({"demand": [], **tables})

    def _between(self, low: float, high: float, digits: int = 2) -> float:
        return round(float(self.random.uniform(low, high)), digits)

    def _draw_products(self, count: int, boxes: bool) -> list[list[Product]]:
        """Each product on each of its family's two lines."""
        pairs = [self.lines[first : first + 2] for first in range(0, len(self.lines), 2)]
        pairs[-1] = self.lines[-2:]
        families = _named("Family", len(pairs) * max(1, min(3, round(count**0.5 / len(pairs)))))
        typical_m2 = 5000 * count**-0.32
        options = []
        for number, name in enumerate(_named("Tile", count)):
            position = number % len(families)
            loss, share = self._between(0.02, 0.05), self._between(0.9, 0.96)
            self.rows["products"].append((name, families[position], loss, share))
            self._draw_terms(name, boxes)
            orders = self._draw_orders(name, typical_m2 * self.random.lognormal(0, 0.7))
            routings = [self._draw_routing(name, line) for line in pairs[position % len(pairs)]]
            options.append([Product(routing, families[position], (1 - loss) * share, orders) for routing in routings])
        return options

    def _draw_terms(self, product: str, boxes: bool) -> None:
        """Order sizes, prices and recipe."""
        box, price = float(self.random.choice(_BOX_M2)), self._between(13.5, 17.5)
        self.sizes[product] = dict(_ORDER_M2)
        for name, m2 in _ORDER_M2.items():
            if boxes:
                self.sizes[product][name] = round(box * round(m2 * self._between(0.85, 1.1) / box), 2)
                self.rows["order_sizes"].append((product, name, self.sizes[product][name]))
            paid = round(price * _PRICE_FACTOR[name], 2)
            self.rows["prices"].append((product, ALL, name, paid, round(paid / 4, 2)))
        self.recipes[product] = {name: self._between(0.9 * use, 1.1 * use) for name, (use, _) in _MATERIALS.items()}
        self.rows["recipes"] += [(product, material, units) for material, units in self.recipes[product].items()]

    def _draw_orders(self, product: str, weekly_m2: float) -> list[Order]:
        shops = sorted(self.random.choice(self.shops, 4, replace=False).tolist())
        markets = (
            ("retail", shops, 0.25),
            ("trade", shops[:2], 0.15),
            ("trade", self.warehouses, 0.2),
            ("project", self.warehouses, 0.4),
        )
        source = str(self.random.choice(self.warehouses))
        orders = []
        for order_class, places, share in markets:
            size = self.sizes[product][order_class]
            counts = self.random.poisson(weekly_m2 * share / len(places) / size, (len(places), len(self.periods)))
            for (row, period), count in np.ndenumerate(counts):
                if count:
                    place, m2 = places[row], round(int(count) * size, 2)
                    self.rows["demand"].append((product, place, order_class, self.periods[period], m2))
                    orders += [Order(period, size, place if place in self.warehouses else source)] * int(count)
        return orders

    def _draw_routing(self, product: str, line: str) -> Routing:
        return Routing(
            product,
            line,
            cost_per_m2=self._between(4.6, 5.6),
            m2_per_hour=self._between(0.94, 1.06),
            setup_cost=self._between(250, 500, 0),
            setup_hours=self._between(1.5, 3, 1),
            min_lot_m2=float(self.random.choice((600, 800, 1000))),
            shares=_SPLITS[self.random.integers(len(_SPLITS))],
        )

    def _share_out(self, options: list[list[Product]]) -> dict[str, list[Product]]:
        """Give each product, the largest first, to the less busy of its lines."""
        homes: dict[str, list[Product]] = {line: [] for line in self.lines}
        m2 = dict.fromkeys(self.lines, 0.0)
        for both in sorted(options, key=lambda both: -both[0].volume):
            home = min(both, key=lambda option: m2[option.routing.line])
            homes[home.routing.line].append(home)
            m2[home.routing.line] += home.volume
        return homes

    def _fit_line(self, line: str, able: list[Product], home: list[Product], load: float) -> None:
        hours = {family: self._between(6, 9, 0) for family in sorted({product.family for product in able})}
        speed, short_runs = 50.0, set()
        if home:
            rotation = Rotation(home, hours, len(self.periods), load)
            speed, short_runs = rotation.speed, rotation.short_runs
            self.lots += rotation.lots
            self.left_over |= rotation.left_over
        for family in hours:
            run = 2 if self.random.random() < 0.4 and family not in short_runs else 1
            self.rows["family_setups"].append((family, line, self._between(900, 1400, 0), hours[family], run))
        for product in able:
            *values, shares, spread = product.routing._replace(
                m2_per_hour=math.ceil(speed * product.routing.m2_per_hour)
            )
            self.rows["routings"].append((*values, spread or None, *shares))
        plant = self.plants[self.lines.index(line) * len(self.plants) // len(self.lines)]
        first = min(home, key=lambda product: product.family, default=None)
        self.rows["lines"].append((line, plant, HOURS, first.routing.product if first else None))

    def _fit_network(self, products: list[Product]) -> None:
        """Opening stock for the safety stock and the orders left over, and warehouses that hold the rotation's peak."""
        change = np.zeros(len(self.periods))
        for lot in self.lots:
            change[lot.period] += lot.gross_m2 * lot.product.first_quality
        for product in products:
            name = product.routing.product
            smallest = self.sizes[name]["retail"]
            safety = max(50, round(0.1 * product.volume / len(self.periods), -1))
            for order in product.orders:
                change[order.period] -= order.m2
            for warehouse in self.warehouses:
                needed = sum(order.m2 for order in self.left_over.get(name, ()) if order.warehouse == warehouse)
                main = math.ceil(needed + smallest * (math.ceil(safety / smallest) + self._between(0.1, 1)))
                odd = self._between(20, 200, 0)
                self.rows["safety_stock"].append((name, warehouse, safety))
                self.rows["opening_stock"] += [(name, warehouse, "A-1", main), (name, warehouse, "B-1", odd)]
                change[0] += main + odd

        space = 1000 * math.ceil(change.cumsum().max() / 1000)
        self.rows["locations"] += [(name, "warehouse", space) for name in self.warehouses]
        self.rows["locations"] += [(name, "centre", None) for name in self.centres]
        self.rows["locations"] += [(name, "shop", None) for name in self.shops]
        lanes = [
            *itertools.product(self.plants, self.warehouses),
            *itertools.product(self.warehouses, self.centres),
            *zip(itertools.cycle(self.centres), self.shops),
        ]
        self.rows["lanes"] = [(*lane, ALL, ALL, self._between(0.2, 0.5)) for lane in lanes]

    def _fit_supply(self) -> None:
        """A cheap supplier and a dearer one, who together cover the rotation's busiest period."""
        for material, (_, cost) in _MATERIALS.items():
            use = np.zeros(len(self.periods))
            for lot in self.lots:
                use[lot.period] += lot.gross_m2 * self.recipes[lot.product.routing.product][material]
            for supplier, markup, share in (("Supplier 1", 1.0, 0.5), ("Supplier 2", 1.08, 0.8)):
                self.rows["supplier_capacity"].append((material, supplier, ALL, math.ceil(share * use.max())))
                for plant in self.plants:
                    price = self._between(0.98 * cost * markup, 1.02 * cost * markup, 4)
                    self.rows["supply"].append((material, supplier, plant, price))
            reserve = round(0.01 * use.max())
            self.rows["material_stock"].append((material, ALL, reserve, reserve))
