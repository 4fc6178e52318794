"""A plan as the JSON object that `solve --json` prints."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import asdict
from typing import Any

from planner.plan.audit import require_audit
from planner.plan.figures import in_order
from planner.plan.firm_orders import firm_orders, sub_lot_name
from planner.plan.plan import COLUMNS, Plan
from planner.plan.rows import Row, all_rows, records, rows, totals
from planner.simulate.expected import expected
from planner.simulate.words import leading_margin, leading_on_time


def plan_json(plan: Plan) -> dict[str, Any]:
    """Plain values for `json.dumps`, none of them rounded. Raises AuditError for a plan that does not pass."""
    tables = all_rows(require_audit(plan).tables)
    orders, opening_orders = _orders(plan, tables["orders"]), _orders(plan, tables["opening_orders"])
    sub_lots: defaultdict[Row, list[dict[str, Any]]] = defaultdict(list)
    firm_m2 = totals(plan.deliveries, "m2", "product", "origin", "made", "sub_lot")

    def named(product: str, *source: str) -> dict[str, Any]:
        """For data with firm orders: the name under which they refer to a sub-lot, and the m² that they take of it."""
        return {"name": sub_lot_name(*source), "firm_m2": firm_m2[(product, *source)]} if plan.data.orders else {}

    for row in sorted(tables["sub_lots"]):
        cut = {"m2": row[4], "orders": orders[row[:4]], "remnant_m2": row[5]}
        sub_lots[row[:3]].append(cut | named(*row[:3], str(row[3])))
    lots = in_order(plan, plan.lots[plan.lots["lot_m2"] > 0], "period", "line", "product")
    return {
        "status": plan.status,
        "headline": {"margin": leading_margin(plan), "orders_on_time": leading_on_time(plan)},
        "margin": plan.margin,
        "bound": None if plan.bound is None else float(plan.bound),
        "gap": None if plan.gap is None else float(plan.gap),
        "seconds": float(plan.seconds),
        "model": plan.settings.model,
        "money": {figure: float(amount) for figure, amount in asdict(plan.money).items()},
        "lots": [
            {**dict(zip(COLUMNS["lots"], row, strict=True)), "sub_lots": sub_lots[row[:3]]}
            | ({} if plan.safety_m2 is None else {"safety_m2": plan.safety_m2.get(row[:3], 0.0)})
            for row in rows(lots, *COLUMNS["lots"])
        ],
        "opening_stock": [
            {**dict(zip(COLUMNS["opening_stock"], row, strict=True)), "orders": opening_orders[row[:3]]}
            | named(*row[:2], "", row[2])
            for row in tables["opening_stock"]
        ],
        "orders": records(firm_orders(plan)),
        "breaches": [
            {"rule": b.rule, **b.names, "period": b.period, "amount": float(b.amount), "message": b.message}
            for b in plan.breaches
        ],
        "breaches_proved": bool(plan.breaches and plan.breaches_proved),
        "hedged": plan.hedged,
        **({"expected": _expected(plan)} if plan.data.has_spread else {}),
    }


def _expected(plan: Plan) -> dict[str, Any]:
    outlook = expected(plan)
    figures = ("margin", "give_or_take", "margin_low", "orders_on_time", "m2_on_time", "draws")
    return {
        **{name: getattr(outlook, name) for name in figures},
        "money": asdict(outlook.money),
        "by_product": outlook.on_time_by("product").to_dict("records"),
        "by_class": outlook.on_time_by("order_class").to_dict("records"),
    }


def _orders(plan: Plan, orders: list[Row]) -> defaultdict[Row, dict[str, float]]:
    """Each sub-lot's orders by class: integers, but for a classic plan."""
    counts: defaultdict[Row, dict[str, float]] = defaultdict(dict)
    for row in orders:
        if count := row[-2] if plan.settings.model == "classic" else round(row[-2]):
            counts[row[:-3]][row[-3]] = count
    return counts
