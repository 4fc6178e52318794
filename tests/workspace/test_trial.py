"""A trial lies over the company's data, and only “Keep these values” changes that."""

import math
from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

from planner.data.adjust import EVERYTHING, Scope, set_shares
from planner.data.problems import InputError
from planner.data.trial import NO_TRIAL, Step, Trial
from planner.inputs.draft import Draft
from planner.inputs.edit import Renaming, rename
from planner.search.solve import solve
from planner.tasks.studies.axes import AXES, SweepGrid
from planner.workspace import solving
from planner.workspace.scenario import Scenario
from planner.workspace.workspace import Workspace
from tests.builders import carry_over, edited, tiny

TEN_MORE = NO_TRIAL.with_value("main_tone", EVERYTHING, 0.1)


@pytest.fixture
def workspace():
    return Workspace(Scenario(Draft.of(tiny())), "Tiny")


@pytest.fixture(scope="module")
def tried_plan():
    return solve(TEN_MORE.over(tiny()))


def main_tone(data, product="Slate"):
    return round(data.routings[product, "Kiln 1"].shares[0], 9)


def test_save_during_a_trial_stores_the_real_beta_and_reset_goes_back_to_it(workspace, store):
    entry = workspace.save(partial(store.create, "Spring"))
    workspace.try_out("Slide", TEN_MORE)
    assert (main_tone(workspace.tried), main_tone(workspace.data), workspace.unsaved) == (0.6, 0.5, False)
    workspace.save(partial(store.save, entry))
    assert (main_tone(store.open(entry.id).draft.data), main_tone(workspace.tried)) == (0.5, 0.6)
    workspace.end_trial()
    assert workspace.tried is workspace.today and main_tone(workspace.today) == 0.5


def test_keeping_the_values_makes_them_and_their_plan_the_companys_until_undo(workspace, plan, tried_plan):
    workspace.keep_plan(plan)
    workspace.try_out("Slide", TEN_MORE)
    assert workspace.tried_plan is None
    workspace.keep_plan(tried_plan)
    assert (workspace.plan, workspace.plan_is_stale, workspace.tried_plan) == (plan, False, tried_plan)
    workspace.keep_trial()
    assert (main_tone(workspace.today), workspace.trial, workspace.plan) == (0.6, NO_TRIAL, tried_plan)
    workspace.undo()
    assert (main_tone(workspace.today), workspace.trial, workspace.plan) == (0.5, TEN_MORE, plan)
    workspace.undo()
    assert (workspace.trial, workspace.undo_label) == (NO_TRIAL, None)


@pytest.mark.parametrize("has_plan", [True, False])
def test_a_plan_for_a_trial_that_has_ended_does_not_stand_in_for_the_companys(
    workspace, plan, tried_plan, has_plan, monkeypatch
):
    def start(job, work, on_result, **_):
        job._ended, job.stopped, job.finish = None, True, on_result

    monkeypatch.setattr(solving.Job, "__init__", start)
    own = replace(plan, data=edited(tiny(), "prices", price_per_m2=11)) if has_plan else None
    if own:
        workspace.keep_plan(own)
    workspace.try_out("Slide", TEN_MORE)
    running = workspace.solve(workspace.tried)
    workspace.end_trial()
    running.finish(tried_plan)
    assert workspace.plan is own
    workspace.undo()
    assert workspace.tried_plan.margin == tried_plan.margin and workspace.scenario.plan is own


def test_an_edit_changes_the_data_and_the_trial_stays_over_it(workspace):
    workspace.try_out("Slide", TEN_MORE)
    workspace.edit("Learned", set_shares(workspace.data, [0.7, 0.3]))
    assert (main_tone(workspace.today), main_tone(workspace.tried)) == (0.7, 0.8)
    workspace.edit("Broken", workspace.draft.with_tables(lines=[]))
    assert (workspace.trial, workspace.tried_plan) == (TEN_MORE, None)
    workspace.undo()
    workspace.end_trial()
    assert main_tone(workspace.tried) == 0.7


def test_a_trial_follows_a_product_that_is_renamed_and_lets_go_of_one_that_is_deleted(workspace):
    slate = NO_TRIAL.with_value("order_size", EVERYTHING, 2).with_value("main_tone", Scope(product="Slate"), 0.1)
    workspace.try_out("Slide", slate)
    workspace.edit(
        "Rename", rename(workspace.draft, "product", "Slate", "Sand"), [Renaming("product", "Slate", "Sand")]
    )
    assert main_tone(workspace.tried, "Sand") == 0.6
    assert str(workspace.trial) == "order sizes × 2; main tone +10 points for product Sand"
    workspace.edit("Other products", tiny())
    assert str(workspace.trial) == "order sizes × 2"
    workspace.undo()
    workspace.undo()
    assert workspace.trial == slate and main_tone(workspace.tried) == 0.6


def test_without_a_trial_the_tried_plan_is_the_companys_while_that_is_up_to_date(workspace, plan):
    workspace.keep_plan(plan)
    assert workspace.tried_plan is plan
    workspace.edit("One tone", set_shares(tiny(), [1]))
    assert workspace.tried_plan is None
    workspace.load(tiny(), "Again")
    assert workspace.tried_plan is workspace.plan is None


def test_a_trial_stays_with_its_scenario(workspace):
    workspace.try_out("Slide", TEN_MORE)
    workspace.load(carry_over(), "Other")
    assert not workspace.trial
    workspace.undo()
    assert workspace.trial == TEN_MORE


@pytest.mark.parametrize("size", [0, 1e20])
def test_a_value_that_gives_errors_is_refused_and_leaves_no_step_for_undo(workspace, size):
    with pytest.raises(InputError, match="size"):
        workspace.try_out("Type", TEN_MORE.then(Step("size_m2", Scope(order_class="project"), size)))
    assert (workspace.trial, workspace.undo_label) == (NO_TRIAL, None)


@pytest.mark.parametrize("vary", AXES)
def test_a_point_of_a_sweep_is_a_trial_that_the_sliders_know_of(vary):
    grid = SweepGrid.of(tiny(), vary, AXES[vary].values[:2], () if vary == "order_size" else (2,), EVERYTHING)
    for point, data in grid.variants.items():
        trial = grid.trial(point)
        assert trial.over(tiny()).fingerprint == data.fingerprint
        assert trial.value("order_size", EVERYTHING) == (point.value if vary == "order_size" else 2)
        assert trial.value("main_tone", EVERYTHING) == (point.value if vary == "main_tone" else 0)
        assert trial.goes_beyond("main_tone", EVERYTHING) == (vary in ("main_share", "sub_lots"))


def test_exact_values_build_on_each_other_and_are_told_in_words():
    project = Scope(order_class="project")
    steps = [
        Step("drop_tone", tone=2),
        Step("size_m2", project, 500),
        Step("add_tone"),
        Step("share", value=0.1),
        Step("share", value=-0.025),
        Step("size_m2", project, 700),
        Step("shop_limit", project, 0.25),
        Step("warehouse_limit", project, math.inf),
    ]
    trial = NO_TRIAL
    for step in steps:
        trial = trial.then(step)
    assert str(trial) == (
        "tone 3 dropped; one more tone; tone 1 +7.5 points; orders of 700 m² for order class project; a backorder "
        "limit of 25% at shops for order class project; no backorder limit at warehouses for order class project"
    )
    data = Trial.from_json(trial.to_json()).over(tiny())
    assert main_tone(data) == approx(0.625 / 1.1875 + 0.075)
    assert (data.order_size("Slate", "project"), data.backorder_limit("Central", "project")) == (700, math.inf)
