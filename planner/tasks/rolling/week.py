"""`roll`: next week's data, from this week's plan and from what the plant reports."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from planner import text
from planner.data.calendar import Calendar
from planner.data.master import MasterData
from planner.data.orders import order_keys
from planner.data.problems import InputError, Problem
from planner.inputs.columns import TypedTable
from planner.inputs.draft import Draft
from planner.inputs.workbook.files import Source
from planner.inputs.workbook.read import read_onto
from planner.plan.plan import Plan
from planner.settings import Settings
from planner.tasks.promising.kept import PromiseChange, keep_promises
from planner.tasks.rolling import demand, differences
from planner.tasks.rolling.at_risk import promises_at_risk
from planner.tasks.rolling.periods import has_gone, next_periods
from planner.tasks.rolling.plant import next_lines, next_materials
from planner.tasks.rolling.steady import Steadied, replan
from planner.tasks.rolling.stock import Stock, expected_stock

Given = Source | pd.DataFrame | None
FILES = {"stock": "opening_stock", "orders": "orders", "forecast": "demand"}
"""What may be given, and the sheet that each replaces."""

_BY_PERIOD = ("demand", "line_calendar", "supplier_capacity", "fixed_lots")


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
    _expected: Stock
    _overdue: set[demand.OrderKey]

    def __repr__(self) -> str:
        return f"Week({self.closed} closed, {self.data.periods[-1]} added)"

    @property
    def closed(self) -> str:
        return self.last.data.periods[0]

    @cached_property
    def bad_splits(self) -> pd.DataFrame:
        return differences.bad_splits(self.last, self._expected, self.data)

    @cached_property
    def stock_differences(self) -> pd.DataFrame:
        return differences.stock_differences(self._expected, self.data)

    @cached_property
    def order_differences(self) -> pd.DataFrame:
        return differences.order_differences(self.last, self._before, self.data, self._overdue)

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
    own, unless it has been edited since.
    """
    old = data or plan.data
    if reason := why_not(plan, old):
        raise InputError(reason)
    draft, remarks = _moved_on(plan, old), list[Problem]()
    calendar = Calendar.of(draft.tables["periods"])
    sources = {
        name: source for name, source in zip(FILES, (stock, orders, forecast), strict=True) if source is not None
    }
    sheets = {FILES[name]: _read(source, FILES[name], old, draft, remarks) for name, source in sources.items()}

    shipped, changes = demand.shipped_orders(plan), []
    if "orders" in sheets:
        kept = keep_promises(old, Draft.of(old).with_sheets({"orders": sheets["orders"]}))
        book = kept.draft.sheets["orders"]
        changes = [each for each in kept.changes if each.fate != "gone" or each[:2] not in shipped]
    else:
        book = draft.sheets["orders"]
        book = _only(book, [key not in shipped for key in order_keys(book.frame)])
    frame, overdue = demand.with_overdue(book.frame, old, calendar)
    sheets["orders"] = replace(book, frame=frame)

    expected = expected_stock(plan, set(order_keys(frame)))
    columns = ("product", "warehouse", "sub_lot", "stock_m2")
    draft = draft.with_tables(opening_stock=pd.DataFrame([(*key, m2) for key, m2 in expected.items()], columns=columns))
    draft = draft.with_sheets(sheets)
    draft = draft.with_sheets({name: _still_to_come(draft.sheets[name], old, calendar) for name in _BY_PERIOD})
    remarks += [each for name in sources for each in draft.sheets[FILES[name]].remarks if each.severity != "error"]

    new, notes = _with_forecast(draft.require(), old, is_given=forecast is not None)
    new = Draft.of(new).with_tables(orders=demand.with_places(new, old)).require()
    waiting = {key: m2 for key, m2 in demand.waiting_demand(plan).items() if new.price(*key)}
    new = Draft.of(new).with_tables(demand=demand.with_waiting(new, waiting, overdue)).require()
    if waiting:
        notes.append(
            f"Of the forecast, {text.m2(sum(waiting.values()))} is still waiting, and is added to {new.periods[0]}."
        )
    return Week(plan, new, tuple(sources), tuple(notes), tuple(remarks), tuple(changes), old, expected, overdue)


def why_not(plan: Plan, data: MasterData) -> str | None:
    """Why the plan cannot say how the first period of this data ends, if it cannot."""
    if not plan.settings.whole_orders:
        return "A classic plan does not know its stock by tone. Solve for a tone-aware plan, and roll that."

    def start(of: MasterData) -> tuple[object, ...]:
        return of.periods[0], set(of.products), set(of.lines), set(of.warehouses), of.opening_stock

    if start(data) != start(plan.data):
        return (
            "The first period, the products, the lines, the warehouses or the opening stock have changed since the "
            "plan was made. Solve again first."
        )
    return None


def _moved_on(plan: Plan, old: MasterData) -> Draft:
    return Draft.of(old).with_tables(
        periods=next_periods(old), lines=next_lines(plan, old), material_stock=next_materials(plan, old)
    )


def _read(source: Source | pd.DataFrame, table: str, old: MasterData, new: Draft, remarks: list[Problem]) -> TypedTable:
    """A file may still name the dropped period, so it is read with that one in view too."""
    both = Draft.of(old).with_tables(periods=pd.concat([old.tables["periods"].head(1), new.tables["periods"]]))
    read = both.with_tables(**{table: source}) if isinstance(source, pd.DataFrame) else read_onto(both, table, source)
    remarks += read.remarks
    return read.sheets[table]


def _only(sheet: TypedTable, wanted: list[bool]) -> TypedTable:
    frame = sheet.frame.loc[wanted]
    return replace(
        sheet, frame=frame, bad_cells={at: cell for at, cell in sheet.bad_cells.items() if at[0] in frame.index}
    )


def _still_to_come(sheet: TypedTable, old: MasterData, calendar: Calendar) -> TypedTable:
    gone = {name for name in sheet.frame["period"].dropna().unique() if has_gone(name, old, calendar)}
    return _only(sheet, (~sheet.frame["period"].isin(gone)).tolist())


def _with_forecast(new: MasterData, old: MasterData, *, is_given: bool) -> tuple[MasterData, list[str]]:
    """A forecast that was given is taken as it is. One that carries over and ends too soon is continued."""
    every = [series for forecast in new.forecast.values() for series in forecast.values()]
    empty = [period for t, period in enumerate(new.periods) if not any(series[t] for series in every)]
    if is_given:
        return new, [f"The new forecast has nothing for {text.spans(empty, new.periods)}."] if empty else []
    if new.periods[-1] not in empty or (added := demand.average_forecast(old, new.periods[-1])).empty:
        return new, []
    note = (
        f"The forecast does not reach {new.periods[-1]}, which gets the average of the other periods: "
        f"{text.m2(added['demand_m2'].sum())}."
    )
    return Draft.of(new).with_tables(demand=pd.concat([new.tables["demand"], added])).require(), [note]
