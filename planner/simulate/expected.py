"""The evaluation: what a plan or a policy is expected to earn, and how surely it serves."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from planner.data.adjust import set_spread
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.plan.derived import remember
from planner.plan.figures import NEGLIGIBLE_M2
from planner.plan.margins import FIGURES, SHARED, margin_by
from planner.plan.plan import Money, Plan
from planner.simulate import kernel
from planner.simulate.kernel import Floats, OrderBatches, Run
from planner.simulate.market import Market, markets_of
from planner.simulate.planned import run_plan
from planner.simulate.policy import Policy, run_policy
from planner.tolerances import CENT

DRAWS, SEED = 1000, 1
"""Those on which every figure is reported. No search sees them."""
SEARCH_SEED = 2**40
"""From here up, the seeds of the draws that lots are chosen on."""
MOST_DRAWS = 20_000
EVALUATION = 2
"""Raise it when a given plan gets another margin, so that the margins stored with scenarios are worked out anew."""

_SIMULATED = {"revenue": kernel.REVENUE, "inventory": kernel.INVENTORY}
_SIMULATED |= {"transport": kernel.TRANSPORT, "backorder": kernel.BACKORDER}
"""The figures of `Money` that depend on the draw, with their columns."""
_BY_CLASS = ("revenue", "backorder")
"""Those of them that an order causes. Stock and freight are not followed by class."""

_ORDERS = {"product": "str", "order_class": "str", "period": "str", "order_m2": "float", "orders": "int"}
_ORDERS |= {"orders_on_time": "float", "m2": "float", "m2_on_time": "float", "late_sales": "float"}

_FIRM = {"order": "str", "product": "str", "chance": "float"}


class Estimate(NamedTuple):
    """A mean, and half of its 95% interval."""

    mean: float
    give_or_take: float

    @classmethod
    def of(cls, values: Floats) -> Estimate:
        n = len(values)
        half = stdtrit(n - 1, 0.975) * values.std(ddof=1) / math.sqrt(n) if n > 1 else math.inf
        return cls(float(values.mean()), float(half))


@dataclass(frozen=True, eq=False, repr=False)
class Expected:
    """The result of an evaluation.

    `by_draw` has the seven figures, the `margin`, and `late_orders`, `late_m2`, `ordered_m2`, `remnant_m2` and
    the `breaches` of backorder limits.
    `service` has a row for each product, class and period with orders: their number and usual size, and the mean
    `orders_on_time`, `m2`, `m2_on_time` and `late_sales`, the price of the rest. An order is on time if it is served
    whole in its own period.
    It counts the `firm_orders` too, which has each one's `order`, `product` and `chance` of being on time.
    `net_revenue` is each product's mean revenue less its transport, stock and backorder costs. `accounts` has those
    four by product, class and period, with all transport and stock under the first class.
    `unserved_m2` is the mean that is still waiting at the end.
    """

    by_draw: pd.DataFrame
    service: pd.DataFrame
    firm_orders: pd.DataFrame
    net_revenue: Mapping[str, float]
    accounts: Floats
    unserved_m2: float

    def __repr__(self) -> str:
        return f"Expected(margin {self.margin:,.0f} ± {self.give_or_take:,.0f}, {self.orders_on_time:.2%} on time)"

    @property
    def draws(self) -> int:
        return len(self.by_draw)

    @cached_property
    def money(self) -> Money:
        return Money(*self.by_draw[list(FIGURES)].mean().tolist())

    @property
    def margin(self) -> float:
        return self.money.margin

    @property
    def give_or_take(self) -> float:
        """Half the 95% interval of `margin`."""
        return Estimate.of(self.by_draw["margin"].to_numpy()).give_or_take

    @property
    def margin_low(self) -> float:
        """The mean of the worst tenth of the draws."""
        return min(self.margin, float(self.by_draw["margin"].nsmallest(math.ceil(self.draws / 10)).mean()))

    @property
    def orders(self) -> int:
        return int(self.service["orders"].sum())

    @property
    def late_orders(self) -> float:
        return float(self.by_draw["late_orders"].mean())

    @property
    def late_m2(self) -> float:
        """The mean that is served, but after its period."""
        return max(0.0, float(self.by_draw["late_m2"].mean()) - self.unserved_m2)

    @property
    def orders_on_time(self) -> float:
        """As a share, as is `m2_on_time`."""
        return 1 - self.late_orders / (self.orders or 1)

    @property
    def m2_on_time(self) -> float:
        return float(1 - self.by_draw["late_m2"].sum() / (self.by_draw["ordered_m2"].sum() or 1))

    def on_time_by(self, *keys: str) -> pd.DataFrame:
        """`orders`, and the shares `orders_on_time` and `m2_on_time`, by any of product, order_class and period."""
        table = self.service.groupby(list(keys), sort=False)[["orders", "orders_on_time", "m2", "m2_on_time"]].sum()
        table["orders_on_time"] /= table["orders"]
        table["m2_on_time"] /= table.pop("m2")
        return table.reset_index()

    def lead_over(self, other: Expected) -> Estimate:
        """In margin, draw by draw, which is far more exact than either margin."""
        return Estimate.of((self.by_draw["margin"] - other.by_draw["margin"]).to_numpy())


def expected(plan: Plan, *, spread: float | None = None, draws: int = DRAWS, seed: int = SEED) -> Expected:
    """Simulate the plan's lots and setups. `spread` replaces every routing's beta_spread.

    Plans of the same data meet the same draws. Purchases, production and setups cost what the plan says.
    """
    return remember(_at_spread, plan, spread, draws, seed)


def _at_spread(plan: Plan, spread: float | None, draws: int, seed: int) -> Expected:
    return evaluate(set_spread(plan.data, spread), plan, draws, seed)


def evaluate(data: MasterData, decisions: Plan | Policy, draws: int = DRAWS, seed: int = SEED) -> Expected:
    """Run a plan's lots, or a policy's, through the horizon of `data` in each of so many draws.

    These are common random numbers: with one seed, every plan and policy meets the same orders, and a lot of the same
    product, line and period splits alike in each.
    """
    check_draws(draws, seed)
    if not isinstance(decisions, Plan):
        runs, paid = run_policy(data, decisions, draws, seed)
        return _summary(data, runs.values(), paid, draws)
    return _summary(data, run_plan(data, decisions, draws, seed), paper_costs(decisions), draws)


def paper_costs(plan: Plan) -> dict[str, float]:
    """By figure, what the simulation takes from the plan: supply, production, setup, and `Plan.unsimulated`."""
    return {name: getattr(plan.money, name) for name in FIGURES if name not in _SIMULATED} | dict(plan.unsimulated)


def expected_margin_by(plan: Plan, key: Literal["period", "product", "order_class"]) -> pd.DataFrame:
    """As `margin_by`, but adding up to the evaluation's figures.

    A cost that the simulation does not trace to a product, period or class is shared as it is on paper.
    """
    data, outlook = plan.data, expected(plan)
    names = {"product": data.products, "order_class": data.order_classes, "period": data.periods}
    others = tuple(axis for axis, name in enumerate(names) if name != key)
    traced = pd.DataFrame(outlook.accounts.sum(axis=others), list(names[key]), list(_SIMULATED))
    table = margin_by(plan, key).set_index(key).reindex([*names[key], SHARED], fill_value=0.0)[list(FIGURES)]
    for figure, total in asdict(outlook.money).items():
        if figure in (_BY_CLASS if key == "order_class" else _SIMULATED):
            table[figure] = traced[figure].reindex(table.index, fill_value=0.0)
        else:
            table[figure] *= total / (table[figure].sum() or 1.0)
        table.loc[SHARED, figure] += total - table[figure].sum()
    table["margin"] = [Money(*row).margin for row in table.to_numpy()]
    return table[(table.index != SHARED) | (table.abs() >= CENT).any(axis="columns")].reset_index()


def expected_by_product(plan: Plan) -> pd.Series:
    """The expected margin of each product."""
    return expected_margin_by(plan, "product").set_index("product")["margin"]


def check_draws(draws: int, seed: int) -> None:
    if not 1 <= draws <= MOST_DRAWS:
        raise InputError(f"The number of draws is {draws}; give from 1 to {MOST_DRAWS:,}.")
    if seed < 0:
        raise InputError(f"The seed is {seed}; give a whole number of 0 or more.")


def _summary(data: MasterData, runs: Iterable[Run], paid: Mapping[str, float | Floats], draws: int) -> Expected:
    """`runs` are by product, in the data's order. A single draw stands for all. `paid` has the other costs."""
    sums, breaches = np.zeros((draws, kernel.COLUMNS)), np.zeros(draws, int)
    service, chances, net_revenue, accounts, unserved = [], [], {}, [], 0.0
    for (product, market), run in zip(markets_of(data).items(), runs, strict=True):
        sums += run.totals
        net_revenue[product] = run.net_revenue
        breaches += (run.trace.backlog > market.allowed_backlog + NEGLIGIBLE_M2).sum(axis=(1, 2))
        service += _service(market, run)
        accounts.append(_accounts(market, run))
        unserved += float(run.trace.waiting[:, -1].sum()) / run.sample.draws
        late = run.trace.late[:, len(run.sample.orders.due) - len(market.firm) :].mean(axis=0).tolist()
        chances += [(order.order, product, 1 - share) for order, share in zip(market.firm, late, strict=True)]

    money = {name: paid.get(name, 0.0) * (-1 if name == "revenue" else 1) for name in FIGURES}
    money |= {name: sums[:, column] + money[name] for name, column in _SIMULATED.items()}
    by_draw = pd.DataFrame(money).assign(
        margin=sums[:, kernel.NET_REVENUE] - sum(paid.values()),
        late_orders=sums[:, kernel.LATE_ORDERS].astype(int),
        late_m2=sums[:, kernel.LATE_M2],
        ordered_m2=sums[:, kernel.ORDERED_M2],
        remnant_m2=sums[:, kernel.REMNANT_M2].clip(0),
        breaches=breaches,
    )
    served, firm = (
        pd.DataFrame(found, columns=list(kinds)).astype(kinds)
        for found, kinds in ((service, _ORDERS), (chances, _FIRM))
    )
    return Expected(by_draw, served, firm, net_revenue, np.array(accounts), unserved)


def _prices(market: Market, orders: OrderBatches) -> Floats:
    """By batch."""
    prices = market.rates.price[orders.stream]
    prices[len(prices) - len(orders.price) :] = orders.price
    return prices


def _accounts(market: Market, run: Run) -> Floats:
    """By class, period and figure of `_SIMULATED`. A sale counts in the period in which it is delivered."""
    data, orders, waiting = market.data, run.sample.orders, run.trace.waiting / run.sample.draws
    sold = -np.diff(waiting, prepend=0.0)
    sold[np.arange(len(sold)), orders.due] += orders.number * orders.size.mean(axis=0)
    of_class = np.equal.outer(data.order_classes, np.array(market.classes, str)[orders.stream])
    found = {name: np.zeros((len(of_class), len(data.periods))) for name in _SIMULATED}
    found["revenue"] += (of_class * _prices(market, orders)) @ sold
    found["backorder"] += (of_class * market.rates.backorder_cost[orders.stream]) @ waiting
    for name in _SIMULATED.keys() - _BY_CLASS:
        found[name][0] = run.trace.costs[:, _SIMULATED[name]] / run.sample.draws
    return np.stack(list(found.values()), axis=-1)


def _service(market: Market, run: Run) -> list[tuple[object, ...]]:
    orders, late = run.sample.orders, run.trace.late
    on_time, prices = orders.number - late, _prices(market, orders)
    means = (
        orders.number,
        on_time.mean(axis=0),
        orders.number * orders.size.mean(axis=0),
        (on_time * orders.size).mean(axis=0),
        (late * orders.size).mean(axis=0) * prices,
    )
    sums: defaultdict[tuple[int, str, float], Floats] = defaultdict(lambda: np.zeros(len(means)))
    for t, stream, figures in zip(orders.due.tolist(), orders.stream.tolist(), np.column_stack(means), strict=True):
        sums[t, market.classes[stream], market.sizes[stream]] += figures
    return [(market.product.name, k, market.data.periods[t], size, *row.tolist()) for (t, k, size), row in sums.items()]
