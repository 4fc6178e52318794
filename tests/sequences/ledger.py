"""What the company should have after every step, in plain dictionaries. It uses none of the planner's logic."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from pytest import approx

from tests.sequences.company import CLASS, FIRST_QUALITY, HORIZON, LINE, PRODUCTS, Spelling

ROUNDING_M2 = 0.01


class Order(NamedTuple):
    product: str
    m2: float
    due: int
    promised: bool = False
    carried_over: bool = False


@dataclass
class Ledger:
    """`forecast`, `pins` and `frozen_lots` are m² by (product, period). A pin of 0 forbids the lot.

    `trial` has the sliders that are moved. `leaving` are orders that were confirmed for the first period, while nothing
    has happened since that could hold them up.
    """

    spelling: Spelling
    spread: float
    first: int = 0
    order_size: float = 200
    shares: dict = field(default_factory=lambda: {"Slate": (0.6, 0.4), "Sand": (0.7, 0.3)})
    forecast: dict = field(default_factory=lambda: {(p, t): 930 + 110 * t for p in PRODUCTS for t in range(HORIZON)})
    orders: dict = field(default_factory=lambda: {"A": Order("Slate", 450, 0, True), "B": Order("Sand", 330, 0)})
    stock: dict = field(default_factory=lambda: {"Slate": 800, "Sand": 0})
    pins: dict = field(default_factory=dict)
    frozen: set = field(default_factory=set)
    frozen_lots: dict = field(default_factory=dict)
    trial: dict = field(default_factory=dict)
    leaving: set = field(default_factory=set)

    @property
    def periods(self):
        return range(self.first, self.first + HORIZON)

    # Lots

    def lot(self, product, t, planned):
        """The m² that are made where a plan has `planned`: the planner's decisions come first."""
        return self.pins.get((product, t), self.frozen_lots.get((product, t), 0) if t in self.frozen else planned)

    def freeze(self, periods, planned):
        """Just these periods are frozen afterwards."""
        lots = {(p, t): self.lot(p, t, planned[p, t]) for p in PRODUCTS for t in periods}
        self.frozen, self.frozen_lots = set(periods), {lot: m2 for lot, m2 in lots.items() if m2}

    # Tones and order sizes

    def tones(self, *, tried=False):
        """Each product's shares, the spread and the order size: the company's own, or with the trial."""
        trial = self.trial if tried else {}
        mains = {p: round(min(1, max(0.5, own[0] + trial.get("main_tone", 0))), 9) for p, own in self.shares.items()}
        shares = {product: (main, 1 - main) if main < 1 else (1,) for product, main in mains.items()}
        return shares, max(0, self.spread + trial.get("spread", 0)), self.order_size * trial.get("order_size", 1)

    def keep_trial(self):
        (self.shares, self.spread, self.order_size), self.trial = self.tones(tried=True), {}

    # Monday

    def net_forecast(self, product, t):
        """What firm orders leave of the forecast. An order consumes it once: not again after its period has closed."""
        return max(0, self.forecast[product, t] - self.ordered(product, t))

    def ordered(self, product, t):
        return sum(o.m2 for o in self.orders.values() if (o.product, o.due, o.carried_over) == (product, t, False))

    def close_period(self, after, planned, shipped, *, stock=None, forecast=None):
        """Move on one period, and check that the data `after` it accounts for every m².

        How much forecast the week sold is the plan's choice. What was not sold must still be wanted, and what was not
        sold or shipped must be in stock. A reported `stock` or `forecast` replaces the expected one.
        """
        closed, last = self.first, self.first + HORIZON
        assert not self.leaving - shipped, "an order that was confirmed for this period has not left"
        assert all(self.orders[number].due <= closed for number in shipped), "an order has left before it was due"
        self.forecast |= forecast or {}
        for product in PRODUCTS:
            wanted, found = self.net_forecast(product, closed), _series(after.forecast, product)
            waiting = _series(after.demand, product)[0] - self.net_forecast(product, closed + 1)
            assert -ROUNDING_M2 <= waiting <= wanted + ROUNDING_M2, f"forecast of {product} is lost or doubled"
            least = self.forecast[product, closed + 1]
            most = max(least, self.ordered(product, closed + 1)) if waiting > ROUNDING_M2 else least
            assert least - ROUNDING_M2 <= found[0] - waiting <= most + ROUNDING_M2, "an order has become forecast"

            sent = sum(self.orders[number].m2 for number in shipped if self.orders[number].product == product)
            made = FIRST_QUALITY[product] * self.lot(product, closed, planned[product, closed])
            self.stock[product] += made - sent - (wanted - waiting)
            if not forecast:
                mean = sum(self.forecast[product, t] for t in self.periods[1:]) / (HORIZON - 1)
                assert found[-1] == approx(mean, abs=self.order_size / 2 + ROUNDING_M2), "the new period's forecast"
            self.forecast |= {(product, closed + 1): found[0], (product, last): found[-1]}

        self.first, self.stock, self.leaving = closed + 1, stock or self.stock, set()
        self.orders = {
            n: order._replace(carried_over=order.carried_over or order.due <= closed)
            for n, order in self.orders.items()
            if n not in shipped
        }
        if not self.spelling.start:  # With no dates, nothing can say that an order is overdue.
            self.orders = {n: order._replace(due=max(order.due, self.first)) for n, order in self.orders.items()}
        self.frozen.discard(closed)
        for by_period in (self.forecast, self.pins, self.frozen_lots):
            for product in PRODUCTS:
                by_period.pop((product, closed), None)

    # Checks

    def check(self, data, *, tried=False):
        """The data holds just what the ledger does."""
        self._check_tones(data, tried)
        assert data.periods == tuple(map(self.spelling.name, self.periods)), "the periods"
        assert {self.first + data.periods.index(name) for name in data.frozen_periods} == self.frozen, "the freeze"
        fixed = self.by_period((product, period, m2) for (product, _, period), m2 in data.fixed_lots.items())
        assert dict(fixed) == approx(self.frozen_lots | self.pins, abs=ROUNDING_M2), "the fixed lots"

        forecast = {(p, t): m2 for p in PRODUCTS for t, m2 in enumerate(_series(data.forecast, p), self.first)}
        assert forecast == approx(self.forecast, abs=ROUNDING_M2), "the forecast"
        net = {(p, t): m2 for p in PRODUCTS for t, m2 in enumerate(_series(data.demand, p), self.first)}
        assert net == approx({key: self.net_forecast(*key) for key in net}, abs=ROUNDING_M2), "the net forecast"
        repeated = data.tables["demand"].duplicated(["product", "location", "period"])
        assert not repeated.any(), "a row of the forecast is repeated"

        stock = {product: sum(data.opening_stock[product].values()) for product in PRODUCTS}
        assert stock == approx(self.stock, abs=ROUNDING_M2), "the stock"

        def position(t):
            return max(0, t - self.first) if t < self.periods.stop else None

        listed = [(o.order, o.product, o.m2, o.period, o.overdue, o.promised) for o in data.orders.values()]
        owed = [(n, o.product, o.m2, position(o.due), o.due < self.first, o.promised) for n, o in self.orders.items()]
        assert sorted(listed) == sorted(owed), "the orders"

    def _check_tones(self, data, tried):
        shares, spread, order_size = self.tones(tried=tried)
        whose = "the trial's" if tried else "the company's own"
        for product in PRODUCTS:
            routing = data.routings[product, LINE]
            found = *routing.shares, routing.beta_spread, data.order_size(product, CLASS)
            assert found == approx((*shares[product], spread, order_size)), f"{whose} β, spread and order size"

    def by_period(self, rows):
        """Totals by (product, period), from rows of a product, a period's name and m²."""
        number, found = {self.spelling.name(t): t for t in self.periods}, Counter()
        for product, period, m2 in rows:
            found[product, number[period]] += m2
        return found


def _series(demand, product):
    """Over all places."""
    return [sum(s[t] for s in demand[product].values()) for t in range(HORIZON)]
