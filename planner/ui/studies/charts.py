"""The charts of the comparison, the sweeps and the stress test."""

from __future__ import annotations

from textwrap import wrap

import pandas as pd
import plotly.graph_objects as go

from planner import text
from planner.tasks.studies.axes import AXES, Point
from planner.tasks.studies.comparison import Comparison
from planner.tasks.studies.paired import LOTS
from planner.tasks.studies.sensitivity import Sensitivity
from planner.tasks.studies.stress_result import Stress
from planner.tasks.studies.what_if import Figures
from planner.ui import theme
from planner.ui.escape import chart_text

MOST_BARS = 12
_LEAST_HEIGHT = 0.01
"""Of the margin, for a curve's axis: an effect of nothing must look flat."""


def _lots_colour(name: str) -> str:
    return theme.PLAN_COLOURS["classic_replayed" if name == "classic" else name]


def bridge_chart(comparison: Comparison) -> go.Figure:
    """Steps are floating bars and margins are marks, so that an axis that does not start at 0 distorts nothing.

    It climbs from what the classic lots really earn. Their promise is a line across.
    """
    table = comparison.bridge
    table = table.iloc[int((table["plan"] == "classic_replayed").argmax()) :].reset_index(drop=True)
    steps, levels = table[table["plan"] == ""], table[table["plan"] != ""]
    figure = go.Figure()
    figure.add_scatter(
        x=table.index,
        y=table["margin"],
        mode="lines",
        line={"shape": "hv", "width": 1, "color": theme.GREY, "dash": "dot"},
        zorder=-1,
    )
    figure.add_bar(
        x=steps.index,
        y=steps["amount"],
        base=steps["margin"] - steps["amount"],
        marker_color=[theme.GOOD if amount > 0 else theme.BAD for amount in steps["amount"]],
        text=[text.money(amount, signed=True) for amount in steps["amount"]],
        textposition="outside",
        cliponaxis=False,
        width=0.6,
    )
    figure.add_scatter(
        x=levels.index,
        y=levels["margin"],
        mode="markers+text",
        marker={"size": 20, "symbol": "diamond", "color": [theme.PLAN_COLOURS[plan] for plan in levels["plan"]]},
        text=[f"<b>{text.money(margin)}</b>" for margin in levels["margin"]],
        textposition="top center",
        cliponaxis=False,
    )
    names = [_wrapped(step, bold=bool(plan)) for plan, step in zip(table["plan"], table["step"], strict=True)]
    promise = comparison.classic.margin
    words = {"annotation_text": f"Classic promised {text.money(promise)}", "annotation_position": "top left"}
    figure.add_hline(promise, line={"color": theme.GREY, "dash": "dash", "width": 1}, **words)
    low, high = min(table["margin"].min(), promise), max(table["margin"].max(), promise)
    room = 0.15 * (high - low) or 1.0
    return figure.update_layout(
        showlegend=False,
        hovermode=False,
        xaxis={"tickvals": list(table.index), "ticktext": names, "tickangle": 0, "range": [-0.6, len(table) - 0.4]},
        yaxis={**theme.MONEY_AXIS, "range": [low - room, high + room]},
    )


def _wrapped(words: str, bold: bool, letters: int = 13) -> str:
    lines = "<br>".join(wrap(words, letters))
    return f"<b>{lines}</b>" if bold else lines


def lots_chart(lots: pd.DataFrame, key: str, order: tuple[str, ...]) -> go.Figure:
    """Gross m² of both plans by `key`. Of many products, those that differ most."""
    sums = lots.groupby(key)[["classic_lot_m2", "lhp_lot_m2", "difference_m2"]].sum()
    if key == "product" and len(sums) > MOST_BARS:
        sums = sums.loc[sums["difference_m2"].abs().nlargest(MOST_BARS).index]
    else:
        sums = sums.reindex(order, fill_value=0.0)
    series = [(LOTS[name], sums[f"{name}_lot_m2"], _lots_colour(name)) for name in ("classic", "lhp")]
    return theme.bar_chart(sums.index, series, "group")


def curve(result: Sensitivity, present: tuple[float, Figures] | None = None, *, with_classic: bool = True) -> go.Figure:
    """The margin along a single axis, with a ring at the `present` value."""
    axis, figures, today = result.grid.axis, result.figures, result.what_if.today
    values = sorted(point.value for point in result.grid.variants)
    figure, shown = go.Figure(layout_showlegend=True), [today.margin]
    series = [("Tone-aware", theme.BLUE, list(figures.values()))]
    if with_classic:
        series.append(("Classic", theme.AMBER, [Figures(each.classic_margin, 0) for each in figures.values()]))
    for name, colour, points in series:
        margins = [each.margin for each in points]
        tips = [f"{name}, {axis.label(p.value)}: {result.margin_text(f)}" for p, f in zip(figures, points, strict=True)]
        marker = {"size": 9, "symbol": ["circle" if each.plan else "circle-open" for each in points]}
        figure.add_scatter(
            x=[p.value for p in figures],
            y=margins,
            name=name,
            mode="lines+markers",
            line={"color": colour, "width": 3},
            marker=marker,
            text=tips,
            hoverinfo="text",
        )
        shown += margins
    if present:
        ring = {"size": 18, "color": theme.faded(theme.BLUE, 0.3), "line": {"color": theme.BLUE, "width": 3}}
        figure.add_scatter(
            x=[present[0]], y=[present[1].margin], name="Now", mode="markers", marker=ring, hoverinfo="skip"
        )
    figure.add_hline(today.margin, line={"color": theme.GREY, "dash": "dot", "width": 1}, name="Today", showlegend=True)
    half = max(0.6 * (max(shown) - min(shown)), _LEAST_HEIGHT * abs(today.margin) / 2, 1.0)
    middle, room = (max(shown) + min(shown)) / 2, 0.05 * (values[-1] - values[0]) or 0.5
    ticks = values[:: 1 + len(values) // 8]
    labels = [axis.label(value).split()[0] if axis.today == 0 and value else axis.label(value) for value in ticks]
    is_today = result.grid.data.fingerprint == result.what_if.data.fingerprint
    return figure.update_layout(
        xaxis={
            "title": "Main tone, in points up or down" if axis.today == 0 else axis.title,
            "tickvals": ticks,
            "ticktext": labels if is_today else [label.replace("Today", "0") for label in labels],
            "range": [values[0] - room, values[-1] + room],
            "zeroline": False,
        },
        yaxis={**theme.MONEY_AXIS, "range": [middle - half, middle + half]},
    )


def heat_map(result: Sensitivity) -> go.Figure:
    """The change of margin from today, for β against order size."""
    values, factors = (sorted(set(side)) for side in zip(*result.grid.variants, strict=True))
    changes = {point: each.margin - result.what_if.today.margin for point, each in result.figures.items()}
    cells = [[changes.get(Point(x, y)) for x in values] for y in factors]
    most = max([result.what_if.noise, 1.0, *map(abs, changes.values())])
    heatmap = go.Heatmap(
        z=[[cell and cell * result.counts(cell) for cell in row] for row in cells],
        text=[["" if cell is None else result.change(cell) for cell in row] for row in cells],
        texttemplate="%{text}",
        textfont={"color": "#22292F", "size": 14},
        colorscale=[(0, "#E8A488"), (0.5, "#F1F0EE"), (1, theme.SKY)],
        zmin=-most,
        zmax=most,
        showscale=False,
        hoverinfo="skip",
        xgap=2,
        ygap=2,
    )
    figure = go.Figure(heatmap)
    for side, axis, ticks in (("xaxis", result.grid.axis, values), ("yaxis", AXES["order_size"], factors)):
        labels = {"tickvals": list(range(len(ticks))), "ticktext": [axis.label(tick) for tick in ticks]}
        figure.update_layout({side: {"title": axis.title, "showgrid": False, "zeroline": False, **labels}})
    return figure


def product_bars(products: pd.DataFrame, column: str) -> tuple[go.Figure, int]:
    """The chart and its height. Of many products, those that move most either way."""
    shown = products.loc[products[column].abs().nlargest(MOST_BARS).index].sort_values(column)
    bars = go.Bar(
        x=shown[column],
        y=[chart_text(product) for product in shown["product"]],
        orientation="h",
        marker_color=[theme.GOOD if amount >= 0 else theme.BAD for amount in shown[column]],
        text=[text.about(amount, signed=True) for amount in shown[column]],
        textposition="outside",
        constraintext="none",
        cliponaxis=False,
        hoverinfo="skip",
    )
    least, most = min(0.0, shown[column].min()), max(0.0, shown[column].max())
    for_labels = 0.45 * (most - least) or 1.0
    rest = products[column].drop(shown.index)
    others = f"The other {len(rest):,} together: {text.about(rest.sum(), signed=True)}" if len(rest) else None
    xaxis = {
        "range": [least - for_labels if least else 0.0, most + for_labels],
        "showticklabels": False,
        "title": others,
    }
    figure = go.Figure(bars).update_layout(xaxis=xaxis, yaxis_type="category", margin_t=0)
    return figure, 50 + 24 * len(shown)


def draws_chart(stress: Stress, column: str) -> go.Figure:
    """A box of the middle half of the draws, with a dot for each that lies far out; a row for each plan."""
    figure = go.Figure()
    names = [name for name in reversed(LOTS) if name in stress.plans]
    for name in names:
        figure.add_box(
            x=stress.draws.loc[stress.draws["plan"] == name, column],
            name=_wrapped(LOTS[name], False, 18),
            marker={"color": _lots_colour(name), "size": 3},
            hoveron="points",
            hoverinfo="x",
            showlegend=False,
        )
    if column == "margin":
        names = [name for name in names if name != "classic_padded"]
        figure.add_scatter(
            x=[stress.plans[name].margin for name in names],
            y=[_wrapped(LOTS[name], False, 18) for name in names],
            name="What the plan promises",
            mode="markers",
            marker={"symbol": "diamond", "size": 13, "color": theme.GREY},
            showlegend=True,
        )
    orders = {"tickformat": ",d", "rangemode": "tozero", "title": "Orders late"}
    return figure.update_layout(xaxis={**theme.MONEY_AXIS, "title": "Margin"} if column == "margin" else orders)
