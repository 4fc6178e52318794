"""The programme as a chart: a row for each line, and under it one for each of its products."""

from __future__ import annotations

import datetime as dt
import textwrap
from collections.abc import Sequence
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from planner import text
from planner.data.master import MasterData
from planner.plan.programme import clock_hour, described, period_hours, step_in_words
from planner.plan.rows import rows
from planner.ui import theme
from planner.ui.escape import chart_text

_CHANGEOVERS = {"family setup": ("Family changeover", "#5F6972"), "product setup": ("Product changeover", "#B4BBC1")}
_PATTERNS = ("", "/", ".", "x")
"""They tell families apart once the colours have come round again."""
_CHART_PIXELS, _LETTER_PIXELS, _LEAST_BAR_PIXELS = 760, 6.2, 4
"""The room for bars on a laptop's screen, a letter of a label, and the least that can be seen and pointed at."""
_ROW_PIXELS, _TALL_ROW_PIXELS, _FRAME_PIXELS = 31, 84, 110
_BAR_SHARE = 0.8
_NAME_LETTERS = 48
_MOST_DAYS_MARKED = 16


def timeline(
    data: MasterData, steps: pd.DataFrame, lines: Sequence[str], periods: Sequence[str], *, by_product: bool
) -> go.Figure:
    """Every period is equally wide. Without `by_product`, the lines' rows are tall and their bars bear the codes."""
    pixel = len(periods) / _CHART_PIXELS
    steps = _placed(data, steps, periods)
    steps["length"] = steps["length"].clip(lower=pixel * _LEAST_BAR_PIXELS * (steps["activity"] == "lot"))
    lots = steps[steps["activity"] == "lot"]
    keys: list[tuple[str, str | None]] = []
    for line in lines:
        products = dict.fromkeys(lots.loc[lots["line"] == line, "product"] if by_product else ())
        keys += [(line, product) for product in (None, *products)]
    row = {key: number for number, key in enumerate(keys)}

    figure = go.Figure()
    for activity, (name, colour) in _CHANGEOVERS.items():
        if len(part := steps[steps["activity"] == activity]):
            places = [row[line, None] for line in part["line"]]
            figure.add_bar(**_bars(data, part, places), name=name, marker_color=colour, legendrank=2000)
    for number, (family, colour) in enumerate(theme.colours(data.family.values()).items()):
        if (part := lots[lots["family"] == family]).empty:
            continue
        shape = _PATTERNS[number // len(theme.CATEGORIES) % len(_PATTERNS)]
        pattern = {"shape": shape, "fillmode": "overlay", "fgcolor": "white", "fgopacity": 0.45, "solidity": 0.2}
        look = {"marker": {"color": colour, "pattern": pattern}, "name": chart_text(family), "legendgroup": family}
        codes = [
            "" if by_product else _fitted(code, length / pixel) for code, length in rows(part, "product", "length")
        ]
        figure.add_bar(**_bars(data, part, [row[line, None] for line in part["line"]]), **look, text=codes)
        if by_product:
            places = [row[key] for key in rows(part, "line", "product")]
            sizes = [_if_it_fits(text.m2(m2), length / pixel) for m2, length in rows(part, "lot_m2", "length")]
            figure.add_bar(**_bars(data, part, places), **look, text=sizes, showlegend=False)
    rule = {"type": "line", "line": {"color": theme.faded(theme.GREY, 0.6), "width": 1}, "layer": "below"}
    rules = [{**rule, "x0": t, "x1": t, "y0": 0, "y1": 1, "yref": "paper"} for t in range(len(periods) + 1)]
    band = {"type": "rect", "fillcolor": theme.faded(theme.GREY, 0.14), "line": {"width": 0}, "layer": "below"}
    bands = [{**band, "x0": 0, "x1": len(periods), "y0": row[n, None] - 0.46, "y1": row[n, None] + 0.46} for n in lines]
    names = [_name(data, *key) for key in keys]
    return figure.update_layout(
        height=_FRAME_PIXELS + len(keys) * (_ROW_PIXELS if by_product else _TALL_ROW_PIXELS),
        barmode="overlay",
        barcornerradius=0,
        shapes=[*bands, *rules],
        showlegend=True,
        legend={"xref": "container", "yref": "container", "y": 1, "yanchor": "top", "traceorder": "normal"},
        xaxis={
            **_ticks(data, periods),
            "range": (0, len(periods)),
            "showgrid": False,
            "zeroline": False,
            "side": "top",
        },
        yaxis={"tickvals": list(row.values()), "ticktext": names, "range": (len(keys) - 0.5, -0.5), "zeroline": False},
    ).update_yaxes(showgrid=by_product)


def _placed(data: MasterData, steps: pd.DataFrame, periods: Sequence[str]) -> pd.DataFrame:
    """With each step's `left` edge and `length`, counted in periods."""

    def place(line: str, period: str, hour: float) -> float:
        t = data.periods.index(period)
        return periods.index(period) + clock_hour(data, line, t, hour) / (period_hours(data, t) or 1.0)

    timed = rows(steps, "line", "period", "start_hour", "hours")
    left, right = ([place(n, t, start + end * hours) for n, t, start, hours in timed] for end in (0, 1))
    return steps.assign(left=left, length=pd.Series(right, steps.index, float) - left)


def _bars(data: MasterData, steps: pd.DataFrame, places: Sequence[int]) -> dict[str, Any]:
    return {
        "orientation": "h",
        "y": places,
        "width": _BAR_SHARE,
        "base": steps["left"],
        "x": steps["length"],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textfont": {"size": 11, "color": "#10161A"},
        "hovertext": [_describe(data, step) for step in steps.itertuples()],
        "hoverinfo": "text",
    }


def _describe(data: MasterData, step: Any) -> str:
    what = step_in_words(step.activity, step.family, step.product, step.for_period)
    if step.activity == "lot":
        what = f"{described(data, step.product)}: {text.m2(step.lot_m2)}"
    return f"{chart_text(what)}<br>{step.start} to {step.end} ({text.hours(step.hours)})"


def _name(data: MasterData, line: str, product: str | None) -> str:
    if product is None:
        return f"<b>{chart_text(line)}</b>"
    code, description = (_shortened(words or "") for words in (product, data.articles[product].description))
    return f'{code}<br><span style="font-size:10px">{description}</span>' if description else code


def _shortened(name: str) -> str:
    """Long names differ at their ends as often as at their beginnings."""
    half = _NAME_LETTERS // 2
    return chart_text(name if len(name) <= _NAME_LETTERS else f"{name[:half]}…{name[-half:]}")


def _if_it_fits(words: str, pixels: float) -> str:
    return words if len(words) * _LETTER_PIXELS <= pixels else ""


def _fitted(code: str, pixels: float) -> str:
    """The code in as many lines as a tall bar holds, across or upright, which Plotly chooses; else nothing."""
    tall, line_pixels = _BAR_SHARE * _TALL_ROW_PIXELS, 2 * _LETTER_PIXELS
    for along, across in ((pixels, tall), (tall, pixels)):
        lines = textwrap.wrap(code, max(1, int(along / _LETTER_PIXELS)), break_long_words=False)
        if len(lines) * line_pixels <= across and all(_if_it_fits(line, along) for line in lines):
            return "<br>".join(map(chart_text, lines))
    return ""


def _ticks(data: MasterData, periods: Sequence[str]) -> dict[str, Any]:
    """Each period's name over its first day, or every day where there are only a few."""
    ticks, starts = {}, data.calendar.starts
    times = [data.periods.index(period) for period in periods]
    by_day = sum(period_hours(data, t) for t in times) / 24 <= _MOST_DAYS_MARKED
    for place, t in enumerate(times):
        name, days = f"<b>{chart_text(data.periods[t])}</b>", period_hours(data, t) / 24
        if by_day and days >= 1:
            for n in range(round(days)):
                day = starts[t] + dt.timedelta(n) if starts else None
                words = f"{day:%a}<br>{day.day} {day:%b}" if day else f"Day {n + 1}"
                ticks[place + (n + 0.5) / days] = f"{'' if n else name}<br>{words}"
        else:
            ticks[place + 0.5] = f"{name}<br>{starts[t].day} {starts[t]:%b}" if starts else name
    return {"tickvals": list(ticks), "ticktext": list(ticks.values())}
