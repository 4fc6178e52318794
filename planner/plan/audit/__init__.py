"""The audit: every rule and all seven money figures, recomputed from a plan's tables.

It shares no code with the optimisation model, so a fault in one is caught by the other.
"""

from __future__ import annotations

from collections.abc import Iterable

from planner.plan.audit import firm_orders, flows, limits, lines, report, sub_lots, tables
from planner.plan.audit.finding import Finding
from planner.plan.plan import Plan
from planner.plan.rows import all_rows

__all__ = ["RULES", "AuditError", "Finding", "audit", "require_audit"]

_STAGES = (
    tables.CHECKS,
    (*lines.CHECKS, *sub_lots.CHECKS, *firm_orders.CHECKS, *flows.CHECKS, *limits.CHECKS, *report.CHECKS),
)
RULES = tuple(check.__name__ for stage in _STAGES for check in stage)


class AuditError(RuntimeError):
    """A plan broke a rule or misstated a figure. That is a fault in the program or a damaged plan, not bad data."""

    def __init__(self, findings: Iterable[Finding]) -> None:
        self.findings = tuple(findings)
        super().__init__(self.findings)

    def __str__(self) -> str:
        lines = [str(finding) for finding in self.findings[:10]]
        if len(self.findings) > len(lines):
            lines.append(f"… and {len(self.findings) - len(lines):,} more.")
        return "\n".join(["The plan failed its audit and was withheld.", *lines])


def audit(plan: Plan) -> list[Finding]:
    """All that is wrong with the plan; an empty list means it passes. The rules are checked only on sound tables."""
    rows = all_rows(plan.tables)
    for stage in _STAGES:
        if findings := [Finding(check.__name__, message) for check in stage for message in check(plan, rows)]:
            return findings
    return []


def require_audit(plan: Plan) -> Plan:
    """The plan itself if it passes; otherwise raises AuditError."""
    if findings := audit(plan):
        raise AuditError(findings)
    return plan
