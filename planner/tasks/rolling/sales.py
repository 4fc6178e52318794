"""What leaves the warehouses in a plan's first period, for the orders and the forecast that the data has now.

The plan's sales are taken as made, as far as they are still wanted. Firm orders come first: an order that was promised
since takes its sub-lot's free tile, and then what the plan sold from it to the forecast, which has to wait.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple, TypeVar

from planner.data.master import MasterData
from planner.data.orders import Order, OrderKey
from planner.plan.firm_orders import WHOLE_M2, deliveries, sub_lot_name
from planner.plan.plan import Plan
from planner.plan.rows import Row, rows
from planner.plant.product import Product, products_of
from planner.tasks.promising.allocation import firm_places
from planner.tasks.promising.offer import Offer
from planner.tasks.rolling.stock import Stock, first_period_tile, label_of, tidy

_ROUNDING_M2 = 1e-5
_Key = tuple[str, str, str]
_T = TypeVar("_T")


class Sales(NamedTuple):
    """`backlog` is the m² of forecast that wait, by (product, location, order class).

    `served` are the orders that are to leave in the first period, whether or not they did.
    """

    stock: Stock
    backlog: dict[Row, float]
    served: set[OrderKey]


class _Reserved(NamedTuple):
    """An order's tile, which is taken from these rows of the stock in turn. It `leaves` in the first period."""

    order: OrderKey
    m2: float
    sources: list[_Key]
    leaves: bool


def first_sales(plan: Plan, data: MasterData, still_open: Container[OrderKey] = ()) -> Sales:
    """`data` has the plan's opening stock and first lots. The tile of an order that is `still_open` has not left."""
    left, sold = first_period_tile(plan)
    stock, taken_back = defaultdict(float, dict.fromkeys(left, 0.0)), defaultdict[str, float](float)
    reserved = list(_reservations(plan, data, [*left, *sold]))
    for order, m2, sources, leaves in reserved:
        free = _take(left, sources, m2)
        from_sold = _take(sold, sources, m2 - sum(part for _, part in free))
        taken_back[order[1]] += sum(part for _, part in from_sold)
        if not leaves or order in still_open:
            for key, part in (*free, *from_sold):
                stock[key] += part

    backlog, sales = dict[Row, float](), defaultdict[str, dict[Row, float]](dict)
    first = plan.service[plan.service["period"] == plan.data.periods[0]]
    for name, at, k, m2 in rows(first, "product", "location", "order_class", "sales_m2"):
        sales[name][at, k] = m2
    for name, product in products_of(data).items():
        waiting, unwanted = _forecast_left(product, sales[name], taken_back[name])
        backlog |= {(name, *key): m2 for key, m2 in waiting.items() if m2 > WHOLE_M2}
        for sale, m2 in unwanted.items():
            near = product.routes(*sale)
            sources = sorted((key for key in sold if key[0] == name), key=lambda key: (key[1] not in near, -sold[key]))
            for key, part in _take(sold, sources, m2):
                stock[key] += part
    for key, m2 in left.items():
        stock[key] += m2
    return Sales(tidy(stock, data), backlog, {each.order for each in reserved if each.leaves})


def _reservations(plan: Plan, data: MasterData, keys: Iterable[_Key]) -> Iterator[_Reserved]:
    """As the plan has them; or, for a product whose orders have changed, as they are promised from it."""
    first, then = data.periods[0], plan.data
    changed = {p for p, now in data.planned_orders.items() if _terms(now) != _terms(then.planned_orders[p])}
    lying = {}
    for each in deliveries(plan):
        if each.made in ("", first):
            key = lying[each.order, each.product] = each.product, each.warehouse, label_of(each)
            if each.product not in changed:
                yield _Reserved((each.order, each.product), each.m2, [key], each.period == first)
    if not changed:
        return
    rows_of = defaultdict[Row, list[_Key]](list)
    for key in dict.fromkeys(keys):
        rows_of[key[0], True, key[2]].append(key)  # A new sub-lot may lie in several warehouses.
        rows_of[key[0], False, sub_lot_name(key[1], "", key[2])].append(key)
    orders = data.tables["orders"]
    offer = Offer(plan, data)
    placed = firm_places(offer, orders[orders["product"].isin(changed)])
    for order, (label, planned, (_, ready, _)) in sorted(placed, key=lambda each: each[0][:2] not in lying):
        # An old order that has lost a later lot is for the next plan to serve. It undoes no sale of this period.
        is_old = order[:2] in then.orders and _terms([order]) == _terms([then.orders[order[:2]]])
        if ready == 0 and not (is_old and order.product in offer.outdated and order[:2] not in lying):
            own, near = lying.get(order[:2]), products_of(data)[order.product].routes(order.location, order.order_class)
            sources = sorted(rows_of[order.product, planned, label], key=lambda key: (key != own, key[1] not in near))
            yield _Reserved(order[:2], order.m2, sources, order.period == 0)


def _terms(orders: Iterable[Order]) -> set[Row]:
    return {(order.order, order.m2, order.period, order.location, order.promised) for order in orders}


def _forecast_left(
    product: Product, sales: dict[Row, float], taken_back: float
) -> tuple[dict[Row, float], dict[Row, float]]:
    """The m² that wait, and those that the plan sold but nobody wants now, each by (location, order class).

    `sales` are the plan's. The m² that firm orders have `taken_back` were not sold after all: they
    come first from what nobody wants, and then from the largest sales.
    """
    wanted: dict[Row, float] = {key: demand.m2[0] for key, demand in product.forecast.items()}
    unwanted = {key: over for key, m2 in sales.items() if (over := m2 - wanted.get(key, 0.0)) > WHOLE_M2}
    sales = {key: m2 - unwanted.get(key, 0.0) for key, m2 in sales.items()}
    taken_back -= sum(part for _, part in _take(unwanted, list(unwanted), taken_back))
    _take(sales, sorted(sales, key=lambda key: -sales[key]), taken_back)
    return {key: m2 - sales.get(key, 0.0) for key, m2 in wanted.items()}, unwanted


def _take(held: dict[_T, float], sources: Iterable[_T], m2: float) -> list[tuple[_T, float]]:
    """Remove so many m² from these keys in turn, or all that they have."""
    taken = []
    for key in sources:
        if (part := min(m2, held.get(key, 0.0))) > _ROUNDING_M2:
            held[key] -= part
            m2 -= part
            taken.append((key, part))
    return taken
