"""The tables of an import while their gaps are being filled, and the list of what that assumed."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from planner.data.schema import ASSUMPTIONS, SCHEMA
from planner.inputs.columns import TypedTable, raw_frame, type_tables
from planner.inputs.draft import Draft, Rows
from planner.inputs.importing.questions import Interview


@dataclass
class Filling:
    """`sheets` are those that will differ from the `base`. `brought` has the columns that the files gave of each,
    with the units that they came in. `extras` has, row for row, what the files gave beside a table's own columns.
    """

    base: Draft
    interview: Interview
    brought: Mapping[str, Mapping[str, str | None]] = field(default_factory=dict)
    sheets: dict[str, TypedTable] = field(default_factory=dict)
    extras: dict[str, pd.DataFrame] = field(default_factory=dict)
    assumed: list[dict[str, str | None]] = field(default_factory=list)

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._sheet(name).frame

    def lacks(self, name: str) -> bool:
        return self[name].empty

    def draft(self) -> Draft:
        return self.base.with_sheets(self.sheets)

    def assume(self, sentence: str, sheet: str | None, column: str | None = None) -> None:
        self.assumed.append({"assumed": sentence, "sheet": sheet, "column": column})

    def add(self, name: str, rows: Rows) -> None:
        """Put rows at the end of a table, each in place of any that has its key."""
        sheet = self._sheet(name)
        (new,) = type_tables([raw_frame(SCHEMA[name], rows)])
        keys, first = list(SCHEMA[name].keys), max(sheet.frame.index, default=1) + 1
        kept = sheet.frame[~sheet.frame.set_index(keys).index.isin(new.frame.set_index(keys).index)]
        frame = pd.concat([kept, new.frame.set_axis(range(first, first + len(new.frame)))])
        missing = Draft.blank().sheets[name].remarks
        remarks = tuple(remark for remark in sheet.remarks if remark not in missing)
        self.sheets[name] = replace(sheet.with_frame(kept), frame=frame, remarks=remarks)

    def blanks(self, name: str, column: str) -> pd.Series:
        return self._sheet(name).blanks(column)

    def fill(self, name: str, values: Mapping[str, str | float | pd.Series]) -> None:
        """Fill the blanks of some columns, each with one value or with a series by row."""
        frame = self[name].copy()
        for column, value in values.items():
            frame[column] = frame[column].mask(self.blanks(name, column), value) if column in frame else value
        self.sheets[name] = self._sheet(name).with_frame(frame)

    def set(self, name: str, column: str, values: pd.Series) -> None:
        """Write over a column in the rows that have a value."""
        frame = self[name].assign(**{column: values.fillna(self[name][column])})
        self.sheets[name] = self._sheet(name).with_frame(frame)

    def normalise(self) -> None:
        """Spell the names alike, and turn boxes into m²."""
        sheets = self.draft().sheets
        self.sheets = {name: sheets[name] for name in self.sheets}

    def list_assumptions(self) -> None:
        """Write the assumptions to their table, with the warnings about a whole sheet or column, to be saved.

        Assumptions of earlier imports are dropped where the files now give the real figures.
        """
        draft = self.draft()
        faulty = {error.sheet for error in draft.errors if error.ignored}  # The checks need these doubts as they are.
        sound = [name for name in self.brought if name not in faulty]
        doubts = [each for each in draft.doubts if each.row is None and each.sheet in (None, *sound)]
        for doubt in doubts:
            where = f"In {doubt.sheet.replace('_', ' ')}, " if doubt.sheet else ""
            cure = "; if that matters, import the file again and say which column is which."
            message = doubt.message.rpartition("; ")[0] + cure if doubt.ignored else doubt.message
            self.assume(where + message, doubt.sheet, doubt.column)
        self.base = Draft(self.base.sheets, tuple(each for each in self.base.remarks if each.severity != "warning"))
        for name in sound:
            kept = tuple(each for each in self.sheets[name].remarks if each.severity != "warning" or each.row)
            self.sheets[name] = replace(self.sheets[name], remarks=kept)

        earlier = self[ASSUMPTIONS]
        places = zip(earlier["sheet"], earlier["column"], strict=True)
        stands = [sheet not in self.brought or not (pd.isna(at) or at in self.brought[sheet]) for sheet, at in places]
        if self.assumed or not all(stands):
            self.sheets[ASSUMPTIONS] = TypedTable(earlier.loc[stands])
            self.add(ASSUMPTIONS, self.assumed)

    def _sheet(self, name: str) -> TypedTable:
        return self.sheets.get(name) or self.base.sheets[name]
