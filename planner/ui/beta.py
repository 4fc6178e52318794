"""The controls of the β page. Each shows the data as it stands, and changes it at once."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import streamlit as st

from planner import text
from planner.data import adjust
from planner.data.adjust import Scope
from planner.data.master import MasterData
from planner.data.typical import TypicalLot, whole_percents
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
        st.caption(f"The average of {lot.routings:,} products and lines that differ. A change makes them all alike.")
    else:
        st.caption("Move one share and the others follow, so that they sum to 100%.")


def class_controls(data: MasterData, lot: TypicalLot, scope: Scope) -> None:
    widths = (3, 3, 4, 4)
    limit = "The most backlog at {}, as a share of that period's demand, for all products. Leave it empty for no limit."
    headings = (
        ("Class", None),
        ("Order, m²", None),
        ("Late at warehouses, %", limit.format("a warehouse")),
        ("Late at shops, %", limit.format("a shop")),
    )
    for column, (heading, help) in zip(st.columns(widths, vertical_alignment="bottom"), headings, strict=True):
        column.caption(heading, help=help)
    for name, size in lot.order_sizes.items():
        label, size_column, *limit_columns = st.columns(widths, vertical_alignment="center", gap="xsmall")
        label.markdown(md(name))
        with size_column:
            _size_input(Scope(scope.family, scope.product, scope.line, name), size.mean)
        limits = adjust.backorder_limits(data, name)
        for column, place in zip(limit_columns, limits, strict=True):
            with column:
                _limit_input(name, place, limits)
    if any(size.least < size.most for size in lot.order_sizes.values()):
        st.caption("Order sizes are averages of products that differ. A change makes them all alike.")


def _size_input(scope: Scope, size: float) -> None:
    key = page.showing(f"size_{scope.order_class}", round(size, 1) or size)

    def change() -> None:
        _edit(f"Order size of {scope}", partial(adjust.set_order_size, size_m2=st.session_state[key], scope=scope))

    label = f"Order size of {md(scope.order_class)}"
    st.number_input(label, step=10.0, format="%g", key=key, on_change=change, label_visibility="collapsed")


def _limit_input(order_class: str, place: str, limits: dict[str, float]) -> None:
    shown = None if limits[place] == math.inf else round(100 * limits[place], 4)
    key = page.showing(f"limit_{place}_{order_class}", shown)

    def change() -> None:
        typed = st.session_state[key]
        new = {**limits, place: math.inf if typed is None else typed / 100}
        _edit(f"Backorder limit of {order_class}", partial(adjust.set_backorder_limits, order_class=order_class, **new))

    st.number_input(
        f"Backorder limit of {md(order_class)} at {place}s",
        0.0,
        100.0,
        None,
        step=5.0,
        format="%g",
        key=key,
        on_change=change,
        placeholder="No limit",
        label_visibility="collapsed",
    )


def reset_button(data: MasterData) -> None:
    workspace = page.workspace()
    restored = adjust.restore(data, workspace.baseline or data)
    st.button(
        "Reset",
        icon=":material/restart_alt:",
        help="Put β, order sizes and backorder limits back as they were loaded or last saved.",
        on_click=partial(workspace.edit, "Reset β and order classes", restored),
        disabled=all(restored.tables[name].equals(table) for name, table in data.tables.items()),
    )


def margin_note() -> None:
    """The plan's margin beside the controls, so that an audience sees what a change did."""
    workspace = page.workspace()
    plan, before = workspace.plan, workspace.previous_plan
    if plan is None:
        return
    margin = md(text.money(plan.margin))
    if workspace.plan_is_stale:
        st.markdown(f":gray[Margin before the change: {margin}]", width="content")
    elif before is None or before is plan or workspace.solving:
        st.markdown(f"Margin{' so far' if workspace.solving else ''} **{margin}**", width="content")
    else:
        change = plan.margin - before.margin
        badge = f":{'green' if change >= 0 else 'orange'}-badge[{md(text.money(change, signed=True))}]"
        st.markdown(f"Margin **{margin}** {badge}", width="content", help="The change is from the plan before.")


@page.guarded()
def _edit(label: str, change: Callable[[MasterData], MasterData]) -> None:
    workspace = page.workspace()
    workspace.edit(label, change(workspace.draft.require()))
