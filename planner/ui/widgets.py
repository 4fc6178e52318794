"""The choosers, tables, tabs, lists and buttons that pages share."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from planner import text
from planner.inputs.workbook.titles import title
from planner.plan.derived import remember
from planner.plan.plan import Plan
from planner.plan.programme import described
from planner.tasks.explain.attention import needing_attention
from planner.tasks.studies.side_by_side import EXPECTED_MARGIN, MARGIN
from planner.tasks.studies.verdict import Verdict
from planner.ui import page
from planner.ui.escape import bullets, md

MANY_PRODUCTS = 20

_IN_VIEW = 5
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_WIDTHS = {"reason": 520, "what": 300}
_CHANCES = (
    "on_time_share",
    "orders_on_time_share",
    "m2_on_time_share",
    "chance",
    "classic_on_time_share",
    "lhp_on_time_share",
)
"""Never rounded up to 100%."""


def pick(
    label: str, names: Sequence[str], key: str, everything: str | None = None, words: Callable[[str], str] = str
) -> Any:
    """One of the names, or None for `everything` where that is offered."""
    if st.session_state.get(key) is None:  # Or Streamlit takes it for a list that can be cleared.
        st.session_state.pop(key, None)
    options: list[str | None] = [*([None] if everything else []), *names]
    return st.selectbox(
        label,
        options,
        key=key,
        format_func=lambda name: words(name) if name else str(everything),
        persist_state="session",
        width=240 if words is str else 400,
    )


def pick_product(plan: Plan, key: str, everything: str | None = None) -> Any:
    """A long list begins with the products that need attention."""
    if len(plan.data.products) <= MANY_PRODUCTS:
        return pick("Product", plan.data.products, key, everything, partial(described, plan.data))
    troubles = remember(needing_attention, plan)

    def words(product: str) -> str:
        return " · ".join(filter(None, (described(plan.data, product), troubles.get(product))))

    return pick("Product", list(dict.fromkeys([*troubles, *plan.data.products])), key, everything, words)


def show_table(table: pd.DataFrame, **options: Any) -> Any:
    """With headings and units in place of column names, and numbers rounded for reading."""
    config: dict[str, Any] = {}
    for name, column in table.items():
        heading = title(str(name), column.dtype == float)
        if name in _CHANCES:
            table = table.assign(**{str(name): column.map(text.short_of_sure)})
        if name in ("load", *_CHANCES):
            config[str(name)] = st.column_config.NumberColumn(heading, format="percent", step=0.001)
        elif column.dtype == float:
            whole = "hour" not in str(name)
            config[str(name)] = st.column_config.NumberColumn(heading, format="%,.0f" if whole else "%,.1f")
        elif column.dtype == int:
            config[str(name)] = st.column_config.NumberColumn(heading, format="%,d")
        else:
            config[str(name)] = st.column_config.Column(heading, width=_WIDTHS.get(str(name)))
    return st.dataframe(table, hide_index=True, column_config=config, placeholder="", **options)


def show_answer(verdict: Verdict) -> None:
    st.markdown(f"### {md(verdict.answer)}", anchors=False)


def show_notes(notes: Sequence[str]) -> None:
    if notes:
        with st.expander("How to read these figures", icon=":material/info:"):
            st.markdown(bullets(notes))


def show_figures(table: pd.DataFrame, name_width: int = 280) -> None:
    """A short table of text, whole, with the figures' names in its first column."""
    bold = table.style.apply(
        lambda row: ["font-weight: bold" if row.iloc[0] in (MARGIN, EXPECTED_MARGIN) else ""] * len(row), axis="columns"
    )
    columns = {name: st.column_config.TextColumn(alignment="right") for name in table.columns[1:]}
    columns[table.columns[0]] = st.column_config.TextColumn("", width=name_width)
    st.dataframe(bold, hide_index=True, height="content", row_height=28, column_config=columns)


def show_tabs(tabs: Mapping[str, Callable[..., None]], *arguments: object, key: str, **options: Any) -> None:
    """Only the open tab is drawn, by calling its function with the `arguments`."""
    for tab, show in zip(st.tabs(list(tabs), key=key, on_change="rerun", **options), tabs.values(), strict=True):
        if tab.open:
            with tab, page.guarded():
                show(*arguments)


def download_button(label: str, content: Callable[[], bytes | str] | bytes, file_name: str, **options: Any) -> None:
    """A function is called only when the button is pressed. The file's name says so if the page shows a trial."""
    file_name = f"TRIAL {file_name}" if page.shown_trial() else file_name
    options = {"icon": ":material/download:", "mime": _XLSX if file_name.endswith(".xlsx") else None, **options}
    st.download_button(label, content, file_name, on_click="ignore", **options)


def warn_of(lead: str, sentences: Sequence[str], icon: str) -> None:
    """A warning with the first few sentences, if there are any. The others are folded away. `lead` is Markdown."""
    if sentences:
        st.warning(f"{lead}\n{bullets(sentences[:_IN_VIEW])}", icon=f":material/{icon}:")
    if rest := sentences[_IN_VIEW:]:
        st.expander(f"{len(rest):,} more").dataframe({"": rest}, hide_index=True)


def show_promise_changes() -> None:
    """What an upload did to promised orders. It stays on the screen until the planner has noted it, or undone it."""
    workspace = page.workspace()
    if changes := workspace.promise_changes:
        orders = text.count(len({change[:2] for change in changes}), "promised order")
        lead = f"**The new data changes {orders}.** Undo brings back what was promised."
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            with st.container():
                warn_of(lead, [change.message for change in changes], "handshake")
            st.button("Noted", "promises_noted", on_click=setattr, args=(workspace, "promise_changes", []))
