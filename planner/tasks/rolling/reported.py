"""Read what the plant reports on Monday: its stock, its open orders and a new forecast."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.inputs.columns import TypedTable
from planner.inputs.dating import TAKEN_AS_OVERDUE
from planner.inputs.draft import Draft
from planner.inputs.workbook.files import Source
from planner.inputs.workbook.read import read_onto
from planner.tasks.promising.kept import PromiseChange, keep_promise_marks, keep_terms
from planner.tasks.rolling.periods import next_periods

FILES = {"stock": "opening_stock", "orders": "orders", "forecast": "demand"}
"""What may be given, and the sheet that each replaces."""


class Reported(NamedTuple):
    """The `sheets` are not checked yet. In that of the orders, each keeps its promise and what the file lacks."""

    sheets: dict[str, TypedTable]
    remarks: list[Problem]
    promise_changes: list[PromiseChange]


def read_reported(sources: Mapping[str, Source | pd.DataFrame], old: MasterData) -> Reported:
    """`sources` has keys of `FILES`. A file may still name the dropped period, so it is read with that one too."""
    sheets, remarks, changes = {}, list[Problem](), list[PromiseChange]()
    for name, source in sources.items():
        both = Draft.of(old).with_tables(periods=pd.concat([old.tables["periods"].head(1), next_periods(old)]))
        sheet = FILES[name]
        if isinstance(source, pd.DataFrame):
            read = both.with_tables(**{sheet: source})
        else:
            read = read_onto(both, sheet, source)
        # A forecast for earlier days joins the dropped period's, and goes with it.
        told = tuple(remark for remark in read.sheets[sheet].remarks if TAKEN_AS_OVERDUE not in remark.message)
        sheets[sheet] = replace(read.sheets[sheet], remarks=told)
        remarks += read.remarks
    if "orders" in sheets:
        marked, changes = keep_promise_marks(
            old, keep_terms(old, Draft.of(old).with_sheets({"orders": sheets["orders"]}))
        )
        sheets["orders"] = marked.sheets["orders"]
    return Reported(sheets, remarks, changes)
