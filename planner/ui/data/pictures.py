"""The supply chain and its demand as pictures."""

from __future__ import annotations

from collections import defaultdict
from statistics import fmean

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.data.demand import demand_table
from planner.data.master import MasterData
from planner.plant.line import lines_of
from planner.ui import theme
from planner.ui.escape import chart_text, md

_ECHELONS = {
    "supplier": "Suppliers",
    "plant": "Plants",
    "warehouse": "Warehouses",
    "centre": "Centres",
    "shop": "Shops",
}
_MOST_LABELS = 40
_TOP_PRODUCTS = 12

_Node = tuple[str, str]
"""An echelon and a name."""


def show_network(data: MasterData) -> None:
    links = _links(data)
    columns = _columns(data, links)
    sizes = [text.count(len(names), echelon) for echelon, names in columns.items()]
    st.markdown(f"{text.listing(sizes, 5)}, with {text.count(len(data.lanes), 'lane')}. A larger dot sells more.")
    tallest = min(max(map(len, columns.values())), _MOST_LABELS)
    alt = "The supply chain from suppliers to shops"
    theme.show_chart(_network(data, columns, links), max(340, 26 * tallest), key="network", alt=alt)


def _links(data: MasterData) -> list[tuple[_Node, _Node]]:
    supply = dict.fromkeys((("supplier", supplier), ("plant", plant)) for _, supplier, plant in data.supply)
    starts = ("plant" if to in data.warehouses else data.kind[origin] for origin, to in data.lanes)
    return [
        *supply,
        *(((kind, origin), (data.kind[to], to)) for kind, (origin, to) in zip(starts, data.lanes, strict=True)),
    ]


def _columns(data: MasterData, links: list[tuple[_Node, _Node]]) -> dict[str, list[str]]:
    """The names in each echelon, each near those that serve it, so that few lanes cross."""
    nodes = [*(origin for origin, _ in links), *(("plant", plant) for plant in data.plants)]
    nodes += [(kind, name) for name, kind in data.kind.items()]
    sources = defaultdict(list)
    for origin, destination in links:
        sources[destination].append(origin)
    columns: dict[str, list[str]] = {}
    for echelon in _ECHELONS:
        ranks = {
            name: fmean([columns[kind].index(other) for kind, other in sources[echelon, name]] or [len(nodes)])
            for kind, name in dict.fromkeys(nodes)
            if kind == echelon
        }
        if ranks:
            columns[echelon] = sorted(ranks, key=ranks.__getitem__)
    return columns


def _network(data: MasterData, columns: dict[str, list[str]], links: list[tuple[_Node, _Node]]) -> go.Figure:
    at = {
        (echelon, name): (x, -(position + 0.5) / len(names))
        for x, (echelon, names) in enumerate(columns.items())
        for position, name in enumerate(names)
    }
    points = [point for origin, destination in links for point in (at[origin], at[destination], (None, None))]
    line = {"color": theme.faded(theme.GREY, 0.5), "width": 1}
    figure = go.Figure(
        go.Scatter(x=[x for x, _ in points], y=[y for _, y in points], mode="lines", line=line, hoverinfo="skip")
    )

    sold = demand_table(data).groupby("location")["m2"].sum()
    largest = max(sold, default=0) or 1
    for echelon, names in columns.items():
        demand = [sold.get(name, 0.0) if echelon in ("warehouse", "shop") else 0.0 for name in names]
        figure.add_scatter(
            x=[at[echelon, name][0] for name in names],
            y=[at[echelon, name][1] for name in names],
            mode="markers+text" if len(names) <= _MOST_LABELS else "markers",
            text=[chart_text(name) for name in names],
            textposition="middle right" if echelon == "shop" else "top center",
            marker={
                "size": [11 + 22 * (m2 / largest) ** 0.5 for m2 in demand],
                "color": theme.colours(_ECHELONS)[echelon],
                "opacity": 1,
            },
            hovertext=[_about(data, echelon, name, m2) for name, m2 in zip(names, demand, strict=True)],
            hoverinfo="text",
            cliponaxis=False,
        )
    titles = [f"<b>{_ECHELONS[echelon]}</b>" for echelon in columns]
    figure.update_xaxes(tickvals=list(range(len(columns))), ticktext=titles, side="top", showgrid=False, zeroline=False)
    figure.update_xaxes(range=[-0.5, len(columns) - 0.3], fixedrange=True)
    return figure.update_yaxes(visible=False, range=[-1, 0.04], fixedrange=True).update_layout(showlegend=False)


def _about(data: MasterData, echelon: str, name: str, demand: float) -> str:
    if echelon == "supplier":
        about = text.listing(list(dict.fromkeys(material for material, supplier, _ in data.supply if supplier == name)))
    elif echelon == "plant":
        about = text.listing([line.name for line in lines_of(data).values() if line.plant == name])
    else:
        about = "Passes tile on to shops" if echelon == "centre" else f"Demand of {text.m2(demand)}"
    return f"<b>{chart_text(name)}</b><br>{chart_text(about)}"


def show_demand(data: MasterData) -> None:
    lead, choice = st.columns([3, 1], vertical_alignment="center")
    product = choice.selectbox(
        "Product", data.products, None, placeholder="All products", label_visibility="collapsed", key="demand_product"
    )
    demand = demand_table(data)
    demand = demand[demand["product"] == product] if product else demand
    total = demand["m2"].sum()
    if not total:
        lead.markdown("There is no demand. Add rows to the table **demand** or **orders**.")
        return
    by_class = demand.groupby("order_class")["m2"].sum()
    firm = demand.loc[demand["firm"], "m2"].sum()
    ordered = f" Firm orders make up **{text.m2(firm)}**; the pale part is forecast." if firm else ""
    lead.markdown(
        f"Demand is **{text.m2(total)}** over {text.count(len(data.periods), 'period')}, and "
        f"{text.percent(by_class.max() / total)} of it comes as {md(by_class.idxmax())} orders.{ordered}"
    )
    key = "location" if product else "product"
    ranked = demand.groupby(key)["m2"].sum().sort_values(ascending=False)
    top = list(ranked.index[:_TOP_PRODUCTS])
    left, right = st.columns(2, gap="large")
    with left:
        st.markdown("**By period**")
        theme.show_chart(
            _bars(data, demand, "period", list(data.periods)), 320, key="by_period", alt="Demand by period"
        )
    with right:
        st.markdown(f"**By {key}**" + (f": the largest {len(top)} of {len(ranked)}" if len(top) < len(ranked) else ""))
        theme.show_chart(_bars(data, demand, key, top[::-1], across=True), 320, key="ranked", alt=f"Demand by {key}")


def _bars(data: MasterData, demand: pd.DataFrame, key: str, names: list[str], across: bool = False) -> go.Figure:
    """Demand for each of the names, stacked by order class: firm orders first, then the forecast."""
    names_axis, m2_axis = ("y", "x") if across else ("x", "y")
    figure = go.Figure(layout={"barmode": "stack", "legend": {"traceorder": "normal"}, "showlegend": True})
    has_orders = bool(demand["firm"].any())
    for is_firm in (True, False) if has_orders else (False,):
        for order_class, colour in theme.class_colours(data).items():
            rows = demand[(demand["order_class"] == order_class) & (demand["firm"] == is_firm)]
            m2 = rows.groupby(key)["m2"].sum().reindex(names, fill_value=0)
            is_pale = has_orders and not is_firm
            figure.add_bar(
                **{names_axis: [chart_text(name) for name in names], m2_axis: m2.tolist()},
                name=chart_text(order_class),
                legendgroup=order_class,
                showlegend=not is_pale,
                orientation="h" if across else "v",
                marker_color=theme.faded(colour, 0.45) if is_pale else colour,
                hovertemplate=f"%{{{names_axis}}}: %{{{m2_axis}:,.0f}} m² {'ordered' if is_firm else 'forecast'}",
            )
    axes = {f"{names_axis}axis": {"type": "category"}, f"{m2_axis}axis": theme.M2_AXIS}
    return figure.update_layout(axes)
