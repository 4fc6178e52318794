"""A plan as a formatted Excel workbook, with the figures that the screen shows."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from planner import text
from planner.inputs.workbook.excel import WARNING, add_about, add_sheet, new_workbook
from planner.inputs.workbook.stamp import UNNAMED, Stamp
from planner.inputs.workbook.titles import title
from planner.plan import figures, summary
from planner.plan.audit import require_audit
from planner.plan.firm_orders import firm_orders
from planner.plan.margins import FIGURES
from planner.plan.plan import Plan
from planner.plan.programme import programme, with_descriptions
from planner.simulate import words
from planner.simulate.expected import expected, expected_margin_by
from planner.tasks.explain.reasons import CAUSES, breach_reasons, late_demand
from planner.tasks.explain.safety import large_orders, lot_safety

_WHOLE, _SHARE, _MONEY = "#,##0", "0.0%", "#,##0.00"
_FORMATS = {"load": _SHARE, "on_time_share": _SHARE, **dict.fromkeys((*FIGURES, "margin", "cost", "worth"), _MONEY)}
_FORMATS |= dict.fromkeys(("chance", "orders_on_time_share", "m2_on_time_share"), _SHARE)
_Blocks = dict[str, Sequence[tuple[str, float | str | None, str]]]
"""Under each heading, figures with their labels and formats."""
_SORT_KEYS = ("line", "material", "product", "period")


def plan_excel(plan: Plan, stamp: Stamp = UNNAMED, *, in_words: bool = False) -> bytes:
    """A summary, then a sheet for each table. Raises AuditError for a plan that does not pass.

    Sheets and columns are named as in the library, for programs to read, or `in_words` as on the screen.
    """
    sheets = _sheets(require_audit(plan))
    file = io.BytesIO()
    with new_workbook(file) as book:
        contents = {title(name) if in_words else name: about for name, (about, _) in sheets.items()}
        _add_summary(book, plan, stamp, contents, in_words)
        for name, (_, table) in sheets.items():
            formats = {column: style for column, style in _FORMATS.items() if table.dtypes.get(column) == np.float64}
            add_sheet(book, name, with_descriptions(plan.data, table), formats, in_words=in_words)
        add_about(book, stamp, in_words=in_words)
    return file.getvalue()


def firm_chances(plan: Plan) -> pd.DataFrame:
    """The firm orders, and with a spread in the data each one's `chance` of being served whole and on time."""
    table = firm_orders(plan)
    return table.merge(expected(plan).firm_orders, "left", ["order", "product"]) if plan.data.has_spread else table


def expected_service(plan: Plan, *keys: str) -> pd.DataFrame:
    """What is expected on time, with columns that are named as the shares they are."""
    shares = {name: f"{name}_share" for name in ("orders_on_time", "m2_on_time")}
    return expected(plan).on_time_by(*keys).rename(columns=shares)


def _sheets(plan: Plan) -> dict[str, tuple[str, pd.DataFrame]]:
    """Each sheet's description and table."""

    def own(name: str) -> pd.DataFrame:
        table = figures.service(plan) if name == "service" else plan.tables[name]
        return figures.in_order(plan, table, *(key for key in _SORT_KEYS if key in table))

    def worded(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(cause=table["cause"].map(CAUSES))

    margin_by = partial(expected_margin_by, plan)
    return {
        **_expected_sheets(plan),
        "schedule": ("Each line's changeovers and lots in running order", programme(plan)),
        "lots": ("Gross m² of each lot, and whether it needs a setup", own("lots")),
        "family_runs": ("The families that each line is set up for", own("family_runs")),
        "line_load": ("Hours used and available", figures.line_load(plan)),
        "sub_lots": ("Each lot's tones and their remnants", own("sub_lots")),
        "orders": ("The forecast's orders cut from each sub-lot", own("orders")),
        "availability": ("The m² in one tone, and the orders, that become available", figures.availability(plan)),
        "service": ("The forecast's demand, sales and backlog", own("service")),
        "firm_orders": ("Each firm order: when it is served, and from which sub-lot", firm_chances(plan)),
        "deliveries": ("The tile that leaves a warehouse for each firm order", own("deliveries")),
        "late_demand": ("What is late or unserved, and why", worded(late_demand(plan))),
        "breaches": ("Rules that a compromise does not meet, and why", worded(breach_reasons(plan))),
        "margin_by_period": ("The seven money figures of each period", margin_by("period")),
        "margin_by_product": ("The same by product, with materials shared by use", margin_by("product")),
        "margin_by_class": ("The same by order class, with making shared by m²", margin_by("order_class")),
        "purchases": ("Materials to buy", figures.purchases(plan)),
        "material_stock": ("Materials at the end of each period", own("material_stock")),
        "shipments": ("Tile moved on each lane", own("shipments")),
        "remnant_shipments": ("Remnants moved from plant to warehouse", own("remnant_shipments")),
        "stock": ("Tile in stock at the end of each period", own("stock")),
        "remnant_stock": ("Remnants in stock at the end of each period", own("remnant_stock")),
        "opening_stock": ("The sub-lots in stock at the start", own("opening_stock")),
        "opening_orders": ("The orders cut from them", own("opening_orders")),
    }


def _expected_sheets(plan: Plan) -> dict[str, tuple[str, pd.DataFrame]]:
    service = expected_service(plan, "product", "order_class")
    sheets = {"expected_service": ("The share that is expected on time, by product and class", service)}
    if plan.data.has_spread:
        sheets["large_orders"] = "Each large order's chance of being served whole and on time", large_orders(plan)
    if plan.hedged:
        sheets["lot_safety"] = "What each lot holds for safety, and why", lot_safety(plan)
    return sheets


def _leading_blocks(plan: Plan, in_words: bool) -> _Blocks:
    """The evaluation's figures, rounded as on the screen. For programs, "expected" tells them from those on paper."""
    outlook, shown = expected(plan), partial(words.shown, plan)
    prefix = "expected " if plan.data.has_spread or not in_words else ""
    lead = [
        (f"{prefix}margin", shown(outlook.margin), _WHOLE),
        (f"{prefix}share of orders on time", text.short_of_sure(outlook.orders_on_time), _SHARE),
        (f"{prefix}share of m² on time", text.short_of_sure(outlook.m2_on_time), _SHARE),
    ]
    heading = f"The plan ({text.CURRENCY})"
    if plan.data.has_spread:
        heading = f"Expected, over {text.count(outlook.draws, 'trial run')} ({text.CURRENCY})"
        lead.append(("give or take", text.rounded(outlook.give_or_take, digits=2), _WHOLE))
        lead.append(("margin in the worst tenth", shown(outlook.margin_low), _WHOLE))
    money = [(prefix + name, shown(amount), _WHOLE) for name, amount in asdict(outlook.money).items()]
    return {heading: lead, f"Revenue and costs ({text.CURRENCY})": money}


def _add_summary(book: Any, plan: Plan, stamp: Stamp, contents: dict[str, str], in_words: bool) -> None:
    glance, settings, currency = figures.headline(plan), plan.settings, text.CURRENCY
    paper = " on paper" if in_words else ""
    blocks: _Blocks = {
        **_leading_blocks(plan, in_words),
        f"Details: money on paper ({currency})": [
            *((figure + paper, amount, _MONEY) for figure, amount in asdict(plan.money).items()),
            (f"margin{paper}", plan.margin, _MONEY),
            ("margin before backorder cost", glance.margin_before_backorder, _MONEY),
        ],
        "Details: the tables on paper": [
            ("orders", glance.orders, _WHOLE),
            (f"orders on time{paper}", glance.orders_on_time, _WHOLE),
            (f"share on time{paper}", text.short_of_sure(glance.on_time_share), _SHARE),
            ("late, m²", glance.late_m2, _WHOLE),
            ("unserved, m²", glance.unserved_m2, _WHOLE),
            ("made, gross m²", glance.made_m2, _WHOLE),
            ("remnants of new lots, m²", glance.remnant_m2, _WHOLE),
            ("line load", glance.line_load, _SHARE),
        ],
        "The solve": [
            ("status", plan.status, "@"),
            ("bound", plan.bound, _MONEY),
            ("gap", None if plan.hedged else summary.gap_share(plan.margin, plan.margin_bound), "0.00%"),
            ("seconds", plan.seconds, "0.0"),
            ("model", f"{settings.model}, replayed" if plan.replayed else settings.model, "@"),
            ("hedged", "yes" if plan.hedged else "no", "@"),
            ("fit", settings.fit, "@"),
            ("setups", settings.setups, "@"),
            ("usable share of a sub-lot", settings.usable_share, _SHARE),
        ],
    }
    if in_words:  # The sentences at the top say as much.
        del blocks["The solve"]
    sheet = book.add_worksheet("Summary" if in_words else "summary")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 1, 18)
    heading = book.add_format({"bold": True, "bottom": 1})
    sheet.write_string(0, 0, words.verdict(plan), book.add_format({"bold": True, "font_size": 13}))
    sheet.write_string(1, 0, " ".join([*([summary.compromise(plan)] if plan.breaches else []), summary.quality(plan)]))
    sheet.write_string(2, 0, str(stamp), book.add_format(WARNING if stamp.warns else {}))
    row = 4
    for block, entries in blocks.items():
        sheet.write_row(row, 0, (block, ""), heading)
        for label, value, style in entries:
            row += 1
            sheet.write_string(row, 0, label.capitalize() if in_words else label)
            sheet.write(row, 1, value, book.add_format({"num_format": style, "align": "right"}))
        row += 2
    sheet.write_row(row, 0, ("Sheets", ""), heading)
    for number, (name, about) in enumerate(contents.items(), start=row + 1):
        sheet.write_url(number, 0, f"internal:'{name}'!A1", string=name)
        sheet.write_string(number, 1, about)
