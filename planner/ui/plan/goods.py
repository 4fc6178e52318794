"""The goods: what becomes available, what lies in stock, where it travels, and the materials to buy."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.plan import figures
from planner.plan.derived import remember
from planner.plan.plan import Plan
from planner.plan.programme import with_descriptions
from planner.plan.rows import rows
from planner.ui import theme
from planner.ui.escape import chart_labels, md
from planner.ui.widgets import pick, pick_product, show_table

_PLACE_COLOURS = {"plant": theme.CLAY, "warehouse": theme.BLUE, "centre": theme.GREY, "shop": theme.GREEN}


def _row() -> st.delta_generator.DeltaGenerator:
    return st.container(horizontal=True, vertical_alignment="bottom")


def _by_period(plan: Plan, table: pd.DataFrame, series: str, value: str, colours: dict[str, str]) -> go.Figure:
    """Stacked bars over the whole horizon, one colour for each name in the column `series`."""
    sums = table.groupby(["period", series])[value].sum().unstack().reindex(plan.data.periods).fillna(0.0)
    return theme.bar_chart(sums.index, [(name, sums[name], colours[name]) for name in colours if name in sums])


def show_availability(plan: Plan) -> None:
    with _row():
        product = pick_product(plan, "plan_product", "All products")
        table = figures.of_product(remember(figures.availability, plan), product)
        kind = "tile in whole orders of one tone" if plan.settings.whole_orders else "tile, tones not counted"
        st.markdown(
            f"New lots bring {text.m2(table['m2'].sum())} of {kind}, enough for {text.orders(table['orders'].sum())}."
        )
    if len(table):
        figure = _by_period(plan, table, "order_class", "m2", theme.class_colours(plan.data))
        theme.show_chart(figure, 300, alt="The m² that become available, by period and class")
        show_table(with_descriptions(plan.data, table))


def show_stock(plan: Plan) -> None:
    with _row():
        table = remember(figures.stock_and_backlog, plan, pick_product(plan, "plan_product", "All products"))
        _, stock, remnants, backlog = rows(table, *table.columns)[-1]
        st.markdown(
            f"The plan ends with {text.m2(stock)} in stock, {text.m2(remnants)} of remnants and a backlog of "
            f"{text.m2(backlog)}."
        )
    held = {"stock_m2": ("Stock", theme.BLUE), "remnant_m2": ("Remnants", theme.REMNANT)}
    owed = {"backlog_m2": ("Backlog", theme.WARNING)}
    for column, series in zip(st.columns(2, gap="medium"), (held, owed), strict=True):
        bars = [(name, table[key], colour) for key, (name, colour) in series.items()]
        figure = theme.bar_chart(table["period"], bars)
        figure.update_yaxes(range=(0, 1.05 * max(table[list(series)].sum(axis="columns").max(), 10)))
        with column:
            theme.show_chart(figure, 300, alt=f"{text.listing([name for name, _ in series.values()])} by period")
    show_table(table)


def show_flows(plan: Plan) -> None:
    with _row():
        product = pick_product(plan, "plan_product", "All products")
        period = pick("Period", plan.data.periods, "plan_period", "All periods")
        flows = remember(figures.network_flows, plan, product, period)
        shipped = flows[flows["destination"].isin(list(plan.data.warehouses))]["m2"].sum()
        st.markdown(f"{text.m2(shipped)} leave the plants, and the plan uses {text.count(len(flows), 'lane')}.")
    if len(flows):
        height = max(320, 26 * flows["destination"].nunique())
        theme.show_chart(_sankey(plan, flows), height, alt="Tile flowing from plants through warehouses to shops")
        st.caption("Plants, warehouses, centres and shops. What a warehouse does not pass on, it sells or keeps.")
        show_table(flows)


def _sankey(plan: Plan, flows: pd.DataFrame) -> go.Figure:
    """A plant may share its name with a warehouse, so places are told apart by kind."""
    nodes: dict[tuple[str, str], int] = {}
    sources, targets, colours = [], [], []
    for origin, destination in rows(flows, "origin", "destination"):
        kind = plan.data.kind[destination]
        origin_kind = "plant" if kind == "warehouse" else plan.data.kind[origin]
        sources.append(nodes.setdefault((origin_kind, origin), len(nodes)))
        targets.append(nodes.setdefault((kind, destination), len(nodes)))
        colours.append(theme.faded(_PLACE_COLOURS[origin_kind]))
    node = {"label": chart_labels(name for _, name in nodes), "color": [_PLACE_COLOURS[kind] for kind, _ in nodes]}
    sankey = go.Sankey(
        node={**node, "line": {"width": 0}, "pad": 14, "thickness": 14, "align": "left"},
        link={"source": sources, "target": targets, "value": flows["m2"], "color": colours},
        valueformat=",.0f",
        valuesuffix=" m²",
        textfont={"shadow": "none", "size": 13},
    )
    return go.Figure(sankey, {"margin": {"l": 0, "r": 0, "t": 8, "b": 8}})


def show_purchases(plan: Plan) -> None:
    table = remember(figures.purchases, plan)
    if table.empty:
        st.info("The plan buys no materials.", icon=":material/info:")
        return
    with _row():
        material = pick("Material", list(table["material"].unique()), "plan_material")
        table = table[table["material"] == material]
        st.markdown(
            f"Buy {text.count(table['units'].sum(), 'unit')} of {md(material)} for "
            f"{md(text.money(table['cost'].sum()))}."
        )
    figure = _by_period(plan, table, "supplier", "units", theme.colours(key[1] for key in plan.data.supply))
    figure.update_yaxes(ticksuffix=" units")
    theme.show_chart(figure, 300, alt="Units bought from each supplier, by period")
    show_table(table)
