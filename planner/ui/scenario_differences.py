"""Two saved scenarios: the inputs that differ, beside the results that differ."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from planner import text
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.stamp import Stamp
from planner.tasks.studies.differences import input_differences, result_differences, scenario_verdict
from planner.tasks.studies.side_by_side import as_text, in_words
from planner.ui import page, widgets
from planner.ui.escape import md
from planner.ui.scenarios import store
from planner.workspace.scenario import Scenario
from planner.workspace.store import Entry


def show(saved: Sequence[Entry]) -> None:
    entries = {entry.id: entry for entry in saved}
    if len(entries) < 2:
        st.info("Save at least two scenarios, and they can be compared here.", icon=":material/info:")
        return
    first, second = (
        entries[
            column.selectbox(label, entries, index, lambda id: entries[id].name, key=label, persist_state="session")
        ]
        for column, label, index in zip(st.columns(2), ("First scenario", "Second scenario"), (1, 0), strict=True)
    )
    scenarios, inputs, results = page.workspace().memo.cached(
        "compared", (first, second), lambda: _compare(first, second)
    )
    sheets = {"inputs": inputs}
    sentences = [f"First: {first.name}", f"Second: {second.name}"]
    if scenarios[0].plan and scenarios[1].plan and results is not None:
        verdict = scenario_verdict((first.name, second.name), scenarios[0].plan, scenarios[1].plan)
        widgets.show_answer(verdict)
        widgets.show_notes(verdict.notes)
        sheets["results"] = in_words(results)
        sentences += verdict.sentences
    for entry, scenario in zip((first, second), scenarios, strict=True):
        if scenario.plan is None or scenario.plan_is_stale:
            fault = "has no plan" if scenario.plan is None else "has a plan that was made before its last change"
            sentences.append(f"“{entry.name}” {fault}. Open it, solve it and save it again.")
            st.warning(md(sentences[-1]), icon=":material/history:")

    left, right = st.columns(2)
    with left:
        where = f" in {text.listing(list(inputs['sheet'].unique()))}" if len(inputs) else ""
        st.markdown(f"**Data:** {text.count(len(inputs), 'difference')}{where}")
        if len(inputs):
            st.dataframe(inputs.rename(columns=str.capitalize), hide_index=True, row_height=28)
        sheets = {"summary": pd.DataFrame({"summary": sentences}), **sheets}
        stamp = Stamp(f"{first.name} against {second.name}", any(scenario.plan_is_stale for scenario in scenarios))
        widgets.download_button(
            "Excel", partial(excel_bytes, sheets, stamp=stamp, in_words=True), "scenarios compared.xlsx"
        )
    if results is not None:
        with right:
            st.markdown("**Results**")
            widgets.show_figures(as_text(results).rename(columns=str.capitalize), name_width=200)


def _compare(first: Entry, second: Entry) -> tuple[tuple[Scenario, Scenario], pd.DataFrame, pd.DataFrame | None]:
    one, other = store().open(first.id), store().open(second.id)
    inputs = input_differences(one.draft.tables, other.draft.tables, (one.settings, other.settings))
    return (one, other), inputs, result_differences(one.plan, other.plan) if one.plan and other.plan else None
