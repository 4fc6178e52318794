"""The product's colours and the look of its charts.

Every colour reads on both backgrounds and the categories stay apart with colour blindness, so no chart needs to know
the theme. Leave text, grid and background colours unset: Streamlit fills them in.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from planner import text
from planner.data.master import MasterData
from planner.ui.escape import chart_labels, chart_text

BLUE, AMBER, GREEN, ROSE = "#2E86AB", "#E3A02D", "#2A9D7C", "#C879A5"
SKY, CLAY, VIOLET, OLIVE = "#74BCE3", "#D2603A", "#7E6BC4", "#A3A84A"
GREY = "#8E969D"

CATEGORIES = (BLUE, AMBER, GREEN, ROSE, SKY, CLAY, VIOLET, OLIVE)
GOOD, WARNING, BAD, REMNANT, FIRM = GREEN, AMBER, CLAY, GREY, VIOLET
PLAN_COLOURS = {"lhp": BLUE, "classic": GREY, "classic_replayed": AMBER, "classic_padded": ROSE, "lhp_hedged": GREEN}

MONEY_AXIS = {"tickprefix": text.CURRENCY, "tickformat": ",.0f"}
M2_AXIS = {"ticksuffix": " m²", "tickformat": ",.0f", "rangemode": "tozero"}


def colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each name. Pass all the names, in the data's order, so that a filter moves no colour."""
    return dict(zip(dict.fromkeys(names), cycle(CATEGORIES)))


def product_colours(data: MasterData) -> dict[str, str]:
    return colours(data.products)


def class_colours(data: MasterData) -> dict[str, str]:
    return colours(data.order_classes)


def faded(colour: str, opacity: float = 0.25) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def bar_chart(names: Iterable[str], series: Iterable[tuple[str, Any, str]], mode: str = "stack") -> go.Figure:
    """Upright bars of m² for each of the names. A series is its own name, its values and its colour."""
    x, layout = chart_labels(names), {"barmode": mode, "hovermode": "x unified", "showlegend": True}
    bars = [go.Bar(x=x, y=values, name=chart_text(name), marker_color=colour) for name, values, colour in series]
    return go.Figure(bars, layout).update_layout(xaxis_type="category", yaxis=M2_AXIS, legend_traceorder="normal")


def show_chart(figure: go.Figure, height: int = 340, **options: Any) -> None:
    """Draw it in the common look, wherever it has set nothing of its own. `options` go to `st.plotly_chart`."""
    own = {name: value for name, value in figure.layout.to_plotly_json().items() if name != "template"}
    figure.update_layout(
        height=height,
        margin={"l": 0, "r": 8, "t": 28, "b": 0},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "title": {"text": ""}},
        separators=".,",
        barcornerradius=2,
    )
    figure.update_layout(own).update_xaxes(automargin=True).update_yaxes(automargin=True)
    config = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}
    st.plotly_chart(figure, config=config, **options)
