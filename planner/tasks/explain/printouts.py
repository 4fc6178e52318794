"""The foreman's programme and the purchasing list, in Excel and ready to print."""

from __future__ import annotations

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from planner import text
from planner.data.dates import as_date
from planner.data.master import MasterData
from planner.data.orders import Order, called
from planner.inputs.workbook.printout import Cell, PrintedColumn, PrintedSheet, Row, Section, printout
from planner.inputs.workbook.stamp import UNNAMED, Stamp
from planner.plan import figures
from planner.plan.audit import require_audit
from planner.plan.firm_orders import Delivery, deliveries
from planner.plan.lots import split_of
from planner.plan.plan import Plan
from planner.plan.programme import CLOCK_NOTE, days_of, programme, step_in_words, weekday
from planner.plan.rows import rows
from planner.plant.line import Line, lines_of
from planner.plant.material import materials_of

PAPER_SETUPS = "The paper's setup rules can leave out changeovers that a line would need to run this order."
_WHOLE = "#,##0"
_PROGRAMME = (
    PrintedColumn("No.", 6, _WHOLE),
    PrintedColumn("Start", 18),
    PrintedColumn("Hours", 8, "#,##0.0"),
    PrintedColumn("Code", 22),
    PrintedColumn("Description", 30),
    PrintedColumn("Gross m²", 11, _WHOLE),
    PrintedColumn("First quality m²", 12, _WHOLE),
    PrintedColumn("Boxes", 10, _WHOLE),
    PrintedColumn("Pallets", 9, _WHOLE),
    PrintedColumn("Expected tones, m²", 32),
)
_ORDER_SPANS = (3, 3, 3)
"""Under a lot, its orders stand three abreast, so that a week of many small ones still fits its page."""
_PURCHASES = (
    PrintedColumn("Material", 44),
    PrintedColumn("Deliver to", 34),
    PrintedColumn("Units", 18, "#,##0.0"),
    PrintedColumn(f"Price of a unit ({text.CURRENCY})", 20, "#,##0.00##"),
    PrintedColumn(f"Cost ({text.CURRENCY})", 18, "#,##0.00"),
)
_BOX_ROUNDING = 1e-6


def programme_excel(plan: Plan, stamp: Stamp = UNNAMED) -> bytes:
    """A sheet for each period, with a page for each line. Raises AuditError for a plan that does not pass."""
    data = require_audit(plan).data
    waiting, steps = defaultdict(list), defaultdict(list)
    for delivery in deliveries(plan):
        waiting[delivery.product, delivery.origin, delivery.made].append(delivery)
    for step in programme(plan).itertuples():
        steps[step.line, step.period].append(step)

    def section(line: Line, t: int) -> Section:
        own: list[Any] = steps[line.name, data.periods[t]]
        found: list[Row] = []
        for step in own:
            found.append(_lot(plan, step) if step.activity == "lot" else _changeover(step))
            found += _orders(data, waiting[step.product, step.line, step.period] if step.activity == "lot" else [])
        name = f"{line.name}, {line.plant}"
        if not own:
            return Section(name, [[Cell("Nothing to run.", span=len(_PROGRAMME))]])
        used, hours = text.number(sum(step.hours for step in own), 1), text.hours(line.hours[t])
        return Section(f"{name}: {used} of {hours}, until {own[-1].end}", found)

    note = f"{CLOCK_NOTE} Boxes, pallets and tones are of the first quality that is expected."
    note += "" if plan.settings.runnable else f" {PAPER_SETUPS}"
    sheets = [
        PrintedSheet(period, _title(data, "Programme", t), note, [section(line, t) for line in lines_of(data).values()])
        for t, period in enumerate(data.periods)
    ]
    return printout(sheets, _PROGRAMME, stamp, page_each=True)


def _title(data: MasterData, what: str, t: int) -> str:
    return ", ".join(filter(None, (f"{what} for {data.periods[t]}", days_of(data, t))))


def _changeover(step: Any) -> Row:
    words = step_in_words(step.activity, step.family, step.product, step.for_period)
    timing = [Cell(value, "quiet") for value in (step.step, step.start, step.hours)]
    return [*timing, Cell(words, "quiet", len(_PROGRAMME) - len(timing))]


def _lot(plan: Plan, step: Any) -> Row:
    data = plan.data
    article, good_m2 = data.articles[step.product], step.lot_m2 * data.first_quality[step.product]
    boxes = math.floor(good_m2 / article.m2_per_box + _BOX_ROUNDING) if article.m2_per_box else None
    pallets = math.ceil(boxes / article.boxes_per_pallet) if boxes and article.boxes_per_pallet else None
    shares = split_of(plan, (step.product, step.line, step.period))
    tones = f"{text.count(len(shares), 'tone')}: {' / '.join(text.number(share * good_m2) for share in shares)}"
    what = (step.step, step.start, step.hours, step.product, article.description)
    return [Cell(value, "strong") for value in (*what, step.lot_m2, good_m2, boxes, pallets, tones)]


def _orders(data: MasterData, waiting: Sequence[Delivery]) -> Iterator[Row]:
    """The first due first, and promises in bold."""

    def urgency(delivery: Delivery) -> tuple[object, ...]:
        order = data.orders[delivery.order, delivery.product]
        return order.period, _due_day(data, order) or dt.date.max, not order.promised, order.order

    found = [_order(data, delivery) for delivery in sorted(waiting, key=urgency)]
    for first in range(0, len(found), len(_ORDER_SPANS)):
        abreast = zip(found[first:], _ORDER_SPANS, strict=False)
        yield [Cell(None, "small"), *(cell._replace(span=span) for cell, span in abreast)]


def _due_day(data: MasterData, order: Order) -> dt.date | None:
    return None if order.due in data.periods else as_date(order.due, day_first=True)


def _order(data: MasterData, delivery: Delivery) -> Cell:
    order = data.orders[delivery.order, delivery.product]
    day = _due_day(data, order)
    is_late = order.overdue or data.periods.index(delivery.period) != order.period
    facts = (
        order.customer,
        text.m2(delivery.m2),
        f"{'PROMISED for' if order.promised else 'due'} {weekday(day) if day else order.due}",
        "LATE" if is_late else None,
    )
    words = f"{called(order.order, capital=True)}: {', '.join(filter(None, facts))}"
    return Cell(words, "small bold" if order.promised else "small")


def purchasing_excel(plan: Plan, stamp: Stamp = UNNAMED) -> bytes:
    """A sheet for each period, with what to buy from each supplier. Raises AuditError for a plan that does not pass."""
    data, bought = plan.data, figures.purchases(require_audit(plan))
    sheets = []
    for t, period in enumerate(data.periods):
        own, sections = bought[bought["period"] == period], []
        for supplier, part in own.groupby("supplier"):
            found = [
                [*map(Cell, (material, plant, units, materials_of(data)[material].prices[plant][str(supplier)], cost))]
                for material, plant, units, cost in rows(part, "material", "plant", "units", "cost")
            ]
            total = [Cell("Total", "strong", len(_PURCHASES) - 1), Cell(part["cost"].sum(), "strong")]
            sections.append(Section(str(supplier), [*found, total]))
        note = f"{text.money(own['cost'].sum())} in all."
        sheets.append(
            PrintedSheet(period, _title(data, "Purchases", t), note if sections else "Nothing to buy.", sections)
        )
    return printout(sheets, _PURCHASES, stamp, page_each=False)
