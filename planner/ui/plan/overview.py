"""The head of the Plan page: the answer in a sentence, four figures, and the download."""

from __future__ import annotations

import re
from functools import partial

import streamlit as st

from planner import text
from planner.explain.export import plan_excel
from planner.plan import summary
from planner.plan.figures import headline, line_load
from planner.plan.overrule import differs_only_in_decisions
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.ui import page
from planner.ui.escape import md
from planner.ui.plan.parts import remember


def download_button(plan: Plan) -> None:
    name = re.sub(r"[^\w -]+", " ", page.workspace().name).strip()
    st.download_button(
        "Download for Excel",
        partial(plan_excel, plan),
        f"{name} plan.xlsx".strip(),
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        on_click="ignore",
        icon=":material/download:",
    )


def show(plan: Plan) -> None:
    workspace, glance, load = page.workspace(), remember(headline, plan), remember(line_load, plan)
    quality = "A better one is still being looked for." if workspace.solving else summary.quality(plan)
    st.markdown(f"**{md(summary.verdict(plan, glance))}** {md(quality)}")
    if plan.breaches:
        st.warning(f"{md(summary.compromise(plan))} **Ask why**, below, has the causes.", icon=":material/warning:")
    if plan.settings.model == "classic":
        st.info("This classic plan is blind to tones. Compare shows what it really earns.", icon=":material/info:")
    elif plan.replayed:
        st.info("These lots were planned earlier, and are only cut and distributed here.", icon=":material/info:")
    before = workspace.previous_plan
    if before and not workspace.solving and not workspace.plan_is_stale and _overruled(before, plan):
        st.info(md(summary.price_of_overruling(before, plan)), icon=":material/push_pin:")

    remnant_share = glance.remnant_m2 / (glance.first_quality_m2 or 1.0)
    _, fullest, when = max(rows(load, "load", "line", "period"), key=lambda row: row[0])
    page.figures(
        [
            (
                "Margin",
                text.money(plan.margin),
                f"Revenue less all costs; {md(text.money(glance.margin_before_backorder))} before backorder cost.",
            ),
            (
                "Orders on time",
                summary.on_time(glance),
                f"{text.number(glance.orders_on_time)} of {text.count(glance.orders, 'order')} are served in the "
                "period in which they are due.",
            ),
            (
                "Remnants of new lots",
                text.m2(glance.remnant_m2),
                f"{text.percent(remnant_share, 1)} of the new first-quality tile serves no order and is never sold. "
                f"The opening stock leaves another {text.m2(glance.opening_remnant_m2)}.",
            ),
            (
                "Line load",
                text.percent(glance.line_load),
                f"The share of all line hours in use, setups included. The fullest is {md(fullest)} in {md(when)}.",
            ),
        ]
    )


def _overruled(before: Plan, after: Plan) -> bool:
    same_rules = not before.settings.changed_rules(after.settings)
    return same_rules and not before.replayed and differs_only_in_decisions(before.data, after.data)
