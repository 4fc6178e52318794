"""Two scenarios: which inputs differ, and which results."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import pandas as pd

from planner.data.schema import ALL, NO_LIMIT, SCHEMA, Table, Tables
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.settings import Settings
from planner.simulate import words
from planner.simulate.expected import expected
from planner.tasks.studies.evidence import NEGLIGIBLE_MONEY, absolute_gap, breach_words
from planner.tasks.studies.side_by_side import EXPECTED_MARGIN, MARGIN, figure_table, paper_figures
from planner.tasks.studies.verdict import Verdict
from planner.text import about, rough_percent

ABSENT = "(no row)"
_COLUMNS = ["sheet", "row", "column", "first", "second"]

Cells = dict[str, Any]


def input_differences(first: Tables, second: Tables, settings: tuple[Settings, Settings] | None = None) -> pd.DataFrame:
    """A row for each cell that differs, and for each row that only one side has. Rows are matched by their keys.

    A blank equals its default, and the order of rows counts only for periods.
    """
    found = []
    if settings:
        changed = settings[0].changed_rules(settings[1])
        found += [("settings", "", name, *(_text(getattr(side, name)) for side in settings)) for name in changed]
    for name, table in SCHEMA.items():
        if not first[name].equals(second[name]):
            found += _table_differences(table, _keyed(table, first[name]), _keyed(table, second[name]))
    return pd.DataFrame(found, columns=_COLUMNS)


def result_differences(first: Plan, second: Plan) -> pd.DataFrame:
    margin = EXPECTED_MARGIN if first.data.has_spread or second.data.has_spread else MARGIN
    table = figure_table({"first": _results(first, margin), "second": _results(second, margin)})
    return table.assign(difference=table["second"] - table["first"])


def _results(plan: Plan, margin: str) -> dict[tuple[str, str], float]:
    """The evaluation's figures, and then those that only the plan's tables have."""
    outlook, on_paper = expected(plan), paper_figures(plan)
    money = {name: words.shown(plan, amount) for name, amount in asdict(outlook.money).items()}
    by_class = rows(outlook.on_time_by("order_class"), "order_class", "orders_on_time")
    return {
        (margin, "money"): words.shown(plan, outlook.margin),
        ("Orders on time", "share"): outlook.orders_on_time,
        **{(f"Orders on time: {name}", "share"): share for name, share in by_class},
        ("Orders", "orders"): outlook.orders,
        ("Revenue", "money"): money.pop("revenue"),
        **{(f"{name.capitalize()} cost", "money"): amount for name, amount in money.items()},
        **{key: value for key, value in on_paper.items() if key[1] in ("m²", "breaches")},
        ("Margin on paper", "money"): plan.margin,
        ("Most that any plan could earn on paper", "money"): math.nan
        if (bound := plan.margin_bound) is None
        else bound,
    }


def scenario_verdict(names: tuple[str, str], first: Plan, second: Plan) -> Verdict:
    margins = words.leading_margin(first), words.leading_margin(second)
    change, simulated = margins[1] - margins[0], [plan.data.has_spread for plan in (first, second)]
    known_to = max(words.known_to(first), words.known_to(second))
    if abs(change) < max(NEGLIGIBLE_MONEY, known_to):
        answer = f"Both earn {'about ' if known_to else ''}{words.margin_text(first)}."
    else:
        share = f" ({rough_percent(abs(change / margins[0]))})" if margins[0] else ""
        more = "more" if change > 0 else "less"
        answer = f"“{names[1]}” earns about {about(abs(change), known_to)}{share} {more} than “{names[0]}”."
    notes = ["These are expected margins, with tones straying."] if all(simulated) else []
    if not any(simulated) and NEGLIGIBLE_MONEY <= abs(change) <= absolute_gap(first if change > 0 else second):
        notes.append("A longer solve of the weaker one might close this difference.")
    if simulated[0] != simulated[1]:
        notes.append(f"Only “{names[simulated[1]]}” has a spread. In the other, every lot splits exactly as planned.")
    for name, plan in zip(names, (first, second), strict=True):
        if plan.breaches:
            notes.append(f"“{name}” {breach_words(plan)}. Nothing is charged for that, which flatters its margin.")
    return Verdict(answer, tuple(notes))


def _table_differences(
    table: Table, first: dict[tuple[str, ...], Cells], second: dict[tuple[str, ...], Cells]
) -> Iterator[tuple[str, ...]]:
    for key in first | second:
        one, other = first.get(key), second.get(key)
        row = " · ".join(filter(None, key))
        if one is None or other is None:
            yield table.name, row, "", _row_text(one), _row_text(other)
        elif one != other:
            for column in one | other:
                if not _same(one.get(column), other.get(column)):
                    yield table.name, row, column, _text(one.get(column)), _text(other.get(column))
    if table.name == "periods":
        orders = [[key[0] for key in side if key in first and key in second] for side in (first, second)]
        if orders[0] != orders[1]:
            yield table.name, "", "order", ", ".join(orders[0]), ", ".join(orders[1])


def _keyed(table: Table, frame: pd.DataFrame) -> dict[tuple[str, ...], Cells]:
    """Each row's values by its key, with defaults for blanks. Repeated demand and stock add up."""
    defaults = {name: table.column(name).default for name in frame.columns.drop(list(table.keys))}
    keys = zip(
        *(frame[name].fillna(ALL if table.column(name).wildcard else "").tolist() for name in table.keys), strict=True
    )
    cells = frame[list(defaults)].astype(object).where(frame.notna(), None).to_numpy().tolist()
    keyed: dict[tuple[str, ...], Cells] = {}
    for key, row in zip(keys, cells, strict=True):
        filled: Cells = {
            name: defaults[name] if cell is None else cell for name, cell in zip(defaults, row, strict=True)
        }
        if table.adds_up and key in keyed:
            filled = {name: (m2 or 0.0) + keyed[key].get(name, 0.0) for name, m2 in filled.items()}
        keyed[key] = {name: value for name, value in filled.items() if value is not None}
    return keyed


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return bool(one == other)
    return math.isclose(one or 0.0, other or 0.0, rel_tol=1e-9, abs_tol=1e-12)


def _row_text(cells: Cells | None) -> str:
    return ABSENT if cells is None else ", ".join(f"{name} {_text(value)}" for name, value in cells.items())


def _text(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or "(blank)"
    return "no limit" if value == NO_LIMIT else f"{value:,.10g}"
