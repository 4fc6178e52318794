"""Monday's files: taking them, and the week that they give."""

from __future__ import annotations

import io
from functools import partial

import streamlit as st
from streamlit.typing import UploadedFile

from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.examples.sample import sample
from planner.inputs.workbook.excel import excel_bytes
from planner.inputs.workbook.files import SUFFIXES
from planner.plan.plan import Plan
from planner.tasks.rolling.example import example_files
from planner.tasks.rolling.reported import FILES
from planner.tasks.rolling.week import Week, roll
from planner.ui import page
from planner.ui.binding import upload
from planner.ui.escape import md
from planner.ui.record_files import named_file
from planner.ui.widgets import download_button

_ASKED = {
    "stock": ("Stock list", "A row for each product, warehouse and tone, as in the sheet opening_stock."),
    "orders": ("Open orders", "Every order that has not left yet, as in the sheet orders. Promises stay promised."),
    "forecast": ("New forecast", "The whole forecast, as in the sheet demand. Leave it out to keep the one you have."),
}


Files = dict[str, io.BytesIO]


def ask(plan: Plan, data: MasterData) -> Files:
    """The files that have been given so far for closing the plan's first period."""
    files = _files_for(plan)

    def take(name: str, file: UploadedFile) -> None:
        files[name] = named_file(file.name, file.getvalue())

    def remove(name: str) -> None:
        files.pop(name, None)

    for column, (name, (label, help)) in zip(st.columns(len(_ASKED)), _ASKED.items(), strict=True):
        with column:
            if name not in files:
                upload(label, partial(take, name), f"monday {name}", SUFFIXES, help=help)
                continue
            st.markdown(f":small[{label}]")
            with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
                st.markdown(f":material/description: {md(files[name].name)}", width="stretch")
                st.button("Remove", f"monday_remove_{name}", on_click=remove, args=(name,), type="tertiary")
    with st.container(horizontal=True):
        if set(plan.data.products) == set(sample().products):
            help = "A stock list and open orders from a week in which the lots split at random."
            invent = page.callback(_try, files, plan, data)
            st.button("Try invented files", help=help, on_click=invent, icon=":material/science:", type="tertiary")
        download_button(
            "Example files",
            lambda: excel_bytes(dict(zip(FILES.values(), example_files(plan, data=data), strict=False))),
            "invented stock and orders.xlsx",
            help="An invented stock list and open orders for your data, to show the columns.",
            type="tertiary",
        )
    return files


def _files_for(plan: Plan) -> Files:
    """Those of the last two weeks are kept, to outlast an Undo of the new week. None is taken for another week."""
    weeks: dict[tuple[str, str], Files] = page.workspace().memo.setdefault("monday files", {})
    key = plan.data.periods[0], repr(plan.data.opening_stock)
    weeks[key] = weeks.pop(key, {})
    for old in list(weeks)[:-2]:
        del weeks[old]
    return weeks[key]


def _try(files: Files, plan: Plan, data: MasterData) -> None:
    for name, table in example_files(plan, data=data)._asdict().items():
        files[name] = named_file(f"invented {name}.xlsx", excel_bytes({FILES[name]: table}))


def rolled(files: Files, plan: Plan, data: MasterData) -> Week | None:
    """The week that follows, or None if the files are refused, which is then shown."""

    def week_or_refusal() -> Week | InputError:
        with st.spinner("Comparing with the plan…"):
            try:
                return roll(plan, data=data, **files)
            except InputError as refusal:
                return refusal

    week = page.workspace().memo.cached("next week", (plan, data, dict(files)), week_or_refusal)
    if isinstance(week, InputError):
        page.show_error(week)
        return None
    return week
