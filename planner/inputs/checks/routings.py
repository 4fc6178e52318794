"""Routings without a speed, with shares that do not add up, or that promise what no line can do."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from planner.data.cells import quoted
from planner.data.master import MasterData, Routing
from planner.data.problems import Problem
from planner.data.routings import governing_rows
from planner.data.schema import BETA_PREFIX, Tables, beta_columns
from planner.inputs.checks.chain import SHARE_TOLERANCE
from planner.inputs.checks.rows import Cell, at_cells, at_rows, named
from planner.inputs.columns import TypedTable
from planner.plant.line import lines_of
from planner.text import m2, number


def routing_errors(sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    yield from _no_speed(sheets)
    sums = _share_sums(sheets["routings"])
    yield from at_rows(
        sums.index[(sums - 1).abs().round(9) > SHARE_TOLERANCE],
        lambda row: f"the β shares sum to {sums[row]:g}; change them to sum to 1, or clear them for a single sub-lot.",
        "routings",
        next(iter(beta_columns(sheets["routings"].frame)), None),
    )


def scaled_shares(routings: TypedTable) -> Iterator[Problem]:
    sums = _share_sums(routings)
    off = (sums - 1).abs().round(9)
    return at_rows(
        sums.index[(off > 1e-6) & (off <= SHARE_TOLERANCE)],
        lambda row: f"the β shares sum to {sums[row]:g}, and are scaled to sum to 1.",
        "routings",
        next(iter(beta_columns(routings.frame)), None),
        warning=True,
    )


def _share_sums(routings: TypedTable) -> pd.Series:
    """Σβ of each row that has shares, all of them readable and in range."""
    shares = routings.frame[beta_columns(routings.frame)]
    unreadable = [row for row, column in routings.bad_cells if column in shares]
    sound = shares.notna().any(axis=1) & ~((shares < 0) | (shares > 1)).any(axis=1) & ~shares.index.isin(unreadable)
    return shares[sound].sum(axis=1).astype(float).round(9)


def _rows(tables: Tables) -> dict[tuple[str, str], int]:
    """For each product and line, the number of the row that holds, be it for a family or for all."""
    numbers = tables["routings"].index.tolist()
    return {key: numbers[position] for key, position in governing_rows(tables).items()}


def _without_speed(sheet: TypedTable) -> list[int]:
    blank = sheet.frame.index[sheet.frame["m2_per_hour"].isna()].tolist()
    return [row for row in blank if (row, "m2_per_hour") not in sheet.bad_cells]


def _no_speed(sheets: Mapping[str, TypedTable]) -> Iterator[Problem]:
    blank = set(_without_speed(sheets["routings"]))
    if not blank:
        return
    lines = {sheets["lines"].frame["line"][row]: row for row in _without_speed(sheets["lines"])}
    rows = _rows({name: sheet.frame for name, sheet in sheets.items()})
    if found := {(product, line): row for (product, line), row in rows.items() if row in blank and line in lines}:
        products, slow = [product for product, _ in found if product], dict.fromkeys(line for _, line in found)
        message = (
            f"there is no speed for {named(products) or 'this routing'} on {named(slow)}; give an m2_per_hour to "
            f"{'these lines' if len(slow) > 1 else 'the line'} in the sheet lines, or to each routing."
        )
        cells = [Cell("routings", row, "m2_per_hour") for row in sorted(set(found.values()))]
        yield at_cells("error", message, cells + [Cell("lines", lines[line], "m2_per_hour") for line in slow])


def routing_outlook(data: MasterData, tables: Tables) -> Iterator[Problem]:
    """`tables` are the data's, indexed by row number."""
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


def largest_lot(data: MasterData, routing: Routing) -> float:
    """In gross m², with the line's longest period to itself, and no setup if the line can keep one."""
    line = lines_of(data)[routing.line]
    wanted = line.setups_for([routing.product])
    ready = line.carriable(wanted if len(data.periods) > 1 else None)
    return max(0.0, max(line.hours) - line.changeover(ready, wanted).hours) * routing.m2_per_hour


def _oversize_lot(data: MasterData, routing: Routing) -> str | None:
    if routing.min_lot_m2 <= (largest := largest_lot(data, routing)) + 1e-6:
        return None
    return (
        f"the minimum lot of {m2(routing.min_lot_m2)} is more than the {m2(largest)} that {quoted(routing.line)} has "
        f"hours for in a period, so it will never make {quoted(routing.product)}; lower it, or add hours."
    )


def _impossible_spread(_: MasterData, routing: Routing) -> str | None:
    main = max(routing.shares)
    if main >= 1 or routing.beta_spread < (most := math.sqrt(main * (1 - main))):
        return None
    return (
        f"a main share of {number(100 * main)}% cannot stray by {number(100 * routing.beta_spread)} points, "
        f"so it is taken to stray as far as it can; give less than {math.floor(100 * most)}%."
    )
