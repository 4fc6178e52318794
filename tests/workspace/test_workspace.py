from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

from planner.data.adjust import set_shares, set_spread
from planner.inputs.draft import Draft
from planner.search.solve import replay, solve
from planner.workspace import known, solving, tabs
from planner.workspace.scenario import CURRENT, Scenario
from planner.workspace.tabs import Tabs
from planner.workspace.workspace import Workspace
from tests.builders import carry_over, edited, tiny


def new_workspace():
    return Workspace(Scenario(Draft.of(tiny())), "Tiny")


@pytest.fixture
def workspace():
    return new_workspace()


@pytest.fixture
def jobs(monkeypatch):
    """The arguments of each solve. No process starts, so the test plays the solver."""
    started = []

    def start(self, work, **callbacks):
        self._ended, self.stopped = None, True
        started.append({**work.keywords, **callbacks})

    monkeypatch.setattr(solving.Job, "__init__", start)
    return started


def test_a_solve_runs_in_the_background_and_a_change_of_beta_moves_the_margin(workspace):
    assert workspace.solve(gap=0).wait(90)
    assert workspace.plan.margin == approx(10_850)
    workspace.edit("One tone", set_shares(workspace.data, [1]))
    assert workspace.plan_is_stale
    running = workspace.solve(gap=0)
    assert running.wait(90)
    assert (workspace.known.previous.margin, workspace.plan.margin) == approx((10_850, 11_900))
    assert running.margins[-1].margin == approx(11_900)
    assert not workspace.plan_is_stale


def test_a_solve_starts_from_the_last_plan(workspace, plan, jobs):
    workspace.keep_plan(plan)
    workspace.solve()
    assert jobs[0]["start"] is plan


def test_a_late_plan_for_other_data_is_not_taken(workspace, plan, jobs):
    workspace.solve()
    workspace.load(carry_over(), "Other")
    jobs[0]["on_result"](plan)
    assert workspace.plan is None


def test_a_solve_of_edited_data_replaces_the_one_that_runs(workspace, plan, jobs):
    workspace.solve()
    assert workspace.solving_current_data
    workspace.edit("One tone", set_shares(workspace.data, [1]))
    assert workspace.solving and not workspace.solving_current_data
    workspace.solve()
    jobs[0]["on_result"](plan)
    assert workspace.solving_current_data and workspace.plan is None


def test_only_data_and_rules_make_a_plan_stale(workspace, plan):
    workspace.keep_plan(plan)
    workspace.settings = replace(workspace.settings, time_limit=1, gap=0.5)
    assert not workspace.plan_is_stale
    workspace.settings = replace(workspace.settings, fit="exact")
    assert workspace.plan_is_stale


def test_undoing_an_edit_keeps_the_plan_and_undoing_a_load_brings_it_back(workspace, plan):
    workspace.edit("One tone", set_shares(workspace.data, [1]))
    workspace.keep_plan(plan)
    workspace.load(carry_over(), "Other")
    assert (workspace.name, workspace.plan, workspace.undo_label) == ("Other", None, "Open Other")
    workspace.undo()
    assert (workspace.name, workspace.plan, workspace.plan_is_stale) == ("Tiny", plan, True)
    workspace.undo()
    assert (workspace.plan, workspace.plan_is_stale, workspace.undo_label) == (plan, False, None)


def test_unsaved_follows_edits_saves_and_deletion(workspace, store):
    workspace.edit("One tone", set_shares(workspace.data, [1]))
    assert workspace.unsaved
    entry = workspace.save(partial(store.create, "Kept"))
    assert (workspace.unsaved, workspace.name) == (False, "Kept")
    store.rename(entry.id, "Renamed")
    assert workspace.follow_store(store.list()) and workspace.name == "Renamed"
    store.delete(entry)
    assert workspace.follow_store(store.list()) and workspace.origin.entry is None


def test_data_and_rules_that_come_back_bring_their_plan(workspace, plan):
    workspace.keep_plan(plan)
    workspace.edit("One tone", set_shares(workspace.data, [1]))
    workspace.keep_plan(other := solve(workspace.data))
    workspace.edit("Three tones", tiny())
    assert workspace.plan is plan
    workspace.undo()
    assert workspace.plan is other
    workspace.settings = replace(workspace.settings, setups="paper")
    workspace.keep_plan(solve(workspace.data, setups="paper"))
    workspace.settings = replace(workspace.settings, setups="runnable")
    assert workspace.plan is other


def test_a_plan_for_other_data_waits_for_that_data(workspace, plan):
    workspace.keep_plan(plan)
    workspace.offer_plan(other := solve(set_shares(tiny(), [1])))
    workspace.offer_plan(solve(tiny()))
    assert workspace.plan is plan
    workspace.edit("One tone", set_shares(tiny(), [1]))
    assert workspace.plan is other


def test_the_plan_on_the_screen_outlasts_the_plans_of_any_number_of_other_data(workspace, plan, monkeypatch):
    monkeypatch.setattr(known, "MOST_KEPT", 2)
    workspace.keep_plan(plan)
    workspace.edit("One tone", set_shares(tiny(), [1]))
    others = [replace(plan, data=edited(tiny(), "prices", price_per_m2=price)) for price in (11, 12, 13)]
    for other in others:
        workspace.offer_plan(other)
    assert workspace.plan is plan and workspace.known.data_for(workspace.settings) == [plan.data, others[-1].data]


def test_a_scenario_is_saved_with_its_own_plans_and_none_of_a_study(plan):
    last_week, classic, new = (replace(plan) for _ in range(3))
    workspace = Workspace(Scenario(Draft.of(tiny()), plans={CURRENT: plan, "last week": last_week}), "Tiny")
    workspace.known.keep(workspace.data, workspace.settings, {"classic": classic})
    assert not workspace.unsaved
    workspace.keep_plan(new)
    assert workspace.unsaved and workspace.scenario.plans == {CURRENT: new, "last week": last_week}
    workspace.load(carry_over(), "Other")
    assert workspace.scenario.plans == {}


def test_a_solve_from_another_start_keeps_the_better_plan(workspace, plan, jobs):
    workspace.keep_plan(plan)
    workspace.solve(start=solve(set_shares(tiny(), [1])))
    jobs[0]["on_result"](replay(tiny(), solve(tiny(), model="classic")))
    assert workspace.plan is plan


def test_a_solve_never_replaces_a_hedged_plan_with_one_that_is_expected_to_earn_less(workspace, jobs):
    workspace.edit("Spread", set_spread(tiny(), 0.03))
    workspace.keep_plan(hedged := solve(workspace.data, iterations=100, workers=1))
    workspace.solve()
    jobs[0]["on_result"](solve(workspace.data, hedge=False))
    assert workspace.plan is hedged


def test_each_tab_has_its_own_workspace_and_a_duplicate_starts_as_a_copy():
    open_tabs = Tabs(new_workspace)
    first = open_tabs.find("a").workspace
    first.load(carry_over(), "Mine")
    assert open_tabs.find("a").workspace is first
    assert open_tabs.find("b").workspace.name == "Tiny"
    duplicate = open_tabs.find("c", copy_of="a").workspace
    assert duplicate.name == "Mine"
    duplicate.load(tiny(), "Theirs")
    assert first.name == "Mine"


def test_passing_visitors_do_not_push_out_unsaved_work(monkeypatch):
    monkeypatch.setattr(tabs, "MOST_KEPT", 2)
    open_tabs = Tabs(new_workspace)
    worked_in, looked_at = open_tabs.find("a"), open_tabs.find("b")
    worked_in.workspace.load(carry_over(), "Mine")
    open_tabs.find("c")
    assert open_tabs.find("a") is worked_in
    assert open_tabs.find("b") is not looked_at
