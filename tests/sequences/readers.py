"""Every place that tells a plan's margin, its share of orders on time or its lots. A new one joins `READERS`."""

import io
import re
from typing import NamedTuple
from unittest import mock

import openpyxl
import streamlit as st

from planner import text
from planner.inputs.workbook.stamp import UNNAMED
from planner.simulate.words import known_to
from planner.tasks.explain.result import plan_json
from planner.tasks.studies.report import comparison_html
from planner.ui import scenarios
from planner.ui.plan import downloads, overview
from planner.workspace.exploring import _what_if
from planner.workspace.store import Store

_MONEY = re.compile(r"−?€[\d,]+")


class Figures(NamedTuple):
    """Each is a number, or the text that is shown, or None where a reader does not give it."""

    margin: float | str | None = None
    on_time: float | str | None = None
    made_m2: float | None = None

    def shown(self, plan):
        """As text, and no more exact than the plan's figures are known."""
        forms = lambda m: text.money(text.rounded(m, known_to(plan))), text.chance, text.m2
        given = ((name, form, each) for (name, each), form in zip(self._asdict().items(), forms, strict=True))
        return {name: each if isinstance(each, str) else form(each) for name, form, each in given if each is not None}


def drawn(workspace, element, show, *arguments):
    """The arguments of each `element` that a part of the Plan page draws. Streamlit runs it with no server."""
    workspace.memo["page"] = "plan"
    with mock.patch.object(st, "session_state", _Session(workspace=workspace)), mock.patch.object(st, element) as calls:
        show(*arguments)
    return [call.args for call in calls.call_args_list]


class _Session(dict):
    __getattr__ = dict.__getitem__


def downloaded(workspace, label):
    """The rows of each sheet of a file on the Plan page. It has to say so if it is of a trial, and only then."""
    buttons = drawn(workspace, "download_button", downloads.show, workspace.tried_plan)
    (write,) = (write for name, write, *_ in buttons if name == label)
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(io.BytesIO(write()), read_only=True)}
    assert ("TRIAL" in str(next(iter(sheets.values())))) == bool(workspace.trial), "a download does not tell its trial"
    return sheets


def _leading(pairs):
    """The first margin and the first share on time among pairs of a label and a value."""
    pairs = [(str(label), value) for label, value, *_ in pairs if value is not None]
    margins = (value for label, value in pairs if re.fullmatch("(expected )?margin", label, re.I))
    shares = (value for label, value in pairs if re.fullmatch("(expected )?(share of )?orders on time", label, re.I))
    return Figures(next(margins), next(shares))


def plan_cards(dashboard):
    workspace = dashboard.workspace
    cards = drawn(workspace, "metric", overview.show, workspace.tried_plan)
    return _leading((label, value.replace("\\", "")) for label, value, *_ in cards)


def plan_excel(dashboard):
    sheets = downloaded(dashboard.workspace, "Excel")
    summary = [row for row in sheets["Summary"] if len(row) > 1 and row[0] != "Orders on time"]
    return _leading((str(label).replace("Share on", "Orders on"), value) for label, value, *_ in summary)


def kiln_programme(dashboard):
    rows = (row for sheet in downloaded(dashboard.workspace, "Kiln programme").values() for row in sheet)
    return Figures(made_m2=sum(row[5] for row in rows if row and isinstance(row[0], int) and row[5]))


def json(dashboard):
    result = plan_json(dashboard.workspace.tried_plan)
    return Figures(*result["headline"].values(), made_m2=sum(lot["lot_m2"] for lot in result["lots"]))


def scenario_list(dashboard):
    store = Store(dashboard.store.path.with_name("listed.sqlite"))
    entry = store.create(store.suggest_name("Acme"), dashboard.workspace.scenario)
    row = " ".join(words for words, *_ in drawn(dashboard.workspace, "markdown", scenarios.scenario_row, entry))
    return Figures(_MONEY.search(row.replace("\\", ""))[0])


def _compared(dashboard):
    return dashboard.compare(dashboard.workspace.tried)


def compare_cards(dashboard):
    return _leading(_compared(dashboard).key_figures)


def compare_table(dashboard):
    table = _compared(dashboard).table
    ours = list(zip(table["figure"], table.iloc[:, -1], strict=True))
    return _leading(ours)._replace(made_m2=dict(ours)["Made, gross"])


def compare_report(dashboard):
    return _leading(re.findall(r"<div>([^<]+)<b>([^<]+)</b>", comparison_html(_compared(dashboard), UNNAMED)))


def move_beta(dashboard):
    """Its cards, for today's values or for those that are tried."""
    workspace = dashboard.workspace
    found = _what_if(workspace, dashboard.compare(workspace.today)).figures(workspace.tried, draws=50)
    return Figures(found.margin, found.on_time)


READERS = (plan_cards, plan_excel, kiln_programme, json, compare_cards, compare_table, compare_report, move_beta)
"""These follow a trial."""
READERS_OF_TODAY = (scenario_list,)
