"""Master planning for ceramic tile supply chains that counts tones and gages.

    data = planner.read_workbook("company.xlsx")
    plan = planner.solve(data, time_limit=30)
    plan.lots

The names in `__all__` are the library's public surface. Each is loaded when first used.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

_HOMES = {
    "read_workbook": "planner.workbook.read",
    "import_files": "planner.importing.importer",
    "from_tables": "planner.data.draft",
    "sample": "planner.examples.sample",
    "MasterData": "planner.data.master",
    "InputError": "planner.data.problems",
    "Settings": "planner.settings",
    "solve": "planner.search.solve",
    "replay": "planner.search.solve",
    "NoPlanError": "planner.data.problems",
    "Plan": "planner.plan.plan",
    "audit": "planner.plan.audit",
    "AuditError": "planner.plan.audit",
    "plan_json": "planner.explain.result",
    "expected": "planner.simulate.expected",
    "compare": "planner.studies.compare",
    "sweep": "planner.studies.sweep",
    "Scope": "planner.data.adjust",
    "stress": "planner.studies.stress",
    "plan_excel": "planner.explain.export",
    "programme_excel": "planner.explain.printouts",
    "purchasing_excel": "planner.explain.printouts",
    "Stamp": "planner.workbook.stamp",
    "late_demand": "planner.explain.reasons",
    "breach_reasons": "planner.explain.reasons",
    "mend": "planner.studies.mend",
    "promise": "planner.promising.allocation",
    "read_order_book": "planner.promising.book",
    "roll": "planner.rolling.week",
    "read_sorting_records": "planner.learn.records",
    "read_order_lines": "planner.learn.records",
    "learn_splits": "planner.learn.splits",
    "learn_classes": "planner.learn.classes",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
