"""What one browser tab is working on: a scenario, a trial over it, the changes that can be undone, and its jobs."""

from __future__ import annotations

import secrets
import threading
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from planner.data.master import MasterData
from planner.data.problems import InputError
from planner.data.trial import NO_TRIAL, Trial
from planner.inputs.draft import Draft
from planner.inputs.edit import Renaming
from planner.plan.plan import Plan
from planner.settings import Settings
from planner.simulate.words import leading_margin
from planner.tasks.promising.kept import Kept, PromiseChange
from planner.tasks.studies.evidence import is_better
from planner.workspace.known import KnownPlans
from planner.workspace.memo import Jobs, Memo
from planner.workspace.scenario import CURRENT, Scenario
from planner.workspace.solving import Solve

if TYPE_CHECKING:
    from planner.workspace.store import Entry

UNDO_STEPS = 30


@dataclass(frozen=True)
class ScenarioOrigin:
    """The scenario as it was loaded or last saved. `entry` is its place in the store, if it has one.

    An example comes with the product, so there is nothing in it to lose.
    """

    name: str
    scenario: Scenario
    entry: Entry | None = None
    is_example: bool = False


class Work(NamedTuple):
    """A piece of work at one moment. It keeps its `id` from when it is opened until another is."""

    id: str
    scenario: Scenario
    origin: ScenarioOrigin
    trial: Trial = NO_TRIAL
    trial_plan: Plan | None = None

    @property
    def unsaved(self) -> bool:
        """Whether the scenario differs from what was loaded or last saved. A trial is no part of it."""
        now, then = self.scenario, self.origin.scenario
        return not (now.draft is then.draft and now.settings == then.settings and now.plans == then.plans)


def new_work_id() -> str:
    return secrets.token_hex(8)


class _UndoStep(NamedTuple):
    label: str
    before: Work
    is_edit: bool
    """False where the whole scenario was replaced."""
    promise_changes: list[PromiseChange]


class Workspace:
    """`draft`, `data`, `today`, `plan` and `scenario` are the company's own, and never hold anything of a trial.

    `trial` lies over them, and gives `tried` and `tried_plan`. Only `keep_trial` puts it into the data.

    `known` holds every plan. Whenever it has one for the present inputs, that is the current plan. `revision` goes up
    whenever the data or the trial changes. `on_change` is given the work whenever that changes, and whether there is
    anything in it to lose.
    """

    def __init__(self, scenario: Scenario, name: str) -> None:
        self.origin, self.work_id = ScenarioOrigin(name, scenario), new_work_id()
        self.known, self.jobs, self.memo = KnownPlans(), Jobs(), Memo()
        self.on_change: Callable[[Work, bool], None] = lambda work, at_risk: None
        self.revision = 0
        self.promise_changes: list[PromiseChange] = []
        self.last_solve: Solve | None = None
        self._inputs = replace(scenario, plans={})
        self._history: deque[_UndoStep] = deque(maxlen=UNDO_STEPS)
        self._first = scenario.draft
        self._trial = NO_TRIAL
        self._lock = threading.RLock()  # A solve delivers its plans from another thread.
        self.known.open(scenario.plans)

    @property
    def scenario(self) -> Scenario:
        """The inputs and their plans at this moment, as they would be saved."""
        with self._lock:
            return replace(self._inputs, plans=self.known.of_scenario)

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def draft(self) -> Draft:
        return self._inputs.draft

    @property
    def data(self) -> MasterData | None:
        return self.draft.data

    @property
    def today(self) -> MasterData:
        """The data. Raises InputError while it has errors."""
        return self.draft.require()

    @property
    def plan(self) -> Plan | None:
        with self._lock:
            return self.known.current

    @property
    def plan_is_stale(self) -> bool:
        return self.scenario.plan_is_stale

    @property
    def settings(self) -> Settings:
        return self._inputs.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._update(settings=settings)

    @property
    def unsaved(self) -> bool:
        return self.work.unsaved

    @property
    def at_risk(self) -> bool:
        """Whether there is anything to save: changes, or data that was brought in and is in no saved scenario."""
        if self.unsaved or self.origin.entry:
            return self.unsaved
        data, first = self.data, self._first.data
        is_first = self.draft is self._first or (data and first and data.fingerprint == first.fingerprint)
        return not (self.origin.is_example or is_first) and any(len(table) for table in self.draft.tables.values())

    @property
    def work(self) -> Work:
        with self._lock:
            return Work(self.work_id, self.scenario, self.origin, self.trial, self.tried_plan if self.trial else None)

    def _update(self, **inputs: Any) -> None:
        with self._lock:
            self._inputs, shown = replace(self._inputs, **inputs), self.plan
            self._select_plan()
            if self.plan is not shown:
                self.known.previous = None
            self._notify()

    def _select_plan(self) -> None:
        if self.data:
            self.known.select(self.data, self.settings)

    def _notify(self) -> None:
        with self._lock:
            self.on_change(self.work, self.at_risk)

    # The trial

    @property
    def trial(self) -> Trial:
        return self._trial

    @property
    def tried(self) -> MasterData:
        """The data with the trial over it, or `today` itself if that changes nothing. Raises InputError likewise."""
        return self._with(self.trial).require()

    @property
    def tried_plan(self) -> Plan | None:
        """The plan for `tried`, which is never out of date."""
        if not self.trial:
            return None if self.plan_is_stale else self.plan
        with suppress(InputError):
            return self.known.of(self.tried, self.settings).get(CURRENT)
        return None

    def try_out(self, label: str, trial: Trial) -> None:
        """Take this trial in place of the last. Raises InputError, and changes nothing, if it gives errors."""
        with self._lock:
            if trial and (errors := self._with(trial).errors):
                raise InputError(errors)
            if trial != self.trial:
                self._change(label, self.draft, trial)

    def end_trial(self) -> None:
        self.try_out("Reset", NO_TRIAL)

    def keep_trial(self) -> None:
        """Make the tried values the company's own. Their plan, if there is one, becomes its plan."""
        with self._lock:
            if self.trial:
                self.tried  # noqa: B018 (raises InputError if they give errors)
                self._change("Keep these values", self._with(self.trial), NO_TRIAL)

    def _with(self, trial: Trial) -> Draft:
        def lay_over() -> Draft:
            tried = trial.over(self.today)
            return self.draft if tried.fingerprint == self.today.fingerprint else self._edited(tried)

        with self._lock:
            return self.memo.cached("tried", (self.draft, trial), lay_over) if trial else self.draft

    # Changes

    def edit(self, label: str, data: Draft | MasterData, renamings: Iterable[Renaming] = ()) -> None:
        """Change the data. `label` names the step for Undo. The trial follows the `renamings` that were made."""
        with self._lock:
            trial = self.trial
            for renaming in renamings:
                trial = trial.renamed(*renaming)
            self._change(label, self._edited(data) if isinstance(data, MasterData) else data, trial)

    def _change(self, label: str, draft: Draft, trial: Trial) -> None:
        self._add_undo_step(label, is_edit=True)
        self._take(draft, trial)

    def _take(self, draft: Draft, trial: Trial) -> None:
        self._trial = trial.within(draft.data) if draft.data else trial
        self._update(draft=draft)
        self.revision += 1

    def _edited(self, data: MasterData) -> Draft:
        """The tables that were not touched keep their row numbers and remarks."""
        old, sheets = self.data, Draft.of(data).sheets
        changed = {name: sheets[name] for name in sheets if not (old and data.tables[name].equals(old.tables[name]))}
        return self.draft.with_sheets(changed)

    def replace_data(self, label: str, kept: Kept, name: str | None = None) -> None:
        """Take new data, and keep the plans. With a `name` it is no longer the scenario that was loaded or saved."""
        with self._lock:
            changes = [*self.promise_changes, *kept.changes]
            if name is None:
                self.edit(label, kept.draft)
            else:
                self._add_undo_step(label)
                scenario = replace(self.scenario, draft=kept.draft)
                self.switch(Work(self.work_id, scenario, ScenarioOrigin(name, scenario), self.trial))
            self.promise_changes = changes

    def load(self, data: Draft | MasterData, name: str) -> None:
        """Start on other data, with no plans."""
        self.open(ScenarioOrigin(name, Scenario(data if isinstance(data, Draft) else Draft.of(data), self.settings)))

    def open(self, origin: ScenarioOrigin) -> None:
        self.resume(f"Open {origin.name}", Work(new_work_id(), origin.scenario, origin))

    def resume(self, label: str, work: Work) -> None:
        """Go on with another piece of work. Undo comes back to this one."""
        with self._lock:
            self._add_undo_step(label)
            self.switch(work)

    def _add_undo_step(self, label: str, *, is_edit: bool = False) -> None:
        self._history.append(_UndoStep(label, self.work, is_edit, self.promise_changes))

    def save(self, write: Callable[[Scenario], Entry]) -> Entry:
        """`write` puts the scenario in the store. A plan that arrives meanwhile counts as unsaved."""
        scenario = self.scenario
        entry = write(scenario)
        self.origin = ScenarioOrigin(entry.name, scenario, entry)
        self._notify()
        return entry

    def follow_store(self, entries: Iterable[Entry]) -> bool:
        """Update `origin` if the open scenario has been renamed or deleted in the store. True if it has."""
        origin = self.origin
        if origin.entry is None:
            return False
        stored = next((entry for entry in entries if entry.id == origin.entry.id), None)
        if stored is None:
            self.origin = replace(origin, entry=None)
        elif stored.name != origin.name:
            self.origin = replace(origin, name=stored.name)
        else:
            return False
        self._notify()
        return True

    def keep_plan(self, plan: Plan) -> None:
        """Take it as the plan for its data, in place of any other. A plan for the trial is not the company's plan."""
        with self._lock:
            self._keep(plan, is_own=not self._is_tried(plan.data))

    def offer_plan(self, plan: Plan) -> None:
        """Take a plan that a study found, if its data has none yet."""
        with self._lock:
            if CURRENT not in self.known.of(plan.data, plan.settings):
                self._keep(plan, is_own=False)

    def _keep(self, plan: Plan, *, is_own: bool) -> None:
        """A plan that `is_own` is shown even if it is out of date. Any other waits for its data."""
        before = self.work
        self.known.keep(plan.data, plan.settings, {CURRENT: plan})
        if is_own:
            self.known.select(plan.data, plan.settings)
        self._select_plan()
        if self.plan is not before.scenario.plan and not is_own:
            self.known.previous = None
        if self.plan is not before.scenario.plan or self.work.trial_plan is not before.trial_plan:
            self._notify()

    def _is_tried(self, data: MasterData) -> bool:
        with suppress(InputError):
            return self.tried is not self.today and self.tried.fingerprint == data.fingerprint
        return False

    @property
    def undo_label(self) -> str | None:
        return self._history[-1].label if self._history else None

    def undo(self) -> None:
        with self._lock:
            if not self._history:
                return
            _, before, is_edit, promise_changes = self._history.pop()
            if is_edit:
                self._take(before.scenario.draft, before.trial)
            else:
                if not self.unsaved:  # What was only opened, and is taken back, is not wanted.
                    self.on_change(self.work, False)
                self.switch(before)
            self.promise_changes = promise_changes

    def switch(self, work: Work) -> None:
        """As `resume`, with no step for Undo."""
        with self._lock:
            self.drop_solve()
            self.work_id, scenario, self.origin, trial, plan = work
            self._inputs, self.promise_changes = replace(scenario, plans={}), []
            self._trial = trial.within(self.data) if self.data else trial
            if plan:
                self.known.keep(plan.data, plan.settings, {CURRENT: plan})
            self.known.open(scenario.plans)
            self.revision += 1
            self._notify()

    # Background work

    @property
    def solving(self) -> bool:
        return self.last_solve is not None and self.last_solve.running

    @property
    def solving_current_data(self) -> bool:
        """False if the data has been edited since the running solve began, or if that is for a trial."""
        return self.is_solving(self.data)

    def is_solving(self, data: MasterData | None) -> bool:
        solve = self.last_solve
        return bool(solve and solve.running and data and solve.data.fingerprint == data.fingerprint)

    @property
    def busy(self) -> bool:
        return self.solving or self.jobs.running

    def solve(self, data: MasterData | None = None, start: Plan | None = None, **changes: Any) -> Solve:
        """Solve today's data, or other such as `tried`, in the background, from `start` or the last plan."""
        data, settings = data or self.today, replace(self.settings, **changes)
        is_own = self.data is not None and data.fingerprint == self.data.fingerprint
        best = self.known.of(data, settings).get(CURRENT)

        def deliver(plan: Plan) -> None:
            # The search has not seen `best` if it has another start, and compares plans on paper until it hedges.
            if best and is_better(best, plan, leading_margin):
                return
            with self._lock:
                if self.last_solve is solve:
                    self._keep(plan, is_own=is_own)

        with self._lock:
            self.drop_solve()
            if is_own:
                self.known.previous = self.plan
            solve = self.last_solve = Solve(data, settings, start or best or self.plan, deliver)
            return solve

    def drop_solve(self) -> None:
        """Stop the solve, and take no more plans from it."""
        if self.last_solve:
            self.last_solve.stop()
        self.last_solve = None
