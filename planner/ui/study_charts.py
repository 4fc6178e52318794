"""The charts of the comparison, the sweeps and the stress test."""

from __future__ import annotations

from textwrap import wrap

import pandas as pd
import plotly.graph_objects as go

from planner import text
from planner.studies.axes import AXES
from planner.studies.compare import Comparison
from planner.studies.rivalry import LOTS, Rivalry
from planner.studies.side_by_side import with_unit
from planner.studies.stress_result import Stress
from planner.studies.sweep_result import FIGURES, Point, Sweep
from planner.ui import theme
from planner.ui.escape import chart_text

MOST_BARS = 12

_SCALES = {
    "money": {"tickprefix": text.CURRENCY, "tickformat": ",.0f"},
    "share": {"tickformat": ".1~%"},
    "m²": {"ticksuffix": " m²", "tickformat": ",.0f", "rangemode": "tozero"},
    "orders": {"tickformat": ",.1~f", "rangemode": "tozero"},
}


def _lots_colour(name: str) -> str:
    return theme.PLAN_COLOURS["classic_replayed" if name == "classic" else name]


def rivalry_chart(rivalry: Rivalry) -> go.Figure:
    """For each set of lots a mark at its expected margin, a line down to its worst tenth, and what it promises."""
    figure, entrants = go.Figure(), rivalry.entrants
    for name, (outlook, _, _) in entrants.items():
        figure.add_scatter(
            x=[outlook.margin_low, outlook.margin],
            y=[LOTS[name]] * 2,
            mode="lines+markers+text",
            line={"color": _lots_colour(name), "width": 4},
            marker={"size": [0, 18], "opacity": 1},
            text=["", f"<b>{text.money(outlook.margin)}</b>"],
            textposition="top center",
            cliponaxis=False,
            showlegend=False,
        )
    figure.add_scatter(
        x=[entrant.promises for entrant in entrants.values()],
        y=[LOTS[name] for name in entrants],
        name="What the plan promises on paper",
        mode="markers",
        marker={"symbol": "diamond-open", "size": 12, "color": theme.GREY, "line_width": 2},
        showlegend=True,
    )
    ends = {"range": [len(entrants) - 0.6, -0.8]}
    return figure.update_layout(hovermode=False, xaxis={**_SCALES["money"], "title": "Expected margin"}, yaxis=ends)


def bridge_chart(comparison: Comparison) -> go.Figure:
    """Steps are floating bars and margins are marks, so that an axis that does not start at 0 distorts nothing."""
    table = comparison.bridge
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
    low, high = table["margin"].min(), table["margin"].max()
    room = 0.15 * (high - low) or 1.0
    return figure.update_layout(
        showlegend=False,
        hovermode=False,
        xaxis={"tickvals": list(table.index), "ticktext": names, "tickangle": 0, "range": [-0.6, len(table) - 0.4]},
        yaxis={**_SCALES["money"], "range": [low - room, high + room]},
    )


def _wrapped(words: str, bold: bool) -> str:
    lines = "<br>".join(wrap(words, 13))
    return f"<b>{lines}</b>" if bold else lines


def lots_chart(lots: pd.DataFrame, key: str, order: tuple[str, ...]) -> go.Figure:
    """Gross m² of both plans by `key`. Of many products, those that differ most."""
    sums = lots.groupby(key)[["classic_lot_m2", "lhp_lot_m2", "difference_m2"]].sum()
    if key == "product" and len(sums) > MOST_BARS:
        sums = sums.loc[sums["difference_m2"].abs().nlargest(MOST_BARS).index]
    else:
        sums = sums.reindex(order, fill_value=0.0)
    figure = go.Figure()
    for name in ("classic", "lhp"):
        names = [chart_text(label) for label in sums.index]
        figure.add_bar(x=names, y=sums[f"{name}_lot_m2"], name=LOTS[name], marker_color=_lots_colour(name))
    return figure.update_layout(xaxis_type="category", yaxis=_SCALES["m²"], hovermode="x unified")


def sweep_chart(sweep: Sweep, name: str, chosen: Point | None, *, legend: bool = True) -> go.Figure:
    """One figure along the sweep, at the chosen point's order sizes. A cross marks a plan with breaches."""
    axis, (title, unit) = AXES[sweep.vary], FIGURES[name]
    values = sorted({point.value for point in sweep.points})
    room = 0.04 * (values[-1] - values[0]) or 0.5
    ends = [values[0] - room, values[-1] + room]
    table = sweep.table[sweep.table["order_size_factor"] == (chosen.order_size if chosen else 1.0)]
    figure = go.Figure()
    promise = {"color": theme.PLAN_COLOURS["classic"], "dash": "dash"}
    figure.add_scatter(x=ends, y=[sweep.promise[name]] * 2, name=text.PLAN_NAMES["classic"], mode="lines", line=promise)
    for plan in ("classic_replayed", "lhp"):
        own, colour = table[table["plan"] == plan], theme.PLAN_COLOURS[plan]
        if name == "margin":
            _add_band(figure, own.dropna(subset="bound"), plan)
        broken = own["breaches"] > 0
        figure.add_scatter(
            x=own["value"],
            y=own[name],
            name=text.PLAN_NAMES[plan],
            legendgroup=plan,
            mode="lines+markers",
            line={"color": colour, "width": 2.5},
            marker={"symbol": broken.map({True: "x", False: "circle"}).tolist(), "size": 9},
            text=[f"{point}: {with_unit(value, unit)}" for point, value in zip(own["point"], own[name], strict=True)],
            hoverinfo="text",
        )
    if chosen:
        figure.add_vline(chosen.value, line={"color": theme.faded(theme.GREY, 0.25), "width": 14}, layer="below")
    ticks = values if legend else sorted({values[0], values[len(values) // 2], values[-1]})
    return figure.update_layout(
        showlegend=legend,
        uirevision=sweep.vary,  # A plan hidden by a click stays hidden while the slider moves.
        margin_r=24,
        title=None if legend else {"text": title, "font_size": 14},
        xaxis={"tickvals": ticks, "ticktext": [axis.label(value) for value in ticks], "range": ends, "zeroline": False},
        yaxis=_SCALES[unit],
    )


def _add_band(figure: go.Figure, own: pd.DataFrame, plan: str) -> None:
    figure.add_scatter(
        x=[*own["value"], *own["value"][::-1]],
        y=[*own["bound"], *own["margin"][::-1]],
        fill="toself",
        fillcolor=theme.faded(theme.PLAN_COLOURS[plan]),
        legendgroup=plan,
        mode="none",
        hoverinfo="skip",
        showlegend=False,
    )


def heat_map(sweep: Sweep, plan: str, name: str, chosen: Point | None) -> go.Figure:
    """β against order size. A cross marks a plan with breaches."""
    values, factors = (sorted(set(side)) for side in zip(*sweep.points, strict=True))
    done, unit = sweep.done, FIGURES[name][1]
    cells = [[done[point].figures[plan] if (point := Point(x, y)) in done else None for x in values] for y in factors]
    figure = go.Figure(
        go.Heatmap(
            z=[[cell and cell[name] for cell in row] for row in cells],
            text=[
                [with_unit(c[name], unit) + (" ✕" if c["breaches"] else "") if c else "" for c in row] for row in cells
            ],
            texttemplate="%{text}",
            colorscale="Blues",
            showscale=False,
            hoverinfo="skip",
            xgap=2,
            ygap=2,
        )
    )
    if chosen:
        x, y = values.index(chosen.value), factors.index(chosen.order_size)
        outline = {"color": theme.AMBER, "width": 3}
        figure.add_shape(type="rect", x0=x - 0.5, x1=x + 0.5, y0=y - 0.5, y1=y + 0.5, line=outline)
    for side, axis, ticks in (("xaxis", AXES[sweep.vary], values), ("yaxis", AXES["order_size"], factors)):
        labels = {"tickvals": list(range(len(ticks))), "ticktext": [axis.label(tick) for tick in ticks]}
        figure.update_layout({side: {"title": axis.title, "showgrid": False, "zeroline": False, **labels}})
    return figure


def worth_chart(products: pd.DataFrame) -> go.Figure:
    """The products whose margin moves most, either way."""
    shown = products.loc[products["worth"].abs().nlargest(MOST_BARS).index].sort_values("worth")
    bars = go.Bar(
        x=shown["worth"],
        y=[chart_text(product) for product in shown["product"]],
        orientation="h",
        marker_color=[theme.GOOD if worth >= 0 else theme.BAD for worth in shown["worth"]],
        text=[text.money(worth, signed=True) for worth in shown["worth"]],
        textposition="outside",
        constraintext="none",
        cliponaxis=False,
        hoverinfo="skip",
    )
    least, most = min(0.0, shown["worth"].min()), max(0.0, shown["worth"].max())
    for_labels = 0.12 * (most - least) or 1.0
    ends = [least - for_labels if least else 0.0, most + for_labels]
    return go.Figure(bars).update_layout(xaxis={**_SCALES["money"], "range": ends}, yaxis_type="category")


def draws_chart(stress: Stress, column: str) -> go.Figure:
    """A box of the middle half of the draws, with a dot for each that lies far out; a row for each plan."""
    figure = go.Figure()
    names = [name for name in reversed(LOTS) if name in stress.plans]
    for name in names:
        figure.add_box(
            x=stress.draws.loc[stress.draws["plan"] == name, column],
            name=LOTS[name],
            marker={"color": _lots_colour(name), "size": 3},
            hoveron="points",
            hoverinfo="x",
            showlegend=False,
        )
    if column == "margin":
        names = [name for name in names if name != "classic_padded"]
        figure.add_scatter(
            x=[stress.plans[name].margin for name in names],
            y=[LOTS[name] for name in names],
            name="What the plan promises",
            mode="markers",
            marker={"symbol": "diamond", "size": 13, "color": theme.GREY},
            showlegend=True,
        )
    scale, title = ("money", "Margin") if column == "margin" else ("orders", "Orders missed")
    return figure.update_layout(xaxis={**_SCALES[scale], "title": title})
