"""The sliders of the β page. Each changes the trial at once."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from planner.data.adjust import Scope
from planner.data.master import MasterData
from planner.data.trial import AT_REST
from planner.plant.product import products_of
from planner.tasks.studies.axes import AXES, CURVE
from planner.ui import page
from planner.ui.binding import bind
from planner.workspace.exploring import rest_exploring
from planner.workspace.workspace import Workspace

_FACTORS = (0.25, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 1.75, 2.0)
_SPREADS = tuple(points / 100 for points in range(-8, 11))
_TONES = tuple(points / 100 for points in range(round(100 * CURVE[0]), round(100 * CURVE[-1]) + 1))


def choose_scope(data: MasterData, with_classes: bool = False) -> Scope:
    names = {"family": dict.fromkeys(data.family.values()), "product": data.products, "line": data.lines}
    names |= {"order_class": data.order_classes} if with_classes else {}
    scopes = [Scope(), *(Scope(**{kind: name}) for kind in names for name in names[kind])]
    on_several_lines = [product for product in products_of(data).values() if product.routings[1:]]
    scopes += [Scope(product=each.product, line=each.line) for product in on_several_lines for each in product.routings]
    by_label = {str(scope)[0].upper() + str(scope)[1:]: scope for scope in scopes}
    return by_label[st.selectbox("For", by_label, key=f"scope_{with_classes}", persist_state="session", width=260)]


def show(scope: Scope) -> None:
    workspace = page.workspace()

    def slider(name: str, label: str, usual: tuple[float, ...], words: Callable[[float], str], help: str) -> None:
        value, slide = (
            workspace.trial.value(name, scope),
            partial(_slide, workspace, f"{label} of {scope}", name, scope),
        )
        at_rest = "As tried" if workspace.trial.goes_beyond(name, scope) else "No change"
        look = {"format_func": lambda each: at_rest if each == AT_REST[name] else words(each), "help": help}
        bind(st.select_slider, label, value, slide, options=sorted({*usual, value}), **look)

    tone, size, spread = st.columns((5, 3, 3), gap="large")
    with tone:
        help = "The share of each lot that comes out in its largest tone. Every product moves from its own share."
        slider("main_tone", "Main tone, β", _TONES, AXES["main_tone"].words, help)
    with size:
        help = "The m² sold stay the same, so larger orders are fewer."
        slider("order_size", "Order sizes", _FACTORS, AXES["order_size"].words, help)
    with spread:
        help = "How far the main tone strays from one lot to the next. Less is a steadier kiln."
        slider("spread", "Spread", _SPREADS, AXES["main_tone"].words, help)


def _slide(workspace: Workspace, label: str, name: str, scope: Scope, value: float) -> None:
    rest_exploring(workspace)
    workspace.try_out(label, workspace.trial.with_value(name, scope, value))
