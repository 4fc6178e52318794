"""What one browser tab is working on: a scenario, the changes that can be undone, and its background jobs."""

from __future__ import annotations

import secrets
import threading
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from planner.data.adjust import restore, same_tones_and_orders
from planner.data.master import MasterData
from planner.inputs.draft import Draft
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
    """The scenario as it was loaded or last saved. `entry` is its place in the store, if it has one."""

    name: str
    scenario: Scenario
    entry: Entry | None = None


class Work(NamedTuple):
    """A piece of work at one moment. It keeps its `id` from when it is opened until another is."""

    id: str
    scenario: Scenario
    origin: ScenarioOrigin


def new_work_id() -> str:
    return secrets.token_hex(8)


class _UndoStep(NamedTuple):
    label: str
    before: Work
    is_edit: bool
    """False where the whole scenario was replaced."""
    promise_changes: list[PromiseChange]
    adopted: MasterData | None


class Workspace:
    """`known` holds every plan. Whenever it has one for the present inputs, that is the current plan.

    `revision` goes up whenever the data changes. `on_change` is given the work whenever that changes, and whether
    there is anything in it to lose.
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
        self._examples = [scenario.draft]
        self._adopted: MasterData | None = None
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
        """Whether anything differs from the scenario as it was loaded or last saved."""
        now, then = self.scenario, self.origin.scenario
        same_inputs = now.draft is then.draft and now.settings == then.settings
        return not (same_inputs and now.plans == then.plans)

    @property
    def at_risk(self) -> bool:
        """Whether there is anything to save: changes, or data that was brought in and is in no saved scenario."""
        if self.unsaved or self.origin.entry:
            return self.unsaved
        data = self.data
        is_example = any(
            self.draft is draft or (data and draft.data and data.fingerprint == draft.data.fingerprint)
            for draft in self._examples
        )
        return not is_example and any(len(table) for table in self.draft.tables.values())

    @property
    def work(self) -> Work:
        with self._lock:
            return Work(self.work_id, self.scenario, self.origin)

    @property
    def baseline(self) -> MasterData | None:
        """The data that has today's β and order sizes: as loaded or saved, or after their last lasting edit."""
        return self._adopted or self.origin.scenario.draft.data

    @property
    def today(self) -> MasterData:
        """The data without what is only being tried out. Raises InputError while it has errors."""
        data = self.draft.require()
        baseline = self.baseline or data

        def without_trials() -> MasterData:
            restored = data if same_tones_and_orders(data, baseline) else restore(data, baseline)
            return baseline if restored.fingerprint == baseline.fingerprint else restored

        return self.memo.cached("today", (data, baseline), without_trials)

    @property
    def is_trying(self) -> bool:
        """Whether the data holds β or order sizes that are only being tried out."""
        return self.data is not None and self.today is not self.data and self.today.fingerprint != self.data.fingerprint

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

    # Changes

    def edit(self, label: str, data: Draft | MasterData, *, is_trial: bool = False) -> None:
        """Change the data. `label` names the step for Undo. A trial leaves `today` as it is."""
        draft = self._edited(data) if isinstance(data, MasterData) else data
        with self._lock:
            before, loaded = self.data or self.baseline, self.origin.scenario.draft
            if is_trial and isinstance(data, MasterData) and data is loaded.data:
                draft = loaded
            self._add_undo_step(label, is_edit=True)
            if is_trial and draft.data and self.data and self.baseline:  # Saves time while a slider moves.
                self.memo.cached("today", (draft.data, self.baseline), lambda: self.today)
            self._update(draft=draft)
            if draft.data and not is_trial and not (before and same_tones_and_orders(draft.data, before)):
                self._adopted = draft.data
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
                self.switch(Work(self.work_id, scenario, ScenarioOrigin(name, scenario)))
            self.promise_changes = changes

    def load(self, data: Draft | MasterData, name: str) -> None:
        """Start on other data, with no plans."""
        self.open(ScenarioOrigin(name, Scenario(data if isinstance(data, Draft) else Draft.of(data), self.settings)))

    def open_example(self, scenario: Scenario, name: str) -> None:
        """One that comes with the product, so that there is nothing in it to lose."""
        self._examples.append(scenario.draft)
        self.open(ScenarioOrigin(name, scenario))

    def open(self, origin: ScenarioOrigin) -> None:
        self.resume(f"Open {origin.name}", Work(new_work_id(), origin.scenario, origin))

    def resume(self, label: str, work: Work) -> None:
        """Go on with another piece of work. Undo comes back to this one."""
        with self._lock:
            self._add_undo_step(label)
            self.switch(work)

    def _add_undo_step(self, label: str, *, is_edit: bool = False) -> None:
        self._history.append(_UndoStep(label, self.work, is_edit, self.promise_changes, self._adopted))

    def save(self, write: Callable[[Scenario], Entry]) -> Entry:
        """`write` puts the scenario in the store. A plan that arrives meanwhile counts as unsaved."""
        scenario = self.scenario
        entry = write(scenario)
        self.origin, self._adopted = ScenarioOrigin(entry.name, scenario, entry), None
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
        """Take it as the plan for its data, in place of any other."""
        with self._lock:
            self.known.keep_and_select(plan)
            self._select_plan()
            self._notify()

    def offer_plan(self, plan: Plan) -> None:
        """Take a plan that a study found, if its data has none yet."""
        with self._lock:
            if CURRENT not in self.known.of(plan.data, plan.settings):
                self.known.keep(plan.data, plan.settings, {CURRENT: plan})
                self._update()

    @property
    def undo_label(self) -> str | None:
        return self._history[-1].label if self._history else None

    def undo(self) -> None:
        with self._lock:
            if not self._history:
                return
            _, before, is_edit, promise_changes, adopted = self._history.pop()
            if is_edit:
                self._update(draft=before.scenario.draft)
                self.revision += 1
            else:
                if not self.unsaved:  # What was only opened, and is taken back, is not wanted.
                    self.on_change(self.work, False)
                self.switch(before)
            self.promise_changes, self._adopted = promise_changes, adopted

    def switch(self, work: Work) -> None:
        """As `resume`, with no step for Undo."""
        with self._lock:
            self.drop_solve()
            self.work_id, scenario, self.origin = work
            self._inputs, self.promise_changes = replace(scenario, plans={}), []
            self._adopted = None if self.origin.scenario.draft.data else self.data
            self.known.open(scenario.plans)
            self.revision += 1
            self._notify()

    # Background work

    @property
    def solving(self) -> bool:
        return self.last_solve is not None and self.last_solve.running

    @property
    def solving_current_data(self) -> bool:
        """False if the data has been edited since the running solve began."""
        solve = self.last_solve
        return solve is not None and solve.running and solve.data is self.data

    @property
    def busy(self) -> bool:
        return self.solving or self.jobs.running

    def solve(self, data: MasterData | None = None, start: Plan | None = None, **changes: Any) -> Solve:
        """Solve the current data, or other, in the background, from `start` or the last plan."""
        data, settings = data or self.draft.require(), replace(self.settings, **changes)
        best = self.known.of(data, settings).get(CURRENT)

        def deliver(plan: Plan) -> None:
            # The search has not seen `best` if it has another start, and compares plans on paper until it hedges.
            if best and (start or best.hedged) and is_better(best, plan, leading_margin):
                return
            with self._lock:
                if self.last_solve is solve:
                    self.keep_plan(plan)

        with self._lock:
            self.drop_solve()
            self.known.previous = self.plan
            solve = self.last_solve = Solve(data, settings, start or best or self.plan, deliver)
            return solve

    def drop_solve(self) -> None:
        """Stop the solve, and take no more plans from it."""
        if self.last_solve:
            self.last_solve.stop()
        self.last_solve = None
