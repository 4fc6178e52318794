"""The sliders of the β page. Each changes the data at once, as a trial that Reset takes back."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import streamlit as st

from planner.data.adjust import Scope
from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.data.schema import ASSUMPTIONS
from planner.data.shifts import Shifts, Slider
from planner.plant.product import products_of
from planner.tasks.studies.axes import AXES, CURVE
from planner.ui import page
from planner.ui.binding import bind
from planner.workspace.exploring import rest_exploring
from planner.workspace.workspace import UNDO_STEPS, Workspace

_FACTORS = (0.25, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.25, 1.5, 1.75, 2.0)
_SPREADS = tuple(points / 100 for points in range(-8, 11))
_TONES = tuple(points / 100 for points in range(round(100 * CURVE[0]), round(100 * CURVE[-1]) + 1))


def shifts_of(workspace: Workspace, data: MasterData) -> Shifts:
    """The positions of the sliders that made this data. For any other data they are at “No change”."""
    found: Shifts | None = workspace.memo.get("shifts", {}).get(data.fingerprint)
    is_same = found and found.base.tables[ASSUMPTIONS].equals(data.tables[ASSUMPTIONS])  # No fingerprint has them.
    return found if found and is_same else Shifts(data)


def choose_scope(data: MasterData, with_classes: bool = False) -> Scope:
    names = {"family": dict.fromkeys(data.family.values()), "product": data.products, "line": data.lines}
    names |= {"order_class": data.order_classes} if with_classes else {}
    scopes = [Scope(), *(Scope(**{kind: name}) for kind in names for name in names[kind])]
    on_several_lines = [product for product in products_of(data).values() if product.routings[1:]]
    scopes += [Scope(product=each.product, line=each.line) for product in on_several_lines for each in product.routings]
    by_label = {str(scope)[0].upper() + str(scope)[1:]: scope for scope in scopes}
    return by_label[st.selectbox("For", by_label, key=f"scope_{with_classes}", persist_state="session", width=260)]


def show(shifts: Shifts, scope: Scope) -> None:
    def slider(name: Slider, label: str, options: tuple[float, ...], words: Callable[[float], str], help: str) -> None:
        slide = partial(_slide, page.workspace(), f"{label} of {scope}", name, scope)
        bind(st.select_slider, label, shifts.value(name, scope), slide, options=options, format_func=words, help=help)

    tone, size, spread = st.columns((5, 3, 3), gap="large")
    points = AXES["main_tone"].words
    with tone:
        help = "The share of each lot that comes out in its largest tone. Every product moves from its own share."
        slider("main_tone", "Main tone, β", _TONES, lambda shift: points(shift) if shift else "No change", help)
    with size:
        help = "The m² sold stay the same, so larger orders are fewer."
        slider("order_size", "Order sizes", _FACTORS, lambda f: "No change" if f == 1 else f"× {f:g}", help)
    with spread:
        help = "How far the main tone strays from one lot to the next. Less is a steadier kiln."
        slider("spread", "Spread", _SPREADS, lambda shift: points(shift) if shift else "No change", help)


def reset_button(data: MasterData) -> None:
    workspace = page.workspace()

    def reset() -> None:
        workspace.memo.get("shifts", {}).pop(workspace.today.fingerprint, None)
        workspace.edit("Reset", workspace.today, is_trial=True)

    is_today = not (workspace.is_trying or shifts_of(workspace, data).moved)
    help = "Back to today's data and today's plan."
    st.button("Reset", icon=":material/restart_alt:", help=help, on_click=page.callback(reset), disabled=is_today)


def try_out(workspace: Workspace, label: str, change: Callable[[MasterData], MasterData]) -> None:
    """Change the data as a trial. Raises InputError, and changes nothing, if the data would have errors."""
    workspace.edit(label, change(workspace.draft.require()), is_trial=True)
    if errors := workspace.draft.errors:
        workspace.undo()
        raise InputError(errors)


def _slide(workspace: Workspace, label: str, name: Slider, scope: Scope, value: float) -> None:
    def change(data: MasterData) -> MasterData:
        shifts = shifts_of(workspace, data).with_value(name, scope, value)
        known = workspace.memo.setdefault("shifts", {})
        known.pop(shifts.data.fingerprint, None)
        known[shifts.data.fingerprint] = shifts
        if len(known) > UNDO_STEPS:
            del known[next(iter(known))]
        return shifts.data

    rest_exploring(workspace)
    try_out(workspace, label, change)
