"""An invented tile supply chain, drawn to a set of traits."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from planner.data.master import Routing
from planner.data.schema import ALL
from planner.examples.builder import ChainBuilder, numbered_names
from planner.examples.rotation import HOURS, DrawnOrder, DrawnProduct, PlainLot, Rotation

_CLASSES = {
    "repair": (12.96, 1.25),
    "retail": (50.0, 1.15),
    "trade": (150.0, 1.05),
    "project": (600.0, 1.0),
    "contract": (1800.0, 0.95),
}
"""The m² in an order, and the price as a multiple of the product's."""
_RARE = ("repair", "contract")
_SEASON_WEEKS = 13
_BOX_M2 = (0.99, 1.08, 1.26, 1.43, 1.44, 1.62)
_SPLITS = ((0.5, 0.3, 0.2), (0.6, 0.25, 0.15), (0.63, 0.26, 0.11), (0.7, 0.2, 0.1), (0.8, 0.15, 0.05))
_MATERIALS = {"Body": (21.0, 0.09), "Glaze": (0.8, 1.08)}
"""Units in a m², and the cost of a unit."""


@dataclass(frozen=True)
class Traits:
    """What sets one kind of maker apart from another."""

    backorder_limits: bool = True
    """With limits, the plain plan is a `Rotation`, which proves that they can be kept. Without, making nothing breaks
    no rule, and the plain plan is each order made in its own period, with no thought of setups."""
    season: float = 0.0
    """The share by which demand swings about its mean."""
    median_m2: float | None = None
    """A product's weekly demand. By default it falls slowly as the products grow in number."""
    rare_classes: bool = False
    """Whether a few orders are much smaller or larger than those of the three usual classes."""
    sub_lots: int | None = None
    """The number of sub-lots, in random shares. By default three, in one of the usual splits."""
    min_lots_m2: tuple[float, ...] = (600, 800, 1000)
    most_families: int = 3
    """For a pair of lines."""
    third_line: bool = False
    most_warehouses: int = 3
    old_tones: bool = False
    """Months of stock in several tones, with no safety stock and no limit on space."""
    stock_weeks: float = 0.0
    """The least opening stock above the safety stock, in weeks of a warehouse's sales."""
    safety_weeks: float = 0.1
    """In each warehouse, in weeks of the product's demand."""
    spare_supply: float = 1.0
    """A factor on the suppliers' capacities."""


class TileChain(ChainBuilder):
    """Draws the market and the lines, then fits speeds, stock, space and supply around a plain plan for each line."""

    def __init__(
        self, products: int, lines: int, periods: int, seed: int, load: float, traits: Traits, boxes: bool = False
    ) -> None:
        super().__init__(lines, periods, seed)
        self.traits = traits
        self.plants = numbered_names("Plant", min(lines, 2 + lines // 12))
        self.warehouses = numbered_names("Warehouse", min(traits.most_warehouses, 2 if products < 100 else 3))
        self.centres = numbered_names("Centre", len(self.warehouses) + 1)
        self.shops = numbered_names("Shop", 4 * len(self.warehouses))
        self.classes = {name: terms for name, terms in _CLASSES.items() if traits.rare_classes or name not in _RARE}
        self.season = 1 + traits.season * np.sin(2 * np.pi * np.arange(periods) / _SEASON_WEEKS)
        self.sizes: dict[str, dict[str, float]] = {}
        self.recipes: dict[str, dict[str, float]] = {}
        self.lots: list[PlainLot] = []
        self.left_over: dict[str, list[DrawnOrder]] = {}

        limits = (1.0, 0.5) if traits.backorder_limits else ()
        self.rows["order_classes"] = [(name, m2, *limits) for name, (m2, _) in self.classes.items()]
        self.rows["holding_costs"] = [(ALL, ALL, ALL, 0.12)]
        options = self._draw_products(products, boxes)
        usual = [each[:2] for each in options]
        homes = self._share_out(usual)
        for line in self.lines:
            able = [option for each in options for option in each if option.routing.line == line]
            families = {option.family for both in usual for option in both if option.routing.line == line}
            self._fit_line(line, able, sorted(families), homes[line], load)
        if traits.third_line:
            self.rows["family_setups"].append((ALL, ALL, 1300, 8, 1))
        self._fit_network([each[0] for each in options])
        self._fit_supply()

    def _draw_products(self, count: int, boxes: bool) -> list[list[DrawnProduct]]:
        """Each product on each of its family's two lines, and then on its third line if it has one."""
        pairs = [self.lines[first : first + 2] for first in range(0, len(self.lines), 2)]
        pairs[-1] = self.lines[-2:]
        families = numbered_names(
            "Family", len(pairs) * max(1, min(self.traits.most_families, round(count**0.5 / len(pairs))))
        )
        typical_m2 = self.traits.median_m2 or 5000 * count**-0.32
        options = []
        for number, name in enumerate(numbered_names("Tile", count)):
            position = number % len(families)
            loss, share = self.between(0.02, 0.05), self.between(0.9, 0.96)
            self.rows["products"].append((name, families[position], loss, share))
            self._draw_terms(name, boxes)
            orders = self._draw_orders(name, typical_m2 * self.random.lognormal(0, 0.7))
            lines = pairs[position % len(pairs)]
            if self.traits.third_line and (others := [line for line in self.lines if line not in lines]):
                lines = [*lines, str(self.random.choice(others))]
            routings = [self._draw_routing(name, line) for line in lines]
            options.append(
                [DrawnProduct(routing, families[position], (1 - loss) * share, orders) for routing in routings]
            )
        return options

    def _draw_terms(self, product: str, boxes: bool) -> None:
        """DrawnOrder sizes, prices and recipe."""
        box, price = float(self.random.choice(_BOX_M2)), self.between(13.5, 17.5)
        self.sizes[product] = {}
        for name, (m2, price_factor) in self.classes.items():
            self.sizes[product][name] = m2
            if boxes:
                self.sizes[product][name] = round(box * round(m2 * self.between(0.85, 1.1) / box), 2)
                self.rows["order_sizes"].append((product, name, self.sizes[product][name]))
            paid = round(price * price_factor, 2)
            self.rows["prices"].append((product, ALL, name, paid, round(paid / 4, 2)))
        self.recipes[product] = {name: self.between(0.9 * use, 1.1 * use) for name, (use, _) in _MATERIALS.items()}
        self.rows["recipes"] += [(product, material, units) for material, units in self.recipes[product].items()]

    def _draw_orders(self, product: str, weekly_m2: float) -> list[DrawnOrder]:
        shops = sorted(self.random.choice(self.shops, 4, replace=False).tolist())
        markets = (
            ("retail", shops, 0.25),
            ("trade", shops[:2], 0.15),
            ("trade", self.warehouses, 0.2),
            ("project", self.warehouses, 0.4),
            ("repair", shops[:2], 0.02),
            ("contract", self.warehouses, 0.04),
        )
        source = str(self.random.choice(self.warehouses))
        orders = []
        for order_class, places, share in (market for market in markets if market[0] in self.classes):
            size = self.sizes[product][order_class]
            rates = weekly_m2 * share / len(places) / size * self.season
            counts = self.random.poisson(rates, (len(places), len(self.periods)))
            for (row, period), count in np.ndenumerate(counts):
                if count:
                    place, m2 = places[row], round(int(count) * size, 2)
                    self.rows["demand"].append((product, place, order_class, self.periods[period], m2))
                    orders += [DrawnOrder(period, size, place if place in self.warehouses else source)] * int(count)
        return orders

    def _draw_routing(self, product: str, line: str) -> Routing:
        return Routing(
            product,
            line,
            cost_per_m2=self.between(4.6, 5.6),
            m2_per_hour=self.between(0.94, 1.06),
            setup_cost=self.between(250, 500, 0),
            setup_hours=self.between(1.5, 3, 1),
            min_lot_m2=float(self.random.choice(self.traits.min_lots_m2)),
            shares=self._draw_split(),
        )

    def _draw_split(self) -> tuple[float, ...]:
        if not (count := self.traits.sub_lots):
            return _SPLITS[self.random.integers(len(_SPLITS))]
        weights = np.sort(self.random.gamma(1.4, size=count) + 0.15)[::-1]
        lesser = (weights[1:] / weights.sum()).round(3).tolist()
        return (round(1 - sum(lesser), 3), *lesser)

    def _share_out(self, options: list[list[DrawnProduct]]) -> dict[str, list[DrawnProduct]]:
        """Give each product, the largest first, to the less busy of its lines."""
        homes: dict[str, list[DrawnProduct]] = {line: [] for line in self.lines}
        m2 = dict.fromkeys(self.lines, 0.0)
        for both in sorted(options, key=lambda both: -both[0].volume):
            home = min(both, key=lambda option: m2[option.routing.line])
            homes[home.routing.line].append(home)
            m2[home.routing.line] += home.volume
        return homes

    def _fit_line(
        self, line: str, able: list[DrawnProduct], families: list[str], home: list[DrawnProduct], load: float
    ) -> None:
        hours = {family: self.between(6, 9, 0) for family in families}
        speed, short_runs = 50.0, set()
        if home and not self.traits.backorder_limits:
            speed = sum(product.volume for product in home) / (load * HOURS * len(self.periods))
            speed = max(speed, 2 * max(self.traits.min_lots_m2) / HOURS)
            self.lots += [
                PlainLot(p, order.period, order.m2 / p.first_quality, [[order]]) for p in home for order in p.orders
            ]
        elif home:
            rotation = Rotation(home, hours, len(self.periods), load)
            speed, short_runs = rotation.speed, rotation.short_runs
            self.lots += rotation.lots
            self.left_over |= rotation.left_over
        for family in hours:
            run = 2 if self.random.random() < 0.4 and family not in short_runs else 1
            self.rows["family_setups"].append((family, line, self.between(900, 1400, 0), hours[family], run))
        for product in able:
            *values, shares, spread = product.routing._replace(
                m2_per_hour=math.ceil(speed * product.routing.m2_per_hour)
            )
            self.rows["routings"].append((*values, spread or None, *shares))
        plant = self.plants[self.lines.index(line) * len(self.plants) // len(self.lines)]
        first = min(home, key=lambda product: product.family, default=None)
        self.rows["lines"].append((line, plant, HOURS, first.routing.product if first else None))

    def _stock_for_plan(self, product: DrawnProduct) -> float:
        """Opening stock for the safety stock and the orders left over, and for the first weeks. Returns its m²."""
        name, weeks = product.routing.product, len(self.periods)
        smallest, total = self.sizes[name]["retail"], 0.0
        safety = max(50, round(self.traits.safety_weeks * product.volume / weeks, -1))
        for warehouse in self.warehouses:
            left_over, sold = (
                sum(order.m2 for order in orders if order.warehouse == warehouse)
                for orders in (self.left_over.get(name, ()), product.orders)
            )
            needed = max(left_over, self.traits.stock_weeks * sold / weeks)
            main = math.ceil(needed + smallest * (math.ceil(safety / smallest) + self.between(0.1, 1)))
            odd = self.between(20, 200, 0)
            self.rows["safety_stock"].append((name, warehouse, safety))
            self.rows["opening_stock"] += [(name, warehouse, "A-1", main), (name, warehouse, "B-1", odd)]
            total += main + odd
        return total

    def _stock_in_old_tones(self, product: DrawnProduct) -> float:
        """What is left of two to six earlier lots, each in some warehouse. Returns its m²."""
        weeks = self.random.uniform(0.3, 4, self.random.integers(2, 7))
        tones = np.maximum(60, weeks * product.volume / len(self.periods)).round().tolist()
        for label, m2 in zip(numbered_names("Tone", len(tones)), tones, strict=True):
            warehouse = self.warehouses[self.random.integers(len(self.warehouses))]
            self.rows["opening_stock"].append((product.routing.product, warehouse, label, m2))
        return float(sum(tones))

    def _fit_network(self, products: list[DrawnProduct]) -> None:
        """Opening stock, and warehouses that each hold the plain plan's peak."""
        change = np.zeros(len(self.periods))
        for lot in self.lots:
            change[lot.period] += lot.gross_m2 * lot.product.first_quality
        for product in products:
            for order in product.orders:
                change[order.period] -= order.m2
            change[0] += self._stock_in_old_tones(product) if self.traits.old_tones else self._stock_for_plan(product)

        space = None if self.traits.old_tones else 1000 * math.ceil(change.cumsum().max() / 1000)
        self.rows["locations"] += [(name, "warehouse", space) for name in self.warehouses]
        self.rows["locations"] += [(name, "centre", None) for name in self.centres]
        self.rows["locations"] += [(name, "shop", None) for name in self.shops]
        lanes = [
            *itertools.product(self.plants, self.warehouses),
            *itertools.product(self.warehouses, self.centres),
            *zip(itertools.cycle(self.centres), self.shops),
        ]
        self.rows["lanes"] = [(*lane, ALL, ALL, self.between(0.2, 0.5)) for lane in lanes]

    def _fit_supply(self) -> None:
        """A cheap supplier and a dearer one, who together cover the plain plan's busiest period."""
        for material, (_, cost) in _MATERIALS.items():
            use = np.zeros(len(self.periods))
            for lot in self.lots:
                use[lot.period] += lot.gross_m2 * self.recipes[lot.product.routing.product][material]
            for supplier, markup, share in (("Supplier 1", 1.0, 0.5), ("Supplier 2", 1.08, 0.8)):
                capacity = math.ceil(self.traits.spare_supply * share * use.max())
                self.rows["supplier_capacity"].append((material, supplier, ALL, capacity))
                for plant in self.plants:
                    price = self.between(0.98 * cost * markup, 1.02 * cost * markup, 4)
                    self.rows["supply"].append((material, supplier, plant, price))
            reserve = round(0.01 * use.max())
            self.rows["material_stock"].append((material, ALL, reserve, reserve))
