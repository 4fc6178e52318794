"""The controls of the β page. Each shows the data as it stands, and changes it at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from planner import text
from planner.data import adjust
from planner.data.adjust import Scope
from planner.data.cells import number_text, typed_number
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.data.schema import SCHEMA
from planner.data.typical import TypicalLot, whole_percents
from planner.simulate.words import leading_margin
from planner.ui import page
from planner.ui.escape import md

_MOST_SUB_LOTS = 12


def choose_scope(data: MasterData) -> Scope:
    def pick(label: str, options: list[str], key: str, none: str | None = None) -> str | None:
        return st.selectbox(
            label,
            [None, *options] if none else options,
            format_func=lambda name: name or none or "",
            key=key,
            persist_state="session",
            width=200,
        )

    kinds = ("Everything", "Family", "Product", "Line")
    kind = st.segmented_control(
        "Change", kinds, default=kinds[0], required=True, key="beta_scope", persist_state="session"
    )
    if kind == "Family":
        return Scope(family=pick("Family", list(dict.fromkeys(data.family.values())), "beta_family"))
    if kind == "Line":
        return Scope(line=pick("Line", list(data.lines), "beta_line"))
    if kind == "Product":
        product = pick("Product", list(data.products), "beta_product")
        lines = [line for made, line in data.routings if made == product]
        return Scope(product=product, line=pick("Made on", lines, "beta_made_on", "All its lines"))
    return Scope()


def share_controls(lot: TypicalLot, scope: Scope) -> None:
    shares = lot.shares

    def change(new: adjust.Shares) -> None:
        _edit(f"β of {scope}", partial(adjust.set_shares, shares=new, scope=scope))

    def slide(index: int, key: str) -> None:
        change(adjust.with_share(shares, index, st.session_state[key] / 100))

    for n, percent in enumerate(whole_percents(shares)):
        key = page.showing(f"share_{n}", max(1, percent))
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            label = f"Sub-lot {n + 1}"
            st.markdown(label, width=68)
            st.slider(
                label, 1, 100, format="%d%%", key=key, on_change=slide, args=(n, key), label_visibility="collapsed"
            )
            st.button(
                "Drop",
                f"drop_{n}",
                on_click=change,
                args=(shares[:n] + shares[n + 1 :],),
                type="tertiary",
                disabled=len(shares) == 1,
            )
    st.button(
        "Add a sub-lot",
        icon=":material/add:",
        on_click=change,
        args=(adjust.with_another_sub_lot(shares),),
        disabled=len(shares) >= _MOST_SUB_LOTS,
        type="tertiary",
    )
    if lot.shares_differ:
        st.caption("Averages of products and lines that differ. A change makes them all alike.")
    else:
        st.caption("Move one share and the others follow, so that they sum to 100%.")


def spread_control(data: MasterData, scope: Scope) -> None:
    most = 100 * adjust.MOST_SPREAD
    mean = fmean(data.routings[key].beta_spread for key in scope.routings(data))
    key = page.showing("beta_spread", min(most, round(200 * mean) / 2))

    def slide() -> None:
        _edit(f"Spread of {scope}", partial(adjust.set_spread, spread=st.session_state[key] / 100, scope=scope))

    help = "How far the main sub-lot's share strays from lot to lot. Two lots in three lie within this of β."
    st.slider("Spread", 0.0, most, step=0.5, format="±%g points", key=key, on_change=slide, help=help)


def class_controls(data: MasterData, lot: TypicalLot, scope: Scope) -> None:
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
            _size_input(replace(scope, order_class=name), size.mean if size.least == size.most else round(size.mean, 1))
        limits = adjust.backorder_limits(data, name)
        for column, place in zip(limit_columns, limits, strict=True):
            with column:
                _limit_input(name, place, limits[place])
    if any(size.least < size.most for size in lot.order_sizes.values()):
        st.caption("Order sizes are averages of products that differ. A change makes them all alike.")


def _class_row() -> Sequence[DeltaGenerator]:
    return st.columns((3, 4, 4, 4), vertical_alignment="center", gap="xsmall", wrap=False)


def _size_input(scope: Scope, size: float) -> None:
    def change(data: MasterData, typed: str) -> MasterData:
        return adjust.set_order_size(data, _read_number(typed, "order_size_m2"), scope)

    _number_field(f"Order size of {scope.order_class}", number_text(round(size, 6)), change)


def _limit_input(order_class: str, place: str, limit: float) -> None:
    def change(data: MasterData, typed: str) -> MasterData:
        new = _read_number(f"{typed.rstrip('%')}%", f"max_backorder_{place}") if typed else math.inf
        return adjust.set_backorder_limits(
            data, order_class, **(adjust.backorder_limits(data, order_class) | {place: new})
        )

    shown = "" if limit == math.inf else f"{100 * limit:g}%"
    _number_field(f"Backorder limit of {order_class} at {place}s", shown, change, placeholder="No limit")


def _number_field(
    label: str, shown: str, change: Callable[[MasterData, str], MasterData], placeholder: str | None = None
) -> None:
    """A text field, because a browser's number field turns 12,5 into 125."""
    key = page.showing(label, shown)

    def apply() -> None:
        _edit(label, lambda data: change(data, st.session_state[key].strip()))

    st.text_input(md(label), key=key, on_change=apply, placeholder=placeholder, label_visibility="collapsed")


def _read_number(typed: str, column: str) -> float:
    return typed_number(typed, SCHEMA["order_classes"].column(column))


def reset_button(data: MasterData) -> None:
    workspace = page.workspace()
    restored = adjust.restore(data, workspace.baseline or data)
    st.button(
        "Reset",
        icon=":material/restart_alt:",
        help="Put β, its spread, order sizes and backorder limits back as they were loaded or last saved.",
        on_click=partial(workspace.edit, "Reset β and order classes", restored),
        disabled=all(restored.tables[name].equals(table) for name, table in data.tables.items()),
    )


def margin_note() -> None:
    """The plan's margin beside the controls, so that an audience sees what a change did."""
    workspace = page.workspace()
    plan, before = workspace.plan, workspace.previous_plan
    if plan is None:
        return
    margin, name = md(text.money(leading_margin(plan))), "Expected margin" if plan.data.has_spread else "Margin"
    if workspace.plan_is_stale:
        st.markdown(f":gray[{name} before the change: {margin}]", width="content")
    elif before is None or before is plan or workspace.solving:
        st.markdown(f"{name}{' so far' if workspace.solving else ''} **{margin}**", width="content")
    else:
        change = leading_margin(plan) - leading_margin(before)
        badge = f":{'green' if change >= 0 else 'orange'}-badge[{md(text.money(change, signed=True))}]"
        st.markdown(f"{name} **{margin}** {badge}", width="content", help="The change is from the plan before.")


@page.guarded()
def _edit(label: str, change: Callable[[MasterData], MasterData]) -> None:
    workspace = page.workspace()
    workspace.edit(label, change(workspace.draft.require()))
    if errors := workspace.draft.errors:
        workspace.undo()
        raise InputError(errors)
