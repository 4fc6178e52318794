"""Each lot as its sub-lots, and each sub-lot as its orders."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.explain.safety import lot_safety
from planner.plan.figures import lot_cuts, of_product
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.ui import theme
from planner.ui.escape import chart_text, md
from planner.ui.plan.parts import M2_AXIS, pick, remember, show_table


def show(plan: Plan) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        product = pick("Product", plan.data.products, "plan_lots_product")
        cuts = remember(lot_cuts, plan, product)
        lots = cuts.drop_duplicates(["period", "line"])
        if len(lots):
            st.markdown(
                f"{text.count(len(lots), 'lot')} of {md(product)}, {text.m2(lots['lot_m2'].sum())} gross, split into "
                f"{text.count(len(cuts), 'sub-lot')} that leave {text.m2(cuts['remnant_m2'].sum())} of remnants."
            )
    if len(lots) and plan.hedged:
        _show_safety(remember(lot_safety, plan, product))
    if len(lots):
        height = 70 + max(27 * len(cuts), 56 * len(lots))
        theme.show_chart(_cuts(plan, product, cuts), height, alt="Each sub-lot as its orders by class and its remnant")
        show_table(cuts.assign(orders=cuts["orders"].map(_in_words)))
    else:
        st.info(f"The plan makes no {md(product)}.", icon=":material/info:")

    if len(stock := of_product(plan.opening_stock, product)):
        st.subheader("Opening stock", anchor=False)
        cut = rows(of_product(plan.opening_orders, product), "warehouse", "sub_lot", "order_class", "orders")
        orders = [
            _in_words({row[2]: row[3] for row in cut if row[:2] == key}) for key in rows(stock, "warehouse", "sub_lot")
        ]
        show_table(stock.assign(orders=orders)[["warehouse", "sub_lot", "m2", "orders", "remnant_m2"]])


def _show_safety(lots: pd.DataFrame) -> None:
    if not (added := lots["safety_m2"].sum()):
        st.markdown("Nothing is added for safety: the lots' spare tile and the safety stock cover what strays.")
        return
    st.markdown(
        f"**{text.m2(added)} of that is added for safety.** Its worth is what it earns on average, less its cost."
    )
    show_table(lots.drop(columns="product"))


def _in_words(orders: Mapping[str, float]) -> str:
    return ", ".join(f"{text.quantity(count)} {order_class}" for order_class, count in orders.items()) or "none"


def _cuts(plan: Plan, product: str, cuts: pd.DataFrame) -> go.Figure:
    """A bar for each sub-lot, with those of one lot together, the largest orders first."""
    data, places, ticks = plan.data, [], {}
    for number, (_, lot) in enumerate(cuts.groupby(["period", "line"], sort=False)):
        period, line, lot_m2 = rows(lot, "period", "line", "lot_m2")[0]
        own = [row + 0.7 * number for row in lot.index]
        places += own
        ticks[sum(own) / len(own)] = f"<b>{chart_text(period)}</b>, {chart_text(line)}<br>{text.m2(lot_m2)}"

    figure, colours = go.Figure(), theme.class_colours(data)
    common = {"y": places, "orientation": "h", "width": 0.88, "textposition": "inside", "textangle": 0}
    for order_class in sorted(data.order_classes, key=lambda name: -data.order_size(product, name)):
        size, counts = data.order_size(product, order_class), [cut.get(order_class, 0.0) for cut in cuts["orders"]]
        figure.add_bar(
            x=[count * size for count in counts],
            name=chart_text(f"{order_class}, {text.m2(size)} each"),
            marker_color=colours[order_class],
            text=[f"{text.quantity(count)}×" if count else "" for count in counts],
            insidetextanchor="middle",
            hovertemplate="%{text} = %{x}",
            **common,
        )
    figure.add_bar(x=cuts["remnant_m2"], name="Remnant", marker_color=theme.REMNANT, hovertemplate="%{x}", **common)
    return figure.update_layout(
        barmode="stack",
        legend_traceorder="normal",
        barcornerradius=0,
        xaxis={**M2_AXIS, "showgrid": True},
        yaxis={"tickvals": list(ticks), "ticktext": list(ticks.values()), "autorange": "reversed"},
    ).update_yaxes(showgrid=False, zeroline=False)
