"""`Import`: the data that some files give, with the questions that they leave open."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from planner.data.cells import cell_text, name_key, number_text, quoted
from planner.data.master import MasterData
from planner.data.problems import InputError, Problem
from planner.data.schema import SCHEMA, Column, Table, is_beta
from planner.inputs.columns import TypedTable
from planner.inputs.draft import Draft
from planner.inputs.importing import making, selling
from planner.inputs.importing.filling import Filling
from planner.inputs.importing.periods import add_periods
from planner.inputs.importing.places import add_places, add_plant
from planner.inputs.importing.questions import Interview, Question
from planner.inputs.importing.wording import TOPICS
from planner.inputs.names import distinct
from planner.inputs.workbook import remembered
from planner.inputs.workbook.files import Source, open_sheets
from planner.inputs.workbook.gaps import with_parts_numbered
from planner.inputs.workbook.grid import Grid
from planner.inputs.workbook.headings import likely_header_row
from planner.inputs.workbook.layout import SheetLayout
from planner.inputs.workbook.matching import Match, is_workbook, lacking_columns, match_remarks, match_sheets
from planner.inputs.workbook.read import read_tables, with_doubts_logged
from planner.text import count, listing

_MOST_FORGOTTEN = 2
"""A workbook that lacks only so many required sheets is faulty, and does not get assumed ones in their place."""
_BY_KEY = ("products", "lines", "prices", "routings", "order_classes", "locations")
"""When a file replaces one of these tables, the columns that it lacks keep what the planner has entered."""


EXTRAS: Mapping[str, tuple[Column, ...]] = {
    "products": (
        Column("price_per_m2", "number", "Goes to prices.", "money/m²"),
        Column("cost_per_m2", "number", "Goes to routings.", "money/m²"),
        Column("line", "name", "The one line that makes it. Goes to routings."),
        Column("safety_stock_m2", "number", "Goes to safety_stock.", "m²"),
        Column("m2_per_pallet", "number", "Gives boxes_per_pallet.", "m²"),
    ),
    "lines": (
        Column("hours_per_week", "number", "Gives capacity_hours.", "h"),
        Column("hours_per_day", "number", "Gives capacity_hours.", "h"),
        Column("days_per_week", "number", "Gives capacity_hours."),
    ),
}
"""Columns that exports keep beside an article or a kiln, and that the workbook has elsewhere."""
TABLES: Mapping[str, Table] = {
    name: replace(table, columns=table.columns + EXTRAS.get(name, ())) for name, table in SCHEMA.items()
}


class ImportResult(NamedTuple):
    """While one of the `questions` has a fault, the draft holds a placeholder and must not be planned with."""

    draft: Draft
    tables: tuple[str, ...]
    questions: list[Question]


@dataclass(frozen=True, eq=False)
class Import:
    """Sheets, each matched to a table, to go into the `present` data or, with `afresh`, to start new data."""

    matches: Sequence[Match]
    notes: Sequence[Problem] = ()
    present: Draft | None = None
    afresh: bool | None = None
    answers: Mapping[str, str] = field(default_factory=dict)
    today: dt.date = field(default_factory=dt.date.today)

    @staticmethod
    def of(source: Source, present: Draft | None = None) -> Import:
        """As proposed, or as remembered. Raises InputError for a file that cannot be opened."""
        sheets, notes = open_sheets(source)
        matches = match_sheets(sheets, remembered.layouts(), TABLES)
        answers = {name: text for match in matches if match.layout for name, text in match.layout.answers.items()}
        return Import(matches, notes, present, answers=answers)

    @property
    def grids(self) -> dict[str, Grid]:
        return {match.table: match.grid for match in self.matches if match.table}

    @property
    def is_own_workbook(self) -> bool:
        """One that is read as it stands, with nothing filled in."""
        absent = [name for name, table in SCHEMA.items() if table.required and name not in self.grids]
        return is_workbook(self.matches) and len(absent) <= _MOST_FORGOTTEN

    @cached_property
    def is_whole(self) -> bool:
        """Whether it starts new data. Unless told, it does if it is a workbook, or if all its products are new."""
        if self.present is None or is_workbook(self.matches):
            return True
        if self.afresh is not None or "products" not in self.grids:
            return bool(self.afresh)
        products = read_tables({"products": self.grids["products"]}, self.present, TABLES)["products"].frame["product"]
        known = set(map(name_key, self.present.names["product"]))
        return len(products) > 0 and known.isdisjoint(map(name_key, distinct(products)))

    @property
    def may_start_afresh(self) -> bool:
        """Whether it is for the user to say."""
        return self.present is not None and "products" in self.grids and not is_workbook(self.matches)

    def needs(self, match: Match) -> list[str]:
        """The columns without which the sheet cannot be its table."""
        if match.table is None or self.is_own_workbook or len(match.grid.rows) < 2:
            return []
        return lacking_columns(match.grid, TABLES[match.table])

    @property
    def lacking(self) -> list[str]:
        """What new data cannot begin without, in words."""
        if not self.is_whole or self.is_own_workbook:
            return []
        needed = {"the products": ["products"], "the lines": ["lines"], "a forecast or orders": ["demand", "orders"]}
        filled = {
            name
            for name, grid in self.grids.items()
            if max(grid.rows, default=0) > likely_header_row(grid, TABLES[name])
        }
        return [words for words, tables in needed.items() if filled.isdisjoint(tables)]

    @property
    def refusals(self) -> list[Problem]:
        """What must be put right in the mapping, or be added, before there is a `result`."""
        if errors := [remark for remark in match_remarks(self.matches) if remark.severity == "error"]:
            return errors
        if lacking := self.lacking:
            return [Problem("error", f"New data needs {listing(lacking)} too; add a file, or say which sheet it is.")]
        return []

    @cached_property
    def result(self) -> ImportResult:
        """Raises InputError while there are `refusals`."""
        if self.refusals:
            raise InputError(self.refusals)
        present = self.present if self.present and not self.is_whole else Draft.blank()
        standing = [remark for remark in present.remarks if remark.severity == "warning"]
        base = Draft(present.sheets, (*standing, *self.notes, *match_remarks(self.matches)))
        filling = Filling(base, Interview(self.answers))
        if self.is_own_workbook:
            filling.sheets = read_tables(self.grids, base)
        else:
            self._complete(filling)
        questions = [filling.interview.asked[name] for name in TOPICS if name in filling.interview.asked]
        return ImportResult(filling.draft(), tuple(filter(filling.sheets.__contains__, SCHEMA)), questions)

    def _complete(self, filling: Filling) -> None:
        grids = self.grids
        filling.brought = {
            name: {each.column: each.unit for each in SheetLayout(grid, TABLES[name]).used_headings.values()}
            for name, grid in grids.items()
        }
        if filling.lacks("periods") and "periods" not in grids:
            timed = read_tables({name: grids[name] for name in ("demand", "orders") if name in grids}, filling.base)
            forecast, dues = (
                distinct(timed[name].frame[column]) if name in timed else []
                for name, column in (("demand", "period"), ("orders", "due"))
            )
            add_periods(filling, forecast, dues, self.today)
        for name, sheet in read_tables(grids, filling.draft(), TABLES).items():
            filling.sheets[name], filling.extras[name] = _without_extras(name, sheet)
            if name in _BY_KEY:
                _keep_entered(filling, name)
        if "orders" in grids:
            filling.sheets["orders"] = with_parts_numbered(filling.sheets["orders"])
        making.add_families(filling)
        making.add_hours(filling)
        add_plant(filling)
        if not (filling.lacks("products") or filling.lacks("lines")):
            add_places(filling)
            filling.normalise()
            selling.add_order_classes(filling)
            selling.add_prices(filling)
            selling.add_safety_stock(filling)
            making.add_routings(filling)
        filling.list_assumptions()

    def require(self) -> Draft:
        """The result's draft. Raises InputError for what is refused, and for answers that are missing or faulty."""
        faulty = [question for question in self.result.questions if question.fault]
        if faulty:
            raise InputError(Problem("error", f"{TOPICS[each.name].label}: {each.fault}") for each in faulty)
        return self.result.draft

    def remember(self) -> None:
        """So that the same exports are read alike next time. Raises InputError if that cannot be written down."""
        answers = {name: text for name, text in self.answers.items() if name in TOPICS and TOPICS[name].lasting}
        remembered.save(
            remembered.SavedLayout.of(
                match.title,
                match.grid,
                likely_header_row(match.grid, TABLES.get(match.table or "")),
                match.table,
                answers if match.table == "products" else {},
            )
            for match in self.matches
            if match.basis == "chosen" or match.grid.is_corrected or (match.table and not self.is_own_workbook)
        )


def import_files(
    source: Source, onto: MasterData | None = None, *, today: dt.date | None = None, **answers: object
) -> MasterData:
    """Master data from any exports, or `onto` with the tables that they bring. Raises InputError with every problem.

    `answers` are as in docs/import.md, such as price=14, cost=6.5, beta="70/20/10". The table `assumptions` of the
    result says what was assumed.
    """
    if unknown := [name for name in answers if name not in TOPICS]:
        raise InputError(f"There is no question {quoted(unknown[0])}; the questions are {', '.join(TOPICS)}.")
    proposed = Import.of(source, Draft.of(onto) if onto else None)
    given = {name: _typed(answer) for name, answer in answers.items()}
    found = replace(proposed, answers={**proposed.answers, **given}, today=today or proposed.today)
    return with_doubts_logged(found.require())


def _typed(answer: object) -> str:
    if isinstance(answer, list | tuple):
        return "/".join(map(_typed, answer))
    return number_text(answer) if isinstance(answer, float) else cell_text(answer)


def _without_extras(name: str, sheet: TypedTable) -> tuple[TypedTable, pd.DataFrame]:
    """An extra cell that cannot be read has no place to be mended in, so it counts as blank, with a warning."""
    extras = [column.name for column in EXTRAS.get(name, ())]
    remarks = []
    for column in extras:
        if bad := [(row, cell) for (row, its_column), cell in sheet.bad_cells.items() if its_column == column]:
            (row, cell), cells = bad[0], count(len(bad), "cell")
            remarks.append(Problem("warning", f"{cells} left out, as in row {row}: {cell.message}", name, None, column))
    return sheet.with_frame(sheet.frame.drop(columns=extras), *remarks), sheet.frame[extras]


def _keep_entered(filling: Filling, name: str) -> None:
    present, new, keys = filling.base.tables[name], filling[name], list(SCHEMA[name].keys)
    if present.empty or new.empty:
        return

    def index(frame: pd.DataFrame) -> pd.Index:
        return pd.Index(["\n".join(map(name_key, key)) for key in frame[keys].fillna("").to_numpy().tolist()])

    entered = present.set_axis(index(present))
    entered = entered[~entered.index.duplicated()].reindex(index(new)).set_axis(new.index)
    given = filling.brought[name]
    has_betas = any(map(is_beta, given))
    absent = [
        column
        for column in present.columns.difference(keys, sort=False)
        if not (has_betas if is_beta(column) else column in given)
    ]
    filling.fill(name, {column: entered[column] for column in absent})
