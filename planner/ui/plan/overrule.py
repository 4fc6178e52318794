"""Overrule: pin, resize or forbid a lot, or freeze the first periods."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from planner import text
from planner.data.cells import typed_number
from planner.data.master import MasterData
from planner.data.schema import SCHEMA
from planner.plan import overrule
from planner.plan.derived import remember
from planner.plan.lots import LotKey
from planner.plan.plan import Plan
from planner.plan.rows import rows, totals
from planner.plant.product import products_of
from planner.tasks.explain.attention import needing_attention
from planner.ui import page
from planner.ui.escape import md
from planner.ui.widgets import MANY_PRODUCTS, pick, show_table

_LOT_M2 = SCHEMA["fixed_lots"].column("lot_m2")


def show(plan: Plan) -> None:
    if page.shown_trial():
        st.info("Only your own plan can be overruled. Keep these values or press Reset first.", icon=":material/info:")
        return
    data = page.need_data()
    left, right = st.columns((7, 3))
    with left, st.container(border=True, height="stretch"):
        _one_lot(plan, data)
    with right, st.container(border=True, height="stretch"):
        _freezing(plan, data)
    _decisions(data)


def _change(label: str, change: Callable[[], MasterData]) -> None:
    with page.guarded():
        page.workspace().edit(label, change())


def _one_lot(plan: Plan, data: MasterData) -> None:
    planned = totals(plan.lots, "lot_m2", "product", "line", "period")
    plant = products_of(data)
    first = remember(needing_attention, plan) if len(data.products) > MANY_PRODUCTS else {}
    products = [name for name in dict.fromkeys([*first, *data.products]) if name in plant and plant[name].routings]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        product = pick("Product", products, "plan_fix_product")
        least = {routing.line: routing.min_lot_m2 for routing in plant[product].routings} if product else {}
        lots = [(product, line, t) for t in data.periods for line in data.lines if line in least]

        def describe(lot: LotKey) -> str:
            return f"{lot[2]}, {lot[1]}: {text.m2(planned[lot]) if planned[lot] else 'no lot'}"

        planned_first = next((number for number, lot in enumerate(lots) if planned[lot]), 0)
        lot = st.selectbox("Lot", lots, planned_first, format_func=describe, key=f"plan_fix_lot {product}")
    if lot is None:
        return
    name, now = f"{product} on {lot[1]} in {lot[2]}", planned[lot]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        start = data.fixed_lots.get(lot) or now or least[lot[1]]
        key = f"plan_fix_size {lot} {start}"
        size = st.text_input("New size (gross m²)", f"{start:.0f}", key=key, width=170)  # A number field drops commas.
        if st.button("Resize", icon=":material/straighten:", help="Make this lot at the new size, whatever it costs."):
            _change(f"Resize {name}", lambda: overrule.fix_lots(data, {lot: typed_number(size, _LOT_M2)}))
        if st.button("Pin", icon=":material/push_pin:", disabled=not now, help="Keep this lot as it is planned."):
            _change(f"Pin {name}", lambda: overrule.fix_lots(data, {lot: now}))
        if st.button("Forbid", icon=":material/block:", help="Make no such lot."):
            _change(f"Forbid {name}", lambda: overrule.fix_lots(data, {lot: 0.0}))


def _freezing(plan: Plan, data: MasterData) -> None:
    through = pick("Freeze as planned, up to", data.periods, "plan_freeze")
    with st.container(horizontal=True, vertical_alignment="bottom", height="stretch"):
        if st.button("Freeze", icon=":material/ac_unit:", help="These periods keep their lots and get no others."):
            _change(f"Freeze up to {through}", lambda: overrule.freeze(data, plan, through))
        if data.frozen_periods and st.button("Unfreeze", help="Your own pins stay as they are."):
            _change("Unfreeze", lambda: overrule.thaw(data))


def _decisions(data: MasterData) -> None:
    if not data.fixed_lots and not data.frozen_periods:
        st.caption("Nothing is overruled yet. Make a change, then solve again to see what it costs.")
        return
    forbidden = sum(not m2 for m2 in data.fixed_lots.values())
    facts = [
        f"{text.count(number, 'lot')} {state}"
        for number, state in ((len(data.fixed_lots) - forbidden, "fixed"), (forbidden, "forbidden"))
        if number
    ]
    if data.frozen_periods:
        facts.append(f"{text.spans(data.frozen_periods, data.periods)} frozen")
    bar = st.container(horizontal=True, vertical_alignment="center")
    bar.markdown(f"**Your decisions:** {md(text.listing(facts))}.", width="stretch")
    if not data.fixed_lots:
        return
    table = data.tables["fixed_lots"]
    key = f"plan_fixed {page.workspace().revision}"
    chosen = show_table(table, on_select="rerun", key=key).selection.rows
    lots = rows(table.iloc[chosen] if chosen else table, "product", "line", "period")
    label = f"Release {text.count(len(chosen), 'lot')}" if chosen else "Release all"
    if bar.button(label, icon=":material/lock_open:", help="Tick rows to release only those."):
        _change(label, lambda: overrule.release_lots(data, lots) if chosen else _release_all(data))


def _release_all(data: MasterData) -> MasterData:
    return overrule.release_lots(overrule.thaw(data), data.fixed_lots)
