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

from planner.data.master import MasterData

BLUE, AMBER, GREEN, ROSE = "#2E86AB", "#E3A02D", "#2A9D7C", "#C879A5"
SKY, CLAY, VIOLET, OLIVE = "#74BCE3", "#D2603A", "#7E6BC4", "#A3A84A"
GREY = "#8E969D"

CATEGORIES = (BLUE, AMBER, GREEN, ROSE, SKY, CLAY, VIOLET, OLIVE)
GOOD, WARNING, BAD, REMNANT, FIRM = GREEN, AMBER, CLAY, GREY, VIOLET
PLAN_COLOURS = {"lhp": BLUE, "classic": GREY, "classic_replayed": AMBER, "classic_padded": ROSE, "lhp_hedged": GREEN}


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


def styled(figure: go.Figure, height: int = 340) -> go.Figure:
    """Give the figure the common look, wherever it has set nothing of its own."""
    own = {name: value for name, value in figure.layout.to_plotly_json().items() if name != "template"}
    figure.update_layout(
        height=height,
        margin={"l": 0, "r": 8, "t": 28, "b": 0},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "title": {"text": ""}},
        separators=".,",
        barcornerradius=2,
    )
    return figure.update_layout(own).update_xaxes(automargin=True).update_yaxes(automargin=True)


def show_chart(figure: go.Figure, height: int = 340, **options: Any) -> Any:
    """Draw a figure in the common look. `options`, such as `key` and `alt`, go to `st.plotly_chart`."""
    config = {"displaylogo": False, "modeBarButtons": [["toImage", "resetScale2d"]]}
    return st.plotly_chart(styled(figure, height), config=config, **options)
