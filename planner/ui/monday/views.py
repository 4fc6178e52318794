"""What differs from last week's plan, and the new plan beside it."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner.plan import summary
from planner.plan.plan import Plan
from planner.plan.rows import totals
from planner.simulate.words import verdict
from planner.tasks.rolling import report
from planner.tasks.rolling.changes import CHANGES, lot_changes
from planner.tasks.rolling.week import Week
from planner.ui import page, theme
from planner.ui.escape import md
from planner.ui.record_files import show_remarks
from planner.ui.widgets import show_table, warn_of

_TABS = dict(zip(report.TABLES, ("Promises at risk", "Bad splits", "Stock", "Orders"), strict=True))
_MOST_ROWS, _TABLE_PIXELS = 7, 280


def show_differences(week: Week) -> None:
    st.markdown(f"##### {md(' '.join(report.what_differs(week)))}", anchors=False)
    warn_of("", [change.message for change in week.promise_changes], "warning")
    tables = {title: table for name, title in _TABS.items() if len(table := getattr(week, name))}
    if tables:
        tabs = st.tabs([f"{title} ({len(table):,})" for title, table in tables.items()])
        for tab, table in zip(tabs, tables.values(), strict=True):
            with tab:
                show_table(table, height=_height(table))
    if week.notes:
        st.caption(md(" ".join(week.notes)))
    show_remarks(week.remarks)


def show_beside(last: Plan, plan: Plan, more: str | None = None) -> None:
    st.markdown(f"##### {md(report.what_changes(last, plan))}", anchors=False)
    st.markdown(md(" ".join(filter(None, (verdict(plan), more)))))
    if plan.breaches:
        broken = sorted(plan.breaches, key=lambda breach: breach.rule != "promise")
        warn_of(md(summary.compromise(plan)), [breach.message for breach in broken], "warning")
    changes = lot_changes(last, plan)
    counts = changes["change"].value_counts()
    page.figures([(f"Lots {kind}", f"{counts.get(kind, 0):,}") for kind in ("kept", *CHANGES)])
    theme.show_chart(_output_chart(last, plan), 220, key="monday_output", alt="Gross m² in each period, in both plans")
    if not st.toggle("Also show unchanged lots, and those of the added period", key="monday_all"):
        changes = changes[changes["change"].isin(CHANGES)]
    if len(changes):
        show_table(_as_read(changes), height=_height(changes))


def _as_read(changes: pd.DataFrame) -> pd.DataFrame:
    def place(prefix: str) -> pd.Series:
        return changes[f"{prefix}period"] + ", " + changes[f"{prefix}line"]

    return changes[["change", "product"]].assign(
        last_week=place("old_"),
        was_m2=changes["old_m2"],
        now=place(""),
        now_m2=changes["lot_m2"],
        difference_m2=changes["lot_m2"].fillna(0.0) - changes["old_m2"].fillna(0.0),
    )


def _output_chart(last: Plan, plan: Plan) -> go.Figure:
    periods, series = plan.data.periods, []
    for name, each, colour in (("Last week's plan", last, theme.GREY), ("New plan", plan, theme.BLUE)):
        made = totals(each.lots, "lot_m2", "period")
        series.append((name, [made[period,] for period in periods], colour))
    return theme.bar_chart(periods, series, "group")


def _height(table: pd.DataFrame) -> int | str:
    """A long table scrolls, so that the next step stays in sight."""
    return "content" if len(table) <= _MOST_ROWS else _TABLE_PIXELS
