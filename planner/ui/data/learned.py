"""The records that β and order classes are learned from, and the tables and charts of what was learned."""

from __future__ import annotations

import io
from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.data.master import MasterData
from planner.data.problems import Problem
from planner.data.schema import BETA_PREFIX, beta_columns
from planner.inputs.learn.classes import LearnedClasses, forecast_shares
from planner.inputs.learn.splits import OWN, LearnedSplits
from planner.plant.product import products_of
from planner.ui import page, record_files, theme
from planner.ui.escape import chart_text, md

MOST_BARS = 12
_LESSER_TONES = (theme.SKY, "#BFE0F2")  # opaque, or Plotly picks the wrong colour for the text on them
Reader = Callable[[io.BytesIO, MasterData], tuple[pd.DataFrame, list[Problem]]]


def ask_records(name: str, label: str, read: Reader, data: MasterData) -> pd.DataFrame | None:
    """The records last given. They are read again only when the data's products or lines change."""
    memo, names = page.workspace().memo, (data.products, tuple(data.lines))
    file, read_for, records, remarks = memo.get(name, (None, None, None, ()))
    with st.expander(f"From {md(file.name)}. Choose another file") if file else st.container():
        new = record_files.ask_file(name, label, data)
    if new or (file and read_for != names):
        with st.spinner("Reading the records"):
            memo[name] = new or file, names, *read(new or file, data)
        st.rerun()
    record_files.show_remarks(remarks)
    return records


def splits_chart(learned: LearnedSplits, routings: pd.DataFrame) -> go.Figure:
    """For each routing its β, with the main share's spread and present value, and beside it its first quality."""
    rows, figure = list(range(len(routings))), go.Figure()
    main_share = {each[:2]: max(each.shares) for own in products_of(learned.data).values() for each in own.routings}
    betas = beta_columns(routings.dropna(axis="columns", how="all"))
    for n, column in enumerate(betas):
        figure.add_bar(
            x=routings[column],
            y=rows,
            orientation="h",
            name=f"Sub-lot {n + 1}" if n else "Main sub-lot",
            showlegend=n < 3,
            marker_color=_LESSER_TONES[(n - 1) % 2] if n else theme.BLUE,
            texttemplate="%{x:.0%}",
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            hovertemplate="%{x:.1%}",
        )
    figure.add_scatter(
        x=routings[betas[0]],
        y=rows,
        error_x={"array": routings["spread"], "color": theme.CLAY, "width": 5},
        mode="markers",
        marker={"color": theme.CLAY, "symbol": "line-ew-open", "size": 10, "line_width": 2},
        name="Spread from lot to lot",
        hovertemplate="± %{error_x.array:.1%}",
    )
    figure.add_scatter(
        x=[main_share[key] for key in zip(routings["product"], routings["line"], strict=True)],
        y=rows,
        mode="markers",
        marker={"color": theme.AMBER, "symbol": "diamond", "size": 11},
        name="Main sub-lot in the data now",
        hovertemplate="%{x:.1%}",
    )
    figure.add_bar(
        x=routings["first_quality_share"],
        y=rows,
        xaxis="x2",
        orientation="h",
        showlegend=False,
        marker_color=theme.GREEN,
        texttemplate="%{x:.1%}",
        hoverinfo="skip",
    )
    labels = [
        chart_text(f"{row.product}, {row.line} ({row.lots} {'lots' if row.basis == OWN else 'family lots'})")
        for row in routings.itertuples()
    ]
    figure.update_yaxes(tickvals=rows, ticktext=labels, autorange="reversed", showgrid=False, zeroline=False)
    figure.update_layout(
        xaxis={"domain": [0, 0.82], "title": "β: how the first quality splits"},
        xaxis2={"domain": [0.86, 1], "title": "First quality", "anchor": "y"},
    ).update_xaxes(tickformat=".0%", range=[0, 1])
    return figure.update_layout(barmode="stack", legend_traceorder="normal")


def show_splits(routings: pd.DataFrame) -> None:
    shares = {"first_quality_share": "First quality", "spread": "Spread"}
    shares |= {name: name.replace(BETA_PREFIX, "β") for name in beta_columns(routings)}
    names = {"product": "Product", "line": "Line", "own_lots": "Own lots", "basis": "Rests on", "lots": "Lots"}
    _show(routings, names, shares)


def show_qualities(learned: LearnedSplits) -> None:
    now = learned.data.tables["products"]["first_quality_share"].fillna(1.0).to_numpy()
    names = {"product": "Product", "own_lots": "Own lots", "basis": "Rests on", "lots": "Lots"}
    _show(learned.products.assign(now=now), names, {"first_quality_share": "First quality", "now": "In the data now"})


def sizes_chart(learned: LearnedClasses) -> go.Figure:
    """How many orders there were of each size, on a log scale, with each class's average."""
    logs = np.log10(learned.orders["m2"])
    edges = np.histogram_bin_edges(logs, 60)
    figure, colours = go.Figure(), _class_colours(learned)
    for name, size in zip(learned.classes["order_class"], learned.classes["order_size_m2"], strict=True):
        figure.add_bar(
            x=(edges[1:] + edges[:-1]) / 2,
            y=np.histogram(logs[learned.orders["order_class"] == name], edges)[0],
            customdata=np.column_stack([10 ** edges[:-1], 10 ** edges[1:]]),
            name=chart_text(name),
            marker_color=colours[name],
            hovertemplate="%{y:,} orders of %{customdata[0]:,.0f} to %{customdata[1]:,.0f} m²",
        )
        figure.add_vline(np.log10(size), line={"color": theme.GREY, "dash": "dot"}, annotation_text=text.m2(size))
    ticks = np.outer(10.0 ** np.arange(-1, 6), (1, 2, 5)).ravel()
    figure.update_xaxes(tickvals=np.log10(ticks), ticktext=list(map(text.quantity, ticks)), title="Order size in m²")
    figure.update_yaxes(title="Orders", tickformat=",", range=[0, 1.15 * np.histogram(logs, edges)[0].max()])
    return figure.update_layout(barmode="stack", bargap=0.05, legend_traceorder="normal")


def shares_chart(learned: LearnedClasses) -> go.Figure:
    classes = learned.classes
    bars = go.Bar(
        x=classes["order_class"].map(chart_text),
        y=classes["share"],
        marker_color=classes["order_class"].map(_class_colours(learned)),
        texttemplate="%{y:.0%}",
        hoverinfo="skip",
    )
    return go.Figure(bars).update_xaxes(type="category").update_yaxes(tickformat=".0%", title="Share of the m²")


def show_classes(learned: LearnedClasses, applied: MasterData) -> None:
    table = learned.classes.assign(
        forecast=learned.classes["order_class"].map(forecast_shares(applied)).fillna(0.0),
        sources=[", ".join(sources) for sources in learned.sources.values()],
    )
    names = {"order_class": "Class", "orders": "Orders", "sources": "Prices and lanes from"}
    sizes = {"from_m2": "From", "to_m2": "To", "order_size_m2": "Average"}
    _show(
        table,
        names,
        {"size_spread": "Spread", "share": "Share of past m²", "forecast": "Forecast, once applied"},
        sizes,
    )


def show_product_classes(learned: LearnedClasses) -> None:
    names = {"product": "Product", "order_class": "Class", "orders": "Own orders"}
    _show(learned.products, names, {"share": "Share of its m²"}, {"order_size_m2": "Average"})


def _class_colours(learned: LearnedClasses) -> dict[str, str]:
    names = learned.classes["order_class"].tolist()
    return theme.class_colours(learned.data) if set(names) == set(learned.data.order_classes) else theme.colours(names)


def _show(
    table: pd.DataFrame, names: dict[str, str], shares: dict[str, str], sizes: dict[str, str] | None = None
) -> None:
    formats = {name: st.column_config.NumberColumn(label, format="%.1f%%") for name, label in shares.items()}
    formats |= {name: st.column_config.NumberColumn(label, format="%,.1f m²") for name, label in (sizes or {}).items()}
    table = table.assign(**{name: 100 * table[name] for name in shares})
    st.dataframe(table, hide_index=True, column_config={**names, **formats}, placeholder="")
