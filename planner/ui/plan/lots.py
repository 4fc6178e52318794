"""Each lot as its sub-lots, and each sub-lot as its orders."""

from __future__ import annotations

import math
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.plan.derived import remember
from planner.plan.figures import lot_cuts, of_product
from planner.plan.firm_orders import Delivery, deliveries
from planner.plan.plan import Plan
from planner.plan.rows import rows
from planner.plant.product import products_of
from planner.tasks.explain.safety import lot_safety
from planner.ui import theme
from planner.ui.escape import chart_text, md
from planner.ui.widgets import pick_product, show_table

_HOVER_LETTERS = 80


def show(plan: Plan) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        product = pick_product(plan, "plan_lots_product")
        firm = _firm_by_sub_lot(plan, product)
        cuts = remember(lot_cuts, plan, product)
        cuts = _with_firm(cuts, [firm[line, made, str(n)] for line, made, n in rows(cuts, "line", "period", "sub_lot")])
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
        _show_cuts(plan, cuts.assign(orders=cuts["orders"].map(_in_words)))
    else:
        st.info(f"The plan makes no {md(product)}.", icon=":material/info:")

    if len(stock := of_product(plan.opening_stock, product)):
        st.subheader("Opening stock", anchor=False)
        cut = rows(of_product(plan.opening_orders, product), "warehouse", "sub_lot", "order_class", "orders")
        orders = [
            _in_words({row[2]: row[3] for row in cut if row[:2] == key}) for key in rows(stock, "warehouse", "sub_lot")
        ]
        stock = stock.assign(orders=orders)[["warehouse", "sub_lot", "m2", "orders", "remnant_m2"]]
        _show_cuts(plan, _with_firm(stock, [firm[at, "", label] for at, label in rows(stock, "warehouse", "sub_lot")]))


def _firm_by_sub_lot(plan: Plan, product: str) -> defaultdict[tuple[str, str, str], list[Delivery]]:
    found = defaultdict(list)
    for delivery in remember(deliveries, plan):
        if delivery.product == product:
            found[delivery.source].append(delivery)
    return found


def _with_firm(sub_lots: pd.DataFrame, firm: Sequence[Sequence[Delivery]]) -> pd.DataFrame:
    """A sub-lot's m² are its forecast orders, its `firm_m2` and its remnant."""
    return sub_lots.assign(
        firm_m2=[math.fsum(delivery.m2 for delivery in own) for own in firm],
        firm_orders=[", ".join(dict.fromkeys(delivery.order for delivery in own)) for own in firm],
    )


def _show_cuts(plan: Plan, table: pd.DataFrame) -> None:
    if plan.data.orders:
        show_table(table.rename(columns={"orders": "forecast_orders"}))
    else:
        show_table(table.drop(columns=["firm_m2", "firm_orders"]))


def _show_safety(lots: pd.DataFrame) -> None:
    if not (added := lots["safety_m2"].sum()):
        st.markdown("Nothing is added for safety: the lots' spare tile and the safety stock cover what strays.")
        return
    st.markdown(
        f"**{text.m2(added)} of that is added for safety.** Its worth is what it earns on average, less its cost."
    )
    show_table(lots.drop(columns="product"))


def _in_words(orders: Mapping[str, float]) -> str:
    return ", ".join(f"{text.number(max(1, count))} {order_class}" for order_class, count in orders.items()) or "none"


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
    if cuts["firm_m2"].any():
        named = [
            chart_text(textwrap.shorten(orders, _HOVER_LETTERS, placeholder=" …")) for orders in cuts["firm_orders"]
        ]
        look = {"name": "Firm orders", "marker_color": theme.FIRM, "hovertemplate": "%{x}: %{customdata}"}
        figure.add_bar(x=cuts["firm_m2"], customdata=named, **look, **common)
    for order_class, size in sorted(products_of(data)[product].sizes.items(), key=lambda item: -item[1]):
        counts = [cut.get(order_class, 0.0) for cut in cuts["orders"]]
        figure.add_bar(
            x=[count * size for count in counts],
            name=chart_text(f"{order_class}, {text.m2(size)} each"),
            marker_color=colours[order_class],
            text=[f"{text.number(max(1, count))}×" if count else "" for count in counts],
            insidetextanchor="middle",
            hovertemplate="%{text} = %{x}",
            **common,
        )
    figure.add_bar(x=cuts["remnant_m2"], name="Remnant", marker_color=theme.REMNANT, hovertemplate="%{x}", **common)
    return figure.update_layout(
        barmode="stack",
        legend_traceorder="normal",
        barcornerradius=0,
        xaxis={**theme.M2_AXIS, "showgrid": True},
        yaxis={"tickvals": list(ticks), "ticktext": list(ticks.values()), "autorange": "reversed"},
    ).update_yaxes(showgrid=False, zeroline=False)
