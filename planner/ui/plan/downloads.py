"""The plan to take away: the foreman's programme, the purchasing list, and all of it for Excel."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

from planner.inputs.workbook.stamp import Stamp
from planner.plan.plan import Plan
from planner.plan.standing import outdated, solve_first
from planner.tasks.explain.export import plan_excel
from planner.tasks.explain.printouts import programme_excel, purchasing_excel
from planner.ui import page
from planner.ui.escape import md
from planner.ui.widgets import download_button

_FILES: dict[str, tuple[str, Callable[[Plan, Stamp], bytes], str, str]] = {
    "programme": ("Kiln programme", programme_excel, "print", "Ready to print: a page for each line and period."),
    "purchasing": ("Purchasing list", purchasing_excel, "print", "Ready to print: by period and supplier."),
    "plan": ("Excel", partial(plan_excel, in_words=True), "download", "Every table of the plan."),
}


def show(plan: Plan) -> None:
    stamp = page.stamp(out_of_date=page.is_stale())
    name = re.sub(r"[^\w -]+", " ", stamp.scenario).strip()
    refusal = _why_not_to_print(plan)
    for kind, (label, write, icon, help) in _FILES.items():
        if kind != "purchasing" or len(plan.purchases):
            file_name = f"{name} {kind}.xlsx".strip()
            held = refusal if icon == "print" else None
            options = {"help": md(held) if held else help, "disabled": bool(held), "icon": f":material/{icon}:"}
            download_button(label, partial(write, plan, stamp), file_name, **options)


def _why_not_to_print(plan: Plan) -> str | None:
    """The kilns and the suppliers act on what is printed."""
    if not page.is_stale():
        return None
    if (data := page.workspace().data) is None:
        return "The data has errors. Mend them first."
    reasons = outdated(plan, data, {*plan.data.periods, *data.periods})
    return solve_first(reasons) if reasons else None
