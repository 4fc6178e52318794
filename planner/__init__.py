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
    "read_workbook": "planner.inputs.workbook.read",
    "workbook_bytes": "planner.inputs.workbook.write",
    "import_files": "planner.inputs.importing.importer",
    "from_tables": "planner.inputs.draft",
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
    "plan_json": "planner.tasks.explain.result",
    "expected": "planner.simulate.expected",
    "compare": "planner.tasks.studies.compare",
    "sweep": "planner.tasks.studies.sweep",
    "Scope": "planner.data.adjust",
    "stress": "planner.tasks.studies.stress",
    "plan_excel": "planner.tasks.explain.export",
    "programme_excel": "planner.tasks.explain.printouts",
    "purchasing_excel": "planner.tasks.explain.printouts",
    "Stamp": "planner.inputs.workbook.stamp",
    "late_demand": "planner.tasks.explain.reasons",
    "breach_reasons": "planner.tasks.explain.reasons",
    "mend": "planner.tasks.studies.mend",
    "mend_offers": "planner.tasks.studies.mend",
    "promise": "planner.tasks.promising.allocation",
    "read_order_book": "planner.tasks.promising.book",
    "roll": "planner.tasks.rolling.week",
    "read_sorting_records": "planner.inputs.learn.records",
    "read_order_lines": "planner.inputs.learn.records",
    "learn_splits": "planner.inputs.learn.splits",
    "learn_classes": "planner.inputs.learn.classes",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
