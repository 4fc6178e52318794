"""`roll`: next week's data, from this week's plan and from what the plant reports."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from planner import text
from planner.data.master import MasterData
from planner.data.orders import OrderKey, called, order_keys
from planner.data.problems import InputError, Problem
from planner.inputs.workbook.files import Source
from planner.plan.firm_orders import deliveries
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.plan.standing import outdated, same_periods, solve_first
from planner.plant.line import lines_of
from planner.plant.material import materials_of
from planner.plant.routes import network_of
from planner.settings import Settings
from planner.tasks.promising.kept import PromiseChange
from planner.tasks.rolling import demand, differences
from planner.tasks.rolling.advance import advance
from planner.tasks.rolling.at_risk import promises_at_risk
from planner.tasks.rolling.reported import FILES, read_reported
from planner.tasks.rolling.state import ClosingState, closing_state
from planner.tasks.rolling.steady import Steadied, replan

Given = Source | pd.DataFrame | None


@dataclass(frozen=True, eq=False, repr=False)
class Week:
    """`data` begins one period after that of the `last` plan. The tables say how it differs from what was expected.

    `given` names the files that there were, and `remarks` are on reading them. `notes` say what was assumed.
    """

    last: Plan
    data: MasterData
    given: tuple[str, ...]
    notes: tuple[str, ...]
    remarks: tuple[Problem, ...]
    promise_changes: tuple[PromiseChange, ...]
    _before: MasterData
    _expected: ClosingState
    _overdue: set[OrderKey]

    def __repr__(self) -> str:
        return f"Week({self.closed} closed, {self.data.periods[-1]} added)"

    @property
    def closed(self) -> str:
        return self.last.data.periods[0]

    @cached_property
    def bad_splits(self) -> pd.DataFrame:
        return differences.bad_splits(self.last, self._expected.stock, self.data)

    @cached_property
    def stock_differences(self) -> pd.DataFrame:
        return differences.stock_differences(self._expected.stock, self.data)

    @cached_property
    def order_differences(self) -> pd.DataFrame:
        return differences.order_differences(self._expected.served, self._before, self.data, self._overdue)

    @cached_property
    def promises_at_risk(self) -> pd.DataFrame:
        return promises_at_risk(self.last, self.data, self._overdue)

    def replan(
        self,
        settings: Settings | None = None,
        *,
        on_progress: Callable[[str], None] | None = None,
        should_stop: Callable[[], bool] | None = None,
        **changes: Any,
    ) -> Steadied:
        """The new plan, steady in the near periods. The settings are the last plan's, unless they are given."""
        chosen = replace(settings or self.last.settings, **changes)
        return replan(self.data, self.last, chosen, on_progress=on_progress, should_stop=should_stop)


def roll(
    plan: Plan, *, stock: Given = None, orders: Given = None, forecast: Given = None, data: MasterData | None = None
) -> Week:
    """Drop the plan's first period and add one at the end. Raises InputError for a file that cannot be planned with.

    `stock`, `orders` and `forecast` are files or data frames, and replace what the plan expected. `data` is the plan's
    own, unless it has been edited since. Edited orders and forecast are followed; InputError asks for a new solve if
    the edits outdate how the first period starts, or what it makes, buys or ships.
    """
    old = data or plan.data
    if reason := why_not(plan, old):
        raise InputError(reason)
    given = {name: source for name, source in zip(FILES, (stock, orders, forecast), strict=True) if source is not None}
    sheets, remarks, changes = read_reported(given, old)

    state = closing_state(plan, old, set(order_keys(sheets["orders"].frame)) if "orders" in sheets else ())
    draft, overdue = advance(old, state, sheets)
    carried = demand.carry_forward(draft.require(), old, state.backlog, extend=forecast is None)

    remarks += [each for name in sheets for each in draft.sheets[name].remarks if each.severity != "error"]
    changes = [each for each in changes if each[:2] not in state.shipped]
    said = (*_order_notes(plan, old, state), *_notes(carried)), tuple(remarks), tuple(changes)
    return Week(plan, carried.data, tuple(given), *said, old, state, overdue)


def why_not(plan: Plan, data: MasterData) -> str | None:
    """Why this plan cannot be rolled with this data, or None if it can."""
    if not plan.settings.whole_orders:
        return "A classic plan does not know its stock by tone. Solve for a tone-aware plan, and roll that."
    reasons = [*_changed_start(plan.data, data)] or [*outdated(plan, data, data.periods[:1]), *_lost_lanes(plan, data)]
    return solve_first(reasons) if reasons else None


def _changed_start(then: MasterData, now: MasterData) -> Iterator[str]:
    def start(of: MasterData) -> dict[str, object]:
        held = {(m, at): units for m, each in materials_of(of).items() for at, units in each.opening_units.items()}
        return {
            "products or their families": of.family,
            "lines or their setups": {n: (line.plant, line.opening) for n, line in lines_of(of).items()},
            "locations": of.kind,
            "order classes": set(of.order_classes),
            "tiles in stock": of.opening_stock,
            "materials in stock": {key: units for key, units in held.items() if units},
        }

    if now.periods[0] != then.periods[0] or now.periods[0] not in same_periods(then, now):
        yield "The first period is not the same."
    old, new = start(then), start(now)
    yield from (f"The {name} are not the same." for name in old if old[name] != new[name])


def _lost_lanes(plan: Plan, data: MasterData) -> Iterator[str]:
    used = plan.shipments[plan.shipments["period"] == data.periods[0]]
    for product, origin, to, k in rows(used, "product", "origin", "destination", "order_class"):
        if not network_of(data).is_open(product, origin, to, k):
            yield f"There is no lane any more from {origin} to {to} for {k} orders of {product}."


def _order_notes(plan: Plan, data: MasterData, state: ClosingState) -> Iterator[str]:
    """What is taken to have gone otherwise than planned, because the orders were edited."""
    first = data.periods[0]
    planned = {(each.order, each.product) for each in deliveries(plan) if each.period == first}
    for keys, of, fate in (
        (planned - state.served, plan.data, "Changed or removed since the plan was made, and so not shipped"),
        (state.shipped - planned, data, "Promised or changed since the plan was made, and taken as shipped"),
    ):
        if keys:
            names = text.listing([called(order) for order in sorted({order for order, _ in keys})])
            yield f"{fate} in {first}: {names}, {text.m2(sum(of.orders[key].m2 for key in keys))}."


def _notes(carried: demand.CarriedDemand) -> Iterator[str]:
    periods = carried.data.periods
    if carried.without_forecast:
        yield f"The new forecast has nothing for {text.spans(carried.without_forecast, periods)}."
    if carried.extended_m2:
        average = text.m2(carried.extended_m2)
        yield f"The forecast does not reach {periods[-1]}, which gets the average of the other periods: {average}."
    if carried.waiting_m2:
        yield f"Of the forecast, {text.m2(carried.waiting_m2)} is still waiting, and is added to {periods[0]}."
