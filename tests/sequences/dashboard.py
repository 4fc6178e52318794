"""The dashboard without a browser. Each method makes the calls that a page makes for one thing that a user does."""

import threading
from contextlib import suppress
from functools import cache, partial

import pandas as pd

from planner.data.adjust import Scope
from planner.inputs.draft import Draft
from planner.inputs.edit import apply_edits, table_as_text
from planner.inputs.importing.importer import Import
from planner.inputs.workbook.write import workbook_bytes
from planner.plan.firm_orders import LATE, ON_TIME
from planner.tasks.promising.allocation import allocate
from planner.tasks.promising.book import one_order, with_others
from planner.tasks.promising.listing import confirmed, with_orders, without_orders
from planner.tasks.rolling.steady import replan
from planner.tasks.rolling.week import roll, why_not
from planner.tasks.studies.paired import PairedComparison
from planner.ui.record_files import named_file
from planner.workspace import comparing
from planner.workspace.archive import read_archive, write_archive
from planner.workspace.replacing import Replacement
from planner.workspace.scenario import Scenario
from planner.workspace.store import ConflictError, Store
from planner.workspace.tabs import Tabs
from planner.workspace.weeks import LAST_WEEK, start_week
from planner.workspace.workspace import ScenarioOrigin, Workspace
from tests.builders import tiny

_SECONDS = 60
"""A limit that nothing here comes near."""


class HeldWorker:
    """Takes the place of a worker process. It works in its job's thread, and not before it is let go."""

    def __init__(self):
        self.go, self._stop = threading.Event(), threading.Event()

    def run(self, work, on_event):
        self.go.wait()
        return None if self._stop.is_set() else work(on_progress=on_event, should_stop=self._stop.is_set)

    def ask_to_stop(self):
        self._stop.set()
        self.go.set()

    kill = close = ask_to_stop


def finish(job):
    job._worker.go.set()
    job.wait()
    if job.error:
        raise job.error


def csv_file(name, rows):
    return named_file(f"{name}.csv", pd.DataFrame(rows).to_csv(index=False).encode())


@cache
def _sample():
    return Scenario(Draft.of(tiny()))


class Dashboard:
    def __init__(self, draft):
        self.store, self._secret = Store(), "tab"
        self._start_server()
        self.workspace.load(draft, "Acme")

    @property
    def workspace(self):
        return self.tab.workspace

    # The server

    def _start_server(self):
        self.tabs = Tabs(lambda: Workspace(_sample(), "Sample"))
        self.tab = self.tabs.find(self._secret)

    def stop_server(self):
        self.workspace.drop_solve()
        self.tab.autosave.flush()
        assert self.tab.autosave.problem is None

    def restart(self, *, in_new_tab):
        """A new tab has to be told to restore the work. With none to restore, the user keeps the old tab."""
        work_id, in_new_tab = self.workspace.work_id, in_new_tab and self.workspace.at_risk
        self.stop_server()
        self._secret += "+" * in_new_tab
        self._start_server()
        if in_new_tab:
            (file,) = (file for file in self.tabs.left_behind(self.tab) if file.id == work_id)
            self.tabs.restore(self.tab, file)

    # Data

    def type_row(self, table, key, **cells):
        """Type into the grid's row with the cells of `key`, or into a new one."""
        draft = self.workspace.draft
        before = table_as_text(draft, table)
        after, found = before.copy(), before.index[(before[list(key)] == pd.Series(key)).all(axis=1)]
        row = found[0] if len(found) else max(before.index, default=1) + 1
        for column, cell in (key | cells).items():
            after.loc[row, column] = None if cell is None else str(cell)
        edited, renamings = apply_edits(draft, table, before, after)
        if edited is not draft:
            self.workspace.edit(f"Edit {table}", edited, renamings)

    def download(self):
        return named_file("Acme.xlsx", workbook_bytes(self.workspace.draft))

    def upload(self, file):
        """With the ticks as they are offered."""
        found = Import.of([file], self.workspace.draft)
        draft, tables, _ = found.result
        replacement = Replacement(self.workspace, draft, "Acme", tables, whole=found.is_whole)
        replacement.apply(replacement.usual)

    # Move β

    def slide(self, slider, value):
        self.workspace.try_out("Slide", self.workspace.trial.with_value(slider, Scope(), value))

    # Plan and Compare

    def solve(self, data=None):
        finish(self.workspace.solve(data))

    def overrule(self, change, *arguments):
        self.workspace.edit("Overrule", change(self.workspace.data, *arguments))

    def compare(self, data):
        """With Solve again, if the page asks for that."""
        while not isinstance(found := comparing.paired(self.workspace, data), PairedComparison):
            finish(found or self.workspace.solve(data))
        return found

    # Promise orders

    def ask(self, **typed):
        """The allocation with this order last."""
        workspace = self.workspace
        listed = with_others(one_order(workspace.data, **typed), workspace.data.tables["orders"])
        return allocate(workspace.plan, listed, _SECONDS, asked=True, data=workspace.data)

    def confirm(self, asked):
        """The period that the order is promised for, or None if there is no button."""
        row = asked.orders[-1:]
        if row["status"].item() not in (ON_TIME, LATE):
            return None
        self.workspace.edit("Confirm orders", with_orders(self.workspace.draft, confirmed(row, asked.data)))
        return row["promised_period"].item()

    def remove_order(self, number):
        orders = self.workspace.data.tables["orders"]
        self.workspace.edit("Remove orders", without_orders(self.workspace.draft, orders[orders["order"] == number]))

    # Monday

    def monday_asks_for_a_solve(self):
        return bool(why_not(self.workspace.plan, self.workspace.data))

    def close_week(self, **files):
        return roll(self.workspace.plan, data=self.workspace.data, **files)

    def start_week(self, week, *, freeze):
        plan = replan(week.data, week.last, self.workspace.settings).plan
        start_week(self.workspace, self.store, week, plan, freeze=freeze)

    def replan(self):
        """Replan with few changes."""
        workspace = self.workspace
        last = workspace.known.of_scenario[LAST_WEEK]
        workspace.keep_plan(replan(workspace.data, last, workspace.settings, start=workspace.plan).plan)

    # Scenarios

    def export_and_import(self, id):
        scenario = read_archive(write_archive(self.store.open(id)))
        return self.store.create(self.store.suggest_name("Imported"), scenario)

    def save(self, *, as_new):
        """After a conflict, as new."""
        workspace, store = self.workspace, self.store
        if workspace.origin.entry and not as_new:
            with suppress(ConflictError):
                return workspace.save(partial(store.save, workspace.origin.entry))
        return workspace.save(partial(store.create, store.suggest_name(workspace.name)))

    def open(self, id):
        entry = self.store.entry(id)
        self.workspace.open(ScenarioOrigin(entry.name, self.store.open(id), entry))
