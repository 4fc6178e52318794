"""Each tone's share, and each class's order size and backorder limits. Products keep their differences."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from planner.data import adjust
from planner.data.adjust import Scope
from planner.data.cells import number_text, typed_number
from planner.data.master import MasterData
from planner.data.schema import SCHEMA
from planner.data.trial import NO_TRIAL, Step
from planner.data.typical import SizeRange, TypicalLot, whole_percents
from planner.tasks.studies.axes import MOST_SUB_LOTS
from planner.ui import page
from planner.ui.binding import bind
from planner.ui.escape import md
from planner.workspace.workspace import Workspace


def show(data: MasterData, lot: TypicalLot, scope: Scope, usual_m2: int) -> None:
    shares, classes = st.columns((5, 6), gap="large")
    with shares, st.container(gap="xxsmall"):
        _share_controls(lot, scope)
        label = "Size of the lot in the picture, m²"
        st.number_input(
            label, 1, None, None, 100, key="lot_m2", placeholder=f"{usual_m2:,}", persist_state="session", width=240
        )
    with classes, st.container(gap="xsmall"):
        _class_controls(data, lot, scope)
    if lot.shares_differ or any(size.least < size.most for size in lot.order_sizes.values()):
        st.caption("These are averages. A change moves each product from its own value.")


def _share_controls(lot: TypicalLot, scope: Scope) -> None:
    change = partial(_try, page.workspace(), f"β of {scope}")

    def slide(index: int, percent: int) -> None:
        change(Step("share", scope, percent / 100 - lot.shares[index], index))

    is_last, is_full = len(lot.shares) == 1, len(lot.shares) >= MOST_SUB_LOTS
    for n, percent in enumerate(whole_percents(lot.shares)):
        label = f"Tone {n + 1}"
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(label, width=56)
            look = {"min_value": 1, "max_value": 100, "format": "%d%%", "label_visibility": "collapsed"}
            bind(st.slider, label, max(1, percent), partial(slide, n), **look)
            drop = page.callback(change, Step("drop_tone", scope, tone=n))
            st.button("Drop", f"drop_{n}", on_click=drop, type="tertiary", disabled=is_last)
    add = page.callback(change, Step("add_tone", scope))
    st.button("Add a tone", icon=":material/add:", on_click=add, disabled=is_full, type="tertiary")


def _class_controls(data: MasterData, lot: TypicalLot, scope: Scope) -> None:
    limit = "The most backlog at {}, as a share of that period's demand, for all products. Leave it empty for no limit."
    headings = {
        "Class": None,
        "Order size, m²": None,
        "Warehouse limit": limit.format("a warehouse"),
        "Shop limit": limit.format("a shop"),
    }
    for column, (heading, help) in zip(_class_row(), headings.items(), strict=True):
        column.caption(heading, help=help)
    for name, size in lot.order_sizes.items():
        label, size_column, *limit_columns = _class_row()
        label.markdown(md(name))
        with size_column:
            _size_input(replace(scope, order_class=name), size)
        limits = adjust.backorder_limits(data, name)
        for column, place in zip(limit_columns, limits, strict=True):
            with column:
                _limit_input(name, place, limits[place])


def _class_row() -> Sequence[DeltaGenerator]:
    return st.columns((3, 4, 4, 4), vertical_alignment="center", gap="xsmall", wrap=False)


def _size_input(scope: Scope, size: SizeRange) -> None:
    is_alike = size.least == size.most

    def change(typed: str) -> Step:
        new = _read_number(typed, "order_size_m2")
        return Step("size_m2", scope, new) if is_alike else Step("order_size", scope, new / size.mean)

    _number_field(f"Order size of {scope.order_class}", number_text(round(size.mean, 6 if is_alike else 1)), change)


def _limit_input(order_class: str, place: str, limit: float) -> None:
    def change(typed: str) -> Step:
        new = _read_number(f"{typed.rstrip('%')}%", f"max_backorder_{place}") if typed else math.inf
        return Step(f"{place}_limit", Scope(order_class=order_class), new)

    shown = "" if limit == math.inf else f"{100 * limit:g}%"
    _number_field(f"Backorder limit of {order_class} at {place}s", shown, change, placeholder="No limit")


def _number_field(label: str, shown: str, change: Callable[[str], Step], placeholder: str | None = None) -> None:
    """A text field, because a browser's number field turns 12,5 into 125."""
    workspace = page.workspace()

    def apply(typed: str) -> None:
        _try(workspace, label, change(typed.strip()))

    bind(st.text_input, md(label), shown, apply, placeholder=placeholder, label_visibility="collapsed")


def _try(workspace: Workspace, label: str, step: Step) -> None:
    """Values that are typed back to today's leave no trial."""
    trial = workspace.trial.then(step)
    is_back = trial.over(workspace.today).fingerprint == workspace.today.fingerprint
    workspace.try_out(label, NO_TRIAL if is_back else trial)


def _read_number(typed: str, column: str) -> float:
    return typed_number(typed, SCHEMA["order_classes"].column(column))
