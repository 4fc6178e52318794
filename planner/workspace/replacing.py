"""What an upload will replace, and the planner's decisions that can be carried over it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, NamedTuple

import pandas as pd

from planner import text
from planner.data.calendar import Calendar
from planner.data.cells import cells_of, name_key, quoted
from planner.data.dates import as_date
from planner.data.schema import ASSUMPTIONS, SCHEMA
from planner.inputs.columns import TypedTable
from planner.inputs.draft import Draft
from planner.tasks.promising.kept import Kept, keep_promise_marks, keep_terms
from planner.workspace.workspace import Workspace

Decision = Literal["orders", "promises", "other orders", "freeze", "fixed lots", "link"]


class Choice(NamedTuple):
    """Something that the upload would drop, and that can be kept. `usual` says whether it is kept by default."""

    decision: Decision
    label: str
    help: str
    usual: bool = True


class TableChange(NamedTuple):
    table: str
    rows_now: int
    rows_after: int


class Replacement:
    """`draft` in place of the workspace's data: a `whole` workbook called `name`, or the data with other `tables`."""

    def __init__(self, workspace: Workspace, draft: Draft, name: str, tables: tuple[str, ...], *, whole: bool) -> None:
        self.workspace, self.draft, self.name, self.tables, self.whole = workspace, draft, name, tables, whole
        self.old, self.origin = workspace.draft, workspace.origin
        self._then, self._now = (Calendar.of(side.tables["periods"]) for side in (self.old, draft))
        self._spelling = {kind: {name_key(name): name for name in names} for kind, names in draft.names.items()}
        self._outcomes: dict[frozenset[Decision], Kept] = {}

    @cached_property
    def is_other_company(self) -> bool:
        """A workbook that shares no product with the data. Nothing is carried over to it."""
        theirs, ours = self._spelling["product"], self.old.names["product"]
        return self.whole and (not ours or (bool(theirs) and not any(name_key(name) in theirs for name in ours)))

    @cached_property
    def choices(self) -> list[Choice]:
        return [] if self.is_other_company else list(self._choices())

    @property
    def usual(self) -> frozenset[Decision]:
        return frozenset(choice.decision for choice in self.choices if choice.usual)

    @cached_property
    def losses(self) -> list[str]:
        """The decisions that cannot be kept, a sentence for each cause."""
        if self.is_other_company:
            return []
        orders = self._orders[self._orders["why"].notna()]
        promised = orders["promised"] == "yes"
        groups = {"promised order": orders[promised], "fixed lot": self._lots}
        if not self._brings_orders:
            groups["firm order"] = orders[~promised]
        lost = [
            f"{text.count(count, noun)}: {why}."
            for noun, rows in groups.items()
            for why, count in Counter(rows["why"].dropna()).most_common()
        ]
        if gone := [period for period in _frozen(self.old) if period not in self._periods]:
            reason = f"{'those periods are' if gone[1:] else 'that period is'} gone"
            lost.insert(0, f"The freeze of {text.spans(gone, self._then.periods)}: {reason}.")
        return lost

    def outcome(self, keep: Collection[Decision]) -> Kept:
        """The data with these decisions carried over, and what becomes of the promises."""
        wanted = frozenset(keep) - {"link"}
        if wanted not in self._outcomes:
            self._outcomes[wanted] = (
                Kept(self.draft, []) if self.is_other_company else keep_promise_marks(self.old, self._with(wanted))
            )
        return self._outcomes[wanted]

    def changes(self, keep: Collection[Decision]) -> list[TableChange]:
        """The tables that will differ from what they are now."""
        before, after = self.old.tables, self.outcome(keep).draft.tables
        return [
            TableChange(name, len(before[name]), len(after[name]))
            for name in SCHEMA
            if name != ASSUMPTIONS and not _is_same(name, before[name], after[name])
        ]

    def apply(self, keep: Collection[Decision]) -> None:
        """One step for Undo."""
        kept = self.outcome(keep)
        if self.is_other_company:
            self.workspace.load(kept.draft, self.name)
        elif self.whole:
            self.workspace.replace_data(f"Import {self.name}", kept, None if "link" in keep else self.name)
        else:
            self.workspace.replace_data(f"Import {text.listing(self.tables)}", kept)

    def _choices(self) -> Iterator[Choice]:
        promises, others = (len(self._orders_for({decision})) for decision in ("promises", "other orders"))
        if not self._brings_orders and promises + others:
            label = text.count(promises + others, "firm order") + f" ({promises:,} promised)" * bool(promises)
            yield Choice("orders", f"Keep the {label}", "The new data lists no orders.")
        if self._brings_orders and promises:
            label = f"Keep the {text.count(promises, 'promised order')} that the new list does not have"
            yield Choice("promises", label, "Untick this if they have been delivered or cancelled.")
        if self._brings_orders and others:
            label = f"Keep the {text.count(others, 'unpromised order')} that the new list does not have"
            yield Choice("other orders", label, "A new list usually leaves out what has been delivered.", usual=False)
        if self._thawed:
            label = f"Keep the freeze of {text.spans(self._thawed, self._now.periods)}"
            lots = len(self._lots_for({"freeze"}))
            label += f", with {text.count(lots, 'lot')}" * bool(lots)
            yield Choice("freeze", label, "In a frozen period the fixed lots are made, and no others.")
        if lots := len(self._lots_for({"fixed lots"})):
            label = f"Keep the {text.count(lots, 'fixed lot')}" + " of your own" * bool(self._thawed)
            yield Choice("fixed lots", label, "Lots that you pinned or forbade, and the new data does not mention.")
        if self.whole and self.origin.entry:
            help = f"Save then updates it. Otherwise this becomes new work, called “{self.name}”."
            yield Choice("link", f"Stay in the saved scenario “{self.origin.name}”", help)

    def _with(self, keep: Collection[Decision]) -> Draft:
        draft = keep_terms(self.old, self.draft, own_forecast=self.whole)
        sheets, changed = draft.sheets, {}
        for name, rows in (("orders", self._orders_for(keep)), ("fixed_lots", self._lots_for(keep))):
            if len(rows):
                changed[name] = _extended(sheets[name], rows)
        if "freeze" in keep and self._thawed:
            frame = sheets["periods"].frame
            frozen = frame["frozen"].mask(frame["period"].isin(self._thawed), "yes")
            changed["periods"] = replace(sheets["periods"], frame=frame.assign(frozen=frozen))
        return draft.with_sheets(changed) if changed else draft

    @property
    def _brings_orders(self) -> bool:
        return len(self.draft.tables["orders"]) > 0

    def _orders_for(self, keep: Collection[Decision]) -> pd.DataFrame:
        rows = self._orders[self._orders["why"].isna()]
        promised = rows["promised"] == "yes"
        return rows[(promised & ("promises" in keep)) | (~promised & ("other orders" in keep)) | ("orders" in keep)]

    def _lots_for(self, keep: Collection[Decision]) -> pd.DataFrame:
        """A freeze takes its lots with it: without them it would say that nothing is made. Pins stay without it."""
        rows = self._lots[self._lots["why"].isna()]
        frozen = rows["period"].isin(self._thawed)
        pinned = ~frozen | (rows["by_freeze"] != "yes")
        return rows[(frozen & ("freeze" in keep)) | (pinned & ("fixed lots" in keep))]

    @cached_property
    def _periods(self) -> dict[str, str]:
        """The new name of each period that is left. Where both sides have dates, a period is known by its first day.

        Not so if the table of fixed lots stays: its rows go on naming their periods, and the freeze goes with them.
        """
        then, now = self._then, self._now
        if then.starts and now.starts and (self.whole or "fixed_lots" in self.tables):
            names = dict(zip(now.starts, now.periods, strict=False))
            return {old: names[day] for day, old in zip(then.starts, then.periods, strict=False) if day in names}
        return {old: new for old in then.periods if (new := self._spelt("period", old))}

    @cached_property
    def _thawed(self) -> list[str]:
        still = _frozen(self.draft)
        return [new for old in _frozen(self.old) if (new := self._periods.get(old)) and new not in still]

    @cached_property
    def _orders(self) -> pd.DataFrame:
        """The orders that the new data lacks. `why` has the reason if one cannot be kept."""
        rows = self._dropped("orders", self.old.tables["orders"])
        dues = {due: self._due(due) for due in rows["due"].dropna()}
        why = [
            self._gone("product", product) or self._gone("location", location) or self._untimely(due, dues.get(due))
            for product, location, due in _cells(rows, "product", "location", "due")
        ]
        return rows.assign(due=rows["due"].map(dues), why=pd.Series(why, rows.index, object))

    @cached_property
    def _lots(self) -> pd.DataFrame:
        """Likewise for the fixed lots."""
        old = self.old.tables["fixed_lots"]
        periods = {period: self._period_or_day(period) for period in old["period"].dropna()}
        rows = self._dropped("fixed_lots", old.assign(was=old["period"], period=old["period"].map(periods)))
        why = [
            self._gone("product", product) or self._gone("line", line) or self._untimely(was, period)
            for product, line, was, period in _cells(rows, "product", "line", "was", "period")
        ]
        return rows.assign(why=pd.Series(why, rows.index, object))

    def _dropped(self, name: str, old: pd.DataFrame) -> pd.DataFrame:
        if not (self.whole or name in self.tables):
            return old.iloc[:0]

        def keys(frame: pd.DataFrame) -> list[tuple[str, ...]]:
            return [tuple(name_key(str(part)) for part in key) for key in _cells(frame, *SCHEMA[name].keys)]

        listed = set(keys(self.draft.tables[name]))
        return old.loc[[key not in listed for key in keys(old)]]

    def _period_or_day(self, when: str) -> str | None:
        if when in self._then.periods:
            return self._periods.get(when)
        return when if self._now.when(when) else None

    def _due(self, due: str) -> str | None:
        """An order is still owed when its period has gone, so it takes that period's first day if there is one."""
        if due in self._then.periods and due not in self._periods and self._then.starts and self._now.starts:
            return self._then.starts[self._then.periods.index(due)].isoformat()
        return self._period_or_day(due)

    def _untimely(self, was: str | None, now: str | None) -> str | None:
        if now or not was:
            return None
        if was not in self._then.periods and as_date(was):
            return "the new periods have no dates to place them by"
        return f"the period {quoted(was)} " + ("has other dates now" if was in self._now.periods else "is gone")

    def _gone(self, kind: str, name: str | None) -> str | None:
        return f"the {kind} {quoted(name)} is gone" if name and not self._spelt(kind, name) else None

    def _spelt(self, kind: str, name: str) -> str | None:
        return self._spelling[kind].get(name_key(name))


def _cells(frame: pd.DataFrame, *columns: str) -> Iterator[tuple[Any, ...]]:
    return zip(*(cells_of(frame[column]) for column in columns), strict=True)


def _frozen(draft: Draft) -> list[str]:
    periods = draft.tables["periods"]
    return periods["period"][periods["frozen"] == "yes"].dropna().tolist()


def _extended(sheet: TypedTable, rows: pd.DataFrame) -> TypedTable:
    first = max(sheet.frame.index, default=1) + 1
    added = rows[sheet.frame.columns].astype(sheet.frame.dtypes).set_axis(range(first, first + len(rows)))
    return replace(sheet, frame=pd.concat([sheet.frame, added]))


def _is_same(name: str, one: pd.DataFrame, other: pd.DataFrame) -> bool:
    """Row numbers and blank columns do not count, nor whether a default is written out."""

    def content(frame: pd.DataFrame) -> pd.DataFrame:
        defaults = {column.name: column.default for column in SCHEMA[name].columns if column.default is not None}
        return frame.fillna(defaults).dropna(axis=1, how="all").reset_index(drop=True)

    return one is other or (len(one) == len(other) and (one.empty or content(one).equals(content(other))))
