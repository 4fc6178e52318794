"""Draft: master data as it was brought or typed, errors and all."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from typing import Any

import pandas as pd

from planner.data.cells import BadCell, cells_of, quoted
from planner.data.demand import with_returns_netted
from planner.data.master import MasterData
from planner.data.problems import InputError, Problem
from planner.data.schema import ASSUMPTIONS, BETA_PREFIX, FORMAT_VERSION, SCHEMA, Tables
from planner.inputs.assumptions import still_assumed
from planner.inputs.checks.dates import date_errors
from planner.inputs.checks.fixed_lots import fixed_lot_errors
from planner.inputs.checks.forecast import forecast_errors
from planner.inputs.checks.orders import order_errors
from planner.inputs.checks.reach import lane_errors
from planner.inputs.checks.routings import routing_errors
from planner.inputs.checks.stock import stock_errors
from planner.inputs.checks.tables import workbook_errors
from planner.inputs.checks.warnings import plan_warnings, table_warnings
from planner.inputs.columns import TypedTable, raw_frame, stored_frame, type_tables
from planner.inputs.dating import with_dates_read
from planner.inputs.names import defined_names, unify_names
from planner.inputs.packs import with_packs_converted

Rows = pd.DataFrame | Sequence[Mapping[str, object]]
_SEVERITIES = ("error", "warning", "note")


@dataclass(frozen=True, eq=False, repr=False)
class Draft:
    """Every table of the schema, typed but not necessarily valid. `remarks` concern the files that were read."""

    sheets: Mapping[str, TypedTable]
    remarks: tuple[Problem, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return Draft, (dict(self.sheets), self.remarks)

    @staticmethod
    def of(data: MasterData) -> Draft:
        return Draft(
            {name: TypedTable(frame.set_axis(range(2, len(frame) + 2))) for name, frame in data.tables.items()}
        )

    @staticmethod
    @cache
    def blank() -> Draft:
        """A draft to which no sheet has been given yet."""
        raws = [raw_frame(table, []) for table in SCHEMA.values()]
        for raw in raws:
            if raw.table.required:
                columns = ", ".join(column.name for column in raw.table.columns if column.required)
                message = f"this required sheet is missing; add it, with the columns {columns}."
                raw.remarks.append(Problem("error", message, raw.table.name))
        return Draft(dict(zip(SCHEMA, type_tables(raws), strict=True)))

    @staticmethod
    def empty() -> Draft:
        """Every sheet, with no rows."""
        betas = pd.DataFrame(columns=[f"{BETA_PREFIX}{number}" for number in (1, 2, 3)])
        return Draft.from_tables({**dict.fromkeys(SCHEMA, ()), "routings": betas})

    @staticmethod
    def from_tables(tables: Mapping[str, Rows]) -> Draft:
        return Draft.blank().with_tables(**tables)

    def with_tables(self, **tables: Rows) -> Draft:
        """This draft with some tables replaced by data frames or lists of rows."""
        if unknown := [name for name in tables if name not in SCHEMA]:
            raise InputError(f"There is no table {quoted(unknown[0])}; the tables are {', '.join(SCHEMA)}.")
        typed = type_tables([raw_frame(SCHEMA[name], rows) for name, rows in tables.items()])
        return self.with_sheets(dict(zip(tables, typed, strict=True)))

    def with_sheets(self, changed: Mapping[str, TypedTable]) -> Draft:
        """This draft with some sheets replaced, every name spelt as where it is defined, and dates and packs read."""
        sheets = {**self.sheets, **changed}
        sheets[ASSUMPTIONS] = still_assumed(self.sheets, sheets)
        names = defined_names({name: sheet.frame for name, sheet in sheets.items()})
        for name, sheet in sheets.items():
            sheet = unify_names(SCHEMA[name], sheet, names)
            sheets[name] = with_packs_converted(SCHEMA[name], sheet, sheets["products"].frame)
        return Draft(with_dates_read(sheets, changed), self.remarks)

    @cached_property
    def tables(self) -> Tables:
        """Indexed by row number, as in Excel."""
        return {name: sheet.frame for name, sheet in self.sheets.items()}

    @cached_property
    def names(self) -> dict[str, list[str]]:
        """The names in use, by kind of thing, such as "product" or "warehouse"."""
        return defined_names(self.tables)

    @cached_property
    def _unchecked(self) -> MasterData:
        tables = {**self.tables, "demand": with_returns_netted(self.tables["demand"])}
        return MasterData({name: frame.reset_index(drop=True) for name, frame in tables.items()})

    @property
    def _all_remarks(self) -> list[Problem]:
        remarks = [*self.remarks, *(remark for sheet in self.sheets.values() for remark in sheet.remarks)]
        excused = Draft.blank().sheets["demand"].remarks if len(self.tables["orders"]) else ()
        return [remark for remark in remarks if remark not in excused]

    @cached_property
    def errors(self) -> tuple[Problem, ...]:
        """What must be mended before a solve."""
        errors = [remark for remark in self._all_remarks if remark.severity == "error"]
        errors += [*workbook_errors(self.sheets, self.names), *routing_errors(self.sheets, self._unchecked)]
        errors += lane_errors(self.tables["lanes"], self.names)
        errors += forecast_errors(self.sheets, self.names, self._unchecked)
        errors += [*date_errors(self.sheets), *stock_errors(self.sheets["opening_stock"])]
        if errors:
            return self._listed(errors)
        lots = self.tables["fixed_lots"]
        rows = lots.index[lots["period"].isin(self._unchecked.periods)].tolist()
        errors = order_errors(self._unchecked, self.tables["orders"])
        return self._listed(errors + fixed_lot_errors(self._unchecked, rows=rows))

    @cached_property
    def problems(self) -> tuple[Problem, ...]:
        """Errors, then warnings, then notes. Warnings about the plan are given only once there are no errors."""
        told = {(error.sheet, column) for error in self.errors for column in error.ignored}
        others = [
            remark
            for remark in self._all_remarks
            if remark.severity != "error"
            if not remark.ignored or any((remark.sheet, column) not in told for column in remark.ignored)
        ]
        others += table_warnings(self.sheets)
        if self.data:
            others += plan_warnings(self.data, self.sheets)
        return self.errors + self._listed(others)

    @property
    def doubts(self) -> tuple[Problem, ...]:
        """The warnings of what was ignored, guessed or assumed in reading."""
        return self._listed(remark for remark in self._all_remarks if remark.severity == "warning")

    @property
    def data(self) -> MasterData | None:
        """None while there are errors."""
        return None if self.errors else self._unchecked

    def require(self) -> MasterData:
        """The data, or an InputError with every problem."""
        if self.errors:
            raise InputError(self.problems)
        return self._unchecked

    def to_json(self) -> dict[str, Any]:
        """Plain lists and dictionaries, from which `from_json` makes the same draft again."""
        return {
            "format": FORMAT_VERSION,
            "remarks": [asdict(remark) for remark in self.remarks],
            "sheets": {
                name: {
                    "rows": sheet.frame.index.tolist(),
                    "columns": {column: cells_of(values) for column, values in sheet.frame.items()},
                    "bad_cells": [[*place, cell.text, cell.message] for place, cell in sheet.bad_cells.items()],
                    "remarks": [asdict(remark) for remark in sheet.remarks],
                    "places": [[row, *place] for row, place in sheet.places.items()],
                }
                for name, sheet in self.sheets.items()
            },
        }

    @staticmethod
    def from_json(stored: Mapping[str, Any]) -> Draft:
        if stored["format"] > FORMAT_VERSION:
            raise InputError("This data was saved by a newer Tile Planner; update the program to open it.")
        sheets = {}
        for name, table in SCHEMA.items():
            if name not in stored["sheets"] and not table.required:  # saved before there was such a sheet
                sheets[name] = TypedTable(stored_frame(table, [], {}))
                continue
            sheet = stored["sheets"][name]
            sheets[name] = TypedTable(
                stored_frame(table, sheet["rows"], sheet["columns"]),
                {(row, column): BadCell(text, message) for row, column, text, message in sheet["bad_cells"]},
                tuple(Problem(**remark) for remark in sheet["remarks"]),
                {row: (excel_row, header) for row, excel_row, header in sheet.get("places", ())},
            )
        return Draft(sheets, tuple(Problem(**remark) for remark in stored["remarks"]))

    def _listed(self, problems: Iterable[Problem]) -> tuple[Problem, ...]:
        """Each once, placed as in the file, by severity and then by sheet and row."""
        position: dict[str | None, int] = {name: number for number, name in enumerate(SCHEMA)}
        located = (self.sheets[each.sheet].locate(each) if each.sheet else each for each in problems)
        return tuple(
            sorted(
                dict.fromkeys(located),
                key=lambda each: (_SEVERITIES.index(each.severity), position.get(each.sheet, -1), each.row or 0),
            )
        )


def from_tables(tables: Mapping[str, Rows]) -> MasterData:
    """Check tables, each a data frame or a list of rows, and fill in absent sheets and columns. Raises InputError."""
    return Draft.from_tables(tables).require()
