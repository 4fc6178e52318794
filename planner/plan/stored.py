"""A plan as JSON-ready values and back, with nothing lost. Its master data is stored apart."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import pandas as pd

from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.plan.audit import AuditError, require_audit
from planner.plan.plan import COLUMNS, Breach, Money, Plan, plan_table
from planner.settings import Settings

FORMAT = 1


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    """Raises AuditError for a plan that does not pass, so that none is saved."""
    require_audit(plan)
    return {
        "format": FORMAT,
        "settings": plan.settings.stored(),
        "money": {figure: float(amount) for figure, amount in asdict(plan.money).items()},
        "bound": None if plan.bound is None else float(plan.bound),
        "seconds": float(plan.seconds),
        "tables": {
            name: {column: table[column].tolist() for column in COLUMNS[name]} for name, table in plan.tables.items()
        },
        "breaches": [asdict(breach) for breach in plan.breaches],
        "breaches_proved": bool(plan.breaches_proved),
        "replayed": bool(plan.replayed),
        "splits": [[*lot, list(map(float, shares))] for lot, shares in plan.splits.items()],
        "safety_m2": None if plan.safety_m2 is None else [[*lot, float(m2)] for lot, m2 in plan.safety_m2.items()],
        **({"unsimulated": dict(plan.unsimulated)} if plan.unsimulated else {}),
    }


def plan_from_dict(stored: Mapping[str, Any], data: MasterData) -> Plan:
    """`data` is what the plan was made for. Raises InputError if the plan is damaged or does not fit it."""
    try:
        if stored["format"] > FORMAT:
            raise InputError("This plan was saved by a newer Tile Planner; update the program to open it.")
        tables: dict[str, Any] = {name: _table(name, stored["tables"].get(name, {})) for name in COLUMNS}
        safety = stored.get("safety_m2")
        plan = Plan(
            data=data,
            settings=Settings(**stored["settings"]),
            money=Money(**stored["money"]),
            bound=stored["bound"],
            seconds=stored["seconds"],
            breaches=tuple(Breach(**breach) for breach in stored["breaches"]),
            breaches_proved=stored["breaches_proved"],
            replayed=stored["replayed"],
            splits={(product, line, period): tuple(shares) for product, line, period, shares in stored["splits"]},
            safety_m2=None if safety is None else {(p, line, period): float(m2) for p, line, period, m2 in safety},
            unsimulated=stored.get("unsimulated", {}),
            **tables,
        )
        return require_audit(plan)
    except InputError:
        raise
    except (AttributeError, AuditError, KeyError, TypeError, ValueError) as error:
        raise InputError("The saved plan is damaged, or was not made for this data; solve again.") from error


def _table(name: str, stored: Mapping[str, Any]) -> pd.DataFrame:
    """A table that the plan did not have then is empty, and such a column blank or 0. The audit judges the result."""
    count = max(map(len, stored.values()), default=0)
    columns = (stored.get(column, [None if kind == "str" else 0] * count) for column, kind in COLUMNS[name].items())
    return plan_table(name, zip(*columns, strict=True))
