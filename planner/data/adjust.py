"""What-if changes to β, its spread, order sizes and backorder limits. Each gives new master data."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import pandas as pd

from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.data.routings import collapsed_routings
from planner.data.schema import BETA_PREFIX, beta_columns

Shares = tuple[float, ...]

USUAL_SPREAD, MOST_SPREAD = 0.05, 0.25
"""The spread that is tried where the data gives none, and the largest at which β still says something."""
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class Scope:
    """The part of the data that a change touches. None means all.

    Order sizes belong to products, so for them a line stands for the products it can make. β ignores `order_class`.
    """

    family: str | None = None
    product: str | None = None
    line: str | None = None
    order_class: str | None = None

    def __str__(self) -> str:
        return ", ".join(f"{kind.replace('_', ' ')} {name}" for kind, name in self._named()) or "everything"

    @property
    def is_narrow(self) -> bool:
        return bool(self._named())

    def _named(self) -> list[tuple[str, str]]:
        return [(kind, name) for kind, name in vars(self).items() if name is not None]

    def products(self, data: MasterData) -> list[str]:
        """Raises InputError if the scope names something that the data lacks."""
        known = {
            "family": data.family.values(),
            "product": data.products,
            "line": data.lines,
            "order_class": data.order_classes,
        }
        for kind, name in self._named():
            if name not in known[kind]:
                examples = ", ".join(list(dict.fromkeys(known[kind]))[:8])
                raise InputError(f"There is no {kind.replace('_', ' ')} {name!r}; use one such as {examples}.")
        return [
            product
            for product, family in data.family.items()
            if self.family in (None, family)
            and self.product in (None, product)
            and (self.line is None or (product, self.line) in data.routings)
        ]

    def routings(self, data: MasterData) -> list[tuple[str, str]]:
        products = set(self.products(data))
        return [(product, line) for product, line in data.routings if product in products and self.line in (None, line)]


EVERYTHING = Scope()


def normalised(shares: Sequence[float]) -> Shares:
    """The shares above 0, scaled to sum to 1."""
    if not all(0 <= share < math.inf for share in shares) or not any(shares):
        raise InputError(f"The shares are {list(shares)}; give shares of 0 or more, at least one of them above 0.")
    total = math.fsum(shares)
    return tuple(round(share / total, 12) for share in shares if share > 0)


def with_share(shares: Shares, index: int, share: float) -> Shares:
    """Give one sub-lot `share`; the others keep their proportions. A lone sub-lot is split in two."""
    if not 0 < share <= 1:
        raise InputError(f"A sub-lot's share is {share:g}; give a share above 0 and at most 1.")
    if len(shares) == 1:
        return normalised((share, 1 - share))
    scale = (1 - share) / math.fsum(old for n, old in enumerate(shares) if n != index)
    return normalised([share if n == index else old * scale for n, old in enumerate(shares)])


def shifted_main(shares: Shares, shift: float) -> Shares:
    """Add `shift` to the largest share, but never make it smaller than the second largest."""
    main, *others = sorted(shares, reverse=True)
    next_of_rest = others[0] / math.fsum(others) if others else 1.0
    share = min(1.0, max(main + shift, next_of_rest / (1 + next_of_rest)))
    return shares if math.isclose(share, main) else with_share(shares, shares.index(max(shares)), share)


def with_another_sub_lot(shares: Shares) -> Shares:
    """A new last sub-lot, half as large as the smallest; the others keep their proportions."""
    return normalised([*shares, min(shares) / 2])


def set_routing_shares(data: MasterData, shares: Mapping[tuple[str, str], Sequence[float]]) -> MasterData:
    """New β for the routings listed by (product, line)."""
    frame = data.routing_table
    old_columns = beta_columns(frame)
    keys = zip(frame["product"], frame["line"], strict=True)
    rows = [
        normalised(shares[key]) if key in shares else old
        for key, old in zip(keys, frame[old_columns].to_numpy(float).tolist(), strict=True)
    ]
    columns = enumerate(zip_longest(*rows, fillvalue=math.nan), start=1)
    betas = pd.DataFrame({f"{BETA_PREFIX}{n}": column for n, column in columns}, index=frame.index)
    return _replace(data, routings=frame.drop(columns=old_columns).join(betas))


def change_shares(
    data: MasterData, change: Callable[[Shares], Sequence[float]], scope: Scope = EVERYTHING
) -> MasterData:
    """Pass the β of each routing in scope through `change`."""
    return set_routing_shares(data, {key: change(data.routings[key].shares) for key in scope.routings(data)})


def set_shares(data: MasterData, shares: Sequence[float], scope: Scope = EVERYTHING) -> MasterData:
    """The same β for every routing in scope. `[1] * n` gives n equal sub-lots."""
    return change_shares(data, lambda _: shares, scope)


def in_one_tone(data: MasterData) -> MasterData:
    """The same data, but every new lot comes out in one tone. The data itself if that is so already."""
    return data.derived(_in_one_tone) if any(routing.shares[1:] for routing in data.routings.values()) else data


def _in_one_tone(data: MasterData) -> MasterData:
    """One tone cannot stray, so every spread gives the same data. Having one still says that plans are hedged."""
    return set_spread(set_shares(data, [1]), USUAL_SPREAD * data.has_spread)


def set_main_share(data: MasterData, share: float, scope: Scope = EVERYTHING) -> MasterData:
    return change_shares(data, lambda shares: with_share(shares, shares.index(max(shares)), share), scope)


def shift_main_tone(data: MasterData, shift: float, scope: Scope = EVERYTHING) -> MasterData:
    return change_shares(data, lambda shares: shifted_main(shares, shift), scope)


def shift_share(data: MasterData, index: int, shift: float, scope: Scope) -> MasterData:
    """Add `shift` to the share of the sub-lot at `index`, in each routing that has one."""

    def shifted(shares: Shares) -> Shares:
        if index >= len(shares):
            return shares
        return with_share(shares, index, min(1.0, max(_LEAST_SHARE, round(shares[index] + shift, 12))))

    return change_shares(data, shifted, scope)


def shift_spread(data: MasterData, shift: float, scope: Scope = EVERYTHING) -> MasterData:
    spreads = {key: round(data.routings[key].beta_spread + shift, 12) for key in scope.routings(data)}
    return set_routing_spreads(data, {key: min(MOST_SPREAD, max(0.0, spread)) for key, spread in spreads.items()})


def set_routing_spreads(data: MasterData, spreads: Mapping[tuple[str, str], float]) -> MasterData:
    """A new beta_spread for the routings listed by (product, line)."""
    frame = data.routing_table
    rows = zip(frame["product"], frame["line"], frame["beta_spread"], strict=True)
    new = [spreads.get((product, line), old) for product, line, old in rows]
    return _replace(data, routings=frame.assign(beta_spread=pd.Series(new, frame.index, float)))


def set_spread(data: MasterData, spread: float | None, scope: Scope = EVERYTHING) -> MasterData:
    """The same beta_spread for every routing in scope. None leaves the data as it is."""
    if spread is None:
        return data
    if not 0 <= spread <= MOST_SPREAD:
        raise InputError(f"The spread is {spread:g}; give from 0 to {MOST_SPREAD}, such as 0.05 for five points.")
    return set_routing_spreads(data, dict.fromkeys(scope.routings(data), spread))


def without_spreads(data: MasterData) -> MasterData:
    """Every lot splits by β, and every order is of its class's size."""
    return _replace(set_spread(data, 0.0), order_classes=data.tables["order_classes"].assign(size_spread=math.nan))


def set_order_size(data: MasterData, size_m2: float, scope: Scope) -> MasterData:
    return _change_order_sizes(data, lambda _: size_m2, scope)


def scale_order_sizes(data: MasterData, factor: float, scope: Scope = EVERYTHING) -> MasterData:
    """Demand in m² stays as it is, so larger orders are fewer."""
    return _change_order_sizes(data, lambda size: round(size * factor, 9), scope)


def backorder_limits(data: MasterData, order_class: str) -> dict[str, float]:
    """The arguments of `set_backorder_limits` that would change nothing."""
    row = data.tables["order_classes"].set_index("order_class").fillna(math.inf).to_dict("index")[order_class]
    return {place: float(row[f"max_backorder_{place}"]) for place in ("warehouse", "shop")}


def set_backorder_limits(data: MasterData, order_class: str, warehouse: float, shop: float) -> MasterData:
    """A class's α at warehouses and at shops; infinity is no limit."""
    Scope(order_class=order_class).products(data)
    classes = data.tables["order_classes"].copy()
    for column, limit in (("max_backorder_warehouse", warehouse), ("max_backorder_shop", shop)):
        if not (0 <= limit <= 1 or limit == math.inf):
            raise InputError(f"The backorder limit of {order_class} is {limit:.0%}; give one from 0% to 100%.")
        classes.loc[classes["order_class"] == order_class, column] = math.nan if limit == math.inf else limit
    return _replace(data, order_classes=classes)


def differs_only_in_trials(one: MasterData, other: MasterData) -> bool:
    """Whether they are the same but for what a trial can change: β, its spread, order sizes and backorder limits."""
    return one.derived(_untried_fingerprint) == other.derived(_untried_fingerprint)


def _untried_fingerprint(data: MasterData) -> str:
    routings, tried = data.routing_table, ("order_size_m2", "max_backorder_warehouse", "max_backorder_shop")
    return _replace(
        data,
        routings=routings.assign(**dict.fromkeys(beta_columns(routings), math.nan), beta_spread=math.nan),
        order_classes=data.tables["order_classes"].assign(**dict.fromkeys(tried, 1.0)),
        order_sizes=data.tables["order_sizes"].iloc[:0],
    ).fingerprint


def _change_order_sizes(data: MasterData, change: Callable[[float], float], scope: Scope) -> MasterData:
    """Change the class itself where the scope holds every product, and list the products that differ from it."""
    products = set(scope.products(data))

    def new_size(old: float, order_class: str, in_scope: bool) -> float:
        size = change(old) if in_scope and scope.order_class in (None, order_class) else old
        if not 0 < size < math.inf:
            raise InputError(f"The order size of {order_class} would be {size:g} m²; give a size above 0.")
        return float(size)

    classes = data.tables["order_classes"]
    usual = {
        name: new_size(size, name, len(products) == len(data.products))
        for name, size in zip(classes["order_class"], classes["order_size_m2"], strict=True)
    }
    rows = [
        (product, name, size)
        for product in data.products
        for name in usual
        if (size := new_size(data.order_size(product, name), name, product in products)) != usual[name]
    ]
    types = {"product": "str", "order_class": "str", "order_size_m2": "float"}
    return _replace(
        data,
        order_classes=classes.assign(order_size_m2=list(usual.values())),
        order_sizes=pd.DataFrame(rows, columns=list(types)).astype(types),
    )


def _replace(data: MasterData, **tables: pd.DataFrame) -> MasterData:
    """`routings` is a changed `routing_table`."""
    if "routings" in tables:
        tables["routings"] = collapsed_routings(data.tables, tables["routings"])
    return MasterData({**data.tables, **tables})
