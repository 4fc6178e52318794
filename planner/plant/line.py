"""One line: its hours, the setup that it starts a period from, and what a changeover takes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property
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

    @property
    def setups(self) -> Setups:
        return Setups(*([name] if name else [] for name in self))


class Changeover(NamedTuple):
    hours: float
    cost: float


class Line:
    """`opening` is what it was last set up for, and that family has `run_periods_left` of its minimum run.

    Hours that are spent neither firing nor changing over cost nothing.
    """

    def __init__(self, data: MasterData, name: str) -> None:
        self._data, self.name, row = data, name, data.lines[name]
        self.plant, self.keeps_setup, self.run_periods_left = row.plant, row.keeps_setup, row.run_periods_left
        self.opening = Carried(row.opening_product, row.opening_family)

    @cached_property
    def hours(self) -> tuple[float, ...]:
        """By period."""
        return tuple(self._data.line_hours(self.name, period) for period in self._data.periods)

    @cached_property
    def most_hours(self) -> tuple[float, ...]:
        """By period: the hours that it could be given, which are those of working round the clock.

        A period of unknown length is only sure to be as long as any line ever works.
        """
        longest = max(max(line.hours) for line in lines_of(self._data).values())
        return tuple(length or longest for length in self._data.calendar.hours)

    def firing_hours(self, product: str, gross_m2: float) -> float:
        return gross_m2 / self._data.routings[product, self.name].m2_per_hour

    def product_setup(self, product: str) -> Changeover:
        """From another product of the same family."""
        routing = self._data.routings[product, self.name]
        return Changeover(routing.setup_hours, routing.setup_cost)

    def family_setup(self, family: str) -> Changeover:
        """From another family, or from none."""
        setup = self._data.family_setup(family, self.name)
        return Changeover(setup.setup_hours, setup.setup_cost)

    def min_run_periods(self, family: str) -> int:
        return self._data.family_setup(family, self.name).min_run_periods

    def changeover(self, ready: Setups, wanted: Setups) -> Changeover:
        """From the setups that are ready to all that are wanted."""
        setups = [self.product_setup(product) for product in wanted.products if product not in ready.products]
        setups += [self.family_setup(family) for family in wanted.families if family not in ready.families]
        return Changeover(sum(setup.hours for setup in setups), sum(setup.cost for setup in setups))

    def setups_for(self, products: Collection[str]) -> Setups:
        return Setups(products, list(dict.fromkeys(self._data.family[product] for product in products)))

    def carriable(self, before: Setups | None) -> Setups:
        """The setups that a period can start from. `before` are those of the period before, or None for the first."""
        if not self.keeps_setup:
            return Setups()
        return self.opening.setups if before is None else before

    def is_runnable(self, into: Carried, on: Setups, out: Carried, in_run: Collection[str]) -> bool:
        """Whether a period with the setups `on` has a real running order. The paper's rules do not ask for one.

        A carried product's family is carried, what is carried both in and out is not interrupted, and a family that is
        still `in_run` of its minimum run stays on the line.
        """
        with_family = all(product is None or self._data.family[product] == family for product, family in (into, out))
        alone = all(
            first is None or first != last or len(names) == 1 for first, last, names in zip(into, out, on, strict=True)
        )
        return with_family and alone and all(family == out.family for family in in_run)


def lines_of(data: MasterData) -> Mapping[str, Line]:
    """By name, in the data's order."""
    return data.derived(_lines)


def _lines(data: MasterData) -> dict[str, Line]:
    return {name: Line(data, name) for name in data.lines}
