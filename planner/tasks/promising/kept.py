"""Keep what a new list of orders does not say about them, and report what it changes about the promised ones."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal, NamedTuple

from planner import text
from planner.data.calendar import Calendar
from planner.data.cells import cells_of, name_key
from planner.data.dates import as_date
from planner.data.master import MasterData
from planner.data.orders import called, order_keys
from planner.data.schema import Tables
from planner.inputs.draft import Draft

Fate = Literal["gone", "shrunk", "grown", "moved", "unmarked"]
_SAME_M2 = 5e-3


class PromiseChange(NamedTuple):
    """One thing that has happened to a promised order. `m2` and `due` are as they were promised."""

    order: str
    product: str
    customer: str | None
    m2: float
    due: str
    fate: Fate
    message: str


class Kept(NamedTuple):
    draft: Draft
    changes: list[PromiseChange]


class _Listed(NamedTuple):
    row: int
    customer: str | None
    m2: float | None
    due: str | None
    promised: str | None


def keep_terms(before: Draft | MasterData, after: Draft, *, own_forecast: bool = False) -> Draft:
    """`after`, in which each order has what it had `before` in the columns that its file lacks.

    It also stays `carried_over` where that cell is blank, unless the file brings its `own_forecast`.
    """
    sheet, old = after.sheets["orders"], before.tables["orders"]
    old = old.drop_duplicates(["order", "product"])
    if sheet.frame.empty or old.empty:
        return after
    known = old.set_index(["order", "product"]).reindex(order_keys(sheet.frame)).set_axis(sheet.frame.index)
    if "order" in sheet.absent:  # The reader has numbered them, so the same number may be another order's.
        known = known[known["m2"] == sheet.frame["m2"]].reindex(known.index)
    places = {name_key(name) for kind in ("warehouse", "shop") for name in after.names[kind]}
    known["location"] = known["location"].where(known["location"].map(name_key, na_action="ignore").isin(places))
    columns: list[str] = [name for name in ("location", "customer", "price_per_m2") if name in sheet.absent]
    columns += [] if own_forecast else ["carried_over"]
    frame = sheet.frame.assign(**{name: sheet.frame[name].mask(sheet.blanks(name), known[name]) for name in columns})
    return after if frame.equals(sheet.frame) else after.with_sheets({"orders": replace(sheet, frame=frame)})


def keep_promise_marks(before: Draft | MasterData, after: Draft) -> Kept:
    """`after`, with each order that was promised marked so where its cell is blank, and what has changed for them.

    An order is known by its number and product. Either side may have errors.
    """
    listed, calendars = _listed(after.tables), [Calendar.of(side.tables["periods"]) for side in (before, after)]
    sheet = after.sheets["orders"]
    unmarked, changes = [], []
    for key, old in _listed(before.tables).items():
        if old.promised != "yes" or old.m2 is None or old.due is None:
            continue
        new = listed.get(key)
        if new and new.promised is None and (new.row, "promised") not in sheet.bad_cells:
            unmarked.append(new.row)
        name = called(key[0], old.customer, capital=True)
        promised = f"{name}, {text.m2(old.m2)} of {key[1]} promised for {old.due},"
        for fate, words in _fates(old, new, *calendars):
            changes.append(PromiseChange(*key, old.customer, old.m2, old.due, fate, f"{promised} {words}."))
    if unmarked:
        marks = sheet.frame["promised"].mask(sheet.frame.index.isin(unmarked), "yes")
        after = after.with_sheets({"orders": replace(sheet, frame=sheet.frame.assign(promised=marks))})
    return Kept(after, changes)


def _listed(tables: Tables) -> dict[tuple[str, str], _Listed]:
    orders = tables["orders"]
    columns = (cells_of(orders[name]) for name in ("order", "product", *_Listed._fields[1:]))
    return {
        (order, product): _Listed(row, *terms)
        for row, order, product, *terms in zip(orders.index, *columns, strict=True)
    }


def _fates(old: _Listed, new: _Listed | None, then: Calendar, now: Calendar) -> Iterator[tuple[Fate, str]]:
    if new is None:
        yield "gone", "is no longer in the list"
        return
    if old.m2 and new.m2 is not None and abs(new.m2 - old.m2) > _SAME_M2:
        fate: Fate = "grown" if new.m2 > old.m2 else "shrunk"
        yield fate, f"has {fate} to {text.m2(new.m2)}"
    if old.due and new.due and not _same_time(old.due, new.due, then, now):
        yield "moved", f"is now due {new.due}" + (", which has other dates now" if new.due == old.due else "")
    if new.promised == "no":
        yield "unmarked", "is no longer marked as promised"


def _same_time(old: str, new: str, then: Calendar, now: Calendar) -> bool:
    """The same day, however it is written; or a period and a day in it; or a period that has kept its start."""
    (first, last), (new_first, new_last) = _days(old, then), _days(new, now)
    if not (first and new_first):
        return old == new
    return first == new_first or first <= new_first <= new_last <= last or new_first <= first <= last <= new_last


def _days(due: str, calendar: Calendar) -> tuple[int, int]:
    """The first and the last day that it stands for, as ordinals; 0 where it has no date."""
    if calendar.starts and due in calendar.periods:
        t = calendar.periods.index(due)
        return calendar.starts[t].toordinal(), calendar.starts[t + 1].toordinal() - 1
    day = as_date(due)
    return (day.toordinal(), day.toordinal()) if day else (0, 0)
