"""Setup carry-over: what a line can start a period from, and what changing it over takes.

The model's variables, the checks and the explanations all ask here. `planner.model.lines` turns the same rules into
rows, and the search reads those.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from planner.data.master import MasterData


class Setups(NamedTuple):
    """Some products and families that one line is, or could be, set up for."""

    products: Collection[str] = ()
    families: Collection[str] = ()


class Carried(NamedTuple):
    """The one product and the one family, at most, whose setup passes from a period to the next."""

    product: str | None = None
    family: str | None = None


class Changeover(NamedTuple):
    hours: float
    cost: float


def setups_for(data: MasterData, products: Collection[str]) -> Setups:
    return Setups(products, list(dict.fromkeys(data.family[product] for product in products)))


def carriable(data: MasterData, line: str, before: Setups | None) -> Setups:
    """The setups that a period can start from. `before` are those of the period before, or None for the first."""
    if not data.lines[line].keeps_setup:
        return Setups()
    if before is not None:
        return before
    product, family = data.lines[line].opening_product, data.lines[line].opening_family
    return Setups([product] if product else [], [family] if family else [])


def changeover(data: MasterData, line: str, wanted: Setups, ready: Setups) -> Changeover:
    """Setting the line up for all that is wanted and not ready."""
    products = [data.routings[product, line] for product in wanted.products if product not in ready.products]
    families = [data.family_setup(family, line) for family in wanted.families if family not in ready.families]
    return Changeover(
        sum(new.setup_hours for new in products) + sum(new.setup_hours for new in families),
        sum(new.setup_cost for new in products) + sum(new.setup_cost for new in families),
    )


def is_runnable(data: MasterData, into: Carried, on: Setups, out: Carried, in_run: Collection[str]) -> bool:
    """Whether a period with the setups `on` has a real running order. The paper's rules do not ask for one.

    A carried product's family is carried, what is carried both in and out is not interrupted, and a family that is
    still `in_run` of its minimum run stays on the line.
    """
    with_family = all(product is None or data.family[product] == family for product, family in (into, out))
    alone = all(
        first is None or first != last or len(names) == 1 for first, last, names in zip(into, out, on, strict=True)
    )
    return with_family and alone and all(family == out.family for family in in_run)
