from dataclasses import replace

import pytest
from pytest import approx

from planner.data.adjust import EVERYTHING, in_one_tone, set_shares, shift_main_tone, shift_spread
from planner.inputs.draft import Draft
from planner.search.solve import solve
from planner.simulate.words import margin_text
from planner.tasks.studies.axes import CURVE, SweepGrid
from planner.workspace import comparing
from planner.workspace.exploring import explore
from planner.workspace.samples import PROJECT_MAKER, SAMPLES, new_workspace, open_sample
from planner.workspace.scenario import CURRENT, Scenario
from planner.workspace.workspace import Workspace
from tests.builders import tiny
from tests.processes.waiting import wait_until


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_opens_with_all_its_plans_and_nothing_to_save(name):
    workspace = new_workspace()
    open_sample(workspace, name)
    paired = comparing.paired(workspace, workspace.data)
    assert paired.ours is workspace.plan and paired.ours.hedged and not paired.ours.breaches
    assert paired.classic.hedged
    assert not comparing.paper_plans(workspace, paired).classic.hedged
    assert not (workspace.busy or workspace.plan_is_stale or workspace.at_risk)


def test_the_project_makers_curve_needs_no_solve_and_rises_through_the_margins_of_its_plans():
    workspace = new_workspace()
    open_sample(workspace, PROJECT_MAKER)
    grid = SweepGrid.of(workspace.data, "main_tone", CURVE, (), EVERYTHING)
    exploration = explore(workspace, comparing.paired(workspace, workspace.data), "curve", lambda: grid)
    wait_until(lambda: exploration.latest.solves_left or not exploration.running)
    result = exploration.result
    assert not (result.is_rough or result.explanations or result.better_start)
    plans = [comparing.own_plan(workspace, variant) for variant in grid.variants.values()]
    assert result.as_text()["Margin"].tolist() == [margin_text(plan) for plan in plans]
    assert (result.table["margin"].diff()[1:] > 0).all()


def test_one_rival_serves_every_beta_and_spread():
    workspace = new_workspace()
    today = comparing.paired(workspace, workspace.today)
    tried = shift_spread(shift_main_tone(workspace.today, 0.05), -0.08)
    workspace.offer_plan(replace(workspace.plan, data=tried))
    assert comparing.paired(workspace, tried).classic.lots.equals(today.classic.lots)
    assert comparing.paired(workspace, workspace.today) is today


def test_what_a_study_solves_is_every_pages_plan():
    workspace = Workspace(Scenario(Draft.of(tiny())), "Tiny")
    for _ in ("the tone-aware plan", "the classic plan"):
        assert comparing.paired(workspace, workspace.data).wait(90)
    paired = comparing.paired(workspace, workspace.data)
    assert paired.ours is workspace.plan
    assert (paired.ours.margin, paired.classic.margin) == approx((10_850, 11_900))

    exploration = explore(workspace, paired, "one", lambda: SweepGrid.of(tiny(), "sub_lots", [1], (), EVERYTHING))
    wait_until(lambda: not exploration.running)
    assert exploration.result.table["margin"].tolist() == approx([11_900])
    workspace.edit("One tone", set_shares(tiny(), [1]))
    assert workspace.plan.margin == approx(11_900) and not workspace.plan_is_stale


def test_a_stopped_job_is_not_started_again_until_it_is_forgotten():
    workspace = Workspace(Scenario(Draft.of(tiny())), "Tiny")
    (job := comparing.paired(workspace, workspace.data)).stop()
    assert job.wait(90) and workspace.plan is None
    assert comparing.paired(workspace, workspace.data) is job
    comparing.forget(workspace)
    assert comparing.paired(workspace, workspace.data).running
    workspace.drop_solve()


def test_the_classic_plan_is_kept_as_its_job_ends_unless_that_was_stopped(plan):
    workspace = Workspace(Scenario(Draft.of(plan.data), plans={CURRENT: plan}), "Tiny")
    (job := comparing.paired(workspace, workspace.data)).stop()
    assert job.wait(90) and comparing.paired(workspace, workspace.data) is job
    comparing.forget(workspace)
    assert comparing.paired(workspace, workspace.data).wait(90)
    rival = workspace.known.of(in_one_tone(plan.data), workspace.settings)["one_tone"]
    assert rival.margin == approx(11_900)
    assert rival.settings.iterations and rival.settings.workers == 1  # So the gain is the same after a restart.

    workspace.edit("Another β", other := set_shares(tiny(), [2, 1]))
    workspace.keep_plan(solve(other))
    assert comparing.paired(workspace, workspace.data).classic.margin == approx(11_900)  # No job: it serves every β.


def test_with_one_tone_the_plan_is_its_own_rival_and_nothing_is_solved():
    plan = solve(set_shares(tiny(), [1]))
    workspace = Workspace(Scenario(Draft.of(plan.data), plans={CURRENT: plan}), "Tiny")
    assert comparing.paired(workspace, workspace.data).rival is plan and not workspace.busy


def test_a_plan_that_is_out_of_date_is_not_replaced_unasked(scenario):
    workspace = Workspace(scenario, "Tiny")
    assert comparing.paired(workspace, workspace.data) is None
    assert workspace.plan is scenario.plan and not workspace.busy
