"""Monday's files: taking them, and the week that they give."""

from __future__ import annotations

import io
from collections import Counter
from dataclasses import dataclass, field

import streamlit as st

from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.examples.sample import sample
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.files import SUFFIXES
from planner.plan.plan import Plan
from planner.tasks.rolling.example import live_first_period
from planner.tasks.rolling.week import FILES, Week, roll
from planner.ui import page
from planner.ui.escape import md

_ASKED = {
    "stock": ("Stock list", "A row for each product, warehouse and tone, as in the sheet opening_stock."),
    "orders": ("Open orders", "Every order that has not left yet, as in the sheet orders. Promises stay promised."),
    "forecast": ("New forecast", "The whole forecast, as in the sheet demand. Leave it out to keep the one you have."),
}


@dataclass
class Desk:
    """The `files` for closing one period, and the `week` or the `refusal` that they gave with `plan` and `data`."""

    files: dict[str, io.BytesIO] = field(default_factory=dict)
    removed: Counter[str] = field(default_factory=Counter)
    inputs: tuple[Plan, MasterData, dict[str, io.BytesIO]] | None = None
    week: Week | None = None
    refusal: InputError | None = None


def desk_for(plan: Plan) -> Desk:
    """It outlasts a reload, and an Undo of the new week. Files for one week are never taken for another."""
    workspace = page.workspace()
    key = plan.data.periods[0], repr(plan.data.opening_stock)
    desks: dict[tuple[str, str], Desk] = workspace.memo.setdefault("monday_desks", {})
    desks[key] = desks.pop(key) if key in desks else Desk()
    for old in list(desks)[:-2]:
        del desks[old]
    return desks[key]


def ask(desk: Desk, plan: Plan) -> None:
    for column, (name, (label, help)) in zip(st.columns(len(_ASKED)), _ASKED.items(), strict=True):
        if file := desk.files.get(name):
            column.markdown(f":small[{label}]")
            with column.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f":material/description: {md(file.name)}", width="stretch")
                st.button("Remove", f"monday_remove_{name}", on_click=_remove, args=(desk, name), type="tertiary")
        else:
            key = f"monday_{name}_{plan.data.periods[0]}_{desk.removed[name]}"
            column.file_uploader(label, SUFFIXES, key=key, help=help, on_change=_take, args=(desk, name, key))
    with st.container(horizontal=True):
        if set(plan.data.products) == set(sample().products):
            help = "A stock list and open orders from a week in which the lots split at random."
            st.button("Try invented files", None, help, _try, (desk, plan), icon=":material/science:", type="tertiary")
        st.download_button(
            "Example files",
            lambda: excel_bytes(dict(zip(FILES.values(), live_first_period(plan), strict=False))),
            "invented stock and orders.xlsx",
            help="An invented stock list and open orders for your data, to show the columns.",
            icon=":material/download:",
            type="tertiary",
            on_click="ignore",
        )


def _take(desk: Desk, name: str, key: str) -> None:
    if file := st.session_state[key]:
        desk.files[name] = _file(file.name, file.getvalue())


def _remove(desk: Desk, name: str) -> None:
    desk.files.pop(name, None)
    desk.removed[name] += 1  # a new, empty uploader


@page.callback()
def _try(desk: Desk, plan: Plan) -> None:
    for name, table in live_first_period(plan)._asdict().items():
        desk.files[name] = _file(f"invented {name}.xlsx", excel_bytes({FILES[name]: table}))


def _file(name: str, content: bytes) -> io.BytesIO:
    file = io.BytesIO(content)
    file.name = name
    return file


def rolled(desk: Desk, plan: Plan, data: MasterData) -> Week | None:
    """Worked out anew only when the plan, the data or a file has changed. Shows what is wrong with the files."""
    if desk.inputs != (inputs := (plan, data, dict(desk.files))):
        with st.spinner("Comparing with the plan…"):
            try:
                desk.week, desk.refusal = roll(plan, data=data, **desk.files), None
            except InputError as refusal:
                desk.week, desk.refusal = None, refusal
            desk.inputs = inputs
    if desk.refusal:
        page.show_error(desk.refusal)
    return desk.week
