"""The rules that tie one table to another."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import pandas as pd

from planner.data.cells import quoted
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.data.schema import ALL, SCHEMA
from planner.inputs.checks.rows import at_rows
from planner.inputs.checks.tables import keyed_rows
from planner.inputs.columns import TypedTable
from planner.inputs.names import Names
from planner.plant.routes import SERVED_FROM

SHARE_TOLERANCE = 0.011
"""Shares that sum to within this of 1, as three times 0.33 does, are scaled."""


def chain_errors(sheets: Mapping[str, TypedTable], names: Names, data: MasterData) -> Iterator[Problem]:
    """`data` is not checked yet, so each rule passes over the rows whose faults are told elsewhere."""
    for name, sheet in sheets.items():
        table = SCHEMA[name]
        is_told = any(remark.severity == "error" for remark in sheet.remarks)
        if table.required and table.columns[0].defines and sheet.frame.empty and not is_told:
            yield Problem("error", f"there are no rows; add at least one {table.keys[0].replace('_', ' ')}.", name)
    yield from _lane_directions(sheets["lanes"].frame, names)
    yield from _runs_without_setup(sheets["family_setups"].frame, data)


def _lane_directions(lanes: pd.DataFrame, names: Names) -> Iterator[Problem]:
    members = {kind: set(names[kind]) for kind in ("plant", *SERVED_FROM)}
    found = {}
    for row, (origin, destination, *_) in keyed_rows(SCHEMA["lanes"], lanes):
        origins = [kind for kind in ("plant", "warehouse", "centre") if origin in members[kind]]
        destinations = [kind for kind in SERVED_FROM if destination in members[kind]]
        if origins and destinations and not any(set(SERVED_FROM[kind]) & set(origins) for kind in destinations):
            sources = " or a ".join(SERVED_FROM[destinations[0]])
            found[row] = (
                f"no lane can run from the {origins[0]} {quoted(origin)} to the {destinations[0]} "
                f"{quoted(destination)}; a {destinations[0]} is served from a {sources}."
            )
    return at_rows(found, found.__getitem__, "lanes", "origin", cause=lambda row: found[row].rpartition(";")[2])


def _runs_without_setup(setups: pd.DataFrame, data: MasterData) -> Iterator[Problem]:
    forgetful = [name for name, line in data.lines.items() if name and not line.keeps_setup]
    if not forgetful:
        return
    routings = data.routing_table.dropna(subset=["product", "line"])
    made = dict.fromkeys(zip(map(data.family.get, routings["product"]), routings["line"], strict=True))
    long_runs = [
        (f, line) for f, line in made if f and line in forgetful and data.family_setup(f, line).min_run_periods > 1
    ]
    found = {}
    for row, (family, line) in keyed_rows(SCHEMA["family_setups"], setups[setups["min_run_periods"] > 1]):
        covered = (other for made_there, other in long_runs if line == ALL and family in (ALL, made_there))
        if culprit := (line if line in forgetful else next(covered, None)):
            found[row] = (
                f"a run of more than 1 period needs a line that keeps its setup, and {quoted(culprit)} does not; "
                "give 1 for that line, or set its keeps_setup to yes."
            )
    yield from at_rows(found, found.__getitem__, "family_setups", "min_run_periods", cause=found.get)
