"""Routings and minimum runs: missing speeds, shares that do not add up, and lots or runs that no line can make."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from planner.data.cells import named, quoted
from planner.data.limits import SHARE_TOLERANCE
from planner.data.master import MasterData, Routing
from planner.data.problems import Problem, Severity
from planner.data.routings import governing_rows
from planner.data.schema import ALL, BETA_PREFIX, SCHEMA, Tables, beta_columns
from planner.inputs.checks.rows import at_cells, at_rows, refs
from planner.inputs.checks.tables import keyed_rows
from planner.inputs.columns import TypedTable
from planner.plant.line import lines_of
from planner.text import m2, number


def routing_errors(sheets: Mapping[str, TypedTable], data: MasterData) -> Iterator[Problem]:
    """`data` is not checked yet, so each rule skips the rows whose faults other checks report."""
    yield from _no_speed(sheets)
    yield from share_problems(sheets["routings"], "error")
    yield from _runs_without_setup(sheets["family_setups"].frame, data)


def share_problems(routings: TypedTable, severity: Severity) -> Iterator[Problem]:
    """β shares that do not sum to 1: an error if they are far off, and a warning if they are near enough to scale."""
    columns = beta_columns(routings.frame)
    shares = routings.frame[columns]
    unreadable = [row for row, column in routings.bad_cells if column in shares]
    sound = shares.notna().any(axis=1) & ~((shares < 0) | (shares > 1)).any(axis=1) & ~shares.index.isin(unreadable)
    sums = shares[sound].sum(axis=1).astype(float).round(9)
    off = (sums - 1).abs().round(9)
    if severity == "error":
        wrong, ending = off > SHARE_TOLERANCE, "; change them to sum to 1, or clear them for a single sub-lot."
    else:
        wrong, ending = off.between(1e-6, SHARE_TOLERANCE, "right"), ", and are scaled to sum to 1."
    found = {row: f"the β shares sum to {total:g}{ending}" for row, total in sums[wrong].items()}
    return at_rows(found, found.__getitem__, "routings", next(iter(columns), None), severity == "warning")


def _runs_without_setup(setups: pd.DataFrame, data: MasterData) -> Iterator[Problem]:
    lines = lines_of(data)
    losing_setup = [name for name, line in lines.items() if name and not line.keeps_setup]
    if not losing_setup:
        return
    routings = data.routing_table.dropna(subset=["product", "line"])
    made = dict.fromkeys(zip(map(data.family.get, routings["product"]), routings["line"], strict=True))
    long_runs = [(f, line) for f, line in made if f and line in losing_setup and lines[line].min_run_periods(f) > 1]
    found = {}
    for row, (family, line) in keyed_rows(SCHEMA["family_setups"], setups[setups["min_run_periods"] > 1]):
        covered = (other for made_there, other in long_runs if line == ALL and family in (ALL, made_there))
        if culprit := (line if line in losing_setup else next(covered, None)):
            found[row] = (
                f"a run of more than 1 period needs a line that keeps its setup, and {quoted(culprit)} does not; "
                "give 1 for that line, or set its keeps_setup to yes."
            )
    yield from at_rows(found, found.__getitem__, "family_setups", "min_run_periods", cause=found.get)


def _rows(tables: Tables) -> dict[tuple[str, str], int]:
    """For each product and line, the number of the row that applies, which may be for a family or for all."""
    numbers = tables["routings"].index.tolist()
    return {key: numbers[position] for key, position in governing_rows(tables).items()}


def _no_speed(sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    blank = set(sheets["routings"].blank_rows("m2_per_hour"))
    if not blank:
        return
    lines = {sheets["lines"].frame["line"][row]: row for row in sheets["lines"].blank_rows("m2_per_hour")}
    rows = _rows({name: sheet.frame for name, sheet in sheets.items()})
    if found := {(product, line): row for (product, line), row in rows.items() if row in blank and line in lines}:
        products, slow = [product for product, _ in found if product], dict.fromkeys(line for _, line in found)
        message = (
            f"there is no speed for {named(products) or 'this routing'} on {named(slow)}; give an m2_per_hour to "
            f"{'these lines' if len(slow) > 1 else 'the line'} in the sheet lines, or to each routing."
        )
        cells = refs("routings", sorted(set(found.values())), "m2_per_hour")
        yield at_cells("error", message, cells + refs("lines", map(lines.get, slow), "m2_per_hour"))


def routing_warnings(data: MasterData, tables: Tables) -> Iterator[Problem]:
    table = tables["routings"]
    if len(table) and not table[beta_columns(table)].notna().to_numpy().any():
        message = (
            "no routing has β shares, so tones are being ignored, as if every lot came out in one tone and gage; "
            "give the shares under beta_1, beta_2, …, or write 1 under beta_1 if that is so."
        )
        yield Problem("warning", message, "routings", None, f"{BETA_PREFIX}1")
    for column, check in (("min_lot_m2", _oversize_lot), ("beta_spread", _impossible_spread)):
        faults = {key: fault for key, routing in data.routings.items() if (fault := check(data, routing))}
        rows = _rows(tables) if faults else {}
        found = {rows[key]: fault for key, fault in reversed(faults.items())}
        yield from at_rows(sorted(found), found.__getitem__, "routings", column, warning=True)


def largest_possible_lot(data: MasterData, routing: Routing, *, round_the_clock: bool = False) -> float:
    """In gross m², with the line's longest period to itself, and no setup if the line can keep one."""
    line = lines_of(data)[routing.line]
    wanted = line.setups_for([routing.product])
    ready = line.carriable(wanted if len(data.periods) > 1 else None)
    hours = max(line.most_hours if round_the_clock else line.hours)
    return max(0.0, hours - line.changeover(ready, wanted).hours) * routing.m2_per_hour


def largest_sub_lot(data: MasterData, product: str, *, round_the_clock: bool = False) -> float:
    routings = data.routings_of[product]
    sub_lots = (
        largest_possible_lot(data, each, round_the_clock=round_the_clock) * max(each.shares) for each in routings
    )
    return max(sub_lots, default=0.0) * data.first_quality[product]


def _oversize_lot(data: MasterData, routing: Routing) -> str | None:
    if routing.min_lot_m2 <= (largest := largest_possible_lot(data, routing)) + 1e-6:
        return None
    or_hours = (
        ", or add hours" if routing.min_lot_m2 <= largest_possible_lot(data, routing, round_the_clock=True) else ""
    )
    return (
        f"the minimum lot of {m2(routing.min_lot_m2)} is more than the {m2(largest)} that {quoted(routing.line)} has "
        f"hours for in a period, so it will never make {quoted(routing.product)}; lower it{or_hours}."
    )


def _impossible_spread(_: MasterData, routing: Routing) -> str | None:
    main = max(routing.shares)
    if main >= 1 or routing.beta_spread < (most := math.sqrt(main * (1 - main))):
        return None
    return (
        f"a main share of {number(100 * main)}% cannot stray by {number(100 * routing.beta_spread)} points, "
        f"so it is taken to stray as far as it can; give less than {math.floor(100 * most)}%."
    )
