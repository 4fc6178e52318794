"""What the tabs of the Plan page share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.inputs.workbook.titles import title
from planner.plan.plan import Plan
from planner.plan.programme import described
from planner.tasks.explain.attention import needing_attention
from planner.ui.escape import chart_text

T = TypeVar("T")
MONEY_AXIS = {"tickprefix": text.CURRENCY, "tickformat": ",.0f"}
M2_AXIS = {"ticksuffix": " m²", "tickformat": ",.0f", "rangemode": "tozero"}

MANY_PRODUCTS = 20

_answers: WeakKeyDictionary[Plan, dict[Hashable, Any]] = WeakKeyDictionary()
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


def remember(work: Callable[..., T], plan: Plan, *arguments: Hashable) -> T:
    """`work(plan, *arguments)`, worked out once and kept for as long as the plan is. Do not change the answer."""
    answers = _answers.setdefault(plan, {})
    if (work, arguments) not in answers:
        answers[work, arguments] = work(plan, *arguments)
    answer: T = answers[work, arguments]
    return answer


def pick(
    label: str, names: Sequence[str], key: str, everything: str | None = None, words: Callable[[str], str] = str
) -> Any:
    """One of the names, or None for `everything` where that is offered."""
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


def labels(names: Iterable[object]) -> list[str]:
    return [chart_text(name) for name in names]


def by_period(plan: Plan, table: pd.DataFrame, series: str, value: str, colours: dict[str, str]) -> go.Figure:
    """Stacked bars over the whole horizon, one colour for each name in the column `series`."""
    figure = go.Figure()
    for name, colour in colours.items():
        if len(part := table[table[series] == name]):
            sums = part.groupby("period")[value].sum().reindex(plan.data.periods, fill_value=0.0)
            figure.add_bar(x=labels(plan.data.periods), y=sums, name=chart_text(name), marker_color=colour)
    return figure.update_layout(barmode="stack", showlegend=True, hovermode="x unified", xaxis_type="category")
